"""The proof by refined MILPs: solve a relaxation, offer its point, cut the cells at that point, and solve again."""

import math
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Literal

import numpy as np
import pyomo.environ as pyo

from jointlot.core.kinds import Variable
from jointlot.engine.boxes import BoxSearch
from jointlot.engine.intervals import Interval
from jointlot.engine.narrowing import narrow, shave_counts
from jointlot.engine.ranging import Ranged
from jointlot.engine.relaxation import Knowledge, NoRelaxation, Relaxation
from jointlot.engine.stating import typical_point
from jointlot.search.formulation import Formulation
from jointlot.search.run import BOUND_EXCESS, OVERRUN_SECONDS, SECONDS_PER_ENTRY
from jointlot.search.settings import SizeTuning
from jointlot.solvers.interface import Outcome, SearchStopped

ROUTE = "refined-milps"
DISTRUSTED = "The solver gave bounds for the refined MILPs that a checked point contradicts, so they are not used."
TOO_FINE = "The MILPs cannot be refined further within a solver's tolerances; ask for a wider gap or tolerance."

SOLVER_SHARE = 0.25
"""Of the gap, for the solver. The rest is for the bands."""
JUMP = 0.05
"""A bound that passes the last by this share of the cost is doubted. Presolve can err on very narrow cells."""
DOUBT_SECONDS = 0.5
SLIGHTEST_COST = 1e-10
"""Of a column's unit, as a share of the whole cost. A solver may overlook a smaller one, even on 1e10 units."""


@dataclass(frozen=True)
class RefinementTuning:
    first_seconds: float = 2.0
    first_seconds_alone: float = 6.0
    """For one MILP, with and without another proof to take turns with. They double whenever one is not finished."""
    narrowing_seconds: float = 1.5
    """For one round of LPs. All rounds together take at most twice this, and as long again as the MILPs."""
    first_rounds: int = 4
    """Of narrowing, before the first MILP. More would leave slivers, on which a solver errs, and may not be needed."""
    most_narrowed_entries: int = 30_000
    """A larger LP is not used for narrowing, since it cannot be stopped."""
    most_refuted: int = 3
    """After so many false bounds, the solver is given up."""


