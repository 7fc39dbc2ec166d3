"""Tangents under 1/x, in the perspective form that switches off with a binary.

This is outer approximation: 1/x is convex, so a tangent lies below it, and a MILP on tangents gives a lower bound.
See "The count search" in docs/proofs/count-search.md.
"""

import math
from collections.abc import Iterable

import numpy as np

from jointlot.core.kinds import Expr

FILE_TOLERANCE = 1e-4
"""How far below the true cost the tangents of a model may lie that gets no refining, as in a file.

It is the default gap of a solve.
"""
SAME_POINT = 1e-6
"""Tangents at points within this share of each other differ by its square, which no solver can see."""


def needed(low: float, high: float, tolerance: float) -> int:
    """How many tangents keep within a share `tolerance` of 1/x, for x from `low` to `high`.

    Where ln x is d apart at two points, their tangents miss at most a share d²/4 between them.
    """
    return math.ceil(math.log(high / low) / (2 * math.sqrt(tolerance))) + 1


def spread(low: float, high: float, tolerance: float, extra: Iterable[float] = ()) -> list[float]:
    """Points whose tangents stay within a share `tolerance` of 1/x over the range, and any extra ones in it."""
    count = needed(low, high, tolerance)
    inside = [point for point in extra if low <= point <= high]
    return sorted({*map(float, np.geomspace(low, high, count)), *inside})


def under_square(low: float, high: float, tolerance: float, least_step: float) -> list[float]:
    """Points whose tangents miss x² by at most a share `tolerance` of it, or else by least_step²/4."""
    points = [low]
    while points[-1] < high:
        step = max(least_step, 2 * math.sqrt(tolerance) * points[-1])
        points.append(min(points[-1] + step, high))
    return points


def under_reciprocal(point: float, value: Expr, active: Expr) -> Expr:
    """The tangent at `point`. It is at most 1/value when `active` is 1, and 0 when both are 0."""
    return (2 / point) * active - value / point**2


def remember(points: list[float], point: float) -> bool:
    """Adds a tangent point, unless one is there already. Returns whether it did."""
    if any(math.isclose(point, known, rel_tol=SAME_POINT) for known in points):
        return False
    points.append(point)
    return True
