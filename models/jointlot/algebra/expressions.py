"""Four ways to read a Pyomo expression: its content, a copy of it, the size of its terms, and its monomials."""

import hashlib
import math
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import pyomo.environ as pyo
from pyomo.core import expr as nodes
from pyomo.core.base.component import ComponentData

from jointlot.algebra.normal import normal_cdf, normal_loss
from jointlot.algebra.normal_fit import NORMAL_FUNCTIONS, fitted
from jointlot.algebra.walk import Fold, is_number, operands, parts_of
from jointlot.core.kinds import Expr, Key, Variable

FUNCTIONS: dict[str, Callable[[Expr], Expr]] = {
    "exp": pyo.exp,
    "log": pyo.log,
    "log10": pyo.log10,
    "sqrt": pyo.sqrt,
    "abs": abs,
    "normal_loss": normal_loss,
    "normal_cdf": normal_cdf,
}
"""Those that interval arithmetic can bound, and that a solver can be given."""
MOST_PRODUCTS = 100_000
"""A product of two sums with more terms than this is not multiplied out. One with a single term always is."""
LONGEST_TEXT = 200
"""The content of a longer part is kept as a digest, so that a shared part is not written out at each use."""
ARITHMETIC = (
    nodes.SumExpression,
    nodes.NegationExpression,
    nodes.ProductExpression,
    nodes.DivisionExpression,
    nodes.PowExpression,
)


class Unsupported(Exception):
    """An expression holds an operation that is not followed. The argument is its name."""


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

        def operands_of(node: Expr) -> Sequence[Expr]:
            is_closed = not open_names and not is_number(node) and node.is_named_expression_type()
            return () if is_closed else operands(node)

        return _digest(";".join(map(Fold(self._text, operands_of), expressions)))

    def _text(self, node: Expr, parts: list[str]) -> str:
        if node is None:
            return ""
        if is_number(node):
            return repr(pyo.value(node, exception=False))
        if node.is_variable_type() or node.is_named_expression_type():
            # A variable that takes the name of a deleted expression must not pass for it.
            return parts[0] if parts else repr((self.key(node), node.is_variable_type()))
        # All functions of one argument, such as exp and log, share a class.
        operation = node.getname() if isinstance(node, nodes.UnaryFunctionExpression) else type(node).__name__
        text = f"{operation}({','.join(parts)})"
        return text if len(text) <= LONGEST_TEXT else _digest(text).hex()


def _digest(text: str) -> bytes:
    return hashlib.blake2b(text.encode(errors="replace"), digest_size=12).digest()


def rebuilder(
    image: Callable[[Variable], Expr], operand: Callable[[Expr], Expr] | None = None, fits: "pyo.Block | None" = None
) -> Fold[Expr]:
    """Makes copies in which each variable is replaced by its `image`, and each `Param` by its value.

    If all images are numbers, so is the copy: it is then the expression's value. `operand` may replace each operand of
    a nonlinear operation. With a block for `fits`, the normal functions are replaced by what a solver can take.
    """

    def combine(node: Expr, parts: list[Expr]) -> Expr:
        if is_number(node):
            return pyo.value(node)
        if node.is_variable_type():
            return image(node)
        if node.is_named_expression_type():
            return parts[0]
        if operand and not _is_linear_in(node, parts):
            parts = list(map(operand, parts))
        if fits is not None and is_normal_function(node) and not is_number(parts[0]):
            return fitted(fits, node.getname(), parts[0])
        return applied(node, parts)

    return Fold(combine)


def is_normal_function(node: Expr) -> bool:
    return isinstance(node, nodes.UnaryFunctionExpression) and node.getname() in NORMAL_FUNCTIONS


def _is_linear_in(node: Expr, parts: list[Expr]) -> bool:
    if isinstance(node, nodes.ProductExpression):
        return any(map(is_number, parts))
    if isinstance(node, nodes.DivisionExpression):
        return is_number(parts[1])
    return isinstance(node, nodes.SumExpression | nodes.NegationExpression)


def check_operation(node: Expr) -> None:
    """Raises Unsupported for any node that `applied` does not know."""
    is_function = isinstance(node, nodes.UnaryFunctionExpression) and node.getname() in FUNCTIONS
    if not (is_function or isinstance(node, ARITHMETIC)):
        raise Unsupported("a comparison" if isinstance(node, nodes.RelationalExpression) else node.getname())


