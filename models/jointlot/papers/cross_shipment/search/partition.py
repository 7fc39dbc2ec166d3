"""The physical costing at a fixed cycle as set partitioning: choose clusters that hold each buyer once."""

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import pyomo.environ as pyo

from jointlot.papers.cross_shipment.coefficients import Network, Routing
from jointlot.papers.cross_shipment.plan import Plan
from jointlot.papers.cross_shipment.search.clusters import Cluster, Costs, clusters_in, members_of
from jointlot.papers.cross_shipment.search.prices import Priced, best_prices, close_clusters, fair_prices
from jointlot.search.cycle_search import Probe
from jointlot.search.patterns import Pattern
from jointlot.search.run import Run
from jointlot.solvers.interface import Outcome

FIRST_SLACK = 5e-4
"""The first MILP gets the clusters within this share of the cost from the bound. Each next one gets 2.5 times that."""
HEAVY_FROM = 20
"""With this many buyers, pricing takes long enough to be worth a process of its own."""


def partition_model(costs: Costs, clusters: Sequence[Cluster]) -> pyo.ConcreteModel:
    network = costs.network
    holding: dict[str, list[int]] = {name: [] for name in network.names}
    for number, cluster in enumerate(clusters):
        for buyer in members_of(network, cluster):
            holding[network.names[buyer]].append(number)

    model = pyo.ConcreteModel("clusters")
    model.buyers = pyo.Set(initialize=network.names)
    model.use = pyo.Var(range(len(clusters)), domain=pyo.Binary)

    @model.Constraint(model.buyers)
    def served_once(model: pyo.ConcreteModel, i: str) -> Any:
        return pyo.quicksum(model.use[c] for c in holding[i]) == 1

    model.cost = pyo.Objective(
        expr=costs.common + pyo.quicksum(costs.of(cluster) * model.use[c] for c, cluster in enumerate(clusters))
    )
    return model


class Partitioner:
    """Answers probes. Prices give a bound, and a MILP over every cluster close enough to it does the rest."""

    def __init__(self, network: Network, run: Run[Plan]) -> None:
        self.network, self.run = network, run
        self.earlier: list[tuple[float, list[float], list[Cluster]]] = []
        """The cycle, the prices and the useful clusters of each probe so far."""

    def probe(self, probe: Probe[Routing], known: Pattern[Routing]) -> tuple[Outcome, Pattern[Routing] | None]:
        """`known` is a pattern that the probe admits."""
        costs, ends = Costs(self.network, probe.cycle, probe.window[0]), time.monotonic() + probe.seconds
        plan = list(clusters_in(self.network, known.choices))
        priced, pool = self._price(costs, plan, probe.cutoff - costs.common, ends)
        floor = costs.common + priced.bound if priced else -math.inf
        outcome, best = Outcome(min(floor, probe.cutoff), finished=floor >= probe.cutoff), None
        if outcome.finished:
            return outcome, None
        ceiling = min(probe.cutoff, known.cost(probe.cycle) * (1 + 1e-6))
        slack = max(min(FIRST_SLACK * ceiling, ceiling - floor), 1e-9 * ceiling)
        last = False
        while not self.run.stopped():
            close = self._call(close_clusters, costs, priced, slack, ends=ends) if priced else None
            if close is None and 1.2 * (reached := outcome.bound - floor) < slack and reached > 0:
                slack, last = (reached + slack) / 2, True
                continue
            by_members = {c.members: c for c in sorted([*plan, *pool, *(close or [])], key=costs.of, reverse=True)}
            clusters = list(by_members.values())
            self.run.afford(sum(1 + len(cluster.lanes) for cluster in clusters))
            model, seconds = partition_model(costs, clusters), max(ends - time.monotonic(), 0.5)
            solved = self.run.solve(model, magnitude=ceiling, gap=probe.gap / 2, cutoff=ceiling, seconds=seconds)
            if solved.objective is not None and solved.objective < ceiling:
                plan = [cluster for cluster, use in zip(clusters, model.use.values(), strict=True) if use.value > 0.5]
                best, ceiling = self.network.pattern(costs.routing(plan)), solved.objective * (1 + 1e-9)
            if close is None:
                break
            # A plan with a cluster that is not in the model costs more than the floor and the slack.
            done = floor + slack >= ceiling * (1 - probe.gap if best else 1)
            bound = max(outcome.bound, min(solved.bound, floor + slack))
            outcome = replace(solved, bound=bound, finished=done and solved.finished)
            if done or last or not solved.finished:
                break
            slack = min(2.5 * slack, (ceiling - floor) * (1 + 1e-6))
        return outcome, best

    def _price(
        self, costs: Costs, plan: list[Cluster], goal: float, ends: float
    ) -> tuple[Priced | None, list[Cluster]]:
        """Starts from the nearest probe so far."""
        nearest = min(reversed(self.earlier), key=lambda probe: abs(math.log(probe[0] / costs.cycle)), default=None)
        centre = [price * nearest[0] / costs.cycle for price in nearest[1]] if nearest else fair_prices(costs, plan)
        alone = [Cluster(i, 1 << i, self.network.demand[i], ()) for i in self.network.buyers]
        known = [*plan, *alone, *(nearest[2] if nearest else [])]
        priced, prices, useful = self._call(best_prices, costs, centre, known, goal, ends=ends)
        self.earlier.append((costs.cycle, prices, useful))
        return priced, useful[: 4 * len(prices)]

    def _call(self, function: Callable[..., Any], *arguments: Any, ends: float) -> Any:
        return self.run.compute(function, *arguments, ends=ends, heavy=len(self.network.names) >= HEAVY_FROM)
