"""Slips in a user's Pyomo that leave the model as it was. Each is refused, with the line that was meant."""

from collections.abc import Iterator, Mapping

import pyomo.environ as pyo
from pyomo.core import expr as nodes
from pyomo.core.base.component import Component, ComponentBase

from jointlot.additions.walk import parts_of, summands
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
            for item in _items(value):
                if _is_idle_relation(item, model):
                    meant = f"model.{place} = pyo.Constraint(expr={_quoted(item)})"
                    raise InputError(f"{place}: a bare comparison is no row of the model; write: {meant}")
                if _is_loose_component(item):
                    cure = "give each a name of its own on the model, or use a ConstraintList"
                    raise InputError(f"{place}: a component in a list or a dictionary is no part of the model; {cure}")


def _items(value: object) -> Iterator[object]:
    if isinstance(value, Mapping) and not isinstance(value, ComponentBase):
        yield from value.values()
    elif isinstance(value, list | tuple):
        yield from value
    else:
        yield value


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
