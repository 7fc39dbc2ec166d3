"""The delivery schedule as Wulandari (2018) states it, in the user's units. Numbers are the thesis's equations."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import pyomo.environ as pyo

from jointlot.papers.schedule.instance import Instance, per_delivery, per_unit_held
from jointlot.search.whole import add_whole_steps


def schedule_model(instance: Instance) -> pyo.ConcreteModel:
    """Each buyer gets a lot every k basic periods, and the lots of a period share one setup."""
    vendor, buyer, multipliers = instance.vendor, {b.name: b for b in instance.buyers}, instance.multipliers
    fixed_period = instance.options.basic_period

    model = pyo.ConcreteModel("schedule")
    model.buyers = pyo.Set(initialize=list(buyer))
    model.periods = pyo.RangeSet(math.lcm(*multipliers))
    model.slots = pyo.Set(initialize=[(i, k, j) for i in buyer for k in multipliers for j in range(1, k + 1)])

    model.assign = pyo.Var(model.slots, domain=pyo.Binary, doc="w: buyer i is served every k periods from period j")
    model.setup = pyo.Var(model.periods, domain=pyo.Binary, doc="m: the period has production")
    model.period = pyo.Var(bounds=(fixed_period or 0, fixed_period), doc="b: the length of a basic period")
    model.served = partial(served, model, multipliers)

    @model.Constraint(model.buyers)
    def one_slot(model: pyo.ConcreteModel, i: str) -> Any:
        """(3.7) Each buyer has one multiplier and one first period."""
        return sum(model.assign[i, k, j] for k in multipliers for j in range(1, k + 1)) == 1

    @model.Constraint(model.buyers, model.periods)
    def needs_setup(model: pyo.ConcreteModel, i: str, t: int) -> Any:
        """(3.4) A period in which a buyer is served has a setup. One row per buyer replaces the thesis's big M."""
        return model.served(i, t) <= model.setup[t]

    @model.Expression(model.periods)
    def period_load(model: pyo.ConcreteModel, t: int) -> Any:
        """The share of the period spent producing. By (3.6), a buyer is due when t = j modulo k."""
        due = ((i, k, (t - 1) % k + 1) for i in buyer for k in multipliers)
        return sum(buyer[i].demand * k / instance.rate(buyer[i]) * model.assign[i, k, j] for i, k, j in due)

    @model.Constraint(model.periods)
    def capacity_limit(model: pyo.ConcreteModel, t: int) -> Any:
        """(3.5) The setup and the production fit in the period."""
        return vendor.setup_time * model.setup[t] / model.period + model.period_load[t] <= 1

    @model.Expression()
    def cost_per_period(model: pyo.ConcreteModel) -> Any:
        """K: setups and deliveries, in a mean period."""
        setups = vendor.setup_cost / len(model.periods) * sum(model.setup.values())
        return setups + sum(per_delivery(instance, buyer[i]) / k * w for (i, k, _), w in model.assign.items())

    @model.Expression()
    def holding_rate(model: pyo.ConcreteModel) -> Any:
        """H: half a lot waits at the buyer, and at the vendor for as long as it takes to make."""
        per_unit = {
            i: vendor.holding_cost * b.demand / instance.rate(b) + per_unit_held(instance, b) for i, b in buyer.items()
        }
        return sum(per_unit[i] * buyer[i].demand * k / 2 * w for (i, k, _), w in model.assign.items())

    @model.Objective()
    def cost(model: pyo.ConcreteModel) -> Any:
        """(3.3) under the scenario centralized, and (3.1) under vmi."""
        return model.cost_per_period / model.period + model.holding_rate * model.period

    add_limits(model, instance, model.period, lambda i, k, j: k * model.period * model.assign[i, k, j])
    return model


