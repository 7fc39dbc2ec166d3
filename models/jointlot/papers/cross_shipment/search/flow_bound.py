"""A fixed cycle as the one-commodity MILP with cut-set rows. It takes any size, costing and side constraint.

See docs/proofs/cross-shipment.md#cut-set-rows.
"""

import math
import time
from collections.abc import Collection
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
from pyomo.common.gc_manager import PauseGC

from jointlot.core.evaluation import TOLERANCE
from jointlot.papers.cross_shipment.formulations import fixed_cycle
from jointlot.papers.cross_shipment.formulations.candidates import (
    MOST_COUNTS,
    Candidates,
    TooManyCounts,
    find_candidates,
    limit_lanes_by_hubs,
)
from jointlot.papers.cross_shipment.formulations.coefficients import Network, Routing
from jointlot.papers.cross_shipment.formulations.layout import Layout
from jointlot.papers.cross_shipment.formulations.link_costs import holding_coefficients, most_units
from jointlot.papers.cross_shipment.formulations.way_back import solved_routing
from jointlot.papers.cross_shipment.instance import Instance
from jointlot.papers.cross_shipment.plan import Plan
from jointlot.papers.cross_shipment.search.bounds import Bounds
from jointlot.papers.cross_shipment.search.cutting_planes import CuttingPlanes
from jointlot.papers.cross_shipment.search.tuning import NetworkTuning
from jointlot.search import tangents
from jointlot.search.cycle_search import Probe
from jointlot.search.formulation import Formulation
from jointlot.search.patterns import Pattern
from jointlot.search.run import Run
from jointlot.solvers.interface import Outcome, Request
from jointlot.solvers.relaxation import WarmStart

FIRST_TANGENTS = 3
"""For each hub and count, at most. The cutting planes and the MILP's solutions add more where they are needed."""
TANGENT_LOSS = 2e-4
"""Tangents need be no closer than to miss this share of a plan's cost, over all hubs together."""
REMEMBERED_COLUMNS = 200_000
"""Of all warm starts together, which keeps them near 100 MB."""
ENTRIES_PER_OPTION = 30
ENTRIES_PER_LANE = 10
"""About how many matrix entries each adds."""


class Root(NamedTuple):
    """A MILP, after the cutting planes."""

    formulation: Formulation[Plan]
    layout: Layout
    candidates: Candidates
    planes: CuttingPlanes
    bound: float
    """On the plans within the probe's cutoff."""


def tangent_step(network: Network, quadratic: float, magnitude: float) -> float:
    """Tangents this far apart miss a·x² by a·step²/4, which is TANGENT_LOSS of the cost over all hubs."""
    return math.sqrt(4 * TANGENT_LOSS * magnitude / (quadratic * len(network.names)))


