"""The Lagrangian bound of set partitioning over clusters, with its dual values found by column generation.

The rows that serve each buyer once are relaxed. For any dual values, a plan then costs at least their sum plus each
hub's most negative reduced cost. The master LP only proposes the values, so the bound does not rest on its solver.
Under rows on the hubs, being a hub has a dual value too. See docs/proofs/clusters.md.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass

import highspy
import numpy as np

from jointlot.core.kinds import Floats, Integers
from jointlot.papers.cross_shipment.search.clusters import Cluster, Costs, members_of
from jointlot.papers.cross_shipment.search.hub_rows import HubRows
from jointlot.papers.cross_shipment.search.local_search import ClusterPool
from jointlot.papers.cross_shipment.search.trees import Stop, TooManyTrees, Trees
from jointlot.search.patterns import ROUNDING
from jointlot.solvers.highs import run_apart
from jointlot.solvers.interface import SearchStopped

BEAMS = 2, 10, None
"""Pricing tries two heuristic listings first. Only the complete one, which is far slower, gives a bound."""
NEW_PER_HUB = 5
"""Clusters added per round. A hub's further ones differ little from these."""
WORTH_ADDING = 1e-6
"""A reduced cost must be this far below 0, as a share of the mean dual value. The LP is no more exact than that."""
RETREATS = 3
RETREAT = 0.98
"""When there are too many trees, the goal is lowered by this factor, up to RETREATS times. Lower duals list fewer."""
MOST_PROJECTED_PAIRS = 4e8
"""Column generation takes about one round per buyer. If that many narrow listings look at more pairs, it gives up."""
BOX = 0.5
"""Box-step stabilisation (Marsten et al. 1975): dual values stay within this share of their mean from a centre.

Free ones swing wildly. The centre moves whenever the box is all that holds them back.
"""
BOX_BINDS = 1e-5
"""A column of the box with a larger value is in use. An interior-point solution leaves smaller traces everywhere."""
COLUMNS_PER_BUYER = 8
SPARE_COLUMNS = 300
"""The master keeps this many clusters once it has grown half as large again, since its time grows with them."""


@dataclass(frozen=True)
class DualBound:
    duals: Floats
    least: Floats
    """By hub: its least reduced cost, or 0 if that is lower."""
    bound: float
    """On the cost of the clusters, without the cost that all plans have in common."""


def fair_duals(costs: Costs, clusters: Iterable[Cluster]) -> Floats:
    """A first guess from a plan: each buyer pays for its lane, and for its share of the growth in the hub's cost."""
    network = costs.network
    duals = np.zeros(len(network.names))
    for cluster in clusters:
        own = network.demand[cluster.hub]
        duals[cluster.hub] = costs.hub(cluster.hub, own)
        growth = costs.hub(cluster.hub, cluster.flow) - duals[cluster.hub]
        for a, flow in cluster.lanes:
            head = network.arcs[a].head
            duals[head] = costs.lane(a, flow) + growth * network.demand[head] / (cluster.flow - own)
    return np.where(np.isfinite(duals), duals, 0.0)


