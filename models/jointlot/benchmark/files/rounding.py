"""What a solution is worth with its integers rounded.

An integer tolerance lets y = 1e-6 count as 0, and in x <= 1e7 * y that buys ten units of x for nothing. Such a point
may cost far less than the optimum, so it is evidence of nothing until it holds at y = 0.
"""

import math
from dataclasses import dataclass

import numpy as np

from jointlot.reading.model_files.linear_model import LinearModel, Vector
from jointlot.reading.model_files.model_file import SMALLEST_COEFFICIENT

REPAIR_WITHIN = 1e-4
"""A repair that costs this share more is still the same answer. It is the usual gap of a MILP solver."""
REPAIR_SECONDS = 2.0
"""For the LP of a repair. It fits into what a run's hard limit allows beyond its time limit."""


@dataclass(frozen=True)
class Rounded:
    objective: float | None = None
    """That of a solution with exact integers. None if there is none, or if time ran out."""
    breach: str | None = None
    """What the rounding breaks for good."""


def with_integers_rounded(model: LinearModel, point: Vector) -> Rounded:
    """Judges `point`, a solution of `model` within the tolerances.

    Rounding may break a row by a trifle that the continuous columns can absorb. An LP over them tells.
    """
    import highspy

    rounded = model.rounded(point)
    breach = model.breach(rounded)
    if not breach:
        return Rounded(model.objective_at(rounded))

    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("time_limit", REPAIR_SECONDS)
    highs.setOptionValue("small_matrix_value", SMALLEST_COEFFICIENT)
    count = len(model.names)
    highs.addVars(count, *_bounds_with_choices_fixed(model, rounded))
    highs.changeColsCost(count, np.arange(count), model.sign * model.cost)
    by_row = np.argsort(model.rows, kind="stable")
    starts = np.searchsorted(model.rows[by_row], np.arange(len(model.sides)))
    lower, upper = model.sides.T.copy()
    highs.addRows(len(starts), lower, upper, len(by_row), starts, model.columns[by_row], model.values[by_row])
    highs.run()

    status = highs.getModelStatus()
    if status == highspy.HighsModelStatus.kInfeasible:
        return Rounded(breach=f"with its integers rounded, {breach}")
    if status != highspy.HighsModelStatus.kOptimal:
        return Rounded()
    repaired = model.rounded(np.array(highs.getSolution().col_value))
    if model.breach(repaired):
        return Rounded()
    before = model.objective_at(point)
    after = model.objective_at(repaired)
    if model.sign * (after - before) > REPAIR_WITHIN * max(abs(before), 1):
        return Rounded(breach=f"with its integers rounded, {breach}, and mending that makes its objective {after:.10g}")
    return Rounded(after)


def _bounds_with_choices_fixed(model: LinearModel, rounded: Vector) -> tuple[Vector, Vector]:
    is_fixed = model.integer | (model.switched & (rounded == 0))
    floors = np.where(model.thresholds > 0, model.thresholds, -math.inf)
    lower = np.maximum(model.bounds[:, 0], floors)
    return np.where(is_fixed, rounded, lower), np.where(is_fixed, rounded, model.bounds[:, 1])
