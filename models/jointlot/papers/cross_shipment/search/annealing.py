"""The inner loops of simulated annealing on forests (Kirkpatrick et al. 1983). `local_search.py` drives them.

A move adds one link to the forest, and drops one on the loop that this closes. Put otherwise, it cuts off the subtree
below a buyer, the `top`, and hangs it from a new source by any of its buyers, the `entry`. The lanes between those two
then turn round. A hub may be overfull, at a fine per unit that adapts.

Arrays are by buyer unless their docstring says otherwise.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

from jointlot.core.kinds import Floats, Integers
from jointlot.papers.cross_shipment.formulations.link_costs import COMPILER, Arc, Hub, hub_cost, lane_cost
from jointlot.papers.cross_shipment.search.clusters import Adjacency

DIRECT = -1
"""In place of an arc or a parent: the vendor."""
DIRECT_CHANCE = 0.08
"""How often a move tries the vendor as the new source."""
CLIMB_CHANCE = 0.6
"""How often the top moves one more buyer up from the entry."""
NEAREST = 25
"""Moves try only this many of the cheapest lanes into a buyer. Dearer ones are all but never in a good plan."""


class Forest(NamedTuple):
    source: Integers
    """The arc that feeds the buyer, or DIRECT."""
    parent: Integers
    flow: Floats
    cost: Floats
    """Of the link that feeds the buyer, with any fine."""
    mark: Integers
    """Scratch: the number of the last move whose new source lay at or below this buyer."""


class Terms(NamedTuple):
    cycle: float
    shortest: float
    fine: float
    """Per unit of flow that a hub has no room for."""


class Pool(NamedTuple):
    """The cheapest cluster met for each set of buyers. Clusters are numbered as they come."""

    size: Integers
    """One number: how many there are."""
    slots: Integers
    """A hash table from a key to a cluster's number plus one, or 0 where it is empty."""
    key: Integers
    """By cluster: the sum of its buyers' salts. Two sets with one key would only cost the pool a cluster."""
    cost: Floats
    """By cluster."""
    starts: Integers
    """By cluster: where its buyers start in the next two arrays."""
    buyers: Integers
    sources: Integers


@COMPILER.helper
def fined_hub_cost(hub: Hub, flow: float, terms: Terms) -> float:
    """The true cost, or that of a full warehouse and a fine for the rest if that is less."""
    cost = hub_cost(hub, flow, terms.cycle, terms.shortest)
    if flow * terms.shortest <= hub.room:
        return cost
    full = hub.room / terms.shortest
    return min(cost, hub_cost(hub, full, terms.cycle, terms.shortest) + terms.fine * (flow - full))


@COMPILER.helper
def link_cost(hubs: Sequence[Hub], arcs: Sequence[Arc], buyer: int, source: int, flow: float, terms: Terms) -> float:
    if source == DIRECT:
        return fined_hub_cost(hubs[buyer], flow, terms)
    return lane_cost(arcs[source], flow, terms.cycle, terms.shortest)


@COMPILER.loop
def reprice(hubs: Sequence[Hub], arcs: Sequence[Arc], forest: Forest, terms: Terms) -> float:
    """Sets flows and costs afresh from the sources. Returns the true cost of all links, which may be infinite."""
    forest.flow[:] = 0.0
    for buyer in range(len(hubs)):
        node = buyer
        while node != DIRECT:
            forest.flow[node] += hubs[buyer].demand
            node = forest.parent[node]
    total = 0.0
    for buyer in range(len(hubs)):
        forest.cost[buyer] = link_cost(hubs, arcs, buyer, forest.source[buyer], forest.flow[buyer], terms)
        if forest.source[buyer] == DIRECT:
            total += hub_cost(hubs[buyer], forest.flow[buyer], terms.cycle, terms.shortest)
        else:
            total += forest.cost[buyer]
    return total


