"""A paper's statement as a user gets it, and the additions that are then found in it."""

from collections.abc import Collection, Iterator

import pyomo.environ as pyo
from pyomo.common.gc_manager import PauseGC

from jointlot.additions import changes, slips
from jointlot.additions.additions import Additions
from jointlot.core.kinds import Extend, Model, Values, Variable
from jointlot.core.schema import Instance, Plan
from jointlot.errors import InputError, offered
from jointlot.papers import paper_of
from jointlot.papers.statement import Statement

MOST_VALUES = 250
"""The statement of a plan with more values takes seconds to build, which polish and dual values are not worth."""


def parts_of_statement(instance: Instance) -> Statement[Instance, Plan]:
    return offered(paper_of(instance.model).methods().statement, instance.model, "statement to add to")


def statement_of(instance: Instance) -> Model:
    """The paper's own model, with a record of its content."""
    with PauseGC():  # Pyomo makes many objects and little garbage, so collecting would only cost time.
        return changes.mark(parts_of_statement(instance).model(instance), instance)


def additions_in(model: Model) -> Additions:
    with PauseGC():
        return changes.additions_in(model, readable_of(changes.original_of(model).instance))


def statement_with(extend: Extend, instance: Instance) -> Model:
    """The statement, after the user's function has added to it."""
    if not callable(extend):
        raise InputError("extend: it is no function; give one that takes the Pyomo model and adds to it")
    model = statement_of(instance)
    slips.refuse_returned(extend(model), model)
    return model


def additions_by(extend: Extend, instance: Instance) -> Additions:
    """What the user's function adds to the instance's statement."""
    return additions_in(statement_with(extend, instance))


def whole_numbers_in(model: Model, instance: Instance, values: Values) -> Iterator[tuple[Variable, int]]:
    """The model's whole-number variables that a plan decides, each with what the plan's `values` give it."""
    for name in readable_of(instance):
        variables = model.find_component(name)
        if isinstance(variables, pyo.Var):
            for index, variable in variables.items():
                if variable.is_integer():
                    yield variable, round(values.get((name, index), 0.0))


def fix_whole_numbers(model: Model, instance: Instance, values: Values) -> None:
    """As numbers, they make the model small."""
    for variable, value in whole_numbers_in(model, instance, values):
        variable.fix(value, skip_validation=True)


def readable_of(instance: Instance) -> Collection[str]:
    readable = parts_of_statement(instance).readable
    return readable(instance) if readable else list(paper_of(instance.model).plan.model_fields)


def values_at(instance: Instance, plan: Plan) -> Values:
    """The statement's variables at a plan."""
    values = parts_of_statement(instance).values
    return values(instance, plan) if values else {(key, None): value for key, value in plan}
