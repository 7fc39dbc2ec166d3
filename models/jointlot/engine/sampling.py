"""Where good points may lie, when nothing is known of their size. No bound rests on this.

A size may be 0.01 or 1e8, so the first samples are spread evenly in the logarithm. Each later round draws near the
best.
"""

from collections.abc import Callable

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


def promising_points(bounds: BoxBounds, rng: np.random.Generator, stop: Callable[[], bool]) -> Floats:
    """Shape (cut variables, points), the best first."""
    low, high = (ends[bounds.cut][:, None] for ends in bounds.program.bounds)
    is_whole = bounds.program.is_whole[bounds.cut][:, None]

    leaders = _leaders(bounds)

    def in_step(draws: Floats) -> Floats:
        """In every other sample, an indexed variable has one draw for all indices. Else few points would be good."""
        draws[:, ::2] = draws[leaders, ::2]
        return draws

    def best_of(points: Floats) -> Floats:
        points = np.unique(np.clip(np.where(is_whole, np.round(points), points), low, high), axis=1)
        at_points = Boxes(points, points)
        cost, miss = bounds.quick(at_points, bounds.program.bounds)
        is_undefined = bounds.has_pole(at_points) | ~np.isfinite(cost)
        return points[:, np.lexsort((cost, miss.round(MISS_DIGITS), is_undefined))[:KEPT]]

    shape = len(low), min(4 * SAMPLES, bounds.most_at_once)
    best = best_of(_first_samples(low, high, is_whole, lambda: in_step(rng.random(shape))))
    for number in range(ROUNDS):
        if stop():
            break
        parents = best[:, rng.integers(best.shape[1], size=min(SAMPLES, bounds.most_at_once))]
        moves = FIRST_STEP * STEP_SHRINK**number * in_step(rng.standard_normal(parents.shape))
        # Some values stay, or no whole number would ever keep its own.
        moves *= in_step(rng.random(parents.shape)) < 0.6
        # A move is a share of the value. A narrow range, and a whole number, also need moves away from 0.
        reach = np.where(np.isfinite(high - low), np.minimum(high - low, np.abs(parents) + 1), is_whole)
        best = best_of(np.hstack([best, parents * np.exp(moves) + reach * moves * rng.random(parents.shape) ** 3]))
    return best


def _leaders(bounds: BoxBounds) -> list[int]:
    """For each cut variable, the first that belongs to the same Pyomo component."""
    components = [id(bounds.program.variables[place].parent_component()) for place in bounds.cut]
    first: dict[int, int] = {}
    return [first.setdefault(component, number) for number, component in enumerate(components)]


def _first_samples(low: Floats, high: Floats, is_whole: Flags, draw: Callable[[], Floats]) -> Floats:
    """`draw` gives numbers from 0 to 1, in the shape of the samples."""
    # Most counts are small.
    distance = np.where(is_whole, 10 ** (4 * draw() ** 2) - 1, 10 ** (SMALLEST + (LARGEST - SMALLEST) * draw()))
    sign = np.where(low >= 0, 1, np.where(high <= 0, -1, np.where(draw() < 0.5, -1, 1)))
    from_zero = np.clip(0, low, high) + sign * distance
    with np.errstate(invalid="ignore"):
        evenly = low + (high - low) * draw()
    is_outside = (from_zero < low) | (from_zero > high)
    return np.where(np.isfinite(evenly) & (is_outside | (draw() < 0.3)), evenly, from_zero)
