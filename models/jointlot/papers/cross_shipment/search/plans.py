"""How much local search a network gets, and from where it starts. See docs/proofs/cross-shipment.md#local-search."""

import math
import time

import numpy as np

from jointlot.papers.cross_shipment.formulations.coefficients import Network, Routing
from jointlot.papers.cross_shipment.instance import Instance
from jointlot.papers.cross_shipment.plan import Plan
from jointlot.papers.cross_shipment.search.clusters import Cluster, Costs, all_direct, clusters_in
from jointlot.papers.cross_shipment.search.local_search import HOT, ClusterPool, anneal
from jointlot.papers.cross_shipment.search.partition import Partitioner
from jointlot.papers.cross_shipment.search.tuning import NetworkTuning
from jointlot.search.patterns import Pattern, Window, nearest_step
from jointlot.search.run import Run

QUICK_MOVES = 24
"""Per buyer, for a guess at another cycle. That is enough to adapt a good forest, but not to find one."""
QUICK_HEAT = 0.04
REMEMBERED = 6
"""A guess starts from the cheapest of this many of the latest forests."""
MOST_MOVES = 8_000_000
"""In one run of annealing: a few seconds. Several runs whose clusters are combined do better than one longer one."""
HEATS = HOT, 2 * HOT, HOT / 2
"""Runs take these temperatures in turn. Tight capacities need the hottest, and large networks gain from the coolest."""
CYCLE_SPREAD = 0.015
"""Under limits a later run tries a cycle near the best plan's, with this standard deviation in its logarithm."""
ROUND_SHARE = 0.25
COMBINE_SHARE = 0.06
"""Of the time left, the most that a run of annealing may take, and the set partitioning after it."""


class Planner:
    def __init__(self, network: Network, run: Run[Instance, Plan], combiner: Partitioner) -> None:
        """The `combiner` does the set partitioning, and so keeps its dual values for a later bound."""
        self.network = network
        self.run = run
        self.rng = np.random.default_rng(run.settings.seed)
        self.forests: list[list[Cluster]] = []
        self.combiner = combiner
        self.pool: ClusterPool | None = None
        self.rounds = 0
        self.most_moves = MOST_MOVES if run.settings.tuning(NetworkTuning).anneals else 0

    def remember(self, routing: Routing) -> None:
        forest = clusters_in(self.network, routing)
        if forest not in self.forests:
            self.forests = [*self.forests[1 - REMEMBERED :], forest]

    def guess(self, cycle: float, window: Window, moves: int | None = None) -> Pattern[Routing] | None:
        """A short, cool run from the forest that suits this cycle best, or with `moves` a hot one of that length."""
        costs = Costs(self.network, cycle, window[0])
        # The latest forest comes first, since it is the best start if none fits.
        starts = [*reversed(self.forests), all_direct(self.network)]
        start = min(starts[:-1] or starts, key=costs.total)
        heat = QUICK_HEAT if moves is None else HOT / 2
        moves = QUICK_MOVES * len(self.network.names) if moves is None else moves
        stop = self.run.budget.stop_at(time.monotonic() + ROUND_SHARE * self.run.budget.seconds_left)
        found = anneal(costs, start, min(moves, self.most_moves), heat, self.rng, stop) or starts[-1]
        return self.network.pattern(costs.routing(found)) if math.isfinite(costs.total(found)) else None

    def first_moves(self) -> int:
        """For the first runs, which only have to find the neighbourhood of the best cycle."""
        buyers = len(self.network.names)
        return min(buyers**3 // 2 + 8 * buyers, MOST_MOVES // 20)

    def improve(self, best: Pattern[Routing], moves: int) -> Pattern[Routing]:
        """One run of annealing from the best plan, and then set partitioning over the clusters met so far."""
        network = self.network
        cycle = best.best_cycle
        if network.limited and not network.fixed_cycle and self.rounds % 2:
            cycle = nearest_step(cycle * math.exp(self.rng.normal(0, CYCLE_SPREAD)), network.step)
        if self.pool is None or self.pool.costs.cycle != cycle or self.pool.full:
            self.pool = ClusterPool(Costs(network, cycle, cycle if network.limited else 0.0), self.rng)
        pool = self.pool
        costs = pool.costs
        start = clusters_in(network, best.choices)
        heat = HEATS[self.rounds % len(HEATS)]
        self.rounds += 1
        stop = self.run.budget.stop_at(time.monotonic() + ROUND_SHARE * self.run.budget.seconds_left)
        with self.run.budget.aside():
            found = anneal(costs, start, min(moves, self.most_moves), heat, self.rng, stop, pool)
        if found is None:
            return best
        annealed = network.pattern(costs.routing(found))
        if self.run.budget.stopped():
            return annealed
        ends = time.monotonic() + COMBINE_SHARE * self.run.budget.seconds_left
        combined = self.combiner.combine(costs, found, pool, ends)
        return min(annealed, combined or annealed, key=lambda pattern: pattern.least_cost)
