"""What a user has changed in a statement, found by content. Each change is either followed or refused by name."""

import math
import operator
from collections import Counter
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import pyomo.environ as pyo
from pyomo.core import expr as nodes

from jointlot.additions.additions import AddedRow, Additions, Unknown
from jointlot.additions.conditioning import conditioned
from jointlot.additions.copying import Copier
from jointlot.additions.slips import idle_attributes, refuse_bare_attributes
from jointlot.algebra.expressions import Reader
from jointlot.algebra.walk import is_number, operands, parts_of, summands
from jointlot.core.kinds import Expr, Key, Model, Row, Variable
from jointlot.core.schema import Instance
from jointlot.core.table import some
from jointlot.errors import InputError

HARMLESS = pyo.Set, pyo.RangeSet, pyo.SetOf, pyo.Param, pyo.BuildAction, pyo.BuildCheck, pyo.ExternalFunction
FOLLOWED = pyo.Var, pyo.Constraint, pyo.Expression, pyo.Objective, pyo.Block, pyo.Piecewise
"""The kinds of component that change nothing by themselves, and those that are read here."""
OUR_ATTRIBUTES = "instance", "served"
"""What a statement has besides its components."""
WHOLE_ROUNDING = 1e-9
"""A bound this near a whole number is that number."""


class Domain(NamedTuple):
    low: float
    high: float
    is_integer: bool

    @classmethod
    def of(cls, variable: Variable) -> "Domain":
        """It leaves out whether the variable is fixed."""
        low, high = variable.bounds
        return cls(-math.inf if low is None else low, math.inf if high is None else high, variable.is_integer())


@dataclass(frozen=True)
class Original:
    """A statement as we made it. A clone or a pickle of the model copies this too, with the model's own parts.

    Pyomo never changes an expression in place, except a named one. So the old expressions keep the old content, and
    one that is still in its place need not be read to know that it is the same.
    """

    instance: Instance
    variables: list[tuple[Key, Variable, Domain]]
    rows: list[tuple[Key, Row]]
    cost: Expr
    parts: list[tuple[Key, Expr]]
    """What each named expression stood for."""


def mark(model: Model, instance: Instance) -> Model:
    """Records a new statement's content in the model itself, for `additions_in` to compare with."""
    key = Reader().key
    forget_rules(model)
    model.instance = instance
    model._original = Original(
        instance,
        variables=[(key(each), each, Domain.of(each)) for each in model.component_data_objects(pyo.Var)],
        rows=[(key(row), row.expr) for row in active_rows(model)],
        cost=model.cost.expr,
        parts=[(key(part), part.expr) for part in _named_parts(model)],
    )
    return model


def forget_rules(model: Model) -> None:
    """Each component keeps the local function that built it, which pickle refuses."""
    for component in model.component_objects():
        for slot in "_rule", "_rule_bounds":
            if getattr(component, slot, None) is not None:
                setattr(component, slot, None)


def original_of(model: Model) -> Original:
    original = getattr(model, "_original", None)
    if not isinstance(original, Original):
        raise InputError("model: it does not come from jointlot.statement; give one that does, or a clone of it")
    return original


def active_rows(model: Model) -> Iterator[Row]:
    return model.component_data_objects(pyo.Constraint, active=True)


def _named_parts(model: Model) -> Iterator[pyo.Expression]:
    return model.component_data_objects(pyo.Expression, active=True)


def _named_in(node: Expr) -> Iterator[Expr]:
    """The named expressions in an expression, at any depth."""
    parts = parts_of(node, lambda part: () if isinstance(part, nodes.LinearExpression) else operands(part))
    return (part for part in parts if not is_number(part) and part.is_named_expression_type())


def additions_in(model: Model, readable: Collection[str], original: Original | None = None) -> Additions:
    """The model is left as it is. `readable` names the paper's variables whose values a plan decides.

    It is compared with the `original`, by default with the one that `mark` has recorded in it.
    """
    if original is None:
        original = original_of(model)
        if getattr(model, "instance", None) != original.instance:
            raise InputError("instance: the statement was made from other data; make a new statement of these")
    changes = _Changes(model, readable, original)
    changes.refuse_other_changes()
    refuse_bare_attributes(model)
    rows = [*changes.new_rows(), *changes.tighter_domains()]
    terms = changes.added_terms()
    named = changes.named_expressions()
    warnings = [*idle_attributes(model, OUR_ATTRIBUTES), *changes.values_without_effect()]
    return conditioned(Additions(changes.unknowns, rows, terms, named, changes.placeholders, warnings))


