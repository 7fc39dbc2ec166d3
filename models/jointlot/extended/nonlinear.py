"""The route for any addition: the statement with ranges and the user's own expressions, as one model for SCIP.

"Any other addition" in docs/open-models.md shows why the ranges hold the optimum.
"""

import math
import time
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import pyomo.environ as pyo

from jointlot.additions import check, ranges
from jointlot.additions.additions import Additions
from jointlot.additions.expressions import Key
from jointlot.additions.intervals import interval_of
from jointlot.core.kinds import Expr, Model
from jointlot.core.schema import Plan
from jointlot.extended.problem import Problem, values_at
from jointlot.extended.steps import FIRST_HEADROOM, HEADROOM_GROWTH, answer_of, headrooms, step_of
from jointlot.papers import paper_of
from jointlot.search.run import BOUND_EXCESS, Run
from jointlot.search.solution import Solution
from jointlot.solvers.interface import Request

ROUTE = "statement"
UNDECIDED = "No plan was found that obeys the additions, nor a proof that none exists."

CEILING_MARGIN = 1e-4
"""The ranges hold plans this share dearer than they must, so that the solver's tolerances cannot lose the best."""
NARROWINGS = 4
WORTH_NARROWING = 0.01
"""Narrower ranges raise the least added cost, which narrows them again. That goes on while it gains this share."""
SCOUTING_SHARE = 1 / 5
"""Of the time left, for a model whose ceiling is only assumed."""
POLISH_SECONDS = 2.0
POLISH_GAP = 1e-6
"""For the solve that sets the continuous variables once the whole numbers are fixed."""
MARGINS = 0.0, 2e-6, 2e-5, 2e-4
"""If the solver's plan lies a hair outside a user's row, the rows are tightened by these shares in turn."""
PROOF_SECONDS = 5.0
PROOF_SHARE = 1 / 4
"""The most time, and the most of what is left, for the attempt to prove that no plan exists."""


class Stating(NamedTuple):
    """A model with the additions, and what it takes to state those again."""

    model: Model
    stated: Callable[[Key], Expr]
    papers_cost: Expr


def solve(problem: Problem, run: Run[Plan], plain_bound: float) -> None:
    """`plain_bound` holds for the paper's own cost on the folded data."""
    if problem.opening.ranged is None:
        _solve_within(problem, run, math.inf, plain_bound)
        return
    least = ranges.least_cost(problem.rest) + problem.offset
    has_solved = False
    # Narrow ranges are quick to solve, and the plan that they give narrows those of the proof.
    for number, headroom in enumerate(headrooms(FIRST_HEADROOM / HEADROOM_GROWTH)):
        assumed = (plain_bound or 1.0) * (1 + headroom) + least
        if run.bound == math.inf or assumed >= run.objective or (number and run.plan is not None):
            break
        _solve_within(problem, run, assumed, plain_bound)
        has_solved = True
        if run.plan is None and number == 1:
            try_to_prove_infeasible(problem, run)
    if run.plan is not None and not (run.is_settled and has_solved):
        _solve_within(problem, run, run.objective, plain_bound)
    elif not run.is_settled:
        run.warn(UNDECIDED)


def _solve_within(problem: Problem, run: Run[Plan], ceiling: float, plain_bound: float) -> None:
    """Solves a model that holds every plan whose whole cost is within the ceiling."""
    run.check()
    step = step_of(problem, run)
    is_assumed = ceiling < run.objective
    ceiling -= problem.offset
    with answer_of(step, problem, run):
        stating = model_within(problem, step, ceiling, plain_bound)
        outcome = step.solve(
            stating.model,
            magnitude=max(plain_bound, abs(ceiling) if ceiling < math.inf else 0.0),
            seconds=SCOUTING_SHARE * run.seconds_left if is_assumed else math.inf,
            # Even a plan beyond an assumed ceiling is of use, as the next one.
            cutoff=math.inf if is_assumed else ceiling + CEILING_MARGIN * abs(ceiling),
            whole=not is_assumed,
        )
        if outcome.objective is not None:
            _take_plan(problem, step, stating)
        bound = min(outcome.bound, ceiling)
        if bound - step.objective > BOUND_EXCESS * max(abs(step.objective), plain_bound):
            run.warn("A checked plan refutes the solver's bound, which is therefore not used.")
        else:
            step.prove(min(bound, step.objective))


