"""Interval arithmetic on many boxes at once. Each result is moved outwards by more than its rounding.

An interval holds every value that a term has in a box, at the points where it is defined. An infinite end is one that
is never reached, so its product with 0 is 0.
"""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from jointlot.algebra import normal
from jointlot.core.kinds import Flags, Floats
from jointlot.engine.forms import EXP_REST, derivative, forms_of, series_forms
from jointlot.engine.terms import RESIDUE, Call, Product, Sum, Term, Variable, in_order, is_linear

OUTWARD = 1e-13
"""The share by which a result is moved. It covers the rounding of the operation, and that of its coefficients."""
CANCELLING_OUTWARD = 1e-9
"""The same for formulas that cancel digits, as that of the loss function does far out in the tail."""
SERIES_REACH = 1e-3
"""Within this distance from 0, three terms of a series are good to 2e-11."""
HUGE = 1e150
TINY = 1e-150
"""A lower end is kept below the first, and a positive upper end above the second. So neither leaves floating point."""


class Interval(NamedTuple):
    """Each array has one entry for each box."""

    low: Floats
    high: Floats


Box = Mapping[int, Interval]
"""Many boxes: the range of each variable, by its place."""
Limits = Mapping[Term, tuple[float, float]]
"""Of some sums: the least and the most that they can be at the points of interest."""


def intervals_in(order: Sequence[Term], boxes: Box, limits: Limits | None = None) -> dict[Term, Interval]:
    """Of each term in a list from `in_order`."""
    count = len(next(iter(boxes.values())).low) if boxes else 1
    found: dict[Term, Interval] = {}
    with np.errstate(all="ignore"):
        for term in order:
            if isinstance(term, Variable):
                found[term] = boxes[term.place]
            elif isinstance(term, Sum):
                found[term] = _sum(term, found, count)
                if limits and term in limits:
                    found[term] = Interval(*np.clip(found[term], *limits[term]))
            elif isinstance(term, Product):
                first, *others = (power(found[base], exponent) for base, exponent in term.powers.items())
                for other in others:
                    first = times(first, other)
                found[term] = first
            elif isinstance(term, Call):
                found[term] = _function(term.name, found[term.argument])
    return found


def _sum(term: Sum, found: Mapping[Term, Interval], count: int) -> Interval:
    low = np.full(count, term.constant)
    high = low.copy()
    if not term.parts:
        return Interval(low, high)
    # A sum may cancel, so its rounding is a share of its terms' sizes and not of its own.
    size_low = np.abs(low)
    size_high = size_low.copy()
    for part, factor in term.parts.items():
        least, most = found[part] if factor > 0 else found[part][::-1]
        least = factor * least
        most = factor * most
        low += least
        high += most
        size_low += np.abs(least)
        size_high += np.abs(most)
    below = np.minimum(low - OUTWARD * size_low, HUGE)
    above = np.maximum(high + OUTWARD * size_high, -HUGE)
    if is_linear(term):
        # The 1 - y of a binary, or a demand at the highest price, is 0 and not a hair less. Times ∞, that decides all.
        below[np.abs(low) < RESIDUE * size_low] = 0.0
        above[np.abs(high) < RESIDUE * size_high] = 0.0
    return Interval(np.maximum(below, 0) if term.is_nonnegative else below, above)


def _outward(low: Floats, high: Floats, share: float = OUTWARD) -> Interval:
    low = np.minimum(low, HUGE)
    high = np.maximum(high, -HUGE)
    return Interval(low - share * np.abs(low), high + share * np.abs(high))


def times(one: Interval, other: Interval) -> Interval:
    corners = np.array([first * second for first in one for second in other])
    corners[np.isnan(corners)] = 0.0
    return _outward(corners.min(axis=0), corners.max(axis=0))


def power(base: Interval, exponent: float) -> Interval:
    if exponent == 1:
        return base
    if exponent % 2 == 0:
        return _power_from_zero(magnitude(base), exponent)
    above = _power_from_zero(Interval(np.maximum(base.low, 0.0), np.maximum(base.high, 0.0)), exponent)
    if exponent % 2 != 1 or (base.low >= 0).all():  # A fractional power is defined only from 0 on.
        return above
    # An odd power keeps the sign.
    below = _power_from_zero(Interval(np.maximum(-base.high, 0.0), np.maximum(-base.low, 0.0)), exponent)
    return Interval(np.where(base.low < 0, -below.high, above.low), np.where(base.high > 0, above.high, -below.low))


def _power_from_zero(base: Interval, exponent: float) -> Interval:
    least, most = base if exponent > 0 else base[::-1]
    high = np.abs(most) ** exponent  # abs turns -0.0, whose reciprocal is -∞, into 0.0.
    return _outward(np.abs(least) ** exponent, np.where(base.high > 0, np.maximum(high, TINY), high))


def magnitude(argument: Interval) -> Interval:
    low, high = argument
    return Interval(np.maximum(np.maximum(low, -high), 0.0), np.maximum(-low, high))


def _function(name: str, argument: Interval) -> Interval:
    low, high = argument
    if name == "abs":
        return magnitude(argument)
    if name == "log":
        return _outward(np.log(np.maximum(low, 0.0)), np.log(np.maximum(high, 0.0)))
    if name == "exp":
        return _outward(np.exp(low), np.maximum(np.exp(high), TINY))
    if name == EXP_REST:
        return _outward(_exp_rest(low), np.maximum(_exp_rest(high), TINY), CANCELLING_OUTWARD)  # It rises.
    if name == "normal_cdf":
        return _outward(_cdf(low), np.maximum(_cdf(high), TINY))
    return _outward(np.maximum(_loss(high) - TINY, 0.0), np.maximum(_loss(low), TINY), CANCELLING_OUTWARD)  # It falls.


