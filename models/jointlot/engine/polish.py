"""From a rough point to a good one: its whole numbers are rounded and kept, and a local solve sets the rest."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from jointlot.core.imports import import_bare_scipy
from jointlot.core.kinds import Flags, Floats
from jointlot.engine.points import UNDEFINED, Evaluator
from jointlot.engine.program import Program, Ranges
from jointlot.engine.terms import Variable, as_sum
from jointlot.solvers.interface import SearchStopped

MOST_FREE = 150
"""The local solver works with dense matrices. With more continuous variables than this, a point stays as it is."""
MOST_STEPS = 80
PRECISION = 1e-13
"""The local solve ends when a step gains less than this share of the cost."""
FAR_COST = 1e6
"""Where a term is undefined, the local solver is told this many times the size of the cost, so that it steps back."""
NEAR_POLE = 1e-6
"""A variable that starts above 0 may fall to this share of its value, unless its bound of 0 proves harmless."""
DEPENDENT = 1e-7
"""An equation repeats others if its slopes differ from a combination of theirs by less than this share."""
SNAP = 1e-9
"""A value this near a bound, as a share of its unit, is put on it."""


def rounded(program: Program, point: Floats) -> Floats:
    """Within the variables' bounds, and with whole numbers."""
    return np.clip(np.where(program.is_whole, np.round(point), point), *program.bounds) + 0.0  # No -0.0 is left.


def with_whole_numbers_kept(program: Program, point: Floats) -> Program:
    """Rows on one variable become bounds, and a variable that those leave one value becomes a number.

    A link that is not used then takes its flows and its rows with it. It raises one of UNDEFINED if a term has no
    value.
    """
    known = {int(place): float(point[place]) for place in np.flatnonzero(program.is_whole)}
    while True:
        program = program.with_values(known)
        low, high = (ends.copy() for ends in program.bounds)
        rows = []
        for row in program.rows:
            parts, constant = as_sum(row.body)
            if len(parts) == 1 and isinstance(part := next(iter(parts)), Variable):
                ends = sorted((limit - constant) / parts[part] for limit in (row.low, row.high))
                low[part.place] = min(max(low[part.place], ends[0]), program.bounds.high[part.place])
                high[part.place] = max(min(high[part.place], ends[1]), low[part.place])
            elif parts:
                rows.append(row)
        program = replace(program, rows=rows, bounds=Ranges(low, high))
        used = frozenset().union(*(term.places for term in program.terms))
        known = {place: float(low[place]) for place in used if low[place] == high[place]}
        if not known:
            return program


def polished(program: Program, rough: Floats, stop: Callable[[], bool]) -> Iterator[Floats]:
    """Points to try, the likeliest first. The last is the rough one itself, rounded."""
    point = rounded(program, rough)
    with suppress(*UNDEFINED, SearchStopped):
        smooth = with_whole_numbers_kept(program, point)
        local = _LocalProblem(smooth, np.clip(point, *smooth.bounds), stop)
        if len(local.free) <= MOST_FREE:
            yield local.solved() if local.free else local.start
    yield point


