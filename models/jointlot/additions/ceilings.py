"""Every range of cycles or counts follows from a ceiling on the cost. Until a plan gives one, it is assumed."""

import math
from collections.abc import Callable, Iterator

from jointlot.additions.problem import FullProblem
from jointlot.additions.steps import AnyRun, Leads
from jointlot.additions.whole_cost import has_no_plan

UNDECIDED = "The search found no plan that obeys the additions, and no proof that there is none."

FIRST_HEADROOM = 0.25
HEADROOM_GROWTH = 8
"""The first ceiling lies this share above the paper's bound, and each next one this many times farther."""
FAR_TOO_DEAR = 4
"""A plan that costs this many times an assumed ceiling is not used as one yet."""
MOST_HEADROOM = 1e9
"""Here the search for a first plan ends. Costs so far apart are beyond a solver's digits."""


def search_under_ceilings(problem: FullProblem, run: AnyRun, leads: Leads, search: Callable[[float], bool]) -> None:
    """`search` finds the best plan within a ceiling, or proves that there is none.

    It returns False if it has met a limit, so that another ceiling would fare no better.
    """
    found = run.found
    if found.bound == math.inf:
        return
    if found.plan is not None:
        # A plan that is far too dear gives ranges too wide to search.
        for ceiling in _assumed_ceilings(problem, leads):
            if not 0 < FAR_TOO_DEAR * ceiling < found.objective:
                break
            run.budget.check()
            may_go_on = search(ceiling)
            if run.is_settled:
                return
            if not may_go_on:
                break
        search(found.objective)
        return
    for number, ceiling in enumerate(_assumed_ceilings(problem, leads)):
        run.budget.check()
        may_go_on = search(ceiling)
        if found.plan is None and number == 0:
            try_to_prove_infeasible(problem, run)
        if found.plan is not None or run.is_settled or not may_go_on:
            break
    if run.is_settled:
        return
    if found.plan is None and not run.budget.stopped():
        found.name_cause(UNDECIDED)
    elif found.plan is not None and may_go_on:  # The plan lies above the assumed ceiling.
        search(found.objective)


def _assumed_ceilings(problem: FullProblem, leads: Leads) -> Iterator[float]:
    # Any ceiling is valid. An added cost that may be far below 0 seldom is, so it is not counted.
    least_added = max(problem.least_added_cost, -leads.papers_bound / 2)
    headroom = FIRST_HEADROOM
    while headroom < MOST_HEADROOM:
        yield (leads.papers_bound or 1.0) * (1 + headroom) + least_added
        headroom *= HEADROOM_GROWTH


def try_to_prove_infeasible(problem: FullProblem, run: AnyRun) -> None:
    if not (run.budget.stopped() or run.is_settled) and has_no_plan(problem, run):
        run.found.prove(math.inf)
