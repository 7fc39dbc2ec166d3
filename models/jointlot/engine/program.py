"""A Pyomo model as the engine reads it: a cost to minimise and some rows, over numbered variables."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pyomo.environ as pyo
from pyomo.core import expr as nodes

from jointlot.algebra.expressions import FUNCTIONS, Unsupported, check_operation
from jointlot.algebra.walk import Fold, is_number, operands, parts_of
from jointlot.core.kinds import Expr, Flags, Floats, Model, Variable
from jointlot.core.table import some
from jointlot.engine import terms
from jointlot.engine.forms import multiplied_out
from jointlot.engine.intervals import OUTWARD, Enclosures, Interval
from jointlot.engine.terms import Term, as_term, call, is_linear, substituted, total
from jointlot.errors import InputError

HARMLESS = pyo.Set, pyo.RangeSet, pyo.SetOf, pyo.Param, pyo.BuildAction, pyo.BuildCheck, pyo.ExternalFunction
FOLLOWED = pyo.Var, pyo.Constraint, pyo.Expression, pyo.Objective, pyo.Block, pyo.Piecewise
"""The kinds of component that change nothing by themselves, and those that are read."""
WHOLE_ROUNDING = 1e-9
"""A bound this near a whole number is that number."""
MOST_NODES_SHOWN = 40
"""A larger expression is not quoted in a message."""


class Row(NamedTuple):
    """low <= body <= high."""

    name: str
    low: float
    body: Term
    high: float


class Ranges(NamedTuple):
    """Each array has one entry for each variable."""

    low: Floats
    high: Floats


@dataclass(frozen=True, eq=False)
class Program:
    """A *point* is an array with one value for each variable."""

    variables: Sequence[Variable]
    """The model's own, but for those that are fixed."""
    bounds: Ranges
    is_whole: Flags
    cost: Term
    rows: Sequence[Row]
    """The model's own. Then, without a name, one that keeps the argument of each root or logarithm from below 0."""
    sign: int
    """The cost is this times the model's objective."""
    model: Model
    """A variable knows its name and its block only while its model lives."""

    @cached_property
    def names(self) -> list[str]:
        return [variable.name for variable in self.variables]

    @property
    def terms(self) -> list[Term]:
        return [self.cost, *(row.body for row in self.rows)]

    @cached_property
    def is_linear(self) -> bool:
        return all(map(is_linear, self.terms))

    def variable(self, place: int) -> Term:
        return terms.variable(place, bool(self.bounds.low[place] >= 0))

    def with_terms(self, new: Sequence[Term]) -> "Program":
        cost, *bodies = new
        return replace(
            self, cost=cost, rows=[row._replace(body=body) for row, body in zip(self.rows, bodies, strict=True)]
        )

    def with_values(self, values: Mapping[int, float]) -> "Program":
        """With these variables as numbers. It raises ArithmeticError or ValueError if a term is then undefined."""
        low, high = (ends.copy() for ends in self.bounds)
        low[list(values)] = high[list(values)] = list(values.values())
        fixed = self.with_terms(substituted(self.terms, {place: as_term(value) for place, value in values.items()}))
        return replace(fixed, bounds=Ranges(low, high))


def read_program(model: Model) -> Program:
    """The model is left as it is. What the engine cannot take is refused by name."""
    _refuse_other_components(model)
    objective = _objective_of(model)
    variables = [variable for variable in model.component_data_objects(pyo.Var) if not variable.fixed]
    ends = np.array([_bounds_of(variable) for variable in variables]).reshape(-1, 2)
    reader = _Reader(variables, ends[:, 0])
    sign = 1 if objective.sense == pyo.minimize else -1
    cost = reader.read(objective.expr, objective) * sign
    rows = [row for each in model.component_data_objects(pyo.Constraint, active=True) for row in reader.rows(each)]
    rows += [Row("", 0.0, argument, math.inf) for argument in reader.arguments if not argument.is_nonnegative]
    is_whole = np.array([variable.is_integer() for variable in variables], dtype=bool)
    program = Program(variables, Ranges(ends[:, 0], ends[:, 1]), is_whole, cost, rows, sign, model)
    reader.refuse_negative_bases(program)
    return program


