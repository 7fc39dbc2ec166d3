"""Closed-form bounds on a network, by its spanning tree relaxation.

The balance of flows is dropped. What is kept is that the links in use join the vendor to every buyer, so they cost at
least as much as a least spanning tree. docs/proofs/cross-shipment.md#the-closed-form-bounds has the argument.
"""

import math
from typing import NamedTuple

from jointlot.papers.cross_shipment.formulations.coefficients import Network
from jointlot.papers.cross_shipment.formulations.link_costs import holds_own_demand, hub_cost, lane_cost, most_units
from jointlot.papers.cross_shipment.search.graphs import cheapest_ways, spanning_tree
from jointlot.search.patterns import ROUNDING, Window, affordable

FREIGHT_SHARES = 0.5, 0.8, 1.0
"""Any share from 0 to 1 gives a bound. Short cycles favour low ones, where trucks are seldom full."""


class FreightFloor(NamedTuple):
    """The loads of a cycle T cost at least `per_cycle` + `per_time`·T."""

    per_cycle: float
    per_time: float


def freight_floors(network: Network) -> list[FreightFloor]:
    """A Lagrangian relaxation of the balance of flows, for networks whose trucks are limited.

    A buyer's multiplier is a share of its freight: the cost per unit of its cheapest way in full trucks. A load earns
    the rise in the multiplier on what it carries. That never passes its cost, so each link in use still costs at least
    what is left for one full load.
    """
    largest_load = [min(hub.truck, hub.room) for hub in network.hubs]
    direct_freight = [hub.order_cost / units for hub, units in zip(network.hubs, largest_load, strict=True)]
    freight = cheapest_ways(network, direct_freight, [arc.cost / arc.truck for arc in network.arcs])
    if not any(freight):
        return []
    carried = sum(demand * price for demand, price in zip(network.demand, freight, strict=True))

    def left(cost: float, truck: float, rise: float) -> float:
        return max(cost - truck * rise, 0.0) if rise > 0 else cost

    floors = []
    for share in FREIGHT_SHARES:
        hubs = [left(network.hubs[i].order_cost, largest_load[i], share * freight[i]) for i in network.buyers]
        lanes = [left(arc.cost, arc.truck, share * (freight[arc.head] - freight[arc.tail])) for arc in network.arcs]
        floors.append(FreightFloor(spanning_tree(network, hubs, lanes)[0], share * carried))
    return floors


