"""Any other solver, through its own Pyomo interface."""

import logging
import math
import time
from typing import Any

import pyomo.environ as pyo
from pyomo.common.log import LoggingIntercept
from pyomo.contrib.solver.common.factory import SolverFactory
from pyomo.contrib.solver.common.results import SolutionStatus, TerminationCondition

from jointlot.errors import InputError
from jointlot.solving.catalog import Solver
from jointlot.solving.matrix import compile_model, objective_of
from jointlot.solving.request import Outcome, Request

# Pyomo logs to stdout, and its Gurobi interface does so even as Python exits.
logging.getLogger("pyomo.contrib.solver").setLevel(logging.ERROR)

Answer = tuple[float, bool, bool]
"""The bound on the scaled objective; whether a solution was loaded; whether the solver finished."""


def version(solver: Solver) -> str | None:
    with LoggingIntercept(level=logging.CRITICAL, module="pyomo"):
        modern = solver.interface in SolverFactory
        interface = SolverFactory(solver.interface) if modern else pyo.SolverFactory(solver.interface)
        if not (interface.available() if modern else interface.available(exception_flag=False)):
            return None
        return ".".join(map(str, interface.version() or ())) or "unknown"


def solve(solver: Solver, model: pyo.ConcreteModel, request: Request) -> Outcome:
    size = model.nconstraints(), model.nvariables()
    if not getattr(model, "nonlinear", False) and compile_model(model, request).contradictory:
        return Outcome(request.cutoff, None, True, 0.0, 0, *size)
    ours = {
        "time_limit": math.ceil(request.seconds),
        "gap": request.gap,
        "threads": request.threads,
        "seed": request.seed,
        "cutoff": request.cutoff * request.scale,
    }
    options = solver.options | {name: ours[key] for key, name in solver.option_names.items() if ours[key] < math.inf}
    objective = objective_of(model)
    cost, began = objective.expr, time.monotonic()
    objective.expr = request.scale * cost
    try:
        with LoggingIntercept(level=logging.CRITICAL, module="pyomo"):
            call = _modern if solver.interface in SolverFactory else _legacy
            bound, solved, finished = call(solver, model, request, options)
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


def _modern(solver: Solver, model: pyo.ConcreteModel, request: Request, options: dict[str, Any]) -> Answer:
    results = SolverFactory(solver.interface).solve(
        model,
        load_solutions=False,
        raise_exception_on_nonoptimal_result=False,
        time_limit=request.seconds,
        threads=request.threads,
        rel_gap=request.gap,
        solver_options=options,
    )
    ended = results.termination_condition
    cut_off = ended == TerminationCondition.objectiveLimit and "cutoff" in solver.option_names
    # No cost in our models is negative, so "infeasible or unbounded" means infeasible.
    either = ended == TerminationCondition.infeasibleOrUnbounded and not getattr(model, "may_be_unbounded", False)
    if cut_off or either or ended == TerminationCondition.provenInfeasible:
        return math.inf, False, True
    solved = results.solution_status in (SolutionStatus.feasible, SolutionStatus.optimal)
    if solved:
        results.solution_loader.load_vars()
    bound = -math.inf if results.objective_bound is None else results.objective_bound
    return bound, solved, ended == TerminationCondition.convergenceCriteriaSatisfied


def _legacy(solver: Solver, model: pyo.ConcreteModel, request: Request, options: dict[str, Any]) -> Answer:
    limit = {} if "time_limit" in solver.option_names else {"timelimit": math.ceil(request.seconds)}
    results = pyo.SolverFactory(solver.interface).solve(model, load_solutions=False, options=options, **limit)
    ended = results.solver.termination_condition
    if ended == pyo.TerminationCondition.infeasible:
        return math.inf, False, True
    # GLPK reports a stop at the gap as merely feasible, like a stop at the time limit.
    at_gap = solver.interface == "glpk" and time.monotonic() < request.deadline
    finished = ended == pyo.TerminationCondition.optimal or (at_gap and ended == pyo.TerminationCondition.feasible)
    if not len(results.solution) or ended == pyo.TerminationCondition.intermediateNonInteger:
        return -math.inf, False, False
    results.solver.status = pyo.SolverStatus.ok
    model.solutions.load_from(results)
    if not finished:
        return -math.inf, True, False
    # These interfaces often give the incumbent as the bound, so only the gap that we set is trusted.
    gap = request.gap if "gap" in solver.option_names else 1e-4
    value = pyo.value(objective_of(model))
    return value - gap * abs(value), True, True
