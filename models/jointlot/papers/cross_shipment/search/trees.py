"""The pricing problem of column generation: the clusters of low reduced cost, by dynamic programming over trees.

Each buyer has a dual value. A cluster's reduced cost is its cost less the dual values of its buyers. A *branch* is a
tree behind a lane. Every tree of two or more buyers is a smaller tree with the same root, its *stem*, joined to one
more branch. So trees are listed by rising size, and for each root and set of buyers only the cheapest is kept. The
rules of `tree_rules.py` leave out most branches. See docs/proofs/clusters.md#listing-trees.
"""

import math
from collections.abc import Callable

import numpy as np

from jointlot.core.kinds import Floats
from jointlot.papers.cross_shipment.search.clusters import Cluster, Costs
from jointlot.papers.cross_shipment.search.tree_loops import (
    NO_ROOM,
    WORD,
    BranchArrays,
    Pricing,
    TreeArrays,
    join,
    keep_best,
    make_branches,
)
from jointlot.papers.cross_shipment.search.tree_rules import RESOLUTION, rules_for
from jointlot.search.patterns import ROUNDING
from jointlot.solvers.interface import SearchStopped

MOST_TREES = 800_000
"""With twice as many branches, these take about 250 MB."""
MOST_WORDS = 5_000_000
"""For the sets of all trees together. In a network of thousands, this is the tighter limit."""
MOST_PAIRS = 300_000_000
"""Of a stem and a branch, in one listing. Compiled, they take a few seconds."""
ROOM_WITH_SLACK = 1.8
"""A listing with a slack may pass those three limits by this factor. It can end a probe, and no other is held in
memory beside it, while column generation makes many and holds two at a time."""
PAIRS_PER_CALL = 100_000
ARCS_PER_CALL = 20_000
"""Plain Python takes about a tenth of a second for either, and the clock is read between calls."""

Stop = Callable[[], bool]


class TooManyTrees(Exception):
    """The dual values are too poor, or the network too dense, for the trees to be listed."""


