"""A bound that follows tiered space costs exactly, where straight lines below them are too weak."""

import math

import numpy as np

from jointlot.papers.warehouse.coefficients import Coefficients, Rays, Vector

MOST_CELLS = 400


def _stock_cost(data: Coefficients, rays: Rays, lots: Vector) -> tuple[Vector, Vector]:
    """For each lot, the least cost of holding and space over mixes of neighbouring rays, and the mix's position.

    That cost is piecewise linear along the rays, so it is least at a ray or where a peak meets a tier's end.
    """
    order = np.arange(len(rays.holding), dtype=float)
    sites = list(zip(data.spaces, (rays.vendor_peak, rays.buyer_peak), strict=True))
    positions = [np.broadcast_to(order, (len(lots), len(order)))]
    for space, peaks in sites:
        step = 1 if peaks[-1] >= peaks[0] else -1
        if space.tiered:
            positions.append(np.interp(np.array(space.sizes) / lots[:, None], peaks[::step], order[::step]))
    where = np.hstack(positions)
    costs = np.maximum(np.interp(where, order, rays.holding), 0.0) * lots[:, None]
    for space, peaks in sites:
        sizes = np.interp(where, order, peaks) * lots[:, None]
        tiers = np.interp(sizes * (1 - 1e-12), space.sizes, space.costs, right=math.inf)
        costs += tiers if space.tiered else space.costs[0] + space.rate * sizes
    best = np.arange(len(lots)), costs.argmin(axis=1)
    return costs[best], where[best]


def least_cost(data: Coefficients, rays: Rays, fixed: float) -> tuple[float, float]:
    """A bound over all lots, and the position among the rays of the best mix seen.

    The cost of stock only rises with the lot, so a cell of lots costs at least its start's stock and its
    end's fixed/Q. Cells that could hold the best are split until the bound is close.
    """
    edges = min(space.largest for space in data.spaces) * np.geomspace(1e-9, 1e9, 73)
    starts, ratio = edges[:-1], edges[1] / edges[0]
    tails = min(fixed / edges[0], float(_stock_cost(data, rays, edges[-1:])[0][0]))
    while True:
        stock, positions = _stock_cost(data, rays, starts)
        lower, upper = stock + fixed / (starts * ratio), stock + fixed / starts
        alive = starts[lower <= upper.min()]
        if lower.min() >= upper.min() * (1 - 2e-5) or 4 * len(alive) > MOST_CELLS:
            return min(float(lower.min()), tails), float(positions[upper.argmin()])
        ratio **= 1 / 4
        starts = np.outer(alive, ratio ** np.arange(4)).ravel()
