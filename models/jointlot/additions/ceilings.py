"""Every range of cycles or counts follows from a ceiling on the cost. Until a plan gives one, it is assumed."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace

from jointlot.additions.problem import FullProblem
from jointlot.additions.steps import AnyRun, Leads
from jointlot.core.schema import Plan
from jointlot.search.formulation import Formulation, Scaling

UNDECIDED = "The search found no plan that obeys the additions, and no proof that there is none."

FIRST_HEADROOM = 0.25
HEADROOM_GROWTH = 8
"""The first ceiling lies this share above the paper's bound, and each next one this many times farther."""
MOST_HEADROOM = 1e9
"""Here the search for a first plan ends. Costs so far apart are beyond a solver's digits."""
PROOF_SECONDS = 5.0
PROOF_SHARE = 1 / 4
"""The most time, and the most of what is left, for the attempt to prove that no plan exists."""


def search_under_ceilings(problem: FullProblem, run: AnyRun, leads: Leads, search: Callable[[float], bool]) -> None:
    """`search` finds the best plan within a ceiling, or proves that there is none.

    It returns False if it has met a limit, so that another ceiling would fare no better.
    """
    found = run.found
    if found.bound == math.inf:
        return
    if found.plan is not None:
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
    headroom = FIRST_HEADROOM
    while headroom < MOST_HEADROOM:
        yield (leads.papers_bound or 1.0) * (1 + headroom) + problem.least_added_cost
        headroom *= HEADROOM_GROWTH


def try_to_prove_infeasible(problem: FullProblem, run: AnyRun) -> None:
    """No ceiling can show that there is no plan at any cost. The statement without ranges can."""
    if run.budget.stopped() or run.is_settled:
        return
    statement = Formulation[Plan](problem.uncapped_statement(), scaling=Scaling())
    problem.additions.add_to(statement.model, statement.stated)
    statement.model.cost.expr = 0.0
    solver = run.settings.solver.for_side_work(nonlinear=True)
    seconds = min(PROOF_SECONDS, PROOF_SHARE * run.budget.seconds_left)
    trial = run.step(problem.for_check(solver), settings=replace(run.settings, solver=solver))
    if trial.solve(statement, magnitude=1.0, seconds=seconds).bound == math.inf:
        run.found.prove(math.inf)
