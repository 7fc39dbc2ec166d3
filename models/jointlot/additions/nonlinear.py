"""The route for any addition: the statement with ranges and the user's own expressions, for a nonlinear solver.

A solver branches on whole numbers before it does on the cycle, and so would prove the same thing again in each branch.
So the range of the cycle is cut into slices first. "Any other addition" in docs/open-models.md has the argument.
"""

import heapq
import math
import time
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import pyomo.environ as pyo

from jointlot.additions import check, ranges
from jointlot.additions.additions import Additions
from jointlot.additions.problem import Problem, values_at
from jointlot.additions.ranged import CEILING_MARGIN, EVERY_CYCLE, RangedModel, by_name, model_within
from jointlot.additions.steps import answer_of, headrooms, step_of
from jointlot.core.kinds import Model
from jointlot.core.schema import Plan
from jointlot.papers import paper_of
from jointlot.search.claims import Span
from jointlot.search.patterns import Window
from jointlot.search.run import Run
from jointlot.search.solution import Solution
from jointlot.search.whole import geometric
from jointlot.solvers.interface import Request

ROUTE = "statement"
UNDECIDED = "The search found no plan that obeys the additions, and no proof that there is none."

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
PROOF_SECONDS = 5.0
PROOF_SHARE = 1 / 4
"""The most time, and the most of what is left, for the attempt to prove that no plan exists."""


class Slice(NamedTuple):
    """A range of cycles, and a bound on its plans within the ceiling. The bound comes first, to order a heap."""

    bound: float
    cycles: Window
    seconds: float


def solve(problem: Problem, run: Run[Plan], plain_bound: float) -> None:
    """`plain_bound` holds for the paper's own cost on the folded data."""
    if problem.opening.ranged is None:
        _solve_within(problem, run, math.inf, plain_bound)
        return
    least = ranges.least_cost(problem.rest) + problem.offset
    if run.plan is not None:
        _scout(problem, run, plain_bound * (1 + SCOUTING_HEADROOM) + least, plain_bound)
    for number, headroom in enumerate(headrooms()):
        if run.plan is not None or run.bound == math.inf:
            break
        _solve_within(problem, run, (plain_bound or 1.0) * (1 + headroom) + least, plain_bound)
        if run.plan is None and number == 0:
            try_to_prove_infeasible(problem, run)
    if run.plan is not None and not run.is_settled:
        _solve_within(problem, run, run.objective, plain_bound)
    elif not run.is_settled:
        run.name_cause(UNDECIDED)


def _scout(problem: Problem, run: Run[Plan], ceiling: float, plain_bound: float) -> None:
    """Narrow ranges are quick to solve, and the plan that they give narrows those of the proof."""
    step = step_of(problem, run)
    ceiling = min(ceiling - problem.offset, step.objective)
    with answer_of(step, problem, run):
        ranged = model_within(problem, step, ceiling, plain_bound)
        step.prove(_solve_model(problem, step, ranged, ceiling, SCOUTING_SECONDS, plain_bound)[0])


def _solve_within(problem: Problem, run: Run[Plan], ceiling: float, plain_bound: float) -> None:
    """Finds the best plan whose whole cost is within the ceiling, or proves that there is none."""
    run.check()
    step = step_of(problem, run)
    ceiling -= problem.offset
    with answer_of(step, problem, run):
        whole = model_within(problem, step, ceiling, plain_bound)
        if whole.cycles == EVERY_CYCLE:
            step.prove(_solve_model(problem, step, whole, ceiling, math.inf, plain_bound)[0])
            return
        step.claim(whole.bound, ceiling=ceiling)
        low, high = whole.cycles
        width = max(SLICE_WIDTH, math.log(high / low) / MOST_FIRST_SLICES)
        slices = [Slice(min(whole.bound, ceiling), cycles, 0.0) for cycles in pairwise(geometric(low, high, width))]
        _close(problem, step, slices, ceiling, plain_bound)


def _close(problem: Problem, step: Run[Plan], waiting: list[Slice], ceiling: float, plain_bound: float) -> None:
    """Works on the weakest slice until all are closed. At its first turn, a slice gets only its closed-form bound."""
    least_closed = math.inf
    while waiting:
        ceiling = min(ceiling, step.objective)
        step.prove(min(waiting[0].bound, least_closed, ceiling))
        if waiting[0].bound >= min(ceiling, step.target):
            return
        step.check()
        bound, cycles, seconds = heapq.heappop(waiting)
        ranged = model_within(problem, step, ceiling, plain_bound, cycles)
        step.claim(ranged.bound, _span(problem, cycles), ceiling)
        bound = max(bound, min(ranged.bound, ceiling))
        if not seconds or bound >= ceiling:
            heapq.heappush(waiting, Slice(bound, ranged.cycles, SLICE_SECONDS))
            continue
        solved, finished = _solve_model(problem, step, ranged, ceiling, seconds, plain_bound)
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
    step.prove(min(least_closed, ceiling, step.objective))


