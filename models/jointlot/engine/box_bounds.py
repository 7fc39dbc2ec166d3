"""A lower bound on the cost in each of many boxes. "Bounds in a box" in docs/proofs/own-models.md has the argument.

In a box, the program is linear in its uncut variables, with an interval for each coefficient. The quick bound takes
each of those variables by itself. The bound by LP also weighs the rows, with dual values.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from jointlot.core.kinds import Flags, Floats
from jointlot.engine.cutting import LinearForm, linear_form, lower_costs
from jointlot.engine.implied import implied_limits
from jointlot.engine.intervals import OUTWARD, Enclosures, Interval, intervals_in, may_be_zero, poles_in, times
from jointlot.engine.lp import LpRow, solve_lp
from jointlot.engine.program import Program, Ranges, Row
from jointlot.engine.terms import Term, as_sum, in_order

ROW_SLACK = 1e-9
"""A box is dropped only if a row misses its limit by more than this share, so that rounding cannot lose a point."""
CANCELLED = 1e-9
"""A reduced cost below this share of its parts is the 0 that the LP meant, as for a variable in its basis."""
MOST_INTERVALS = 20_000_000
FEWEST_AT_ONCE = 16
PENALTY = 1e6
"""The LP may break a row at this price, in units of the cost and of the row. So it always has dual values."""


class Boxes(NamedTuple):
    """Each array has the shape (cut variables, boxes)."""

    low: Floats
    high: Floats

    @property
    def number(self) -> int:
        return self.low.shape[1]

    def take(self, chosen: "Flags | Sequence[int] | np.ndarray") -> "Boxes":
        return Boxes(self.low[:, chosen], self.high[:, chosen])

    def joined(self, other: "Boxes") -> "Boxes":
        return Boxes(np.hstack([self.low, other.low]), np.hstack([self.high, other.high]))


class Judged(NamedTuple):
    """Each array has one entry for each box."""

    cost: Floats
    """No point in the box that keeps the rows costs less, if there is any."""
    miss: Floats
    """By how much the rows are sure to be broken, each as a share of its size. It is 0 if they may all hold."""

    @property
    def bound(self) -> Floats:
        return np.where(self.miss > 0, math.inf, self.cost)


class BoxBounds:
    def __init__(self, program: Program, cut: list[int]) -> None:
        self.program = program
        self.cut = cut
        self.costs = lower_costs(program, cut)
        self.cost = self.costs[0]
        self.rows = [(row, linear_form(row.body, cut)) for row in program.rows]
        forms = [*self.costs, *(form for _, form in self.rows)]
        self.uncut = sorted({place for form in forms for place in form.factors})
        self.choices = _choices(program, self.rows)
        coefficients = {term: None for form in forms for term in (form.constant, *form.factors.values())}
        self.enclosures = Enclosures(list(coefficients), limits=implied_limits(program.rows, coefficients))
        self.poles = poles_in(in_order(program.terms))
        self.pole_order = in_order(self.poles)
        self.linking = [(row, form) for row, form in self.rows if form.factors]
        """The rows with an uncut variable."""

    @property
    def most_at_once(self) -> int:
        """So many boxes can be bounded in a moment, and in little memory."""
        return max(MOST_INTERVALS // max(len(self.enclosures.order), 1), FEWEST_AT_ONCE)

    def by_place(self, boxes: Boxes) -> dict[int, Interval]:
        by_place = {place: Interval(*ends) for place, *ends in zip(self.cut, boxes.low, boxes.high, strict=True)}
        return by_place or {-1: Interval(np.zeros(boxes.number), np.zeros(boxes.number))}  # It tells their number.

    def _coefficients(self, boxes: Boxes) -> dict[Term, Interval]:
        return dict(zip(self.enclosures.terms, self.enclosures(self.by_place(boxes)), strict=True))

    def has_pole(self, boxes: Boxes) -> Flags:
        """Whether a divisor, or the argument of a logarithm, may be 0."""
        found = intervals_in(self.pole_order, self.by_place(boxes))
        return np.any([np.zeros(boxes.number, dtype=bool), *(may_be_zero(found[pole]) for pole in self.poles)], axis=0)

    def _term(self, factor: Interval, place: int, ranges: Ranges) -> Interval:
        with np.errstate(invalid="ignore", over="ignore"):
            return times(factor, Interval(ranges.low[[place]], ranges.high[[place]]))

    def quick(self, boxes: Boxes, ranges: Ranges) -> Judged:
        """`ranges` has those of the uncut variables."""
        found = self._coefficients(boxes)
        cost = np.max([self._least_of(form, found, ranges) for form in self.costs], axis=0)
        miss = np.zeros(boxes.number)
        for row, form in self.rows:
            terms = [found[form.constant], *(self._term(found[f], place, ranges) for place, f in form.factors.items())]
            if row.high < math.inf:
                miss += _excess([term.low for term in terms], row.high)
            if row.low > -math.inf:
                miss += _excess([-term.high for term in terms], -row.low)
        return Judged(cost, miss)

    def _least_of(self, cost: LinearForm, found: dict[Term, Interval], ranges: Ranges) -> Floats:
        constant = found[cost.constant].low
        parts = [constant]
        for options in self.choices:  # They add up to 1, so they cost at least what the cheapest does.
            factors = [
                found[cost.factors[place]].low if place in cost.factors else np.zeros_like(constant)
                for place in options
            ]
            parts.append(np.min(factors, axis=0))
        chosen = {place for options in self.choices for place in options}
        parts += [self._term(found[f], place, ranges).low for place, f in cost.factors.items() if place not in chosen]
        return _sum_from_below(parts)

    def by_lp(self, boxes: Boxes, ranges: Ranges, money: float) -> Floats:
        """Lagrangian bounds. The LP only proposes the dual values, so its own errors cannot make a bound false."""
        found = self._coefficients(boxes)
        low, high = ranges.low[self.uncut], ranges.high[self.uncut]
        return np.array([_lagrangian_bound(*self._lp(found, box), low, high, money) for box in range(boxes.number)])

    def _lp(self, found: dict[Term, Interval], box: int) -> tuple[Floats, float, Floats, Floats]:
        """Costs, a constant, and rows A·x <= b, all at their least. A variable below 0 has numbers as its factors."""
        column = {place: number for number, place in enumerate(self.uncut)}

        def least(form: LinearForm, sign: int) -> tuple[Floats, float]:
            factors = np.zeros(len(column))
            for place, factor in form.factors.items():
                factors[column[place]] = sign * found[factor][sign < 0][box]
            return factors, sign * found[form.constant][sign < 0][box]

        matrix = []
        limits = []
        for row, form in self.linking:
            for sign, limit in (1, row.high), (-1, -row.low):
                factors, constant = least(form, sign) if limit < math.inf else (np.array([math.nan]), 0.0)
                if np.isfinite(factors).all() and math.isfinite(constant):
                    matrix.append(factors)
                    limits.append(limit - constant + ROW_SLACK * (abs(limit) + abs(constant)))
        return *least(self.cost, 1), np.array(matrix).reshape(len(limits), len(column)), np.array(limits)

    def uncut_ranges(self, boxes: Boxes, ranges: Ranges, ceiling: float) -> Ranges:
        """Narrows the uncut variables by bound propagation in each box, with the cost as one more row."""
        found = self._coefficients(boxes)
        low, high = (ends.copy() for ends in ranges)
        for row, form in [(Row("", -math.inf, self.program.cost, ceiling), self.cost), *self.linking]:
            for sign, limit in (1, row.high), (-1, -row.low):
                if limit == math.inf:
                    continue
                factors = {place: _signed(found[factor], sign) for place, factor in form.factors.items()}
                parts = [self._term(factor, place, Ranges(low, high)).low for place, factor in factors.items()]
                rests = _sums_of_others([*parts, _signed(found[form.constant], sign).low])
                for (place, factor), rest in zip(factors.items(), rests, strict=False):
                    room = limit - rest + ROW_SLACK * (abs(limit) + np.abs(rest))  # For factor·x.
                    if (factor.low > 0).all():
                        high[place] = min(high[place], (room / factor.low).max())
                    elif (factor.low < 0).all() and np.isfinite(factor.low).all():
                        low[place] = max(low[place], (room / factor.low).min())
        whole = self.program.is_whole
        return Ranges(np.where(whole, np.ceil(low), low), np.where(whole, np.floor(high), high))


def _choices(program: Program, rows: list[tuple[Row, LinearForm]]) -> list[list[int]]:
    """Sets of uncut variables, none below 0, that add up to 1. No variable is in two of them."""
    choices = []
    taken: set[int] = set()
    for row, form in rows:
        parts, constant = as_sum(row.body)
        is_choice = row.low == row.high == 1 + constant and set(parts.values()) == {1.0} and not form.constant.places
        has_numbers = not any(factor.places for factor in form.factors.values())
        places = list(form.factors)
        if is_choice and has_numbers and taken.isdisjoint(places) and (program.bounds.low[places] >= 0).all():
            choices.append(places)
            taken.update(places)
    return choices


def _signed(interval: Interval, sign: int) -> Interval:
    return interval if sign > 0 else Interval(-interval.high, -interval.low)


def _sum_from_below(parts: list[Floats]) -> Floats:
    return np.sum(parts, axis=0) - OUTWARD * np.sum(np.abs(parts), axis=0)


def _sums_of_others(parts: list[Floats]) -> Floats:
    """For each part, the sum of all the others, from below. A part may be -∞."""
    stacked = np.array(parts)
    is_endless = np.isinf(stacked)
    finite = np.where(is_endless, 0.0, stacked)
    others = _sum_from_below(list(finite)) - finite
    return np.where(is_endless.sum(axis=0) > is_endless, -math.inf, others)


def _excess(lows: list[Floats], limit: float) -> Floats:
    size = np.sum(np.abs(lows), axis=0) + abs(limit)
    with np.errstate(invalid="ignore"):
        share = (np.sum(lows, axis=0) - limit) / size
    return np.where(share > ROW_SLACK, share, 0.0)


def _lagrangian_bound(
    costs: Floats, constant: float, matrix: Floats, limits: Floats, low: Floats, high: Floats, money: float
) -> float:
    if not (len(limits) and np.isfinite(costs).all()):
        return -math.inf
    duals = _proposed_duals(np.clip(costs / money, -PENALTY, PENALTY), matrix, limits, low, high)
    if _least(0 * costs, duals, matrix, limits, low, high) > 0:  # Farkas: the rows add up to a contradiction.
        return math.inf
    return constant + _least(costs, money * duals, matrix, limits, low, high)


def _proposed_duals(costs: Floats, matrix: Floats, limits: Floats, low: Floats, high: Floats) -> Floats:
    scales = np.abs(matrix).max(axis=1)
    scales[scales == 0] = 1.0
    columns = len(costs)
    rows: list[LpRow] = []
    for number, (factors, limit) in enumerate(zip(matrix / scales[:, None], limits / scales, strict=True)):
        used = np.flatnonzero(factors)
        entries = dict(zip(used.tolist(), factors[used].tolist(), strict=True))
        rows.append((-math.inf, entries | {columns + number: -1.0}, limit))
    breaches = np.ones(len(rows))
    ends = np.append(low, 0 * breaches), np.append(high, math.inf * breaches)
    solved = solve_lp(np.append(costs, PENALTY * breaches), *ends, rows)
    return np.maximum(-solved.duals, 0.0) / scales if solved else 0 * breaches


def _least(costs: Floats, duals: Floats, matrix: Floats, limits: Floats, low: Floats, high: Floats) -> float:
    """Of costs·x + duals·(A·x - b) within the ranges. With duals of 0 or more, no x that keeps the rows costs less."""
    reduced = costs + duals @ matrix
    ends = np.where(reduced > 0, low, high)
    is_noise = np.isinf(ends) & (np.abs(reduced) <= CANCELLED * (np.abs(costs) + duals @ np.abs(matrix)))
    used = (reduced != 0) & ~is_noise
    return float(_sum_from_below([*(reduced[used] * ends[used]), *(-duals * limits)]))
