"""The one chain that solves every problem: reduce it, follow its routes in order, and carry each answer back.

`solve`, `build`, `export` and the replan all come here.
"""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

from jointlot.additions import in_milps, lagrangian, nonlinear, plain
from jointlot.additions.additions import NO_ADDITIONS
from jointlot.additions.problem import FullProblem
from jointlot.additions.reductions import Reduction
from jointlot.additions.steps import AnyRun, Leads, gap_within, step_on
from jointlot.additions.trimming import trim_spare
from jointlot.errors import offered
from jointlot.papers import paper_of
from jointlot.search.formulation import Formulation
from jointlot.search.settings import SearchSettings
from jointlot.solvers.interface import SearchStopped

Build = Callable[[AnyRun], tuple[Formulation, str]]
"""States the paper's model of a run's problem, and gives words for what that holds."""

REAL_GAP = 1e-3
"""A smaller gap may be the solvers' own tolerances, which another route would meet too."""


@dataclass(frozen=True)
class RouteTuning:
    skipped: tuple["Route", ...] = ()


def _is_open(run: AnyRun) -> bool:
    """A method that the user has named is followed, even if an earlier route has done the proof."""
    return run.settings.method != "milp" or not run.is_settled


def _has_given_up(run: AnyRun) -> bool:
    """Whether a search has ended with time left and a real gap, and a nonlinear solver may take over."""
    found = run.found
    if found.plan is None or run.is_settled or run.budget.stopped() or not run.settings.solver.has_nonlinear_route:
        return False
    return found.objective - found.bound > REAL_GAP * abs(found.objective)


def _is_proven_by_price(run: AnyRun) -> bool:
    """Its plan may then leave a little of the cap unused."""
    return run.found.route == lagrangian.ROUTE and run.is_settled and not run.budget.stopped()


def _prove_infeasible(problem: FullProblem, run: AnyRun, leads: Leads) -> Leads:
    run.found.prove(math.inf)
    return leads


@dataclass(frozen=True)
class Route:
    """One way to a proof."""

    solve: Callable[[FullProblem, AnyRun, Leads], Leads]
    """It gets a fresh run, which holds the best plan and bound so far. Its answer is all that is kept of that."""
    formulate: Callable[[FullProblem, AnyRun, Build, float], tuple[Formulation, str]] | None = None
    """The one model that stands for this route, to a tolerance. A route that solves a relaxation has none."""
    is_due: Callable[[AnyRun], bool] = _is_open


EMPTY_RANGE = Route(_prove_infeasible)
PAPERS_SEARCH = Route(plain.solve_as_it_is, lambda problem, run, build, tolerance: build(run))
WITHOUT_ADDITIONS = Route(plain.solve_without_additions)
PRICED_CAP = Route(lagrangian.bound_by_price)
POLISH = Route(nonlinear.polish, is_due=_is_proven_by_price)
IN_MILPS = Route(in_milps.solve, in_milps.formulate)
STATEMENT = Route(nonlinear.solve, nonlinear.formulate)
HAND_OVER = Route(nonlinear.solve, nonlinear.formulate, is_due=_has_given_up)


def routes_for(problem: FullProblem, method: str) -> list[Route]:
    """In the order in which they are tried. The problem has been `simplified`."""
    if problem.has_empty_range:
        return [EMPTY_RANGE]
    if problem.is_plain and not _needs_statement(problem, method):
        return [PAPERS_SEARCH]
    if method == "minlp" or (method == "whole" and not problem.linear):
        return [WITHOUT_ADDITIONS, STATEMENT]
    if not problem.linear:
        return [WITHOUT_ADDITIONS, PRICED_CAP, POLISH, STATEMENT]
    if method == "milp":
        return [WITHOUT_ADDITIONS, PRICED_CAP, POLISH, IN_MILPS, HAND_OVER]
    return [WITHOUT_ADDITIONS, IN_MILPS] if in_milps.needs_ceiling(problem, method) else [IN_MILPS]


def _needs_statement(problem: FullProblem, method: str) -> bool:
    """A paper's statement alone gives it the method minlp."""
    methods = paper_of(problem.instance.model).methods()
    return method == "minlp" and method not in methods.solve and methods.statement is not None


def main_route(problem: FullProblem, method: str) -> Route | None:
    """The first that solves the problem itself. None if it plainly has no plan."""
    return next((route for route in routes_for(problem, method) if route.formulate), None)


def refuse_unfit(problem: FullProblem, settings: SearchSettings) -> None:
    """Refuses a method that the routes cannot use, before any time is spent."""
    method = settings.method
    route = main_route(problem, method)
    if route is not STATEMENT or method == "paper":
        offered(plain.procedure_of(problem.instance, method), problem.instance.model, f"method {method}")
    if route is STATEMENT and method == "paper":
        raise in_milps.not_for(method, problem.why_nonlinear)
    if route is IN_MILPS and method == "paper" and not (problem.linear and problem.linear.are_on_choices):
        raise in_milps.not_for(method, "they are more than rows on whole-number choices")


def solve(reduction: Reduction, run: AnyRun) -> None:
    """The run is for the user's own problem, and is left with the best plan and the bound."""
    problem = reduction.problem
    skipped = run.settings.tuning(RouteTuning).skipped
    leads = Leads()
    for route in routes_for(problem, run.settings.method):
        if route.is_due(run) and route not in skipped:
            with suppress(SearchStopped):
                leads = _follow(route, reduction, run, leads)
    if run.found.plan is not None and not problem.is_plain:
        trim_spare(problem, run)


def _follow(route: Route, reduction: Reduction, run: AnyRun, leads: Leads) -> Leads:
    problem = reduction.problem
    if problem.additions is NO_ADDITIONS:  # There is nothing to carry back, and a long plan is slow to check again.
        return route.solve(problem, run, leads)
    solver = run.settings.solver
    while True:
        searched = problem.for_search(solver) if route is PAPERS_SEARCH else problem.for_check(solver)
        with step_on(reduction, searched, run) as step:
            later_leads = route.solve(problem, step, leads)
        # The plan may show that a negative offset calls for a smaller gap than the step had.
        needs_smaller_gap = step.is_settled and not run.is_settled and gap_within(run, reduction) < step.settings.gap
        if not (route.formulate and needs_smaller_gap):
            return later_leads
