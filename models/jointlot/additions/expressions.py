"""Four ways to read a Pyomo expression: its content, a copy of it, the size of its terms, and its monomials."""

import hashlib
import math
from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import pyomo.environ as pyo
from pyomo.core import expr as nodes
from pyomo.core.base.component import ComponentData

from jointlot.core.kinds import Expr, Variable

Key = tuple[str, Hashable]
"""A component's name, and an index of it. The index of a single one is None."""

FUNCTIONS = {"exp": pyo.exp, "log": pyo.log, "log10": pyo.log10, "sqrt": pyo.sqrt, "abs": abs}
"""Those that SCIP reads from an NL file, and that interval arithmetic can bound."""
MOST_PRODUCTS = 100_000
"""A product of two sums with more terms than this is not multiplied out."""


class Unsupported(Exception):
    """An expression holds an operation that is not followed. The argument is its name."""


def is_number(node: Expr) -> bool:
    """A `Param` counts as its present value."""
    return type(node) in nodes.native_types or not node.is_potentially_variable()


def summands(node: Expr) -> Iterator[Expr]:
    """The terms of a sum, however it is bracketed. A named expression is one term."""
    if isinstance(node, nodes.SumExpression):
        for part in node.args:
            yield from summands(part)
    else:
        yield node


class Reader:
    """Gives the keys and the content of one model's parts. Pyomo is slow to name a component, so names are kept."""

    def __init__(self) -> None:
        self.names: dict[int, str] = {}

    def key(self, part: ComponentData) -> Key:
        component = part.parent_component()
        if component is None:  # It has been deleted from its component.
            return "", None
        if id(component) not in self.names:
            self.names[id(component)] = component.name
        return self.names[id(component)], part.index()

    def content(self, *expressions: Expr, open_names: bool = True) -> bytes:
        """A digest that is the same for equal expressions, also in a clone or in another process.

        Unless it is to `open_names`, a named expression counts by its name alone.
        """
        text = ";".join(self._text(node, open_names) for node in expressions)
        return hashlib.blake2b(text.encode(errors="replace"), digest_size=12).digest()

    def _text(self, node: Expr, open_names: bool) -> str:
        if node is None:
            return ""
        if is_number(node):
            return repr(pyo.value(node, exception=False))
        if node.is_variable_type():
            return repr(self.key(node))
        if node.is_named_expression_type():
            return self._text(node.expr, open_names) if open_names else repr(self.key(node))
        parts = ",".join([self._text(part, open_names) for part in node.args])
        return f"{type(node).__name__}({parts})"


def rebuilt(node: Expr, image: Callable[[Variable], Expr], operand: Callable[[Expr], Expr] | None = None) -> Expr:
    """A copy with each variable replaced by its `image`, and each `Param` by its value.

    If all images are numbers, so is the copy: it is then the expression's value. `operand` may replace each operand of
    a nonlinear operation.
    """
    if is_number(node):
        return pyo.value(node)
    if node.is_variable_type():
        return image(node)
    if node.is_named_expression_type():
        return rebuilt(node.expr, image, operand)
    parts = [rebuilt(part, image, operand) for part in node.args]
    if isinstance(node, nodes.SumExpression):
        return pyo.quicksum(parts)
    if isinstance(node, nodes.NegationExpression):
        return -parts[0]
    is_product = isinstance(node, nodes.ProductExpression)
    is_quotient = isinstance(node, nodes.DivisionExpression)
    is_multiple = (is_product and is_number(parts[0])) or ((is_product or is_quotient) and is_number(parts[1]))
    if operand and not is_multiple:
        parts = list(map(operand, parts))
    if is_product:
        return parts[0] * parts[1]
    if is_quotient:
        return parts[0] / parts[1]
    if isinstance(node, nodes.PowExpression):
        return parts[0] ** parts[1]
    if isinstance(node, nodes.UnaryFunctionExpression) and node.getname() in FUNCTIONS:
        return FUNCTIONS[node.getname()](parts[0])
    raise Unsupported(node.getname())


class Size(NamedTuple):
    """An expression's value in two parts. A row's tolerance is a share of their sizes."""

    exact: float
    """The sum of the terms that hold only whole numbers. A big M cancels here, since those have no tolerance."""
    loose: float
    """What the other terms would come to if none of them cancelled."""

    @property
    def total(self) -> float:
        return abs(self.exact) + self.loose


