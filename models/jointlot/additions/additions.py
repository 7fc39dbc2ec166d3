"""A user's additions, apart from the model that they were made on, so that any formulation can take them."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import pyomo.environ as pyo

from jointlot.algebra.expressions import ONE, Polynomial, expanded, rebuilder
from jointlot.algebra.intervals import interval_of
from jointlot.algebra.walk import is_number, summands
from jointlot.core.kinds import Expr, Key, Model, Variable
from jointlot.core.table import some
from jointlot.solvers.matrix import CONSTANT_ROW_TOLERANCE

LONG_SUM = 4
"""From this many terms on, a sum's square has more products than a variable for it costs."""
MOST_TERMS_IN_A_UNIT = 100
"""The unit of that variable is at most this many times the sum's largest coefficient."""
LEAST_FACTOR = 1e-6
"""A sum gets no variable if that would make one of its coefficients smaller than this."""


class Unknown(NamedTuple):
    """A variable that the additions use."""

    name: str
    """As Pyomo prints it."""
    key: Key | None
    """Its place in the statement, or None if it is the user's own."""
    low: float
    high: float
    """Every plan that obeys the additions lies within these."""
    is_integer: bool
    unit: float = 1.0
    """What a value of 1 stands for in the user's own model. `conditioning.py` sets it."""

    @property
    def idle_value(self) -> float:
        """The value nearest to 0, for a variable that nothing else decides."""
        return min(max(0.0, self.low), self.high)


class AddedRow(NamedTuple):
    """low <= body <= high."""

    name: str
    low: float
    body: Expr
    high: float
    size: float = 1.0
    """About what its terms come to."""
    largest_divisor: float = math.inf
    """Divided by more, it would have a coefficient that is too small for a solver."""

    @property
    def divisor(self) -> float:
        """A solver gets the row divided by this, so that its tolerance is a share of the row's size."""
        return min(self.size, self.largest_divisor)


@dataclass(frozen=True)
class Additions:
    """The variables of its expressions are placeholders. The index of each is its place among the `unknowns`."""

    unknowns: Sequence[Unknown]
    rows: Sequence[AddedRow]
    """The new constraints. A tighter bound, or a fixed variable of the paper's, is one too."""
    terms: Sequence[Expr]
    """What is added to the objective."""
    named: Mapping[str, Expr]
    """The user's named expressions, which are only reported."""
    placeholders: pyo.Var
    """A variable's data does not keep its component alive, so this does."""
    warnings: Sequence[str] = ()
    """About what the user has put on the model, and what has no effect."""

    @cached_property
    def cost(self) -> Expr:
        return pyo.quicksum(self.terms)

    @cached_property
    def cost_polynomial(self) -> Polynomial:
        return expanded(self.cost, number_of)

    @cached_property
    def row_polynomials(self) -> list[Polynomial]:
        return [expanded(row.body, number_of) for row in self.rows]

    @cached_property
    def number(self) -> dict[Key, int]:
        """The place among the unknowns of each variable of the paper's."""
        return {unknown.key: place for place, unknown in enumerate(self.unknowns) if unknown.key}

    @cached_property
    def own(self) -> list[int]:
        """The places of the user's own variables."""
        return [place for place, unknown in enumerate(self.unknowns) if unknown.key is None]

    def range_of(self, key: Key) -> tuple[float, float]:
        """For a variable of the paper's. None of those is ever negative."""
        if key not in self.number:
            return 0.0, math.inf
        unknown = self.unknowns[self.number[key]]
        return unknown.low, unknown.high

    def plus(self, constant: float) -> "Additions":
        return replace(self, terms=[*self.terms, constant]) if constant else self

    def with_rows(self, rows: Sequence[AddedRow]) -> "Additions":
        """For rows with the same bodies, whose polynomials need not be worked out again."""
        changed = replace(self, rows=rows)
        vars(changed).update(
            {key: vars(self)[key] for key in ("row_polynomials", "cost_polynomial") if key in vars(self)}
        )
        return changed

    def names_in(self, places: Sequence[int]) -> str:
        return some([self.unknowns[place].name for place in places])

    def add_variables(self, model: Model) -> pyo.Block:
        """Gives a model the block `added`, with the user's own variables and room for their rows."""
        own = {self.unknowns[place].name: self.unknowns[place] for place in self.own}
        model.added = pyo.Block()
        model.added.variable = pyo.Var(list(own))
        model.added.row = pyo.Constraint(pyo.Any)
        for name, unknown in own.items():
            variable = model.added.variable[name]
            variable.domain = pyo.Integers if unknown.is_integer else pyo.Reals
            variable.bounds = unknown.low, unknown.high
        return model.added

    def add_to(self, model: Model, stated: Callable[[Key], Expr], name_sums: bool = False) -> Expr:
        """Adds the variables and the rows as they are, and returns the added cost.

        `stated` gives a variable of the statement in terms of the model. With `name_sums`, a long sum inside a
        product or a function gets a variable of its own. A solver would else multiply it out, term by term.
        """
        block = self.add_variables(model)
        images = [stated(each.key) if each.key else block.variable[each.name] for each in self.unknowns]

        def image(placeholder: Variable) -> Expr:
            return images[number_of(placeholder)]

        block.total = pyo.VarList()
        block.total_value = pyo.ConstraintList()

        def named(total: Expr) -> Expr:
            low, high = interval_of(total)
            if is_number(total) or len(list(summands(total))) < LONG_SUM or not math.isfinite(high - low):
                return total
            # Generous bounds must not set the unit, or the sum's own coefficients would vanish in it.
            factors = {term: abs(factor) for term, factor in expanded(total, id).items()}
            unit = min(max(abs(low), abs(high)), MOST_TERMS_IN_A_UNIT * max(factors.values(), default=1.0)) or 1.0
            if any(factor < LEAST_FACTOR * unit for term, factor in factors.items() if term != ONE):
                return total
            variable = block.total.add()
            variable.bounds = low / unit, high / unit
            block.total_value.add(variable == total / unit)
            return unit * variable

        copy = rebuilder(image, named if name_sums else None, fits=block)
        for row in self.rows:
            divisor = row.divisor
            add_row(block, row.name, row.low / divisor, copy(row.body) / divisor, row.high / divisor)
        return copy(self.cost)

    def sides(self) -> Iterator[tuple[AddedRow, Polynomial]]:
        """Each side of each row, as a polynomial that must be at most 0."""
        for row, body in zip(self.rows, self.row_polynomials, strict=True):
            for sign, limit in (1, row.high), (-1, row.low):
                if math.isfinite(limit):
                    side = {monomial: sign * factor for monomial, factor in body.items()}
                    side[ONE] = side.get(ONE, 0.0) - sign * limit
                    yield row, {monomial: factor for monomial, factor in side.items() if factor}


NO_ADDITIONS = Additions([], [], [], {}, None)


def number_of(placeholder: Variable) -> int:
    return placeholder.index()


def add_row(block: pyo.Block, name: str, low: float, body: Expr, high: float) -> None:
    """Adds a row to the block `added`. Pyomo refuses one without variables, so a false one gets a variable."""
    if isinstance(body, int | float):
        if low - CONSTANT_ROW_TOLERANCE <= body <= high + CONSTANT_ROW_TOLERANCE:
            return
        if block.component("zero") is None:
            block.zero = pyo.Var(bounds=(0, 0))
        block.row[name] = block.zero >= 1
    elif low == high:
        block.row[name] = body == low
    else:
        block.row[name] = (low if low > -math.inf else None, body, high if high < math.inf else None)
