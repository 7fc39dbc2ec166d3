"""Copies a user's expressions into a form that every later step can read, or refuses them.

Pyomo's writers and its bound propagation go through a shared part each time that it is used, and some of them recurse.
So a long chain, or a part that is used again and again, is multiplied out here wherever that is safe.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple, cast

import pyomo.environ as pyo
from pyomo.core import expr as nodes

from jointlot.algebra.expressions import FUNCTIONS, Polynomial, Unsupported, applied, check_operation, expanded
from jointlot.algebra.walk import Fold, is_number, operands
from jointlot.core.kinds import Expr, Variable
from jointlot.errors import InputError

DEEP = 30
"""A chain is multiplied out each time that it has grown by this many levels."""
REUSE = 4
"""So is a part that, written out, has this many times the nodes that were read."""
HIGHEST_POWER = 2
"""Higher powers are left as they were written, since multiplying them out can cancel all digits."""
MOST_NODES = 5_000_000
"""Of one expression, written out."""


class Copy(NamedTuple):
    expression: Expr
    depth: int
    """The levels since the last attempt to multiply it out."""
    nodes: int
    """If each shared part were written out at each use."""


class Copier:
    def __init__(self, image: Callable[[Variable], Expr], placeholders: pyo.Var) -> None:
        """`image` gives each variable's number, or its place among the `placeholders`."""
        self.image = image
        self.placeholders = placeholders
        self.nodes_read = 0
        self.fold = Fold(self._combined, _followed_operands)

    def copy(self, expression: Expr, owner: str) -> Expr:
        """With each `Param` replaced by its value. `owner` is the name to give in a refusal."""
        try:
            return self.fold(expression).expression
        except Unsupported as operation:
            allowed = f"use + - * / ** and {', '.join(FUNCTIONS)}, or state it with integer variables"
            raise InputError(f"{owner}: no bound can be proven for '{operation}'; {allowed}") from None
        except _Refused as fault:
            raise InputError(f"{owner}: {fault}") from None
        except (ValueError, ArithmeticError, TypeError) as error:
            if isinstance(error, InputError):
                raise
            raise InputError(f"{owner}: a Param in it has no value, or a constant part is undefined; mend it") from None

    def _combined(self, node: Expr, parts: list[Copy]) -> Copy:
        self.nodes_read += 1
        if is_number(node):
            return Copy(_finite(pyo.value(node)), 0, 1)
        if node.is_variable_type():
            return Copy(self.image(node), 0, 1)
        if node.is_named_expression_type() or isinstance(node, nodes.Expr_ifExpression):
            return parts[0]
        expression = applied(node, [part.expression for part in parts])
        if is_number(expression):
            return Copy(_finite(expression), 0, 1)
        copy = Copy(expression, 1 + max(part.depth for part in parts), 1 + sum(part.nodes for part in parts))
        if copy.depth > DEEP or copy.nodes > REUSE * self.nodes_read:
            copy = self._multiplied_out(copy)
        if copy.nodes > max(MOST_NODES, REUSE * self.nodes_read):
            raise _Refused(
                f"it uses its nonlinear parts so often that it has over {MOST_NODES:,} nodes when written out; "
                "give those parts a variable and an equation each"
            )
        return copy

    def _multiplied_out(self, copy: Copy) -> Copy:
        polynomial = expanded(copy.expression, lambda placeholder: placeholder.index())
        factors = [factor for monomial in polynomial for factor in monomial]
        is_plain = all(isinstance(place, int) and abs(power) <= HIGHEST_POWER for place, power in factors)
        size = 1 + len(polynomial) + 2 * len(factors)
        if not is_plain or size > copy.nodes:
            return copy._replace(depth=0)
        return Copy(self._sum_of(polynomial), 0, size)

    def _sum_of(self, polynomial: Polynomial) -> Expr:
        terms = []
        for monomial, coefficient in polynomial.items():
            term = _finite(coefficient)
            for place, power in sorted(cast(frozenset[tuple[int, int]], monomial)):
                factor = self.placeholders[place] ** abs(power)
                term = term * factor if power > 0 else term / factor
            terms.append(term)
        return pyo.quicksum(terms)


class _Refused(Exception):
    """The argument is the fault and its cure."""


def _followed_operands(node: Expr) -> Sequence[Expr]:
    """A condition on data alone has one branch. An operation is refused before its operands are read."""
    if isinstance(node, nodes.Expr_ifExpression) and is_number(node.arg(0)):
        return [node.arg(1) if pyo.value(node.arg(0)) else node.arg(2)]
    inner = operands(node)
    if inner and not node.is_named_expression_type():
        check_operation(node)
    return inner


def _finite(number: float) -> float:
    if not math.isfinite(number):
        raise _Refused(f"it holds the number {number}, as from an empty cell or a missing limit; give a finite one")
    return number
