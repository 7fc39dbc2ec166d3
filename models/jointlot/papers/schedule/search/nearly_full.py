"""The search for nearly full schedules, whose period is set by how evenly the lots fill the periods.

A probe at a fixed period can only ask whether the lots fit. Here the range of periods is cut into narrow intervals,
and each step weighs a fuller period against dearer multipliers in those that are still open. "Near full load" in
docs/proofs/nearly-full.md lists the steps. It is for a free period, with no limits, no time step and no side
constraint.
"""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import count, pairwise

import numpy as np

from jointlot.core.kinds import Integers
from jointlot.papers.schedule.formulations import milp, narrow_range
from jointlot.papers.schedule.formulations.coefficients import Slot, shifted
from jointlot.papers.schedule.formulations.way_back import chosen_slots
from jointlot.papers.schedule.search import bounds
from jointlot.papers.schedule.search.branching import branch_and_bound
from jointlot.papers.schedule.search.differencing import level_by_differencing
from jointlot.papers.schedule.search.parity import Parities
from jointlot.papers.schedule.search.partial import Tree
from jointlot.papers.schedule.search.probes import ScheduleSearch
from jointlot.papers.schedule.search.tuning import ScheduleTuning
from jointlot.search.claims import Span
from jointlot.search.cycle_search import SECOND_OPINION_GAP, CycleSearch, Probe
from jointlot.search.patterns import ROUNDING, Window, chord
from jointlot.search.run import USABLE_GAP
from jointlot.search.whole import geometric

TANGENT_SHARE = 1 / 4
SOLVER_SHARE = 0.7
"""The shares of the gap for the MILP's tangent and for its solver. Together they stay under the whole."""


@dataclass(frozen=True)
class Effort:
    """How hard each step tries. No bound depends on these for being valid."""

    first_aim: float = 1e-4
    """A smaller gap needs many narrow intervals, so a first round at this one closes most of the range with few."""
    beam_widths: tuple[int, ...] = (64, 1024, 8192)
    """One beam search for each. A narrow one is quick, and its plan lets the next leave out more."""
    full_width: int = 8192
    """The partial schedules that the full search takes at a time: enough to hide the time of calling numpy."""
    memory: int = 200_000_000
    """The bytes for partial schedules that wait, and about as many again for those in hand."""
    first_batches: int = 200
    """For a first, short full search, which is enough for most small trees."""
    attempts: int = 12
    """At differencing after each beam search. Where lots are many, most attempts are as even as their parity allows."""
    last_attempts: int = 600
    """Before the long full search. About fifteen lots of like size are too many for it, but may split well by luck."""
    completions: int = 4
    """The parities that are tried for the rest of a partial schedule."""
    exchanges: int = 300
    """Of lots, for each multiplier in one attempt."""
    time_share: float = 1 / 2
    """Of the time left, for one step in one interval, so that a hard interval leaves time for the others."""
    second_opinion_seconds: float = 1.0
    """For a MILP that the proof does not need, and that a solver may take minutes to finish."""


