"""What we add to the thesis's model: one Pyomo block for each kind of limit that an instance uses.

Each row is divided by its limit, so that a solver's tolerance is a share of that limit in any units.
"With limits" in docs/proofs/schedule.md has the rows as formulas.
"""

from collections.abc import Callable

import pyomo.environ as pyo

from jointlot.core.evaluation import TOLERANCE
from jointlot.core.kinds import Expr, Model, Row
from jointlot.core.symbols import is_finite, is_given
from jointlot.papers.schedule.instance import Buyer, Instance
from jointlot.search.whole import add_whole_steps

BuyerSlot = tuple[str, int, int]
"""An index (i, k, j) of `model.assign`."""
Interval = Callable[[str, int, int], Expr]
"""From (i, k, j) to k·b·w: the time between deliveries if that slot is chosen, and else 0."""

OVERLOAD = TOLERANCE / 2
"""The share by which a load may pass its trucks before it needs another. It lies within what the check allows."""


def add_limits(model: Model, instance: Instance, period: Expr, interval: Interval) -> None:
    """Adds the blocks to a model that has `slots`, `periods`, `assign` and `cost_per_period`.

    `period` is b and `interval` is k·b·w, both in the instance's time unit. The statement gives the product itself,
    and the whole MILP a linear stand-in for it.
    """
    buyer = {row.name: row for row in instance.buyers}
    if instance.uses("truck_capacity"):
        _add_trucks(model, buyer, interval)
    if instance.uses("warehouse_capacity"):
        _add_room(model, buyer, interval)
    if instance.uses("min_shipment"):
        _add_min_shipment(model, buyer, interval)
    if instance.uses("max_interval"):
        _add_shelf_life(model, buyer, interval)
    if instance.uses("setup_time"):
        _add_changeovers(model, instance, buyer, period, interval)
    if instance.fleet is not None:
        _add_fleet(model, instance.fleet * instance.duty, buyer, period)
    add_whole_steps(model, period, instance.time_step)


def _slots_with(model: Model, buyer: dict[str, Buyer], key: str) -> list[BuyerSlot]:
    """The slots of the buyers that have this limit."""
    limited = {i for i, row in buyer.items() if is_given(getattr(row, key)) and is_finite(getattr(row, key))}
    return [(i, k, j) for i, k, j in model.slots if i in limited]


def _due(model: Model, t: int) -> list[BuyerSlot]:
    """The slots with a delivery in period t."""
    return [(i, k, j) for i, k, j in model.slots if (t - j) % k == 0]


def _add_trucks(model: Model, buyer: dict[str, Buyer], interval: Interval) -> None:
    """A delivery takes n = ⌈q/s⌉ trucks, and each beyond the first pays the order cost again."""
    slots = _slots_with(model, buyer, "truck_capacity")
    model.trucks = pyo.Block()
    model.trucks.extra = pyo.Var(slots, domain=pyo.NonNegativeIntegers, doc="n - 1")

    @model.trucks.Constraint(slots)
    def carry(block: pyo.Block, i: str, k: int, j: int) -> Row:
        truckloads = buyer[i].demand / buyer[i].truck_capacity * interval(i, k, j)
        return truckloads <= model.assign[i, k, j] + block.extra[i, k, j]

    model.cost_per_period.expr += sum(buyer[i].order_cost / k * model.trucks.extra[i, k, j] for i, k, j in slots)


def forbid_spare_trucks(model: Model, instance: Instance, period: Expr) -> None:
    """Each extra truck follows a full one, so that n is just ⌈q/s⌉. `period` is b.

    A load that fills its trucks exactly needs no other, but a solver cannot tell < from ≤. So both rows count a truck
    as holding a hair more than it does.
    """
    if model.component("trucks") is None:
        return
    buyer = {row.name: row for row in instance.buyers}
    trucks = model.trucks
    trucks.no_spare = pyo.Constraint(pyo.Any)
    for (i, k, j), extra in trucks.extra.items():
        held = buyer[i].truck_capacity * (1 + OVERLOAD)
        truckloads = buyer[i].demand * k * period * model.assign[i, k, j] / held
        trucks.carry[i, k, j].set_value(truckloads <= model.assign[i, k, j] + extra)
        trucks.no_spare[i, k, j] = extra <= truckloads


def _add_room(model: Model, buyer: dict[str, Buyer], interval: Interval) -> None:
    """A delivery fits in the buyer's warehouse."""
    model.room = pyo.Block()

    @model.room.Constraint(_slots_with(model, buyer, "warehouse_capacity"))
    def largest_delivery(block: pyo.Block, i: str, k: int, j: int) -> Row:
        return buyer[i].demand / buyer[i].warehouse_capacity * interval(i, k, j) <= model.assign[i, k, j]


def _add_min_shipment(model: Model, buyer: dict[str, Buyer], interval: Interval) -> None:
    """A delivery is no smaller than the buyer's least."""
    model.min_shipment = pyo.Block()

    @model.min_shipment.Constraint(_slots_with(model, buyer, "min_shipment"))
    def least_delivery(block: pyo.Block, i: str, k: int, j: int) -> Row:
        return buyer[i].demand / buyer[i].min_shipment * interval(i, k, j) >= model.assign[i, k, j]


def _add_shelf_life(model: Model, buyer: dict[str, Buyer], interval: Interval) -> None:
    """The next delivery comes within the buyer's longest interval."""
    model.shelf_life = pyo.Block()

    @model.shelf_life.Constraint(_slots_with(model, buyer, "max_interval"))
    def longest_interval(block: pyo.Block, i: str, k: int, j: int) -> Row:
        return interval(i, k, j) / buyer[i].max_interval <= model.assign[i, k, j]


def _add_changeovers(
    model: Model, instance: Instance, buyer: dict[str, Buyer], period: Expr, interval: Interval
) -> None:
    """The thesis's capacity (3.5), with each lot's own setup time."""
    longest_changeover = max(pyo.value(row.setup_time) for row in instance.buyers)
    model.changeovers = pyo.Block()

    def time_for_lot(i: str, k: int, j: int) -> Expr:
        load = buyer[i].demand / instance.rate(buyer[i])
        return buyer[i].setup_time * model.assign[i, k, j] + load * interval(i, k, j)

    @model.changeovers.Constraint(model.periods)
    def line_time(block: pyo.Block, t: int) -> Row:
        used = instance.vendor.setup_time + sum(time_for_lot(*slot) for slot in _due(model, t))
        return (used - period) / longest_changeover <= 0


def _add_fleet(model: Model, size: float, buyer: dict[str, Buyer], period: Expr) -> None:
    """The trips of a period fit in the time that `size` trucks would have in it, if they drove without a pause."""
    longest_trip = max(pyo.value(row.trip_time) for row in buyer.values())
    extra_trucks = {} if model.component("trucks") is None else dict(model.trucks.extra.items())
    model.fleet = pyo.Block()

    def time_on_road(i: str, k: int, j: int) -> Expr:
        return buyer[i].trip_time * (model.assign[i, k, j] + extra_trucks.get((i, k, j), 0))

    @model.fleet.Constraint(model.periods)
    def trips_fit(block: pyo.Block, t: int) -> Row:
        used = sum(time_on_road(*slot) for slot in _due(model, t))
        return (used - size * period) / longest_trip <= 0