def _refuse_other_components(model: Model) -> None:
    for component in model.component_objects(active=True):
        if component.ctype is pyo.SOSConstraint:
            cure = 'state it with binary variables, as Piecewise does with pw_repn="INC"'
            raise InputError(f"{component.name}: an SOS constraint cannot be followed; {cure}")
        if component.ctype is pyo.Suffix and component.local_name == "dual":
            continue  # It only asks for the dual values, which a result has anyway.
        if component.ctype not in (*HARMLESS, *FOLLOWED):
            cure = "state it with Var and Constraint, or delete it"
            raise InputError(f"{component.name}: a {component.ctype.__name__} cannot be followed; {cure}")


def _objective_of(model: Model) -> pyo.Objective:
    objectives = list(model.component_data_objects(pyo.Objective, active=True))
    if not objectives:
        raise InputError("model: it has no active objective; add one, as in model.cost = pyo.Objective(expr=...)")
    if len(objectives) > 1:
        names = some([objective.name for objective in objectives])
        raise InputError(f"{names}: only one objective may be active; deactivate the others, or add them up")
    return objectives[0]


def _bounds_of(variable: Variable) -> tuple[float, float]:
    if not (variable.is_integer() or variable.is_continuous()):
        raise InputError(f"{variable.name}: its domain has gaps; use Reals, Integers or Binary, with bounds")
    low, high = variable.bounds
    low = -math.inf if low is None else float(low)
    high = math.inf if high is None else float(high)
    if math.isnan(low) or math.isnan(high):
        raise InputError(f"{variable.name}: a bound is NaN; give a number, or None")
    if variable.is_integer():
        return float(np.ceil(low - WHOLE_ROUNDING)), float(np.floor(high + WHOLE_ROUNDING))
    return low, high


class _Refused(Exception):
    """The arguments are a part of an expression, and its fault with the cure."""


