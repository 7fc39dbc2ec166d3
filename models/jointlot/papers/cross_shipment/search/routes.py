"""Chooses the way to a network's proof. docs/reference/methods.md#cross-shipment lists the routes by name."""

import math
import time
from functools import partial

from jointlot.papers.cross_shipment.formulations.coefficients import Routing
from jointlot.papers.cross_shipment.search.clusters import Costs, clusters_in
from jointlot.papers.cross_shipment.search.plans import MOST_MOVES
from jointlot.papers.cross_shipment.search.probes import NetworkSearch
from jointlot.papers.cross_shipment.search.tuning import NetworkTuning
from jointlot.search.anytime_search import AnytimeSearch, Effort
from jointlot.search.cycle_search import CycleSearch, Probe
from jointlot.search.patterns import Pattern

TRIAL_SHARE = 0.15
"""Of the time left, the most that one bound may take at the best plan's cycle."""
TIGHT = 2e-3
"""Clusters whose bound is this close to the best plan need no rival."""
CLUSTER_EDGE = 0.6
"""Clusters are kept if they leave less than this share of the flows' gap. The flows gain more from branching."""
LOOSE = 3e-3
"""If the trial leaves a wider gap than this, more local search is likely to pay."""
WORTH_A_ROUND = 3e-4
"""A round of it that gains less than this share counts as idle."""
IDLE_ROUNDS = 4
"""With a step there are few cycles to bound, and so there is time to go on until this many in a row are idle."""
LOCAL_SHARE = 0.3
"""Of the time left, the most that such a series of rounds may take."""
MOST_ROUNDS = 200
"""In a whole solve. After that, more time would not help."""
WITH_CLUSTERS = Effort(width_share=1.0, step=1 / 3)
"""Their listing grows fast with the goal, so goals rise in small steps."""
WITH_CHORDS = Effort(width_share=0.02, step=1 / 3)
"""For cut-set rows without limits. A relaxation is far cheaper than branching, and half the width loses a quarter."""
WITH_LITTLE_BRANCHING = Effort(width_share=0.12, step=1 / 3)
WITH_BRANCHING = Effort(width_share=0.5, step=0.6)
"""For cut-set rows with limits. Where branching gains much, each MILP has a root to pay for, so they are few."""
IN_REACH = 4e-3
IN_REACH_TIMES_BUYERS = 0.1
"""The gap that branching is likely to close: the first, or the second over the number of buyers if that is more."""
BRANCHING_GAINS_UP_TO = 60
"""Buyers. In a larger network, a few seconds of it close next to none of the relaxation's gap."""


def prove(problem: NetworkSearch) -> None:
    """Size decides the order of the work. The bound is chosen by a trial at the best plan's cycle."""
    network = problem.network
    run = problem.run
    if not run.problem.assume.has_papers_patterns:  # Only this search takes another price or a floor on the cycle.
        run.found.route = "cut-sets"
        CycleSearch(problem, run).search()
        return
    tuning = run.settings.tuning(NetworkTuning)
    slow_from = tuning.slow_with_split_loads if network.limited and not network.physical else tuning.slow_to_prove
    anytime = len(network.names) >= slow_from
    search: CycleSearch[Routing] = CycleSearch(problem, run)
    if anytime:
        bounds = problem.bounds
        search = AnytimeSearch(
            problem,
            run,
            bounds.least_fixed,
            bounds.least_constant,
            bounds.least_holding_from,
            improve=partial(_improve, problem),
            effort=partial(_effort, problem),
        )
    run.found.route = "local-search"
    if not search.screen() or search.best is None:
        return
    if anytime:
        _search_locally(problem, search, run.found.bound, idle_rounds=1)
    partitioner = problem.partitioner
    bound = _try_bounds(problem, search, anytime) if run.found.bound < run.target else run.found.bound
    if tuning.bound != "by trial":
        problem.partitioner = partitioner if tuning.bound == "clusters" else None
    run.found.route = "clusters" if problem.partitioner else "cut-sets"
    if anytime and network.step and bound < run.found.objective * (1 - LOOSE):
        _search_locally(problem, search, bound, IDLE_ROUNDS)
    search.prove_screened()


