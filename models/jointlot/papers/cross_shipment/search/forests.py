"""The best counts and cycle for a plan whose links are given."""

import math
from collections.abc import Sequence

import numpy as np

from jointlot.papers.cross_shipment.formulations.coefficients import Network, Routing
from jointlot.papers.cross_shipment.search.clusters import Cluster, Costs, all_direct
from jointlot.search.patterns import Pattern, best_cycle, nearest_step

TRIED_CYCLES = np.geomspace(0.85, 1.2, 8)
"""Times a pattern's own. Trucks make the cost a sawtooth in the cycle, and each of these finds the foot of a tooth."""


def pattern_at(network: Network, clusters: Sequence[Cluster], cycle: float) -> Pattern[Routing] | None:
    """With the counts that are best at this cycle. None if the clusters do not fit there."""
    costs = Costs(network, cycle, cycle if network.limited else 0.0)
    return network.pattern(costs.routing(clusters)) if math.isfinite(costs.total(clusters)) else None


def recounted(network: Network, clusters: Sequence[Cluster], pattern: Pattern[Routing]) -> Pattern[Routing]:
    """The cheapest of a pattern and those that have its links, with the counts of other cycles."""
    if network.fixed_cycle or not pattern.possible:
        return pattern
    cycles = [pattern.best_cycle]
    if network.limited:
        # Small trucks hold a pattern near the cycle that it was counted for, however far it would like to go.
        unlimited = best_cycle(pattern.fixed, pattern.holding, longest=network.instance.longest_cycle)
        cycles += [unlimited, *(pattern.best_cycle * TRIED_CYCLES).tolist()]
    others = (pattern_at(network, clusters, cycle) for cycle in {nearest_step(c, network.step): 0 for c in cycles})
    return min([pattern, *filter(None, others)], key=lambda each: each.least_cost)


def without_lanes(network: Network, cycle: float) -> Pattern[Routing] | None:
    """Every buyer served directly, after a few rounds of the best counts for the cycle and the reverse."""
    clusters = all_direct(network)
    pattern = None
    for _ in range(3):
        pattern = pattern_at(network, clusters, cycle) or pattern
        if pattern is None:
            break
        cycle = pattern.best_cycle
    return pattern
