"""A program within ranges, stated again in Pyomo so that its numbers are near 1, as a solver needs."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
import pyomo.environ as pyo

from jointlot.algebra.normal_fit import fitted
from jointlot.core.kinds import Expr, Floats, Model
from jointlot.engine.program import Program, Ranges, Row
from jointlot.engine.terms import FUNCTIONS, Call, Product, Sum, Term, Variable, as_sum, in_order
from jointlot.search.formulation import Formulation, Scaling

WIDEST_RANGE = 1e3
"""A variable's unit is its typical value, but no less than its range divided by this."""
LARGEST_EXPONENT = 600.0
"""Beyond this, exp nears the end of floating point."""
LEAST_NORMAL_SIZE = 1e-3
"""A normal function is scaled by its typical value, but by no less, since it may be far larger elsewhere."""
LEAST_COEFFICIENT = 1e-4
MOST_GROWTH = 1e9
"""A row is multiplied until each variable has the first as its coefficient, but by no more than the second."""
CONSTANT_ROW_TOLERANCE = 1e-7
"""The share of its size by which a row without variables may miss its limit."""


class Scaled(NamedTuple):
    """A term is its `size` times an `expression` that is about 1 at a typical point."""

    size: float
    expression: Expr
    typical: float
    """The term's own value there, as far as it has one."""


@dataclass(frozen=True)
class Stated:
    formulation: Formulation
    magnitude: float
    """The size of the cost's largest term."""
    point: Callable[[], Floats]
    """Once the model is solved."""


def typical_point(ranges: Ranges, near: Floats | None) -> Floats:
    """The given point moved into the ranges, or else their middle."""
    low, high = ranges
    if near is None:
        with np.errstate(invalid="ignore"):
            near = np.where(low * high > 0, np.sign(low) * np.sqrt(np.abs(low * high)), (low + high) / 2)
        near = np.where(np.isfinite(near), near, 1.0)
    return np.clip(near, low, high)


def units_of(ranges: Ranges, typical: Floats) -> Floats:
    reach = np.maximum(np.abs(ranges.low), np.abs(ranges.high))
    reach = np.where(np.isfinite(reach), reach, 0.0)
    units = np.where(typical != 0, np.maximum(np.abs(typical), reach / WIDEST_RANGE), reach)
    return np.where(units > 0, units, 1.0)


def state(program: Program, ranges: Ranges, near: Floats | None = None, units: Floats | None = None) -> Stated:
    """`near` is a good point, if one is known. Without `units`, the variables get theirs from that and the ranges."""
    typical = typical_point(ranges, near)
    sizes = units_of(ranges, typical) if units is None else units
    units = np.where(program.is_whole, 1.0, sizes)
    model = pyo.ConcreteModel("program")
    model.x = pyo.Var(sorted(frozenset().union(*(term.places for term in program.terms))))
    for place, column in model.x.items():
        column.domain = pyo.Integers if program.is_whole[place] else pyo.Reals
        column.bounds = ranges.low[place] / units[place], ranges.high[place] / units[place]

    def image(place: int) -> Scaled:
        return Scaled(sizes[place], units[place] / sizes[place] * model.x[place], typical[place])

    magnitude = add_program(model, program, image)
    formulation: Formulation = Formulation(model, scaling=None if program.is_linear else Scaling())
    return Stated(formulation, magnitude, partial(_point_in, model, units, typical))


def _point_in(model: Model, units: Floats, typical: Floats) -> Floats:
    point = typical.copy()
    for place, column in model.x.items():
        if column.value is not None:
            point[place] = column.value * units[place]
    return point


