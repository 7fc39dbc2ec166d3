"""Any other solver, through its own Pyomo interface."""

import logging
import math
import time
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import pairwise
from typing import Any

import pyomo.environ as pyo
from pyomo.common.log import LoggingIntercept
from pyomo.contrib.solver.common.factory import SolverFactory
from pyomo.contrib.solver.common.results import SolutionStatus, TerminationCondition

from jointlot.errors import InputError
from jointlot.solvers.dialects import make_of
from jointlot.solvers.interface import Outcome, Request
from jointlot.solvers.matrix import Matrix, compile_model, objective_of
from jointlot.solvers.solver import Solver

# Pyomo logs to stdout, and its Gurobi interface does so even as Python exits.
logging.getLogger("pyomo.contrib.solver").setLevel(logging.ERROR)

_STAND_INS = {"xpress": "xpress_direct", "cplex_persistent": "cplex_direct"}
"""Interfaces to the same solver that take our models. Each model is solved once, so persistence gains nothing."""

Answer = tuple[float, bool, bool]
"""The bound on the scaled objective; whether a solution was loaded; whether the solver finished."""


@contextmanager
def _silence() -> Iterator[None]:
    with LoggingIntercept(level=logging.CRITICAL, module="pyomo"), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        yield


def _interface(solver: Solver) -> tuple[Any, bool]:
    """Pyomo's object for the solver, and whether it is of Pyomo's newer kind."""
    name = _STAND_INS.get(solver.interface, solver.interface)
    return (SolverFactory(name), True) if name in SolverFactory else (pyo.SolverFactory(name), False)


def version(solver: Solver) -> str | None:
    with _silence():
        interface, modern = _interface(solver)
        if not (interface.available() if modern else interface.available(exception_flag=False)):
            return None
        return ".".join(map(str, interface.version() or ())) or "unknown"


def solve(solver: Solver, model: pyo.ConcreteModel, request: Request) -> Outcome:
    size = model.nconstraints(), model.nvariables()
    if getattr(model, "nonlinear", False):
        return _solve(solver, model, request, size)
    matrix = compile_model(model, request)
    if matrix.contradictory:
        return Outcome(request.cutoff, None, True, 0.0, 0, *size)
    plain = _plain_model(matrix)
    plain.may_be_unbounded = getattr(model, "may_be_unbounded", False)
    outcome = _solve(solver, plain, request, size)
    if outcome.objective is not None:
        matrix.load([column.value or 0.0 for column in plain.x.values()])
    return outcome


def _plain_model(matrix: Matrix) -> pyo.ConcreteModel:
    """Bare sums of Python floats. Some interfaces stumble over fixed variables, numpy's numbers or named parts."""
    model, bounds = pyo.ConcreteModel(), matrix.bounds()
    model.x = pyo.Var(
        range(len(bounds)),
        domain=lambda _, j: pyo.Integers if matrix.variables[j].is_integer() else pyo.Reals,
        bounds=lambda _, j: tuple(map(float, bounds[j])),
    )
    x, model.rows = list(model.x.values()), pyo.ConstraintList()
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
        seed=request.seed + (make_of(solver.interface) == "cbc"),  # To CBC, 0 means the time of day.
        cutoff=request.cutoff * request.scale,
    )
    objective = objective_of(model)
    cost, began = objective.expr, time.monotonic()
    objective.expr = request.scale * cost
    try:
        with _silence():
            interface, modern = _interface(solver)
            bound, solved, finished = (_modern if modern else _legacy)(interface, solver, model, request, options)
    except Exception as error:  # Each solver has error types of its own, a licence's size limit among them.
        request.check()
        raise InputError(
            f"solver '{solver.name}' failed on this model: {str(error) or repr(error)}; "
            "check solvers.toml, or use --solver highs or scip"
        ) from None
    finally:
        objective.expr = cost
    value = pyo.value(cost) if solved else None
    return Outcome(min(bound / request.scale, request.cutoff), value, finished, time.monotonic() - began, 0, *size)


def _modern(
    interface: Any, solver: Solver, model: pyo.ConcreteModel, request: Request, options: dict[str, Any]
) -> Answer:
    gap = {"rel_gap": request.gap} if "rel_gap" in interface.config else {}
    results = interface.solve(
        model,
        load_solutions=False,
        raise_exception_on_nonoptimal_result=False,
        time_limit=request.seconds,
        threads=request.threads,
        solver_options=options,
        **gap,
    )
    ended = results.termination_condition
    # No cost in our models is negative, so "infeasible or unbounded" means infeasible.
    either = ended == TerminationCondition.infeasibleOrUnbounded and not getattr(model, "may_be_unbounded", False)
    if either or ended == TerminationCondition.provenInfeasible:
        return math.inf, False, True
    solved = results.solution_status in (SolutionStatus.feasible, SolutionStatus.optimal)
    if solved:
        results.solution_loader.load_vars()
    # A cutoff and a user's target end a solve alike, so only the bound tells which it was.
    bound = -math.inf if results.objective_bound is None else results.objective_bound
    cut_off = bound >= request.cutoff * request.scale * (1 - request.gap)
    return bound, solved, cut_off or ended == TerminationCondition.convergenceCriteriaSatisfied


def _legacy(
    interface: Any, solver: Solver, model: pyo.ConcreteModel, request: Request, options: dict[str, Any]
) -> Answer:
    make, names, began = make_of(solver.interface), solver.dialect.names, time.monotonic()
    limit = {} if "time_limit" in names else {"timelimit": math.ceil(request.seconds)}
    results = interface.solve(model, load_solutions=False, options=options, **limit)
    ended = results.solver.termination_condition
    # What an unknown solver's options do is unknown too. CBC says "infeasible" when its time ends in presolve.
    understood = bool(make or not solver.options) and time.monotonic() - began < options.get("sec", math.inf)
    if ended == pyo.TerminationCondition.infeasible and understood:
        return math.inf, False, True
    without_plan = pyo.TerminationCondition.intermediateNonInteger, pyo.TerminationCondition.infeasible
    if not len(results.solution) or ended in without_plan or not results.solution(0).variable:
        return -math.inf, False, False
    results.solver.status = pyo.SolverStatus.ok
    model.solutions.load_from(results)
    # GLPK reports a stop at the gap as merely feasible, like any other stop.
    at_gap = make == "glpk" and "GAP TOLERANCE REACHED" in getattr(interface, "_log", "")
    finished = at_gap or ended == pyo.TerminationCondition.optimal
    if not (finished and understood and "gap" in names):
        return -math.inf, True, False
    # These interfaces often give the incumbent as the bound, so only the gap that we set is trusted.
    value = pyo.value(objective_of(model))
    return value - request.gap * abs(value), True, True
