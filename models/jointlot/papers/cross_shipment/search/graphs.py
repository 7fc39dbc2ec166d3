"""Least spanning trees and cheapest ways.

scipy's routines are not used. They read a link of cost 0 as no link, while ours may be free or negative, and importing
them would add much to the cold start of a small network.
"""

import heapq
import math
from collections.abc import Sequence

from jointlot.papers.cross_shipment.formulations.coefficients import Network

VENDOR = -1


def spanning_tree(
    network: Network, direct: Sequence[float], lanes: Sequence[float]
) -> tuple[float, list[tuple[int, int]]]:
    """Kruskal's least tree over the vendor and the buyers, whatever the links' direction: its cost and its edges.

    `direct` has a cost by buyer, and `lanes` one by arc.
    """
    edges = [(cost, VENDOR, i) for i, cost in enumerate(direct)]
    edges += [(cost, arc.tail, arc.head) for arc, cost in zip(network.arcs, lanes, strict=True)]
    leader = [*network.buyers, VENDOR]

    def find(node: int) -> int:
        while leader[node] != node:
            leader[node] = leader[leader[node]]
            node = leader[node]
        return node

    total = 0.0
    tree = []
    for cost, one, other in sorted(edges):
        first = find(one)
        second = find(other)
        if first != second:
            leader[first] = second
            total += cost
            tree.append((one, other))
            if len(tree) == len(direct):
                break
    return total, tree


def cheapest_ways(network: Network, direct: Sequence[float], lanes: Sequence[float]) -> list[float]:
    """Dijkstra's least cost from the vendor to each buyer, for costs by buyer and by arc that are not negative."""
    cheapest = [math.inf] * len(direct)
    waiting = sorted((cost, i) for i, cost in enumerate(direct))
    while waiting:
        cost, i = heapq.heappop(waiting)
        if cost < cheapest[i]:
            cheapest[i] = cost
            for a in network.out_of[i]:
                head = network.arcs[a].head
                if cost + lanes[a] < cheapest[head]:
                    heapq.heappush(waiting, (cost + lanes[a], head))
    return cheapest
