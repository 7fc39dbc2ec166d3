"""The cycle search for problems that may be too large to prove: the weakest part of the range gets the next step.

A probe bounds its neighbours too. T·cost = K + C·T + H·T² grows at least as fast as the least H allows, so a bound at
one cycle gives one at every longer cycle, whose limits are only tighter. Likewise cost/T = K/T² + C/T + H gives one at
shorter cycles. See "Large networks" in docs/proofs/cycle-search.md. It is for problems whose limits only cap the cycle.
"""

import math
from collections.abc import Callable
from functools import cache
from typing import NamedTuple

from jointlot.search.cycle_search import GOAL_MARGIN, NARROWEST, CycleProblem, CycleSearch, Interval
from jointlot.search.patterns import LAST_DIGITS, ROUNDING, Choices, Pattern, Window, affordable, chord
from jointlot.search.run import Run

# These settings steer only the effort. No bound depends on them for being valid.
SCREEN_WIDTH = 1.05
"""Closed forms are weak on such problems, and slow, so finer screening would gain nothing."""
PROBE_SHARE = 1 / 4
"""Of the time left, for one probe."""
SOLE_PROBE_SHARE = 0.95
"""The same, when only one cycle is open."""
AMBITION_FALL = 0.6
AMBITION_RISE = 1.1
"""After a probe that ran out of time or room, and after each probe."""
FAR_FROM_BEST = 1.005
"""At a cycle whose cheapest pattern costs this many times the best, a probe need not come near that pattern's cost."""
NEARLY_PROVEN = 2e-3
"""Within this gap, a probe goes for its whole goal at once."""
MOST_FAILURES = 4
"""After this many probes at one cycle have fallen short, its interval is left as it is."""


class Effort(NamedTuple):
    """How to share the work between more probes and deeper ones."""

    width_share: float
    """An interval is split once its width loses more than this share of what its probe loses."""
    step: float
    """The share of its own gap that one probe sets out to close, while other cycles are likely to be as weak."""
    in_reach: float = 0.0
    """Within this gap a proof is in reach, and the plain cycle search needs fewer probes for it."""


