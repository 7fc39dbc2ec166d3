"""The cycle search for problems too large to prove at once: the weakest part of the range always gets the next probe.

A probe bounds its neighbours too. T·cost = K + H·T² grows at least with the least H, so a bound at one cycle gives
one at every longer cycle, whose limits are only tighter. Without limits, two probes give the chord between them.
"""

import math
from collections.abc import Callable

from jointlot.search.cycle_search import NARROWEST, CycleProblem, CycleSearch, Interval
from jointlot.search.patterns import Choices, Pattern, Window, affordable, chord
from jointlot.search.run import Run


class AnytimeSearch(CycleSearch[Choices]):
    def __init__(
        self,
        problem: CycleProblem[Choices],
        run: Run,
        least_fixed: float,
        least_holding: float,
        improve: Callable[[Pattern[Choices]], Pattern[Choices]] | None,
    ) -> None:
        """`improve` finds plans where probes find none. It gets a turn after each, and the time left."""
        super().__init__(problem, run)
        self.least_fixed, self.least_holding, self.share = least_fixed, least_holding, 1 / 4
        self.screen_width = 1.1 if improve else self.screen_width
        self.improve, self.ambition = improve, 1.0
        """The share of the gap that a probe tries to close. It falls when one runs out of time or room."""
        self.failures: dict[float, int] = {}
        """How often a probe at each cycle has fallen short."""

    def search(self, when_stalled: Callable[[Window], float] | None = None) -> None:
        super().search(when_stalled)
        while self.improve and self.best and self.run.bound < self.run.target:
            self.run.check()
            self._keep(self.improve(self.best))

    def _lower(self, cycle: float, window: Window) -> float:
        best = super()._lower(cycle, window)
        for other, solved in self.proven.items():
            floor = (
                self.least_holding * (cycle**2 - other**2)
                if other < cycle
                else self.least_fixed * (1 - (cycle / other) ** 2)
            )
            scale = other if other < cycle else cycle**2 / other
            best = max([best, *((scale * bound + floor) / cycle for (low, _), bound in solved if low <= window[0])])
        return best

    def _loosen(self, reached: float, wanted: float) -> None:
        self.ambition *= 0.6

    def _advance(self, interval: Interval) -> list[Interval]:
        if parts := self._trimmed(interval):
            return parts
        bound, low, high = interval
        window, best = self.problem.widen((low, high)), self.run.objective
        lower = {end: self._lower(end, window) for end in (low, high)}
        if (better := chord(low, lower[low], high, lower[high])[0]) > bound * (1 + 1e-12):
            return [Interval(better, low, high)]
        end = low if window[0] else min(lower, key=lambda end: lower[end])
        level, upper = bound + self.ambition * (self.target - bound), self._upper(end, window)
        # A bound near the cheapest pattern is slow to prove. Only the best part of the range needs one.
        highest = (upper + max(best, lower[end])) / 2 if upper > best * 1.005 else upper
        tries = self.failures.get(end, 0)
        width_loses, probe_loses = lower[end] - bound, min(upper, best) - lower[end]
        too_wide = self._goal(end, interval, bound + (best - bound) / 4, window) > highest
        if high > low * NARROWEST and (width_loses > probe_loses * (0.1 if tries > 1 else 1) or too_wide):
            return self._split(interval, self._middle(interval, lower[low], window))
        if end in self.under_way:
            self.probe_ended.wait()
            return [interval]
        if tries > 3:
            return []
        goal = lower[end] + (min(self._goal(end, interval, level, window), highest) - lower[end]) / 2**tries
        enough = min(goal, lower[end] + probe_loses / 3) if best - bound > 2e-3 * best else goal
        self.under_way[end] = goal
        try:
            self._solve(
                end, window, goal * (1 + 1e-11), max((best - bound) / best / 8, self.run.gap / 4), enough=enough
            )
        finally:
            del self.under_way[end]
            self.probe_ended.notify_all()
        if self._lower(end, window) <= lower[end] + 0.1 * (enough - lower[end]) and self._upper(end, window) >= upper:
            self.failures[end] = tries + 1
        self.ambition = min(1.1 * self.ambition, 1.0)
        if self.improve and self.best:
            self._keep(self.improve(self.best))
        return [interval]

    def _goal(self, end: float, interval: Interval, level: float, window: Window) -> float:
        """The bound at this end that would lift the whole interval to a level."""
        if not window[0]:
            return level * math.cosh(math.log(interval.high / interval.low) / 2)
        holding = self.least_holding
        weakest = min(max(level / (2 * holding) if holding else math.inf, end), interval.high)
        return weakest * (level - holding * weakest) / end + holding * end

    def _middle(self, interval: Interval, at_low: float, window: Window) -> float:
        """With limits: no nearer than the probe at the low end reaches, and just past the best plan's own limit."""
        _, low, high = interval
        middle = math.sqrt(low * high)
        if (
            window[0]
            and self.best
            and low * NARROWEST < (past := self.best.longest * (1 + self.run.gap / 4)) < high / NARROWEST
        ):
            return past
        reach = affordable((at_low - self.least_holding * low) * low, self.least_holding, self.target * (1 + 1e-9))[0]
        return reach if window[0] and middle < reach < high / NARROWEST else middle
