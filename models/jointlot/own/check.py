"""A plan of a model of your own, priced and checked from the user's expressions as they were written.

Neither a solver nor the engine has a part in it. The tolerances are those of a user's additions.
"""

import math
from collections.abc import Iterator
from dataclasses import replace

import pyomo.environ as pyo
from pyomo.core import expr as nodes

from jointlot.additions.check import LEAST_OWN_SIZE, UNDEFINED, row_fault, row_size
from jointlot.algebra.expressions import Size, Unsupported, size_of
from jointlot.algebra.walk import Fold, is_number, summands
from jointlot.core.evaluation import TOLERANCE, Evaluation
from jointlot.core.kinds import Expr, Variable
from jointlot.core.own import OwnPlan, sign_of
from jointlot.own.model import OwnModel


def evaluate(own: OwnModel, plan: OwnPlan) -> Evaluation:
    """With the objective in its own sense, and with the values of the named expressions."""
    point = _Point(own, plan)
    checked = point.as_cost()
    sign = sign_of(own.instance.sense)
    costs = {own.instance.objective_name: sign * checked.objective + 0.0} if checked.costs else {}
    named = {name: point.value(part) for name, part in own.named.items()}
    known = {name: value if math.isfinite(value) else None for name, value in named.items()}
    return replace(checked, costs=costs, values={**plan.values, **known})


def as_cost(own: OwnModel, plan: OwnPlan) -> Evaluation:
    """With the objective as a cost to minimise, which is how a search sees it."""
    return _Point(own, plan).as_cost()


class _Point:
    def __init__(self, own: OwnModel, plan: OwnPlan) -> None:
        self.own = own
        self.values = {id(variable): plan.values[name] for name, variable in own.variables.items()}
        self.fold = Fold(self._combined)

    def _of_variable(self, variable: Variable) -> float:
        return self.values.get(id(variable), math.nan)  # A named expression may hold one of a deactivated block.

    def _combined(self, node: Expr, parts: list[float]) -> float:
        """Pyomo's own arithmetic, which gives a complex number for some powers. `float` refuses that."""
        try:
            if is_number(node):
                return float(pyo.value(node))
            if node.is_variable_type():
                return float(self._of_variable(node))
            return parts[0] if node.is_named_expression_type() else float(node._apply_operation(parts))
        except UNDEFINED:
            return math.nan

    def value(self, expression: Expr) -> float:
        """NaN where it is undefined."""
        return self.fold(expression)

    def as_cost(self) -> Evaluation:
        own = self.own
        violations = [fault for name, variable in own.variables.items() for fault in self._faults_of(name, variable)]
        violations += [fault for row in own.rows for side in _sides(row) if (fault := self._row_fault(row, *side))]
        sign = sign_of(own.instance.sense)
        terms = [sign * self.value(term) for term in summands(own.objective.expr)]
        if not math.isfinite(sum(map(abs, terms))):
            return Evaluation({}, {}, [*violations, f"{own.objective.name} is undefined at this plan"])
        # Kept apart, the two show the size of the terms that cancel, of which a bound's tolerance is a share.
        costs = math.fsum(term for term in terms if term > 0)
        gains = math.fsum(term for term in terms if term < 0)
        return Evaluation({"costs": costs, "gains": gains}, {}, violations)

    def _faults_of(self, name: str, variable: Variable) -> Iterator[str]:
        value = self._of_variable(variable)
        if variable.is_integer() and value != round(value):
            yield f"{name} is {value:.10g}, and not a whole number"
        low, high = variable.bounds
        size = 0.0 if variable.is_integer() else abs(value)
        if fault := row_fault(f"the bound of {name}", value, *_limits(low, high), size):
            yield fault
        if variable.fixed and row_fault(name, value, variable.value, variable.value, size):
            yield f"{name} is {value:.10g}, but it is fixed at {variable.value:.10g}"

    def _row_fault(self, row: pyo.Constraint, low: float, body: Expr, high: float) -> str | None:
        value = self.value(body)
        if low <= value <= high:
            return None
        return row_fault(row.name, value, low, high, self._size(body, low, high) if math.isfinite(value) else 0.0)

    def _size(self, body: Expr, low: float, high: float) -> float:
        try:
            terms = size_of(body, self._of_variable, _is_exact)
        except (*UNDEFINED, Unsupported):
            terms = Size(0.0, abs(self.value(body)))
        size = row_size(terms, low, high)
        if not any(math.isclose(terms.exact, limit, rel_tol=TOLERANCE) for limit in (low, high)):
            return size
        # The continuous terms must come to 0, so they have no size to take a share of. A solver misses 0 by a hair.
        try:
            at_one = size_of(body, lambda each: self._of_variable(each) if _is_exact(each) else 1.0, _is_exact).loose
        except (*UNDEFINED, Unsupported):
            at_one = 1.0
        return max(size, LEAST_OWN_SIZE * min(at_one, 1.0))


def _is_exact(variable: Variable) -> bool:
    return variable.is_integer() or variable.fixed


def _limits(low: "Expr | None", high: "Expr | None") -> tuple[float, float]:
    return -math.inf if low is None else pyo.value(low), math.inf if high is None else pyo.value(high)


def _sides(row: pyo.Constraint) -> Iterator[tuple[float, Expr, float]]:
    """The row as low <= body <= high. One between two expressions with variables is two of those."""
    relation = row.expr
    if isinstance(relation, nodes.RangedExpression) and not all(map(is_number, relation.args[::2])):
        left, middle, right = relation.args
        yield 0.0, middle - left, math.inf
        yield -math.inf, middle - right, 0.0
    else:
        low, body, high = row.to_bounded_expression()
        lowest, highest = _limits(low, high)
        yield lowest, body, highest
