"""One step of a solve with additions: a run of its own on the folded data, whose answer goes to the user's run."""

import math
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import partial

from jointlot.additions.problem import Problem
from jointlot.core.schema import Plan
from jointlot.errors import SolveError
from jointlot.papers import paper_of
from jointlot.search.run import BOUND_EXCESS, SMALLEST_GAP, Run
from jointlot.solvers.interface import SearchStopped

FIRST_HEADROOM = 0.25
HEADROOM_GROWTH = 8
"""Until a plan is known, a search looks only this far above the bound, and then this many times farther each time."""
MOST_HEADROOM = 1e9
"""Here the search for a first plan ends. Costs so far apart are beyond a solver's digits."""


def headrooms() -> Iterator[float]:
    """Shares of the paper's own bound."""
    headroom = FIRST_HEADROOM
    while headroom < MOST_HEADROOM:
        yield headroom
        headroom *= HEADROOM_GROWTH


def step_of(problem: Problem, run: Run[Plan]) -> Run[Plan]:
    """A run for the folded data and the rest of the additions. Its costs lack the problem's offset."""
    searched = run.objective - problem.offset
    gap = run.gap
    if run.plan is not None and searched > abs(run.objective):
        gap = max(gap * abs(run.objective) / searched, SMALLEST_GAP)  # The same money is a larger share of the total.
    step = replace(
        run,
        evaluate=partial(paper_of(problem.instance.model).evaluate, problem.folded),
        extra=problem.as_searched(),
        gap=gap,
        objective=searched,
        bound=run.bound - problem.offset,
        part_of=run,
        turn=threading.Lock(),
        was_short_of_time=False,
        has_named_cause=False,
    )

    def report(objective: float, bound: float) -> None:
        # Without a plan, the objective is only a ceiling, and the bound holds only up to it.
        found = objective if step.plan is not None else math.inf
        run.report(found + problem.offset, min(bound, step.objective) + problem.offset)

    step.progress = report
    return step


@contextmanager
def answer_of(step: Run[Plan], problem: Problem, run: Run[Plan]) -> Iterator[None]:
    """However the step ends, its plan is checked on the user's own data and terms, and its bound is kept."""
    before = step.plan
    with suppress(SearchStopped):
        yield
    run.route = step.route or run.route
    run.was_short_of_time = step.was_short_of_time
    run.has_named_cause = step.has_named_cause
    if step.plan is not None and step.plan is not before:
        checked = run.consider(step.plan)
        if checked.violations:
            raise SolveError(f"the model's plan fails the check: {checked.violations[0]}")
        searched = step.objective + problem.offset
        if abs(checked.objective - searched) > BOUND_EXCESS * (
            abs(step.objective) + sum(map(abs, checked.costs.values()))
        ):
            raise SolveError(f"the search prices a plan at {searched!r}, and the check at {checked.objective!r}")
    bound = min(step.bound, step.objective) if step.plan is None else step.bound
    run.prove(bound + problem.offset)