class Master:
    """The restricted master problem: serve each buyer once with shares of the known clusters.

    Its columns are the two sides of the box for each row, then any of the hub rows', then the clusters.
    """

    def __init__(self, costs: Costs, centre: Floats, hub_rows: HubRows | None, known: Iterable[Cluster]) -> None:
        """`centre` has a dual value by buyer, and under `hub_rows` a second half for being a hub."""
        self.costs = costs
        self.hub_rows = hub_rows
        self.buyers = len(costs.network.names)
        self.unit = float(np.abs(centre[: self.buyers]).mean()) or costs.common or 1.0
        """The money that 1 stands for in the LP."""
        self.duals = centre
        self.clusters: list[Cluster] = []
        self.reduced = np.zeros(0)
        """By cluster, at the last solve."""
        self.cheapest: dict[tuple[int, int], float] = {}
        self.lp = highspy.Highs()
        # Without crossover the dual values lie in the middle of the optimal ones, which takes far fewer rounds.
        options = {"output_flag": False, "threads": 1, "presolve": "off", "solver": "ipm", "run_crossover": "off"}
        for name, value in options.items():
            self.lp.setOptionValue(name, value)
        rows = len(centre)
        for row in range(rows):
            side = 1.0 if row < self.buyers else 0.0
            self.lp.addRow(side, side, 0, [], [])
        for sign in 1.0, -1.0:
            for row in range(rows):
                self.lp.addCol(0.0, 0.0, math.inf, 1, [row], [sign])
        if hub_rows:
            hub_rows.add_to(self.lp)
            for hub in range(self.buyers):  # A hub's clusters add up to its `direct_used`.
                self.lp.changeCoeff(self.buyers + hub, 2 * rows + hub, -1.0)
        self.first_cluster = self.lp.getNumCol()
        self.move_box(centre)
        self.add(known)

    def move_box(self, centre: Floats) -> None:
        sides = np.concatenate([centre / self.unit + BOX, BOX - centre / self.unit])
        self.lp.changeColsCost(len(sides), np.arange(len(sides), dtype=np.int32), sides)

    def add(self, clusters: Iterable[Cluster]) -> bool:
        """Adds those that fit and beat any with the same buyers. Returns whether there were any."""
        before = len(self.clusters)
        costs = []
        starts = []
        rows: list[int] = []
        for cluster in clusters:
            cost = self.costs.of(cluster)
            if cost < self.cheapest.get(self._key(cluster), math.inf) - ROUNDING * self.unit:
                self.cheapest[self._key(cluster)] = cost
                self.clusters.append(cluster)
                costs.append(cost / self.unit)
                starts.append(len(rows))
                rows += members_of(self.costs.network, cluster)
                if self.hub_rows:
                    rows.append(self.buyers + cluster.hub)
        count = len(self.clusters) - before
        if count:
            entries = np.array(starts, np.int32), np.array(rows, np.int32), np.ones(len(rows))
            self.lp.addCols(count, np.array(costs), np.zeros(count), np.full(count, math.inf), len(rows), *entries)
        return count > 0

    def _key(self, cluster: Cluster) -> tuple[int, int]:
        return cluster.key(hub_matters=bool(self.hub_rows))

    def solve(self) -> bool:
        """Sets `duals`, and returns whether the box held them back."""
        run_apart(self.lp)
        solution = self.lp.getSolution()
        rows = len(self.duals)
        self.duals = np.array(solution.row_dual[:rows]) * self.unit
        self.reduced = np.array(solution.col_dual[self.first_cluster :])
        boxed = max(solution.col_value[: 2 * rows]) > BOX_BINDS
        keep = COLUMNS_PER_BUYER * self.buyers + SPARE_COLUMNS
        if len(self.reduced) > 1.5 * keep:
            self._forget(np.sort(np.argsort(self.reduced, kind="stable")[keep:]))
        return boxed

    def _forget(self, columns: Integers) -> None:
        self.lp.deleteCols(len(columns), (self.first_cluster + columns).astype(np.int32))
        for column in columns.tolist():
            self.cheapest.pop(self._key(self.clusters[column]), None)
        kept = np.delete(np.arange(len(self.clusters)), columns)
        self.clusters = [self.clusters[column] for column in kept.tolist()]
        self.reduced = self.reduced[kept]

    def total(self) -> float:
        """The bound at the present dual values, if no cluster had a negative reduced cost."""
        of_hubs = self.hub_rows.least(self.duals[self.buyers :]) if self.hub_rows else 0.0
        return math.fsum(self.duals[: self.buyers]) + of_hubs

    def useful(self, most: int) -> list[Cluster]:
        """The clusters of least reduced cost."""
        return [self.clusters[column] for column in np.argsort(self.reduced, kind="stable")[:most].tolist()]


def price_from_pool(master: Master, pool: ClusterPool, rounds: int, stop: Stop) -> None:
    """Column generation in which the pool stands in for the listing of trees."""
    for _ in range(rounds):
        boxed = master.solve()
        if stop():
            return
        if not master.add(pool.cheapest(master.duals, 2 * master.buyers, -WORTH_ADDING * master.unit)):
            if not boxed:
                return
            master.move_box(master.duals)
    master.solve()


def best_bound(master: Master, goals: Sequence[float], stop: Stop) -> DualBound | None:
    """The best bound proven in time, on the way through rising goals."""
    bounds: list[DualBound] = []
    with suppress(SearchStopped):
        for goal in goals:
            for _ in range(1 if bounds else RETREATS):
                try:
                    bounds.extend(_bounds(master, goal, stop))
                    break
                except TooManyTrees:
                    goal = RETREAT * min(goal, master.total())
            if not bounds or bounds[-1].bound < goal:
                break
    return max(bounds, key=lambda found: found.bound, default=None)


def _bounds(master: Master, goal: float, stop: Stop) -> Iterator[DualBound]:
    """Yields each bound as it is proven, until one reaches the goal or no dual values are better."""
    while True:
        boxed = master.solve()
        total = master.total()
        # Dual values that only just reach the goal leave the fewest trees to list.
        excess = max(total - goal - ROUNDING * abs(goal), 0.0)
        duals = master.duals.copy()
        duals[: master.buyers] -= excess / master.buyers
        added = False
        for beam in BEAMS:
            if beam is None and boxed and total < goal:
                break  # A bound at these values would fall short, and better ones lie outside the box.
            trees = Trees(master.costs, duals, stop, beam=beam)
            if beam == BEAMS[0] and trees.pairs * master.buyers > MOST_PROJECTED_PAIRS:
                raise SearchStopped
            if trees.complete:
                found = DualBound(duals, trees.least, total - excess + math.fsum(trees.least))
                yield found
                if found.bound >= goal:
                    return
            added = master.add(trees.cheapest(NEW_PER_HUB, -WORTH_ADDING * master.unit))
            if added or trees.complete:
                break
        if not added:
            if not boxed:
                return
            master.move_box(master.duals)
