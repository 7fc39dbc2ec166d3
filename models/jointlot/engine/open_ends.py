"""What to tell the user of a variable for which no range was found."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from jointlot.core.kinds import Floats
from jointlot.core.table import some
from jointlot.engine.box_bounds import Boxes
from jointlot.engine.boxes import BoxSearch
from jointlot.engine.feasibility import cost_if_valid
from jointlot.engine.points import UNDEFINED, Evaluator
from jointlot.engine.polish import polished
from jointlot.engine.program import Ranges
from jointlot.engine.terms import RESIDUE
from jointlot.errors import InputError

STRIDES = 10.0, 1e3, 1e6
"""A variable is tried at these multiples of its best value, towards its open end."""
WAY_BACK = 1e-4
"""Far out, a cost that nears a limit is flat to the last digit. So it is also tried nearer, in these steps."""
HAIR = 1e-2
FAR_OUT = 1e8
LAST_DECADE = 290
"""Beyond this power of ten, floating point has no room for the strides."""
NOISE = 1e-11
"""Costs that differ by less than this share of their terms are the same."""
MOST_TRIED = 6
"""Of the open ends. Each takes a few local solves."""
MOST_FOLLOWED = 32
MOST_HALVINGS = 60
"""Before a refusal, so many of the lowest boxes are halved so many times, to look for a better point."""


class OpenEnd(NamedTuple):
    place: int
    direction: int
    """1 or -1 for a side without end. 0 for a pole at 0."""

    @property
    def movement(self) -> str:
        return {1: "grows", -1: "falls", 0: "nears 0"}[self.direction]

    @property
    def cure(self) -> str:
        return {1: "an upper bound", -1: "a lower bound", 0: "a bound that keeps it from 0"}[self.direction]


def open_ends(search: BoxSearch, ranges: Ranges, needed: set[int]) -> list[OpenEnd]:
    """Of the variables that are `needed` within finite ranges."""
    at_pole = dict(zip(search.cut, search.ruler().has_pole[:, 0], strict=True))
    ends = []
    for place in sorted(needed):
        low, high = ranges.low[place], ranges.high[place]
        ends += [OpenEnd(place, 1)] if high == math.inf else []
        ends += [OpenEnd(place, -1)] if low == -math.inf else []
        ends += [OpenEnd(place, 0)] if at_pole.get(place) and low <= 0 <= high else []
    return ends


def explain(search: BoxSearch, ends: list[OpenEnd]) -> Iterator[str]:
    """Yields warnings. It raises InputError where the cost keeps falling, so that there is no optimum to prove."""
    program = search.program
    best = search.incumbent.point
    better = "falling" if program.sign > 0 else "rising"
    unexplained = []
    for number, end in enumerate(ends):
        name = program.names[end.place]
        trend = _trend(search, best, end) if best is not None and number < MOST_TRIED else None
        if trend == "falls" and _finds_better_nearby(search):
            best = search.incumbent.point
            trend = None if best is None else _trend(search, best, end)
        if trend == "falls":
            fault = f"the objective keeps {better} as {name} {end.movement}, so the model has no optimum"
            raise InputError(f"{name}: {fault}; give it {end.cure}, or a cost that stops it")
        if trend == "stays":
            yield f"The objective stays the same as {name} {end.movement}, so it has no range. Give it {end.cure}."
        elif trend == "rises":
            fault = (
                f"The objective gets worse as {name} {end.movement} from the best point, but that could not be proven"
            )
            yield f"{fault} for all values of the other variables. Give it {end.cure}."
        else:
            unexplained.append(end)
    for cure in dict.fromkeys(end.cure for end in unexplained):
        names = some([program.names[end.place] for end in unexplained if end.cure == cure])
        yield f"No range was found for {names}. A proof needs {cure} for each."
    if not ends:
        yield "A divisor, or a logarithm's argument, may be 0 near the best points. Add a row that keeps it from 0."


def _finds_better_nearby(search: BoxSearch) -> bool:
    """A cost may fall towards a limit and still have a valley below that. So a solver gets the lowest closed box."""
    closed = search.boxes.take(~search.is_open(search.boxes))
    if not closed.number:
        return False
    before = search.run.found.objective
    ranges = search.ranges_of(_lowest_narrow_box(search, closed))
    if (ranges.low <= ranges.high).all():
        search.incumbent.complete({}, within=ranges)
    return search.run.found.objective < before


def _lowest_narrow_box(search: BoxSearch, boxes: Boxes) -> Boxes:
    """Measured from 1. From a best point at 1e28, all up to 1e26 looks narrow, and the search has not cut it."""
    ruler = search.ruler()
    ruler = replace(ruler, size=np.ones_like(ruler.size))
    for _ in range(MOST_HALVINGS):
        least = search.bounds.quick(boxes, search.uncut_ranges).bound
        lowest = boxes.take(np.argsort(least)[:MOST_FOLLOWED])
        widths = ruler.widths(lowest)
        is_wide = widths.max(axis=0, initial=0.0) > search.tuning.narrow
        if not is_wide[0]:
            break
        halves = ruler.halved(lowest.take(is_wide), widths.argmax(axis=0)[is_wide])
        boxes = lowest.take(~is_wide).joined(halves)
    return lowest.take([0])


def _has_value_at_zero(search: BoxSearch, best: Floats, place: int) -> bool:
    """In 1/(x + y), x has a pole at 0 only while y is 0."""
    point = best.copy()
    point[place] = 0.0
    try:
        Evaluator(search.program.terms).values(point)
    except UNDEFINED:
        return False
    return True


def _trend(search: BoxSearch, best: Floats, end: OpenEnd) -> str | None:
    """What the least cost does towards this end, as far as local solves tell: it "falls", "stays" or "rises"."""
    if end.direction == 0 and _has_value_at_zero(search, best, end.place):
        return None
    value = best[end.place]
    start = value if end.direction == 0 or value * end.direction > 0 else float(end.direction)
    power = 1 if end.direction else -1
    cost, size = (each[0] for each in Evaluator([search.program.cost]).values(best))
    noise = NOISE * size
    if start and power * math.log10(abs(start)) > LAST_DECADE:
        nearer = _least_with(search, best, end.place, start * WAY_BACK**power)
        return "falls" if cost + noise < nearer < math.inf else None
    outward = [_least_with(search, best, end.place, start * stride**power) for stride in STRIDES]
    if min(outward) == math.inf:
        return None
    if outward[0] > cost + noise:
        return "rises"
    never_rises = all(later <= earlier + noise for earlier, later in zip(outward, outward[1:], strict=False))
    has_fallen = abs(start) ** power > FAR_OUT and _nears_a_limit(search, best, end.place, power)
    if never_rises and (outward[-1] < cost - noise or has_fallen):
        return "falls"
    return "stays" if never_rises else None


def _nears_a_limit(search: BoxSearch, best: Floats, place: int, power: int) -> bool:
    """Whether the cost, on the way back from far out, first rises by a hair. From a flat stretch it would jump."""
    cost, size = (each[0] for each in Evaluator([search.program.cost]).values(best))
    value = best[place] * WAY_BACK**power
    while abs(value) ** power >= 1:
        rise = _least_with(search, best, place, value) - cost
        if rise > NOISE * size:
            return bool(rise < HAIR * size)
        value *= WAY_BACK**power
    return False


def _least_with(search: BoxSearch, best: Floats, place: int, value: float) -> float:
    """By local solves from the best point, with the variable moved there in steps of at most a factor of ten."""
    program = search.program
    is_a_ratio = best[place] * value > 0
    steps = math.ceil(abs(math.log10(value / best[place]))) if is_a_ratio else 1
    point = best.copy()
    cost = math.inf
    for between in np.geomspace(best[place], value, steps + 1)[1:] if is_a_ratio else [value]:
        point[place] = round(between) if program.is_whole[place] else between
        with suppress(*UNDEFINED):
            held = program.with_values({place: point[place]})
            found = [(cost_if_valid(held, each), each) for each in polished(held, point, search.run.budget.stopped)]
            cost, point = min(found, key=lambda each: each[0])
    # Far out, terms that cancel leave only their rounding, which must not pass for a fall.
    with suppress(*UNDEFINED):
        cost += RESIDUE * Evaluator([program.cost]).values(point).sizes[0]
    return cost
