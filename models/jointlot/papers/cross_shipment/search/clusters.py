"""Clusters: a hub with the tree of buyers that it supplies. A plan with one source per buyer is a set of them."""

import math
from collections.abc import Collection, Iterable, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from jointlot.core.kinds import Integers
from jointlot.papers.cross_shipment.formulations.coefficients import Link, Network, Routing
from jointlot.papers.cross_shipment.formulations.link_costs import (
    Arc,
    best_count,
    holds_own_demand,
    hub_cost,
    lane_cost,
    trucks,
)
from jointlot.search.compiler import Records


class Cluster(NamedTuple):
    hub: int
    members: int
    """One bit per buyer."""
    flow: float
    lanes: tuple[tuple[int, float], ...]
    """Its arcs, each with its flow."""

    def key(self, hub_matters: bool) -> tuple[int, int]:
        """Of the clusters with one key, only the cheapest is needed. Under rows on the hubs, the hub matters too."""
        return self.members, self.hub if hub_matters else 0


class Adjacency(NamedTuple):
    """Arcs grouped by buyer: those of buyer i are `arcs[starts[i]:starts[i + 1]]`."""

    starts: Integers
    arcs: Integers

    @classmethod
    def of(cls, groups: Sequence[Sequence[int]]) -> "Adjacency":
        starts = np.cumsum([0, *map(len, groups)], dtype=np.int64)
        return cls(starts, np.array([a for group in groups for a in group], dtype=np.int64))


class Costs:
    """What clusters cost at a cycle, under the limits of the cycle `shortest`, without the arcs that are `barred`."""

    def __init__(self, network: Network, cycle: float, shortest: float, barred: Collection[int] = ()) -> None:
        self.network = network
        self.cycle = float(cycle)
        self.shortest = float(shortest)
        self.common = network.common_cost(cycle)
        self.arcs = network.arcs
        may_be_fed = [holds_own_demand(hub, shortest) for hub in network.hubs]
        if not network.physical:
            # The published limit is on one load in, less those out. A load within the room is sure to keep it.
            may_be_fed = [True] * len(may_be_fed)
            smaller = [arc._replace(truck=min(arc.truck, network.hubs[arc.head].room)) for arc in network.arcs]
            self.arcs = Records(Arc, smaller)
        self.usable = [may_be_fed[arc.head] and a not in barred for a, arc in enumerate(network.arcs)]
        """By arc."""

    @cached_property
    def into(self) -> Adjacency:
        """The usable arcs into each buyer, the cheapest first."""
        groups = [[a for a in arcs if self.usable[a]] for arcs in self.network.into]
        return Adjacency.of([sorted(group, key=self.lane_to_leaf) for group in groups])

    @cached_property
    def out_of(self) -> Adjacency:
        return Adjacency.of([[a for a in arcs if self.usable[a]] for arcs in self.network.out_of])

    def hub(self, hub: int, flow: float) -> float:
        return hub_cost(self.network.hubs[hub], flow, self.cycle, self.shortest)

    def lane(self, a: int, flow: float) -> float:
        return lane_cost(self.arcs[a], flow, self.cycle, self.shortest) if self.usable[a] else math.inf

    def lane_to_leaf(self, a: int) -> float:
        """The cost of a lane that carries only the demand of its head."""
        return self.lane(a, self.network.demand[self.arcs[a].head])

    def of(self, cluster: Cluster) -> float:
        return self.hub(cluster.hub, cluster.flow) + sum([self.lane(a, flow) for a, flow in cluster.lanes])

    def total(self, clusters: Iterable[Cluster]) -> float:
        """The cost of a plan. It is infinite if a cluster does not fit."""
        return self.common + sum(map(self.of, clusters))

    def routing(self, clusters: Iterable[Cluster]) -> Routing:
        """The best counts for clusters that fit."""
        direct = {}
        lanes = {}
        for cluster in clusters:
            count = best_count(self.network.hubs[cluster.hub], cluster.flow, self.cycle, self.shortest)
            direct[cluster.hub] = Link(int(count), cluster.flow)
            for a, flow in cluster.lanes:
                lanes[a] = Link(trucks(flow * self.shortest, self.arcs[a].truck), flow)
        return Routing(direct, lanes)


def members_of(network: Network, cluster: Cluster) -> list[int]:
    return [cluster.hub, *[network.arcs[a].head for a, _ in cluster.lanes]]


def clusters_of(network: Network, hubs: Collection[int], lanes: Iterable[int]) -> list[Cluster]:
    """The clusters that these hubs form over these arcs. A buyer with two sources keeps the one nearer to a hub."""
    order, source = network.reached(hubs, lanes)
    flow = network.tree_flows(order, source)
    hub_of = {hub: hub for hub in hubs}
    members = {hub: 1 << hub for hub in hubs}
    arcs: dict[int, list[tuple[int, float]]] = {hub: [] for hub in hubs}
    for buyer, a in source.items():
        hub = hub_of[buyer] = hub_of[network.arcs[a].tail]
        members[hub] |= 1 << buyer
        arcs[hub].append((a, flow[buyer]))
    return [Cluster(hub, members[hub], flow[hub], tuple(arcs[hub])) for hub in sorted(hubs)]


def clusters_in(network: Network, routing: Routing) -> list[Cluster]:
    return clusters_of(network, routing.direct, routing.lanes)


def all_direct(network: Network) -> list[Cluster]:
    """Every buyer on its own."""
    return clusters_of(network, network.buyers, ())
