"""Whether a point keeps a program's rows, by the engine's own terms. A plan's check is apart from this."""

import math

from jointlot.core.evaluation import TOLERANCE
from jointlot.core.kinds import Floats
from jointlot.engine.points import UNDEFINED, Evaluator
from jointlot.engine.program import Program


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