def _solve_model(
    problem: Problem, step: Run[Plan], ranged: RangedModel, ceiling: float, seconds: float, plain_bound: float
) -> tuple[float, bool]:
    """Offers the model's best plan. Returns a bound on its plans, and whether more time could not raise that."""
    magnitude = max(plain_bound, abs(ceiling) if ceiling < math.inf else 0.0)
    # Until there is a plan, even one beyond the ceiling is of use.
    cutoff = step.objective + CEILING_MARGIN * abs(step.objective)
    outcome = step.solve(ranged.with_additions(problem.rest), magnitude=magnitude, seconds=seconds, cutoff=cutoff)
    step.was_short_of_time = False  # These seconds are no share of the time limit, and the slice gets another turn.
    step.claim(outcome.bound, _span(problem, ranged.cycles), ceiling)
    if outcome.objective is not None:
        _take_plan(problem, step, ranged)
    return min(outcome.bound, ceiling), outcome.finished or outcome.warning is not None


def _span(problem: Problem, cycles: Window) -> Span[Plan] | None:
    cycle = problem.cycle
    if cycle is None or cycles == EVERY_CYCLE:
        return None
    return Span(*cycles, lambda plan: values_at(problem.folded, plan)[cycle])


def _take_plan(problem: Problem, step: Run[Plan], ranged: RangedModel) -> None:
    """Offers the solver's plan, and then the best one with the same whole numbers. The model is used up."""
    plan = _plan_in(problem, ranged.model)
    if plan is None:
        return
    checked = step.consider(plan)
    if checked.violations or checked.objective <= step.objective:
        _polish(problem, step, ranged, plan)


def _polish(problem: Problem, step: Run[Plan], ranged: RangedModel, plan: Plan) -> None:
    model = ranged.model
    for variable in model.component_data_objects(pyo.Var):
        if variable.is_integer() and variable.value is not None:
            variable.fix(round(variable.value))
    own = {name: variable.value for name, variable in model.added.variable.items() if variable.fixed}
    sized = check.with_sizes(problem.rest, values_at(problem.folded, plan))
    magnitude = step.evaluate(plan).objective
    for margin in MARGINS:
        ranged.with_additions(_tightened(sized, margin))
        for name, value in own.items():
            model.added.variable[name].fix(value)
        # Like the check, this may pass the time limit by a moment, lest the plan be lost.
        ends = max(min(time.monotonic() + POLISH_SECONDS, step.deadline), time.monotonic() + POLISH_SECONDS / 10)
        if step.solver.solve(model, Request(ends, POLISH_GAP, magnitude=magnitude)).objective is None:
            return
        polished = _plan_in(problem, model)
        if polished is not None and not step.consider(polished).violations:
            return


def _tightened(additions: Additions, margin: float) -> Additions:
    rows = []
    for row in additions.rows:
        inward = min(margin * row.size, (row.high - row.low) / 2)
        rows.append(row._replace(low=row.low + inward, high=row.high - inward))
    return replace(additions, rows=rows)


def _plan_in(problem: Problem, model: Model) -> Plan | None:
    """As the solver left it. None if that is no plan at all, as with a cycle of 0."""
    paper = paper_of(problem.instance.model)
    read = paper.methods().plan_in
    try:
        if read and problem.opening.ranged:
            return read(problem.folded, Solution.of(model, polish=False))
        return paper.plan.model_validate({key: _value(model.component(key)) for key in paper.plan.model_fields})
    except (ValueError, ArithmeticError, LookupError):
        return None


def _value(variable: pyo.Var) -> float:
    return round(variable.value) if variable.is_integer() else variable.value


def try_to_prove_infeasible(problem: Problem, run: Run[Plan]) -> None:
    """No ceiling can show that there is no plan at any cost. The statement without ranges can."""
    if run.stopped():
        return
    solver = problem.solver.for_side_work(nonlinear=True)
    model = problem.uncapped_statement()
    problem.rest.add_to(model, by_name(model))
    model.cost.expr = 0.0
    model.nonlinear = True
    seconds = min(PROOF_SECONDS, PROOF_SHARE * run.seconds_left)
    if replace(run, solver=solver, extra=None).solve(model, magnitude=1.0, seconds=seconds).bound == math.inf:
        run.prove(math.inf)