def _exp_rest(argument: Floats) -> Floats:
    """(eᵘ - 1 - u)/u². Near 0 that cancels, so the start of its series takes over."""
    u = np.clip(argument, -HUGE, HUGE)
    values = np.where(np.abs(u) < SERIES_REACH, 1 / 2 + u / 6 + u**2 / 24, (np.expm1(u) - u) / u**2)
    return np.where(argument < -HUGE, 0.0, values)


def _cdf(factors: Floats) -> Floats:
    return np.array([normal.cdf(factor) for factor in factors.tolist()])


def _loss(factors: Floats) -> Floats:
    return np.array([normal.loss(factor) for factor in np.minimum(factors, normal.FAR_TAIL).tolist()])


def poles_in(order: Sequence[Term]) -> list[Term]:
    """The divisors, and the arguments of logarithms. Where one of them nears 0, some part has no bound."""
    poles = [term.argument for term in order if isinstance(term, Call) and term.name == "log"]
    for term in order:
        if isinstance(term, Product):
            poles += [base for base, exponent in term.powers.items() if exponent < 0]
    return list(dict.fromkeys(poles))


def _radicands_in(order: Sequence[Term]) -> list[Term]:
    """The bases of fractional powers, which have no value below 0."""
    products = (term for term in order if isinstance(term, Product))
    return [base for term in products for base, exponent in term.powers.items() if exponent != int(exponent)]


def may_be_zero(interval: Interval) -> Flags:
    return (interval.low <= 0) & (interval.high >= 0)


class Enclosures:
    """The narrowest intervals that we can find for some terms: what all their forms have in common."""

    def __init__(self, terms: Sequence[Term], use_slopes: bool = True, limits: Limits | None = None) -> None:
        """With `use_slopes`, a term in one variable that only rises or falls in a box is taken at the box's ends."""
        self.terms = terms
        self.limits = limits
        self.forms = {term: forms_of(term) + series_forms(term) for term in dict.fromkeys(terms)}
        self.order = in_order(form for forms in self.forms.values() for form in forms)
        self.new_divisors = {term: {form: new_divisors(form, term) for form in self.forms[term]} for term in self.forms}
        # Without a function or a sum inside, the gathered forms are as good.
        curves = [term for term in self.forms if use_slopes and len(term.places) == 1 and _has_inner_part(term)]
        self.curves = Enclosures(curves, use_slopes=False) if curves else None
        self.slopes = Enclosures([derivative(term, *term.places) for term in curves], False) if curves else None
        self.poles = {term: poles_in(in_order([term])) for term in curves}
        self.radicands = {term: _radicands_in(in_order([term])) for term in curves}
        self.gap_order = in_order(part for term in curves for part in (*self.poles[term], *self.radicands[term]))

    def __call__(self, boxes: Box) -> list[Interval]:
        found = intervals_in(self.order, boxes, self.limits)
        narrowest = {term: self._by_forms(term, found) for term in self.forms}
        if self.curves and self.slopes:
            at_low = self.curves({place: Interval(ends.low, ends.low) for place, ends in boxes.items()})
            at_high = self.curves({place: Interval(ends.high, ends.high) for place, ends in boxes.items()})
            # Without the limits: the way from one end of a box to the other also passes points that break the rows.
            throughout = intervals_in(self.gap_order, boxes)
            for term, slope, first, last in zip(self.curves.terms, self.slopes(boxes), at_low, at_high, strict=True):
                (place,) = term.places
                gaps = [may_be_zero(throughout[pole]) for pole in self.poles[term]]
                gaps += [throughout[radicand].low < 0 for radicand in self.radicands[term]]
                by_ends = _by_ends(slope, _if_finite(first, boxes[place].low), _if_finite(last, boxes[place].high))
                narrowest[term] = _common([narrowest[term], _unless(np.any(gaps, axis=0), by_ends)])
        return [narrowest[term] for term in self.terms]

    def _by_forms(self, term: Term, found: Mapping[Term, Interval]) -> Interval:
        """x² - 100 has the form x²·(1 - 100/x²), which says nothing of a box in which x is 0 throughout.

        In any other box, the term's value at 0 is a limit of the form's values, and so lies in the form's interval.
        """
        intervals = []
        for form in self.forms[term]:
            interval = found[form]
            for divisor in self.new_divisors[term][form]:
                interval = _unless((found[divisor].low == 0) & (found[divisor].high == 0), interval)
            intervals.append(interval)
        return _common(intervals)


def new_divisors(form: Term, term: Term) -> list[Term]:
    """Those of a form that the term itself does not have."""
    if form is term:
        return []
    own = set(poles_in(in_order([term])))
    return [pole for pole in poles_in(in_order([form])) if pole not in own]


def _has_inner_part(term: Term) -> bool:
    parts = in_order([term])
    return any(isinstance(part, Call) or (isinstance(part, Sum) and part is not term) for part in parts)


def _common(intervals: list[Interval]) -> Interval:
    if len(intervals) == 1:
        return intervals[0]
    lows, highs = zip(*intervals, strict=True)
    return Interval(np.max(lows, axis=0), np.min(highs, axis=0))


def _unless(unknown: Flags, interval: Interval) -> Interval:
    return Interval(np.where(unknown, -math.inf, interval.low), np.where(unknown, math.inf, interval.high))


def _if_finite(at_end: Interval, end: Floats) -> Interval:
    return _unless(np.isinf(end), at_end)


def _by_ends(slope: Interval, first: Interval, last: Interval) -> Interval:
    rises = slope.low >= 0
    falls = slope.high <= 0
    by_ends = Interval(np.where(rises, first.low, last.low), np.where(rises, last.high, first.high))
    return _unless(~(rises | falls), by_ends)
