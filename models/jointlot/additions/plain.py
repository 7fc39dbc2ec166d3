"""The routes that solve the paper's own problem: as all there is to do, or first, for a bound and a plan."""

import math
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial

from jointlot.additions.problem import FullProblem
from jointlot.additions.reductions import drop_additions
from jointlot.additions.steps import AnyRun, Leads, step_on
from jointlot.core.schema import Instance, Plan
from jointlot.errors import offered
from jointlot.papers import paper_of
from jointlot.papers.interface import Methods
from jointlot.solvers.interface import SearchStopped

PLAIN_SHARE = 1 / 2
"""Of the time, what the paper's own problem may take if its best plan does not settle the user's."""
PLAIN_SHARE_UNDER_COSTS = 1 / 5
"""The same where terms are added to the cost, so that it seldom does."""


def procedure_of(instance: Instance, method: str) -> Callable[[AnyRun], None] | None:
    """The paper's own way to solve by a method, if it has one."""
    methods = paper_of(instance.model).methods()
    if method == "whole":
        return partial(_solve_whole, methods) if methods.whole else None
    return methods.solve.get(method)


def _solve_whole(methods: Methods[Instance, Plan], run: AnyRun) -> None:
    assert methods.whole
    methods.whole(run).solve(run, partial(methods.set_start, run.problem.instance))


def follow_paper(run: AnyRun) -> None:
    """Solves the run's problem in the paper's own way for the run's method."""
    instance = run.problem.instance
    method = run.settings.method
    offered(procedure_of(instance, method), instance.model, f"method {method}")(run)


def solve_as_it_is(problem: FullProblem, run: AnyRun, leads: Leads) -> Leads:
    follow_paper(run)
    return leads


def solve_without_additions(problem: FullProblem, run: AnyRun, leads: Leads) -> Leads:
    """The bound of the paper's own problem holds with the additions too, and its plan may."""
    search = procedure_of(problem.instance, "milp")
    if search is None or "milp" not in run.settings.solver.solves:
        return leads
    share = PLAIN_SHARE_UNDER_COSTS if problem.additions.terms else PLAIN_SHARE
    review_at = time.monotonic() + share * run.budget.seconds_left
    relaxed = drop_additions(problem)

    def review(objective: float, bound: float) -> None:
        """Once, after its share of the time: the search goes on only if its best plan is as good for the user."""
        nonlocal review_at
        if report:
            report(objective, bound)
        if plain.found.plan is None or time.monotonic() <= review_at:
            return
        review_at = math.inf
        checked = run.consider(plain.found.plan)
        if checked.violations or checked.objective - relaxed.offset > plain.found.objective * (1 + run.settings.gap):
            plain.budget.deadline = time.monotonic()

    with suppress(SearchStopped), step_on(relaxed, relaxed.problem.for_search(run.settings.solver), run) as plain:
        report = plain.found.progress
        plain.found.progress = review
        search(plain)
    found = plain.found
    if found.plan is not None and found.plan is run.found.plan:
        run.found.route = found.route
        if run.is_settled or not problem.additions.terms:  # Else they speak of another cost than the user's.
            run.found.warn(*found.warnings)
    return Leads(hints=(found.plan,) if found.plan else (), papers_bound=max(found.bound, 0.0))