class _Changes:
    def __init__(self, model: Model, readable: Collection[str], original: Original) -> None:
        self.model = model
        self.original = original
        self.readable = readable
        self.reader = Reader()
        self.unknowns: list[Unknown] = []
        self.placeholders = pyo.Var(pyo.NonNegativeIntegers, dense=False)
        self.placeholders.construct()
        self.owner = ""
        """The name of what is being copied, for a refusal."""
        self.copier = Copier(lambda variable: self._image(variable, self.owner), self.placeholders)
        self.copies: dict[int, Variable] = {}
        """The placeholder of each of the model's variables, by its identity."""
        self.variables = {self.reader.key(each): each for each in model.component_data_objects(pyo.Var, active=True)}
        self.domains = {key: domain for key, _, domain in self.original.variables}
        """Of the paper's variables, as we made them."""
        self.parts = dict(self.original.parts)
        for key, variable in self.variables.items():
            if key not in self.domains:
                self._placeholder(variable, variable.name)  # It is reported even if no row uses it.

    def refuse_other_changes(self) -> None:
        model = self.model
        for component in model.component_objects(active=True):
            if component.ctype is pyo.SOSConstraint:
                cure = 'state it with binary variables, as Piecewise does with pw_repn="INC"'
                raise InputError(f"{component.name}: an SOS constraint cannot be followed; {cure}")
            if component.ctype not in (*HARMLESS, *FOLLOWED):
                cure = "state it with Var and Constraint, or delete it"
                raise InputError(f"{component.name}: a {component.ctype.__name__} cannot be followed; {cure}")

        objectives = list(model.component_data_objects(pyo.Objective, active=True))
        if others := [objective.name for objective in objectives if objective.name != "cost"]:
            raise InputError(f"{some(others)}: another objective cannot be followed; add its terms to cost.expr")
        if not objectives or objectives[0].sense != pyo.minimize:
            raise InputError("cost: the objective is deleted, deactivated or maximised; keep it, and add to it")
        if gone := [_name(key) for key, each, _ in self.original.variables if self.variables.get(key) is not each]:
            raise InputError(f"{some(gone)}: the paper's variable is deleted or replaced; give your own another name")

    def new_rows(self) -> Iterator[AddedRow]:
        """Also refuses any change to a row of the paper's, on which the check and every bound rest."""
        missing = dict(self.original.rows)
        changed_parts = {id(part) for part in _named_parts(self.model) if self._has_changed(part)}
        for row in active_rows(self.model):
            key = self.reader.key(row)
            if key not in missing:
                yield from self._copied_row(row)
                continue
            uses_changed_part = bool(changed_parts) and not changed_parts.isdisjoint(map(id, _named_in(row.expr)))
            if self._is_same(row.expr, missing[key]) and not uses_changed_part:
                del missing[key]
        if missing:
            fault = "the paper's row is deleted, deactivated, changed or replaced, which no check could follow"
            cure = "keep it, and give your own rows other names. To loosen a limit, change the data"
            raise InputError(f"{some([_name(key) for key in missing])}: {fault}; {cure}")

    def _is_same(self, now: Expr, before: Expr) -> bool:
        if now is before:
            return True
        if len(list(summands(now))) != len(list(summands(before))):  # This is far quicker than reading both.
            return False
        return self.reader.content(now, open_names=False) == self.reader.content(before, open_names=False)

    def _has_changed(self, part: pyo.Expression) -> bool:
        key = self.reader.key(part)
        return key in self.parts and not self._is_same(part.expr, self.parts[key])

    def _copied_row(self, row: Row) -> Iterator[AddedRow]:
        relation = row.expr
        if isinstance(relation, nodes.RangedExpression) and not all(map(is_number, relation.args[::2])):
            low, body, high = relation.args
            yield AddedRow(f"{row.name}, left", 0.0, self._copy(body - low, row.name), math.inf)
            yield AddedRow(f"{row.name}, right", -math.inf, self._copy(body - high, row.name), 0.0)
            return
        low, body, high = row.to_bounded_expression()
        low = -math.inf if low is None else self._limit(low, row.name)
        high = math.inf if high is None else self._limit(high, row.name)
        if math.isnan(low) or math.isnan(high) or low == math.inf or high == -math.inf:
            raise InputError(f"{row.name}: its limit is NaN, or infinite on the wrong side; give a number")
        if math.isfinite(low) or math.isfinite(high):
            yield AddedRow(row.name, low, self._copy(body, row.name), high)

    def _limit(self, limit: Expr, owner: str) -> float:
        """Unlike a number in a term, it may be infinite."""
        value = pyo.value(limit, exception=False)
        return value if isinstance(value, float) else self._copy(limit, owner)

    def tighter_domains(self) -> Iterator[AddedRow]:
        """As rows, since other formulations have these variables in other units, or only as sums."""
        for _, variable, before in self.original.variables:
            now = _domain_now(variable)
            if now == before:
                continue
            name = variable.name
            stated = Domain.of(variable)
            if stated.low < before.low or stated.high > before.high or before.is_integer > now.is_integer:
                cure = "only a tighter one can be followed. To loosen a limit, change the data"
                raise InputError(f"{name}: its bounds or its domain are wider than the paper's; {cure}")
            placeholder = self._placeholder(variable, name)
            if now.low == now.high:
                yield AddedRow(f"the value of {name}", now.low, placeholder, now.low)
            else:
                if now.low > before.low:
                    yield AddedRow(f"the lower bound of {name}", now.low, placeholder, math.inf)
                if now.high < before.high:
                    yield AddedRow(f"the upper bound of {name}", -math.inf, placeholder, now.high)
            if now.is_integer > before.is_integer:
                twin = self._new_placeholder(Unknown(f"whole {name}", None, now.low, now.high, True))
                yield AddedRow(f"the domain of {name}", 0.0, placeholder - twin, 0.0)

    def values_without_effect(self) -> Iterator[str]:
        """`model.x = 2` only gives x a value. A model that another solver has filled needs no word."""
        free = [(key, variable) for key, variable, _ in self.original.variables if not variable.fixed]
        given = [_name(key) for key, variable in free if variable.value is not None]
        if 0 < len(given) <= len(free) / 2:
            yield f"The value of {some(given)} is not used. To keep it, use fix(). To start from a plan, give start=."

    def added_terms(self) -> list[Expr]:
        """The objective's new summands, and the effect on it of those of its named parts."""
        papers, extra = self._split(self.model.cost.expr, self.original.cost, "cost")
        for summand in papers:
            extra += self._effect(summand)
        return [self._copy(term, "cost") for term in extra]

    def _split(self, expression: Expr, before: Expr, name: str) -> tuple[list[Expr], list[Expr]]:
        """The paper's summands, and the new ones."""
        present = list(summands(expression))
        old = list(summands(before))
        if len(old) <= len(present) and all(map(operator.is_, old, present)):
            return old, present[len(old) :]
        missing = Counter(self.reader.content(summand, open_names=False) for summand in old)
        papers = []
        extra = []
        for summand in present:
            content = self.reader.content(summand, open_names=False)
            if missing[content]:
                missing[content] -= 1
                papers.append(summand)
            else:
                extra.append(summand)
        if missing.total():
            fault = "the paper's own terms of the objective are changed or gone, which no check could follow"
            raise InputError(f"{name}: {fault}; add to them, as in model.{name}.expr += your_term")
        return papers, extra

    def _effect(self, node: Expr) -> list[Expr]:
        """The terms by which a piece of the paper's objective has grown, through the named parts in it."""
        if is_number(node) or node.is_variable_type() or isinstance(node, nodes.LinearExpression):
            return []
        if node.is_named_expression_type():
            if node.model() is not self.model or self.reader.key(node) not in self.parts:
                raise InputError("cost: one of its named parts is deleted or replaced; add to that part's expr instead")
            papers, extra = self._split(node.expr, self.parts[self.reader.key(node)], node.name)
            return extra + [term for summand in papers for term in self._effect(summand)]
        effects = [self._effect(part) for part in node.args]
        if not any(effects):
            return []
        if isinstance(node, nodes.SumExpression):
            return [term for effect in effects for term in effect]
        if isinstance(node, nodes.NegationExpression):
            return [-term for term in effects[0]]
        if isinstance(node, nodes.DivisionExpression) and not effects[1]:
            return [term / node.arg(1) for term in effects[0]]
        if isinstance(node, nodes.ProductExpression) and not all(effects):
            return [term * node.arg(1) for term in effects[0]] + [node.arg(0) * term for term in effects[1]]
        raise InputError("cost: it is not linear in the part that you added to; add the term to cost.expr itself")

    def named_expressions(self) -> dict[str, Expr]:
        own = (part for part in _named_parts(self.model) if self.reader.key(part) not in self.parts)
        return {part.name: self._copy(part.expr, part.name) for part in own if part.expr is not None}

    def _copy(self, expression: Expr, owner: str) -> Expr:
        self.owner = owner
        return self.copier.copy(expression, owner)

    def _image(self, variable: Variable, owner: str) -> Expr:
        placeholder = self._placeholder(variable, owner)
        unknown = self.unknowns[placeholder.index()]
        # As a number, a fixed variable of the user's leaves its products linear.
        return unknown.low if unknown.key is None and unknown.low == unknown.high else placeholder

    def _placeholder(self, variable: Variable, owner: str) -> Variable:
        if id(variable) in self.copies:
            return self.copies[id(variable)]
        key = self.reader.key(variable)
        if self.variables.get(key) is not variable:
            fault = f"it uses {variable.name}, which is no variable of this model"
            raise InputError(f"{owner}: {fault}; use the model's own, and leave its blocks active")
        papers = self.domains.get(key)
        name = _name(key) if papers else self.variables[key].name  # Pyomo is slow to name one, but tells 1 from "1".
        if papers and key[0] not in self.readable:
            raise InputError(
                f"{owner}: it uses {key[0]}, which a plan does not decide; use only {', '.join(self.readable)}"
            )
        # For a variable of the paper's, the rows of `tighter_domains` hold whatever is tighter.
        unknown = Unknown(name, key, *papers) if papers else Unknown(name, None, *_domain_now(variable))
        self.copies[id(variable)] = self._new_placeholder(unknown)
        return self.copies[id(variable)]

    def _new_placeholder(self, unknown: Unknown) -> Variable:
        self.unknowns.append(unknown)
        return self.placeholders[len(self.unknowns) - 1]


