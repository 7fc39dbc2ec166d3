"""Where good points may lie, when nothing is known of their size. No bound rests on this.

A size may be 0.01 or 1e8, so the first samples are spread evenly in the logarithm. Each later round draws near the
best.
"""

import numpy as np

from jointlot.core.kinds import Flags, Floats
from jointlot.engine.box_bounds import BoxBounds, Boxes

SAMPLES = 400
ROUNDS = 12
KEPT = 12
SMALLEST = -6
LARGEST = 10
"""Powers of ten, between which a variable's distance from its bound is first drawn."""
FIRST_STEP = 3.0
STEP_SHRINK = 0.68
"""The standard deviation of a move, in the logarithm, and what each round leaves of it."""
MISS_DIGITS = 3
"""Points whose rows are broken by the same share, to so many decimals, are ranked by their cost."""


def promising_points(bounds: BoxBounds, rng: np.random.Generator) -> Floats:
    """Shape (cut variables, points), the best first."""
    low, high = (ends[bounds.cut][:, None] for ends in bounds.program.bounds)
    is_whole = bounds.program.is_whole[bounds.cut][:, None]

    def best_of(points: Floats) -> Floats:
        points = np.unique(np.clip(np.where(is_whole, np.round(points), points), low, high), axis=1)
        at_points = Boxes(points, points)
        cost, miss = bounds.quick(at_points, bounds.program.bounds)
        is_undefined = bounds.has_pole(at_points) | ~np.isfinite(cost)
        return points[:, np.lexsort((cost, miss.round(MISS_DIGITS), is_undefined))[:KEPT]]

    best = best_of(_first_samples(low, high, is_whole, rng))
    for number in range(ROUNDS):
        parents = best[:, rng.integers(best.shape[1], size=SAMPLES)]
        moves = FIRST_STEP * STEP_SHRINK**number * rng.standard_normal(parents.shape)
        moves *= rng.random(parents.shape) < 0.6  # Some values stay, or no whole number would ever keep its own.
        # A move is a share of the value. A narrow range, and a whole number, also need moves away from 0.
        reach = np.where(np.isfinite(high - low), np.minimum(high - low, np.abs(parents) + 1), is_whole)
        best = best_of(np.hstack([best, parents * np.exp(moves) + reach * moves * rng.random(parents.shape) ** 3]))
    return best


def _first_samples(low: Floats, high: Floats, is_whole: Flags, rng: np.random.Generator) -> Floats:
    shape = len(low), 4 * SAMPLES
    # Most counts are small.
    distance = np.where(is_whole, 10 ** (4 * rng.random(shape) ** 2) - 1, 10 ** rng.uniform(SMALLEST, LARGEST, shape))
    from_zero = np.clip(0, low, high) + distance * np.where(
        low >= 0, 1, np.where(high <= 0, -1, rng.choice([-1, 1], shape))
    )
    with np.errstate(invalid="ignore"):
        evenly = low + (high - low) * rng.random(shape)
    is_outside = (from_zero < low) | (from_zero > high)
    return np.where(np.isfinite(evenly) & (is_outside | (rng.random(shape) < 0.3)), evenly, from_zero)