def add_limits(model: pyo.ConcreteModel, instance: Instance, period: Any, interval: Callable[..., Any]) -> None:
    """What the thesis does not have: one block for each kind of limit that the instance uses.

    `interval(i, k, j)` is k·b·w, the time between deliveries at the chosen slot. Rows are in shares of their limits.
    """
    buyer, w, vendor = {b.name: b for b in instance.buyers}, model.assign, instance.vendor

    def due(t: int) -> list[tuple[str, int, int]]:
        return [(i, k, j) for i, k, j in model.slots if (t - j) % k == 0]

    def slots_with(key: str) -> list[tuple[str, int, int]]:
        return [slot for slot in model.slots if 0 < getattr(buyer[slot[0]], key) < math.inf]

    if by_truck := slots_with("truck_capacity"):

        @model.Block()
        def trucks(block: pyo.Block) -> None:
            """A delivery takes n = ⌈q/s⌉ trucks, and each beyond the first pays the order cost again."""
            block.extra = pyo.Var(by_truck, domain=pyo.NonNegativeIntegers, doc="n - 1")

            @block.Constraint(by_truck)
            def carry(block: pyo.Block, i: str, k: int, j: int) -> Any:
                return (
                    buyer[i].demand / buyer[i].truck_capacity * interval(i, k, j) <= w[i, k, j] + block.extra[i, k, j]
                )

            model.cost_per_period.expr += sum(buyer[i].order_cost / k * n for (i, k, _), n in block.extra.items())

    if stored := slots_with("warehouse_capacity"):

        @model.Block()
        def room(block: pyo.Block) -> None:
            @block.Constraint(stored)
            def largest_delivery(block: pyo.Block, i: str, k: int, j: int) -> Any:
                return buyer[i].demand / buyer[i].warehouse_capacity * interval(i, k, j) <= w[i, k, j]

    if floored := slots_with("min_shipment"):

        @model.Block()
        def min_shipment(block: pyo.Block) -> None:
            @block.Constraint(floored)
            def least_delivery(block: pyo.Block, i: str, k: int, j: int) -> Any:
                return buyer[i].demand / buyer[i].min_shipment * interval(i, k, j) >= w[i, k, j]

    if perishable := slots_with("max_interval"):

        @model.Block()
        def shelf_life(block: pyo.Block) -> None:
            @block.Constraint(perishable)
            def longest_interval(block: pyo.Block, i: str, k: int, j: int) -> Any:
                return interval(i, k, j) / buyer[i].max_interval <= w[i, k, j]

    if changeover := max(b.setup_time for b in instance.buyers):

        @model.Block()
        def changeovers(block: pyo.Block) -> None:
            @block.Constraint(model.periods)
            def line_time(block: pyo.Block, t: int) -> Any:
                """(3.5), with each lot's own setup time."""
                lots = ((buyer[slot[0]], slot) for slot in due(t))
                times = (b.setup_time * w[slot] + b.demand / instance.rate(b) * interval(*slot) for b, slot in lots)
                return (vendor.setup_time + sum(times) - period) / changeover <= 0

    if size := instance.fleet:
        longest_trip, extra = (
            max(b.trip_time for b in instance.buyers),
            dict(model.trucks.extra.items()) if by_truck else {},
        )

        @model.Block()
        def fleet(block: pyo.Block) -> None:
            @block.Constraint(model.periods)
            def trips_fit(block: pyo.Block, t: int) -> Any:
                trips = (buyer[slot[0]].trip_time * (w[slot] + extra.get(slot, 0)) for slot in due(t))
                return (sum(trips) - size * period) / longest_trip <= 0

    add_whole_steps(model, period, instance.time_step)


def equal_shipments_model(instance: Instance) -> pyo.ConcreteModel:
    """The thesis's baseline, from Ben-Daya et al. (2013): one batch per cycle, in n equal rounds to every buyer."""
    vendor, buyers, load, fixed_cycle = instance.vendor, instance.buyers, instance.load, instance.options.basic_period

    model = pyo.ConcreteModel("equal_shipments")
    n = model.shipments = pyo.Var(domain=pyo.PositiveIntegers, doc="n: rounds per cycle")
    cycle = model.cycle = pyo.Var(bounds=(fixed_cycle or 0, fixed_cycle), doc="T")

    model.capacity_limit = pyo.Constraint(
        expr=vendor.setup_time / cycle + load <= 1 if vendor.setup_time else pyo.Constraint.Skip,
        doc="The setup and the production fit in the cycle.",
    )
    model.cost = pyo.Objective(
        expr=(vendor.setup_cost + n * sum(per_delivery(instance, b) for b in buyers)) / cycle
        + vendor.holding_cost * sum(b.demand**2 for b in buyers) / (2 * vendor.production_rate) * cycle / n
        + sum(per_unit_held(instance, b) * b.demand for b in buyers) / 2 * (1 - load + load / n) * cycle
    )
    add_whole_steps(model, cycle, instance.time_step)
    return model


def served(model: pyo.ConcreteModel, multipliers: Sequence[int], buyer: str, period: int) -> Any:
    """1 in a period with a delivery. As a `partial` it is cloned and pickled with its model, unlike a closure."""
    slots = ((buyer, k, (period - 1) % k + 1) for k in multipliers)
    return sum(model.assign[slot] for slot in slots if slot in model.slots)
