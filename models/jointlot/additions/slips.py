"""Slips in a user's Pyomo that leave the model as it was.

Each is refused, with the line that was meant. What may as well be harmless, such as a helper function, gets a warning.
"""

from collections.abc import Collection, Generator, Iterator, Mapping
from types import FunctionType

import numpy as np
import pyomo.environ as pyo
from pyomo.core import expr as nodes
from pyomo.core.base.component import Component, ComponentBase

from jointlot.algebra.walk import parts_of, summands
from jointlot.core.kinds import Expr, Model
from jointlot.errors import InputError

MOST_NODES_SHOWN = 25
"""A larger expression is not quoted in a message."""


def refuse_returned(returned: object, model: Model) -> None:
    """`extend` changes the model that it is given. What it returns is not used."""
    if isinstance(returned, type(model)) and returned is not model:
        raise InputError("extend: it returned another model, which is not used; add to the one that it is given")
    if isinstance(returned, Iterator):
        raise InputError("extend: it yields its rows, which are not used; assign each to the model as a Constraint")
    for item in _items(returned):
        if _is_idle_relation(item, model):
            meant = f"model.my_row = pyo.Constraint(expr={_quoted(item)})"
        elif isinstance(item, pyo.Expression) and not _is_used(item, model):
            meant = f"model.cost.expr += model.{item.name}"
        elif _is_loose_component(item):
            meant = f"model.my_name = pyo.{type(item).__name__.removeprefix('Abstract').removeprefix('Scalar')}(...)"
        elif _is_idle_term(item, model):
            meant = f"model.cost.expr += {_quoted(_beyond_cost(item, model))}"
        else:
            continue
        raise InputError(f"extend: what it returns is not used; change the model instead, as in: {meant}")


def refuse_bare_attributes(model: Model) -> None:
    """Pyomo keeps an inequality that is assigned to a model as a plain attribute, which no solver sees."""
    for block in model.block_data_objects(active=True):
        for name, value in vars(block).items():
            if isinstance(value, ComponentBase):
                continue
            place = name if block is model else f"{block.name}.{name}"
            if isinstance(value, Generator):
                raise InputError(f"{place}: a generator is no part of the model; give its rows to a ConstraintList")
            for item in _items(value):
                if _is_idle_relation(item, model):
                    meant = f"model.{place} = pyo.Constraint(expr={_quoted(item)})"
                    raise InputError(f"{place}: a bare comparison is no row of the model; write: {meant}")
                if _is_loose_component(item):
                    cure = "give each a name of its own on the model, or use a ConstraintList"
                    raise InputError(f"{place}: a component in a list or a dictionary is no part of the model; {cure}")


def idle_attributes(model: Model, ours: Collection[str]) -> Iterator[str]:
    """Warnings about what stands on the model and has no effect. The names in `ours` stood there from the start."""
    for block in model.block_data_objects(active=True):
        for name, value in _plain_attributes(block):
            if block is model and name in ours:
                continue
            terms = [item for item in _items(value) if isinstance(item, nodes.NumericExpression | pyo.Var)]
            is_range = isinstance(value, tuple) and len(value) == 3 and len(terms) == 1 and terms[0] is value[1]
            is_term = isinstance(value, nodes.NumericExpression) and not _is_used(value, model)
            if is_range or is_term or isinstance(value, FunctionType):
                cure = "A row needs pyo.Constraint, and a cost needs model.cost.expr +=."
                yield f"model.{name} is a plain attribute, and changes nothing by itself. {cure}"
    known = {*vars(pyo.Var()), *vars(pyo.Var([1]))}
    for variable in model.component_objects(pyo.Var):
        for name, _ in _plain_attributes(variable):
            if name not in known:
                yield f"model.{variable.name}.{name} means nothing to Pyomo. A bound is set by setlb or setub."


def _plain_attributes(owner: object) -> Iterator[tuple[str, object]]:
    for name, value in vars(owner).items():
        if not (name.startswith("_") or isinstance(value, ComponentBase)):
            yield name, value


def _items(value: object) -> Iterator[object]:
    """What stands in a container, at any depth."""
    waiting = [value]
    opened = set()
    while waiting:
        item = waiting.pop()
        if isinstance(item, ComponentBase) or not isinstance(item, Mapping | list | tuple | set | np.ndarray):
            yield item
        elif id(item) not in opened:
            opened.add(id(item))
            inside = item.values() if isinstance(item, Mapping) else item.flat if isinstance(item, np.ndarray) else item
            waiting += reversed(list(inside))


def _is_used(term: Expr, model: Model) -> bool:
    """Whether a row or the objective holds it. Pyomo merges a sum into a longer one, so its last term counts too."""
    last = list(summands(term))[-1]
    owners = model.component_data_objects((pyo.Objective, pyo.Constraint))
    return any(part is term or part is last for owner in owners for part in parts_of(owner.expr))


def _is_idle_relation(item: object, model: Model) -> bool:
    """A comparison that no row of the model holds, not even a deactivated one."""
    if not isinstance(item, nodes.RelationalExpression):
        return False
    return not any(row.expr is item for row in model.component_data_objects(pyo.Constraint))


def _is_loose_component(item: object) -> bool:
    is_followed = isinstance(item, pyo.Constraint | pyo.Objective)
    return is_followed and isinstance(item, Component) and item.parent_block() is None


def _is_idle_term(item: object, model: Model) -> bool:
    """An expression that is neither a component nor what the objective or one of its named parts stands for."""
    if isinstance(item, ComponentBase) or not isinstance(item, nodes.NumericExpression):
        return False
    return not any(part.expr is item for part in model.component_data_objects((pyo.Objective, pyo.Expression)))


def _beyond_cost(term: Expr, model: Model) -> Expr:
    """Without the summands that the objective has already."""
    present = {id(model.cost), *map(id, summands(model.cost.expr))}
    return pyo.quicksum(summand for summand in summands(term) if id(summand) not in present)


def _quoted(expression: Expr) -> str:
    """As the user would type it, if it is short."""
    parts = [part for part, _ in zip(parts_of(expression), range(MOST_NODES_SHOWN + 1), strict=False)]
    if len(parts) > MOST_NODES_SHOWN:
        return "..."
    text = nodes.expression_to_string(expression, labeler=lambda component: f"model.{component.name}")
    return " ".join(text.split())