def applied(node: Expr, parts: list[Expr]) -> Expr:
    """The node's operation on other operands."""
    if isinstance(node, nodes.ProductExpression):
        return parts[0] * parts[1]
    if isinstance(node, nodes.SumExpression):
        return pyo.quicksum(parts)
    if isinstance(node, nodes.NegationExpression):
        return -parts[0]
    if isinstance(node, nodes.DivisionExpression):
        return parts[0] / parts[1]
    if isinstance(node, nodes.PowExpression):
        return parts[0] ** parts[1]
    check_operation(node)
    return FUNCTIONS[node.getname()](parts[0])


def variables_of(expression: Expr) -> list[Variable]:
    return [part for part in parts_of(expression) if not is_number(part) and part.is_variable_type()]


class Size(NamedTuple):
    """An expression's value in two parts. A row's tolerance is a share of their sizes."""

    exact: float
    """The sum of the terms that hold only whole numbers. A big M cancels here, since those have no tolerance."""
    loose: float
    """What the other terms would come to if none of them cancelled."""

    @property
    def total(self) -> float:
        return abs(self.exact) + self.loose


def size_of(expression: Expr, value: Callable[[Variable], float], is_whole: Callable[[Variable], bool]) -> Size:
    value_of = rebuilder(value)

    def combine(node: Expr, parts: list[Size]) -> Size:
        if is_number(node):
            return Size(pyo.value(node), 0.0)
        if node.is_variable_type():
            return Size(value(node), 0.0) if is_whole(node) else Size(0.0, abs(value(node)))
        if node.is_named_expression_type():
            return parts[0]
        if isinstance(node, nodes.SumExpression):
            return Size(math.fsum(part.exact for part in parts), sum(part.loose for part in parts))
        if isinstance(node, nodes.NegationExpression):
            return Size(-parts[0].exact, parts[0].loose)
        if isinstance(node, nodes.ProductExpression):
            left, right = parts
            return Size(left.exact * right.exact, left.loose * right.total + abs(left.exact) * right.loose)
        if not any(part.loose for part in parts):
            return Size(value_of(node), 0.0)
        if isinstance(node, nodes.DivisionExpression):
            return Size(0.0, parts[0].total / abs(value_of(node.arg(1))))
        return Size(0.0, abs(value_of(node)))

    return Fold(combine)(expression)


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


def expanded(expression: Expr, label: Callable[[Variable], Hashable]) -> Polynomial:
    """The expression multiplied out. It holds no coefficient of 0."""

    def operands_of(node: Expr) -> Sequence[Expr]:
        # Most terms are a number times a variable, so they get a short way.
        return () if isinstance(node, nodes.MonomialTermExpression) else operands(node)

    return _without_zeros(Fold[Polynomial](lambda node, parts: _expanded(node, parts, label), operands_of)(expression))


def _without_zeros(polynomial: Polynomial) -> Polynomial:
    return {monomial: factor for monomial, factor in polynomial.items() if factor}


def _expanded(node: Expr, parts: list[Polynomial], label: Callable[[Variable], Hashable]) -> Polynomial:
    if is_number(node):
        return {ONE: pyo.value(node)}
    if node.is_variable_type():
        return {frozenset([(label(node), 1)]): 1.0}
    if node.is_named_expression_type():
        return parts[0]
    if isinstance(node, nodes.MonomialTermExpression):
        factor, variable = node.args
        return {frozenset([(label(variable), 1)]): pyo.value(factor)}
    if isinstance(node, nodes.NegationExpression):
        return {monomial: -factor for monomial, factor in parts[0].items()}
    if isinstance(node, nodes.SumExpression):
        total: Polynomial = {}
        for part in parts:
            for monomial, factor in part.items():
                total[monomial] = total.get(monomial, 0.0) + factor
        return total
    if isinstance(node, nodes.ProductExpression | nodes.DivisionExpression):
        left = _without_zeros(parts[0])
        right: Polynomial | None = _without_zeros(parts[1])
        if right is not None and isinstance(node, nodes.DivisionExpression):
            right = _power(right, -1)
        if right is not None and (min(len(left), len(right)) <= 1 or len(left) * len(right) <= MOST_PRODUCTS):
            return _product(left, right)
    if isinstance(node, nodes.PowExpression) and is_number(node.arg(1)):
        power = _power(_without_zeros(parts[0]), pyo.value(node.arg(1)))
        if power is not None:
            return power
    inside = frozenset(label for part in parts for monomial in part for label in labels_in(monomial))
    return {frozenset([(Opaque(inside), 1)]): 1.0}


def labels_in(monomial: Monomial) -> set:
    """Of its variables, also of those inside an opaque factor."""
    return {label for name, _ in monomial for label in (name.labels if isinstance(name, Opaque) else [name])}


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
