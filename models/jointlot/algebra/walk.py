"""The one way to go through a Pyomo expression: without recursion, and through each shared part once.

A user's recurrence, such as a stock level for each day, is a chain of any depth. If each link names the last two, the
tree written out has more nodes than any computer holds.
"""

from collections.abc import Callable, Iterator, Sequence
from typing import Generic, TypeVar

from pyomo.core import expr as nodes

from jointlot.core.kinds import Expr
from jointlot.errors import InputError

Value = TypeVar("Value")

CIRCULAR = "an Expression is part of its own definition, as after e = e + term; write e.expr += term"


def is_number(node: Expr) -> bool:
    """A `Param` counts as its present value."""
    return type(node) in nodes.native_types or not node.is_potentially_variable()


def operands(node: Expr) -> Sequence[Expr]:
    """None for a number or a variable. That of a named expression is what it stands for."""
    return () if is_number(node) or node.is_variable_type() else node.args


class Fold(Generic[Value]):
    """Gives each node a value from those of its operands. It remembers them, also from one call to the next."""

    def __init__(
        self,
        combine: Callable[[Expr, list[Value]], Value],
        operands_of: Callable[[Expr], Sequence[Expr]] = operands,
    ) -> None:
        """`operands_of` may cut the walk short, by naming no operands for a node that `combine` reads as a whole."""
        self.combine = combine
        self.operands_of = operands_of
        self.known: dict[int, tuple[Expr, Value]] = {}
        """By the identity of a node. Keeping the node keeps its identity from being given to another."""

    def __call__(self, root: Expr) -> Value:
        values: list[Value] = []
        # Each entry is a node on the way down, its operands still to do, and the values of those that are done.
        path: list[tuple[Expr, Iterator[Expr], list[Value]]] = [(root, iter([root]), values)]
        entered: set[int] = set()  # One that is met again before it is known is a part of itself.
        while path:
            node, waiting, done = path[-1]
            for part in waiting:
                if id(part) in self.known:
                    done.append(self.known[id(part)][1])
                elif inner := self.operands_of(part):
                    if id(part) in entered:
                        raise InputError(CIRCULAR)
                    entered.add(id(part))
                    path.append((part, iter(inner), []))
                    break
                else:
                    done.append(self.combine(part, []))
            else:
                path.pop()
                if path:
                    value = self.combine(node, done)
                    self.known[id(node)] = node, value
                    path[-1][2].append(value)
        return values[0]


def parts_of(root: Expr, operands_of: Callable[[Expr], Sequence[Expr]] = operands) -> Iterator[Expr]:
    """Each node once, in no particular order."""
    seen = {id(root)}
    waiting = [root]
    while waiting:
        node = waiting.pop()
        yield node
        for part in operands_of(node):
            if id(part) not in seen:
                seen.add(id(part))
                waiting.append(part)


def summands(root: Expr) -> Iterator[Expr]:
    """The terms of a sum, however it is bracketed. A named expression is one term, and so is a bracket met before."""
    opened = set()
    waiting = [root]
    while waiting:
        node = waiting.pop()
        if isinstance(node, nodes.SumExpression) and id(node) not in opened:
            opened.add(id(node))
            waiting += reversed(node.args)
        else:
            yield node