class AnytimeSearch(CycleSearch[Choices]):
    def __init__(
        self,
        problem: CycleProblem[Choices],
        run: Run,
        least_fixed: float,
        least_constant: float,
        least_holding: Callable[[float], float],
        improve: Callable[[Pattern[Choices]], Pattern[Choices] | None],
        effort: Callable[[], Effort],
    ) -> None:
        """No pattern has a lower K than `least_fixed`, or a lower C than `least_constant`. None that fits a cycle T
        has a lower H than `least_holding(T)`.

        `improve` looks for a plan that beats the given one, and returns None when it has no more to try. It gets a turn
        when a probe falls short, and any time that is left.
        `effort` is asked at each step, since the problem may change its bound.
        """
        super().__init__(problem, run, screen_width=SCREEN_WIDTH)
        self.least_fixed = least_fixed
        self.least_constant = least_constant
        self.least_holding = cache(least_holding)
        self.improve = improve
        self.effort = effort
        self.share = PROBE_SHARE
        self.ambition = 1.0
        """The share of the gap that a probe tries to close."""
        self.failures: dict[float, int] = {}
        """How often a probe at each cycle has fallen short."""

    def prove_screened(self, when_stalled: Callable[[Window], float] | None = None) -> None:
        super().prove_screened(when_stalled)
        while self.run.found.bound < self.run.target and self._try_to_improve():
            self.run.budget.check()

    def _try_to_improve(self) -> bool:
        found = self.best and self.improve(self.best)
        if found:
            self.keep(found)
        return found is not None

    def _lower(self, cycle: float, window: Window) -> float:
        """Also from the probes at other cycles, as far as they admitted every pattern that this window does."""
        bounds = [super()._lower(cycle, window)]
        for other, probes in self.proven.items():
            for (shortest, _), bound in probes:
                if shortest <= window[0]:
                    bounds.append(self._carried(bound, other, cycle, window))
        return max(bounds)

    def _carried(self, bound: float, origin: float, cycle: float, window: Window) -> float:
        """What a bound at the cycle `origin` says of the window's patterns at another cycle."""
        rest = bound - self.least_constant
        if origin < cycle:
            rest = (origin * rest + self.least_holding(window[0]) * (cycle**2 - origin**2)) / cycle
        else:
            rest = cycle * (rest / origin + self.least_fixed * (1 / cycle**2 - 1 / origin**2))
        return rest + self.least_constant

    def _loosen(self, reached: float, wanted: float) -> None:
        self.ambition *= AMBITION_FALL

    def _advance(self, interval: Interval) -> list[Interval]:
        if parts := self._trimmed(interval):
            return parts
        bound, low, high = interval
        window = self.problem.widen((low, high))
        lower = {end: self._lower(end, window) for end in (low, high)}
        better, _ = chord(low, lower[low], high, lower[high])
        if better > bound * (1 + LAST_DIGITS):
            return [Interval(better, low, high)]

        if bound > self.run.found.objective * (1 - self.effort().in_reach) and low not in self.failures:
            if parts := super()._advance(interval):
                return parts
            self.failures[low] = 1

        # With limits, a probe at the low end serves the whole interval. Without, the weaker end needs one.
        end = low if window[0] else min(lower, key=lambda end: lower[end])
        best = self.run.found.objective
        upper = self._upper(end, window)
        # A bound near the cheapest pattern is slow to prove. Only the best part of the range needs one.
        highest = (upper + max(best, lower[end])) / 2 if upper > best * FAR_FROM_BEST else upper
        failures = self.failures.get(end, 0)
        width_loses = lower[end] - bound
        probe_loses = min(upper, best) - lower[end]
        share = self.effort().width_share / (10 if failures > 1 else 1)
        if not self._probed(end):
            share = 1.0
        too_wide = self._goal(end, interval, bound + (best - bound) / 4, window) > highest
        if high > low * NARROWEST and (width_loses > share * probe_loses or too_wide):
            return self._split(interval, self._middle(interval, lower[low], window))
        if end in self.under_way:
            self.probe_ended.wait()
            return [interval]
        if failures >= MOST_FAILURES:
            return []

        level = bound + self.ambition * (self.target - bound)
        rise = min(self._goal(end, interval, level, window), highest) - lower[end]
        goal = lower[end] + rise / 2**failures
        enough = goal
        if best - bound > NEARLY_PROVEN * best and not self._one_cycle_left():
            enough = min(goal, lower[end] + self.effort().step * probe_loses)
        self._probe(end, window, goal, enough, gap=max((best - bound) / best / 8, self.run.settings.gap / 4))

        gained = self._lower(end, window) - lower[end]
        if gained <= (enough - lower[end]) / 10 and self._upper(end, window) >= upper:
            self.failures[end] = failures + 1
            if len(self.failures) == 1 or failures:
                self._try_to_improve()
        self.ambition = min(AMBITION_RISE * self.ambition, 1.0)
        return [interval]

    def _probed(self, cycle: float) -> bool:
        return cycle in self.proven

    def _one_cycle_left(self) -> bool:
        open_cells = [cell for cell in self.cells if cell.bound < self.target]
        return len(open_cells) == 1 and open_cells[0].high <= open_cells[0].low * NARROWEST

    def _probe(self, cycle: float, window: Window, goal: float, enough: float, gap: float) -> None:
        if self._one_cycle_left():
            self.share = SOLE_PROBE_SHARE
            gap = self.run.settings.gap / 4
        self.under_way[cycle] = goal
        try:
            self._solve(cycle, window, goal * (1 + GOAL_MARGIN), gap, enough=enough)
        finally:
            del self.under_way[cycle]
            self.probe_ended.notify_all()

    def _goal(self, end: float, interval: Interval, level: float, window: Window) -> float:
        """The bound at this end that would lift the whole interval to a level."""
        if not window[0]:  # The chord between two equal bounds sags by this factor.
            return level * math.cosh(math.log(interval.high / interval.low) / 2)
        # The inverse of `_carried`, at the cycle that asks the most.
        holding = self.least_holding(window[0])
        rest = level - self.least_constant
        peak = rest / (2 * holding) if holding else math.inf
        weakest = min(max(peak, end), interval.high)
        return weakest * (rest - holding * weakest) / end + holding * end + self.least_constant

    def _middle(self, interval: Interval, at_low: float, window: Window) -> float:
        """Where to split. With limits: just past the best plan's own limit, or where the low end's probe ends."""
        _, low, high = interval
        middle = math.sqrt(low * high)
        if not window[0]:
            return middle
        if self.best:
            past = self.best.longest * (1 + self.run.settings.gap / 4)
            if low * NARROWEST < past < high / NARROWEST:
                return past
        holding = self.least_holding(window[0])
        fixed = (at_low - self.least_constant - holding * low) * low
        reach = affordable(fixed, holding, self.target * (1 + ROUNDING) - self.least_constant)[0]
        return reach if middle < reach < high / NARROWEST else middle
