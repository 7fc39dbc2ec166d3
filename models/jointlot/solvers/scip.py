"""SCIP, fed with the matrix of a linear Pyomo model or the NL form of a nonlinear one."""

import math
import os
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor, wait
from functools import cache
from pathlib import Path

import pyomo.environ as pyo
import pyscipopt
from pyomo.common.errors import InfeasibleConstraintException
from pyomo.repn.plugins.nl_writer import NLWriter

from jointlot.core.kinds import Variable
from jointlot.errors import SolveError
from jointlot.solvers.dialects import OptionValue
from jointlot.solvers.interface import POLL_SECONDS, Outcome, Request
from jointlot.solvers.matrix import ROWS_BETWEEN_CHECKS, Matrix, compile_model, objective_of
from jointlot.solvers.solver import Solver, refused_option

CAREFUL_WITH_PRODUCTS: dict[str, OptionValue] = {
    "presolving/donotaggr": True,
    "presolving/donotmultaggr": True,
    "propagating/probing/maxprerounds": 0,
    "constraints/nonlinear/varboundrelax": "b",
    "constraints/nonlinear/varboundrelaxamount": 1e-6,
    "constraints/nonlinear/conssiderelaxamount": 1e-7,
    "nlpi/ipopt/optfile": str(Path(__file__).with_name("ipopt.opt")),
}
"""Without the first six, SCIP cuts off the optimum of some small MINLPs, and still says optimal."""

MOST_FOR_IPOPT = 5_000
"""With more variables, one step of the Ipopt inside SCIP can outlast the time limit. Only heuristics need it."""
SCIP_INFINITY = 1e20
"""What SCIP writes for infinity, and reads as it."""
MOST_THREADS = 32
"""Well below the 64 at which SCIP crashes; see `_threads`."""


def solve(solver: Solver, model: pyo.ConcreteModel, request: Request) -> Outcome:
    nonlinear = request.is_nonlinear
    scip = _configure(solver, request, CAREFUL_WITH_PRODUCTS if nonlinear else {})
    try:
        load = _load_nonlinear if nonlinear else _load_linear
        matrix, columns = load(scip, model, request)
    except InfeasibleConstraintException:
        return Outcome(request.cutoff)
    size = scip.getNConss(), scip.getNVars()
    if start := matrix.start():
        partial = scip.createPartialSol()
        for column, value in start.items():
            scip.setSolVal(partial, columns[column], value)
    if request.cutoff < math.inf:
        scip.setObjlimit(request.cutoff * request.scale)
    scip.setParam("limits/time", request.seconds)
    began = time.monotonic()
    failure = _optimize(scip, request)
    seconds = time.monotonic() - began
    status = scip.getStatus()
    if status == "unbounded":
        raise SolveError("SCIP finds the model unbounded")
    objective = None
    if scip.getNSols():
        best = scip.getBestSol()
        matrix.load([scip.getSolVal(best, column) for column in columns])
        objective = scip.getSolObjVal(best) / request.scale
    if failure:
        warning = f"SCIP aborted ({failure}). Its best plan is kept, without its bound."
        return Outcome(-math.inf, objective, False, seconds, 0, *size, warning)
    bound = math.inf if status == "infeasible" else _finite(scip.getDualbound()) / request.scale
    finished = status in ("optimal", "gaplimit", "infeasible")
    return Outcome(min(bound, request.cutoff), objective, finished, seconds, scip.getNTotalNodes(), *size)


def _finite(value: float) -> float:
    return math.copysign(math.inf, value) if abs(value) >= SCIP_INFINITY else value


def _configure(solver: Solver, request: Request, defaults: dict[str, OptionValue]) -> pyscipopt.Model:
    scip = pyscipopt.Model()
    scip.hideOutput()
    settings = solver.settings(gap=request.gap, threads=request.threads, seed=request.seed)
    # These come last, so that no option undoes them: SCIP can hang on its own log, and Ctrl-C is ours to catch.
    fixed: dict[str, OptionValue] = {"display/verblevel": 0, "misc/catchctrlc": False}
    for name, value in (defaults | settings | fixed).items():
        try:
            scip.setParam(name, value)
        except (LookupError, TypeError, ValueError):
            raise refused_option(solver.name, name, "SCIP") from None
    return scip