class Refinement:
    """Its bounds hold for the points in the closed boxes. It builds nothing before it is put to work."""

    def __init__(
        self,
        search: BoxSearch,
        ranged: Ranged,
        gap: float,
        target: Callable[[], float] | None = None,
        is_alone: bool = True,
    ) -> None:
        """It is done once its bound meets the `target`, or else the run's.

        If it `is_alone`, the run is told why it gets stuck.
        """
        assert ranged.ranges is not None
        self.search = search
        self.closed = ranged.closed
        self.ranges = ranged.ranges
        self.gap = gap
        self.target = target or self._target_of_run
        self.is_alone = is_alone
        settings = search.run.settings
        self.solver = settings.solver.for_side_work(nonlinear=False)
        self.run = replace(search.run, settings=replace(settings, solver=self.solver))
        self.tuning = settings.tuning(RefinementTuning)
        self.milp_bound = -math.inf
        self.best_milp: Relaxation | None = None
        """The one whose optimum is known to be at least `milp_bound`."""
        self.is_stuck = False
        self._patience = self.tuning.first_seconds_alone if is_alone else self.tuning.first_seconds
        self._narrowing_credit = 2 * self.tuning.narrowing_seconds
        self._next: Literal["shave", "narrow", "solve"] = "narrow"
        self._refuted = 0
        self._presolves = True
        self._rounds_left: float = self.tuning.first_rounds

    @property
    def bound(self) -> float:
        """A solver's tolerances may put its own a hair above the best cost."""
        return min(self.milp_bound, self.run.found.objective)

    @property
    def is_done(self) -> bool:
        return self.is_stuck or self.bound >= self.target() or self.milp_bound >= self.search.ceiling

    def work(self, seconds: float = math.inf) -> Iterable[float]:
        """Yields the bound after each step."""
        ends = time.monotonic() + seconds
        while not self.is_done and time.monotonic() < ends:
            try:
                self._step()
            except NoRelaxation as cause:
                self._give_up(str(cause))
            yield self.bound

    def _target_of_run(self) -> float:
        """A cost near 0 is settled by a bound that does not quite meet it."""
        return -math.inf if self.run.is_settled else self.run.target

    @cached_property
    def _known(self) -> Knowledge:
        sides = zip(self.search.cut, *self.closed, strict=True)
        return Knowledge(self.ranges, {place: Interval(low, high) for place, low, high in sides})

    def _step(self) -> None:
        search = self.search
        tuning = self.tuning
        if (self.ranges.low > self.ranges.high).any():
            self.milp_bound = search.ceiling
            return
        relaxation = Relaxation(search.program, self._known, search.incumbent.point, self._check_size)
        began = time.monotonic()
        stop = self.run.budget.stop_at(began + tuning.narrowing_seconds)
        can_narrow = self._narrowing_credit > 0 and relaxation.milp.entries <= tuning.most_narrowed_entries
        if not (can_narrow and self._rounds_left) or self._next == "solve":
            self._rounds_left = math.inf
            self._solve(relaxation)
            self._next = "shave"
            self._narrowing_credit += time.monotonic() - began
            return
        if self._next == "shave":
            self._next = "shave" if shave_counts(relaxation, search.ceiling, stop) else "narrow"
        elif not narrow(relaxation, search.ceiling, stop):
            self._next = "solve"
        self._rounds_left -= 1
        self._narrowing_credit -= time.monotonic() - began

    def _check_size(self, entries: int) -> None:
        run = self.run
        run.budget.check()
        most = run.settings.tuning(SizeTuning).most_entries
        if entries > most:
            cure = "ask for a wider gap or tolerance"
            raise NoRelaxation(f"The refined MILPs stopped at more than {most:,} matrix entries; {cure}.")
        if entries * SECONDS_PER_ENTRY > run.budget.seconds_left + OVERRUN_SECONDS:
            run.found.note_lack_of_time()
            raise NoRelaxation("The next MILP is too large for the time that is left; give a longer time limit.")

    def _solve(self, relaxation: Relaxation) -> None:
        incumbent = self.search.incumbent
        found = self.run.found
        model = pyo.ConcreteModel("relaxation")
        largest = max(map(abs, relaxation.cost.factors.values()), default=1.0)
        magnitude = incumbent.magnitude if incumbent.valid else largest
        cost = relaxation.milp.without_slight(relaxation.cost, SLIGHTEST_COST * magnitude)
        columns = relaxation.milp.add_to(model, cost)
        solve = partial(self.run.solve, Formulation(model), magnitude=magnitude, gap=SOLVER_SHARE * self.gap)
        outcome = solve(cutoff=self.search.ceiling, seconds=self._patience, presolves=self._presolves)
        if self._presolves and incumbent.refutes(outcome.bound, self.ranges):
            self._presolves = False
            outcome = solve(cutoff=self.search.ceiling, seconds=self._patience, presolves=False)
        if self._presolves and math.isfinite(self.milp_bound) and outcome.bound > self.milp_bound + JUMP * magnitude:
            first = outcome
            outcome = _doubted(first, solve, columns, magnitude)
            self._presolves = outcome.bound == first.bound  # Once it has erred, it is not used again.
        # These seconds are no share of the time limit, and the next MILP gets more.
        found.ending = replace(found.ending, was_short_of_time=False)
        if not outcome.finished:
            self._patience *= 2

        was_refined = False
        if outcome.objective is not None:
            # A column that stands in no row has no value, and any in its range will do.
            unused = np.clip(0.0, relaxation.milp.low, relaxation.milp.high).tolist()
            values = [free if each.value is None else each.value for each, free in zip(columns, unused, strict=True)]
            incumbent.take(relaxation.point(values))
            # The point of an unfinished MILP may be dear enough already, and cuts there would only slow the next.
            if outcome.finished or outcome.objective < self.target():
                was_refined = relaxation.refine(values)
        elif not incumbent.valid:
            # No point is known that could contradict "infeasible", and narrow ranges all but name one.
            incumbent.take(typical_point(relaxation.ranges, None))

        if incumbent.refutes(outcome.bound, self.ranges):
            self._refuted += 1
            del self._known  # The narrowed ranges may be at fault, so they are found anew.
            if self._refuted >= self.tuning.most_refuted:
                self._give_up(DISTRUSTED)
            return
        if outcome.bound > self.milp_bound:
            self.milp_bound = outcome.bound
            self.best_milp = relaxation
        if not (was_refined or self.is_done) and (outcome.finished or outcome.warning):
            self._give_up(outcome.warning or TOO_FINE)

    def _give_up(self, cause: str) -> None:
        self.is_stuck = True
        if self.is_alone:
            self.run.found.name_cause(cause)


def _doubted(outcome: Outcome, solve: Callable[..., Outcome], columns: list[Variable], magnitude: float) -> Outcome:
    """The same outcome, unless a short solve without presolve finds a solution below its bound."""
    cutoff = outcome.bound - BOUND_EXCESS * magnitude
    values = [column.value for column in columns]
    try:
        again = solve(cutoff=cutoff, seconds=outcome.seconds + DOUBT_SECONDS, presolves=False)
    except SearchStopped:  # Its point is still of use.
        return replace(outcome, bound=-math.inf)
    if again.objective is not None and again.objective < cutoff:
        return again
    for column, value in zip(columns, values, strict=True):
        column.set_value(value, skip_validation=True)
    return outcome
