"""Dominance rules that keep the listing of trees short. docs/proofs/clusters.md#listing-trees proves each.

Every rule has one form. If dropping a branch from a cluster, or adding a buyer to it, would lower its reduced cost by
more than the `slack`, then the cluster is not within the slack of its hub's best, and need not be listed.

A branch has a demand X. Its `worth` is the dual values of its buyers, plus the slack, less the cost of its lanes.
The hub passes on e in all, to this branch and the others.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from jointlot.core.kinds import Floats
from jointlot.papers.cross_shipment.formulations.link_costs import COMPILER, best_count, most_units
from jointlot.papers.cross_shipment.search.clusters import Adjacency, Costs
from jointlot.papers.cross_shipment.search.graphs import VENDOR, cheapest_ways, spanning_tree
from jointlot.search.patterns import ROUNDING

AMOUNTS = 24
"""How many values of e get a curvature of their own. More would tighten the first rule by little."""
CAPACITY_QUANTILES = 0.3, 0.6, 0.75, 0.85, 0.9, 0.94, 0.97, 0.99, 1
"""Hubs are put in classes by their capacity. The few largest allow the most trees, so they get narrow classes."""
TIE_BREAK = 1e-8
"""Lanes are made cheaper by up to this share, each by another amount. The bound loses no more than that."""
RESOLUTION = 1e-15
"""The share of the sum of all dual values that rounding may hide in a tree's cost.

Each addition errs by 1e-16 of a partial sum, and one tree holds only a small part of that sum.
"""


class Rules(NamedTuple):
    """The tables behind the rules, for one cycle."""

    largest_flow: float
    """No hub can take in more."""
    amounts: Floats
    """Rising values of e."""
    curvatures: Floats
    """By amount: a c such that a branch adds at least c·X·(2e - X) to any hub that passes on no more than that."""
    capacities: Floats
    """By class of hubs, rising: the most that one of them can pass on."""
    ways: Floats
    """(classes, buyers): the cost of one load on the cheapest way from a hub of that class or above."""
    largest_truck: float
    bend: float
    """No hub's cost curves more than this."""
    discounts: Floats
    """By arc: what is taken off its cost to break ties."""
    least_difference: float
    """Between the costs of any two lanes, with ties broken."""
    spanning: Adjacency
    """The arcs out of each buyer that lie in the lanes' least spanning forest, if the third rule applies."""


@lru_cache(maxsize=4)
def rules_for(costs: Costs) -> Rules:
    network = costs.network
    amounts = np.geomspace(min(network.demand), max(network.local_demand), AMOUNTS)
    largest = [most_units(hub, math.inf) / costs.shortest if costs.shortest else math.inf for hub in network.hubs]
    capacities, ways = _ways_from_hubs(costs, largest)
    discounts, least_difference, spanning = _spanning_forest(costs)
    return Rules(
        largest_flow=max(largest) * (1 + 2 * ROUNDING),
        amounts=amounts,
        curvatures=np.array([_curvature(costs, amount) for amount in amounts.tolist()]),
        capacities=capacities,
        ways=ways,
        largest_truck=max((arc.truck for arc in network.arcs), default=math.inf),
        bend=costs.cycle * max(max(hub.vendor_quadratic, hub.hub_quadratic) for hub in network.hubs),
        discounts=discounts,
        least_difference=least_difference,
        spanning=spanning,
    )


def _curvature(costs: Costs, amount: float) -> float:
    """With n loads, a branch adds X·(a·(2e - X) + h1·d/(n·P)) to H, and 2e - X is at most twice the `amount`.

    That is linear in 1/n, so its least value lies at one load or at the most that the hub would take.
    """
    least = math.inf
    for hub in costs.network.hubs:
        most_loads = math.inf
        if hub.vendor_quadratic >= hub.hub_quadratic:  # The best count then only rises with the flow.
            most_loads = best_count(hub, hub.demand + amount, costs.cycle, costs.shortest)
        at_one = hub.vendor_quadratic * (1 + hub.demand / amount)
        at_most = at_one / most_loads + hub.hub_quadratic * (1 - 1 / most_loads)
        least = min(least, at_one, at_most)
    return costs.cycle * least


