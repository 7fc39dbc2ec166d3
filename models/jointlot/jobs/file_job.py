"""A plain LP or MPS file as a benchmark job. HiGHS reads it, and any solver gets it as a Pyomo model."""

import math
import tempfile
import time
from pathlib import Path
from typing import Any

import highspy
import numpy as np
import pyomo.environ as pyo

from jointlot.errors import InputError
from jointlot.jobs.job import Job, Record
from jointlot.solvers.interface import Request

TOLERANCE = 1e-5


def solve_file(job: Job, content: bytes) -> Record:
    began = time.monotonic()
    lp = _read(content, Path(job.name).suffix.lower())
    sign = -1 if lp.sense_ == highspy.ObjSense.kMaximize else 1
    matrix = lp.a_matrix_
    columns = np.repeat(np.arange(lp.num_col_), np.diff(matrix.start_))
    rows, values = np.array(matrix.index_, dtype=int), np.array(matrix.value_)
    whole = np.array([kind == highspy.HighsVarType.kInteger for kind in lp.integrality_] or [False] * lp.num_col_)
    model = _as_model(lp, sign, rows, columns, values, whole)
    request = Request(
        began + job.settings.time_limit, job.settings.gap, threads=job.settings.threads, seed=job.settings.seed
    )
    outcome = job.solver.back_end.solve(job.solver, model, request)
    record: Record = {
        "status": "infeasible" if outcome.bound == math.inf else "unknown",
        "bound": sign * outcome.bound if math.isfinite(outcome.bound) else None,
        "sense": "max" if sign < 0 else "min",
        "seconds": time.monotonic() - began,
        "solver_seconds": outcome.seconds,
        "models": 1,
        "nodes": outcome.nodes,
        "rows": lp.num_row_,
        "columns": lp.num_col_,
        "note": outcome.warning or "",
    }
    if outcome.objective is None:
        return record
    unused = np.clip(
        0.0, *(np.where(whole, fit(side), side) for fit, side in ((np.ceil, lp.col_lower_), (np.floor, lp.col_upper_)))
    )
    point = np.array(
        [default if x.value is None else x.value for x, default in zip(model.x.values(), unused, strict=True)]
    )
    activity, size = (
        np.bincount(rows, terms, lp.num_row_) for terms in (values * point[columns], abs(values * point[columns]))
    )
    valid = (
        _within(point, lp.col_lower_, lp.col_upper_, abs(point))
        and _within(activity, lp.row_lower_, lp.row_upper_, size)
        and bool((abs(point - point.round())[whole] <= TOLERANCE).all())
    )
    objective = float(np.dot(lp.col_cost_, point) + lp.offset_)
    gap = (
        max(sign * objective - outcome.bound, 0.0) / max(abs(objective), 1e-6) if math.isfinite(outcome.bound) else None
    )
    status = "optimal" if valid and gap is not None and gap <= job.settings.gap + 1e-7 else "feasible"
    return record | {"status": status, "objective": objective, "gap": gap, "check": "passed" if valid else "failed"}


def _within(values: Any, lower: Any, upper: Any, size: Any) -> bool:
    slack = TOLERANCE * (1 + size)
    return bool(((values >= np.array(lower) - slack) & (values <= np.array(upper) + slack)).all())


def _read(content: bytes, suffix: str) -> Any:
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, f"model{suffix}")
        path.write_bytes(content.removeprefix(b"\xef\xbb\xbf"))
        status = highs.readModel(str(path))
    lp = highs.getLp()
    if status == highspy.HighsStatus.kError or not lp.num_col_:
        raise InputError(f"HiGHS cannot read it as a {suffix} file; check it in the program that wrote it")
    plain = highspy.HighsVarType.kContinuous, highspy.HighsVarType.kInteger
    if highs.getModel().hessian_.dim_ or any(kind not in plain for kind in lp.integrality_):
        raise InputError("it has quadratic terms or semi-continuous variables; give a plain MILP")
    return lp


def _as_model(lp: Any, sign: int, rows: Any, columns: Any, values: Any, whole: Any) -> pyo.ConcreteModel:
    limits = list(zip(map(float, lp.col_lower_), map(float, lp.col_upper_), strict=True))
    model = pyo.ConcreteModel()
    model.may_be_unbounded = True
    model.x = pyo.Var(
        range(lp.num_col_), domain=lambda _, j: pyo.Integers if whole[j] else pyo.Reals, bounds=lambda _, j: limits[j]
    )
    x, terms = list(model.x.values()), [list[Any]() for _ in range(lp.num_row_)]
    for row, column, value in zip(rows.tolist(), columns.tolist(), values.tolist(), strict=True):
        terms[row].append(value * x[column])
    model.row = pyo.ConstraintList()
    for low, row_terms, high in zip(map(float, lp.row_lower_), terms, map(float, lp.row_upper_), strict=True):
        if math.isfinite(low) or math.isfinite(high):
            body = pyo.quicksum(row_terms) if row_terms else 0 * x[0]
            model.row.add(body == low if low == high else (low, body, high))
    cost = pyo.quicksum(sign * float(c) * variable for c, variable in zip(lp.col_cost_, x, strict=True) if c)
    model.cost = pyo.Objective(expr=cost + sign * lp.offset_)
    return model
