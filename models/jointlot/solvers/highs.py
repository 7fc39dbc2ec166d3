"""HiGHS, fed with the matrix of a Pyomo model."""

import math
import time
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor, wait
from typing import TYPE_CHECKING

import highspy
import numpy as np
import pyomo.environ as pyo

from jointlot.errors import SolveError
from jointlot.solvers.dialects import OptionValue
from jointlot.solvers.interface import POLL_SECONDS, Outcome, Request
from jointlot.solvers.matrix import Matrix, compile_model
from jointlot.solvers.solver import Solver, refused_option

if TYPE_CHECKING:
    from highspy.highs import HighsCallbackEvent


Status = highspy.HighsModelStatus
_STOPPED = Status.kTimeLimit, Status.kInterrupt, Status.kSolutionLimit, Status.kObjectiveTarget
"""The ways to end early that leave a valid bound."""


def solve(solver: Solver, model: pyo.ConcreteModel, request: Request) -> Outcome:
    matrix = compile_model(model, request)
    rows = len(matrix.lower)
    columns = len(matrix.variables)
    if matrix.contradictory:
        return Outcome(request.cutoff, rows=rows, columns=columns)
    if not matrix.variables:
        return Outcome(min(matrix.constant, request.cutoff), matrix.constant, rows=rows, columns=columns)
    integers = [variable.is_integer() for variable in matrix.variables]
    highs = _configure(solver, request)
    pass_model(highs, matrix, integers, request.scale)

    def interrupt(event: "HighsCallbackEvent") -> None:
        if request.stop() or time.monotonic() > request.deadline:
            event.interrupt()

    def watch(event: "HighsCallbackEvent") -> None:
        data = event.data_out
        request.watch(data.mip_primal_bound / request.scale, data.mip_dual_bound / request.scale)
        # HiGHS has no cutoff for a MILP: it ignores objective_bound there.
        if data.mip_dual_bound >= request.cutoff * request.scale:
            event.interrupt()
        interrupt(event)

    highs.cbMipInterrupt.subscribe(watch)
    if not any(integers):
        highs.cbSimplexInterrupt.subscribe(interrupt)
    began = time.monotonic()
    highs.setOptionValue("time_limit", request.seconds)
    with request.solving():
        run_apart(highs)
    seconds = time.monotonic() - began
    status = highs.getModelStatus()
    info = highs.getInfo()
    nodes = max(info.mip_node_count, 0)  # It is -1 for an LP.
    if status == Status.kUnbounded:
        raise SolveError("HiGHS finds the model unbounded")
    if status == Status.kInfeasible:
        return Outcome(request.cutoff, None, True, seconds, nodes, rows, columns)
    objective = None
    bound = -math.inf
    warning = None
    if info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible:
        matrix.load(highs.getSolution().col_value)
        objective = info.objective_function_value / request.scale
    if status not in (Status.kOptimal, *_STOPPED):
        warning = f"HiGHS gave up on a model: {highs.modelStatusToString(status)}."
    elif any(integers):
        bound = info.mip_dual_bound / request.scale
    elif status == Status.kOptimal and objective is not None:
        bound = objective  # An LP gives a bound only once it is solved.
    finished = status == Status.kOptimal or bound >= request.cutoff
    return Outcome(min(bound, request.cutoff), objective, finished, seconds, nodes, rows, columns, warning)


def run_apart(highs: highspy.Highs) -> highspy.HighsStatus:
    """Runs HiGHS on a thread of its own, and ends its workers with it.

    HiGHS keeps one pool of workers for each thread that calls it. A pool left behind refuses another number of
    threads, be it ours or the user's, and hangs a forked child that waits for it.
    """

    def run() -> highspy.HighsStatus:
        try:
            return highs.run()
        finally:
            highspy.Highs.resetGlobalScheduler(True)

    with ThreadPoolExecutor(1) as thread:
        running = thread.submit(run)
        while not wait([running], timeout=POLL_SECONDS).done:
            pass  # On Windows, only a wait that ends lets Ctrl-C through.
    return running.result()


def _configure(solver: Solver, request: Request) -> highspy.Highs:
    highs = highspy.Highs()
    settings = solver.settings(gap=request.gap, threads=request.threads, seed=request.seed)
    set_options(highs, solver.name, {"output_flag": False, **settings, "log_to_console": False})
    if not request.presolves:
        highs.setOptionValue("presolve", "off")
    return highs


def set_options(highs: highspy.Highs, solver: str, options: Mapping[str, OptionValue]) -> None:
    for name, value in options.items():
        if highs.setOptionValue(name, value) == highspy.HighsStatus.kError:  # HiGHS would go on without it.
            raise refused_option(solver, name, "HiGHS")


def pass_model(highs: highspy.Highs, matrix: Matrix, integers: list[bool], scale: float) -> None:
    lp = highspy.HighsLp()
    lp.num_col_ = len(matrix.variables)
    lp.num_row_ = len(matrix.lower)
    cost = np.zeros(lp.num_col_)
    cost[list(matrix.cost)] = list(matrix.cost.values())
    lp.col_cost_ = cost * scale
    lp.offset_ = matrix.constant * scale
    lp.col_lower_, lp.col_upper_ = np.array(matrix.bounds(), dtype=float).T.copy()
    lp.row_lower_ = matrix.lower
    lp.row_upper_ = matrix.upper
    lp.a_matrix_.format_ = highspy.MatrixFormat.kRowwise
    lp.a_matrix_.start_ = matrix.starts
    lp.a_matrix_.index_ = matrix.columns
    lp.a_matrix_.value_ = matrix.values
    if any(integers):
        kinds = highspy.HighsVarType.kContinuous, highspy.HighsVarType.kInteger
        lp.integrality_ = [kinds[integer] for integer in integers]
    if highs.passModel(lp) == highspy.HighsStatus.kError:
        raise SolveError("HiGHS refuses the model")
    if start := matrix.start():
        highs.setSolution(len(start), np.array(list(start), np.int32), np.array(list(start.values()), float))
