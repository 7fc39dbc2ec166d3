"""Ranges from the whole cost, by interval branch and bound. "Ranges" in docs/proofs/own-models.md has the argument.

The variables' bounds are one box, whose sides may have no end. Boxes are cut in halves, and one is dropped if no point
in it keeps the rows, or if each costs more than a point already found. What is left holds every optimum.
"""

import math
import time
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from jointlot.core.kinds import Flags, Floats
from jointlot.engine.box_bounds import BoxBounds, Boxes
from jointlot.engine.cutting import cut_variables
from jointlot.engine.defined import without_defined
from jointlot.engine.halving import Ruler, sizes_at
from jointlot.engine.incumbent import Incumbent
from jointlot.engine.intervals import Enclosures, Interval
from jointlot.engine.program import Program, Ranges
from jointlot.engine.sampling import promising_points

CEILING_MARGIN = 1e-4
"""The boxes hold points this share dearer than the best, so that a solver's tolerances cannot lose that."""
SAMPLING_SHARE = 0.15
"""Of the time left, at most."""
PROPAGATIONS = 3
"""Rounds of narrowing the uncut variables. Any number gives valid ranges, and chains of rows are seldom longer."""


@dataclass(frozen=True)
class BoxTuning:
    plenty: int = 1500
    """While there are fewer boxes, all wide ones are cut. Then only those are that keep a range open or wide."""
    most: int = 60_000
    """With more, the search ends."""
    narrow: float = 0.04
    """A side that is less wide than this, in the logarithm, is cut only in an open box."""
    edge: float = 0.1
    """A box at the edge of a range is cut while it has a side of this width."""
    most_rounds: int = 400
    lps_per_round: int = 16
    tries: int = 3
    """Of the sampled points, how many are completed and polished."""
    rounds_per_try: int = 8
    """The middle of the most promising box is tried once in so many rounds."""


