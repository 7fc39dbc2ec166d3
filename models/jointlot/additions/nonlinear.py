"""The route for any addition: the statement with ranges and the user's own expressions, for a nonlinear solver.

A solver branches on whole numbers before it does on the cycle, and so would prove the same thing again in each branch.
So the range of the cycle is cut into slices first. "Any other addition" in docs/proofs/additions.md has the argument.
"""

import heapq
import math
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import pyomo.environ as pyo

from jointlot.additions import check
from jointlot.additions.additions import Additions
from jointlot.additions.ceilings import search_under_ceilings
from jointlot.additions.problem import FullProblem
from jointlot.additions.ranged import CEILING_MARGIN, EVERY_CYCLE, RangedModel, model_within
from jointlot.additions.reductions import rescale
from jointlot.additions.statements import values_at
from jointlot.additions.steps import AnyRun, Leads, step_on
from jointlot.core.schema import Plan
from jointlot.search.claims import Span
from jointlot.search.formulation import Formulation
from jointlot.search.patterns import Window
from jointlot.search.whole import geometric
from jointlot.solvers.interface import Request, SearchStopped

ROUTE = "statement"

# These steer only the effort. No bound depends on them for being valid.
SCOUTING_HEADROOM = 0.03
SCOUTING_SECONDS = 1.0
"""For the first model, which holds only the plans that are nearly as cheap for the paper as its best."""
SLICE_WIDTH = 0.25
"""In the logarithm of the cycle. Over this width, the envelope of a product misses about 1% of it."""
MOST_FIRST_SLICES = 32
NARROWEST_SLICE = 0.01
SLICE_SECONDS = 1.0
PATIENCE_GROWTH = 1.5
"""A slice that is not closed in its time is halved, and each half gets this many times as long."""
POLISH_SECONDS = 2.0
POLISH_GAP = 1e-6
"""For the solve that sets the continuous variables once the whole numbers are fixed."""
MARGINS = 0.0, 2e-6, 2e-5, 2e-4
"""If the solver's plan lies a hair outside a user's row, the rows are tightened by these shares in turn."""


class Slice(NamedTuple):
    """A range of cycles, and a bound on its plans within the ceiling. The bound comes first, to order a heap."""

    bound: float
    cycles: Window
    seconds: float


def solve(problem: FullProblem, run: AnyRun, leads: Leads) -> Leads:
    why = "" if run.settings.method == "minlp" else leads.why_unfinished or problem.why_nonlinear
    solver = run.settings.solver.for_nonlinear_route(why)
    run.found.route = ROUTE
    run.found.warn(*solver.review())
    if why:
        run.found.warn(f"It took the slower route, as one nonlinear model for {solver.name}, since {why}.")
    scaled = rescale(problem, leads.typical_plan)
    with step_on(scaled, scaled.problem.for_check(solver), run, settings=replace(run.settings, solver=solver)) as step:
        _search(scaled.problem, step, leads)
    return leads


def formulate(
    problem: FullProblem, run: AnyRun, build: Callable[[AnyRun], tuple[Formulation, str]]
) -> tuple[Formulation, str]:
    """The ranges hold every plan that is no dearer than the run's best."""
    scaled = rescale(problem, run.found.plan).problem
    run.budget.end_search()
    return model_within(scaled, run, run.found.objective, 0.0).with_additions(scaled.additions), "the nonlinear model"


def _search(problem: FullProblem, run: AnyRun, leads: Leads) -> None:
    def search(ceiling: float) -> bool:
        run.budget.check()
        with suppress(SearchStopped):
            _solve_within(problem, run, ceiling, leads.papers_bound)
        return True

    if problem.statement.ranged is None:
        search(math.inf)
        return
    if run.found.plan is not None:
        with suppress(SearchStopped):
            _scout(problem, run, leads.papers_bound)
    if not run.is_settled:
        search_under_ceilings(problem, run, leads, search)


def _scout(problem: FullProblem, run: AnyRun, papers_bound: float) -> None:
    """Narrow ranges are quick to solve, and the plan that they give narrows those of the proof."""
    ceiling = min(papers_bound * (1 + SCOUTING_HEADROOM) + problem.least_added_cost, run.found.objective)
    ranged = model_within(problem, run, ceiling, papers_bound)
    run.found.prove(_solve_model(problem, run, ranged, ceiling, SCOUTING_SECONDS, papers_bound)[0])


def _solve_within(problem: FullProblem, run: AnyRun, ceiling: float, papers_bound: float) -> None:
    """Finds the best plan whose whole cost is within the ceiling, or proves that there is none."""
    whole = model_within(problem, run, ceiling, papers_bound)
    if whole.cycles == EVERY_CYCLE:
        run.found.prove(_solve_model(problem, run, whole, ceiling, math.inf, papers_bound)[0])
        return
    run.found.claim(whole.bound, ceiling=ceiling)
    low, high = whole.cycles
    width = max(SLICE_WIDTH, math.log(high / low) / MOST_FIRST_SLICES)
    slices = [Slice(min(whole.bound, ceiling), cycles, 0.0) for cycles in pairwise(geometric(low, high, width))]
    _close(problem, run, slices, ceiling, papers_bound)


