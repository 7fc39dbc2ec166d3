"""A linear Pyomo model as the arrays that HiGHS and SCIP take, checked for what they would misread.

Pyomo's standard-form compiler takes 0.7 to 1.9 times as long per model. But it needs scipy, whose import beside
Pyomo takes `jointlot solve karam-a` from 1.0 to 1.8 s, and it cannot stop at the time limit.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.repn import generate_standard_repn

from jointlot.errors import InputError, SolveError
from jointlot.solvers.interface import Request

LARGEST_COEFFICIENT = 1e15
"""From here on HiGHS drops rows, and still reports an optimum."""


@dataclass
class Matrix:
    """Minimise cost·x + constant, with lower <= A·x <= upper. A is stored by rows."""

    variables: list[Any] = field(default_factory=list)
    cost: dict[int, float] = field(default_factory=dict)
    constant: float = 0.0
    starts: list[int] = field(default_factory=lambda: [0])
    columns: list[int] = field(default_factory=list)
    values: list[float] = field(default_factory=list)
    lower: list[float] = field(default_factory=list)
    upper: list[float] = field(default_factory=list)
    contradictory: bool = False
    """A row without variables is false, so the model is infeasible."""

    def bounds(self) -> list[tuple[float, float]]:
        pairs = (variable.bounds for variable in self.variables)
        return [(-math.inf if low is None else low, math.inf if high is None else high) for low, high in pairs]

    def start(self) -> dict[int, float]:
        """The values that the model's variables hold, by column. Some or all may have none."""
        return {column: var.value for column, var in enumerate(self.variables) if var.value is not None}

    def load(self, solution: Sequence[float]) -> None:
        for variable, value in zip(self.variables, solution, strict=True):
            variable.set_value(value, skip_validation=True)


def objective_of(model: pyo.ConcreteModel) -> Any:
    objectives = list(model.component_data_objects(pyo.Objective, active=True))
    if len(objectives) != 1 or objectives[0].sense != pyo.minimize:
        raise InputError("the model needs its one objective, to minimise; let extend= add constraints only")
    return objectives[0]


def compile_model(model: pyo.ConcreteModel, request: Request) -> Matrix:
    """A row's constant moves into its bounds here, since SCIP misplaces a range that has one."""
    matrix, column_of = Matrix(), {}

    def linear(expression: Any, owner: Any) -> tuple[list[int], Sequence[float], float]:
        terms = generate_standard_repn(expression, quadratic=False)
        if terms.nonlinear_expr is not None:
            raise InputError(f"'{owner.name}' is not linear; make it linear, or use the method minlp")
        for variable in terms.linear_vars:
            if id(variable) not in column_of:
                column_of[id(variable)] = len(matrix.variables)
                matrix.variables.append(variable)
        return [column_of[id(variable)] for variable in terms.linear_vars], terms.linear_coefs, terms.constant

    if any(True for _ in model.component_data_objects(pyo.SOSConstraint, active=True)):
        raise InputError("the methods milp and paper take no SOS constraint; state it with binary variables")
    objective = objective_of(model)
    columns, values, matrix.constant = linear(objective.expr, objective)
    matrix.cost = dict(zip(columns, values, strict=True))
    for number, row in enumerate(model.component_data_objects(pyo.Constraint, active=True)):
        if number % 256 == 0:
            request.check()
        low, body, high = row.to_bounded_expression(evaluate_bounds=True)
        columns, values, constant = linear(body, row)
        low = -math.inf if low is None else low - constant
        high = math.inf if high is None else high - constant
        if not columns:
            matrix.contradictory |= not (low <= 1e-9 and high >= -1e-9)
            continue
        matrix.columns += columns
        matrix.values += values
        matrix.starts.append(len(matrix.columns))
        matrix.lower.append(low)
        matrix.upper.append(high)
    numbers = np.array([*matrix.values, *(request.scale * cost for cost in matrix.cost.values())], dtype=float)
    if not np.all(np.abs(numbers) < LARGEST_COEFFICIENT) or np.isnan([*matrix.lower, *matrix.upper]).any():
        raise SolveError("the model holds NaN or a coefficient of 1e15 or more, which solvers misread")
    return matrix
