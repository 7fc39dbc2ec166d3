"""Any other solver, through its own Pyomo interface."""

import logging
import math
import time
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import pairwise
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

import pyomo.environ as pyo
from pyomo.common.log import LoggingIntercept
from pyomo.contrib.solver.common.factory import SolverFactory
from pyomo.contrib.solver.common.results import Results, SolutionStatus, TerminationCondition
from pyomo.opt import SolverResults

from jointlot.errors import InputError
from jointlot.solvers.dialects import OptionValue
from jointlot.solvers.interface import Outcome, Request
from jointlot.solvers.matrix import Matrix, compile_model, objective_of
from jointlot.solvers.solver import Solver

if TYPE_CHECKING:
    from pyomo.contrib.solver.common.base import SolverBase
    from pyomo.opt import OptSolver


# Pyomo logs to stdout, and its Gurobi interface does so even as Python exits.
logging.getLogger("pyomo.contrib.solver").setLevel(logging.ERROR)

_STAND_INS = {"xpress": "xpress_direct", "cplex_persistent": "cplex_direct"}
"""Interfaces to the same solver that take our models. Each model is solved once, so persistence gains nothing."""

Interface: TypeAlias = "SolverBase | OptSolver"
"""Pyomo has two kinds of solver interface, which we call modern and legacy. Each has its own kind of results."""


class Answer(NamedTuple):
    bound: float
    """On the scaled objective."""
    solved: bool
    """Whether a solution was loaded into the model."""
    finished: bool


@contextmanager
def _silence() -> Iterator[None]:
    with LoggingIntercept(level=logging.CRITICAL, module="pyomo"), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        yield


def _interface(solver: Solver, nonlinear: bool = False) -> tuple[Interface, bool]:
    """Pyomo's object for the solver, and whether it is of Pyomo's newer kind."""
    name = _STAND_INS.get(solver.interface, solver.interface)
    if nonlinear and solver.make == "gurobi":
        name = "gurobi_direct_minlp"
    if name in SolverFactory:
        return SolverFactory(name), True
    return pyo.SolverFactory(name), False


def version(solver: Solver) -> str | None:
    with _silence():
        interface, modern = _interface(solver)
        if not (interface.available() if modern else interface.available(exception_flag=False)):
            return None
        return ".".join(map(str, interface.version() or ())) or "unknown"


def solve(solver: Solver, model: pyo.ConcreteModel, request: Request) -> Outcome:
    size = model.nconstraints(), model.nvariables()
    if request.is_nonlinear:
        return _solve(solver, model, request, size)
    matrix = compile_model(model, request)
    if matrix.contradictory:
        return Outcome(request.cutoff, None, True, 0.0, 0, *size)
    plain = _plain_model(matrix)
    outcome = _solve(solver, plain, request, size)
    if outcome.objective is not None:
        matrix.load([column.value or 0.0 for column in plain.x.values()])
    return outcome


def _plain_model(matrix: Matrix) -> pyo.ConcreteModel:
    """Bare sums of Python floats. Some interfaces stumble over fixed variables, numpy's numbers or named parts."""
    model = pyo.ConcreteModel()
    bounds = matrix.bounds()
    model.x = pyo.Var(
        range(len(bounds)),
        domain=lambda _, j: pyo.Integers if matrix.variables[j].is_integer() else pyo.Reals,
        bounds=lambda _, j: tuple(map(float, bounds[j])),
    )
    x = list(model.x.values())
    model.rows = pyo.ConstraintList()
    for (start, end), low, high in zip(pairwise(matrix.starts), matrix.lower, matrix.upper, strict=True):
        body = pyo.quicksum(float(matrix.values[at]) * x[matrix.columns[at]] for at in range(start, end))
        model.rows.add(body == float(low) if low == high else (float(low), body, float(high)))
    model.cost = pyo.Objective(expr=float(matrix.constant) + sum(float(c) * x[j] for j, c in matrix.cost.items()))
    return model


def _solve(solver: Solver, model: pyo.ConcreteModel, request: Request, size: tuple[int, int]) -> Outcome:
    options = solver.settings(
        time_limit=math.ceil(request.seconds),
        gap=request.gap,
        threads=request.threads,
        seed=request.seed + (solver.make == "cbc"),  # To CBC, 0 means the time of day.
        cutoff=request.cutoff * request.scale,
    )
    objective = objective_of(model)
    cost = objective.expr
    began = time.monotonic()
    objective.expr = request.scale * cost
    try:
        with _silence():
            interface, modern = _interface(solver, request.is_nonlinear)
            call = _call_modern if modern else _call_legacy
            results = call(interface, solver, model, request, options)
            seconds, nodes = _effort(results, modern, time.monotonic() - began)
            answer = _modern(results, request) if modern else _legacy(results, solver, model, request)
    except Exception as error:  # Each solver has error types of its own, a licence's size limit among them.
        request.check()
        raise InputError(
            f"solver '{solver.name}' failed on this model: {str(error) or repr(error)}; "
            "check solvers.toml, or use --solver highs or scip"
        ) from None
    finally:
        objective.expr = cost
    value = pyo.value(cost) if answer.solved else None
    bound = min(answer.bound / request.scale, request.cutoff)
    return Outcome(bound, value, answer.finished, seconds, nodes, *size)