def _domain_now(variable: Variable) -> Domain:
    domain = Domain.of(variable)
    if not (variable.is_integer() or variable.is_continuous()):
        raise InputError(f"{variable.name}: its domain has gaps; use Reals, Integers or Binary, with bounds")
    if math.isnan(domain.low) or math.isnan(domain.high):
        raise InputError(f"{variable.name}: a bound is NaN; give a number, or None")
    if not variable.fixed and domain.is_integer:
        # Rounded inwards, bounds with no whole number between them cross.
        low = math.ceil(domain.low - WHOLE_ROUNDING) if math.isfinite(domain.low) else domain.low
        high = math.floor(domain.high + WHOLE_ROUNDING) if math.isfinite(domain.high) else domain.high
        return domain._replace(low=low, high=high)
    if not variable.fixed:
        return domain
    value = variable.value
    if value is None or not math.isfinite(value):
        raise InputError(f"{variable.name}: it is fixed without a value; give one, as in fix(1)")
    if not domain.low <= value <= domain.high or (domain.is_integer and value != round(value)):
        raise InputError(f"{variable.name}: it is fixed at {value:g}, outside its bounds or its domain; mend either")
    return domain._replace(low=value, high=value)


def _name(key: Key) -> str:
    name, index = key
    if index is None:
        return name
    return f"{name}[{','.join(map(str, index if isinstance(index, tuple) else [index]))}]"
