"""The stochastic model as a MILP: one count, and one cell for the shipment size.

See "The MILP" in docs/proofs/stochastic.md.

The part of the cost that depends on Q alone is a disjunction over cells, and the part that depends on the lot is one
over counts. Each has its own copies of Q, which are 0 unless chosen. The best safety factor for each size is known in
closed form, and is part of the cell's cost.

It is a relaxation, since the cells lie below the cost, and tangents in perspective form (perspective cuts) below 1/Q.
"""

import math
from collections.abc import Sequence
from functools import partial

import pyomo.environ as pyo

from jointlot.core.kinds import Model, Row
from jointlot.papers.stochastic.formulations.coefficients import Coefficients
from jointlot.papers.stochastic.formulations.size_cells import Cell
from jointlot.papers.stochastic.formulations.way_back import plan_in
from jointlot.papers.stochastic.plan import Plan
from jointlot.search import tangents
from jointlot.search.count_search import add_count_choice
from jointlot.search.formulation import Formulation, Products
from jointlot.search.solution import Facts


def size_model(
    data: Coefficients, counts: Sequence[int], cells: Sequence[Cell], known_sizes: Sequence[float], tolerance: float
) -> Formulation[Plan]:
    """The MILP of these `counts` and `cells`, which are in order of size. Sizes are in units of a typical one.

    The tangents under 1/Q miss it by at most the share `tolerance`, and touch it at the `known_sizes`.
    """
    smallest = cells[0].low
    largest = cells[-1].high
    unit = math.sqrt(smallest * largest)

    def tangent_points(low: float, high: float) -> list[float]:
        return [point / unit for point in tangents.spread(low, high, tolerance, known_sizes)]

    cell_points = [tangent_points(cell.low, cell.high) for cell in cells]
    count_points = tangent_points(smallest, largest)

    model = pyo.ConcreteModel("stochastic")
    add_count_choice(model, counts)
    model.cells = pyo.RangeSet(0, len(cells) - 1)
    model.in_cell = pyo.Var(model.cells, domain=pyo.Binary)
    model.size = pyo.Var(bounds=(smallest / unit, largest / unit), doc="Q")
    model.size_in = pyo.Var(model.cells, domain=pyo.NonNegativeReals, doc="Q in its cell, and 0 in the others")
    model.size_at = pyo.Var(model.counts, domain=pyo.NonNegativeReals, doc="Q at the chosen count, else 0")
    model.per_size_in = pyo.Var(model.cells, domain=pyo.NonNegativeReals, doc="1/Q in its cell, and 0 in the others")
    model.per_size_at = pyo.Var(model.counts, domain=pyo.NonNegativeReals, doc="1/Q at the chosen count, else 0")

    model.one_cell = pyo.Constraint(expr=sum(model.in_cell.values()) == 1)
    model.size_by_cell = pyo.Constraint(expr=sum(model.size_in.values()) == model.size)
    model.size_by_count = pyo.Constraint(expr=sum(model.size_at.values()) == model.size)
    if data.whole_units:
        model.whole_size = pyo.Var(domain=pyo.PositiveIntegers)
        model.size_is_whole = pyo.Constraint(expr=model.whole_size / unit == model.size)

    @model.Constraint(model.cells)
    def cell_start(model: Model, c: int) -> Row:
        return model.size_in[c] >= cells[c].low / unit * model.in_cell[c]

    @model.Constraint(model.cells)
    def cell_end(model: Model, c: int) -> Row:
        return model.size_in[c] <= cells[c].high / unit * model.in_cell[c]

    @model.Constraint(model.counts)
    def size_needs_count(model: Model, n: int) -> Row:
        return model.size_at[n] <= largest / unit * model.chosen[n]

    @model.Constraint([(c, p) for c in model.cells for p in range(len(cell_points[c]))])
    def cell_tangent(model: Model, c: int, p: int) -> Row:
        return model.per_size_in[c] >= tangents.under_reciprocal(cell_points[c][p], model.size_in[c], model.in_cell[c])

    @model.Constraint(model.counts, range(len(count_points)))
    def count_tangent(model: Model, n: int, p: int) -> Row:
        return model.per_size_at[n] >= tangents.under_reciprocal(count_points[p], model.size_at[n], model.chosen[n])

    size_part = sum(
        cell.constant * model.in_cell[c]
        + cell.linear * unit * model.size_in[c]
        + cell.inverse / unit * model.per_size_in[c]
        for c, cell in enumerate(cells)
    )
    lot_part = sum(
        data.lot_fixed / (n * unit) * model.per_size_at[n] + data.lot_holding * n * unit * model.size_at[n]
        for n in counts
    )
    model.shipment_size = pyo.Expression(expr=unit * model.size, doc="Q, in the user's units")
    model.cost = pyo.Objective(expr=size_part + lot_part)
    return Formulation(
        model, Facts("milp", unit), partial(plan_in, data.instance), products=partial(_products, model, unit)
    )


def _products(model: Model, unit: float) -> Products:
    lot = sum(count * unit * size for count, size in model.size_at.items())
    return {(None, 1): {None: model.shipment_size.expr}, ("lot_size", 0): {None: lot}}
