"""A user's additions at one plan: what they cost, and which of their rows it breaks.

The user's own expressions are evaluated as they were written, so no formulation of ours stands between. A solver only
proposes values for the user's own variables, and those are then checked like the rest.
"""

import math
import time
from collections.abc import Callable, Iterable
from dataclasses import replace

import pyomo.environ as pyo

from jointlot.additions.additions import AddedRow, Additions, number_of
from jointlot.algebra.expressions import Size, rebuilder, size_of, variables_of
from jointlot.core.evaluation import TOLERANCE, Evaluation
from jointlot.core.kinds import Expr, Values, Variable
from jointlot.solvers.interface import Request
from jointlot.solvers.solver import Solver

UNDEFINED = ValueError, ArithmeticError, TypeError
"""What the logarithm of 0, a division by 0 and the root of a negative number raise."""
OWN_SECONDS = 2.0
"""For choosing the user's variables at a plan. It holds even after the time limit, lest a good plan be lost."""
OWN_GAP = 1e-9
OWN_NONLINEAR_GAP = 1e-6
"""The gaps for that choice, as shares of the plan's whole cost. SCIP's tolerances let it close no smaller one."""
ROUNDING_SIZE = 1e-6
"""A row's size is at least this share of its limit, so that its tolerance covers the rounding of floating point."""
LEAST_OWN_SIZE = 0.1
"""Of a row with a continuous variable of the user's, which a solver sets only to 1e-7, even at 0."""
SLACK_SHARE = 0.5
"""The share of the check's tolerance that the solver may use, where a plan lies a hair outside a row."""


class Point:
    """Values for all unknowns."""

    def __init__(self, additions: Additions, values: Values) -> None:
        """The user's own variables start at the values nearest to 0."""
        self.unknowns = additions.unknowns
        self.values = [values.get(each.key, 0.0) if each.key else each.idle_value for each in self.unknowns]

    def _value(self, placeholder: Variable) -> float:
        return self.values[number_of(placeholder)]

    def _is_whole(self, placeholder: Variable) -> bool:
        return self.unknowns[number_of(placeholder)].is_integer

    def has_continuous(self, expression: Expr) -> bool:
        return not all(map(self._is_whole, variables_of(expression)))

    def value(self, expression: Expr) -> float:
        """NaN where it is undefined."""
        return self.values_of([expression])[0]

    def values_of(self, expressions: Iterable[Expr]) -> list[float]:
        """The parts that they share are worked out once."""
        value_of = rebuilder(self._value)
        values = []
        for expression in expressions:
            try:
                values.append(float(value_of(expression)))
            except UNDEFINED:
                values.append(math.nan)
        return values

    def size(self, row: AddedRow) -> float:
        """Its tolerance is a share of this."""
        size = row_size(self._size(row.body), row.low, row.high)
        own = (self.unknowns[number_of(variable)] for variable in variables_of(row.body))
        if any(not (each.key or each.is_integer) for each in own):
            return max(size, LEAST_OWN_SIZE * min(row.largest_divisor, 1.0))
        return size

    def size_of(self, expression: Expr) -> float:
        return self._size(expression).total

    def _size(self, expression: Expr) -> Size:
        try:
            return size_of(expression, self._value, self._is_whole)
        except UNDEFINED:
            return Size(0.0, 0.0)


def with_sizes(additions: Additions, values: Values) -> Additions:
    """With each row's size as it is at a typical plan."""
    point = Point(additions, values)
    # A row of whole numbers alone has no tolerance to scale.
    sizes = (point.size(row) if point.has_continuous(row.body) else 1.0 for row in additions.rows)
    return additions.with_rows(
        [row._replace(size=size or 1.0) for row, size in zip(additions.rows, sizes, strict=True)]
    )


def priced(
    checked: Evaluation, additions: Additions, values: Values, solver_for: Callable[[bool], Solver]
) -> Evaluation:
    """Adds to the paper's own evaluation of a plan. `solver_for` is told whether its model is nonlinear."""
    point = Point(additions, values)
    violations = []
    if _choose_own_values(additions.plus(checked.objective), point, solver_for):
        violations += [fault for row in additions.rows if (fault := _fault(row, point))]
    else:
        rows = [row for row in additions.rows if not _has_own(additions, row.body)]
        violations += [fault for row in rows if (fault := _fault(row, point))]
        if not violations:
            violations.append(f"no values of {additions.names_in(additions.own)} were found that keep the added rows")

    costs = dict(checked.costs)
    if additions.terms:
        costs["added"] = point.value(additions.cost)
        if not math.isfinite(costs["added"]):
            costs["added"] = 0.0
            violations.append("the terms added to cost are undefined at this plan")
    own = ((additions.unknowns[place], point.values[place]) for place in additions.own)
    reported = {unknown.name: value if unknown.unit == 1 else unknown.unit * value for unknown, value in own}
    reported |= zip(additions.named, point.values_of(additions.named.values()), strict=True)
    known = {name: value if math.isfinite(value) else None for name, value in reported.items()}
    return replace(checked, costs=costs, violations=checked.violations + violations, values=known)


