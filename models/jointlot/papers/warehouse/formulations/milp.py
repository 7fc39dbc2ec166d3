"""Warehouse sizing as a MILP over a set of counts. See "The MILP" in docs/proofs/warehouse.md.

It is a disjunction: each count has its own copy of the variables, which are 0 unless that count is chosen. The
convex terms 1/Q and q²/Q are replaced by tangents in perspective form (perspective cuts). Those lie below them, and
all else is exact, so the MILP is a relaxation. Amounts are in units of a typical lot.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import partial

import pyomo.environ as pyo

from jointlot.core.kinds import Expr, Floats, Model, Row
from jointlot.papers.warehouse.formulations.coefficients import Coefficients
from jointlot.papers.warehouse.formulations.free_shipments import add_free_shipments
from jointlot.papers.warehouse.formulations.space import Space
from jointlot.papers.warehouse.formulations.way_back import plan_in
from jointlot.papers.warehouse.plan import Plan
from jointlot.search import tangents
from jointlot.search.count_search import add_count_choice
from jointlot.search.formulation import Formulation, Products
from jointlot.search.patterns import Window
from jointlot.search.solution import Facts

SharePoints = Callable[[int, int], Sequence[float]]
"""For a count and one of its shipments, from 0, the shares of the lot at which tangents touch its square."""


def lot_model(
    data: Coefficients,
    lots: Mapping[int, Window],
    known_lots: Sequence[float],
    shares: SharePoints,
    tolerance: float,
    spare_room: bool = False,
) -> Formulation[Plan]:
    """The MILP of the counts in `lots`, which gives each its range of lot sizes.

    The tangents under 1/Q miss it by at most the share `tolerance`, and touch it at the `known_lots`.
    `shares` counts only under the policy `free`. With `spare_room`, a warehouse may be larger than any lot.
    """
    smallest_of_all = min(low for low, _ in lots.values())
    largest_of_all = max(high for _, high in lots.values())
    unit = math.sqrt(smallest_of_all * largest_of_all)
    smallest = {n: low / unit for n, (low, _) in lots.items()}
    largest = {n: high / unit for n, (_, high) in lots.items()}
    points = {n: tangents.spread(low, high, tolerance, known_lots) for n, (low, high) in lots.items()}

    model = pyo.ConcreteModel("warehouse")
    add_count_choice(model, list(lots))
    model.lot = pyo.Var(model.counts, domain=pyo.NonNegativeReals, doc="Q")
    model.per_lot = pyo.Var(model.counts, domain=pyo.NonNegativeReals, doc="1/Q")
    most_space = math.inf if spare_room else largest_of_all
    vendor_rent = _add_space(model, "vendor", data.vendor_space, most_space, unit)
    buyer_rent = _add_space(model, "buyer", data.buyer_space, most_space, unit)

    @model.Constraint(model.counts)
    def smallest_lot(model: Model, n: int) -> Row:
        return model.lot[n] >= smallest[n] * model.chosen[n]

    @model.Constraint(model.counts)
    def largest_lot(model: Model, n: int) -> Row:
        return model.lot[n] <= largest[n] * model.chosen[n]

    @model.Constraint([(n, p) for n in lots for p in range(len(points[n]))])
    def per_lot_tangent(model: Model, n: int, p: int) -> Row:
        return model.per_lot[n] >= tangents.under_reciprocal(points[n][p] / unit, model.lot[n], model.chosen[n])

    # Each policy adds its rows, and returns the holding cost.
    if data.policy == "equal":
        holding = _add_equal_sizes(model, data, largest)
    elif data.policy == "as-produced":
        holding = _add_as_produced(model, data)
    else:
        holding = _add_free_sizes(model, data, largest, shares)

    model.lot_size = pyo.Expression(expr=unit * sum(model.lot.values()), doc="Q, in the user's units")
    fixed_cost = sum(data.fixed(n) / unit * model.per_lot[n] for n in lots)
    model.cost = pyo.Objective(expr=fixed_cost + unit * holding + (vendor_rent + buyer_rent))
    return Formulation(
        model, Facts("milp", unit), partial(plan_in, data.instance), products=partial(_products, model, unit)
    )


def _products(model: Model, unit: float) -> Products:
    return {
        (None, 1): {None: model.lot_size.expr},
        ("vendor_space", 0): {None: unit * model.vendor_space},
        ("buyer_space", 0): {None: unit * model.buyer_space},
        ("shipment_size", 0): {None: sum(unit / count * lot for count, lot in model.lot.items())},
    }


def _add_space(model: Model, party: str, space: Space, most_space: float, unit: float) -> Expr:
    """Adds `vendor_space` (u1) or `buyer_space` (u2), counted in units of `unit`, and returns its rent in money."""
    largest = min(space.largest, most_space)
    size = pyo.Var(bounds=(0, largest / unit))
    model.add_component(f"{party}_space", size)

    rent_when_empty = space.rent(0)
    if math.isinf(largest):
        return rent_when_empty + space.rate * unit * size
    breakpoints = space.breakpoints(largest)
    rise = space.rent(largest) - rent_when_empty
    if len(breakpoints) == 2 or not rise:
        return rent_when_empty + rise * unit / largest * size

    share = pyo.Var(bounds=(0, 1), doc="the rent, as a share of its whole rise")
    model.add_component(f"{party}_rent", share)
    tiers = pyo.Piecewise(
        share,
        size,
        pw_pts=[point / unit for point in breakpoints],
        f_rule=[(space.rent(point) - rent_when_empty) / rise for point in breakpoints],
        pw_constr_type="LB",
        pw_repn="INC",  # The incremental formulation, since the curve need not be convex.
        warning_tol=-1.0,  # Pyomo would warn of neighbouring tiers with one slope, which do no harm.
    )
    model.add_component(f"{party}_tiers", tiers)
    return rent_when_empty + rise * share


def _hold_peaks(model: Model, vendor_peak: Expr, buyer_peak: Expr) -> None:
    model.vendor_room = pyo.Constraint(expr=model.vendor_space >= vendor_peak)
    model.buyer_room = pyo.Constraint(expr=model.buyer_space >= buyer_peak)


def _add_as_produced(model: Model, data: Coefficients) -> Expr:
    """The count decides the shape, so the holding cost and the peaks are fixed multiples of the lot."""
    shapes = {n: data.as_produced_ray(n) for n in model.counts}
    vendor_peak = sum(float(ray.vendor_peak[0]) * model.lot[n] for n, ray in shapes.items())
    buyer_peak = sum(float(ray.buyer_peak[0]) * model.lot[n] for n, ray in shapes.items())
    _hold_peaks(model, vendor_peak, buyer_peak)
    return sum(float(ray.holding[0]) * model.lot[n] for n, ray in shapes.items())


def _add_equal_sizes(model: Model, data: Coefficients, largest: Mapping[int, float]) -> Expr:
    """The convex-combination formulation of the vendor's staircase.

    A corner is one of its breakpoints, and stretch s runs from corner s to s + 1. A binary picks the stretch, and
    the lot is split between its two corners.
    """
    rays = {n: data.equal_rays(n, *data.staircase(n)) for n in model.counts}
    corners = {n: range(len(rays[n].holding)) for n in rays}
    # A single shipment has one corner, which needs a stretch all the same.
    stretches = {n: range(max(len(corners[n]) - 1, 1)) for n in rays}

    model.corners = pyo.Set(dimen=2, initialize=[(n, c) for n in rays for c in corners[n]])
    model.on_stretch = pyo.Var([(n, s) for n in rays for s in stretches[n]], domain=pyo.Binary)
    model.lot_at = pyo.Var(model.corners, domain=pyo.NonNegativeReals, doc="the part of the lot at a corner")

    @model.Constraint(model.counts)
    def one_stretch(model: Model, n: int) -> Row:
        return sum(model.on_stretch[n, s] for s in stretches[n]) == model.chosen[n]

    @model.Constraint(model.counts)
    def mix(model: Model, n: int) -> Row:
        return sum(model.lot_at[n, c] for c in corners[n]) == model.lot[n]

    @model.Constraint(model.corners)
    def corner_of_stretch(model: Model, n: int, c: int) -> Row:
        touching = [s for s in (c - 1, c) if s in stretches[n]]
        return model.lot_at[n, c] <= largest[n] * sum(model.on_stretch[n, s] for s in touching)

    def total(per_unit: Mapping[int, Floats]) -> Expr:
        """`per_unit[n]` has shape (corners,)."""
        return pyo.quicksum(float(per_unit[n][c]) * model.lot_at[n, c] for n, c in model.corners)

    vendor_peak = total({n: rays[n].vendor_peak for n in rays})
    buyer_peak = total({n: rays[n].buyer_peak for n in rays})
    _hold_peaks(model, vendor_peak, buyer_peak)
    return total({n: rays[n].holding for n in rays})


def _add_free_sizes(model: Model, data: Coefficients, largest: Mapping[int, float], shares: SharePoints) -> Expr:
    """Any sizes, with tangents under the buyer's mean stock Σq²/(2Q)."""
    model.by_count = pyo.Block(model.counts)
    blocks = dict(model.by_count.items())
    for n, block in blocks.items():
        add_free_shipments(block, data.utilisation, n, model.lot[n], largest[n])
        # The factor n keeps these from shrinking to the solver's tolerance when there are many shipments.
        block.square = pyo.Var(block.numbers, domain=pyo.NonNegativeReals, doc="n·q²/Q")
        block.square_tangent = pyo.ConstraintList()
        if not data.echelon_holding:
            continue  # Stock costs the same at both sites, so the squares cost nothing.
        for j in block.numbers:
            for share in shares(n, j - 1):
                # For any share s, (q - s·Q)² >= 0 gives q²/Q >= s·(2q - s·Q).
                block.square_tangent.add(block.square[j] >= n * share * (2 * block.size[j] - share * model.lot[n]))

    vendor_peak = sum(block.vendor_peak for block in blocks.values())
    buyer_peak = sum(block.buyer_peak for block in blocks.values())
    _hold_peaks(model, vendor_peak, buyer_peak)
    system_stock = sum(data.system_stock(block.opening, model.lot[n]) for n, block in blocks.items())
    buyer_stock = sum(block.square[j] / (2 * n) for n, block in blocks.items() for j in block.numbers)
    return data.holding(system_stock, buyer_stock)
