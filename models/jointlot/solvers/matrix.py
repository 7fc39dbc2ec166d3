"""A linear Pyomo model as the arrays that HiGHS and SCIP take, checked for what they would misread."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyomo.environ as pyo
from numpy.typing import NDArray
from pyomo.common.errors import InfeasibleConstraintException
from pyomo.repn.plugins.standard_form import LinearStandardFormCompiler, StandardFormFormat
from scipy.sparse import csr_array

from jointlot.errors import InputError, SolveError
from jointlot.solvers.interface import Request

LARGEST_COEFFICIENT = 1e15
"""From here on HiGHS drops rows, and still reports an optimum."""


@dataclass(frozen=True)
class Matrix:
    """Minimise cost·x + constant, with lower <= rows·x <= upper. The objective is scaled for the solver."""

    variables: list[Any]
    cost: NDArray[np.float64]
    constant: float
    rows: csr_array
    lower: NDArray[np.float64]
    upper: NDArray[np.float64]

    def bounds(self) -> list[tuple[float, float]]:
        pairs = (variable.bounds for variable in self.variables)
        return [(-math.inf if low is None else low, math.inf if high is None else high) for low, high in pairs]

    def terms(self, row: int) -> list[tuple[int, float]]:
        start, end = self.rows.indptr[row : row + 2]
        return list(zip(self.rows.indices[start:end].tolist(), self.rows.data[start:end].tolist(), strict=True))


def start_of(variables: Sequence[Any]) -> dict[int, float]:
    """The values that variables hold, by column. Some or all may have none."""
    return {column: variable.value for column, variable in enumerate(variables) if variable.value is not None}


def load_values(variables: Sequence[Any], solution: Sequence[float]) -> None:
    for variable, value in zip(variables, solution, strict=True):
        variable.set_value(value, skip_validation=True)


def objective_of(model: pyo.ConcreteModel) -> Any:
    objectives = list(model.component_data_objects(pyo.Objective, active=True))
    if len(objectives) != 1 or objectives[0].sense != pyo.minimize:
        raise InputError("the model needs its one objective, to minimise; let extend= add constraints only")
    return objectives[0]


def compile_model(model: pyo.ConcreteModel, request: Request) -> Matrix | None:
    """None if a row without variables is false, so that the model is infeasible."""
    objective_of(model)
    if any(True for _ in model.component_data_objects(pyo.SOSConstraint, active=True)):
        raise InputError("the methods milp and paper take no SOS constraint; state it with binary variables")
    try:
        form = LinearStandardFormCompiler().write(model, format=StandardFormFormat.MIXED_STANDARD_FORM)
    except InfeasibleConstraintException:
        return None
    except ValueError as error:
        raise InputError(f"the model is not linear: {error} Make it linear, or use the method minlp") from None
    request.check()
    rows, sides = csr_array(form.A), np.array([row.bound_type for row in form.rows])
    cost, limits = request.scale * form.c.toarray()[0], np.array(form.rhs, dtype=float)
    if not np.all(np.abs(np.concatenate([rows.data, cost])) < LARGEST_COEFFICIENT) or np.isnan(limits).any():
        raise SolveError("the model holds NaN or a coefficient of 1e15 or more, which solvers misread")
    lower, upper = np.where(sides <= 0, limits, -math.inf), np.where(sides >= 0, limits, math.inf)
    return Matrix(form.columns, cost, request.scale * float(form.c_offset[0]), rows, lower, upper)
