"""A linear Pyomo model as the arrays that HiGHS and SCIP take, checked for what they would misread.

Pyomo's standard-form compiler takes 0.7 to 1.9 times as long per model, and cannot stop at the time limit. It also
imports scipy. That is installed, but importing it beside Pyomo takes `jointlot solve karam-a` from 1.0 to 1.8 s, so a
small solve must never load it.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np
import pyomo.environ as pyo
from pyomo.repn import generate_standard_repn

from jointlot.core.kinds import Expr, Row, Variable
from jointlot.errors import InputError, SolveError
from jointlot.solvers.interface import Request

if TYPE_CHECKING:
    from pyomo.core.base.component import ComponentData
    from pyomo.core.base.objective import ObjectiveData


LARGEST_COEFFICIENT = 1e15
"""From here on HiGHS drops rows, and still reports an optimum."""
CONSTANT_ROW_TOLERANCE = 1e-9
"""How far a row without variables may miss its bounds. Rows are scaled to about 1, so this forgives only rounding."""
ROWS_BETWEEN_CHECKS = 256
"""The time limit is looked at once in this many rows, which take milliseconds."""


@dataclass
class Matrix:
    """Minimise cost·x + constant, with lower <= A·x <= upper. A is stored by rows."""

    variables: list[Variable] = field(default_factory=list)
    rows: list[Row] = field(default_factory=list)
    """The constraints that the rows come from."""
    cost: dict[int, float] = field(default_factory=dict)
    constant: float = 0.0
    starts: list[int] = field(default_factory=lambda: [0])
    """The entries of row i are those of `columns` and `values` from starts[i] up to starts[i + 1]."""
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


def objective_of(model: pyo.ConcreteModel) -> "ObjectiveData":
    objectives = list(model.component_data_objects(pyo.Objective, active=True))
    if len(objectives) != 1 or objectives[0].sense != pyo.minimize:
        raise InputError("the model needs its one objective, to minimise")
    return objectives[0]


def compile_model(model: pyo.ConcreteModel, request: Request) -> Matrix:
    """A row's constant moves into its bounds here, since SCIP misplaces a range that has one."""
    matrix = Matrix()
    column_of = {}

    def linear(expression: Expr, owner: "ComponentData") -> tuple[list[int], Sequence[float], float]:
        """Its columns, their coefficients, and its constant. A variable that is new gets the next column."""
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
        if number % ROWS_BETWEEN_CHECKS == 0:
            request.check()
        low, body, high = row.to_bounded_expression(evaluate_bounds=True)
        columns, values, constant = linear(body, row)
        low = -math.inf if low is None else low - constant
        high = math.inf if high is None else high - constant
        if not columns:
            holds = low <= CONSTANT_ROW_TOLERANCE and high >= -CONSTANT_ROW_TOLERANCE
            matrix.contradictory |= not holds
            continue
        matrix.columns += columns
        matrix.values += values
        matrix.starts.append(len(matrix.columns))
        matrix.rows.append(row)
        matrix.lower.append(low)
        matrix.upper.append(high)
    _refuse_what_solvers_misread(matrix, request.scale)
    return matrix


def _refuse_what_solvers_misread(matrix: Matrix, scale: float) -> None:
    costs = [scale * cost for cost in matrix.cost.values()]
    coefficients = np.array([*matrix.values, *costs], dtype=float)
    in_range = np.all(np.abs(coefficients) < LARGEST_COEFFICIENT)  # NaN fails this too.
    if not in_range or np.isnan([*matrix.lower, *matrix.upper]).any():
        raise SolveError("the model holds NaN or a coefficient of 1e15 or more, which solvers misread")
