"""Clusters: a hub with the tree of buyers that it supplies. Under the physical costing a plan is a set of them.

Give each buyer a price. A cluster's reduced cost is its cost less the prices of its buyers. This module
finds the clusters of low reduced cost by growing trees from their leaves.
"""

import heapq
import math
from bisect import bisect_left
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from jointlot.papers.cross_shipment.coefficients import Link, Network, Routing, trucks
from jointlot.solvers.interface import OutOfTime

MOST_TREES = 400_000

Lanes = tuple[tuple[int, float], ...]
"""Arcs with their flows."""


class Cluster(NamedTuple):
    hub: int
    members: int
    """One bit per buyer."""
    flow: float
    lanes: Lanes


Tree = tuple[float, float, float, int, Lanes]
"""Its lane costs less its prices, its demand, the most that its hub may pass on, its members, its lanes."""

Stop = Callable[[], bool]


class TooManyTrees(Exception):
    """The prices are too poor, or the network too dense, for the trees to be listed."""


@dataclass(frozen=True)
class Costs:
    """What clusters cost at a cycle, under the limits of the cycle `shortest`."""

    network: Network
    cycle: float
    shortest: float

    @property
    def common(self) -> float:
        """The setup, and each buyer's stock for its own sales."""
        return self.network.setup_cost / self.cycle + self.network.base_holding * self.cycle

    def hub(self, hub: int, flow: float) -> float:
        return self.network.best_hub(hub, flow, self.cycle, self.shortest)[0]

    def lane(self, a: int, flow: float) -> float:
        network, arc = self.network, self.network.arcs[a]
        if not self.shortest:
            return arc.cost / self.cycle
        if network.demand[arc.head] * self.shortest > network.room[arc.head] * (1 + 1e-9):
            return math.inf
        return trucks(flow * self.shortest, arc.truck) * arc.cost / self.cycle

    @cached_property
    def curvatures(self) -> tuple[list[float], list[float]]:
        """Rising amounts E, each with a c that holds for every hub that passes on no more than E.

        With n loads, a branch adds X·(a·(2e - X) + h1·d/(n·P)) to H. That is linear in 1/n, so its
        least value lies at one load or at the most.
        """
        network = self.network
        amounts = np.geomspace(min(network.demand), max(network.local_demand), 24).tolist()

        def rate(hub: int, amount: float) -> float:
            own = network.demand[hub]
            cost, count = network.best_hub(hub, own + amount, self.cycle, self.shortest)
            most = count if cost < math.inf and network.making >= network.gathering[hub] else math.inf
            first = network.making * (1 + own / amount)
            return min(first, first / most + network.gathering[hub] * (1 - 1 / most))

        rates = [self.cycle * min(rate(hub, amount) for hub in network.buyers) for amount in amounts]
        return amounts, rates

    def most_passed_on(self, demand: float, worth: float) -> float:
        """The largest e at which a branch of this demand adds no more than its worth to the hub's cost."""
        amounts, rates = self.curvatures
        most, step = amounts[-1], len(amounts) - 1
        while rates[step]:
            most = min(most, (worth / (rates[step] * demand) + demand) / 2)
            if step == (step := bisect_left(amounts, most)):
                break
        return most * (1 + 1e-9)

    def of(self, cluster: Cluster) -> float:
        return self.hub(cluster.hub, cluster.flow) + sum(self.lane(*lane) for lane in cluster.lanes)

    def routing(self, clusters: Sequence[Cluster]) -> Routing:
        network, shortest = self.network, self.shortest
        direct = {c.hub: Link(network.best_hub(c.hub, c.flow, self.cycle, shortest)[1], c.flow) for c in clusters}
        lanes = {a: Link(trucks(flow * shortest, network.arcs[a].truck), flow) for c in clusters for a, flow in c.lanes}
        return Routing(direct, lanes)


def members_of(network: Network, cluster: Cluster) -> list[int]:
    return [cluster.hub, *(network.arcs[a].head for a, _ in cluster.lanes)]


def clusters_in(network: Network, routing: Routing) -> Iterator[Cluster]:
    for hub, link in routing.direct.items():
        order, source = network.reached({hub: 1}, dict.fromkeys(routing.lanes, 1))
        yield Cluster(
            hub, sum(1 << i for i in order), link.flow, tuple((a, routing.lanes[a].flow) for a in source.values())
        )