def _load_linear(
    scip: pyscipopt.Model, model: pyo.ConcreteModel, request: Request
) -> tuple[Matrix, list[pyscipopt.Variable]]:
    matrix = compile_model(model, request)
    if matrix.contradictory:
        raise InfeasibleConstraintException
    columns = [
        scip.addVar(
            vtype="I" if variable.is_integer() else "C",
            lb=None if low == -math.inf else low,
            ub=None if high == math.inf else high,
            obj=matrix.cost.get(column, 0.0) * request.scale,
        )
        for column, (variable, (low, high)) in enumerate(zip(matrix.variables, matrix.bounds(), strict=True))
    ]
    scip.addObjoffset(matrix.constant * request.scale)
    terms = [pyscipopt.scip.Term(column) for column in columns]
    for row, (low, high) in enumerate(zip(matrix.lower, matrix.upper, strict=True)):
        if row % ROWS_BETWEEN_CHECKS == 0:
            request.check()
        entries = range(matrix.starts[row], matrix.starts[row + 1])
        body = pyscipopt.Expr({terms[matrix.columns[entry]]: matrix.values[entry] for entry in entries})
        scip.addCons(pyscipopt.ExprCons(body, max(low, -SCIP_INFINITY), min(high, SCIP_INFINITY)))
    return matrix, columns


def _load_nonlinear(
    scip: pyscipopt.Model, model: pyo.ConcreteModel, request: Request
) -> tuple[Matrix, list[pyscipopt.Variable]]:
    objective = objective_of(model)
    cost = objective.expr
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "model.nl")
        objective.expr = request.scale * cost
        try:
            with path.open("w", newline="") as stream:
                written = NLWriter().write(model, stream, linear_presolve=False, scale_model=False)
        finally:
            objective.expr = cost
        request.check()
        _settle_unused(model, written.variables)
        # NL holds no names. SCIP takes them from this file, and they lead us back to the variables.
        path.with_suffix(".col").write_text("".join(f"x{n}\n" for n in range(len(written.variables))))
        try:
            scip.readProblem(str(path))
        except Exception:  # PySCIPOpt raises nothing narrower.
            raise SolveError("SCIP cannot read the model, whose numbers are too large") from None
    if len(written.variables) > MOST_FOR_IPOPT:
        scip.setParam("nlp/disable", True)
    by_name = {column.name: column for column in scip.getVars()}
    return Matrix(written.variables), [by_name[f"x{n}"] for n in range(len(written.variables))]


def _settle_unused(model: pyo.ConcreteModel, used: list[Variable]) -> None:
    """A variable in no row and with no cost never reaches the solver, and any value within its bounds will do."""
    known = set(map(id, used))
    for variable in model.component_data_objects(pyo.Var):
        if id(variable) not in known and variable.value is None:
            value = next((end for end in variable.bounds if end is not None), 0)
            variable.set_value(value, skip_validation=True)


class _Watcher(pyscipopt.Eventhdlr):
    """Passes on SCIP's best cost and bound as they change."""

    def __init__(self, request: Request) -> None:
        self.request = request

    def eventinit(self) -> None:
        self.model.catchEvent(pyscipopt.SCIP_EVENTTYPE.GAPUPDATED, self)

    def eventexec(self, event: "pyscipopt.scip.Event") -> None:
        costs = self.model.getPrimalbound(), self.model.getDualbound()
        self.request.watch(*(_finite(cost) / self.request.scale for cost in costs))


@cache
def _threads(process: int) -> ThreadPoolExecutor:
    """Threads that live as long as the process: SCIP crashes once 64 different ones have solved a MINLP."""
    return ThreadPoolExecutor(MOST_THREADS)


def _optimize(scip: pyscipopt.Model, request: Request) -> BaseException | None:
    """Solves in another thread, so that this one still sees Ctrl-C. Returns why SCIP aborted, if it did."""
    scip.includeEventhdlr(_Watcher(request), "watcher", "reports progress")
    with request.solving():
        solving = _threads(os.getpid()).submit(scip.optimizeNogil)
        while not wait([solving], timeout=POLL_SECONDS).done:
            if request.stop():
                scip.interruptSolve()
    return solving.exception()