def _close(problem: FullProblem, run: AnyRun, waiting: list[Slice], ceiling: float, papers_bound: float) -> None:
    """Works on the weakest slice until all are closed. At its first turn, a slice gets only its closed-form bound."""
    least_closed = math.inf
    while waiting:
        ceiling = min(ceiling, run.found.objective)
        run.found.prove(min(waiting[0].bound, least_closed, ceiling))
        if waiting[0].bound >= min(ceiling, run.target):
            return
        run.budget.check()
        bound, cycles, seconds = heapq.heappop(waiting)
        ranged = model_within(problem, run, ceiling, papers_bound, cycles)
        run.found.claim(ranged.bound, _span(problem, cycles), ceiling)
        bound = max(bound, min(ranged.bound, ceiling))
        if not seconds or bound >= ceiling:
            heapq.heappush(waiting, Slice(bound, ranged.cycles, SLICE_SECONDS))
            continue
        solved, finished = _solve_model(problem, run, ranged, ceiling, seconds, papers_bound)
        bound = max(bound, solved)
        if finished:
            least_closed = min(least_closed, bound)
            continue
        low, high = ranged.cycles
        width = math.log(high / low)
        for part in pairwise(geometric(low, high, max(0.6 * width, NARROWEST_SLICE))):
            # A slice that cannot be halved starts again, so it gets long enough to be worth that.
            growth = PATIENCE_GROWTH if width > NARROWEST_SLICE else 4 * PATIENCE_GROWTH
            heapq.heappush(waiting, Slice(bound, part, growth * seconds))
    run.found.prove(min(least_closed, ceiling, run.found.objective))


def _solve_model(
    problem: FullProblem, run: AnyRun, ranged: RangedModel, ceiling: float, seconds: float, papers_bound: float
) -> tuple[float, bool]:
    """Offers the model's best plan. Returns a bound on its plans, and whether more time could not raise that."""
    magnitude = max(papers_bound, abs(ceiling) if ceiling < math.inf else 0.0)
    # Until there is a plan, even one beyond the ceiling is of use.
    cutoff = run.found.objective + CEILING_MARGIN * abs(run.found.objective)
    outcome = run.solve(ranged.with_additions(problem.additions), magnitude=magnitude, seconds=seconds, cutoff=cutoff)
    # These seconds are no share of the time limit, and the slice gets another turn.
    run.found.ending = replace(run.found.ending, was_short_of_time=False)
    run.found.claim(outcome.bound, _span(problem, ranged.cycles), ceiling)
    if outcome.objective is not None:
        _take_plan(problem, run, ranged)
    return min(outcome.bound, ceiling), outcome.finished or outcome.warning is not None


def _span(problem: FullProblem, cycles: Window) -> Span[Plan] | None:
    cycle = problem.cycle
    if cycle is None or cycles == EVERY_CYCLE:
        return None
    return Span(*cycles, lambda plan: values_at(problem.instance, plan)[cycle])


def _take_plan(problem: FullProblem, run: AnyRun, ranged: RangedModel) -> None:
    """Offers the solver's plan, and then the best one with the same whole numbers. The model is used up."""
    plan = _plan_in(ranged)
    if plan is None:
        return
    checked = run.consider(plan)
    if checked.violations or checked.objective <= run.found.objective:
        _polish(problem, run, ranged, plan)


def _polish(problem: FullProblem, run: AnyRun, ranged: RangedModel, plan: Plan) -> None:
    model = ranged.formulation.model
    for variable in model.component_data_objects(pyo.Var):
        if variable.is_integer() and variable.value is not None:
            variable.fix(round(variable.value))
    own = {name: variable.value for name, variable in model.added.variable.items() if variable.fixed}
    sized = check.with_sizes(problem.additions, values_at(problem.instance, plan))
    magnitude = run.problem.evaluate(plan).objective
    for margin in MARGINS:
        ranged.with_additions(_tightened(sized, margin))
        for name, value in own.items():
            model.added.variable[name].fix(value)
        # Like the check, this may pass the time limit by a moment, lest the plan be lost.
        ends = max(min(time.monotonic() + POLISH_SECONDS, run.budget.deadline), time.monotonic() + POLISH_SECONDS / 10)
        request = Request(ends, POLISH_GAP, magnitude=magnitude, is_nonlinear=True)
        if run.settings.solver.solve(model, request).objective is None:
            return
        polished = _plan_in(ranged)
        if polished is not None and not run.consider(polished).violations:
            return


def _tightened(additions: Additions, margin: float) -> Additions:
    rows = []
    for row in additions.rows:
        inward = min(margin * row.size, (row.high - row.low) / 2)
        rows.append(row._replace(low=row.low + inward, high=row.high - inward))
    return replace(additions, rows=rows)


def _plan_in(ranged: RangedModel) -> Plan | None:
    """As the solver left it. None if that is no plan at all, as with a cycle of 0."""
    try:
        return ranged.formulation.plan(polish=False)
    except (ValueError, ArithmeticError, LookupError):
        return None
