"""Whether a point keeps a program's rows, by the engine's own terms. A plan's check is apart from this."""

import math

import numpy as np

from jointlot.core.evaluation import TOLERANCE
from jointlot.core.kinds import Floats
from jointlot.engine.points import UNDEFINED, Evaluator
from jointlot.engine.program import Program, Row
from jointlot.engine.terms import Variable, as_sum

ROUNDING = 1e-14
"""A row that is kept by less than this share of its size may be broken in the user's own arithmetic."""
FALSE_GAIN = 1e-5
"""A larger share of the cost, or of a row's limit, is more than a tolerance should give."""
SOLVERS_ROUNDING = 1e-9
LAST_DIGIT = 1e-16
HUGE_SIZE = 1e12
"""Of a cost's terms. Below it, a cost that cancels to 0 is believed."""


def cost_if_valid(program: Program, point: Floats) -> float:
    """Infinite if a row is broken, or if a term has no value."""
    try:
        values, sizes = Evaluator(program.terms).values(point)
    except UNDEFINED:
        return math.inf
    for row, value, size in zip(program.rows, values[1:], sizes[1:], strict=True):
        if not row.low - TOLERANCE * size <= value <= row.high + TOLERANCE * size:
            return math.inf
    return float(values[0])


def is_valid(program: Program, point: Floats) -> bool:
    return cost_if_valid(program, point) < math.inf


def leans_on_size(program: Program, point: Floats) -> bool:
    """Far out, the check's share of a row's terms swallows its limit, as in b - a >= 1 at a = b = 1e7."""
    values, sizes = Evaluator(program.terms).values(point)
    for row, value, size in zip(program.rows, values[1:], sizes[1:], strict=True):
        nearest = min(max(value, row.low), row.high)
        limit = abs(nearest - as_sum(row.body)[1])
        # No x in floating point keeps exp(x) = 1e11·b + 1 any better.
        last_digits = min(ROUNDING * size, FALSE_GAIN * _net_step(program, row, point))
        allowed = max(FALSE_GAIN * limit, min(SOLVERS_ROUNDING * size, TOLERANCE), last_digits)
        if limit and abs(value - nearest) > allowed:
            return True
    return False


def _net_step(program: Program, row: Row, point: Floats) -> float:
    """What the whole numbers of a row come to. It sets the row's scale as a limit does."""
    factors = {part.place: factor for part, factor in as_sum(row.body)[0].items() if isinstance(part, Variable)}
    return abs(math.fsum(factor * point[at] for at, factor in factors.items() if program.is_whole[at]))


def is_lost_in_rounding(cost: float, size: float) -> bool:
    """At w = 1e20, the cost 40 + |1 - w| + 1 - w comes to 0, also in the user's own arithmetic."""
    return size > HUGE_SIZE and LAST_DIGIT * size > FALSE_GAIN * abs(cost)


def without_false_gain(program: Program, point: Floats) -> Floats:
    """The point, or one just inside its inequalities if that costs clearly more.

    A row may be passed by a hair. But under D/P <= 1, a cost n·(1 - D/P) with a huge n makes a fortune of that hair.
    """
    evaluator = Evaluator(program.terms)
    values, sizes = evaluator.values(point)
    steps = {}
    for number, row in enumerate(program.rows, start=1):
        margin = ROUNDING * sizes[number]
        miss = np.clip(values[number], row.low + margin, row.high - margin) - values[number]
        if row.low < row.high and 0 < abs(miss) <= TOLERANCE * sizes[number]:
            steps[number] = 2 * miss
    if not steps:
        return point
    try:
        slopes = evaluator.slopes(point)
        inside = point.copy()
        for number, step in steps.items():
            # Each continuous variable moves by a share of itself, in the direction that helps the row most.
            pulls = {at: slope * abs(point[at]) for at, slope in slopes[number].items() if not program.is_whole[at]}
            norm = sum(pull**2 for pull in pulls.values())
            for place, pull in pulls.items() if norm else ():
                inside[place] += step * pull / norm * abs(point[place])
        inside = np.clip(inside, *program.bounds)
        gain = evaluator.values(inside).values[0] - values[0]
    except UNDEFINED:
        return point
    return inside if gain > FALSE_GAIN * abs(values[0]) else point
