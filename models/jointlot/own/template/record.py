"""A template as we made it, and whether it is still the paper's statement with additions.

The paper's bound holds only then, so every doubt counts as a no. A row or a formula counts as unchanged only if it is
the very object that we made. Pyomo changes no expression in place, except a named one, and a `Param` in it.
"""

import math
import operator
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import pyomo.environ as pyo

from jointlot.additions import changes
from jointlot.additions.additions import Additions
from jointlot.additions.statements import readable_of
from jointlot.algebra.expressions import Reader
from jointlot.algebra.walk import is_number, parts_of, summands
from jointlot.core.kinds import Expr, Key, Model, Row, Variable
from jointlot.core.schema import Instance
from jointlot.core.symbols import is_decided
from jointlot.errors import InputError
from jointlot.own.template.data import Datum, with_values
from jointlot.papers.template import Caps


class Column(NamedTuple):
    """A variable of the paper's. Its bounds may be formulas of the data."""

    key: Key
    variable: Variable
    lower: Expr
    upper: Expr
    is_integer: bool

    @property
    def domain(self) -> changes.Domain:
        """The paper's, at the present data."""
        low = -math.inf if self.lower is None else pyo.value(self.lower)
        high = math.inf if self.upper is None else pyo.value(self.upper)
        return changes.Domain(low, high, self.is_integer)


class Part(NamedTuple):
    key: Key
    expression: pyo.Expression
    formula: Expr
    """What it stood for."""

    @property
    def has_only_grown(self) -> bool:
        before = list(summands(self.formula))
        now = list(summands(self.expression.expr))
        return len(before) <= len(now) and all(map(operator.is_, before, now))


@dataclass(frozen=True)
class Record:
    """A clone or a pickle of the model copies this too, with the model's own parts."""

    instance: Instance
    """With a typical value for each number that is decided."""
    data: Mapping[str, Datum]
    symbols: Mapping[str, Expr]
    """The `Param` or the variable that our formulas hold for each key, even if `model.data` is replaced."""
    caps: Caps
    columns: list[Column]
    rows: list[tuple[Key, Row]]
    parts: list[Part]
    cost: Expr

    @classmethod
    def of(
        cls, model: Model, instance: Instance, data: Mapping[str, Datum], symbols: Mapping[str, Expr], caps: Caps
    ) -> "Record":
        key = Reader().key
        variables = model.component_data_objects(pyo.Var)
        columns = [Column(key(each), each, each.lower, each.upper, each.is_integer()) for each in variables]
        rows = [(key(row), row.expr) for row in changes.active_rows(model)]
        parts = [Part(key(part), part, part.expr) for part in model.component_data_objects(pyo.Expression)]
        return cls(instance, data, symbols, caps, columns, rows, parts, model.cost.expr)

    @property
    def decided(self) -> dict[str, Variable]:
        return {key: symbol for key, symbol in self.symbols.items() if is_decided(symbol)}

    def present_instance(self) -> Instance:
        """Each value is valid by itself, but they may clash. One that is still to be decided is only a guess."""
        values = {}
        for key, symbol in self.symbols.items():
            datum = self.data[key]
            try:
                values[key] = datum.in_same_model(key, symbol.value)
            except InputError:
                if not is_decided(symbol):
                    raise
                values[key] = datum.value
        return with_values(self.instance, self.data, values)

    def additions_in(self, model: Model, instance: Instance) -> Additions | None:
        """What the model adds to the statement of the `present_instance`. None if it differs in any other way."""
        if not self._has_fixed_data() or not self._has_same_rows(model) or not self._has_same_costs(model):
            return None
        key = Reader().key
        present = {key(part): part for part in model.component_data_objects(pyo.Expression, active=True)}
        used = _parts_in_use(model)
        for part in self.parts:
            if id(part.expression) in used and not (present.get(part.key) is part.expression and part.has_only_grown):
                return None
        # Any other named part is read wherever it is used. If it is only reported, it need not be read at all.
        formulas = {name: part.expr for name, part in present.items()}
        formulas |= {part.key: part.formula for part in self.parts if id(part.expression) in used}
        variables = [(column.key, column.variable, column.domain) for column in self.columns]
        original = changes.Original(instance, variables, self.rows, self.cost, list(formulas.items()))
        try:
            return changes.additions_in(model, readable_of(instance), original)
        except InputError:
            return None

    def _has_fixed_data(self) -> bool:
        """A model is built as if a decided number were above 0, so only such a value gives the paper's statement."""
        for key, variable in self.decided.items():
            if not (variable.fixed and variable.value):
                return False
            try:
                self.data[key].in_same_model(key, variable.value)
            except InputError:
                return False
        return True

    def _has_same_rows(self, model: Model) -> bool:
        key = Reader().key
        present = {key(row): row.expr for row in changes.active_rows(model)}
        return all(present.get(name) is relation for name, relation in self.rows)

    def _has_same_costs(self, model: Model) -> bool:
        """Whether each party's cost that we put in the objective is still one of its summands."""
        objectives = model.component_data_objects(pyo.Objective, active=True)
        present = {id(summand) for objective in objectives for summand in summands(objective.expr)}
        return present.issuperset(map(id, summands(self.cost)))

    def idle_changes(self, model: Model) -> list[str]:
        """The names of our parts that the user has changed, although no row and no objective holds them."""
        changed = [part for part in self.parts if part.expression.expr is not part.formula]
        used = _parts_in_use(model) if changed else set()
        return [part.expression.name for part in changed if id(part.expression) not in used]


def record_of(model: Model) -> Record | None:
    record = getattr(model, "_template", None)
    return record if isinstance(record, Record) else None


def _parts_in_use(model: Model) -> set[int]:
    """The identities of the named parts in the active rows and objectives, at any depth."""
    owners: Iterable[Expr] = model.component_data_objects((pyo.Constraint, pyo.Objective), active=True)
    nodes = (node for owner in owners for node in parts_of(owner.expr))
    return {id(node) for node in nodes if not is_number(node) and node.is_named_expression_type()}