class BoxSearch:
    def __init__(self, program: Program, incumbent: Incumbent, assumed_ceiling: float = math.inf) -> None:
        """No point that is dearer than the `assumed_ceiling` is asked for."""
        self.program = program
        self.incumbent = incumbent
        self.run = incumbent.run
        self.tuning = self.run.settings.tuning(BoxTuning)
        shortened, self.definitions = without_defined(program)
        self.cut = cut_variables(shortened)
        self.bounds = BoxBounds(shortened, self.cut)
        self.uncut_ranges = program.bounds
        self.boxes = Boxes(*(ends[self.cut][:, None] for ends in program.bounds))
        self.least = self.bounds.quick(self.boxes, self.uncut_ranges).bound
        """The bound of each box."""
        self.has_had_lp = np.zeros(1, dtype=bool)
        self.centre = np.clip(np.ones(len(self.cut)), *(ends[:, 0] for ends in self.boxes))
        self.tried: set[bytes] = set()
        self.assumed_ceiling = assumed_ceiling + CEILING_MARGIN * abs(assumed_ceiling)

    @property
    def ceiling(self) -> float:
        objective = self.run.found.objective
        if math.isinf(objective):
            return self.assumed_ceiling
        return min(objective + CEILING_MARGIN * max(abs(objective), self.incumbent.magnitude), self.assumed_ceiling)

    @property
    def bound(self) -> float:
        """On all points. Those outside the boxes cost more than the ceiling."""
        return min(float(self.least.min(initial=math.inf)), self.ceiling)

    @cached_property
    def _has_pole_at_zero(self) -> Flags:
        """Tried with every other variable at the centre."""
        points = np.repeat(self.centre[:, None], len(self.cut), axis=1)
        np.fill_diagonal(points, 0.0)
        return self.bounds.has_pole(Boxes(points, points)) if self.cut else np.zeros(0, dtype=bool)

    def ruler(self) -> Ruler:
        if (point := self.incumbent.point) is not None:
            self.centre = point[self.cut]
        own = Ranges(*(ends[self.cut] for ends in self.program.bounds))
        return Ruler(
            bounds=Ranges(own.low[:, None], own.high[:, None]),
            is_whole=self.program.is_whole[self.cut][:, None],
            has_pole=self._has_pole_at_zero[:, None],
            size=sizes_at(self.centre, own)[:, None],
        )

    def is_open(self, boxes: Boxes) -> Flags:
        """A solver cannot be trusted with a box that has a side without end, or a pole."""
        return np.isinf(boxes.high - boxes.low).any(axis=0) | self.bounds.has_pole(boxes)

    # Points.

    def find_centre(self) -> Floats:
        """By sampling. Returns the most promising values of the cut variables, in the shape (points, variables)."""
        if not self.cut:
            return self.centre[None, :]
        budget = self.run.budget
        stop = budget.stop_at(time.monotonic() + SAMPLING_SHARE * budget.seconds_left)
        points = promising_points(self.bounds, np.random.default_rng(self.run.settings.seed), stop)
        self.centre = points[:, 0]
        return points.T[: self.tuning.tries]

    def sample(self) -> None:
        for values in self.find_centre():
            self._try(values)

    def _try(self, values: Floats) -> None:
        """From values for the cut variables to a checked point, if there is one near them."""
        if values.tobytes() in self.tried:
            return
        self.tried.add(values.tobytes())
        self.run.budget.check()
        known = dict(zip(self.cut, values.tolist(), strict=True))
        point = self.point_at(values)
        if self.bounds.uncut and self.incumbent.complete(known, near=point):
            return
        self.incumbent.take(point)  # The local solve may move the cut variables until the rows hold.

    def point_at(self, values: Floats) -> Floats:
        """Each uncut variable is as in the best point, or else nearest to 0. The defined ones follow."""
        best = self.incumbent.point
        point = np.clip(np.zeros(len(self.program.variables)), *self.program.bounds) if best is None else best.copy()
        point[self.cut] = values
        ranges = self._with_definitions(Ranges(point, point), Boxes(values[:, None], values[:, None]))
        return np.where(np.isfinite(ranges.low), ranges.low, point)

    # The search.

    def search(self, ends: float, tries_points: bool = True) -> None:
        """Cuts until the boxes are closed and their ranges narrow, or until this moment of `time.monotonic`."""
        for number in range(self.tuning.most_rounds):
            self.run.budget.check()
            self.drop_dear()
            self._use_lps()
            self.incumbent.prove(self.bound)
            most = min(self.tuning.most, self.bounds.most_at_once)
            if not (self.cut and 0 < self.boxes.number <= most) or time.monotonic() > ends:
                return
            ruler = self.ruler()
            if tries_points and number % self.tuning.rounds_per_try == self.tuning.rounds_per_try - 1:
                self._try_most_promising(ruler)
            widths = ruler.widths(self.boxes)
            chosen = self._to_cut(widths.max(axis=0))
            if not chosen.any():
                return
            self._cut(chosen, ruler.halved(self.boxes.take(chosen), widths.argmax(axis=0)[chosen]))

    def drop_dear(self) -> None:
        kept = (self.least <= self.ceiling) & (self.least < math.inf)
        self.boxes = self.boxes.take(kept)
        self.least = self.least[kept]
        self.has_had_lp = self.has_had_lp[kept]

    def _is_at_edge(self) -> Flags:
        """Whether a box sets the end of a range that the variable's own bounds do not."""
        low, high = self.boxes
        own_low, own_high = (ends[self.cut][:, None] for ends in self.program.bounds)
        sets_low = (low == low.min(axis=1, keepdims=True)) & (low > own_low)
        sets_high = (high == high.max(axis=1, keepdims=True)) & (high < own_high)
        return (sets_low | sets_high).any(axis=0)

    def _to_cut(self, widest: Floats) -> Flags:
        tuning = self.tuning
        is_open = self.is_open(self.boxes) & (widest > 0)
        if self.boxes.number < tuning.plenty:
            return is_open | (widest > tuning.narrow)
        return is_open | (self._is_at_edge() & (widest > tuning.edge))

    def _cut(self, chosen: Flags, halves: Boxes) -> None:
        least = np.maximum(self.bounds.quick(halves, self.uncut_ranges).bound, np.tile(self.least[chosen], 2))
        self.boxes = self.boxes.take(~chosen).joined(halves)
        self.least = np.append(self.least[~chosen], least)
        self.has_had_lp = np.append(self.has_had_lp[~chosen], np.zeros(halves.number, dtype=bool))

    def _use_lps(self) -> None:
        """For the open boxes and those at the edge, where rows beyond the choices link the uncut variables."""
        if len(self.bounds.linking) == len(self.bounds.choices) or not self.boxes.number:
            return
        waiting = np.flatnonzero((self.is_open(self.boxes) | self._is_at_edge()) & ~self.has_had_lp)
        if not self.cut:
            waiting = np.flatnonzero(~self.has_had_lp)
        # The boxes with the highest bounds are the likeliest to be dropped.
        chosen = waiting[np.argsort(-self.least[waiting])[: self.tuning.lps_per_round]]
        if len(chosen):
            money = self.incumbent.magnitude if self.incumbent.valid else 1.0
            by_lp = self.bounds.by_lp(self.boxes.take(chosen), self.uncut_ranges, money)
            self.least[chosen] = np.maximum(self.least[chosen], by_lp)
            self.has_had_lp[chosen] = True
            self.drop_dear()

    def _try_most_promising(self, ruler: Ruler) -> None:
        middles = ruler.middles(self.boxes)
        cost, miss = self.bounds.quick(Boxes(middles, middles), self.uncut_ranges)
        best = np.lexsort((cost, miss, ~np.isfinite(cost)))[0]
        is_exact = not self.bounds.uncut
        if not self.incumbent.valid or (cost[best] < self.run.found.objective and (is_exact or len(self.tried) < 8)):
            self._try(middles[:, best])

    # What the boxes say of every variable.

    def ranges_of(self, boxes: Boxes) -> Ranges:
        """They hold every point of these boxes that is within the ceiling."""
        ranges = self.uncut_ranges
        for _ in range(PROPAGATIONS if self.bounds.uncut else 0):
            ranges = self.bounds.uncut_ranges(boxes, ranges, self.ceiling)
        low, high = (ends.copy() for ends in ranges)
        low[self.cut] = boxes.low.min(axis=1)
        high[self.cut] = boxes.high.max(axis=1)
        low, high = self._with_definitions(Ranges(low, high), boxes)
        return Ranges(np.maximum(low, self.program.bounds.low), np.minimum(high, self.program.bounds.high))

    @cached_property
    def _defined(self) -> Enclosures:
        return Enclosures(list(self.definitions.values()))

    def _with_definitions(self, ranges: Ranges, boxes: Boxes) -> Ranges:
        low, high = (ends.copy() for ends in ranges)
        used = frozenset().union(*(definition.places for definition in self.definitions.values()))
        sides = {
            place: Interval(np.full(boxes.number, low[place]), np.full(boxes.number, high[place])) for place in used
        }
        for place, found in zip(self.definitions, self._defined(sides | self.bounds.by_place(boxes)), strict=True):
            low[place] = found.low.min()
            high[place] = found.high.max()
        return Ranges(low, high)
