"""A fixed cycle as set partitioning: choose clusters that hold each buyer once. See docs/proofs/clusters.md."""

import math
import time
from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pyomo.environ as pyo

from jointlot.core.kinds import Floats, Model, Row
from jointlot.papers.cross_shipment.formulations.coefficients import Network, Routing
from jointlot.papers.cross_shipment.instance import Instance
from jointlot.papers.cross_shipment.plan import Plan
from jointlot.papers.cross_shipment.search.clusters import Cluster, Costs, all_direct, clusters_in, members_of
from jointlot.papers.cross_shipment.search.column_generation import (
    COLUMNS_PER_BUYER,
    DualBound,
    Master,
    best_bound,
    fair_duals,
    price_from_pool,
)
from jointlot.papers.cross_shipment.search.hub_rows import HubRows, choices_model
from jointlot.papers.cross_shipment.search.local_search import ClusterPool
from jointlot.papers.cross_shipment.search.trees import TooManyTrees, Trees
from jointlot.search.cycle_search import Probe
from jointlot.search.formulation import Formulation
from jointlot.search.patterns import ROUNDING, Pattern
from jointlot.search.run import Run
from jointlot.solvers.interface import Outcome, SearchStopped

FIRST_SLACK = 5e-4
SLACK_GROWTH = 2.5
"""The first MILP gets the clusters within this share of the cost from the bound, and each next one this times more."""
MOST_CLUSTERS = 60_000
"""For one MILP. A solver seldom gets past the root of a larger one."""
ABOVE_KNOWN = 1e-6
"""A MILP's cutoff lies this share above a known plan, so that the solver can find that plan again."""
LOOK_MARGIN = 2e-3
LOOK_GAP = 1e-3
"""A quick look for a plan among the master's clusters accepts one this much dearer than the best, to this gap."""
LEAST_SECONDS = 0.5
"""For a MILP, so that the work of listing its clusters is not lost."""
POOL_ROUNDS = 25
"""Of column generation over the clusters that annealing has met. Later rounds change the chosen ones little."""
POOL_COLUMNS = 700
"""How many of those go to the MILP, and likewise of the master's own."""


class Earlier(NamedTuple):
    """What a master problem leaves for the next one."""

    cycle: float
    duals: Floats
    clusters: list[Cluster]


def partition_model(costs: Costs, clusters: Sequence[Cluster], for_hub_rows: bool) -> Model:
    """With `for_hub_rows` it has the variables that a row on the hubs needs."""
    network = costs.network
    holding: dict[str, list[int]] = {name: [] for name in network.names}
    for number, cluster in enumerate(clusters):
        for buyer in members_of(network, cluster):
            holding[network.names[buyer]].append(number)

    model = choices_model(network) if for_hub_rows else pyo.ConcreteModel("clusters")
    model.use = pyo.Var(range(len(clusters)), domain=pyo.Binary)

    @model.Constraint(network.names)
    def served_once(model: Model, i: str) -> Row:
        return pyo.quicksum(model.use[c] for c in holding[i]) == 1 if holding[i] else pyo.Constraint.Infeasible

    @model.Constraint(network.names if for_hub_rows else [])
    def hub_of_cluster(model: Model, i: str) -> Row:
        return model.direct_used[i] == sum(model.use[c] for c in holding[i] if network.names[clusters[c].hub] == i)

    model.cost = pyo.Objective(
        expr=costs.common + pyo.quicksum(costs.of(cluster) * model.use[c] for c, cluster in enumerate(clusters))
    )
    return model