class _Reader:
    def __init__(self, variables: Sequence[Variable], lows: Floats) -> None:
        self.known = {id(each): terms.variable(place, bool(lows[place] >= 0)) for place, each in enumerate(variables)}
        self.fold = Fold(self._term, self._operands)
        self.arguments: dict[Term, None] = {}
        """Of the roots and the logarithms."""
        self.bases: list[tuple[Term, Expr, pyo.Component]] = []
        """Of the powers with a variable exponent, each with that power and its owner."""
        self.owner: pyo.Component = None

    def rows(self, row: pyo.Constraint) -> list[Row]:
        relation = row.expr
        if isinstance(relation, nodes.RangedExpression) and not all(map(is_number, relation.args[::2])):
            low, body, high = (self.read(part, row) for part in relation.args)
            return [Row(row.name, 0.0, body - low, math.inf), Row(row.name, -math.inf, body - high, 0.0)]
        low, body, high = row.to_bounded_expression()
        limits = [self._limit(low, -math.inf, row), self._limit(high, math.inf, row)]
        if any(map(math.isnan, limits)) or limits[0] == math.inf or limits[1] == -math.inf:
            raise InputError(f"{row.name}: its limit is NaN, or infinite on the wrong side; give a number")
        return [Row(row.name, limits[0], self.read(body, row), limits[1])] if any(map(math.isfinite, limits)) else []

    def _limit(self, limit: Expr, absent: float, owner: pyo.Component) -> float:
        value = absent if limit is None else pyo.value(limit, exception=False)
        return float(value) if isinstance(value, int | float) else terms.as_sum(self.read(limit, owner))[1]

    def read(self, expression: Expr, owner: pyo.Component) -> Term:
        self.owner = owner
        try:
            term = self.fold(expression)
            # A product of sums may be linear after all, and a solver must then get it so.
            return term if is_linear(term) or not is_linear(spread := multiplied_out(term)) else spread
        except _Refused as refused:
            raise _refusal(owner, *refused.args) from None
        except (ValueError, ArithmeticError, TypeError) as error:
            if isinstance(error, InputError):
                raise
            raise _refusal(owner, expression, "a Param in it has no value, or a constant part is undefined") from None

    def _operands(self, node: Expr) -> Sequence[Expr]:
        """A condition on data alone has one branch. An operation is refused before its operands are read."""
        if isinstance(node, nodes.Expr_ifExpression) and is_number(node.arg(0)):
            return [node.arg(1) if pyo.value(node.arg(0)) else node.arg(2)]
        if _is_over_infinity(node):
            return [node.arg(0)]
        inner = operands(node)
        if inner and not node.is_named_expression_type():
            try:
                check_operation(node)
            except Unsupported as operation:
                allowed = f"use + - * / ** and {', '.join(FUNCTIONS)}, or state it with integer variables"
                raise _Refused(node, f"no bound can be proven for '{operation}'; {allowed}") from None
        return inner

    def _term(self, node: Expr, parts: list[Term]) -> Term:
        if is_number(node) or (node.is_variable_type() and node.fixed):
            value = pyo.value(node, exception=False)
            if not isinstance(value, int | float | np.number) or not math.isfinite(value):
                raise _Refused(node, f"its value is {value}; give it a finite number")
            return as_term(float(value))
        if node.is_variable_type():
            if id(node) not in self.known:
                raise _Refused(node, "it is no variable of this model; use the model's own")
            return self.known[id(node)]
        if node.is_named_expression_type() or isinstance(node, nodes.Expr_ifExpression):
            return parts[0]
        if isinstance(node, nodes.SumExpression):
            return total((part, 1.0) for part in parts)
        if isinstance(node, nodes.NegationExpression):
            return -parts[0]
        if isinstance(node, nodes.ProductExpression):
            return parts[0] * parts[1]
        if isinstance(node, nodes.DivisionExpression):
            return as_term(0.0) if _is_over_infinity(node) else parts[0] * parts[1] ** -1
        if isinstance(node, nodes.PowExpression):
            return self._power(node, *parts)
        return self._function(node.getname(), parts[0])

    def _power(self, node: Expr, base: Term, exponent: Term) -> Term:
        if not exponent.places:
            number = terms.as_sum(exponent)[1]
            if number != int(number):
                self.arguments[base] = None
            return base**number
        self.bases.append((base, node, self.owner))
        return call("exp", exponent * call("log", base))

    def _function(self, name: str, argument: Term) -> Term:
        if name in ("sqrt", "log", "log10"):
            self.arguments[argument] = None
        if name == "sqrt":
            return argument**0.5
        return call("log", argument) * (1 / math.log(10)) if name == "log10" else call(name, argument)

    def refuse_negative_bases(self, program: Program) -> None:
        """x**n is read as exp(n·log x), which would miss every point with x below 0."""
        low, high = program.bounds
        for base, node, owner in self.bases:
            (found,) = Enclosures([base])({place: Interval(low[[place]], high[[place]]) for place in base.places})
            if found.low[0] < -10 * OUTWARD:
                fault = "a power with a variable exponent has a base that may be below 0, where no solver follows it"
                raise _refusal(owner, node, f"{fault}; give bounds that keep the base at 0 or more, or use abs")


def _is_over_infinity(node: Expr) -> bool:
    """As the time to make a lot is, for a vendor who buys in. Such a quotient is 0."""
    is_quotient = isinstance(node, nodes.DivisionExpression) and not is_number(node)
    return is_quotient and is_number(node.arg(1)) and pyo.value(node.arg(1), exception=False) == math.inf


def _refusal(owner: pyo.Component, part: Expr, fault: str) -> InputError:
    is_short = len(list(zip(parts_of(part), range(MOST_NODES_SHOWN + 1), strict=False))) <= MOST_NODES_SHOWN
    return InputError(
        f"{owner.name}: in {' '.join(str(part).split())}, {fault}" if is_short else f"{owner.name}: {fault}"
    )
