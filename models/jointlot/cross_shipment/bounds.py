"""Closed-form bounds on a network: the links in use must span the vendor and all buyers."""

import math
from collections.abc import Sequence

from jointlot.cross_shipment.network import Network, trucks
from jointlot.solving.patterns import Window, affordable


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


class Bounds:
    def __init__(self, network: Network) -> None:
        self.network = network
        links, _ = spanning_tree(network, network.order_cost, [arc.cost for arc in network.arcs])
        self.least_fixed = network.setup_cost + links
        """No pattern has a lower K, even counting only the first load on each link."""
        if network.physical:
            relief = sum(r * d for r, d in zip(network.relief, network.demand, strict=True)) / 2
        else:
            groups = network.neighbourhoods
            relief = sum(network.local_demand[group[0]] * max(network.relief[i] for i in group) for group in groups)
        self.least_holding = network.base_holding - relief
        """No pattern has a lower H."""

    def cycle_range(self, ceiling: float) -> Window:
        return affordable(self.least_fixed, self.least_holding, ceiling * (1 + 1e-9))

    def spare_money(self, ceiling: float, cycle: float | None = None) -> float:
        """The most that loads beyond each link's first can cost per cycle, at one cycle or at any."""
        cycle = cycle or ceiling / (2 * self.least_holding)
        return max((ceiling - self.least_holding * cycle) * cycle - self.least_fixed, 0.0)

    def relax(self, cycle: float, shortest: float) -> float:
        """A bound at a cycle, under the limits of the cycle `shortest`."""
        network = self.network
        demand, fixed = network.demand, network.setup_cost / cycle
        if not network.physical:
            return self._relax_published(cycle, shortest)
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
