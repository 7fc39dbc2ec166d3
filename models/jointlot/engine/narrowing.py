"""Narrower ranges from a relaxation: how low and how high a term can be in its LP, at a cost within the ceiling."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from jointlot.core.kinds import Floats
from jointlot.engine.cells import Cells
from jointlot.engine.lp import LpRow, solve_lp
from jointlot.engine.milp import Affine, combined
from jointlot.engine.program import Ranges
from jointlot.engine.relaxation import Knowledge, Relaxation
from jointlot.engine.terms import Variable

MARGIN = 1e-4
"""A new end is moved outwards by this share of the old range, far more than any rounding in the rows."""
SLIGHT = 0.02
"""An end is left alone if it could move by no more than this share of the range."""
CANCELLED = 1e-9
"""A reduced cost below this is the 0 that the LP meant. The costs and the rows are scaled to 1."""
WORTH_ANOTHER_ROUND = 0.2
"""Narrowing is repeated while some range loses this share, and a trial while its distance from the ceiling does."""


def narrow(relaxation: Relaxation, ceiling: float, stop: Callable[[], bool]) -> bool:
    """Adds what it finds to the relaxation's knowledge. Returns whether that is worth another round."""
    known = relaxation.known
    lp = _Lp(relaxation, ceiling)
    ranges = Ranges(*(ends.copy() for ends in known.ranges))
    most_lost = 0.0
    # The variables come first, since all other ranges follow theirs.
    for term in sorted(relaxation.relied_on, key=lambda term: not isinstance(term, Variable)):
        value, low, high = relaxation.relied_on[term]
        width = high - low
        if stop() or width == 0:
            continue
        least = lp.least(value, low + SLIGHT * width) - MARGIN * width
        most = -lp.least(combined([(value, -1.0)]), -high + SLIGHT * width) + MARGIN * width
        low, high = max(low, least), min(high, most)
        if isinstance(term, Variable) and relaxation.program.is_whole[term.place]:
            low, high = math.ceil(low), math.floor(high)
        if low > high:  # No point is within the ceiling, which the MILP will show.
            continue
        most_lost = max(most_lost, 1 - (high - low) / width)
        if isinstance(term, Variable):
            ranges.low[term.place], ranges.high[term.place] = low, high
        else:
            known.term_ranges[term] = low, high
    known.ranges = ranges
    return most_lost >= WORTH_ANOTHER_ROUND


def shave_counts(relaxation: Relaxation, ceiling: float, stop: Callable[[], bool]) -> bool:
    """Tries each count at the ends of its range, and drops a value at which every point is above the ceiling.

    With the count as a number, terms such as x**n hold one variable, and the LP is far tighter. Returns whether it was
    stopped while it still dropped values.
    """
    known = relaxation.known
    low, high = (ends.copy() for ends in known.ranges)
    for place in sorted(relaxation.counts, key=lambda place: low[place] - high[place]):
        for ends, inwards in (high, -1), (low, 1):
            while low[place] < high[place] and not stop():
                fixed = Ranges(low.copy(), high.copy())
                fixed.low[place] = fixed.high[place] = ends[place]
                is_best = relaxation.best is not None and relaxation.best[place] == ends[place]
                trial = replace(known, ranges=fixed, term_ranges=dict(known.term_ranges), cells=Cells())
                if is_best or not _is_too_dear(relaxation, trial, ceiling, stop):
                    break
                ends[place] += inwards
    has_dropped = ((low > known.ranges.low) | (high < known.ranges.high)).any()
    known.ranges = Ranges(low, high)
    return bool(has_dropped) and stop()


def _is_too_dear(outer: Relaxation, trial: Knowledge, ceiling: float, stop: Callable[[], bool]) -> bool:
    shortfall = math.inf
    while not stop():
        relaxation = Relaxation(outer.program, trial, outer.best, outer.check)
        lp = _Lp(relaxation, math.inf)
        before, shortfall = shortfall, ceiling - lp.least(relaxation.cost, math.inf)
        if shortfall < 0:
            return True
        if not (lp.solutions and shortfall < (1 - WORTH_ANOTHER_ROUND) * before):
            break
        relaxation.refine(lp.solutions[0])
        narrow(relaxation, ceiling, stop)
    return False


class _Lp:
    def __init__(self, relaxation: Relaxation, ceiling: float) -> None:
        milp = relaxation.milp
        self.low = np.array(milp.low)
        self.high = np.array(milp.high)
        self.rows: Sequence[LpRow] = milp.rows
        if ceiling < math.inf and relaxation.cost.factors:
            self.rows = [*milp.rows, milp.scaled(-math.inf, relaxation.cost, ceiling)]
        self.solutions: list[list[float]] = []

    def least(self, value: Affine, worthwhile: float) -> float:
        """A lower bound on the value. None is sought if an earlier solution shows that it is not `worthwhile`."""
        if any(value.at(solution) <= worthwhile for solution in self.solutions):
            return -math.inf
        if not value.factors:
            return value.constant
        costs = np.zeros(len(self.low))
        costs[list(value.factors)] = list(value.factors.values())
        scale = np.abs(costs).max()
        solved = solve_lp(costs / scale, self.low, self.high, self.rows)
        if solved is None:
            return -math.inf
        self.solutions.append(solved.values.tolist())
        return value.constant + scale * self._lagrangian_bound(costs / scale, solved.duals)

    def _lagrangian_bound(self, costs: Floats, duals: Floats) -> float:
        """It is valid for any dual values, so the LP's own errors cannot make it false."""
        reduced = costs.copy()
        bound = 0.0
        for number in np.flatnonzero(duals).tolist():
            low, factors, high = self.rows[number]
            limit = low if duals[number] > 0 else high
            if math.isfinite(limit):
                bound += duals[number] * limit
                reduced[list(factors)] -= duals[number] * np.array(list(factors.values()))
        ends = np.where(reduced > 0, self.low, self.high)
        used = np.isfinite(ends) | (np.abs(reduced) > CANCELLED)
        return float(bound + reduced[used] @ ends[used])
