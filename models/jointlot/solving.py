"""From an instance to a checked result."""

import math
import os
import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING

from jointlot.core.evaluation import Evaluation
from jointlot.core.imports import import_ahead
from jointlot.core.schema import Instance, Plan
from jointlot.errors import InputError, offered, suggest
from jointlot.papers import paper_of
from jointlot.papers.interface import Methods
from jointlot.result import Result, Statistics, Status, practice_of, typed_plan
from jointlot.search.history import History
from jointlot.search.run import SMALLEST_GAP, Progress, Run
from jointlot.solvers.interface import SearchStopped
from jointlot.solvers.solver import Solver

if TYPE_CHECKING:
    from jointlot.additions.additions import Additions

METHODS = ("milp", "minlp", "paper", "whole")
START_EXCESS = 1e-3
"""The share by which a bound may pass the cost of the user's start.

A start may lean on the check's allowance for rounding, which near full load is worth far more than its size.
"""
STEPPED_SHARE = 0.8
"""Under a time step, the share of the time limit for the solve itself. The rest finds what the step costs."""

_one_at_a_time = threading.RLock()


def one_at_a_time() -> AbstractContextManager[object]:
    """Solves from several threads can hang, so they take turns."""
    return _one_at_a_time


def _new_lock() -> None:
    """A fork copies the lock, but not the thread that may hold it."""
    global _one_at_a_time
    _one_at_a_time = threading.RLock()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_new_lock)


@dataclass(frozen=True)
class Settings:
    method: str = "milp"
    time_limit: float = 60.0
    gap: float = 1e-4
    threads: int = 1
    seed: int = 0

    def __post_init__(self) -> None:
        problems = []
        if self.method not in METHODS:
            problems.append(f"method: '{self.method}' is not a method; {suggest(self.method, METHODS)}")
        if not self.time_limit > 0:
            problems.append(f"time limit: {self.time_limit} is no time; give the seconds, more than 0")
        if not 0 <= self.gap < 1:
            problems.append(f"gap: {self.gap} is out of range; give a share from 0 to below 1, such as 1e-4")
        if not 1 <= self.threads <= 64:
            problems.append(f"threads: {self.threads} is out of range; give 1 to 64")
        if not 0 <= self.seed < 2**31 - 1:
            problems.append(f"seed: {self.seed} is out of range; give 0 to {2**31 - 2}")
        if problems:
            raise InputError(*problems)


def solve_instance(
    instance: Instance,
    solver: Solver,
    settings: Settings,
    start: Plan | None = None,
    additions: "Additions | None" = None,
    progress: Progress | None = None,
) -> Result:
    """Solves an instance, and checks the plan.

    `start` is a plan to beat, `additions` are the user's own costs and limits, and `progress` is told of each new
    cost or bound. Under a time step, a short second solve finds what the step costs.
    """
    if not instance.time_step:
        return _solve(instance, solver, settings, start, additions, progress)
    figures: dict[str, float | None] = {"free_objective": None, "free_bound": None}
    if instance.fixed_cycle:  # The step then limits nothing, so it has no price.
        result = _solve(instance, solver, settings, start, additions, progress)
        return replace(result, figures=result.figures | figures)
    stepped = replace(settings, time_limit=STEPPED_SHARE * settings.time_limit)
    result = _solve(instance, solver, stepped, start, additions, progress)
    # The second solve gets the share that was kept for it, or a few times what the first took if that much is left.
    seconds = min(settings.time_limit - result.seconds, max(3 * result.seconds, settings.time_limit / 5))
    unstepped = instance.with_options(time_step=None)
    if result.plan is None or result.interrupted or seconds <= 0 or any(unstepped.problems()):
        return replace(result, figures=result.figures | figures)
    brief = replace(settings, method="milp" if "milp" in solver.solves else settings.method, time_limit=seconds)
    free = _solve(unstepped, solver, brief, typed_plan(result), additions, None)
    figures = result.figures | {"free_objective": free.objective, "free_bound": free.bound}
    return replace(result, figures=figures, seconds=result.seconds + free.seconds, interrupted=free.interrupted)


def _solve(
    instance: Instance,
    solver: Solver,
    settings: Settings,
    start: Plan | None,
    additions: "Additions | None",
    progress: Progress | None,
) -> Result:
    method = settings.method
    paper = paper_of(instance.model)
    with one_at_a_time():
        _prepare(instance, is_extended=additions is not None or method == "minlp")
        history = History(progress)
        run = Run(
            evaluate=partial(paper.evaluate, instance),
            solver=solver,
            deadline=history.began + settings.time_limit,
            gap=max(settings.gap, SMALLEST_GAP),
            threads=settings.threads,
            seed=settings.seed,
            progress=history.note,
        )
        run.warnings += [*instance._warnings, *solver.review()]
        run.warnings += additions.warnings if additions else []
        search = _search_for(instance, additions, run, method)
        if instance.infeasibility():
            run.prove(math.inf)
        else:
            with catch_interrupt(run), suppress(SearchStopped):
                if start is not None:
                    _adopt(run, start)
                search()
        run.audit()
        if run.bound == math.inf:
            run.warn(f"Infeasible: {why_infeasible(instance, run)}.")
        return _result(instance, run, method, history)


def _prepare(instance: Instance, is_extended: bool) -> None:
    """Imports what the solve will need, so that this counts neither in its seconds nor against its limit."""
    paper_of(instance.model).methods().prepare(instance)
    import_ahead("numpy.ma", "numpy.random", "pyomo.core.expr.ndarray", "jointlot.search.tangents")
    if is_extended:
        import_ahead("jointlot.additions.routes", "jointlot.solvers.scip")


