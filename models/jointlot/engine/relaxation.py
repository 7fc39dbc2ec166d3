"""A MILP that holds every point of a program within some ranges, at its own cost.

docs/proofs/refined-milps.md has the argument. Each term becomes a *quantity*: a sum of columns, with a range.
"""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from jointlot.core.kinds import Floats
from jointlot.core.table import some
from jointlot.engine.cells import Axis, Cells
from jointlot.engine.curves import Curve
from jointlot.engine.factoring import factors_of, is_curve, separated, summands_of
from jointlot.engine.intervals import Box, Interval, intervals_in
from jointlot.engine.milp import ONE, ZERO, Affine, Milp, combined
from jointlot.engine.points import UNDEFINED, Evaluator
from jointlot.engine.program import Program, Ranges
from jointlot.engine.stating import typical_point, units_of
from jointlot.engine.terms import Call, Product, Sum, Term, Variable, as_sum, call, in_order, product, total, variable

MOST_VALUES = 32
"""A whole number with no more values is a *count*. It gets a binary for each, and its products are exact."""
WIDEST_RATIO = 1e6
"""A factor is taken by its logarithm only if it is above 0, and the ends of its range are within this ratio."""
THINNEST = 1e-6
"""A range is widened to this share of its size, so that it can be a column's unit."""
NARROW = 0.01
"""A variable whose range is a smaller share of its size is measured from the lower end."""
LARGEST = 1e100
"""A term that may be larger counts as having no bound."""

ARGUMENT = variable(0, is_nonnegative=False)
"""Stands for any quantity, in a function of one."""


class NoRelaxation(Exception):
    """The argument gives the cause and its cure."""


class Quantity(NamedTuple):
    value: Affine
    low: float
    high: float


@dataclass
class Knowledge:
    """What one MILP hands on to the next."""

    ranges: Ranges
    boxes: Box = field(default_factory=dict)
    """Each point of interest is in one of these, which have sides for some of the variables."""
    term_ranges: dict[Term, tuple[float, float]] = field(default_factory=dict)
    cells: Cells = field(default_factory=Cells)
    curves: dict[Term, Curve] = field(default_factory=dict)

    def curve(self, function: Term) -> Curve:
        if function not in self.curves:
            self.curves[function] = Curve(function)
        return self.curves[function]


