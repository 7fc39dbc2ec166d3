"""How far a function of one variable can be from its chords. "Bands" in docs/proofs/refined-milps.md has the proof."""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from jointlot.core.kinds import Flags, Floats
from jointlot.engine.forms import derivative, multiplied_out
from jointlot.engine.intervals import Enclosures, Interval, intervals_in, may_be_zero, poles_in
from jointlot.engine.terms import Call, Product, Term, in_order, is_linear

PIECES = 16
"""Intervals are taken over this many pieces of each cell, since they overstate less on a short one."""
ROUNDING = 1e-11
"""The share of a function's size by which a band is widened, for the rounding in the rows that are made of it."""


class Bands(NamedTuple):
    values: Floats
    """At the ends of the cells. The chords join these."""
    below: Floats
    above: Floats
    """In each cell, the function less its chord lies between these two."""
    least: float
    most: float
    """Of the function, in all the cells."""


class Curve:
    """The function holds no abs, unless it is the abs of its variable."""

    def __init__(self, function: Term) -> None:
        self.function = function
        (self.place,) = function.places
        self.enclosures = Enclosures([function], use_slopes=False)
        self.order = in_order([function])

    @cached_property
    def _second_derivative(self) -> list[Term]:
        """In two forms. More would take longer to find than they save."""
        second = derivative(derivative(self.function, self.place), self.place)
        return [second, multiplied_out(second)]

    def values(self, points: Floats) -> tuple[Floats, Floats]:
        """With the most by which each may be wrong. They are not finite at a pole."""
        ((low, high),) = self.enclosures({self.place: Interval(points, points)})
        with np.errstate(invalid="ignore"):
            return (low + high) / 2, np.abs(high - low) / 2

    def bands(self, ends: Floats, is_whole: bool = False) -> Bands:
        """For the cells between these ends. If the variable `is_whole`, so are they."""
        values, errors = self.values(ends)
        widths = np.diff(ends)
        lower_end = np.minimum(values[:-1], values[1:])
        higher_end = np.maximum(values[:-1], values[1:])
        steps = np.linspace(ends[:-1], ends[1:], PIECES + 1)
        pieces = Interval(steps[:-1].ravel(), steps[1:].ravel())
        with np.errstate(invalid="ignore", over="ignore"):
            # Any function lies within its interval, and its chord between the two ends.
            own = _by_cell(*self.enclosures({self.place: pieces}))
            below = own.low - higher_end
            above = own.high - lower_end
            # A smooth one is within f''·w²/8 of its chord, in a cell of the width w.
            bend = self._bend(pieces)
            by_ends = np.maximum(errors[:-1], errors[1:])
            below = np.fmax(below, -np.maximum(bend.high, 0.0) * widths**2 / 8 - by_ends)
            above = np.fmin(above, -np.minimum(bend.low, 0.0) * widths**2 / 8 + by_ends)
            has_only_ends = is_whole & (widths <= 1)
            rounding = ROUNDING * np.maximum(np.abs(lower_end), np.abs(higher_end))
            below = np.where(has_only_ends, -by_ends, below) - rounding
            above = np.where(has_only_ends, by_ends, above) + rounding
            least = np.maximum(own.low, lower_end + below).min()
            most = np.minimum(own.high, higher_end + above).max()
        return Bands(values, below, above, float(least), float(most))

    def _bend(self, pieces: Interval) -> Interval:
        """The second derivative in each cell. It is unknown where the function may have a kink, a pole or a gap."""
        if isinstance(self.function, Call) and self.function.name == "abs":
            cells = _by_cell(pieces)
            return Interval(np.zeros(len(cells.low)), np.where(cells.low * cells.high < 0, math.inf, 0.0))
        found = intervals_in(in_order(self._second_derivative), {self.place: pieces})
        one, other = (found[form] for form in self._second_derivative)
        low, high = np.maximum(one.low, other.low), np.minimum(one.high, other.high)
        is_smooth = self._is_smooth(pieces)
        return _by_cell(Interval(np.where(is_smooth, low, -math.inf), np.where(is_smooth, high, math.inf)))

    def _is_smooth(self, pieces: Interval) -> Flags:
        found = intervals_in(self.order, {self.place: pieces})
        is_smooth = np.ones(len(pieces.low), dtype=bool)
        for pole in poles_in(self.order):
            is_smooth &= ~may_be_zero(found[pole])
        for term in self.order:
            if isinstance(term, Call) and term.name == "log":
                is_smooth &= found[term.argument].low > 0
            elif isinstance(term, Product):
                for base in (base for base, exponent in term.powers.items() if exponent % 1):
                    # A line that is not below 0 in a cell can be 0 only at its end, where a root may be steep.
                    is_smooth &= found[base].low >= 0 if is_linear(base) else found[base].low > 0
        return is_smooth


def _by_cell(pieces: Interval) -> Interval:
    return Interval(pieces.low.reshape(PIECES, -1).min(axis=0), pieces.high.reshape(PIECES, -1).max(axis=0))