def _fault(row: AddedRow, point: Point) -> str | None:
    return row_fault(row.name, point.value(row.body), row.low, row.high, point.size(row))


def row_size(terms: Size, low: float, high: float) -> float:
    """What a row's terms come to if none cancel, once the whole numbers are put in and moved to its limit."""
    limit = min((side for side in (low, high) if math.isfinite(side)), key=lambda side: abs(side - terms.exact))
    return max(terms.loose, abs(limit - terms.exact), ROUNDING_SIZE * abs(limit))


def row_fault(name: str, value: float, low: float, high: float, size: float) -> str | None:
    """In words, if the value lies outside the limits by more than the tolerance for this size."""
    if math.isnan(value):
        return f"{name} is undefined at this plan"
    if value > high + TOLERANCE * size:
        return f"{name} is broken: {value:.7g} is above {high:.7g}"
    if value < low - TOLERANCE * size:
        return f"{name} is broken: {value:.7g} is below {low:.7g}"
    return None


def _has_own(additions: Additions, expression: Expr) -> bool:
    return any(additions.unknowns[number_of(variable)].key is None for variable in variables_of(expression))


def _choose_own_values(additions: Additions, point: Point, solver_for: Callable[[bool], Solver]) -> bool:
    """Sets the user's variables to their cheapest values at the plan. Returns whether there are any."""
    own = [additions.unknowns[place] for place in additions.own]
    if any(unknown.low > unknown.high for unknown in own):
        return False
    if all(unknown.low == unknown.high for unknown in own):
        return True
    rows = [row._replace(size=1.0) for row in additions.rows if _has_own(additions, row.body)]
    if not rows and not _has_own(additions, additions.cost):
        return True
    slacks = [SLACK_SHARE * TOLERANCE * point.size(row) for row in rows]
    loose = [row._replace(low=row.low - s, high=row.high + s) for row, s in zip(rows, slacks, strict=True)]
    if not any(unknown.is_integer for unknown in own):
        return any(_solve_for_own(replace(additions, rows=each), point, solver_for) for each in (rows, loose))
    # The loose rows choose the whole numbers, lest a load that is a hair above a full truck pay for a second one.
    if not _solve_for_own(replace(additions, rows=loose), point, solver_for):
        return False
    if not all(unknown.is_integer for unknown in own):
        chosen = zip(additions.unknowns, point.values, strict=True)
        unknowns = [each._replace(low=value, high=value) if each.is_integer else each for each, value in chosen]
        _solve_for_own(replace(additions, unknowns=unknowns, rows=rows), point, solver_for)
    return True


def _solve_for_own(additions: Additions, point: Point, solver_for: Callable[[bool], Solver]) -> bool:
    model = pyo.ConcreteModel("own_variables")
    try:
        cost = additions.add_to(model, lambda key: point.values[additions.number[key]])
    except UNDEFINED:
        return False
    # A solver needs a variable in its objective, even where the user's terms have none.
    model.nothing = pyo.Var(bounds=(0, 0))
    model.cost = pyo.Objective(expr=cost + model.nothing)
    expressions = [model.cost.expr, *(row.body for row in model.added.row.values())]
    is_nonlinear = any(expression.polynomial_degree() not in (0, 1) for expression in expressions)
    request = Request(
        time.monotonic() + OWN_SECONDS, OWN_NONLINEAR_GAP if is_nonlinear else OWN_GAP, is_nonlinear=is_nonlinear
    )
    outcome = solver_for(is_nonlinear).solve(model, request)
    if outcome.objective is None:
        return False
    for place in additions.own:
        unknown = additions.unknowns[place]
        value = model.added.variable[unknown.name].value
        if value is not None:
            value = round(value) if unknown.is_integer else value
            point.values[place] = min(max(value, unknown.low), unknown.high) + 0.0  # The sum turns -0.0 into 0.0.
    return True