def procedure_of(instance: Instance, method: str) -> Callable[[Instance, Run[Plan]], None] | None:
    """The paper's own way to solve by a method, if it has one."""
    methods = paper_of(instance.model).methods()
    return partial(_solve_whole, methods) if method == "whole" else methods.solve.get(method)


def _search_for(instance: Instance, additions: "Additions | None", run: Run[Plan], method: str) -> Callable[[], None]:
    """Refuses what cannot be solved, before any time is spent. The run learns to price the additions."""
    procedure = procedure_of(instance, method)
    has_statement_alone = method == "minlp" and procedure is None and paper_of(instance.model).methods().opening
    if additions is None and not has_statement_alone:
        return partial(offered(procedure, instance.model, f"method {method}"), instance, run)

    from jointlot.additions import routes as search
    from jointlot.additions.problem import Problem, additions_by

    if method in ("whole", "paper"):
        offered(procedure, instance.model, f"method {method}")
    additions = additions or additions_by(lambda model: None, instance)
    problem = Problem(instance, additions, run.solver, nonlinear=method == "minlp")
    run.extra = problem.as_given()
    return partial(search.solve, problem, run, method, procedure)


def evaluate_plan(instance: Instance, plan: Plan, additions: "Additions | None", solver: Solver) -> Evaluation:
    """The paper's check, and then the user's additions. The solver only proposes values for the user's variables."""
    checked = paper_of(instance.model).evaluate(instance, plan)
    if additions is None:
        return checked
    from jointlot.additions.problem import with_additions

    with one_at_a_time():
        checked = with_additions(instance, additions, solver, plan, checked)
    return replace(checked, warnings=[*additions.warnings, *checked.warnings])


def why_infeasible(instance: Instance, run: Run[Plan]) -> str:
    """The cause, with any cures that the paper has tried."""
    with catch_interrupt(run):
        diagnosis = paper_of(instance.model).methods().diagnose(instance, run)
    return diagnosis or instance.infeasibility() or "no plan obeys the added constraints"


def _solve_whole(methods: Methods[Instance, Plan], instance: Instance, run: Run[Plan]) -> None:
    whole = offered(methods.whole, instance.model, "method whole")(instance, run)
    whole.solve(run, lambda model: methods.set_start(instance, model, run.plan) if run.plan else None)


def _adopt(run: Run[Plan], start: Plan) -> None:
    """Makes the user's start the plan to beat, or warns why it is not."""
    run.warnings += start._warnings
    checked = run.consider(start, excess=START_EXCESS)
    if checked.violations:
        run.warn(f"The start is not used, since it breaks a limit: {checked.violations[0]}.")


@contextmanager
def catch_interrupt(run: Run[Plan]) -> Iterator[None]:
    """Turns Ctrl-C into a request to stop, which the searches and the solvers poll."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return

    def interrupt(*_: object) -> None:
        run.interrupted = True
        if not run.searching:
            raise KeyboardInterrupt

    previous = signal.signal(signal.SIGINT, interrupt)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, previous)


def _result(instance: Instance, run: Run[Plan], method: str, history: History) -> Result:
    least_cost = -math.inf if run.extra and run.extra.additions.terms else 0.0  # Only an added term can be negative.
    bound = max(min(run.bound, run.objective), least_cost) if math.isfinite(run.bound) else None
    status: Status = "infeasible" if run.bound == math.inf else "unknown"
    checked = run.checked
    gap = None
    if checked:
        if bound is not None:
            gap = _gap(run.objective, bound)
        status = "optimal" if gap is not None and gap <= run.gap and not run.is_refuted else "feasible"
    if run.interrupted:
        run.warn("Interrupted before the search ended.")
    elif status in ("feasible", "unknown"):
        _say_why_unproven(run, method)
    figures = dict.fromkeys(paper_of(instance.model).figures) | (checked.figures if checked else {})
    if run.plan and (practice := practice_of(instance, run.plan)):
        figures["practice_cost"] = practice.objective
    statistics: Statistics = {
        "route": run.route or method,
        "models": len(run.outcomes),
        "solver_seconds": sum(outcome.seconds for outcome in run.outcomes),
        "nodes": sum(outcome.nodes or 0 for outcome in run.outcomes),
        "models_without_nodes": sum(outcome.nodes is None for outcome in run.outcomes),
        "rows": max((outcome.rows for outcome in run.outcomes), default=0),
        "columns": max((outcome.columns for outcome in run.outcomes), default=0),
    }
    return Result(
        instance=instance,
        status=status,
        objective=run.objective if checked else None,
        bound=bound,
        gap=gap,
        seconds=history.seconds,
        solver=run.solver.name,
        method="minlp" if run.route == "statement" else method,
        costs=checked.costs if checked else {},
        parties=checked.parties if checked else {},
        figures=figures,
        plan=run.plan.to_dict() if run.plan else None,
        warnings=run.warnings + (checked.warnings if checked else []),
        statistics=statistics,
        interrupted=run.interrupted,
        values=checked.values if checked else {},
        _history=history.ended(run.objective if checked else None, bound),
    )


def _say_why_unproven(run: Run[Plan], method: str) -> None:
    if run.is_refuted:
        return
    if run.ran_out_of_time:
        run.warn("The time limit came before the search ended; a longer one may close the gap.")
    elif method != "paper" and not run.has_named_cause and not run.solver.hides_plans:
        run.warn(
            "The search ended with time left: within the solver's tolerances, its bound could not be raised to the "
            "plan's cost. Try another solver or method, or a wider gap."
        )


def _gap(objective: float, bound: float) -> float | None:
    """A share of the cost. A cost of 0 has none, unless the bound meets it."""
    if objective > 0:
        return 1 - bound / objective
    if objective < 0:
        return bound / objective - 1
    return 0.0 if bound == 0 else None