def add_program(block: pyo.Block, program: Program, image: Callable[[int], Scaled]) -> float:
    """Gives a model the rows and the objective `cost`, and returns the size of that. `image` has the variables."""
    scaled: dict[Term, Scaled] = {}
    for term in in_order(program.terms):
        if isinstance(term, Variable):
            scaled[term] = image(term.place)
        elif isinstance(term, Sum):
            scaled[term] = _sum(term, scaled)
        elif isinstance(term, Product):
            scaled[term] = _product(term, scaled)
        elif isinstance(term, Call):
            scaled[term] = _call(term, scaled[term.argument], block)

    block.rows = pyo.Constraint(pyo.Any)
    block.nothing = pyo.Var(bounds=(0, 0), doc="Pyomo refuses a row without variables, and a solver such a cost.")
    for row in program.rows:
        _add_row(block, row, _with_least_kept(row, scaled))
    cost = scaled[program.cost]
    block.cost = pyo.Objective(expr=cost.size * cost.expression + (0 if program.cost.places else block.nothing))
    return cost.size


def _with_least_kept(row: Row, scaled: dict[Term, Scaled]) -> Scaled:
    """A solver drops a coefficient below 1e-9, so a row is not divided by so much that one of a variable gets there."""
    body = scaled[row.body]
    parts = as_sum(row.body)[0].items()
    weights = [abs(factor) * scaled[part].size for part, factor in parts if isinstance(part, Variable)]
    growth = min(LEAST_COEFFICIENT * body.size / min(weights, default=body.size), MOST_GROWTH)
    return Scaled(body.size / growth, growth * body.expression, body.typical) if growth > 1 else body


def row_index(rows: pyo.Constraint, name: str) -> str | int:
    """A row of the user's stands under its name, which a model file then shows. Ours are numbered."""
    return name if name and name not in rows else len(rows) + 1


def _add_row(block: pyo.Block, row: Row, body: Scaled) -> None:
    if not row.body.places:
        allowance = CONSTANT_ROW_TOLERANCE * abs(body.typical)
        if not row.low - allowance <= body.typical <= row.high + allowance:
            block.rows[row_index(block.rows, row.name)] = block.nothing >= 1
        return
    low, high = (limit / body.size if math.isfinite(limit) else None for limit in (row.low, row.high))
    relation = body.expression == low if low == high else (low, body.expression, high)
    block.rows[row_index(block.rows, row.name)] = relation


def _sum(term: Sum, scaled: dict[Term, Scaled]) -> Scaled:
    weights = [factor * scaled[part].size for part, factor in term.parts.items()]
    # A large constant must not set the size, or the variables' coefficients would vanish in it.
    size = max(map(abs, weights), default=abs(term.constant)) or 1.0
    parts = (weight / size * scaled[part].expression for part, weight in zip(term.parts, weights, strict=True))
    typical = term.constant + sum(factor * scaled[part].typical for part, factor in term.parts.items())
    return Scaled(size, pyo.quicksum(parts) + term.constant / size, typical)


def _product(term: Product, scaled: dict[Term, Scaled]) -> Scaled:
    size = 1.0
    typical = 1.0
    expression: Expr = 1.0
    for base, exponent in term.powers.items():
        inner = scaled[base]
        unit = max(inner.size, abs(inner.typical))
        size *= unit**exponent
        typical *= abs(inner.typical or unit) ** exponent * (-1 if inner.typical < 0 and exponent % 2 == 1 else 1)
        expression = expression * (inner.size / unit * inner.expression) ** exponent
    return Scaled(size, expression, typical)


def _call(term: Call, argument: Scaled, block: pyo.Block) -> Scaled:
    value = argument.size * argument.expression
    if term.name == "abs":
        return Scaled(argument.size, abs(argument.expression), abs(argument.typical))
    if term.name == "log":
        unit = max(argument.size, abs(argument.typical))
        return Scaled(1.0, pyo.log(value / unit) + math.log(unit), math.log(abs(argument.typical) or unit))
    if term.name == "exp":
        # Only a large value is scaled. A small one may be far larger elsewhere in the ranges.
        exponent = min(max(argument.typical, 0.0), LARGEST_EXPONENT)
        return Scaled(math.exp(exponent), pyo.exp(value - exponent), math.exp(min(argument.typical, exponent)))
    typical = FUNCTIONS[term.name](argument.typical)
    size = max(typical, LEAST_NORMAL_SIZE)
    return Scaled(size, fitted(block, term.name, value) / size, typical)
