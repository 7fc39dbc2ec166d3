"""Tangents under 1/x, in the perspective form that switches off with a binary."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np

FILE_TOLERANCE = 1e-4
"""How far below the true cost the tangents of a model may lie that gets no refining, as in a file."""


def needed(low: float, high: float, tolerance: float) -> int:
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
        points.append(min(points[-1] + max(least_step, 2 * math.sqrt(tolerance) * points[-1]), high))
    return points


def under_reciprocal(point: float, value: Any, active: Any) -> Any:
    """A linear expression that is at most 1/value when `active` is 1, and 0 when both are 0."""
    return (2 / point) * active - value / point**2


def remember(points: list[float], point: float) -> bool:
    """Adds a tangent point, unless one is there already. Returns whether it did."""
    if any(math.isclose(point, known, rel_tol=1e-6) for known in points):
        return False
    points.append(point)
    return True