class Trees:
    """If the listing is `complete`, it holds each hub's cluster of least reduced cost.

    With a `slack`, it also holds every cluster within the slack of that one which an optimal plan might have.
    """

    def __init__(self, costs: Costs, duals: Floats, stop: Stop, slack: float = 0.0, beam: int | None = None) -> None:
        """Lists the trees.

        `duals` is by buyer. Under rows on the hubs it has a second half, with the dual value of being a hub.
        A `beam` makes the listing a heuristic, which keeps about twice that many trees per root and size.
        """
        self.costs = costs
        self.stop = stop
        self.slack = slack
        self.beam = beam
        self.allowance = ROOM_WITH_SLACK if slack else 1.0
        """The factor on the limits of a listing."""
        self.complete = True
        """False once the beam has dropped a tree."""
        self.pairs = 0
        """How many pairs of a stem and a branch were looked at, which measures the work."""
        buyers = len(costs.network.names)
        any_hubs = len(duals) == buyers
        self.duals = np.ascontiguousarray(duals[:buyers], dtype=float)
        self.rules = rules_for(costs)
        self.pricing = Pricing(
            cycle=costs.cycle,
            shortest=costs.shortest,
            slack=float(slack),
            largest=self.rules.largest_flow,
            full=self.rules.largest_flow - min(costs.network.demand) if any_hubs else math.inf,
            splits=bool(any_hubs and slack),  # A side constraint may forbid one more hub.
            spanning=bool(self.rules.least_difference > RESOLUTION * np.abs(duals).sum()),
            once=beam is None,
        )
        self._allocate(buyers)
        self._list(buyers)

        self.roots = self.trees.root[: self.tree_count]
        self.reduced = self.trees.cost[: self.tree_count] + self.trees.as_hub[: self.tree_count]
        """By tree: its reduced cost as a cluster."""
        if not any_hubs:
            self.reduced -= duals[buyers:][self.roots]
        self.least = np.zeros(buyers)
        """By hub: its least reduced cost, or 0 if that is lower."""
        negative = self.reduced < 0
        np.minimum.at(self.least, self.roots[negative], self.reduced[negative])

    def _allocate(self, buyers: int) -> None:
        """Memory that is never written costs nothing, so the arrays get their full length at once."""
        words = math.ceil(buyers / WORD)
        most_trees = int(self.allowance * min(MOST_TREES, MOST_WORDS // words))
        most_branches = int(self.allowance * 2 * MOST_TREES)
        # A root can head only so many sets of buyers.
        room = max(min(most_trees, buyers * 2 ** min(buyers, 30)), buyers)
        whole = ("root", "size", "lowest", "stem", "branch", "key", "slot", "tree", "arc")

        def arrays(fields: tuple[str, ...], length: int) -> dict[str, np.ndarray]:
            return {name: np.empty(length, np.int64 if name in whole else np.float64) for name in fields}

        self.trees = TreeArrays(**arrays(TreeArrays._fields, room) | {"members": np.empty((room, words), np.int64)})
        self.branches = BranchArrays(**arrays(BranchArrays._fields, min(most_branches, room * buyers)))
        self.slots = np.zeros(2 * room + 1, np.int64)
        self.offered = np.zeros((buyers + 1, len(self.costs.arcs) + 1), np.int64)
        self.tree_count = 0
        self.branch_count = 0

    def _list(self, buyers: int) -> None:
        self._add_single_buyers(buyers)
        self._add_branches(size=1, first_tree=0)
        largest = 1
        size = 2
        # A tree's stem or its branch has at least half of its buyers, so none lies beyond twice the largest so far.
        while size <= min(2 * largest, buyers):
            first = self.tree_count
            self._add_trees(size)
            if self.tree_count > first:
                largest = size
            self._add_branches(size, first)
            size += 1

    def _add_single_buyers(self, buyers: int) -> None:
        trees = self.trees
        numbers = np.arange(buyers)
        trees.root[:buyers] = numbers
        trees.size[:buyers] = 1
        trees.cost[:buyers] = -self.duals
        trees.demand[:buyers] = self.costs.network.demand
        trees.cap[:buyers] = self.rules.largest_flow
        trees.floor[:buyers] = -math.inf
        trees.ceiling[:buyers] = math.inf
        trees.lowest[:buyers] = buyers
        trees.stem[:buyers] = -1
        trees.key[:buyers] = np.random.default_rng(0).integers(2**48, size=buyers)
        trees.members[:buyers] = 0
        trees.members[numbers, numbers // WORD] = 1 << (numbers % WORD)
        self.tree_count = buyers

    def _add_trees(self, size: int) -> None:
        costs = self.costs
        first_new = self.tree_count
        stem = 0
        while stem < first_new:
            if self.stop():
                raise SearchStopped
            stem, self.tree_count, pairs = join(
                costs.network.hubs,
                costs.arcs,
                costs.out_of,
                self.pricing,
                self.trees,
                self.branches,
                self.offered,
                self.slots,
                size,
                int(stem),
                first_new,
                self.tree_count,
                PAIRS_PER_CALL,
            )
            self.pairs += pairs
            if self.tree_count == NO_ROOM or self.pairs > self.allowance * MOST_PAIRS:
                raise TooManyTrees
        if self.beam is not None and self.tree_count > first_new:
            self._narrow(first_new, self.beam)

    def _narrow(self, first: int, beam: int) -> None:
        """Keeps only the beam of the newest trees."""
        hubs = self.costs.network.hubs
        best = np.empty((2, len(hubs), beam), np.int64)
        keep_best(hubs, self.pricing, self.trees, first, self.tree_count, best, np.empty(best.shape))
        kept = np.unique(best[best >= 0])
        if len(kept) == self.tree_count - first:
            return
        self.complete = False
        # Empty the hash table of these trees, whose places are about to be used again.
        self.slots[self.trees.slot[first : self.tree_count]] = 0
        for array in self.trees:
            array[first : first + len(kept)] = array[kept]
        self.tree_count = first + len(kept)

    def _add_branches(self, size: int, first_tree: int) -> None:
        """From the newest trees, sorted so that `join` can find them by arc and stop at too large a demand."""
        costs = self.costs
        first = self.branch_count
        trees_per_call = max(ARCS_PER_CALL * len(self.duals) // max(len(costs.into.arcs), 1), 1)
        for start in range(first_tree, self.tree_count, trees_per_call):
            if self.stop():
                raise SearchStopped
            self.branch_count = make_branches(
                costs.network.hubs,
                costs.arcs,
                costs.into,
                self.rules,
                self.pricing,
                self.duals,
                self.trees,
                start,
                min(start + trees_per_call, self.tree_count),
                self.branches,
                self.branch_count,
            )
            if self.branch_count == NO_ROOM:
                raise TooManyTrees
        if self.branch_count == first:
            return  # The row of `offered` is all zeros, which means none.
        new = slice(first, self.branch_count)
        order = np.lexsort((self.branches.demand[new], self.branches.arc[new]))
        for array in self.branches:
            array[new] = array[new][order]
        self.offered[size] = first + np.searchsorted(self.branches.arc[new], np.arange(len(costs.arcs) + 1))

    def cheapest(self, per_hub: int, below: float) -> list[Cluster]:
        """For each hub, its few clusters of least reduced cost, as far as that is below a level."""
        found = np.flatnonzero(self.reduced < below)
        found = found[np.lexsort((self.reduced[found], self.roots[found]))]
        roots = self.roots[found]
        rank = np.arange(len(found)) - np.searchsorted(roots, roots)
        return [self._cluster(tree) for tree in found[rank < per_hub].tolist()]

    def close_to(self, least: Floats, most: int) -> list[Cluster]:
        """The clusters within the slack of their hub's `least` reduced cost, if there are no more than `most`."""
        found = np.flatnonzero(self.reduced - least[self.roots] <= self.slack * (1 + ROUNDING))
        if len(found) > most:
            raise TooManyTrees
        return [self._cluster(tree) for tree in found.tolist()]

    def _cluster(self, tree: int) -> Cluster:
        trees = self.trees
        branches = self.branches
        lanes = []
        parts = [tree]
        for part in parts:
            stem = trees.stem.item(part)
            if stem >= 0:
                branch = trees.branch.item(part)
                lanes.append((branches.arc.item(branch), branches.demand.item(branch)))
                parts += [stem, branches.tree.item(branch)]
        members = sum(word << WORD * place for place, word in enumerate(trees.members[tree].tolist()))
        return Cluster(trees.root.item(tree), members, trees.demand.item(tree), tuple(lanes))
