"""Solvers with a Python interface on a model file. Each reads it itself, and writes its log to stdout."""

import math
import sys
import time
from collections.abc import Callable, Mapping
from pathlib import Path

from jointlot.benchmark.files.conventions import is_constant
from jointlot.benchmark.files.solver_log import parse_log
from jointlot.reading.model_files.solution_file import EITHER, Answer, status_in
from jointlot.solvers.dialects import OptionValue
from jointlot.solvers.solver import refused_option

Options = Mapping[str, OptionValue]


def _apply(name: str, options: Options, set_option: Callable[[str, OptionValue], object]) -> None:
    for option, value in options.items():
        try:
            set_option(option, value)
        except Exception:  # Each solver has error types of its own.
            raise refused_option(name, option) from None


def _unsupported(solver: str, error: object) -> Answer:
    return Answer("unsupported", note=f"{solver} cannot take it: {error}")


def highs(name: str, path: Path, options: Options) -> Answer:
    import highspy

    from jointlot.solvers.highs import run_apart, set_options

    solver = highspy.Highs()
    failed = highspy.HighsStatus.kError
    answer = Answer()
    set_options(solver, name, options)
    began = time.monotonic()
    if solver.readModel(str(path)) == failed or not solver.getNumCol():
        return _unsupported("HiGHS", "its reader fails")
    answer.read_seconds = time.monotonic() - began
    lp = solver.getLp()
    solver.cbMipImprovingSolution.subscribe(
        lambda event: answer.incumbents.append((event.data_out.running_time, event.data_out.objective_function_value))
    )
    if run_apart(solver) == failed and solver.getModelStatus() == highspy.HighsModelStatus.kNotset:
        return _unsupported("HiGHS", "it does not solve this kind of model")
    info = solver.getInfo()
    answer.seconds = solver.getRunTime()
    answer.status = status_in(solver.modelStatusToString(solver.getModelStatus()))
    answer.maximise = lp.sense_ == highspy.ObjSense.kMaximize
    answer.size = (lp.num_row_, lp.num_col_)
    names = lp.col_names_
    if len(set(names)) != lp.num_col_:  # Where it finds two columns of one name, it drops all names.
        names = answer.names = [f"column_{number}" for number in range(1, lp.num_col_ + 1)]
    if info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible:
        answer.values = dict(zip(names, solver.getSolution().col_value, strict=True))
        answer.objective = info.objective_function_value
    if info.mip_node_count >= 0:
        answer.nodes = info.mip_node_count
        answer.bound = info.mip_dual_bound
    answer.exhausted = answer.nodes is None
    return answer


def scip(name: str, path: Path, options: Options) -> Answer:
    import pyscipopt

    solver = pyscipopt.Model()
    answer = Answer()
    _apply(name, options, solver.setParam)

    def found(model: "pyscipopt.Model", event: "pyscipopt.scip.Event") -> None:
        answer.incumbents.append((model.getSolvingTime(), model.getSolObjVal(model.getBestSol())))

    solver.attachEventHandlerCallback(found, [pyscipopt.SCIP_EVENTTYPE.BESTSOLFOUND])
    try:
        solver.readProblem(str(path))
    except Exception as error:  # PySCIPOpt raises no narrower kind.
        return _unsupported("SCIP", error)
    if not solver.getNVars():
        return _unsupported("SCIP", "it finds no variable")
    answer.size = solver.getNConss(), solver.getNVars()
    solver.optimize()
    status = solver.getStatus()
    answer.status = {"inforunbd": EITHER, "gaplimit": "optimal"}.get(status) or status_in(status)
    answer.read_seconds = solver.getReadingTime()
    answer.seconds = solver.getSolvingTime()
    answer.nodes = solver.getNTotalNodes()
    answer.bound = solver.getDualbound()
    answer.maximise = solver.getObjectiveSense() == "maximize"
    if solver.getNSols():
        answer.values = {variable.name: solver.getVal(variable) for variable in solver.getVars()}
        answer.objective = solver.getObjVal()
    return answer


def gurobi(name: str, path: Path, options: Options) -> Answer:
    import gurobipy
    from gurobipy import GRB

    answer = Answer()

    def found(model: "gurobipy.Model", where: int) -> None:
        if where == GRB.Callback.MIPSOL:
            answer.incumbents.append((model.cbGet(GRB.Callback.RUNTIME), model.cbGet(GRB.Callback.MIPSOL_OBJ)))

    try:
        environment = gurobipy.Env()
        began = time.monotonic()
        model = gurobipy.read(str(path), environment)
        answer.read_seconds = time.monotonic() - began
        _apply(name, options, lambda option, value: model.getParamInfo(option)[0] and model.setParam(option, value))
        model.optimize(found)
    except gurobipy.GurobiError as error:
        return _unsupported("Gurobi", error)
    verdicts = {GRB.OPTIMAL: "optimal", GRB.INFEASIBLE: "infeasible", GRB.INF_OR_UNBD: EITHER, GRB.UNBOUNDED: EITHER}
    answer.status = verdicts.get(model.Status)
    answer.seconds = model.Runtime
    answer.maximise = model.ModelSense < 0
    answer.size = model.NumConstrs, model.NumVars
    answer.names = [variable.VarName for variable in model.getVars()]
    if path.suffix == ".lp" and (constant := next(filter(is_constant, answer.names), None)):
        answer.ignored = f"Numeric variable name in LP file ('{constant}')"  # As in its log, which we do not hold.
    answer.exhausted = not model.IsMIP
    if model.IsMIP:
        answer.nodes = int(model.NodeCount)
        answer.bound = getattr(model, "ObjBound", None)
    if model.SolCount:
        answer.values = {x.VarName: x.X for x in model.getVars()}
        answer.objective = model.ObjVal
    return answer


def cplex(name: str, path: Path, options: Options) -> Answer:
    import io
    from functools import reduce

    import cplex as api

    model = api.Cplex()
    log = io.StringIO()
    for stream in model.set_log_stream, model.set_results_stream, model.set_warning_stream:
        stream(log)
    model.parameters.mip.display.set(3)  # From this level on, the log has every incumbent with its time.
    _apply(name, options, lambda option, value: reduce(getattr, option.split("_"), model.parameters).set(value))
    try:
        began = time.monotonic()
        model.read(str(path))
        read = time.monotonic()
        model.solve()
    except api.exceptions.CplexError as error:
        return _unsupported("CPLEX", str(error).strip())
    finally:
        sys.stdout.write(log.getvalue())
    status = status_in(model.solution.get_status_string())
    solution = model.solution
    answer = Answer(
        EITHER if status == "unbounded" else status, read_seconds=read - began, seconds=time.monotonic() - read
    )
    answer.incumbents = parse_log("CPLEX" + log.getvalue()).incumbents
    answer.maximise = model.objective.get_sense() == model.objective.sense.maximize
    answer.size = model.linear_constraints.get_num(), model.variables.get_num()
    if model.problem_type[model.get_problem_type()].startswith("MI"):
        answer.nodes = solution.progress.get_num_nodes_processed()
        answer.bound = math.nan if status in ("infeasible", "unbounded", EITHER) else solution.MIP.get_best_objective()
    answer.exhausted = answer.nodes is None
    answer.names = model.variables.get_names()
    if solution.is_primal_feasible():
        answer.values = dict(zip(answer.names, solution.get_values(), strict=True))
        answer.objective = solution.get_objective_value()
    return answer


IN_PYTHON = {"highs": highs, "scip": scip, "gurobi": gurobi, "cplex": cplex}