class Pricing:
    """Trees by size: a tree is its root with branches, and a branch is a smaller tree behind a lane.

    A branch with demand X adds at least c·X·(2e - X) to the cost of a hub that passes on e in all. If its
    prices do not pay for that, the cluster is better without it. So each branch caps e, which keeps trees few.
    """

    def __init__(
        self, costs: Costs, prices: Sequence[float], stop: Stop, slack: float = 0.0, beam: int | None = None
    ) -> None:
        """`slack` also keeps branches that lose up to that much. A `beam` caps the trees per root and size."""
        self.costs, self.prices, self.stop, self.slack, self.beam = costs, prices, stop, slack, beam
        self.network = costs.network
        self.complete = True
        """False once the beam has dropped a tree."""

    def check(self) -> None:
        if self.stop():
            raise OutOfTime

    def clusters(self) -> Iterator[tuple[float, Cluster]]:
        """Each hub's cluster of least reduced cost comes, if the search is complete.

        With a slack, so does every cluster within the slack of it that an optimal plan might hold.
        """
        network, costs = self.network, self.costs
        most_units = max(network.most_units(i, 10**9) for i in network.buyers)
        largest = most_units / costs.shortest * (1 + 1e-6) if costs.shortest else math.inf
        trees: list[list[list[Tree]]] = [
            [[(-self.prices[i], network.demand[i], largest, 1 << i, ())]] for i in network.buyers
        ]
        branches: list[list[list[Tree]]] = [[] for _ in network.buyers]
        total, size, last = 0, 1, 1
        while size <= 2 * last:
            for root in network.buyers:
                branches[root].append([])
            for root in network.buyers:
                for tree in trees[root][-1]:
                    alone = costs.hub(root, tree[1])
                    if alone < math.inf:
                        yield tree[0] + alone, Cluster(root, tree[3], tree[1], tree[4])
                    if tree[1] <= tree[2]:
                        self._branch_off(root, tree, alone, branches)
            size += 1
            for root in network.buyers:
                self.check()
                trees[root].append(grown := self._grow(root, trees[root], branches[root]))
                last, total = size if grown else last, total + len(grown)
                if total > MOST_TREES:
                    raise TooManyTrees

    def _branch_off(self, root: int, tree: Tree, alone: float, branches: list[list[list[Tree]]]) -> None:
        cost, demand, cap, members, lanes = tree
        for a in self.network.into[root]:
            if members >> (parent := self.network.arcs[a].tail) & 1:
                continue
            lane = self.costs.lane(a, demand)
            # An optimal plan has no branch that would be cheaper as a cluster of its own.
            worth = (min(self.slack - cost, alone) if self.slack else -cost) - lane
            if worth > -1e-9 * lane:
                most = self.costs.most_passed_on(demand, max(worth, 0.0))
                if demand <= most:
                    branches[parent][-1].append((cost + lane, demand, min(cap, most), members, (*lanes, (a, demand))))

    def _grow(self, root: int, trees: list[list[Tree]], branches: list[list[Tree]]) -> list[Tree]:
        """The next size: each tree of the root with one more branch, and the cheapest for each set of members."""
        own, best = self.network.demand[root], dict[int, Tree]()
        branches[-1].sort(key=lambda branch: branch[1])
        for smaller, offered in zip(trees, reversed(branches), strict=True):
            if len(smaller) * len(offered) > 20_000:
                self.check()
                if len(smaller) * len(offered) > 20 * MOST_TREES:
                    raise TooManyTrees
            for cost, demand, cap, members, lanes in smaller if offered else ():
                passed = demand - own
                for more_cost, more_demand, more_cap, more_members, more_lanes in offered:
                    if passed + more_demand > cap:
                        break
                    if members & more_members or passed + more_demand > more_cap:
                        continue
                    known = best.get(both := members | more_members)
                    if known is None or cost + more_cost < known[0]:
                        least_cap = min(cap, more_cap)
                        best[both] = cost + more_cost, demand + more_demand, least_cap, both, lanes + more_lanes
        if self.beam is None or len(best) <= self.beam:
            return list(best.values())
        self.complete = False
        curvature = self.network.making * self.costs.cycle
        return heapq.nsmallest(self.beam, best.values(), key=lambda tree: tree[0] + curvature * tree[1] ** 2)