class _LocalProblem:
    """Each variable is in units of its value at the start, and each term in units of its size there."""

    def __init__(self, program: Program, start: Floats, stop: Callable[[], bool]) -> None:
        self.start = start
        self.stop = stop
        self.bounds = program.bounds
        rows = [row for row in program.rows if row.body.places]
        terms = [program.cost, *(row.body for row in rows)]
        self.evaluator = Evaluator(terms)
        used = frozenset().union(*(term.places for term in terms))
        self.free = sorted(place for place in used if self.bounds.low[place] < self.bounds.high[place])
        self.lows = np.array([row.low for row in rows])
        self.highs = np.array([row.high for row in rows])
        limits = np.where(np.isfinite(self.lows), self.lows, self.highs)
        self.sizes = np.maximum(self.evaluator.values(start).sizes, np.abs([0.0, *limits]))
        self.sizes[self.sizes == 0] = 1.0
        self.units = self._units() if len(self.free) <= MOST_FREE else np.ones(len(self.free))

    def _units(self) -> Floats:
        """A variable at 0 gets the change that moves some term by its whole size."""
        steepest = np.abs(self._slopes_at(self.start)).max(axis=0, initial=0.0)
        by_slope = np.minimum(1 / np.maximum(steepest, 1e-300), (self.bounds.high - self.bounds.low)[self.free])
        by_slope = np.where((steepest == 0) | (by_slope < 1e-50), 1.0, by_slope)
        values = np.abs(self.start[self.free])
        return np.where(values > NEAR_POLE * by_slope, values, by_slope)

    def _point(self, scaled: Floats) -> Floats:
        point = self.start.copy()
        point[self.free] = scaled * self.units
        return np.clip(point, *self.bounds)

    def _slopes_at(self, point: Floats) -> Floats:
        """(terms, free variables), in units of each term's size."""
        slopes = self.evaluator.slopes(point)
        return np.array([[each.get(place, 0.0) for place in self.free] for each in slopes]) / self.sizes[:, None]

    def solved(self) -> Floats:
        import_bare_scipy()
        from scipy.optimize import minimize

        is_equal = self.lows == self.highs
        has_low = np.isfinite(self.lows) & ~is_equal
        has_high = np.isfinite(self.highs) & ~is_equal
        remembered: dict[bytes, Floats] = {}

        def values(scaled: Floats) -> Floats:
            if self.stop():
                raise SearchStopped
            if scaled.tobytes() not in remembered:
                try:
                    found = self.evaluator.values(self._point(scaled)).values / self.sizes
                except UNDEFINED:
                    found = np.full(len(self.sizes), FAR_COST)
                remembered[scaled.tobytes()] = found
            return remembered[scaled.tobytes()]

        def slopes(scaled: Floats) -> Floats:
            key = b"slopes" + scaled.tobytes()
            if key not in remembered:
                remembered[key] = np.clip(self._slopes_at(self._point(scaled)) * self.units, -FAR_COST, FAR_COST)
            return remembered[key]

        def rows(kind: str, chosen: Flags, limits: Floats, sign: int) -> dict:
            limit = (limits / self.sizes[1:])[chosen]
            return {
                "type": kind,
                "fun": lambda scaled: sign * (values(scaled)[1:][chosen] - limit),
                "jac": lambda scaled: sign * slopes(scaled)[1:][chosen],
            }

        # The local solver fails on equations that repeat each other, as the balances of a network do.
        equations = np.flatnonzero(is_equal)
        is_equal[equations] = _are_independent(self._slopes_at(self.start)[1:][equations] * self.units)
        sides = [("eq", is_equal, self.lows, 1), ("ineq", has_low, self.lows, 1), ("ineq", has_high, self.highs, -1)]
        low, high = (ends[self.free] / self.units for ends in self.bounds)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # It warns of each step that it clips to the bounds.
            solution = minimize(
                lambda scaled: values(scaled)[0],
                self.start[self.free] / self.units,
                jac=lambda scaled: slopes(scaled)[0],
                bounds=list(zip(self._away_from_poles(low), high, strict=True)),
                constraints=[rows(*side) for side in sides if side[1].any()],
                method="SLSQP",
                options={"maxiter": MOST_STEPS, "ftol": PRECISION},
            ).x
        if not np.isfinite(solution).all():
            raise OverflowError
        point = self._point(solution)
        for ends in self.bounds:
            is_near = np.abs(point - ends)[self.free] <= SNAP * self.units
            point[self.free] = np.where(is_near, ends[self.free], point[self.free])
        return point

    def _away_from_poles(self, low: Floats) -> Floats:
        """The local solver's first step is long, and would end on a bound of 0 at which the cost is undefined."""
        low = low.copy()
        for column in np.flatnonzero(low == 0):
            at_zero = self.start.copy()
            at_zero[self.free[column]] = 0.0
            try:
                self.evaluator.values(at_zero)
            except UNDEFINED:
                low[column] = NEAR_POLE * self.start[self.free[column]] / self.units[column]
        return low


def _are_independent(slopes: Floats) -> Flags:
    """For each row of a matrix, whether it is no combination of those before it. By Gram and Schmidt."""
    basis = np.zeros((0, slopes.shape[1]))
    flags = []
    for row in slopes:
        rest = row - (basis @ row) @ basis
        flags.append(np.linalg.norm(rest) > DEPENDENT * np.linalg.norm(row))
        if flags[-1]:
            basis = np.vstack([basis, rest / np.linalg.norm(rest)])
    return np.array(flags, dtype=bool)