def _search_locally(problem: NetworkSearch, search: CycleSearch[Routing], bound: float, idle_rounds: int) -> None:
    """Runs rounds until so many in a row have gained next to nothing, or until the plan is close to a bound."""
    run = problem.run
    stop = run.budget.stop_at(time.monotonic() + LOCAL_SHARE * run.budget.seconds_left)
    idle = 0
    while search.best and idle < idle_rounds and bound < run.target and not stop():
        before = run.found.objective
        better = _improve(problem, search.best)
        if better is None:
            return
        search.keep(better)
        idle = 0 if run.found.objective < before * (1 - WORTH_A_ROUND) else idle + 1


def _effort(problem: NetworkSearch) -> Effort:
    network = problem.network
    buyers = len(network.names)
    if problem.partitioner and not network.limited:
        return WITH_CLUSTERS
    if problem.partitioner:
        effort = WITH_CLUSTERS
    elif not network.limited:
        effort = WITH_CHORDS
    else:
        effort = WITH_BRANCHING if buyers <= BRANCHING_GAINS_UP_TO else WITH_LITTLE_BRANCHING
    return effort._replace(in_reach=max(IN_REACH, IN_REACH_TIMES_BUYERS / buyers))


def _improve(problem: NetworkSearch, best: Pattern[Routing]) -> Pattern[Routing] | None:
    """The next round of local search, if it applies. The first is short, since it is all that most proofs need."""
    planner = problem.planner
    if not problem.assume.may_trust_heuristics or not problem.network.arcs or planner.rounds >= MOST_ROUNDS:
        return None
    buyers = len(problem.network.names)
    moves = 4 * buyers**3 if planner.rounds == 0 else 30 * buyers**3
    return planner.improve(best, min(moves, MOST_MOVES))


def _try_bounds(problem: NetworkSearch, search: CycleSearch[Routing], anytime: bool) -> float:
    """Computes each bound that applies at the best plan's cycle, and keeps the clusters only if they are the tighter.

    Returns the better of the two.
    """
    assert search.best is not None
    run = problem.run
    best = search.best
    cycle = best.best_cycle
    window = problem.widen((cycle, cycle))
    cutoff = problem.grain.enough_for(best.cost(cycle) * (1 - run.settings.gap / 4), cycle)
    probe = Probe(cycle, window, cutoff, run.settings.gap, known=best)

    def note(bound: float) -> float:
        bound = problem.grain.rounded_up(min(bound, cutoff), cycle)
        search.record(cycle, window, bound)
        search.carry_over()
        return bound

    def by_clusters() -> float:
        if not problem.partitioner:
            return -math.inf
        costs = Costs(problem.network, cycle, window[0], problem.barred_within(probe))
        ends = time.monotonic() + TRIAL_SHARE * run.budget.seconds_left
        dual, _ = problem.partitioner.dual_bound(costs, clusters_in(problem.network, best.choices), [cutoff], ends)
        return note(costs.common + dual.bound) if dual else -math.inf

    clusters = by_clusters()
    if clusters >= cutoff * (1 - TIGHT) or not (problem.partitioner or anytime):
        return clusters
    root = problem.flows.root(
        probe, problem.extra_loads, (), time.monotonic() + 3 * TRIAL_SHARE * run.budget.seconds_left
    )
    problem.relaxed.add(cycle)
    # Under published limits, later models may allow loops that this one forbids.
    if problem.network.physical or not problem.network.limited:
        problem.barred[cycle, window] = cutoff, root.planes.closed_arcs()
    flows = note(root.bound)
    if cutoff - clusters >= CLUSTER_EDGE * (cutoff - flows):
        problem.partitioner = None
    return max(clusters, flows)
