"""Dual values at a best point, with its whole numbers kept.

They are those of the LP that replaces each term by its tangent at the point, and holds only the rows that bind there.
At a local optimum no step gains in that LP, and its dual values are the multipliers of Karush, Kuhn and Tucker.
"""

import math

import numpy as np

from jointlot.core.kinds import Floats
from jointlot.engine.lp import solve_lp
from jointlot.engine.points import UNDEFINED, Evaluator
from jointlot.engine.program import Program

BINDING = 1e-6
"""A row or a bound binds if the point is within this share of its size from it. That is the check's tolerance."""
NOISE = 1e-7
"""A row whose dual value, times its size, is below this share of the cost has the dual value 0."""


def duals_at(program: Program, point: Floats) -> dict[str, float]:
    """By the name of each row: the change of the cost per unit of its limit. Nothing if a term has no slope there."""
    evaluator = Evaluator(program.terms)
    try:
        values, sizes = evaluator.values(point)
        cost_slopes, *row_slopes = evaluator.slopes(point)
    except UNDEFINED:
        return {}
    low, high = program.bounds
    units = np.where(point != 0, np.abs(point), 1.0)
    # A step may go one unit each way. So the LP has an optimum, even where the point is a hair off its own.
    steps_down = np.where(program.is_whole | (point - low <= BINDING * units), 0.0, -1.0)
    steps_up = np.where(program.is_whole | (high - point <= BINDING * units), 0.0, 1.0)

    binding = []
    for row, value, size, slopes in zip(program.rows, values[1:], sizes[1:], row_slopes, strict=True):
        entries = {place: slope * units[place] for place, slope in slopes.items() if not program.is_whole[place]}
        scale = max(map(abs, entries.values()), default=0.0)
        at_low = value - row.low <= BINDING * max(size, scale)
        at_high = row.high - value <= BINDING * max(size, scale)
        if scale and (at_low or at_high):
            scaled = {place: entry / scale for place, entry in entries.items()}
            binding.append((row.name, scale, (0.0 if at_low else -math.inf, scaled, 0.0 if at_high else math.inf)))

    money = sizes[0] or 1.0
    costs = np.array([cost_slopes.get(place, 0.0) for place in range(len(point))]) * units / money
    solved = solve_lp(costs, steps_down, steps_up, [row for _, _, row in binding]) if binding else None
    if binding and solved is None:
        return {}
    duals = dict.fromkeys((row.name for row in program.rows), 0.0)
    for (name, scale, _), dual in zip(binding, solved.duals if solved else [], strict=True):
        if abs(dual) > NOISE:
            duals[name] += float(dual * money / scale)
    duals.pop("", None)
    return duals
