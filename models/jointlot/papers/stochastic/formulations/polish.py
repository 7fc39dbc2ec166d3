"""From a count and a rough shipment size to a good plan. No bound rests on this."""

import math

from jointlot.papers.stochastic.formulations.coefficients import Coefficients
from jointlot.papers.stochastic.search.bounds import CELL_RATIO

REACH = CELL_RATIO**2
"""The size may move by two cells each way, since the cell with the least bound can be next to the best one."""
SIZE_PRECISION = 1e-9
"""The cost is flat at its least, so sizes this share apart cost the same to the last digit."""
NEARBY_SIZES = 100
"""Under whole units, rounding the reorder point makes the cost jagged in Q. This many sizes on each side are tried."""
AVOIDABLE_SHARE_OF_GAP = 0.25
"""The avoidable cost may take this share of the gap, which leaves most of it to the proof."""


def best_size(data: Coefficients, count: int, size: float) -> float:
    """The best shipment size near `size`, for this count."""
    continuous = _ternary_search(data, count, size / REACH, size * REACH)
    if data.whole_units:
        nearest = round(continuous)
        candidates = [round(size), *range(nearest - NEARBY_SIZES, nearest + NEARBY_SIZES)]
    else:
        candidates = [size, continuous]
    # One unit is always allowed, so some candidate is.
    allowed = [candidate for candidate in [*candidates, 1] if candidate > 0]
    return min(allowed, key=lambda candidate: data.cost(count, candidate))


def _ternary_search(data: Coefficients, count: int, low: float, high: float) -> float:
    """A local minimum of the cost from `low` to `high`. It takes under 50 steps, far less than importing scipy."""
    while high > low * (1 + SIZE_PRECISION):
        left = (2 * low + high) / 3
        right = (low + 2 * high) / 3
        if data.continuous_cost(count, left) < data.continuous_cost(count, right):
            high = right
        else:
            low = left
    return low


def enough_shipments(data: Coefficients, size: float, cost: float, gap: float) -> int:
    """Where the vendor stocks for free: a count at which the cost per lot is well within the `gap` of this `cost`."""
    allowance = cost * gap * AVOIDABLE_SHARE_OF_GAP
    return math.ceil(data.avoidable_fixed / size / allowance)
