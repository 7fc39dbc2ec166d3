"""Warehouse sizing as a MILP over a set of counts. Quantities are in units of a typical lot."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import pyomo.environ as pyo

from jointlot.solving import tangents
from jointlot.solving.count_search import add_count_choice, chosen_count
from jointlot.solving.patterns import Window
from jointlot.warehouse.shapes import Shape, Terms

SharePoints = Callable[[int, int], Sequence[float]]
"""For a count and one of its shipments, the shares of the lot at which tangents touch its square."""


def lot_model(
    terms: Terms, lots: Mapping[int, Window], known_lots: Sequence[float], shares: SharePoints
) -> pyo.ConcreteModel:
    """`lots` gives each count's range of lot sizes. Every variable of a count that is not chosen is 0."""
    top = max(high for _, high in lots.values())
    unit = math.sqrt(min(low for low, _ in lots.values()) * top)
    largest = {n: high / unit for n, (_, high) in lots.items()}
    points = {n: tangents.spread(low, high, tangents.FILE_TOLERANCE, known_lots) for n, (low, high) in lots.items()}

    model = pyo.ConcreteModel("warehouse")
    add_count_choice(model, list(lots))
    model.unit = pyo.Param(initialize=unit, doc="the units of goods that one unit of a variable stands for")
    model.lot = pyo.Var(model.counts, domain=pyo.NonNegativeReals, doc="Q")
    model.per_lot = pyo.Var(model.counts, domain=pyo.NonNegativeReals, doc="1/Q")
    rent = add_warehouses(model, terms, unit, top)

    @model.Constraint(model.counts)
    def smallest_lot(model: Any, n: int) -> Any:
        return model.lot[n] >= lots[n][0] / unit * model.chosen[n]

    @model.Constraint(model.counts)
    def largest_lot(model: Any, n: int) -> Any:
        return model.lot[n] <= largest[n] * model.chosen[n]

    @model.Constraint([(n, p) for n in lots for p in range(len(points[n]))])
    def per_lot_tangent(model: Any, n: int, p: int) -> Any:
        return model.per_lot[n] >= tangents.under_reciprocal(points[n][p] / unit, model.lot[n], model.chosen[n])

    if terms.policy == "equal":
        holding = _equal(model, terms, largest)
    else:
        holding = _free(model, terms, largest, shares) if terms.policy == "free" else _as_produced(model, terms)
    model.cost = pyo.Objective(expr=sum(terms.fixed(n) / unit * model.per_lot[n] for n in lots) + unit * holding + rent)
    return model


def add_warehouses(model: pyo.ConcreteModel, terms: Terms, unit: float, largest_lot: float) -> Any:
    """Adds `vendor_space` (u1) and `buyer_space` (u2), and returns what they cost."""
    rent = 0.0
    for party, space in zip(("vendor", "buyer"), terms.spaces, strict=True):
        top = min(space.largest, largest_lot)
        size = pyo.Var(bounds=(0, top / unit))
        model.add_component(f"{party}_space", size)
        sizes = [corner for corner in space.sizes if corner < top * (1 - 1e-9)] + [top] if space.tiered else [0.0, top]
        base, rise = space.cost(0), space.cost(top) - space.cost(0)
        if len(sizes) == 2 or not rise:
            rent += base + rise * unit / top * size
            continue
        share = pyo.Var(bounds=(0, 1), doc="the rent, as a share of the largest")
        model.add_component(f"{party}_rent", share)
        tiers = pyo.Piecewise(
            share,
            size,
            pw_pts=[corner / unit for corner in sizes],
            f_rule=[(space.cost(corner) - base) / rise for corner in sizes],
            pw_constr_type="LB",
            pw_repn="INC",
            warning_tol=-1.0,
        )
        model.add_component(f"{party}_tiers", tiers)
        rent += base + rise * share
    return rent


def _hold_peaks(model: pyo.ConcreteModel, vendor_peak: Any, buyer_peak: Any) -> None:
    model.vendor_room = pyo.Constraint(expr=model.vendor_space >= vendor_peak)
    model.buyer_room = pyo.Constraint(expr=model.buyer_space >= buyer_peak)


def _as_produced(model: pyo.ConcreteModel, terms: Terms) -> Any:
    """The count decides the shape, so stock and peaks are fixed multiples of the lot."""
    rays = {n: terms.produced_ray(n) for n in model.counts}
    holding, vendor_peak, buyer_peak = (sum(float(rays[n][part][0]) * model.lot[n] for n in rays) for part in range(3))
    _hold_peaks(model, vendor_peak, buyer_peak)
    return holding


