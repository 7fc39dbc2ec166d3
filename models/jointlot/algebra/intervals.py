"""Interval arithmetic on the operations that additions may use.

Pyomo's own takes 0·∞ for any number, so it finds no least value for a count divided by a cycle. Here an infinite end is
one that is never reached, and its product with 0 is 0.
"""

import math
from collections.abc import Callable

import pyomo.environ as pyo
from pyomo.core import expr as nodes

from jointlot.algebra import normal
from jointlot.algebra.walk import Fold, is_number
from jointlot.core.kinds import Expr, Variable

Interval = tuple[float, float]

ANY: Interval = -math.inf, math.inf
LARGEST_EXPONENT = 700.0
"""Beyond this, exp overflows."""


def bounds_of(variable: Variable) -> Interval:
    if variable.fixed:
        return variable.value, variable.value
    low, high = variable.bounds
    return -math.inf if low is None else low, math.inf if high is None else high


def interval_of(expression: Expr, within: Callable[[Variable], Interval] = bounds_of) -> Interval:
    """Holds every value that the expression has where it is defined, with each variable `within` its range."""
    return Fold[Interval](lambda node, parts: _combined(node, parts, within))(expression)


def _combined(node: Expr, parts: list[Interval], within: Callable[[Variable], Interval]) -> Interval:
    if is_number(node):
        return pyo.value(node), pyo.value(node)
    if node.is_variable_type():
        return within(node)
    if node.is_named_expression_type():
        return parts[0]
    if isinstance(node, nodes.SumExpression):
        return _known(sum(low for low, _ in parts), sum(high for _, high in parts))
    if isinstance(node, nodes.NegationExpression):
        return -parts[0][1], -parts[0][0]
    if isinstance(node, nodes.ProductExpression):
        return product(*parts)
    if isinstance(node, nodes.DivisionExpression):
        return product(parts[0], power(parts[1], -1))
    if isinstance(node, nodes.PowExpression):
        if is_number(node.arg(1)):
            return power(parts[0], parts[1][0])
        return _exp(product(parts[1], _log(parts[0]))) if parts[0][0] >= 0 else ANY
    return _of_function(node.getname(), parts[0])


def _known(low: float, high: float) -> Interval:
    """∞ - ∞ may be anything."""
    return -math.inf if math.isnan(low) else low, math.inf if math.isnan(high) else high


def _of_function(name: str, argument: Interval) -> Interval:
    if name == "exp":
        return _exp(argument)
    if name == "log":
        return _log(argument)
    if name == "log10":
        return product(_log(argument), (1 / math.log(10), 1 / math.log(10)))
    if name == "sqrt":
        return power(argument, 0.5)
    if name == "normal_cdf":
        return normal.cdf(argument[0]), normal.cdf(argument[1])
    if name == "normal_loss":  # It falls, and its formula has no value at infinity.
        low, high = (normal.loss(min(end, normal.FAR_TAIL)) for end in reversed(argument))
        return low, high
    return _magnitude(argument) if name == "abs" else ANY


def product(one: Interval, other: Interval) -> Interval:
    ends = [first * second if first and second else 0.0 for first in one for second in other]
    return min(ends), max(ends)


def power(base: Interval, exponent: float) -> Interval:
    low, high = base
    if exponent == 0:
        return 1.0, 1.0
    if exponent == 1:
        return base
    if exponent % 2 == 0:
        low, high = _magnitude(base)
    elif exponent % 2 != 1:  # A fractional power is defined only from 0 on.
        low = max(low, 0.0)
        high = max(high, 0.0)
    elif low < 0:  # An odd power keeps the sign.
        below = power((max(-high, 0.0), -low), exponent)
        if high <= 0:
            return -below[1], -below[0]
        return -below[1], power((0.0, high), exponent)[1]
    ends = [_raised(low, exponent), _raised(high, exponent)]
    return min(ends), max(ends)


def _raised(base: float, exponent: float) -> float:
    try:
        return float(base) ** exponent
    except ArithmeticError:  # 0 to a negative power, or an overflow.
        return math.inf


def _magnitude(argument: Interval) -> Interval:
    low, high = argument
    return max(low, -high, 0.0), max(-low, high)


def _exp(argument: Interval) -> Interval:
    low, high = argument
    return math.exp(min(low, LARGEST_EXPONENT)), math.exp(high) if high < LARGEST_EXPONENT else math.inf


def _log(argument: Interval) -> Interval:
    low, high = (math.log(end) if end > 0 else -math.inf for end in argument)
    return low, high
