"""What one link costs and how many loads it takes. Every search and MILP of the network gets these from here.

The statement and the check have their own formulas, on purpose. docs/proofs/cross-shipment.md#a-hubs-cost derives
these.

A flow is a rate, in units per time unit. `cycle` is T. `shortest` is the cycle whose limits apply: T itself for a
plan, the low end of an interval for a bound, and 0 for no limits. Counts are floats, so that they can be infinite.
"""

import math
from typing import NamedTuple

from jointlot.search.compiler import Compiler
from jointlot.search.patterns import ROUNDING

COMPILER = Compiler("jointlot.papers.cross_shipment.search.warm_up")


class Hub(NamedTuple):
    """A buyer's direct link. With a flow x in n loads it adds a·x² + b·x to the holding rate H, where

    a = vendor_quadratic/n + hub_quadratic·(1 - 1/n)    and    b = -hub_linear·(1 - 1/n).
    """

    demand: float
    """d."""
    order_cost: float
    """A_i, per load."""
    unit_cost: float
    truck: float
    """The most units in one load: the truck's capacity, or the vendor's warehouse if that is smaller."""
    room: float
    """C_i."""
    load: float
    """d/P."""
    vendor_quadratic: float
    """h1/2P: each load waits at the vendor while it is made."""
    hub_quadratic: float
    """h/2P: early loads wait at the hub for the last. The published costing leaves this out."""
    hub_linear: float
    """h·d/P, or half of it under the published costing: the hub sells from the early loads meanwhile."""


class Arc(NamedTuple):
    """One direction of a lane."""

    tail: int
    head: int
    cost: float
    """A_ij, per load."""
    truck: float
    unit_cost: float


@COMPILER.helper
def trucks(units: float, capacity: float) -> int:
    """A link in use has at least one. An amount that passes a full truck only by rounding takes no more."""
    return max(math.ceil(units / capacity * (1 - ROUNDING)), 1)


@COMPILER.helper
def holding_coefficients(hub: Hub, count: float) -> tuple[float, float]:
    """a and b, for this many loads."""
    later = 1 - 1 / count
    return hub.vendor_quadratic / count + hub.hub_quadratic * later, -hub.hub_linear * later


@COMPILER.helper
def holding_rate(hub: Hub, count: float, flow: float) -> float:
    """What the hub adds to H."""
    quadratic, linear = holding_coefficients(hub, count)
    return (quadratic * flow + linear) * flow


@COMPILER.helper
def split_gain(hub: Hub, flow: float) -> float:
    """c(x): the part of the hub's holding rate that the number of loads divides."""
    return ((hub.vendor_quadratic - hub.hub_quadratic) * flow + hub.hub_linear) * flow


@COMPILER.helper
def economic_count(hub: Hub, gain: float, cycle: float) -> int:
    """The number of loads n that minimises n·A/T + c·T/n, and never less than one. `gain` is c."""
    if gain <= 0:
        return 1
    # One more load pays while n·(n + 1)·A < c·T².
    threshold = gain * (cycle * cycle) / hub.order_cost
    if threshold <= 2:
        return 1
    return math.ceil(math.sqrt(threshold + 0.25) - 0.5)


@COMPILER.helper
def most_units(hub: Hub, count: float) -> float:
    """The most that a hub can take in per cycle: what its trucks carry, and what it can hold while it sells."""
    return min(count * hub.truck, hub.room / (1 - hub.load * (1 - 1 / count)))


@COMPILER.helper
def fewest_loads(hub: Hub, units: float) -> float:
    """The inverse of `most_units`. It is infinite if no count will do."""
    count = trucks(units, hub.truck)
    if units * (1 - ROUNDING) <= hub.room:
        return float(count)
    # With n loads, the hub's stock peaks at units·(1 - d/P) + units·(d/P)/n.
    spare_room = hub.room - units * (1 - hub.load)
    if spare_room <= 0:
        return math.inf
    return float(max(count, trucks(units * hub.load, spare_room)))


@COMPILER.helper
def best_count(hub: Hub, flow: float, cycle: float, shortest: float) -> float:
    """The cost is convex in the count, so the best one that fits is the larger of the economic and the fewest."""
    economic = float(economic_count(hub, split_gain(hub, flow), cycle))
    if shortest == 0:
        return economic
    return max(economic, fewest_loads(hub, flow * shortest))


@COMPILER.helper
def hub_cost(hub: Hub, flow: float, cycle: float, shortest: float) -> float:
    """Per time unit, at the best count. It is infinite if the flow does not fit."""
    count = best_count(hub, flow, cycle, shortest)
    if count == math.inf:
        return math.inf
    return count * hub.order_cost / cycle + hub.unit_cost * flow + holding_rate(hub, count, flow) * cycle


@COMPILER.helper
def lane_cost(arc: Arc, flow: float, cycle: float, shortest: float) -> float:
    """Per time unit, in as few loads as fit its truck."""
    return trucks(flow * shortest, arc.truck) * arc.cost / cycle + arc.unit_cost * flow


def holds_own_demand(hub: Hub, shortest: float) -> bool:
    """Under the physical costing, a buyer who is fed by lane must hold a whole cycle's demand."""
    return hub.demand * shortest <= hub.room * (1 + ROUNDING)