def _equal(model: pyo.ConcreteModel, terms: Terms, largest: Mapping[int, float]) -> Any:
    """The interval lies on one stretch of the vendor's staircase, so the lot is a mix of its two corners."""
    corners = {n: terms.corners(n) for n in model.counts}
    rays = {n: terms.equal_rays(n, *corners[n]) for n in corners}
    stretches = {n: range(max(len(corners[n][0]) - 1, 1)) for n in corners}
    model.corners = pyo.Set(dimen=2, initialize=[(n, c) for n in corners for c in range(len(corners[n][0]))])
    model.on_stretch = pyo.Var([(n, s) for n in corners for s in stretches[n]], domain=pyo.Binary)
    model.lot_at = pyo.Var(model.corners, domain=pyo.NonNegativeReals, doc="the part of the lot at a corner")

    @model.Constraint(model.counts)
    def one_stretch(model: Any, n: int) -> Any:
        return sum(model.on_stretch[n, s] for s in stretches[n]) == model.chosen[n]

    @model.Constraint(model.counts)
    def mix(model: Any, n: int) -> Any:
        return sum(model.lot_at[n, c] for c in range(len(corners[n][0]))) == model.lot[n]

    @model.Constraint(model.corners)
    def corner_of_stretch(model: Any, n: int, c: int) -> Any:
        return model.lot_at[n, c] <= largest[n] * sum(model.on_stretch[n, s] for s in (c - 1, c) if s in stretches[n])

    holding, vendor_peak, buyer_peak = (
        pyo.quicksum(float(rays[n][part][c]) * model.lot_at[n, c] for n, c in model.corners) for part in range(3)
    )
    _hold_peaks(model, vendor_peak, buyer_peak)
    return holding


def _free(model: pyo.ConcreteModel, terms: Terms, largest: Mapping[int, float], shares: SharePoints) -> Any:
    """Any sizes, with tangents under the buyer's mean stock Σq²/(2Q)."""
    model.by_count = pyo.Block(model.counts)
    for n, block in model.by_count.items():
        add_free_shipments(block, terms.load, n, model.lot[n], largest[n])
        block.square = pyo.Var(block.numbers, domain=pyo.NonNegativeReals, doc="n·q²/Q")
        block.square_tangent = pyo.ConstraintList()
        for j in block.numbers if terms.extra_holding else ():
            for share in shares(n, j - 1):
                block.square_tangent.add(block.square[j] >= n * share * (2 * block.size[j] - share * model.lot[n]))
    blocks = dict(model.by_count.items())
    _hold_peaks(model, sum(b.vendor_peak for b in blocks.values()), sum(b.buyer_peak for b in blocks.values()))
    system = sum(block.opening + (1 - terms.load) / 2 * model.lot[n] for n, block in blocks.items())
    buyer = sum(block.square[j] / (2 * n) for n, block in blocks.items() for j in block.numbers)
    return terms.vendor_holding * system + terms.extra_holding * buyer


def add_free_shipments(block: Any, load: float, count: int, lot: Any, largest: float) -> None:
    """Shipments that arrive as the buyer runs out, and both peaks. Time is counted in units sold."""
    block.numbers = pyo.RangeSet(count)
    block.size = pyo.Var(block.numbers, bounds=(0, largest), doc="q_j")
    block.sent = pyo.Var(pyo.RangeSet(0, count), bounds=lambda _, j: (0, largest if j else 0), doc="q_1 + ... + q_j")
    block.opening = pyo.Var(bounds=(0, load * largest), doc="the buyer's stock when production starts")
    block.vendor_peak = pyo.Var(bounds=(0, largest))
    block.buyer_peak = pyo.Var(bounds=(0, largest))
    block.producing = pyo.Var(block.numbers, domain=pyo.Binary, doc="production still runs when j leaves")
    block.whole_lot = pyo.Constraint(expr=block.sent[count] == lot)

    @block.Constraint(block.numbers)
    def running_total(block: Any, j: int) -> Any:
        return block.sent[j] == block.sent[j - 1] + block.size[j]

    @block.Constraint(block.numbers)
    def made_in_time(block: Any, j: int) -> Any:
        return load * block.sent[j] <= block.opening + block.sent[j - 1]

    @block.Constraint(block.numbers, ["vendor", "buyer"])
    def shipment_fits(block: Any, j: int, party: str) -> Any:
        return block.component(f"{party}_peak") >= block.size[j]

    @block.Constraint(block.numbers)
    def peak_while_producing(block: Any, j: int) -> Any:
        """Just before j leaves, the vendor holds all that is made and not yet sent."""
        off = largest * (1 - block.producing[j])
        return load * (block.vendor_peak + block.sent[j - 1]) >= block.opening + block.sent[j - 1] - off

    @block.Constraint(block.numbers)
    def peak_after_producing(block: Any, j: int) -> Any:
        return block.vendor_peak >= lot - block.sent[j - 1] - largest * block.producing[j]

    @block.Constraint(pyo.RangeSet(count - 1))
    def production_ends_once(block: Any, j: int) -> Any:
        return block.producing[j] >= block.producing[j + 1]

    block.both_peaks = pyo.Constraint(
        expr=block.vendor_peak >= block.opening + (1 - load) * (lot - block.buyer_peak),
        doc="a cut: the vendor holds all stock just before the shipments on either side of the end of production",
    )


def solved_shape(terms: Terms, model: pyo.ConcreteModel) -> Shape:
    count = chosen_count(model)
    if terms.policy == "as-produced":
        return terms.produced_shape(count)
    if terms.policy == "free":
        return terms.free_shape(np.array([size.value for size in model.by_count[count].size.values()]))
    intervals = terms.corners(count)[0]
    parts = np.array([model.lot_at[count, corner].value for corner in range(len(intervals))])
    return terms.equal_shape(count, float(parts @ intervals / parts.sum()))


def solved_lot(model: pyo.ConcreteModel) -> float:
    return float(model.lot[chosen_count(model)].value * pyo.value(model.unit))
