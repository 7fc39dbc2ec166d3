"""The proof by a nonlinear solver: some boxes are a region, and the solver gets the program within their ranges."""

import math
from dataclasses import dataclass, replace

import numpy as np

from jointlot.core.kinds import Floats
from jointlot.engine.box_bounds import Boxes
from jointlot.engine.boxes import BoxSearch
from jointlot.engine.intervals import Interval, magnitude
from jointlot.engine.slices import Attempt
from jointlot.engine.stating import state
from jointlot.search.run import Run

ROUTE = "spatial"
DISTRUSTED = "The nonlinear solver gave a bound that a checked point contradicts, so that bound is not used."

NARROWEST = 0.01
"""In the logarithm. A region is not halved on a side that is less wide."""
WIDEST_SPAN = 1e6
"""With a wider ratio of its ends, the near part of a range is lost in the solver's tolerance. It is halved first."""
MOST_FROM_ZERO = 3
"""Each such side doubles the regions."""
COUNT_WEIGHT = 3.0
"""A whole number's side counts as this many times as wide, since its halves share no point."""
MOST_FAILURES = 8
SOLVER_SHARE = 0.5
"""Of the gap, for the solver. The rest covers the difference between its point and the polished one."""


@dataclass(frozen=True)
class BoxRegion:
    search: BoxSearch
    run: Run
    """With the nonlinear solver."""
    boxes: Boxes

    def screened(self) -> tuple[float, "BoxRegion"]:
        search = self.search
        least = search.bounds.quick(self.boxes, search.uncut_ranges).bound
        kept = (least <= search.ceiling) & (least < math.inf)
        return min(float(least.min(initial=math.inf)), search.ceiling), replace(self, boxes=self.boxes.take(kept))

    def solve(self, seconds: float) -> Attempt:
        search = self.search
        incumbent = search.incumbent
        ceiling = search.ceiling
        ranges = search.ranges_of(self.boxes) if self.boxes.number else None
        if ranges is None or (ranges.low > ranges.high).any():
            return Attempt(ceiling, is_final=True)
        if self._spans().max(initial=0.0) > WIDEST_SPAN:
            return Attempt(-math.inf, is_final=False)
        stated = state(search.program, ranges, incumbent.point)
        money = incumbent.magnitude if incumbent.valid else stated.magnitude
        gap = SOLVER_SHARE * self.run.settings.gap
        outcome = self.run.solve(stated.formulation, magnitude=money, gap=gap, cutoff=ceiling, seconds=seconds)
        # These seconds are no share of the time limit, and the region gets another turn.
        self.run.found.ending = replace(self.run.found.ending, was_short_of_time=False)
        if outcome.objective is not None:
            incumbent.take_solvers(stated.point())
        if incumbent.refutes(outcome.bound, ranges):
            self.run.found.name_cause(DISTRUSTED)
            return Attempt(-math.inf, is_final=True)
        # A solver that has failed on its numbers may do better in each half.
        failures = sum(earlier.warning is not None for earlier in self.run.budget.outcomes)
        return Attempt(outcome.bound, outcome.finished or (outcome.warning is not None and failures > MOST_FAILURES))

    def _spans(self) -> Floats:
        """For each cut variable, the ratio of its ends. One that may be 0 is measured from 1, if there are few such."""
        low, high = self.boxes.low.min(axis=1), self.boxes.high.max(axis=1)
        near, far = magnitude(Interval(low, high))
        counts_from_one = ((near == 0) & (far > WIDEST_SPAN)).sum() <= MOST_FROM_ZERO
        spans: Floats = np.where(near > 0, far / np.where(near > 0, near, 1.0), far if counts_from_one else 1.0)
        return spans

    def halves(self) -> list["BoxRegion"]:
        ruler = self.search.ruler()
        hull = Boxes(self.boxes.low.min(axis=1, keepdims=True), self.boxes.high.max(axis=1, keepdims=True))
        widths = (ruler.widths(hull) * np.where(ruler.is_whole, COUNT_WEIGHT, 1.0))[:, 0]
        if (spans := self._spans()).max(initial=0.0) > WIDEST_SPAN:
            # This ruler cuts by ratio.
            ruler = replace(ruler, has_pole=hull.low * hull.high > 0, size=np.ones_like(ruler.size))
            widths = spans
        if widths.max(initial=0.0) < NARROWEST:
            return [self]
        both = ruler.halved(hull, np.array([widths.argmax()]))
        halves = []
        for half in both.take([0]), both.take([1]):
            inside = Boxes(np.maximum(self.boxes.low, half.low), np.minimum(self.boxes.high, half.high))
            halves.append(replace(self, boxes=inside.take(np.flatnonzero((inside.low <= inside.high).all(axis=0)))))
        return halves
