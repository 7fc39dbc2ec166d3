"""Plans by simulated annealing, with the clusters that it meets kept for set partitioning.

Work is counted in moves and never in seconds, so a solve that has enough time repeats exactly.
docs/proofs/cross-shipment.md#local-search describes it.
"""

import math
from collections.abc import Callable, Sequence

import numpy as np

from jointlot.core.kinds import Floats
from jointlot.papers.cross_shipment.search.annealing import DIRECT, Forest, Pool, Terms, collect, reprice, try_moves
from jointlot.papers.cross_shipment.search.clusters import Cluster, Costs, clusters_of

HOT = 0.7
COLD = 0.03
"""Temperatures, as shares of the mean cost of a link in the starting plan.

A move that costs as much as the temperature has one chance in e.
"""
MOVES_PER_BUYER = 12
"""In one stage, which has one temperature and one fine, and ends with a look at the forest."""
LONGEST_STAGE = 5_000
"""In moves. Plain Python takes a tenth of a second for these, and the clock is read between stages."""
FINE_RISE = 1.006
FINE_FALL = 0.98
"""Per stage, as the forest is overfull or not. They balance when one stage in four ends with a valid plan."""
FINE_RANGE = 1e-3, 1e3
"""Of the fine for a typical buyer's demand, in typical links."""
POOL_CLUSTERS = 100_000
POOL_BUYERS = 2_000_000
"""The pool's room, for clusters and for the buyers of all of them together."""


class ClusterPool:
    """The clusters that annealing has met at one cycle."""

    def __init__(self, costs: Costs, rng: np.random.Generator) -> None:
        self.costs = costs
        buyers = len(costs.network.names)
        self.salts = rng.integers(2**40, size=buyers)  # Their sums are exact as floats.
        self.scratch = np.zeros((3, buyers))
        self.arrays = Pool(
            size=np.zeros(1, dtype=np.int64),
            slots=np.zeros(2 * POOL_CLUSTERS + 1, dtype=np.int64),
            key=np.zeros(POOL_CLUSTERS, dtype=np.int64),
            cost=np.zeros(POOL_CLUSTERS),
            starts=np.zeros(POOL_CLUSTERS + 1, dtype=np.int64),
            buyers=np.zeros(POOL_BUYERS, dtype=np.int64),
            sources=np.zeros(POOL_BUYERS, dtype=np.int64),
        )

    def __len__(self) -> int:
        return int(self.arrays.size[0])

    @property
    def full(self) -> bool:
        """Whether more than half of its room is gone, so that another run might not fit."""
        return len(self) > POOL_CLUSTERS / 2 or self.arrays.starts[len(self)] > POOL_BUYERS / 2

    def add(self, forest: Forest, terms: Terms) -> None:
        collect(self.costs.network.hubs, forest, terms, self.salts, self.arrays, self.scratch)

    def cheapest(self, duals: Floats, most: int, below: float) -> list[Cluster]:
        """Those of least reduced cost for these dual values by buyer, as far as that is below a level."""
        pool, size = self.arrays, len(self)
        if not size:
            return []
        earned = np.add.reduceat(duals[pool.buyers[: pool.starts[size]]], pool.starts[:size])
        reduced = pool.cost[:size] - earned
        found = np.flatnonzero(reduced < below)
        return [self._cluster(number) for number in found[np.argsort(reduced[found], kind="stable")[:most]]]

    def _cluster(self, number: int) -> Cluster:
        part = slice(*self.arrays.starts[number : number + 2])
        return _clusters(self.costs, self.arrays.buyers[part].tolist(), self.arrays.sources[part].tolist())[0]


def _clusters(costs: Costs, buyers: Sequence[int], sources: Sequence[int]) -> list[Cluster]:
    hubs = [buyer for buyer, source in zip(buyers, sources, strict=True) if source == DIRECT]
    return clusters_of(costs.network, hubs, [source for source in sources if source != DIRECT])


def anneal(
    costs: Costs,
    start: Sequence[Cluster],
    moves: int,
    heat: float,
    rng: np.random.Generator,
    stop: Callable[[], bool],
    pool: ClusterPool | None = None,
) -> list[Cluster] | None:
    """The best plan met, or None if none fitted its limits.

    The temperature falls from `heat` to COLD over this many `moves`. The `start` need not fit.
    """
    network = costs.network
    forest = _forest(costs, start)
    back = [network.arc_between.get((arc.head, arc.tail)) for arc in network.arcs]
    reverse = np.array([b if b is not None and costs.usable[b] else -1 for b in back], dtype=np.int64)
    typical_link = _typical_link(costs, forest)
    typical_fine = typical_link / float(np.mean(network.demand))
    stage_moves = min(MOVES_PER_BUYER * len(network.names), LONGEST_STAGE)
    stages = math.ceil(moves / stage_moves) if network.arcs else 0
    # A short run must let the fine cover the same range in fewer stages.
    pace = max(1.0, 500 / max(stages, 1))

    terms = Terms(costs.cycle, costs.shortest, 10 * heat * typical_fine)
    least = reprice(network.hubs, costs.arcs, forest, terms)
    best = forest.source.copy()
    # The last stage is cold, so that a short run ends in a local optimum.
    for temperature in [*np.geomspace(heat, COLD, max(stages - 1, 0)).tolist(), 0.0][:stages]:
        if stop():
            break
        allowances = temperature * typical_link * rng.standard_exponential(stage_moves)
        try_moves(
            network.hubs, costs.arcs, costs.into, reverse, forest, terms, rng.random((stage_moves, 3)), allowances
        )
        fined = float(forest.cost.sum())
        cost = reprice(network.hubs, costs.arcs, forest, terms)
        if cost < least:
            least = cost
            best = forest.source.copy()
        if pool is not None:
            pool.add(forest, terms)
        overfull = cost > fined * (1 + 1e-9)
        fine = terms.fine * (FINE_RISE if overfull else FINE_FALL) ** pace
        terms = terms._replace(fine=min(max(fine, FINE_RANGE[0] * typical_fine), FINE_RANGE[1] * typical_fine))
        reprice(network.hubs, costs.arcs, forest, terms)
    return _clusters(costs, network.buyers, best.tolist()) if math.isfinite(least) else None


def _forest(costs: Costs, clusters: Sequence[Cluster]) -> Forest:
    """A buyer whose lane cannot be used at this cycle becomes a hub."""
    size = len(costs.network.names)
    source = np.full(size, DIRECT, dtype=np.int64)
    parent = np.full(size, DIRECT, dtype=np.int64)
    for cluster in clusters:
        for a, _ in cluster.lanes:
            if costs.usable[a]:
                arc = costs.arcs[a]
                source[arc.head] = a
                parent[arc.head] = arc.tail
    return Forest(source, parent, np.zeros(size), np.zeros(size), np.zeros(size, dtype=np.int64))


def _typical_link(costs: Costs, forest: Forest) -> float:
    """The mean cost of a link's loads and units. Stock is left out, since a move changes it by little."""
    total = 0.0
    for buyer, source in enumerate(forest.source.tolist()):
        hub = costs.network.hubs[buyer]
        direct = hub.order_cost / costs.cycle + hub.unit_cost * hub.demand
        total += direct if source == DIRECT else costs.lane_to_leaf(source)
    return total / len(forest.source) or 1.0
