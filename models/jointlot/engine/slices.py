"""A spatial branch and bound above the solver's own.

A solver branches on whole numbers before it does on a size, and so would prove the same thing again in each branch. So
a region that it does not close in a moment is halved, and each half gets narrower ranges and its own model.
"""

import heapq
import itertools
import math
import time
from collections.abc import Iterable, Sequence
from typing import NamedTuple, Protocol

from jointlot.search.run import Run

FIRST_SECONDS = 1.0
PATIENCE_GROWTH = 1.5
"""Each half of a region gets this many times as long."""
LAST_PATIENCE_GROWTH = 6.0
"""A region that cannot be halved starts again, so it gets long enough to be worth that."""


class Attempt(NamedTuple):
    bound: float
    """On the region's points that are within the ceiling."""
    is_final: bool
    """Whether more time could not raise it."""


class Region(Protocol):
    def screened(self) -> tuple[float, "Region"]:
        """A bound that needs no solver, and the region without what that rules out."""

    def solve(self, seconds: float) -> Attempt:
        """Offers the solver's best point, too."""

    def halves(self) -> Sequence["Region"]:
        """Just the region itself, if it is too narrow to halve."""


class _Waiting(NamedTuple):
    bound: float
    arrival: int
    """The bound and this order a heap."""
    region: Region
    seconds: float
    """0 until it has been screened."""
    later_seconds: float


class Slices:
    """Works on the weakest region until all are closed."""

    def __init__(self, run: Run, regions: Iterable[Region], bound: float, ceiling: float = math.inf) -> None:
        """The regions hold every point within the `ceiling`, and none of those costs less than the `bound`."""
        self.run = run
        self.ceiling = ceiling
        self.arrivals = itertools.count()
        self.waiting = [_Waiting(bound, next(self.arrivals), region, 0.0, FIRST_SECONDS) for region in regions]
        self.least_closed = math.inf

    @property
    def bound(self) -> float:
        weakest = self.waiting[0].bound if self.waiting else math.inf
        return min(weakest, self.least_closed, self.ceiling, self.run.found.objective)

    @property
    def is_done(self) -> bool:
        return not self.waiting or self.waiting[0].bound >= min(self.ceiling, self.run.target)

    def step(self) -> None:
        self.run.budget.check()
        bound, _, region, seconds, later_seconds = self.waiting[0]
        if not seconds:
            screened, region = region.screened()
            self._replace_weakest(max(bound, screened), [region], later_seconds, later_seconds)
            return
        attempt = region.solve(seconds)
        bound = max(bound, attempt.bound)
        if attempt.is_final:
            self.least_closed = min(self.least_closed, bound)
            self._replace_weakest(bound, [], 0.0, 0.0)
        else:
            halves = region.halves()
            growth = PATIENCE_GROWTH if len(halves) > 1 else LAST_PATIENCE_GROWTH
            self._replace_weakest(bound, halves, 0.0, growth * seconds)

    def _replace_weakest(self, bound: float, regions: Sequence[Region], seconds: float, later_seconds: float) -> None:
        """Only now does it leave the heap, so that a stop at any moment finds every point in some region."""
        heapq.heappop(self.waiting)
        for region in regions:
            heapq.heappush(self.waiting, _Waiting(bound, next(self.arrivals), region, seconds, later_seconds))

    def work(self, seconds: float = math.inf) -> Iterable[float]:
        """Yields the bound after each step."""
        ends = time.monotonic() + seconds
        yield self.bound
        while not self.is_done and time.monotonic() < ends:
            self.step()
            yield self.bound