def _ways_from_hubs(costs: Costs, largest: list[float]) -> tuple[Floats, Floats]:
    network = costs.network
    if not costs.shortest:
        return np.zeros(0), np.zeros((0, len(largest)))
    total = sum(network.demand)
    spare = [min(flow * (1 + 2 * ROUNDING) - own, total) for flow, own in zip(largest, network.demand, strict=True)]
    capacities = np.unique(np.quantile(spare, CAPACITY_QUANTILES, method="higher"))
    one_load = [
        arc.cost / costs.cycle if usable else math.inf for arc, usable in zip(network.arcs, costs.usable, strict=True)
    ]
    ways = []
    for below in [-math.inf, *capacities[:-1].tolist()]:
        starts = [0.0 if room > below else math.inf for room in spare]
        ways.append(cheapest_ways(network, starts, one_load))
    return capacities, np.array(ways)


def _spanning_forest(costs: Costs) -> tuple[Floats, float, Adjacency]:
    """The third rule needs lanes that cost the same both ways whatever they carry, and hubs without limits."""
    network = costs.network
    arcs = network.arcs
    back = [network.arc_between.get((arc.head, arc.tail)) for arc in arcs]
    groups: list[list[int]] = [[] for _ in network.buyers]
    even = all(
        b is not None and costs.usable[a] and 0 < arcs[a].cost == arcs[b].cost and not arcs[a].unit_cost
        for a, b in enumerate(back)
    )
    if costs.shortest or not even:
        return np.zeros(len(arcs)), 0.0, Adjacency.of(groups)
    # With ties broken, each set of buyers has just one least tree.
    plain = np.array([arc.cost / costs.cycle for arc in arcs])
    ranks = np.array([min(a, b or 0) for a, b in enumerate(back)]) / len(arcs) if arcs else np.zeros(0)
    discounts = plain * TIE_BREAK * ranks
    distinct = (plain - discounts).tolist()
    for one, other in spanning_tree(network, [math.inf] * len(groups), distinct)[1]:
        if one != VENDOR:
            groups[one].append(network.arc_between[one, other])
            groups[other].append(network.arc_between[other, one])
    one_way = sorted(cost for cost, arc in zip(distinct, arcs, strict=True) if arc.tail < arc.head)
    return discounts, float(np.diff(one_way).min(initial=math.inf)), Adjacency.of(groups)


@COMPILER.helper
def most_passed_on(rules: Rules, demand: float, worth: float) -> float:
    """The first rule: the largest e at which the hub's convex cost rises by no more than the branch is worth."""
    place = len(rules.amounts) - 1
    most = rules.amounts[place]
    # A lower cap on e gives a higher curvature, which may lower the cap again.
    while True:
        curvature = rules.curvatures[place]
        if curvature > 0:
            most = min(most, (worth / (curvature * demand) + demand) / 2)
        if place == 0 or rules.amounts[place - 1] < most:
            return most * (1 + ROUNDING)
        while place > 0 and rules.amounts[place - 1] >= most:
            place -= 1


@COMPILER.helper
def most_in_reach(rules: Rules, parent: int, units: float, worth: float) -> float:
    """The second rule: the largest e of any hub from which a branch of these units can pay for its full trucks."""
    if len(rules.capacities) == 0:
        return math.inf
    full_trucks = math.floor(units / rules.largest_truck * (1 - ROUNDING))
    most = 0.0
    for level in range(len(rules.capacities)):
        way = rules.ways[level, parent]
        if way < math.inf and way * full_trucks <= worth:
            most = rules.capacities[level]
    return most


@COMPILER.helper
def marginal_ceiling(rules: Rules, demand: float, worth: float) -> float:
    """The third rule: a branch pays only while one more unit costs its hub no more than this."""
    return worth / demand + rules.bend * demand


@COMPILER.helper
def marginal_floor(rules: Rules, demand: float, gain: float) -> float:
    """The third rule: a buyer who would bring this gain is rightly left out only if a unit costs the hub this much."""
    return gain / demand - rules.bend * demand