class Bounds:
    """Every pattern costs K/T + C + H·T. This has floors on K, C and H, and what follows from them."""

    def __init__(self, network: Network) -> None:
        self.network = network
        self.least_fixed = self._least_fixed()
        """No pattern has a lower K, even counting only the first load on each link."""
        self.least_holding = network.base_holding - self._most_saved_stock()
        """No pattern has a lower H."""
        self.unit_ways = cheapest_ways(
            network, [hub.unit_cost for hub in network.hubs], [arc.unit_cost for arc in network.arcs]
        )
        """By buyer: the least that a unit pays on its way there."""
        self.least_constant = math.fsum(d * way for d, way in zip(network.demand, self.unit_ways, strict=True))
        """No pattern has a lower C."""
        self.longest = network.fixed_cycle or network.instance.longest_cycle * (1 + ROUNDING)
        self.freight = freight_floors(network)

    def _least_fixed(self) -> float:
        network = self.network
        direct = [hub.order_cost for hub in network.hubs]
        lanes = [arc.cost for arc in network.arcs]
        least = network.setup_cost + spanning_tree(network, direct, lanes)[0]
        if least or network.fixed_cycle:
            return least
        # The tree ignores direction. The instance's check has shown that every plan pays for at least one load.
        return min(cost for cost in [*direct, *lanes] if cost)

    def _most_saved_stock(self) -> float:
        """How far hubs with endlessly many loads could take H below that of one delivery to each buyer."""
        network = self.network
        if network.physical:  # A hub's holding rate is least when it serves only itself.
            return sum(hub.hub_linear * hub.demand for hub in network.hubs) / 2
        # The published formula rewards a hub for all that it passes on, which is at most its neighbourhood's demand.
        return sum(
            network.local_demand[group[0]] * max(network.hubs[i].hub_linear for i in group)
            for group in network.neighbourhoods
        )

    def least_holding_from(self, shortest: float) -> float:
        """No pattern that fits a cycle this long has a lower H. The warehouses cap what each hub is rewarded for."""
        network = self.network
        if network.physical or not shortest:
            return self.least_holding
        saved = 0.0
        for group in network.neighbourhoods:
            left = network.local_demand[group[0]]
            for hub in sorted((network.hubs[i] for i in group), key=lambda hub: -hub.hub_linear):
                flow = min(left, most_units(hub, math.inf) / shortest * (1 + ROUNDING))
                saved += hub.hub_linear * flow
                left -= flow
        return network.base_holding - saved

    def cycle_range(self, ceiling: float) -> Window:
        """The cycles at which a plan can cost no more than the ceiling."""
        if fixed := self.network.fixed_cycle:
            return fixed, fixed
        budget = ceiling * (1 + ROUNDING) - self.least_constant
        low, high = affordable(self.least_fixed, self.least_holding, budget)
        return min(low, self.longest), min(high, self.longest)

    def fixed_cost_slack(self, ceiling: float, cycles: Window) -> float:
        """The most by which K can pass its floor, in a plan within the ceiling and this range of cycles."""
        budget = ceiling - self.least_constant
        # K <= (budget - H·T)·T, which is a parabola in T.
        peak = budget / (2 * self.least_holding) if self.least_holding else math.inf
        cycle = min(max(min(peak, self.longest), cycles[0]), cycles[1])
        return max((budget - self.least_holding * cycle) * cycle - self.least_fixed, 0.0)

    def at_any_cycle(self) -> float:
        return 2 * math.sqrt(self.least_fixed * self.least_holding) + self.least_constant

    def relax(self, cycle: float, shortest: float) -> float:
        """A bound at a cycle, under the limits of the cycle `shortest`."""
        loads = 0.0
        if shortest:
            loads = max((floor.per_cycle + floor.per_time * shortest for floor in self.freight), default=0.0)
        by_freight = (self.network.setup_cost + loads) / cycle + self.least_holding * cycle
        by_tree = self._relax_physical if self.network.physical else self._relax_published
        return max(by_freight, by_tree(cycle, shortest)) + self.least_constant

    def _own_hub_cost(self, buyer: int, cycle: float, shortest: float) -> float:
        """Of a hub that serves only itself, without its cost per unit."""
        hub = self.network.hubs[buyer]
        return hub_cost(hub, hub.demand, cycle, shortest) - hub.unit_cost * hub.demand

    def _relax_physical(self, cycle: float, shortest: float) -> float:
        """Each buyer's one link carries at least its own demand. Costs per unit are left out."""
        network = self.network
        # Each buyer that a hub serves adds at least a·d² to that hub's holding rate, for the least a of any count.
        curvature = min(min(hub.vendor_quadratic, hub.hub_quadratic) for hub in network.hubs) * cycle
        passed_on = [curvature * demand * demand for demand in network.demand]
        direct = [self._own_hub_cost(i, cycle, shortest) - passed_on[i] for i in network.buyers]
        fits = [holds_own_demand(hub, shortest) for hub in network.hubs]
        lanes = []
        for arc in network.arcs:
            own = network.demand[arc.head]
            lanes.append(lane_cost(arc, own, cycle, shortest) - arc.unit_cost * own if fits[arc.head] else math.inf)
        return network.common_cost(cycle) + sum(passed_on) + spanning_tree(network, direct, lanes)[0]

    def _relax_published(self, cycle: float, shortest: float) -> float:
        """One load on each link of a spanning tree, but the true cost of a buyer without lanes. None per unit."""
        network = self.network
        bound = self.least_fixed / cycle + self.least_holding * cycle
        for i, *others in network.neighbourhoods:
            if not others:
                hub = network.hubs[i]
                counted = hub.order_cost / cycle - hub.hub_linear * hub.demand * cycle
                bound += self._own_hub_cost(i, cycle, shortest) - counted
        return bound
