"""The inner loops that list trees. `trees.py` drives them, and says what a stem and a branch are."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from jointlot.core.kinds import Floats, Integers
from jointlot.papers.cross_shipment.formulations.link_costs import COMPILER, Arc, Hub, hub_cost, lane_cost
from jointlot.papers.cross_shipment.search.clusters import Adjacency
from jointlot.papers.cross_shipment.search.tree_rules import (
    Rules,
    marginal_ceiling,
    marginal_floor,
    most_in_reach,
    most_passed_on,
)
from jointlot.search.patterns import ROUNDING

WORD = 62
"""Buyers per word of a set. It leaves the sign of a 64-bit integer alone."""
NO_ROOM = -1
"""What a loop returns in place of a count when its arrays are full."""


class TreeArrays(NamedTuple):
    """By tree. Trees are stored in order of their number of buyers."""

    root: Integers
    size: Integers
    cost: Floats
    """Of its lanes, less the dual values of its buyers."""
    demand: Floats
    cap: Floats
    """The most that a hub can pass on, if all of the tree's branches are to pay."""
    floor: Floats
    ceiling: Floats
    """The range left for what one more unit costs its hub."""
    lowest: Integers
    """The lowest number among its buyers, apart from the root."""
    stem: Integers
    branch: Integers
    """What it was joined from. A single buyer has the stem -1."""
    key: Integers
    """The sum of its buyers' salts."""
    slot: Integers
    """Its place in the hash table."""
    members: Integers
    """(trees, words): one bit per buyer."""
    as_hub: Floats
    """The cost of a direct link to its root."""


class BranchArrays(NamedTuple):
    """By branch. They are stored in order of size, then arc, then demand. The fields are those of a tree."""

    tree: Integers
    arc: Integers
    cost: Floats
    demand: Floats
    cap: Floats
    floor: Floats
    ceiling: Floats
    lowest: Integers
    """Here the root counts too."""


class Pricing(NamedTuple):
    cycle: float
    shortest: float
    slack: float
    largest: float
    """No hub can take in more."""
    full: float
    """A tree with more demand has no room for another buyer, so it matters only as a cluster."""
    splits: bool
    """Whether to skip a branch that would be cheaper as a cluster of its own, which no optimal plan has."""
    spanning: bool
    """Whether the third rule applies."""
    once: bool
    """Whether to join each tree in only one way. A beam must try all ways, since it may have dropped that one."""