@COMPILER.loop
def try_moves(
    hubs: Sequence[Hub],
    arcs: Sequence[Arc],
    into: Adjacency,
    reverse: Integers,
    forest: Forest,
    terms: Terms,
    draws: Floats,
    allowances: Floats,
) -> None:
    """Tries one move for each allowance, and makes it if it costs no more than that.

    `reverse` has, by arc, the usable arc that runs the other way, or -1. `draws` is (moves, 3), uniform from 0 to 1.
    """
    source, parent, flow, cost, mark = forest
    mark[:] = -1
    for move in range(len(allowances)):
        entry = int(draws[move, 0] * len(hubs))

        # The new source. Squaring the draw favours the cheap lanes.
        new_source = DIRECT
        new_parent = DIRECT
        choices = min(into.starts[entry + 1] - into.starts[entry], NEAREST)
        if choices > 0 and draws[move, 1] >= DIRECT_CHANCE:
            draw = (draws[move, 1] - DIRECT_CHANCE) / (1 - DIRECT_CHANCE)
            new_source = into.arcs[into.starts[entry] + int(draw * draw * choices)]
            new_parent = arcs[new_source].tail
        if new_source == source[entry]:
            continue

        # The top must not be above the new parent, or the subtree would hang from itself.
        node = new_parent
        while node != DIRECT:
            mark[node] = move
            node = parent[node]
        if mark[entry] == move:
            continue
        top = entry
        chance = CLIMB_CHANCE
        while draws[move, 2] < chance and parent[top] != DIRECT:
            if mark[parent[top]] == move or reverse[source[top]] < 0:
                break
            top = parent[top]
            chance *= CLIMB_CHANCE
        moved = flow[top]

        # The links from the entry up to the top change their direction.
        change = link_cost(hubs, arcs, entry, new_source, moved, terms) - cost[top]
        node = entry
        while node != top:
            change += lane_cost(arcs[reverse[source[node]]], moved - flow[node], terms.cycle, terms.shortest)
            change -= cost[node]
            node = parent[node]

        # Flows fall above the top and rise above the new parent, up to where those two ways meet.
        meeting = parent[top]
        while meeting != DIRECT and mark[meeting] != move:
            change += link_cost(hubs, arcs, meeting, source[meeting], flow[meeting] - moved, terms) - cost[meeting]
            meeting = parent[meeting]
        node = new_parent
        while node != meeting and change <= allowances[move]:  # More flow seldom costs less.
            change += link_cost(hubs, arcs, node, source[node], flow[node] + moved, terms) - cost[node]
            node = parent[node]
        if change > allowances[move]:
            continue

        _add_flow(hubs, arcs, forest, terms, parent[top], meeting, -moved)
        _add_flow(hubs, arcs, forest, terms, new_parent, meeting, moved)
        node = entry
        new_flow = moved
        while True:
            old_source = source[node]
            old_parent = parent[node]
            old_flow = flow[node]
            source[node] = new_source
            parent[node] = new_parent
            flow[node] = new_flow
            cost[node] = link_cost(hubs, arcs, node, new_source, new_flow, terms)
            if node == top:
                break
            new_source = reverse[old_source]
            new_parent = node
            new_flow = moved - old_flow
            node = old_parent


@COMPILER.helper
def _add_flow(
    hubs: Sequence[Hub], arcs: Sequence[Arc], forest: Forest, terms: Terms, node: int, end: int, extra: float
) -> None:
    """To each link on the way up from a buyer, short of `end`."""
    while node != end:
        forest.flow[node] += extra
        forest.cost[node] = link_cost(hubs, arcs, node, forest.source[node], forest.flow[node], terms)
        node = forest.parent[node]


@COMPILER.loop
def collect(hubs: Sequence[Hub], forest: Forest, terms: Terms, salts: Integers, pool: Pool, scratch: Floats) -> None:
    """Adds the forest's clusters that fit to the pool, while it has room. `scratch` is (3, buyers)."""
    hub_of = forest.mark
    keys, costs, sizes = scratch[0], scratch[1], scratch[2]
    scratch[:] = 0.0
    for buyer in range(len(hubs)):
        hub = buyer
        while forest.parent[hub] != DIRECT:
            hub = forest.parent[hub]
        hub_of[buyer] = hub
        keys[hub] += salts[buyer]
        sizes[hub] += 1
        if hub == buyer:
            costs[hub] += hub_cost(hubs[hub], forest.flow[hub], terms.cycle, terms.shortest)
        else:
            costs[hub] += forest.cost[buyer]

    for hub in range(len(hubs)):
        if sizes[hub] == 0 or costs[hub] == math.inf:
            continue
        key = int(keys[hub])
        slot = key % len(pool.slots)
        while pool.slots[slot] > 0 and pool.key[pool.slots[slot] - 1] != key:
            slot = (slot + 1) % len(pool.slots)
        cluster = pool.slots[slot] - 1
        if cluster < 0:
            cluster = pool.size[0]
            end = pool.starts[cluster] + int(sizes[hub])
            if cluster == len(pool.key) or end > len(pool.buyers):
                continue
            pool.size[0] += 1
            pool.slots[slot] = cluster + 1
            pool.key[cluster] = key
            pool.starts[cluster + 1] = end
        elif costs[hub] >= pool.cost[cluster] or pool.starts[cluster + 1] - pool.starts[cluster] != sizes[hub]:
            continue
        pool.cost[cluster] = costs[hub]
        place = pool.starts[cluster]
        for buyer in range(len(hubs)):
            if hub_of[buyer] == hub:
                pool.buyers[place] = buyer
                pool.sources[place] = forest.source[buyer]
                place += 1