def _call_modern(
    interface: Interface, solver: Solver, model: pyo.ConcreteModel, request: Request, options: dict[str, OptionValue]
) -> Results:
    gap = {"rel_gap": request.gap} if "rel_gap" in interface.config else {}
    return interface.solve(
        model,
        load_solutions=False,
        raise_exception_on_nonoptimal_result=False,
        time_limit=request.seconds,
        threads=request.threads,
        solver_options=options,
        **gap,
    )


def _call_legacy(
    interface: Interface, solver: Solver, model: pyo.ConcreteModel, request: Request, options: dict[str, OptionValue]
) -> SolverResults:
    limit = {} if "time_limit" in solver.dialect.names else {"timelimit": math.ceil(request.seconds)}
    results = interface.solve(model, load_solutions=False, options=options, **limit)
    # `_legacy` needs these two, which the results do not hold.
    results.log = getattr(interface, "_log", None) or ""
    cbc_time_limit = float(options.get("sec", math.inf))
    results.in_time = getattr(results.solver, "time", 0) < cbc_time_limit
    return results


def _effort(results: "Results | SolverResults", modern: bool, elapsed: float) -> tuple[float, int | None]:
    """The solver's own seconds and nodes, where its interface passes them on."""
    if modern:
        times = [value for key, value in results.timing_info.items() if key.endswith("_time") and key != "wall_time"]
        nodes = next((value for key, value in results.extra_info.items() if "node" in key.lower()), None)
    else:
        times = [getattr(results.solver, key, None) for key in ("wallclock_time", "time")]
        nodes = results.solver.statistics.branch_and_bound.get("number_of_created_subproblems")
        nodes = getattr(nodes, "value", nodes)
    seconds = next((time for time in times if isinstance(time, float)), elapsed)
    # The count may be a number, text, None, or Pyomo's mark for a value that is not set.
    is_count = str(nodes).replace(".", "").isdigit()
    return seconds, int(float(str(nodes))) if is_count else None


def _modern(results: Results, request: Request) -> Answer:
    ended = results.termination_condition
    # No cost in our models is negative, so "infeasible or unbounded" means infeasible.
    if ended in (TerminationCondition.infeasibleOrUnbounded, TerminationCondition.provenInfeasible):
        return Answer(math.inf, solved=False, finished=True)
    solved = results.solution_status in (SolutionStatus.feasible, SolutionStatus.optimal)
    if solved:
        results.solution_loader.load_vars()
    # A cutoff and a user's target end a solve alike, so only the bound tells which it was.
    bound = -math.inf if results.objective_bound is None else results.objective_bound
    cut_off = bound >= request.cutoff * request.scale * (1 - request.gap)
    converged = ended == TerminationCondition.convergenceCriteriaSatisfied
    return Answer(bound, solved, finished=cut_off or converged)


def _legacy(results: SolverResults, solver: Solver, model: pyo.ConcreteModel, request: Request) -> Answer:
    make = solver.make
    names = solver.dialect.names
    ended = results.solver.termination_condition
    # What an unknown solver's options do is unknown too. CBC says "infeasible" when its time ends in presolve.
    understood = bool(make or not solver.options) and results.in_time
    if ended == pyo.TerminationCondition.infeasible and understood:
        return Answer(math.inf, solved=False, finished=True)
    without_plan = pyo.TerminationCondition.intermediateNonInteger, pyo.TerminationCondition.infeasible
    if not len(results.solution) or ended in without_plan or not results.solution(0).variable:
        return Answer(-math.inf, solved=False, finished=False)
    results.solver.status = pyo.SolverStatus.ok
    model.solutions.load_from(results)
    # GLPK reports a stop at the gap as merely feasible, like any other stop.
    at_gap = make == "glpk" and "GAP TOLERANCE REACHED" in results.log
    finished = at_gap or ended == pyo.TerminationCondition.optimal
    if not (finished and understood and "gap" in names):
        return Answer(-math.inf, solved=True, finished=False)
    # These interfaces often give the incumbent as the bound, so only the gap that we set is trusted.
    value = pyo.value(objective_of(model))
    return Answer(value - request.gap * abs(value), solved=True, finished=True)
