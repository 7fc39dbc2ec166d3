"""The physical costing at a fixed cycle as set partitioning: choose clusters that hold each buyer once."""

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pyomo.environ as pyo

from jointlot.papers.cross_shipment.coefficients import Network, Routing
from jointlot.papers.cross_shipment.plan import Plan
from jointlot.papers.cross_shipment.search.clusters import Cluster, Costs, Vector, clusters_in, members_of
from jointlot.papers.cross_shipment.search.hub_rules import HubRules, choices_model
from jointlot.papers.cross_shipment.search.prices import Priced, best_prices, close_clusters, fair_prices
from jointlot.search.cycle_search import Probe
from jointlot.search.patterns import Pattern
from jointlot.search.run import Run
from jointlot.solvers.interface import Outcome

FIRST_SLACK = 5e-4
"""The first MILP gets the clusters within this share of the cost from the bound. Each next one gets 2.5 times that."""
HEAVY_FROM = 20
"""With this many buyers, pricing takes long enough to be worth a process of its own."""


def partition_model(costs: Costs, clusters: Sequence[Cluster], for_rules: bool) -> pyo.ConcreteModel:
    network = costs.network
    holding: dict[str, list[int]] = {name: [] for name in network.names}
    for number, cluster in enumerate(clusters):
        for buyer in members_of(network, cluster):
            holding[network.names[buyer]].append(number)

    model = choices_model(network) if for_rules else pyo.ConcreteModel("clusters")
    model.use = pyo.Var(range(len(clusters)), domain=pyo.Binary)

    @model.Constraint(network.names)
    def served_once(model: pyo.ConcreteModel, i: str) -> Any:
        return pyo.quicksum(model.use[c] for c in holding[i]) == 1 if holding[i] else pyo.Constraint.Infeasible

    @model.Constraint(network.names if for_rules else [])
    def hub_of_cluster(model: pyo.ConcreteModel, i: str) -> Any:
        return model.direct_used[i] == sum(model.use[c] for c in holding[i] if network.names[clusters[c].hub] == i)

    model.cost = pyo.Objective(
        expr=costs.common + pyo.quicksum(costs.of(cluster) * model.use[c] for c, cluster in enumerate(clusters))
    )
    return model


class Partitioner:
    """Answers probes. Prices give a bound, and a MILP over every cluster close enough to it does the rest."""

    def __init__(self, network: Network, run: Run[Plan], rules: HubRules | None) -> None:
        self.network, self.run, self.rules = network, run, rules
        self.earlier: list[tuple[float, Vector, list[Cluster]]] = []
        """The cycle, the prices and the useful clusters of each probe so far."""

    def probe(self, probe: Probe[Routing], near: Pattern[Routing]) -> tuple[Outcome, Pattern[Routing] | None]:
        """`near` is a good pattern that fits the probe's limits, though perhaps not the rules."""
        costs, ends = Costs(self.network, probe.cycle, probe.window[0]), time.monotonic() + probe.seconds
        plan = list(clusters_in(self.network, near.choices))
        goals = sorted({(min(probe.enough, probe.cutoff) + probe.cutoff) / 2, probe.cutoff})
        priced, pool = self._price(costs, plan, [goal - costs.common for goal in goals], ends)
        floor = costs.common + priced.bound if priced else -math.inf
        outcome, best = Outcome(min(floor, probe.cutoff), finished=floor >= min(probe.cutoff, probe.enough)), None
        known = probe.start or probe.known
        ceiling = min(probe.cutoff, known.cost(probe.cycle) * (1 + 1e-6) if known else math.inf)
        if outcome.finished:
            worth_a_look = probe.enough < math.inf and floor < probe.cutoff and floor < self.run.objective
            return outcome, self._choose(costs, [*plan, *pool], self.run.objective * 1.002, 1e-3, ends)[
                1
            ] if worth_a_look else None
        slack, last = max(min(FIRST_SLACK * ceiling, ceiling - floor), 1e-9 * ceiling), False
        while not self.run.stopped():
            close = self._call(close_clusters, costs, priced, slack, ends=ends) if priced else None
            if close is None and 1.2 * (reached := outcome.bound - floor) < slack and reached > 0:
                slack, last = (reached + slack) / 2, True
                continue
            solved, found = self._choose(costs, [*plan, *pool, *(close or [])], ceiling, probe.gap / 2, ends)
            if found and solved.objective is not None and solved.objective < ceiling:
                best, plan = found, list(clusters_in(self.network, found.choices))
                ceiling = solved.objective * (1 + 1e-9)
            if close is None:
                break
            # A plan with a cluster that is not in the model costs more than the floor and the slack.
            bound = max(outcome.bound, min(solved.bound, floor + slack))
            done = floor + slack >= min(ceiling * (1 - probe.gap if best else 1), probe.enough)
            outcome = replace(solved, bound=bound, finished=done and solved.finished)
            if done or last or not solved.finished:
                break
            slack = min(2.5 * slack, (ceiling - floor) * (1 + 1e-6))
        return outcome, best

    def _choose(
        self, costs: Costs, clusters: list[Cluster], ceiling: float, gap: float, ends: float
    ) -> tuple[Outcome, Pattern[Routing] | None]:
        dearest_first = sorted(((costs.of(cluster), cluster) for cluster in clusters), reverse=True)
        best = {(c.members, c.hub if self.rules else 0): c for cost, c in dearest_first if cost < math.inf}
        clusters = list(best.values())
        self.run.afford(sum(1 + len(cluster.lanes) for cluster in clusters))
        model, seconds = partition_model(costs, clusters, bool(self.rules)), max(ends - time.monotonic(), 0.5)
        solved = self.run.solve(model, magnitude=ceiling, gap=gap, cutoff=ceiling, seconds=seconds)
        if solved.objective is None:
            return solved, None
        chosen = [cluster for cluster, use in zip(clusters, model.use.values(), strict=True) if use.value > 0.5]
        return solved, self.network.pattern(costs.routing(chosen))

    def _price(
        self, costs: Costs, plan: list[Cluster], goals: list[float], ends: float
    ) -> tuple[Priced | None, list[Cluster]]:
        """Starts from the nearest probe so far."""
        nearest = min(reversed(self.earlier), key=lambda probe: abs(math.log(probe[0] / costs.cycle)), default=None)
        if nearest:
            centre = nearest[1] * nearest[0] / costs.cycle
        else:
            centre = np.append(fair_prices(costs, plan), np.zeros(len(self.network.names) * bool(self.rules)))
        alone = [Cluster(i, 1 << i, self.network.demand[i], ()) for i in self.network.buyers]
        known = [*plan, *alone, *(nearest[2] if nearest else [])]
        priced, prices, useful = self._call(best_prices, costs, centre, known, self.rules, goals, ends=ends)
        self.earlier.append((costs.cycle, prices, useful))
        return priced, useful[: 4 * len(alone)]

    def _call(self, function: Callable[..., Any], *arguments: Any, ends: float) -> Any:
        return self.run.compute(function, *arguments, ends=ends, heavy=len(self.network.names) >= HEAVY_FROM)
