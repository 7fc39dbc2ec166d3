"""Solves a problem with additions: first without them, and then by the paper's searches or as one nonlinear model."""

import math
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

from jointlot.additions import lagrangian, nonlinear, ranges
from jointlot.additions.linear import NotLinear
from jointlot.additions.problem import Problem
from jointlot.additions.steps import answer_of, headrooms, step_of
from jointlot.additions.trimming import trim_spare
from jointlot.core.schema import Instance, Plan
from jointlot.errors import InputError
from jointlot.papers import paper_of
from jointlot.search.run import Run
from jointlot.solvers.interface import SearchStopped

Procedure = Callable[[Instance, Run[Plan]], None]

PLAIN_SHARE = 1 / 2
"""Of the time, what the paper's own problem may take if its best plan does not settle the user's."""
PLAIN_SHARE_UNDER_COSTS = 1 / 5
"""The same where terms are added to the cost, so that it seldom does."""
REAL_GAP = 1e-3
"""A smaller gap may be the solvers' own tolerances, which another route would meet too."""


def solve(problem: Problem, run: Run[Plan], method: str, procedure: Procedure | None) -> None:
    """Leaves the plan and the bound in the run. `procedure` is the paper's own for the method, if it has one."""
    with suppress(SearchStopped):
        _solve_by_route(problem, run, method, procedure)
    if run.plan is not None and not problem.is_plain:
        trim_spare(problem, run)


def _solve_by_route(problem: Problem, run: Run[Plan], method: str, procedure: Procedure | None) -> None:
    if problem.has_empty_range:
        run.prove(math.inf)
    elif problem.is_plain and procedure:
        _search(problem, run, procedure)
    elif problem.linear and procedure:
        _solve_linear(problem, run, method, procedure)
    elif method in ("whole", "paper"):
        raise not_for(method, problem.why_nonlinear)
    else:
        _solve_nonlinear(problem, run)


def not_for(method: str, why: str) -> InputError:
    return InputError(f"method: {method} cannot take these additions, since {why}; use milp or minlp")


def _solve_linear(problem: Problem, run: Run[Plan], method: str, procedure: Procedure) -> None:
    assert problem.linear
    are_rules = problem.linear.are_rules
    if method == "paper":
        if not are_rules:
            raise not_for(method, "they are more than rows on whole-number choices")
        _search(problem, run, procedure)
        return
    # The search of a cycle finds its own first plan under rules. Any other needs a ceiling on the cost.
    needs_ceiling = not (are_rules and problem.linear.variables.fixes_cycle)
    plain_bound = 0.0
    if method == "milp" or needs_ceiling:
        plain_bound = solve_plain(problem, run, 0.0, may_price=method == "milp")
        if run.is_settled and method == "milp":
            return
    earlier_warnings = len(run.warnings)
    try:
        if needs_ceiling:
            _search_under_ceilings(problem, run, procedure, plain_bound)
        else:
            _search(problem, run, procedure)
            if run.plan is None and not run.is_settled:
                nonlinear.try_to_prove_infeasible(problem, run)
    except NotLinear as reason:
        raise not_for(method, str(reason)) from None
    if method == "milp" and _has_given_up(run) and problem.solver.has_nonlinear_route:
        del run.warnings[earlier_warnings:]  # They say why that search stopped, and it is no longer the last word.
        why = "had too little time for a MILP" if run.was_short_of_time else "met a limit on its size"
        _take_nonlinear_route(problem, run, plain_bound, f"the paper's search {why}")


def _has_given_up(run: Run[Plan]) -> bool:
    """Whether a search has ended with time left and a real gap."""
    if run.plan is None or run.is_settled or run.stopped():
        return False
    return run.objective - run.bound > REAL_GAP * abs(run.objective)