def size_of(node: Expr, value: Callable[[Variable], float], is_whole: Callable[[Variable], bool]) -> Size:
    if is_number(node):
        return Size(pyo.value(node), 0.0)
    if node.is_variable_type():
        return Size(value(node), 0.0) if is_whole(node) else Size(0.0, abs(value(node)))
    parts = [size_of(part, value, is_whole) for part in node.args]
    if isinstance(node, nodes.SumExpression):
        return Size(math.fsum(part.exact for part in parts), sum(part.loose for part in parts))
    if isinstance(node, nodes.NegationExpression):
        return Size(-parts[0].exact, parts[0].loose)
    if isinstance(node, nodes.ProductExpression):
        left, right = parts
        return Size(left.exact * right.exact, left.loose * right.total + abs(left.exact) * right.loose)
    if not any(part.loose for part in parts):
        return Size(rebuilt(node, value), 0.0)
    if isinstance(node, nodes.DivisionExpression):
        return Size(0.0, parts[0].total / abs(rebuilt(node.arg(1), value)))
    return Size(0.0, abs(rebuilt(node, value)))


@dataclass(frozen=True, eq=False)
class Opaque:
    """A factor that is no product of whole powers, such as a logarithm. It equals no other."""

    labels: frozenset[Hashable]
    """Of the variables in it."""


Monomial = frozenset[tuple[Hashable, int]]
"""A product of factors, each with its power. A factor is a variable's label, or `Opaque`. The empty product is 1."""
Polynomial = dict[Monomial, float]
"""The coefficient of each monomial. Powers may be negative."""

ONE: Monomial = frozenset()


def expanded(node: Expr, label: Callable[[Variable], Hashable]) -> Polynomial:
    """The expression multiplied out. It holds no coefficient of 0."""
    return {monomial: factor for monomial, factor in _expanded(node, label).items() if factor}


def _expanded(node: Expr, label: Callable[[Variable], Hashable]) -> Polynomial:
    if is_number(node):
        return {ONE: pyo.value(node)}
    if node.is_variable_type():
        return {frozenset([(label(node), 1)]): 1.0}
    if node.is_named_expression_type():
        return _expanded(node.expr, label)
    if isinstance(node, nodes.MonomialTermExpression):  # Most terms are, so they get a short way.
        factor, variable = node.args
        return {frozenset([(label(variable), 1)]): pyo.value(factor)}
    if isinstance(node, nodes.NegationExpression):
        return {monomial: -factor for monomial, factor in _expanded(node.arg(0), label).items()}
    if isinstance(node, nodes.SumExpression):
        total: Polynomial = {}
        for part in node.args:
            for monomial, factor in _expanded(part, label).items():
                total[monomial] = total.get(monomial, 0.0) + factor
        return total
    if isinstance(node, nodes.ProductExpression | nodes.DivisionExpression):
        left = expanded(node.arg(0), label)
        right: Polynomial | None = expanded(node.arg(1), label)
        if right is not None and isinstance(node, nodes.DivisionExpression):
            right = _power(right, -1)
        if right is not None and len(left) * len(right) <= MOST_PRODUCTS:
            return _product(left, right)
    if isinstance(node, nodes.PowExpression) and is_number(node.arg(1)):
        power = _power(expanded(node.arg(0), label), pyo.value(node.arg(1)))
        if power is not None:
            return power
    inside = frozenset(map(label, nodes.identify_variables(node)))
    return {frozenset([(Opaque(inside), 1)]): 1.0}


def _power(base: Polynomial, exponent: float) -> Polynomial | None:
    """None unless it is a whole power of one monomial."""
    if exponent == 1:
        return base
    if len(base) != 1 or not exponent or exponent != int(exponent):
        return None
    ((monomial, factor),) = base.items()
    return {frozenset((name, power * int(exponent)) for name, power in monomial): factor**exponent}


def _product(left: Polynomial, right: Polynomial) -> Polynomial:
    product: Polynomial = {}
    # Where the two sides have no factor in common, as is usual, no powers have to be added.
    are_apart = {name for one in left for name, _ in one}.isdisjoint(name for other in right for name, _ in other)
    for one, first in left.items():
        for other, second in right.items():
            monomial = one | other if are_apart else _times(one, other)
            product[monomial] = product.get(monomial, 0.0) + first * second
    return product


def _times(one: Monomial, other: Monomial) -> Monomial:
    powers = dict(one)
    for name, power in other:
        powers[name] = powers.get(name, 0) + power
    return frozenset(pair for pair in powers.items() if pair[1])
