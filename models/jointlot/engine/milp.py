"""A MILP as it is being built: numbered columns, and rows that are scaled so that a solver reads them rightly."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import pyomo.environ as pyo

from jointlot.core.kinds import Expr, Variable
from jointlot.engine.lp import LpRow
from jointlot.engine.stating import row_index

SMALLEST_COEFFICIENT = 1e-8
"""A solver may take a smaller one for 0, and so cut off a point. We drop it ourselves, and widen the row instead."""
LARGEST_COEFFICIENT = 1e6
"""Of a whole column, in a row that is scaled by its continuous ones."""
CONSTANT_ROUNDING = 1e-13
"""The share by which a row's constant may be wrong. The row is widened by it, unless a solver's tolerance covers it."""
CONSTANT_ROW_TOLERANCE = 1e-7
"""The share of its size by which a row without columns may miss its limit."""


class Affine(NamedTuple):
    """constant + Σ factor·column."""

    factors: Mapping[int, float]
    constant: float = 0.0

    def at(self, values: Sequence[float]) -> float:
        return self.constant + sum(factor * values[column] for column, factor in self.factors.items())


ZERO = Affine({})
ONE = Affine({}, 1.0)


def combined(parts: Iterable[tuple[Affine, float]], constant: float = 0.0) -> Affine:
    """constant + Σ weight·part."""
    factors: dict[int, float] = {}
    for part, weight in parts:
        constant += weight * part.constant
        for column, factor in part.factors.items():
            factors[column] = factors.get(column, 0.0) + weight * factor
    return Affine({column: float(factor) for column, factor in factors.items() if factor}, float(constant))


class Milp:
    def __init__(self) -> None:
        self.low: list[float] = []
        self.high: list[float] = []
        self.is_whole: list[bool] = []
        self.rows: list[LpRow] = []
        self.names: dict[int, str] = {}
        """Of the rows that stand for the user's."""
        self.entries = 0

    def column(self, low: float = 0.0, high: float = 1.0, is_whole: bool = False) -> Affine:
        self.low.append(float(low))
        self.high.append(float(high))
        self.is_whole.append(is_whole)
        return Affine({len(self.low) - 1: 1.0})

    def at_most(self, smaller: Affine, larger: Affine) -> None:
        self.add(-math.inf, combined([(smaller, 1.0), (larger, -1.0)]), 0.0)

    def equal(self, one: Affine, other: Affine) -> None:
        self.add(0.0, combined([(one, 1.0), (other, -1.0)]), 0.0)

    def add(self, low: float, body: Affine, high: float, name: str = "") -> None:
        if body.factors:
            if name:
                self.names[len(self.rows)] = name
            self.rows.append(self.scaled(low, body, high))
            self.entries += len(body.factors)
        elif max(low - body.constant, body.constant - high) > CONSTANT_ROW_TOLERANCE * max(abs(body.constant), 1.0):
            self.add(1.0, self.column(0.0, 0.0), math.inf)  # Pyomo refuses a row without variables.

    def scaled(self, low: float, body: Affine, high: float) -> LpRow:
        """The large number on a binary that switches a row off must not set its scale, or the rest would vanish."""
        sizes = {column: abs(factor) for column, factor in body.factors.items()}
        continuous = [size for column, size in sizes.items() if not self.is_whole[column]]
        scale = max(max(continuous, default=min(sizes.values())), max(sizes.values()) / LARGEST_COEFFICIENT)
        low -= body.constant
        high -= body.constant
        rounding = CONSTANT_ROUNDING * abs(body.constant)
        if rounding > SMALLEST_COEFFICIENT * scale:
            low -= rounding
            high += rounding
        kept = {}
        for column, factor in body.factors.items():
            if sizes[column] >= SMALLEST_COEFFICIENT * scale:
                kept[column] = factor / scale
            else:
                least, most = sorted([factor * self.low[column], factor * self.high[column]])
                low -= most
                high -= least
        return float(low / scale), kept, float(high / scale)

    def without_slight(self, cost: Affine, smallest: float) -> Affine:
        """No higher than the cost. A column with a smaller coefficient is taken at its cheaper end, if it has one."""
        kept = {}
        constant = cost.constant
        for column, factor in cost.factors.items():
            least = min(factor * self.low[column], factor * self.high[column])
            if abs(factor) < smallest and math.isfinite(least):
                constant += least
            else:
                kept[column] = factor
        return Affine(kept, constant)

    def add_to(self, block: pyo.Block, cost: Affine) -> list[Variable]:
        """States the rows and the objective `cost`. Returns each column's variable."""
        block.column = pyo.Var(range(len(self.low)))
        for column, variable in block.column.items():
            variable.domain = pyo.Integers if self.is_whole[column] else pyo.Reals
            variable.bounds = _finite(self.low[column]), _finite(self.high[column])
        variables = list(block.column.values())

        def expression(factors: Mapping[int, float]) -> Expr:
            return pyo.quicksum(factor * variables[column] for column, factor in factors.items())

        block.rows = pyo.Constraint(pyo.Any)
        for number, (low, factors, high) in enumerate(self.rows):
            index = row_index(block.rows, self.names.get(number, ""))
            if low == high:
                block.rows[index] = expression(factors) == low
            elif math.isfinite(low) or math.isfinite(high):
                block.rows[index] = _finite(low), expression(factors), _finite(high)
        block.nothing = pyo.Var(bounds=(0, 0), doc="A solver refuses a cost without variables.")
        block.cost = pyo.Objective(expr=cost.constant + (expression(cost.factors) if cost.factors else block.nothing))
        return variables


def _finite(end: float) -> float | None:
    return end + 0.0 if math.isfinite(end) else None