class NearlyFull:
    """Bounds a range of periods, and offers the run the plans that it meets."""

    def __init__(self, schedules: ScheduleSearch) -> None:
        self.schedules = schedules
        self.data = schedules.data
        self.run = schedules.run
        self.effort = self.run.settings.tuning(Effort)
        self.proven: dict[Window, float] = {}
        """By interval of the range: a bound on the schedules with their period in it."""
        self.aim = self.run.settings.gap
        """The gap now aimed for."""
        self.elsewhere = -math.inf
        """A bound on the schedules with their period outside the range."""

    def search(self) -> None:
        """The whole problem. Whatever this leaves open goes to the cycle search."""
        periods = CycleSearch(self.schedules, self.run).screen()
        if periods and self.run.found.bound < self.run.target:
            self.elsewhere = self.run.found.objective  # Screening has dropped only the periods that cost more.
            self.bound(periods)
        if self.run.found.bound < self.run.target:
            CycleSearch(self.schedules, self.run).search()
        elif self.run.found.plan and not self.run.budget.outcomes:
            self._second_opinion()

    def bound(self, periods: Window) -> float:
        """A bound on the schedules with a period in the range, and no common factor of their multipliers."""
        self.proven = {periods: -math.inf}
        self.aim = max(self.run.settings.gap, self.effort.first_aim)
        self._split_open_intervals()
        self._close()
        if self.run.settings.gap < self.aim:
            self.aim = self.run.settings.gap
            self._close()
        return min(self.proven.values())

    @property
    def target(self) -> float:
        """An interval with a bound this high needs no more work for now."""
        return self.run.found.objective * (1 - USABLE_GAP * self.aim)

    @cached_property
    def parities(self) -> Parities:
        return Parities(self.data)

    def _close(self) -> None:
        """Works towards the aim. Each step takes what the cheaper ones before it left open."""
        effort = self.effort
        if not self.schedules.may_idle:  # These steps need powers of two, and a setup in every period.
            self.on_open_intervals(self.guess)
            self.on_open_intervals(self.bound_by_parity)
            for width in effort.beam_widths:
                self.on_open_intervals(partial(self.branch, width=width, beam=True))
                self.on_open_intervals(partial(self.level_by_parity, attempts=effort.attempts))
            full_search = partial(self.branch, width=effort.full_width, beam=False)
            self.on_open_intervals(partial(full_search, batches=effort.first_batches))
            self.on_open_intervals(partial(self.level_by_parity, attempts=effort.last_attempts))
            self.on_open_intervals(full_search)
        elif min(self.proven.values()) < self.target:
            self.schedules.level_near_best()
        self._split_open_intervals()
        self.on_open_intervals(self.solve)

    def _split_open_intervals(self) -> None:
        """Into parts so narrow that the MILP's tangent loses no more than its share of the aim."""
        width = narrow_range.widest(TANGENT_SHARE * self.aim)
        for interval in [interval for interval, bound in self.proven.items() if bound < self.target]:
            inherited = self.proven.pop(interval)
            low, high = interval
            is_narrow = high <= low * math.exp(width + ROUNDING)
            for part in [interval] if is_narrow else pairwise(geometric(low, high, width)):
                self.proven[part] = inherited
                self.record(part, min(self._closed_form(part)))

    def on_open_intervals(self, step: Callable[[Window], None]) -> None:
        """The weakest come first, since a plan from them is the likeliest to close the others."""
        for interval in sorted(self.proven, key=lambda interval: self.proven[interval]):
            if self.proven[interval] >= self.target:
                break
            self.run.budget.check()
            step(interval)
            self.run.found.prove(min(self.elsewhere, *self.proven.values()))

    def record(self, interval: Window, bound: float) -> None:
        """Notes that no schedule with its period in the interval, and no common factor, costs less than the bound."""
        self.run.found.claim(bound, Span(*interval, self.schedules.cycle_of))
        self.proven[interval] = max(self.proven[interval], bound)

    def offer(self, slots: list[Slot]) -> None:
        """Gives the run this schedule, at its best period."""
        self.schedules.settle(self.data.pattern(slots))

    def _stop_after_share(self) -> Callable[[], bool]:
        return self.run.budget.stop_at(time.monotonic() + self.effort.time_share * self.run.budget.seconds_left)

    def _relax(self, period: float, interval: Window) -> bounds.Relaxation:
        return bounds.relax(self.data, period, interval, self.schedules.may_idle)

    def _closed_form(self, interval: Window) -> tuple[float, float]:
        """Bounds on the interval's schedules with a setup in every period, and on the others."""
        self.run.budget.check()
        low, high = interval
        at_low = self._relax(low, interval)
        at_high = self._relax(high, interval)
        busy, _ = chord(low, at_low.busy, high, at_high.busy)
        idle, _ = chord(low, at_low.idle, high, at_high.idle)
        return busy, idle

    def guess(self, interval: Window) -> None:
        """The buyers' own multipliers, under each cap: the largest may have too few buyers to be levelled."""
        costs = self._relax(interval[0], interval).costs
        multipliers = self.data.multipliers[costs.argmin(axis=1)]
        for cap in np.unique(multipliers)[::-1]:
            if self.proven[interval] < self.target:
                self._level(np.minimum(multipliers, cap), kept={})

    def bound_by_parity(self, interval: Window) -> None:
        self.record(interval, float(self.parities.bounds(interval).min()))

    def level_by_parity(self, interval: Window, attempts: int) -> None:
        """Levels the cheapest multipliers of each parity that could still give a better plan, in turn."""
        by_parity = self.parities.bounds(interval)
        costs = self.parities.costs(interval[0])
        stop = self._stop_after_share()
        for attempt in range(attempts):
            hopeful = [int(parity) for parity in np.argsort(by_parity) if by_parity[parity] < self.target]
            if not hopeful or self.proven[interval] >= self.target or stop():
                return
            multipliers = self.parities.multipliers(costs, hopeful[attempt % len(hopeful)])
            if multipliers is not None:
                self._level(multipliers, kept={})

    def _complete(self, interval: Window, placed: dict[int, Slot], level: int) -> None:
        """Gives the other buyers multipliers up to the level, for the few cheapest parities, and levels them.

        The tree is good at the large multipliers, which have few lots. Differencing is good at those with many.
        """
        data = self.data
        allowed = np.tile(data.multipliers <= level, (len(data.names), 1))
        for buyer, (multiplier, _) in placed.items():
            allowed[buyer] = data.multipliers == multiplier
        costs = np.where(allowed, self.parities.costs(interval[0]), math.inf)
        for parity in self.parities.cheapest(costs)[: self.effort.completions]:
            multipliers = self.parities.multipliers(costs, parity)
            if multipliers is not None and self.proven[interval] < self.target:
                self._level(multipliers, placed)

    def _level(self, multipliers: Integers, kept: dict[int, Slot]) -> None:
        """One attempt at differencing. It starts from the slots that are `kept`, and else from random first periods."""
        self.run.budget.check()
        if not self.run.settings.tuning(ScheduleTuning).guesses:
            return
        rng = self.schedules.rng
        start = [kept.get(buyer) or (k, int(rng.integers(k)) + 1) for buyer, k in enumerate(multipliers.tolist())]
        grain = self.parities.grain
        self.offer(
            level_by_differencing(start, self.data.sizes, grain, self.effort.exchanges, rng, self.run.budget.stopped)
        )

    def branch(self, interval: Window, width: int, beam: bool, batches: float = math.inf) -> None:
        """Raises the interval's bound by a search of its partial schedules, which ends after so many `batches`."""
        taken = count()
        is_late = self._stop_after_share()
        bound = branch_and_bound(
            Tree(self.data, interval, self.schedules.payable_flags(interval)),
            width=width,
            beam=beam,
            memory=self.effort.memory,
            cutoff=lambda: self.target,
            offer=self.offer,
            complete=partial(self._complete, interval),
            stop=lambda: next(taken) >= batches or is_late(),
        )
        # Of the multipliers that the tree leaves out, we know only that they cost more than the best plan.
        self.record(interval, min(bound, self.run.found.objective))

    def solve(self, interval: Window) -> None:
        """Raises the interval's bound by one MILP."""
        data = self.data
        run = self.run
        # What is left out below costs more than the best plan, so it cannot undercut a bound up to the cutoff.
        cutoff = run.target
        keep = self.schedules.payable_flags(interval)
        if not keep.any():
            self.record(interval, cutoff)
            return
        _, idle = self._closed_form(interval)
        never_idle = idle > run.found.objective
        anchor = self.schedules.anchor(keep)

        run.afford(self.schedules.entries(keep, never_idle))
        candidates = self.schedules.candidates(keep)
        formulation = narrow_range.narrow_range_model(
            data, interval, candidates, never_idle=never_idle, anchor=data.names[anchor]
        )
        if run.found.plan and interval[0] <= run.found.plan.period <= interval[1]:
            milp.set_start(formulation.model, shifted(self.schedules.best_slots(), anchor))

        seconds = self.effort.time_share * run.budget.seconds_left
        outcome = run.solve(formulation, magnitude=cutoff, gap=SOLVER_SHARE * self.aim, cutoff=cutoff, seconds=seconds)
        self.record(interval, outcome.bound)
        if outcome.objective is not None:
            self.offer(chosen_slots(data, formulation.solution()))

    def _second_opinion(self) -> None:
        """If no MILP was needed, the solver still gets the best period, and may refute the bounds with a plan."""
        best = self.data.pattern(self.schedules.best_slots())
        period = best.best_cycle
        if not 0 < period < math.inf:
            return
        cutoff = best.cost(period) * (1 + SECOND_OPINION_GAP)
        window = self.schedules.widen((period, period))
        probe = Probe(period, window, cutoff, self.run.settings.gap, self.effort.second_opinion_seconds, start=best)
        _, pattern = self.schedules.probe(probe)
        if pattern:
            self.schedules.settle(pattern)
