"""A piecewise convex relaxation of the part of the cost that depends on the shipment size Q alone.

A cell is a range of Q. The risk is σ·√L, which is concave in Q, times a rate that is concave in 1/Q. On a cell each
lies above its chord (secant), and both chords are 0 or more, so the risk lies above their product. That product has
the form c0 + c1·Q + c2/Q with c2 >= 0, which is convex. It also relaxes a whole reorder point to any number.

See "Cells" in docs/proofs/stochastic.md.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

from jointlot.papers.stochastic.formulations.coefficients import Coefficients

ONE_SIZE = 1e-9
"""A cell narrower than this share of its size is taken as one size, since the slope of a chord would be rounding."""


class Cell(NamedTuple):
    """From `low` to `high`, that part of the cost is at least constant + linear·Q + inverse/Q."""

    low: float
    high: float
    constant: float
    linear: float
    inverse: float


def cell(data: Coefficients, low: float, high: float) -> Cell:
    """The relaxation on the sizes from `low` to `high`. It is exact for one size, even under whole units."""
    if high <= low * (1 + ONE_SIZE):
        return Cell(low, high, data.risk(low, data.best_point(low)), data.size_holding, data.shipping)

    # σ·√L >= std_base + std_slope·Q
    std_at_low = data.lead_time_std(low)
    std_slope = (data.lead_time_std(high) - std_at_low) / (high - low)
    std_base = std_at_low - std_slope * low

    # rate >= rate_base + rate_slope/Q. Only rounding could make the slope negative.
    rate_at_high = data.least_risk_rate(high)
    rate_slope = max(data.least_risk_rate(low) - rate_at_high, 0.0) / (1 / low - 1 / high)
    rate_base = rate_at_high - rate_slope / high

    return Cell(
        low,
        high,
        constant=std_base * rate_base + std_slope * rate_slope,
        linear=data.size_holding + std_slope * rate_base,
        inverse=data.shipping + std_base * rate_slope,
    )


def fine_cells(data: Coefficients, low: float, high: float, allowance: float) -> Iterator[Cell]:
    """Cells from `low` to `high`, by bisection until each lies no more than `allowance` (money) below the true cost."""
    if data.whole_units:
        low = math.ceil(low)
        high = math.floor(high)
    if low > high:
        return
    if low == high or _largest_error(data, low, high) <= allowance:
        yield cell(data, low, high)
        return
    if data.whole_units:
        first_end = (low + high) // 2
        second_start = first_end + 1
    else:
        first_end = math.sqrt(low * high)
        second_start = first_end
    yield from fine_cells(data, low, first_end, allowance)
    yield from fine_cells(data, second_start, high, allowance)


def _largest_error(data: Coefficients, low: float, high: float) -> float:
    """How far a cell's relaxation can lie below the true cost."""
    std = data.lead_time_std
    rate = data.least_risk_rate
    # A concave function is above its chord by at most twice what it is in the middle.
    # For the rate, that is the middle in 1/Q.
    std_error = 2 * std((low + high) / 2) - std(low) - std(high)
    rate_error = 2 * rate(2 / (1 / low + 1 / high)) - rate(low) - rate(high)
    # In the product, each factor's error is multiplied by at most the other's largest value.
    error = std_error * rate(low) + rate_error * std(high)
    if data.whole_units:
        # Rounding the reorder point up costs at most one unit's holding cost.
        error += data.buyer.holding_cost
    return error