class Relaxation:
    def __init__(
        self, program: Program, known: Knowledge, best: Floats | None, check: Callable[[int], None] = lambda _: None
    ) -> None:
        """The cells are finest at the `best` point. `check` is told the number of matrix entries, as that grows."""
        self.program = program
        self.known = known
        self.ranges = known.ranges
        low, high = known.ranges
        self.best = best
        self.check = check
        self.milp = Milp()
        self.axes: dict[Term, Axis] = {}
        self.relied_on: dict[Term, Quantity] = {}
        """The terms whose ranges have shaped the rows, so that narrower ones would give a tighter MILP."""
        self._quantities: dict[Term, Quantity] = {}
        self._picks: dict[int, list[Affine]] = {}
        self._copies: dict[tuple[int, Term], list[Affine]] = {}
        self._boxes = _within(known.boxes, known.ranges)

        self.units = np.where(program.is_whole, 1.0, units_of(known.ranges, typical_point(known.ranges, best)))
        self.origins = np.zeros(len(low))
        """Each variable is its origin, plus its unit times the column with the number of its place."""
        for place in np.flatnonzero(~program.is_whole & (low < high) & (high - low < NARROW * self.units)):
            self.origins[place] = low[place]
            self.units[place] = _width(low[place], high[place])
        for least, most, is_whole in zip(self.columns_at(low), self.columns_at(high), program.is_whole, strict=True):
            self.milp.column(least, most, bool(is_whole))
        try:
            rest = program.with_values({int(place): float(low[place]) for place in np.flatnonzero(low == high)})
        except UNDEFINED:
            raise self._unbounded(program.cost) from None
        self._limits = {row.body: (row.low, row.high) for row in rest.rows}
        self.cost = self._quantity(rest.cost).value
        for row in rest.rows:
            self.milp.add(row.low, self._quantity(row.body).value, row.high, row.name)
        check(self.milp.entries)

    @property
    def counts(self) -> list[int]:
        """The places of those that stand in nonlinear terms."""
        return list(self._picks)

    def point(self, values: Sequence[float]) -> Floats:
        """From the values of the columns."""
        return np.clip(self.origins + self.units * values[: len(self.units)], *self.ranges)

    def columns_at(self, point: Floats) -> Floats:
        """The values of the variables' own columns."""
        return (point - self.origins) / self.units

    def refine(self, values: Sequence[float]) -> bool:
        """Cuts the cells at these values of the columns, for the next MILP. Returns whether any could be cut."""
        return self.known.cells.refine(self.axes, values)

    # Terms.

    def _quantity(self, term: Term) -> Quantity:
        if term not in self._quantities:
            self.check(self.milp.entries)
            self._quantities[term] = self._narrowed(term, self._new_quantity(term))
        return self._quantities[term]

    def _new_quantity(self, term: Term) -> Quantity:
        if isinstance(term, Variable):
            place = term.place
            value = Affine({place: float(self.units[place])}, float(self.origins[place]))
            return Quantity(value, *(float(ends[place]) for ends in self.ranges))
        if isinstance(term, Sum) and len(term.parts) <= 1:
            return _sum([(self._quantity(part), factor) for part, factor in term.parts.items()], term.constant)
        if is_curve(term):
            (place,) = term.places
            if self._is_count(place):
                return self._of_count(term)
            return self._on_cells(term, self.program.variable(place))
        if isinstance(term, Call):
            return self._on_cells(call(term.name, ARGUMENT), term.argument)
        spread = separated(term, self.program.is_whole)
        if isinstance(spread, Sum):
            return _sum([(self._quantity(part), factor) for part, factor in summands_of(spread)], spread.constant)
        # All variables but one may have cancelled.
        return self._product(spread) if isinstance(spread, Product) and not is_curve(spread) else self._quantity(spread)

    def _product(self, term: Product) -> Quantity:
        factors = factors_of(term)
        if len(factors) == 1:
            ((base, exponent),) = term.powers.items()
            return self._on_cells(ARGUMENT**exponent, base)

        def others(factor: Term) -> Term:
            return product((other, 1.0) for other in factors if other is not factor)

        if counts := [factor for factor in factors if is_curve(factor) and self._is_count(*factor.places)]:
            first = min(counts, key=lambda factor: (len(self._values(*factor.places)), *factor.places))
            return self._times_count(first, others(first))
        doubtful = [base for base in term.powers if not self._is_positive(base)]
        if not doubtful:
            logarithm = total((_logarithm(base), exponent) for base, exponent in term.powers.items())
            return self._on_cells(call("exp", ARGUMENT), logarithm)
        first = next((factor for factor in factors if doubtful[0] in (factor, *factor.operands)), factors[0])
        return self._by_squares(first, others(first))

    # Ranges.

    def _narrowed(self, term: Term, quantity: Quantity) -> Quantity:
        value, low, high = quantity
        for source in self.known.term_ranges, self._limits:
            least, most = source.get(term, (low, high))
            low, high = max(low, least), min(high, most)
        return Quantity(value, low, max(low, high))  # If the range is empty, there is no point to lose.

    def _interval(self, term: Term) -> tuple[float, float]:
        """That of a curve holds in its variable's whole range, as its cells do. Any other holds in the boxes."""
        sides = {place: Interval(*(ends[[place]] for ends in self.ranges)) for place in term.places}
        if self._boxes and not is_curve(term):
            number = len(next(iter(self._boxes.values())).low)
            sides = {place: Interval(*(np.repeat(end, number) for end in side)) for place, side in sides.items()}
            sides |= self._boxes
        low, high = intervals_in(in_order([term]), sides)[term]
        return float(low.min()), float(high.max())

    def _is_positive(self, term: Term) -> bool:
        low, high = self._interval(term)
        return 0 < high < WIDEST_RATIO * low

    def _bounded(self, term: Term, quantity: Quantity | None = None) -> Quantity:
        """With a finite range that is wider than a point, for rows to rely on."""
        value, low, high = self._narrowed(term, quantity or self._quantity(term))
        least, most = self._interval(term)
        low = max(low, least)
        high = max(min(high, most), low)
        if not max(abs(low), abs(high)) < LARGEST:
            raise self._unbounded(term)
        self.relied_on[term] = Quantity(value, low, high)
        return Quantity(value, low, low + _width(low, high) if high - low < _width(low, high) else high)

    def _unbounded(self, term: Term) -> NoRelaxation:
        names = some([self.program.names[place] for place in sorted(term.places)])
        cure = "give bounds that keep each divisor, and the argument of each logarithm, away from 0"
        return NoRelaxation(f"No MILP can follow a term in {names}, which has no bound within the ranges; {cure}.")

    def _new_column(self, low: float, high: float) -> Quantity:
        return Quantity(combined([(self.milp.column(), _width(low, high))], low), low, high)

    # Counts.

    def _is_count(self, place: int) -> bool:
        return bool(self.program.is_whole[place] and self.ranges.high[place] - self.ranges.low[place] < MOST_VALUES)

    def _values(self, place: int) -> Floats:
        return np.arange(self.ranges.low[place], self.ranges.high[place] + 1)

    def _picks_of(self, place: int) -> list[Affine]:
        """For each value of a count, 1 if it has that value and else 0."""
        if place not in self._picks:
            term = self.program.variable(place)
            self.relied_on[term] = count = self._quantity(term)
            values = self._values(place)
            if len(values) == 2:
                picks = [combined([(count.value, -1.0)], values[1]), combined([(count.value, 1.0)], -values[0])]
            else:
                picks = [self.milp.column(is_whole=True) for _ in values]
                self.milp.equal(combined((pick, 1.0) for pick in picks), ONE)
                self.milp.equal(combined(zip(picks, values - values[0], strict=True), values[0]), count.value)
            self._picks[place] = picks
        return self._picks[place]

    def _table(self, function: Term) -> Floats:
        """Of a function of a count, at each of its values."""
        table, errors = self.known.curve(function).values(self._values(*function.places))
        if not (np.abs(table) < LARGEST).all():
            raise self._unbounded(function)
        return np.where(np.abs(table) <= errors, 0.0, table)

    def _of_count(self, function: Term) -> Quantity:
        table = self._table(function)
        return Quantity(combined(zip(self._picks_of(*function.places), table, strict=True)), table.min(), table.max())

    def _times_count(self, function: Term, other: Term) -> Quantity:
        """The other factor gets a copy for each value of the count, and all but one of the copies are 0."""
        parts, constant = as_sum(other)
        if isinstance(other, Sum) and len(parts) == 1:  # So n·(q + 1) and n·q share their copies.
            ((part, factor),) = parts.items()
            return _sum([(self._times_count(function, part), factor), (self._quantity(function), constant)])
        (place,) = function.places
        value, low, high = self._bounded(other)
        if (place, other) not in self._copies:
            copies = []
            for pick in self._picks_of(place):
                share = self.milp.column()
                self.milp.at_most(share, pick)
                copies.append(combined([(pick, low), (share, high - low)]))
            self.milp.equal(combined((copy, 1.0) for copy in copies), value)
            self._copies[place, other] = copies
        table = self._table(function)
        corners = np.outer(table, [low, high])
        return Quantity(combined(zip(self._copies[place, other], table, strict=True)), corners.min(), corners.max())

    # Cells.

    def _axis(self, term: Term, quantity: Quantity | None) -> Axis:
        """The cells fill from below, and a binary between each two says that the lower one is full."""
        if term not in self.axes:
            value, low, high = self._bounded(term, quantity)
            is_whole = isinstance(term, Variable) and bool(self.program.is_whole[term.place])
            if is_whole:
                low, high = (float(ends[min(term.places)]) for ends in self.ranges)
            ends = self.known.cells.ends(term, low, high, self._at_best(term), is_whole)
            filled = [self.milp.column() for _ in ends[1:]]
            passed = [self.milp.column(is_whole=True) for _ in ends[2:]]
            for lower, binary, upper in zip(filled, passed, filled[1:], strict=False):
                self.milp.at_most(binary, lower)
                self.milp.at_most(upper, binary)
            self.milp.equal(combined(zip(filled, np.diff(ends), strict=True), low), value)
            gates = zip([ONE, *passed], [*passed, ZERO], strict=True)
            chosen = [combined([(entered, 1.0), (left, -1.0)]) for entered, left in gates]
            self.axes[term] = Axis(value, ends, is_whole, filled, chosen)
        return self.axes[term]

    def _at_best(self, term: Term) -> float | None:
        if self.best is not None:
            with suppress(*UNDEFINED):
                return float(Evaluator([term]).values(self.best).values[0])
        return None

    def _on_cells(self, function: Term, argument: Term, quantity: Quantity | None = None) -> Quantity:
        """A function of the argument, as a column that lies in a band around the chord of the chosen cell."""
        axis = self._axis(argument, quantity)
        bands = self.known.curve(function).bands(axis.ends, axis.is_whole)
        if not (np.abs([*bands.values, *bands.below, *bands.above]) < LARGEST).all():
            raise self._unbounded(argument)
        axis.bands.append(bands)
        self.known.cells.even_out(argument, axis.ends, bands)
        chord = combined(zip(axis.filled, np.diff(bands.values), strict=True), bands.values[0])
        result = self._new_column(bands.least, max(bands.least, bands.most))
        self.milp.at_most(combined([(chord, 1.0), *zip(axis.chosen, bands.below, strict=True)]), result.value)
        self.milp.at_most(result.value, combined([(chord, 1.0), *zip(axis.chosen, bands.above, strict=True)]))
        return result

    def _by_squares(self, left: Term, right: Term) -> Quantity:
        """a·b = ((a + r·b)² - (a - r·b)²)/4r, where r makes the two ranges about as wide."""
        one = self._bounded(left)
        other = self._bounded(right)
        # As a power of 2, it seldom changes with the ranges, and so the two sums keep their cuts.
        ratio = 2.0 ** round(math.log2((one.high - one.low) / (other.high - other.low)))
        plus, minus = (
            self._on_cells(ARGUMENT**2, left + right * weight, _sum([(one, 1.0), (other, weight)]))
            for weight in (ratio, -ratio)
        )
        corners = np.outer([one.low, one.high], [other.low, other.high])
        result = self._new_column(corners.min(), corners.max())
        self.milp.equal(result.value, combined([(plus.value, 0.25 / ratio), (minus.value, -0.25 / ratio)]))
        # McCormick's rows make it exact where a factor is at an end of its range, as many are at 0.
        for end, side in (one.low, 1.0), (one.high, -1.0):
            for other_end, other_side in (other.low, 1.0), (other.high, -1.0):
                # This is (a - end)·(b - other_end), whose sign is known.
                gap = combined([(result.value, 1.0), (one.value, -other_end), (other.value, -end)], end * other_end)
                self.milp.at_most(ZERO, combined([(gap, side * other_side)]))
        return result


def _sum(parts: Sequence[tuple[Quantity, float]], constant: float = 0.0) -> Quantity:
    ends = [sorted([factor * part.low, factor * part.high]) for part, factor in parts if factor]
    value = combined(((part.value, factor) for part, factor in parts), constant)
    return Quantity(value, constant + sum(low for low, _ in ends), constant + sum(high for _, high in ends))


def _width(low: float, high: float) -> float:
    return max(high - low, THINNEST * max(abs(low), abs(high))) or THINNEST


def _logarithm(term: Term) -> Term:
    return term.argument if isinstance(term, Call) and term.name == "exp" else call("log", term)


def _within(boxes: Box, ranges: Ranges) -> Box:
    """The parts of the boxes that lie in the ranges. Without any, the ranges alone must do."""
    sides = {
        place: Interval(np.maximum(low, ranges.low[place]), np.minimum(high, ranges.high[place]))
        for place, (low, high) in boxes.items()
    }
    kept = np.all([low <= high for low, high in sides.values()], axis=0)
    return {place: Interval(low[kept], high[kept]) for place, (low, high) in sides.items()} if kept.any() else {}
