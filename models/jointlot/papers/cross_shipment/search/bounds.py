"""Closed-form bounds on a network: the links in use must span the vendor and all buyers."""

import heapq
import math
from collections.abc import Sequence

from jointlot.papers.cross_shipment.coefficients import Network, trucks
from jointlot.search.patterns import Window, affordable


def spanning_tree(
    network: Network, direct: Sequence[float], lanes: Sequence[float]
) -> tuple[float, list[tuple[int, int]]]:
    """Kruskal's least tree over links of these costs, whatever their direction. The vendor is -1."""
    edges = [(cost, -1, i) for i, cost in enumerate(direct)]
    edges += [(cost, arc.tail, arc.head) for arc, cost in zip(network.arcs, lanes, strict=True)]
    leader = [*network.buyers, -1]

    def find(node: int) -> int:
        while leader[node] != node:
            leader[node] = leader[leader[node]]
            node = leader[node]
        return node

    total, tree = 0.0, []
    for cost, one, other in sorted(edges):
        if (first := find(one)) != (second := find(other)):
            leader[first] = second
            total += cost
            tree.append((one, other))
    return total, tree


def freight_floors(network: Network) -> list[tuple[float, float]]:
    """Pairs (k, m) such that the loads of a cycle T cost at least k + m·T, given the trucks.

    Charge each unit a share of its cheapest way in full trucks. What that leaves of a link's cost is never
    negative, and the links in use still span the buyers.
    """
    direct = [min(truck, room) for truck, room in zip(network.truck, network.room, strict=True)]
    freight = [math.inf] * len(direct)
    waiting = sorted((cost / truck, i) for i, (cost, truck) in enumerate(zip(network.order_cost, direct, strict=True)))
    while waiting:
        price, i = heapq.heappop(waiting)
        if price < freight[i]:
            freight[i] = price
            for arc in (network.arcs[a] for a in network.out_of[i]):
                heapq.heappush(waiting, (price + arc.cost / arc.truck, arc.head))

    def left(cost: float, truck: float, rise: float) -> float:
        return max(cost - truck * rise, 0.0) if rise > 0 else cost

    floors = []
    for share in (0.5, 0.8, 1.0) if any(freight) else ():
        hubs = [left(network.order_cost[i], direct[i], share * freight[i]) for i in network.buyers]
        lanes = [left(arc.cost, arc.truck, share * (freight[arc.head] - freight[arc.tail])) for arc in network.arcs]
        carried = sum(demand * price for demand, price in zip(network.demand, freight, strict=True))
        floors.append((spanning_tree(network, hubs, lanes)[0], share * carried))
    return floors


class Bounds:
    def __init__(self, network: Network) -> None:
        self.network = network
        links, _ = spanning_tree(network, network.order_cost, [arc.cost for arc in network.arcs])
        priced = [cost for cost in [*network.order_cost, *(arc.cost for arc in network.arcs)] if cost]
        # The tree ignores direction. If it is free, the instance's check has shown that no plan is.
        self.least_fixed = network.setup_cost + links or min(priced)
        """No pattern has a lower K, even counting only the first load on each link."""
        if network.physical:
            relief = sum(r * d for r, d in zip(network.relief, network.demand, strict=True)) / 2
        else:
            groups = network.neighbourhoods
            relief = sum(network.local_demand[group[0]] * max(network.relief[i] for i in group) for group in groups)
        self.least_holding = network.base_holding - relief
        """No pattern has a lower H."""
        self.longest = network.instance.longest_cycle * (1 + 1e-9)
        self.freight = freight_floors(network)

    def cycle_range(self, ceiling: float) -> Window:
        low, high = affordable(self.least_fixed, self.least_holding, ceiling * (1 + 1e-9))
        return min(low, self.longest), min(high, self.longest)

    def richest_cycle(self, ceiling: float) -> float:
        """Where a cost ceiling leaves the most money per cycle for loads."""
        return min(ceiling / (2 * self.least_holding) if self.least_holding else math.inf, self.longest)

    def spare_money(self, ceiling: float, cycle: float | None = None) -> float:
        """The most that loads beyond each link's first can cost per cycle, at one cycle or at any."""
        cycle = cycle or self.richest_cycle(ceiling)
        return max((ceiling - self.least_holding * cycle) * cycle - self.least_fixed, 0.0)

    def relax(self, cycle: float, shortest: float) -> float:
        """A bound at a cycle, under the limits of the cycle `shortest`."""
        loads = max((fixed + rate * shortest for fixed, rate in self.freight), default=0.0) if shortest else 0.0
        by_freight = (self.network.setup_cost + loads) / cycle + self.least_holding * cycle
        by_tree = self._relax_physical if self.network.physical else self._relax_published
        return max(by_freight, by_tree(cycle, shortest))

    def _relax_physical(self, cycle: float, shortest: float) -> float:
        network = self.network
        demand, fixed = network.demand, network.setup_cost / cycle
        # Serving others adds at least a·Σd² over them to their hub's H.
        curvature = min(network.making, *network.gathering) * cycle
        passed_on = [curvature * d * d for d in demand]
        direct = [network.best_hub(i, demand[i], cycle, shortest)[0] - passed_on[i] for i in network.buyers]
        lanes = [
            trucks(units, arc.truck) * arc.cost / cycle
            if (units := demand[arc.head] * shortest) <= network.room[arc.head] * (1 + 1e-9)
            else math.inf
            for arc in network.arcs
        ]
        return fixed + network.base_holding * cycle + sum(passed_on) + spanning_tree(network, direct, lanes)[0]

    def _relax_published(self, cycle: float, shortest: float) -> float:
        """Exact for buyers with no lanes. The others count one load on each link of a spanning tree."""
        network, bound = self.network, self.least_fixed / cycle + self.least_holding * cycle
        for i, *others in network.neighbourhoods:
            if not others:
                counted = network.order_cost[i] / cycle - network.relief[i] * network.demand[i] * cycle
                bound += network.best_hub(i, network.demand[i], cycle, shortest)[0] - counted
        return bound
