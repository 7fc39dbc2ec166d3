"""The first step for any nonlinear program: good points, and the ranges that hold every optimum."""

import math
import time
from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np

from jointlot.engine.box_bounds import Boxes
from jointlot.engine.boxes import BoxSearch
from jointlot.engine.forms import multiplied_out
from jointlot.engine.incumbent import Incumbent
from jointlot.engine.open_ends import explain, open_ends
from jointlot.engine.program import Program, Ranges
from jointlot.engine.terms import Variable, as_sum

SEARCH_SHARE = 0.3
MOST_SEARCH_SECONDS = 10.0
"""Of the time left, and at most, for one search of the boxes."""
TRIAL_RATIO = 30.0
"""A solver that only looks for a point gets open ends cut off at this ratio from the centre."""


class Ranged(NamedTuple):
    """The boxes that a solver can take, and what is known of the rest."""

    closed: Boxes
    ranges: Ranges | None
    """Of every variable, in the closed boxes. None if there are none."""
    outside: float
    """No point outside the closed boxes costs less."""


def find_points(search: BoxSearch, starts: Iterable[Mapping[int, float]] = ()) -> None:
    for start in starts:
        search.incumbent.complete(start)
    if not search.run.is_settled:
        search.sample()


def find_ranges(search: BoxSearch) -> Ranged:
    """If some variable is left without a range, the run is told which."""
    run = search.run

    def search_boxes() -> None:
        search.search(time.monotonic() + min(SEARCH_SHARE * run.budget.seconds_left, MOST_SEARCH_SECONDS))
        search.drop_dear()

    search_boxes()
    if search.boxes.number and search.is_open(search.boxes).any():
        before = run.found.objective
        _look_near_centre(search)
        if run.found.objective < before:
            search_boxes()
    if not search.boxes.number:
        return Ranged(search.boxes, None, search.ceiling)

    is_open = search.is_open(search.boxes)
    needed = _in_nonlinear_terms(search.program)
    closed = search.boxes.take(~is_open)
    ranges = search.ranges_of(closed) if closed.number else None
    if ranges and not np.isfinite((ranges.high - ranges.low)[sorted(needed)]).all():
        is_open[:] = True
        closed, ranges = closed.take([]), None
    if is_open.any():
        ends = open_ends(search, search.ranges_of(search.boxes), needed | set(search.cut))
        with np.errstate(all="ignore"):  # The trials may go to the end of floating point.
            for warning in explain(search, ends):
                run.found.name_cause(warning)
    return Ranged(closed, ranges, min(float(search.least[is_open].min(initial=math.inf)), search.ceiling))


def _in_nonlinear_terms(program: Program) -> set[int]:
    parts = (part for term in program.terms for part in as_sum(multiplied_out(term))[0])
    return {place for part in parts if not isinstance(part, Variable) for place in part.places}


def trial_ranges(search: BoxSearch) -> Ranges:
    """Finite ranges around the centre. They may miss the optimum, so they give points and never a bound."""
    ruler = search.ruler()
    own = Boxes(*ruler.bounds)
    high = np.minimum(own.high, np.maximum(own.low, 0) + TRIAL_RATIO * ruler.size)
    low = np.maximum(own.low, np.minimum(own.high, 0) - TRIAL_RATIO * ruler.size)
    low = np.where(ruler.has_pole & (low == 0), ruler.size / TRIAL_RATIO, low)
    low, high = np.where(ruler.is_whole, np.ceil(low), low), np.where(ruler.is_whole, np.ceil(high), high)
    return search.ranges_of(Boxes(low, high))


def _look_near_centre(search: BoxSearch) -> None:
    """Boxes stay open while the ceiling is poor, and a solver may find a better point than sampling has."""
    ranges = trial_ranges(search)
    if (ranges.low <= ranges.high).all():
        incumbent: Incumbent = search.incumbent
        incumbent.complete({}, within=ranges, near=search.point_at(search.centre))
