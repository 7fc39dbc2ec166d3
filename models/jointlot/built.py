"""A model that goes to the user, and the way back to a plan once the user has solved it."""

from dataclasses import dataclass

import pyomo.environ as pyo
from pyomo.core.expr import identify_variables

from jointlot.additions.changes import active_rows, forget_rules
from jointlot.algebra.expressions import Reader
from jointlot.core.kinds import Key
from jointlot.core.schema import Instance, Plan
from jointlot.errors import InputError, offered
from jointlot.papers import paper_of
from jointlot.search.formulation import Formulation
from jointlot.search.solution import MORE_THAN_PRICES, Facts, Solution


@dataclass(frozen=True)
class Origin:
    """What a built model remembers, so that `plan_of` can read it and can tell what the user has added."""

    instance: Instance
    """With any added prices in its data."""
    facts: Facts
    rows: dict[Key, bytes]
    """The content of each."""
    cost: bytes
    """The content of the objective."""
    continuous: dict[str, list[tuple[float | None, float | None, bool]]]
    """Of each continuous variable: its lower bound, its upper bound, and whether it was fixed."""


@dataclass(frozen=True)
class Built:
    formulation: Formulation[Plan]
    holds: str
    """Words for what it holds."""
    instance: Instance
    """With any added prices in its data."""

    def hand_over(self) -> pyo.ConcreteModel:
        """The bare model, which the user may change, clone or pickle. So it must carry all that `plan_of` needs."""
        model = self.formulation.model
        facts = self.formulation.facts
        # These are for the user to read. Nothing here reads them.
        model.instance = self.instance
        model.form = facts.form
        for name, number in facts.numbers.items():
            model.add_component(name, pyo.Param(initialize=number))
        forget_rules(model)
        reader = Reader()
        rows = {reader.key(row): reader.content(row.expr) for row in active_rows(model)}
        model.origin = Origin(self.instance, facts, rows, reader.content(model.cost.expr), _continuous(model))
        return model


def _continuous(model: pyo.ConcreteModel) -> dict[str, list[tuple[float | None, float | None, bool]]]:
    variables = model.component_objects(pyo.Var)
    return {v.name: [(*x.bounds, x.fixed) for x in v.values() if x.is_continuous()] for v in variables}


def plan_of(model: pyo.ConcreteModel) -> Plan:
    """The plan in a model from `Built.hand_over` that the user has solved."""
    origin = getattr(model, "origin", None)
    if not isinstance(origin, Origin):
        cure = "give one that does, or a clone of it. A statement is solved by jointlot.solve"
        raise InputError(f"model: it does not come from jointlot.build; {cure}")
    rows = list(active_rows(model))
    if any(x.value is None for row in rows for x in identify_variables(row.body) if x.is_integer()):
        raise InputError("model: it holds no solution; solve it, and load the solution into it")
    return plan_in(origin.instance, Solution.of(model, origin.facts, polish=_may_polish(model, origin)))


def plan_in(instance: Instance, solution: Solution) -> Plan:
    """The plan in a solution of any of the instance's models."""
    read = offered(paper_of(instance.model).methods().plan_in, instance.model, "way back from a solution")
    try:
        return read(instance, solution)
    except (LookupError, ArithmeticError, ValueError) as error:
        if isinstance(error, InputError):
            raise
        raise InputError("the solution holds no whole plan; give a feasible one, with whole numbers") from None


def _may_polish(model: pyo.ConcreteModel, origin: Origin) -> bool:
    """Polishing moves our continuous variables to their best for our own cost, so the user must have no say in them."""
    if origin.facts.has_additions == MORE_THAN_PRICES:
        return False
    now = _continuous(model)
    if any(now.get(name) != bounds for name, bounds in origin.continuous.items()):
        return False
    reader = Reader()
    objectives = list(model.component_data_objects(pyo.Objective, active=True))
    if [(each.sense, reader.content(each.expr)) for each in objectives] != [(pyo.minimize, origin.cost)]:
        return False
    changed = [row for row in active_rows(model) if origin.rows.get(reader.key(row)) != reader.content(row.expr)]
    used = (x for row in changed for x in identify_variables(row.expr))
    return not any(x.is_continuous() and x.parent_component().name in origin.continuous for x in used)
