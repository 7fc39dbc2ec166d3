"""The proof by a nonlinear solver: some boxes are a region, and the solver gets the program within their ranges."""

import math
from dataclasses import dataclass, replace

import numpy as np

from jointlot.engine.box_bounds import Boxes
from jointlot.engine.boxes import BoxSearch
from jointlot.engine.slices import Attempt
from jointlot.engine.stating import state
from jointlot.errors import SolveError
from jointlot.search.run import Run

ROUTE = "spatial"
DISTRUSTED = "The nonlinear solver gave a bound that a checked point contradicts, so that bound is not used."

NARROWEST = 0.01
"""In the logarithm. A region is not halved on a side that is less wide."""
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
        stated = state(search.program, ranges, incumbent.point)
        magnitude = incumbent.magnitude if incumbent.valid else stated.magnitude
        gap = SOLVER_SHARE * self.run.settings.gap
        try:
            outcome = self.run.solve(stated.formulation, magnitude=magnitude, gap=gap, cutoff=ceiling, seconds=seconds)
        except SolveError as error:  # The ranges are too wide for a solver's numbers. Those of a half may not be.
            self.run.found.name_cause(f"The nonlinear solver could not take the model within its ranges: {error}")
            return Attempt(-math.inf, is_final=len(self.halves()) == 1)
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

    def halves(self) -> list["BoxRegion"]:
        ruler = self.search.ruler()
        hull = Boxes(self.boxes.low.min(axis=1, keepdims=True), self.boxes.high.max(axis=1, keepdims=True))
        widths = (ruler.widths(hull) * np.where(ruler.is_whole, COUNT_WEIGHT, 1.0))[:, 0]
        if widths.max(initial=0.0) < NARROWEST:
            return [self]
        both = ruler.halved(hull, np.array([widths.argmax()]))
        halves = []
        for half in both.take([0]), both.take([1]):
            inside = Boxes(np.maximum(self.boxes.low, half.low), np.minimum(self.boxes.high, half.high))
            halves.append(replace(self, boxes=inside.take(np.flatnonzero((inside.low <= inside.high).all(axis=0)))))
        return halves
