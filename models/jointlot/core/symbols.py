"""Questions about a number of the data that may be a symbol: a Pyomo `Param` or variable, or a formula of those.

A symbol has no truth value, and its value may change after a model is built. So it counts as finite and as not 0,
which keeps every term and row that it stands in.
"""

import math
from collections.abc import Iterable

from jointlot.core.kinds import Expr


def is_symbol(number: Expr) -> bool:
    return hasattr(number, "is_potentially_variable")


def is_decided(number: Expr) -> bool:
    """Whether it is a variable, or holds one."""
    return is_symbol(number) and number.is_potentially_variable()


def is_finite(number: Expr) -> bool:
    return is_symbol(number) or math.isfinite(number)


def is_given(number: Expr) -> bool:
    """Whether it is neither 0 nor None."""
    return is_symbol(number) or bool(number)


def total(numbers: Iterable[Expr]) -> Expr:
    """Plain numbers are added without rounding."""
    terms = list(numbers)
    return sum(terms) if any(map(is_symbol, terms)) else math.fsum(terms)