class FlowBound:
    def __init__(self, network: Network, run: Run[Instance, Plan], bounds: Bounds) -> None:
        self.network = network
        self.run = run
        self.bounds = bounds
        self.tuning = run.settings.tuning(NetworkTuning)
        self.rng = np.random.default_rng(run.settings.seed)
        self.throughputs: list[list[float]] = [[] for _ in network.buyers]
        """By hub: its flows in the solutions so far, where tangents touch."""
        self.watched: frozenset[int] = frozenset()
        """The buyers whose published limit on lane loads some solution has broken."""
        self.exact_room: frozenset[int] = frozenset()
        """The hubs that some solution has filled past what their count makes room for."""
        self.warm_starts: dict[float, WarmStart] = {}
        """By cycle, for the latest few."""
        self.overfull: list[Pattern[Routing]] = []
        """Solutions that broke such a limit. At a shorter cycle, or with other flows, they may be good plans."""

    def pattern(self, routing: Routing, own: tuple[float, ...] = ()) -> Pattern[Routing]:
        """With any side constraints, whose own variables have the values `own`."""
        return self.run.problem.side.applied_to(
            self.network.pattern(routing), partial(self.network.rates, routing), own
        )

    def learn(self, routing: Routing) -> bool:
        """Notes where tangents should touch. Returns whether any place is new."""
        new = [tangents.remember(self.throughputs[hub], link.flow) for hub, link in routing.direct.items()]
        return any(new)

    def candidates(
        self,
        cycle: float,
        shortest: float,
        cutoff: float,
        extra: int | None = None,
        barred: Collection[int] = (),
        exact_room: frozenset[int] | None = None,
    ) -> Candidates:
        """For the plans within the cutoff. The other arguments are those of `find_candidates`."""
        spare = self.bounds.fixed_cost_slack(cutoff, (cycle, cycle))
        watched = self.watched if shortest else frozenset()
        try:
            return find_candidates(
                self.network,
                cycle,
                shortest,
                spare,
                watched,
                self.run.budget.check,
                extra,
                barred=barred,
                exact_room=exact_room,
            )
        except TooManyCounts:
            self.run.give_up(f"The search stopped at a link with more than {MOST_COUNTS:,} counts worth trying.")

    def root(self, probe: Probe[Routing], extra: int | None, barred: Collection[int], ends: float) -> Root:
        """Builds the MILP and tightens its relaxation. `extra` and `barred` are as in `find_candidates`."""
        network = self.network
        candidates = self.candidates(probe.cycle, probe.window[0], probe.cutoff, extra, barred, self.exact_room)
        if network.physical:
            limit_lanes_by_hubs(network, candidates, keep_counts=extra is not None)
        options = sum(map(len, candidates.counts))
        if candidates.watched:
            options += sum(map(len, candidates.lanes.values()))
        self.run.afford(ENTRIES_PER_OPTION * options + ENTRIES_PER_LANE * len(candidates.lanes))

        magnitude = min(probe.cutoff, self.bounds.relax(probe.cycle, 0.0)) or 1.0
        points = {
            (hub, count): self._touching(candidates, hub, count, magnitude)
            for hub in network.buyers
            for count in candidates.counts[hub]
        }
        # A side constraint may name any lane, and any count.
        layout = Layout(network, candidates.lanes if self.run.problem.assume.may_use_dominance else None)
        request = Request(ends, 0.0, magnitude=magnitude, stop=self.run.budget.stopped)
        with PauseGC():  # Pyomo makes many objects and little garbage, so collecting would only cost time.
            formulation = fixed_cycle.fixed_cycle_model(layout, candidates, points, magnitude)
            formulation = replace(formulation, window=probe.window)
            if network.physical:
                fixed_cycle.add_least_lane_flows(formulation.model, layout)
            self.run.problem.side.add_to(formulation)
            stop = self.run.budget.stop_at(ends)
            planes = CuttingPlanes(formulation.model, layout, candidates, request, stop, self.rng, self.tuning)
        if self.warm_starts:
            planes.start_from(self.warm_starts[min(self.warm_starts, key=lambda at: abs(math.log(at / probe.cycle)))])
        # The solver prunes by the plan that it starts from, so that plan's links must stay.
        keep = planes.links_of(probe.known.choices if probe.known else None)
        with self.run.budget.aside():
            bound = planes.tighten(probe.cutoff, keep)
        if planes.warm_start:
            self.warm_starts[probe.cycle] = planes.warm_start
            if len(self.warm_starts) * len(planes.lp.cost) > REMEMBERED_COLUMNS:
                del self.warm_starts[next(iter(self.warm_starts))]
        return Root(formulation, layout, candidates, planes, bound)

    def _touching(self, candidates: Candidates, hub: int, count: int, magnitude: float) -> list[float]:
        low, high = candidates.counts[hub][count]
        quadratic = candidates.cycle * holding_coefficients(self.network.hubs[hub], count)[0]
        if not quadratic:
            return []
        steps = min(math.ceil((high - low) / tangent_step(self.network, quadratic, magnitude)), FIRST_TANGENTS)
        # Most hubs are small, so the points crowd towards the low end.
        points = low + (high - low) * np.linspace(0, 1, steps + 1) ** 2
        known = [flow for flow in self.throughputs[hub] if low <= flow <= high]
        return sorted({*points.tolist(), *known} - {0.0})

    def probe(
        self, probe: Probe[Routing], extra: int | None, barred: Collection[int] = (), branch_within: float = math.inf
    ) -> tuple[Outcome, Pattern[Routing] | None]:
        """Solves, and solves again with what the solution showed to be missing, until the bound is good enough.

        The solver gets the MILP only if the relaxation ends within the share `branch_within` of the cutoff.
        """
        ends = time.monotonic() + probe.seconds
        if probe.known:
            self.learn(probe.known.choices)
        bound = -math.inf
        best = None
        while True:
            root = self.root(probe, extra, barred, self.run.budget.deadline)  # Half a relaxation would be wasted.
            bound = max(bound, root.bound)
            far = math.isfinite(branch_within) and bound < probe.cutoff * (1 - branch_within)
            if far or (bound >= probe.cutoff and not probe.start):
                return Outcome(bound), best
            if time.monotonic() > ends:
                return Outcome(bound, finished=False), best
            outcome = self._branch(root, probe, best or probe.start or probe.known, ends)
            bound = max(bound, outcome.bound)
            if outcome.objective is None:
                break

            routing = solved_routing(self.network, root.formulation.solution())
            routing = self.network.tree_routing(*routing.counts) or routing
            pattern = self.pattern(routing, self.run.problem.side.own_values(root.formulation))
            new_tangents = self.learn(routing)
            by_lane, hubs = self._overfull_buyers(routing, probe.window[0])
            new_limits = not (by_lane <= root.candidates.watched and hubs <= (root.candidates.exact_room or set()))
            self.watched |= by_lane
            self.exact_room |= hubs
            if by_lane or hubs:
                self.overfull.append(pattern)
            elif best is None or pattern.cost(probe.cycle) < best.cost(probe.cycle):
                best = pattern
            wanted = min(probe.cutoff, probe.enough, best.cost(probe.cycle) * (1 - probe.gap) if best else math.inf)
            if bound >= wanted or not outcome.finished or not (new_tangents or new_limits):
                break
        return replace(outcome, bound=bound), best

    def _branch(self, root: Root, probe: Probe[Routing], start: Pattern[Routing] | None, ends: float) -> Outcome:
        root.planes.lp.write_into(root.formulation.model)
        if start:
            fixed_cycle.set_start(root.layout, root.formulation.model, start.choices)
        cutoff = min(probe.cutoff, probe.enough) if probe.enough > root.bound else probe.cutoff
        return self.run.solve(
            root.formulation,
            magnitude=root.planes.magnitude,
            gap=probe.gap / 2,
            cutoff=cutoff,
            seconds=ends - time.monotonic(),
        )

    def _overfull_buyers(self, routing: Routing, shortest: float) -> tuple[set[int], set[int]]:
        """Those who lack room for what comes by lane, and the hubs who lack it for what comes from the vendor."""
        hubs = self.network.hubs
        time = shortest / (1 + TOLERANCE)
        by_lane = {i for i, need in self.network.net_loads(routing).items() if need * time > hubs[i].room}
        direct = {i for i, link in routing.direct.items() if link.flow * time > most_units(hubs[i], link.loads)}
        return by_lane, direct