@COMPILER.helper
def holds(members: Integers, tree: int, buyer: int) -> bool:
    return (members[tree, buyer // WORD] >> (buyer % WORD)) & 1 == 1


@COMPILER.loop
def make_branches(
    hubs: Sequence[Hub],
    arcs: Sequence[Arc],
    into: Adjacency,
    rules: Rules,
    pricing: Pricing,
    duals: Floats,
    trees: TreeArrays,
    first: int,
    end: int,
    branches: BranchArrays,
    count: int,
) -> int:
    """Puts each tree from `first` to before `end` behind each lane for which it pays. Returns the new branch count."""
    for tree in range(first, end):
        root = trees.root[tree]
        demand = trees.demand[tree]
        trees.as_hub[tree] = hub_cost(hubs[root], demand, pricing.cycle, pricing.shortest)
        if demand > min(trees.cap[tree], pricing.full):
            continue
        gain = pricing.slack - trees.cost[tree]
        if pricing.splits:
            gain = min(gain, trees.as_hub[tree])
        for place in range(into.starts[root], into.starts[root + 1]):
            a = into.arcs[place]
            parent = arcs[a].tail
            lane = lane_cost(arcs[a], demand, pricing.cycle, pricing.shortest) - rules.discounts[a]
            worth = gain - lane * (1 - ROUNDING)
            if worth < 0 or holds(trees.members, tree, parent):
                continue
            cap = min(trees.cap[tree], most_passed_on(rules, demand, worth))
            cap = min(cap, most_in_reach(rules, parent, demand * pricing.shortest, worth))
            if demand > cap or demand + hubs[parent].demand > pricing.largest:
                continue

            floor = trees.floor[tree]
            ceiling = min(trees.ceiling[tree], marginal_ceiling(rules, demand, worth))
            if pricing.spanning:
                # The root's neighbours are now settled. A spanning lane that it lacks leads out of the cluster.
                for other in range(rules.spanning.starts[root], rules.spanning.starts[root + 1]):
                    passed_over = arcs[rules.spanning.arcs[other]]
                    buyer = passed_over.head
                    if buyer != parent and not holds(trees.members, tree, buyer):
                        brings = duals[buyer] - passed_over.cost / pricing.cycle - pricing.slack
                        floor = max(floor, marginal_floor(rules, hubs[buyer].demand, brings))
                if floor > ceiling:
                    continue

            if count == len(branches.tree):
                return NO_ROOM
            branches.tree[count] = tree
            branches.arc[count] = a
            branches.cost[count] = trees.cost[tree] + lane
            branches.demand[count] = demand
            branches.cap[count] = cap
            branches.floor[count] = floor
            branches.ceiling[count] = ceiling
            branches.lowest[count] = min(trees.lowest[tree], root)
            count += 1
    return count


@COMPILER.loop
def join(
    hubs: Sequence[Hub],
    arcs: Sequence[Arc],
    out_of: Adjacency,
    pricing: Pricing,
    trees: TreeArrays,
    branches: BranchArrays,
    offered: Integers,
    slots: Integers,
    size: int,
    stem: int,
    first_new: int,
    count: int,
    budget: int,
) -> tuple[int, int, int]:
    """Makes trees of this size from stems with one more branch, and keeps the cheapest for each root and set of buyers.

    `offered` is (sizes, arcs + 1): where the branches of a size on an arc start. `slots` is a hash table of trees.
    New trees go from `first_new` on, and `count` is where they now end. It starts at `stem`, and pauses once it has
    looked at `budget` pairs. Returns the next stem, the new count and the pairs looked at.
    """
    words = trees.members.shape[1]
    pairs = 0
    while stem < first_new and pairs < budget:
        root = trees.root[stem]
        passed_on = trees.demand[stem] - hubs[root].demand
        most = min(trees.cap[stem], pricing.largest - hubs[root].demand)
        wanted = size - trees.size[stem]
        for place in range(out_of.starts[root], out_of.starts[root + 1]):
            a = out_of.arcs[place]
            pairs += 1
            if offered[wanted, a] == offered[wanted, a + 1] or holds(trees.members, stem, arcs[a].head):
                continue
            for branch in range(offered[wanted, a], offered[wanted, a + 1]):
                pairs += 1
                together = passed_on + branches.demand[branch]
                if together > most:
                    break  # The branches that follow are larger still.
                if together > branches.cap[branch]:
                    continue
                if pricing.once and branches.lowest[branch] > trees.lowest[stem]:
                    continue  # The branch with the lowest buyer is always joined last.
                floor = max(trees.floor[stem], branches.floor[branch])
                ceiling = min(trees.ceiling[stem], branches.ceiling[branch])
                if floor > ceiling:
                    continue
                other = branches.tree[branch]
                shared = 0
                for word in range(words):
                    shared |= trees.members[stem, word] & trees.members[other, word]
                if shared:
                    continue
                cost = trees.cost[stem] + branches.cost[branch]
                demand = trees.demand[stem] + branches.demand[branch]
                full = demand > pricing.full
                if full and cost + hub_cost(hubs[root], demand, pricing.cycle, pricing.shortest) > pricing.slack:
                    continue

                # Look for a tree with the same root and buyers. Slots that hold smaller trees count as empty.
                key = trees.key[stem] + trees.key[other]
                slot = (key + 1_000_003 * root) % len(slots)
                while slots[slot] >= first_new:
                    twin = slots[slot]
                    same = trees.key[twin] == key and trees.root[twin] == root
                    for word in range(words if same else 0):
                        if trees.members[twin, word] != trees.members[stem, word] | trees.members[other, word]:
                            same = False
                    if same:
                        break
                    slot = (slot + 1) % len(slots)
                tree = slots[slot]
                if tree < first_new:
                    if count == len(trees.root):
                        return stem, NO_ROOM, pairs
                    tree = count
                    count += 1
                    slots[slot] = tree
                    trees.slot[tree] = slot
                    trees.root[tree] = root
                    trees.size[tree] = size
                    trees.key[tree] = key
                    trees.cost[tree] = math.inf
                    for word in range(words):
                        trees.members[tree, word] = trees.members[stem, word] | trees.members[other, word]
                if cost < trees.cost[tree]:
                    trees.cost[tree] = cost
                    trees.demand[tree] = demand
                    trees.cap[tree] = min(trees.cap[stem], branches.cap[branch])
                    trees.floor[tree] = floor
                    trees.ceiling[tree] = ceiling
                    trees.lowest[tree] = min(trees.lowest[stem], branches.lowest[branch])
                    trees.stem[tree] = stem
                    trees.branch[tree] = branch
        stem += 1
    return stem, count, pairs


@COMPILER.loop
def keep_best(
    hubs: Sequence[Hub], pricing: Pricing, trees: TreeArrays, first: int, end: int, best: Integers, scores: Floats
) -> None:
    """The beam: for each root, finds the trees in the range that are best as a cluster, and best as a branch.

    `best` gets their numbers, and `scores` is scratch. Both are (2, buyers, the beam's width).
    """
    best[:] = -1
    scores[:] = math.inf
    for tree in range(first, end):
        root = trees.root[tree]
        demand = trees.demand[tree]
        for role in range(2):
            if role == 0:
                score = trees.cost[tree] + hub_cost(hubs[root], demand, pricing.cycle, pricing.shortest)
            else:  # A guess at what the branch will add to its hub's cost.
                score = trees.cost[tree] + hubs[root].vendor_quadratic * pricing.cycle * demand * demand
            worst = 0
            for place in range(1, best.shape[2]):
                if scores[role, root, place] > scores[role, root, worst]:
                    worst = place
            if score < scores[role, root, worst]:
                scores[role, root, worst] = score
                best[role, root, worst] = tree
