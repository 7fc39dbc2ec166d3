"""A lower bound that follows tiered rents exactly, where lines below them are too weak.

It is interval branch and bound on the lot Q, for a cost with two monotone parts. Holding and rent only rise with the
lot, and the fixed cost K/Q only falls. So on a range of lots, the cost is at least the first at the range's start plus
the second at its end. See "The bound for tiers" in docs/proofs/warehouse.md.
"""

import math
from typing import NamedTuple

import numpy as np

from jointlot.core.kinds import Floats
from jointlot.papers.warehouse.formulations.coefficients import Coefficients, Rays

FIRST_EDGES = np.geomspace(1e-9, 1e9, 73)
"""The first ranges of lots, in units of the smaller site: four to a power of ten, far beyond any useful lot."""
PARTS = 4
"""A range that survives is split into this many. Halves would take twice the rounds, each with numpy's overhead."""
CLOSE_ENOUGH = 2e-5
"""Splitting stops at this relative gap, a fifth of the default gap of a solve."""
MOST_RANGES = 400
"""Where the cost is flat, ever more ranges survive. Splitting then stops, with a bound that is weaker but valid."""
ROUNDING = 1e-12
"""A peak that fills the largest warehouse may come out this share above it, and must still fit."""


class TierBound(NamedTuple):
    cost: float
    position: float
    """Of the best shape seen. At 2.5 it is halfway between rays 2 and 3."""


def tier_bound(data: Coefficients, rays: Rays, fixed: float) -> TierBound:
    """A bound over all lots, and all convex combinations of two neighbouring `rays`. `fixed` is K."""
    edges = data.smaller_site * FIRST_EDGES
    below_first_edge = fixed / edges[0]
    above_last_edge = float(_stock_cost(data, rays, edges[-1:])[0][0])

    # Each range runs from its start to `ratio` times that. All arrays have shape (ranges,).
    starts = edges[:-1]
    ratio = edges[1] / edges[0]
    while True:
        stock_cost, positions = _stock_cost(data, rays, starts)
        lower = stock_cost + fixed / (starts * ratio)
        upper = stock_cost + fixed / starts
        survivors = starts[lower <= upper.min()]
        if lower.min() >= upper.min() * (1 - CLOSE_ENOUGH) or PARTS * len(survivors) > MOST_RANGES:
            cost = min(float(lower.min()), below_first_edge, above_last_edge)
            return TierBound(cost, float(positions[upper.argmin()]))
        ratio **= 1 / PARTS
        starts = np.outer(survivors, ratio ** np.arange(PARTS)).ravel()


def _stock_cost(data: Coefficients, rays: Rays, lots: Floats) -> tuple[Floats, Floats]:
    """For each lot, the least cost of holding and rent along the rays, and its position. All have shape (lots,).

    That cost is piecewise linear in the position, so it is least at a ray or where a peak meets the end of a tier.
    """
    ray_positions = np.arange(len(rays.holding), dtype=float)  # (rays,)
    lot_column = lots[:, None]  # (lots, 1)
    sites = [(data.vendor_space, rays.vendor_peak), (data.buyer_space, rays.buyer_peak)]

    candidates = [np.broadcast_to(ray_positions, (len(lots), len(ray_positions)))]
    for space, peaks in sites:
        if space.tiered:
            tier_ends = np.array(space.sizes) / lot_column  # (lots, points), as shares of the lot
            # Each peak is monotone along the rays, and np.interp needs it rising.
            direction = 1 if peaks[-1] >= peaks[0] else -1
            candidates.append(np.interp(tier_ends, peaks[::direction], ray_positions[::direction]))
    positions = np.hstack(candidates)  # (lots, candidates), as are the arrays below

    holding = np.maximum(np.interp(positions, ray_positions, rays.holding), 0.0)
    costs = holding * lot_column
    for space, peaks in sites:
        sizes = np.interp(positions, ray_positions, peaks) * lot_column
        if space.tiered:
            sizes *= 1 - ROUNDING
            costs[sizes > space.largest] = math.inf
        costs += space.rent_of_each(sizes)

    rows = np.arange(len(lots))
    cheapest = costs.argmin(axis=1)
    return costs[rows, cheapest], positions[rows, cheapest]