class Partitioner:
    """Answers probes. Column generation gives a bound, and a MILP over the clusters close to it does the rest."""

    def __init__(self, network: Network, run: Run[Instance, Plan], hub_rows: HubRows | None) -> None:
        self.network = network
        self.run = run
        self.hub_rows = hub_rows
        self.earlier: list[Earlier] = []

    def dual_bound(
        self, costs: Costs, plan: list[Cluster], goals: Sequence[float], ends: float
    ) -> tuple[DualBound | None, list[Cluster]]:
        """The bound of column generation alone, and the clusters that suit it. The `goals` are for a whole plan."""
        master = self._master(costs, plan)
        with self.run.budget.aside():
            found = best_bound(master, [goal - costs.common for goal in goals], self.run.budget.stop_at(ends))
        useful = master.useful(COLUMNS_PER_BUYER * master.buyers)
        self.earlier.append(Earlier(costs.cycle, found.duals if found else master.duals, useful))
        return found, useful[: len(useful) // 2]

    def _master(self, costs: Costs, plan: list[Cluster]) -> Master:
        """It starts from the one at the nearest cycle so far."""
        known = [*plan, *all_direct(self.network)]
        if not self.earlier:
            centre = fair_duals(costs, plan)
            return Master(costs, np.append(centre, 0 * centre) if self.hub_rows else centre, self.hub_rows, known)
        nearest = min(reversed(self.earlier), key=lambda earlier: abs(math.log(earlier.cycle / costs.cycle)))
        # Most of a cluster's cost is for its loads, which falls with 1/T.
        return Master(costs, nearest.duals * nearest.cycle / costs.cycle, self.hub_rows, [*known, *nearest.clusters])

    def combine(self, costs: Costs, plan: list[Cluster], pool: ClusterPool, ends: float) -> Pattern[Routing] | None:
        """The best plan from the clusters that annealing has met, as far as a small MILP finds it. It is no bound."""
        master = self._master(costs, plan)
        with self.run.budget.aside():
            price_from_pool(master, pool, POOL_ROUNDS, self.run.budget.stop_at(ends))
        useful = master.useful(COLUMNS_PER_BUYER * master.buyers)
        self.earlier.append(Earlier(costs.cycle, master.duals, useful))
        # A cluster whose reduced cost passes the LP's gap is in no better plan.
        ceiling = costs.total(plan)
        gap = ceiling - costs.common - master.total()
        if gap <= self.run.settings.gap / 10 * ceiling:
            return None
        clusters = [*plan, *useful[:POOL_COLUMNS], *pool.cheapest(master.duals, POOL_COLUMNS, gap)]
        return self._choose(costs, clusters, ceiling * (1 + ABOVE_KNOWN), self.run.settings.gap / 2, ends, plan)[1]

    def probe(
        self, probe: Probe[Routing], near: Pattern[Routing], barred: Collection[int] = ()
    ) -> tuple[Outcome, Pattern[Routing] | None]:
        """`near` is a good pattern that fits the probe's limits, though perhaps not the side constraints.

        No plan within the cutoff may need the arcs that are `barred`.
        """
        costs = Costs(self.network, probe.cycle, probe.window[0], barred)
        ends = time.monotonic() + probe.seconds
        plan = clusters_in(self.network, near.choices)
        enough = min(probe.enough, probe.cutoff)
        # A lower goal lists fewer trees, so its bound is in hand if the cutoff's listing is too long.
        dual, useful = self.dual_bound(costs, plan, sorted({(enough + probe.cutoff) / 2, probe.cutoff}), ends)
        floor = costs.common + dual.bound if dual else -math.inf
        if floor < enough:
            return self._close_gap(probe, costs, dual, [*plan, *useful], ends)
        outcome = Outcome(min(floor, probe.cutoff))
        if probe.start or floor < min(probe.cutoff, self.run.found.objective):  # A better plan may be among these.
            ceiling = self.run.found.objective * (1 + LOOK_MARGIN)
            return outcome, self._choose(costs, [*plan, *useful], ceiling, LOOK_GAP, ends, plan)[1]
        return outcome, None

    def _close_gap(
        self, probe: Probe[Routing], costs: Costs, dual: DualBound | None, known: list[Cluster], ends: float
    ) -> tuple[Outcome, Pattern[Routing] | None]:
        """Enumeration: a plan within a slack of the bound has only clusters within that slack of their hub's best."""
        incumbent = probe.start or probe.known
        ceiling = min(probe.cutoff, incumbent.cost(probe.cycle) * (1 + ABOVE_KNOWN) if incumbent else math.inf)
        if dual is None:
            return Outcome(-math.inf, finished=False), self._choose(costs, known, ceiling, probe.gap / 2, ends)[1]
        floor = costs.common + dual.bound
        outcome = Outcome(floor, finished=False)
        best = None
        slack = max(min(FIRST_SLACK * ceiling, ceiling - floor), ROUNDING * ceiling)
        may_grow = True
        while not self.run.budget.stopped():
            close = self._close_clusters(costs, dual, slack, ends)
            reached = outcome.bound - floor
            if close is None and 0 < 1.2 * reached < slack:  # Too many. Half the step may still be worth a MILP.
                slack = (reached + slack) / 2
                may_grow = False
                continue
            solved, found = self._choose(costs, [*known, *(close or [])], ceiling, probe.gap / 2, ends)
            if found and solved.objective is not None and solved.objective < ceiling:
                best = found
                known = [*known, *clusters_in(self.network, found.choices)]
                ceiling = solved.objective * (1 + ROUNDING)
            if close is None:
                break
            # A plan with a cluster that is not in the model costs more than the floor and the slack.
            bound = max(outcome.bound, min(solved.bound, floor + slack))
            wanted = ceiling * (1 - probe.gap) if best else ceiling
            done = floor + slack >= min(wanted, probe.enough)
            outcome = replace(solved, bound=bound, finished=done and solved.finished)
            if done or not may_grow or not solved.finished:
                break
            slack = min(SLACK_GROWTH * slack, (ceiling - floor) * (1 + ABOVE_KNOWN))
        return outcome, best

    def _close_clusters(self, costs: Costs, dual: DualBound, slack: float, ends: float) -> list[Cluster] | None:
        """Those that an optimal plan within the slack of the bound can hold. None if they are too many."""
        try:
            with self.run.budget.aside():
                return Trees(costs, dual.duals, self.run.budget.stop_at(ends), slack).close_to(
                    dual.least, MOST_CLUSTERS
                )
        except (SearchStopped, TooManyTrees):
            return None

    def _choose(
        self,
        costs: Costs,
        clusters: list[Cluster],
        ceiling: float,
        gap: float,
        ends: float,
        start: Sequence[Cluster] = (),
    ) -> tuple[Outcome, Pattern[Routing] | None]:
        """Solves the MILP over these clusters, from those of a plan if there is a `start`."""

        def key(cluster: Cluster) -> tuple[int, int]:
            return cluster.key(hub_matters=bool(self.hub_rows))

        dearest_first = sorted(((costs.of(cluster), cluster) for cluster in clusters), reverse=True)
        cheapest = {key(cluster): cluster for cost, cluster in dearest_first if cost < math.inf}
        clusters = list(cheapest.values())
        self.run.afford(sum(1 + len(cluster.lanes) for cluster in clusters))
        model = partition_model(costs, clusters, bool(self.hub_rows))
        started = set(map(key, start))
        if started and started <= cheapest.keys() and not self.hub_rows:
            for use, own in zip(model.use.values(), cheapest, strict=True):
                use.value = int(own in started)
        seconds = max(ends - time.monotonic(), LEAST_SECONDS)
        solved = self.run.solve(Formulation(model), magnitude=ceiling, gap=gap, cutoff=ceiling, seconds=seconds)
        if solved.objective is None:
            return solved, None
        chosen = [cluster for cluster, use in zip(clusters, model.use.values(), strict=True) if use.value > 0.5]
        return solved, self.network.pattern(costs.routing(chosen))