def _solve_nonlinear(problem: Problem, run: Run[Plan]) -> None:
    solver = problem.solver.for_nonlinear_route(problem.why_nonlinear)
    run.warnings += [warning for warning in solver.review() if warning not in run.warnings]
    plain_bound = solve_plain(problem, run, ranges.least_cost(problem.rest), may_price=bool(problem.why_nonlinear))
    if run.is_settled and problem.why_nonlinear:
        return
    _take_nonlinear_route(problem, run, plain_bound, problem.why_nonlinear)


def _take_nonlinear_route(problem: Problem, run: Run[Plan], plain_bound: float, why: str) -> None:
    """`why` is empty where the user has asked for it."""
    solver = problem.solver.for_nonlinear_route(why)
    if why:
        run.warn(f"It took the slower route, as one nonlinear model for {solver.name}, since {why}.")
    run.solver = solver
    run.route = nonlinear.ROUTE
    nonlinear.solve(problem, run, plain_bound)


def solve_plain(problem: Problem, run: Run[Plan], least_added: float, may_price: bool) -> float:
    """Solves the paper's own problem, and returns its bound. That holds with the additions too, and its plan may.

    If it `may_price`, a cap that this plan breaks is then tried as a price.
    """
    search = paper_of(problem.instance.model).methods().solve.get("milp")
    if search is None or "milp" not in run.solver.solves:
        return 0.0
    share = PLAIN_SHARE_UNDER_COSTS if problem.rest.terms else PLAIN_SHARE
    review_at = time.monotonic() + share * run.seconds_left
    shift = problem.offset + least_added

    def watch(_: float, bound: float) -> None:
        nonlocal review_at
        run.prove(bound + shift)
        if plain.plan is not None and time.monotonic() > review_at:
            review_at = math.inf  # Once: the search goes on only if its best plan is as good for the user.
            checked = run.consider(plain.plan)
            if checked.violations or checked.objective - shift > plain.objective * (1 + run.gap):
                plain.deadline = time.monotonic()

    plain = replace(step_of(problem, run), extra=None, plan=None, objective=math.inf, bound=-math.inf, warnings=[])
    plain.progress = watch
    with suppress(SearchStopped):
        search(problem.folded, plain)
    if plain.plan is not None:
        problem.learn_sizes(plain.plan)
        run.consider(plain.plan)
        if run.plan is plain.plan:
            run.route = plain.route
            run.warnings += plain.warnings
        problem.hints.append(plain.plan)
        if may_price and problem.has_cycle_search and not run.is_settled:
            lagrangian.bound_by_price(problem, run, plain.plan, least_added)
    return max(plain.bound, 0.0)


def _search(problem: Problem, run: Run[Plan], procedure: Procedure, has_ceiling: bool = False) -> None:
    """Searches again if the plan shows that a negative offset calls for a smaller gap."""
    while True:
        step = step_of(problem, run)
        step.has_ceiling = has_ceiling
        with answer_of(step, problem, run):
            procedure(problem.folded, step)
        if run.is_settled or not step.is_settled or step_of(problem, run).gap >= step.gap:
            return


def _search_under_ceilings(problem: Problem, run: Run[Plan], procedure: Procedure, plain_bound: float) -> None:
    """A search under a ceiling either finds the best plan, or proves that every plan costs more than that."""
    for number, headroom in enumerate(headrooms()):
        if run.plan is not None or run.is_settled:
            break
        run.check()
        step = step_of(problem, run)
        step.has_ceiling = True
        step.objective = (plain_bound or 1.0) * (1 + headroom)
        with answer_of(step, problem, run):
            procedure(problem.folded, step)
        if step.plan is not None and (run.is_settled or not step.is_settled):
            return
        if step.plan is None and number == 0:
            nonlinear.try_to_prove_infeasible(problem, run)
        if step.plan is None and step.bound < step.target:
            break  # The search could not rule out this ceiling, so a higher one would fare no better.
    if run.plan is not None:
        _search(problem, run, procedure, has_ceiling=True)
    elif not (run.is_settled or run.stopped()):
        run.name_cause(nonlinear.UNDECIDED)
