"""The points that the engine has found, and the way from each to the run's check."""

import math
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace

import numpy as np

from jointlot.core.kinds import Floats
from jointlot.engine.feasibility import is_lost_in_rounding, leans_on_size, without_false_gain
from jointlot.engine.points import UNDEFINED, Evaluator
from jointlot.engine.polish import polished
from jointlot.engine.program import Program, Ranges
from jointlot.engine.stating import state
from jointlot.errors import SolveError
from jointlot.search.run import BOUND_EXCESS, Run
from jointlot.solvers.interface import SearchStopped

Offer = Callable[[Floats], bool]
"""Gives the run the plan of a point, and says whether the check has accepted it."""

COMPLETION_SECONDS = 2.0
COMPLETION_GAP = 1e-5
"""For the solve that finds the other variables, once some have values."""
GRACE_SECONDS = 0.5
MARGINS = 0.0, 2e-6, 2e-5, 2e-4
"""Inequalities are tightened by these shares of their sizes in turn."""
CLOSED = 1e-9
"""A cost near 0 has no relative gap.

A bound within this share of the size of its terms, or of LEAST_SIZE, is taken to meet it.
"""
LEAST_SIZE = 1e-6
MOST_SIZE = 1e4
"""Larger terms count as this. Else those that cancel, as in 1e10·(1 - y), would excuse the gap of any cost."""


@dataclass
class Incumbent:
    program: Program
    run: Run
    offer: Offer
    valid: list[tuple[float, Floats]] = field(default_factory=list)
    """Each point that the check has accepted, with its cost."""

    def __post_init__(self) -> None:
        self.evaluator = Evaluator([self.program.cost])

    @property
    def point(self) -> Floats | None:
        return min(self.valid, key=lambda each: each[0])[1] if self.valid else None

    def size(self, point: Floats) -> float:
        """Of the cost's terms, which may cancel."""
        return float(self.evaluator.values(point).sizes[0])

    @property
    def magnitude(self) -> float:
        """About what a good point costs, for a solver's scale. Terms that cancel must not set it too high."""
        if self.point is None:
            return abs(self.run.found.objective)
        return max(abs(self.run.found.objective), 1e-4 * self.size(self.point)) or 1.0

    def take(self, rough: Floats) -> bool:
        """Polishes a point and offers it. Returns whether that gave a valid one."""
        known = len(self.valid)
        for point in polished(self.program, rough, self._is_overdue):
            with suppress(*UNDEFINED):
                point = without_false_gain(self.program, point)
                cost = float(self.evaluator.values(point).values[0])
                is_worth_a_check = len(self.valid) == known or cost < self.valid[-1][0] - BOUND_EXCESS * abs(cost)
                is_false = leans_on_size(self.program, point) or is_lost_in_rounding(cost, self.size(point))
                if is_worth_a_check and not is_false and self.offer(point):
                    self.valid.append((cost, point))
        return len(self.valid) > known

    def _is_overdue(self) -> bool:
        """Like the check, polishing may pass the time limit by a moment, lest a solver's last point be lost."""
        return self.run.budget.seconds_left < -GRACE_SECONDS

    def take_solvers(self, point: Floats) -> bool:
        """For a solver's own point. If that lies a hair outside a row, the solver tries again with tighter rows."""
        if self.take(point):
            return True
        program = self.program
        whole = {int(place): float(np.round(point[place])) for place in np.flatnonzero(program.is_whole)}
        for margin in MARGINS:
            with suppress(*UNDEFINED, SearchStopped):
                again = self._solved(_tightened(program.with_values(whole), point, margin), point)
                if again is None or self.take(again):
                    return again is not None
        return False

    def complete(self, values: Mapping[int, float], within: Ranges | None = None, near: Floats | None = None) -> bool:
        """Lets a solver find the best values of the other variables. Returns whether that gave a valid point."""
        program = self.program
        if len(values) == len(program.variables):
            return self.take(np.array([values[place] for place in range(len(values))]))
        try:
            rest = replace(program, bounds=within or program.bounds).with_values(values)
            point = self._solved(rest, self.point if near is None else near)
        except UNDEFINED:
            return False
        return point is not None and self.take(point)

    def _solved(self, program: Program, near: Floats | None) -> Floats | None:
        """A short solve for a point, whose bound and whose ending count for nothing."""
        stated = state(program, program.bounds, near)
        solver = self.run.settings.solver.for_side_work(nonlinear=not program.is_linear)
        step = self.run.step(self.run.problem, settings=replace(self.run.settings, solver=solver))
        try:
            outcome = step.solve(
                stated.formulation, magnitude=stated.magnitude, gap=COMPLETION_GAP, seconds=COMPLETION_SECONDS
            )
        except SolveError:  # Without ranges it may be unbounded, which the search for them will find and name.
            return None
        return None if outcome.objective is None else stated.point()

    def refutes(self, bound: float, ranges: Ranges) -> bool:
        """Whether a known point within these ranges costs less than a bound that a solver has given for them."""
        for cost, point in self.valid:
            is_inside = ((ranges.low <= point) & (point <= ranges.high)).all()
            # The check may have mended the point, whose own cost is then lower than any plan's.
            if is_inside and bound > max(cost, self.run.found.objective) + BOUND_EXCESS * max(self.size(point), CLOSED):
                return True
        return False

    def prove(self, bound: float) -> None:
        """Gives the run a bound on all points."""
        found = self.run.found
        point = self.point
        size = 0.0 if point is None else min(max(self.size(point), LEAST_SIZE), MOST_SIZE)
        if 0 < found.objective - bound <= CLOSED * size:
            is_near_zero = abs(found.objective) * self.run.settings.gap < found.objective - bound
            bound = found.objective if is_near_zero else bound
        if not math.isnan(bound):
            found.prove(bound)


def _tightened(program: Program, point: Floats, margin: float) -> Program:
    rows = []
    for row, size in zip(program.rows, Evaluator(program.terms).values(point).sizes[1:], strict=True):
        inward = min(margin * size, (row.high - row.low) / 2) if row.body.places else 0.0
        rows.append(row._replace(low=row.low + inward, high=row.high - inward))
    return replace(program, rows=rows)