def model_within(problem: Problem, step: Run[Plan], ceiling: float, plain_bound: float) -> Stating:
    """All plans whose cost, without the problem's offset, is within the ceiling."""
    opening = problem.opening
    if opening.ranged is None:
        model = opening.statement(problem.folded)
        model.nonlinear = True
        return _with_additions(model, _by_name(model), problem.rest)

    least = ranges.least_cost(problem.rest)
    for _ in range(NARROWINGS):
        papers_ceiling = max(ceiling - least, plain_bound) * (1 + CEILING_MARGIN)
        within = replace(step, objective=papers_ceiling, has_ceiling=True, plan=None, progress=None, part_of=step)
        model, stated = opening.ranged(problem.folded, within)
        higher = ranges.least_cost(_within_ranges(problem.rest, stated))
        if higher <= least + WORTH_NARROWING * papers_ceiling:
            break
        least = higher
    return _with_additions(model, stated, problem.rest)


def _by_name(statement: Model) -> Callable[[Key], Expr]:
    return lambda key: statement.find_component(key[0])[key[1]]


def _within_ranges(additions: Additions, stated: Callable[[Key], Expr]) -> Additions:
    """With each variable of the paper's limited to what the model allows it, and the user's own to what follows."""
    unknowns = list(additions.unknowns)
    for key, place in additions.number.items():
        low, high = interval_of(stated(key))
        known = unknowns[place]
        if max(low, known.low) <= min(high, known.high):
            unknowns[place] = known._replace(low=max(low, known.low), high=min(high, known.high))
    limited = replace(additions, unknowns=unknowns)
    return ranges.narrowed(limited) if additions.own and additions.rows else limited


def _with_additions(model: Model, stated: Callable[[Key], Expr], additions: Additions) -> Stating:
    stating = Stating(model, stated, model.cost.expr)
    _state(stating, additions)
    return stating


def _state(stating: Stating, additions: Additions) -> None:
    stating.model.del_component("added")
    stating.model.cost.expr = stating.papers_cost + additions.add_to(stating.model, stating.stated)


def _take_plan(problem: Problem, step: Run[Plan], stating: Stating) -> None:
    """Offers the solver's plan, and then the best one with the same whole numbers. The model is used up."""
    model = stating.model
    plan = _plan_in(problem, model)
    if plan is None:
        return
    step.consider(plan)
    for variable in model.component_data_objects(pyo.Var):
        if variable.is_integer() and variable.value is not None:
            variable.fix(round(variable.value))
    own = {name: variable.value for name, variable in model.added.variable.items() if variable.fixed}
    sized = check.with_sizes(problem.rest, values_at(problem.folded, plan))
    for margin in MARGINS:
        _state(stating, _tightened(sized, margin))
        for name, value in own.items():
            model.added.variable[name].fix(value)
        # Like the check, this may pass the time limit by a moment, lest the plan be lost.
        request = Request(time.monotonic() + POLISH_SECONDS, POLISH_GAP, magnitude=step.evaluate(plan).objective)
        if step.solver.solve(model, request).objective is None:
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
    problem.rest.add_to(model, _by_name(model))
    model.cost.expr = 0.0
    model.nonlinear = True
    seconds = min(PROOF_SECONDS, PROOF_SHARE * run.seconds_left)
    if replace(run, solver=solver, extra=None).solve(model, magnitude=1.0, seconds=seconds).bound == math.inf:
        run.prove(math.inf)
