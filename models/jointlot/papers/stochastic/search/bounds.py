"""Closed-form lower bounds for a range of counts. See "Bounds on a range of counts" in docs/proofs/stochastic.md.

On each cell of size_cells.py, the relaxed cost is an economic order quantity problem within limits, which has a
closed form. The bound is the least over all cells, and over the two tails of sizes that no cell covers.
"""

import math
from itertools import pairwise

import numpy as np

from jointlot.core.kinds import Floats
from jointlot.papers.stochastic.formulations.coefficients import Coefficients
from jointlot.papers.stochastic.formulations.size_cells import cell
from jointlot.search.patterns import Window

CELL_RATIO = 1.02
"""A cell ends at this times its start. A chord's error goes with the square of the width: about 1e-4 of the risk."""
SINGLE_SIZES = 1000
"""Under whole units, each size below this has an exact cell. Rounding larger ones changes the cost by little."""
TOP_FACTOR = 1e3
"""Cells end where holding alone costs this many times a typical plan, so that the upper tail is never the bound."""
BOTTOM_SHARE = 1e-9
"""Cells start at this share of a typical size, since a shipment that costs nearly nothing can be very small."""


def cell_bounds(data: Coefficients, cells: Floats, fewest: int, most: float) -> Floats:
    """For each cell, a bound on the whole cost with `fewest` to `most` shipments; `most` may be infinite.

    `cells` has shape (cells, 5), with the fields of a `Cell` in each row. The result has shape (cells,).
    """
    low, high, constant, linear, inverse = cells.T

    # Each term gets the count that suits it: the most for the cost per lot, and the fewest for the vendor's stock.
    # For a single count, that relaxes nothing more.
    fixed = inverse + data.lot_fixed / most
    holding = linear + data.lot_holding * fewest
    with_two_counts = constant + _least(fixed, holding, low, high)
    if fewest == most:
        return with_two_counts

    # The lot is set free of the size, within the range that n·Q can have. This is the stronger on a wide range.
    size_part = constant + _least(inverse, linear, low, high)
    lot_part = _least(data.lot_fixed, data.lot_holding, fewest * low, most * high)
    return np.maximum(size_part + lot_part, with_two_counts)


def _least(fixed: Floats | float, holding: Floats | float, low: Floats, high: Floats) -> Floats:
    """The least of fixed/x + holding·x from `low` to `high`, for `fixed` of 0 or more. Arrays have shape (cells,)."""
    # np.where works out both of its branches, so the unused one may divide by 0.
    with np.errstate(all="ignore"):
        unlimited = np.where(np.greater(holding, 0), np.sqrt(np.divide(fixed, holding)), math.inf)
        best = np.clip(unlimited, low, high)
        # Free holding costs nothing even for an endless lot, where the product would be undefined.
        holding_cost = np.where(np.equal(holding, 0), 0.0, holding * best)
        return fixed / best + holding_cost


class Grid:
    """Cells that cover the sizes from `bottom` to `top`, and bounds for the two tails beyond them."""

    def __init__(self, data: Coefficients, ceiling: float = 0.0) -> None:
        """Side constraints may force a plan far dearer than a typical one, up to the `ceiling`."""
        self.data = data
        typical = _typical_size(data)
        # At this size, holding alone costs as much as the typical plan.
        too_large = max(data.cost(1, typical), ceiling) / data.holding(1)
        if data.whole_units:
            self.bottom = 1.0
            self.top = TOP_FACTOR * max(too_large, 1.0)
            single_sizes = range(1, min(SINGLE_SIZES, math.ceil(self.top)))
        else:
            self.bottom = BOTTOM_SHARE * typical
            self.top = TOP_FACTOR * too_large
            single_sizes = range(0)

        start = self.bottom + len(single_sizes)
        steps = max(math.ceil(math.log(self.top / start, CELL_RATIO)), 1)
        edges = np.geomspace(start, self.top, steps + 1).tolist()
        ranges = [*((size, size) for size in single_sizes), *pairwise(edges)]
        self.cells = np.array([cell(data, low, high) for low, high in ranges])
        """Shape (cells, 5), in order of size."""

    def relax(self, fewest: int, most: float, sizes: Window = (0.0, math.inf)) -> float:
        """A lower bound on all plans with `fewest` to `most` shipments, whose size is within `sizes`."""
        cells = self.cells[(self.cells[:, 1] >= sizes[0]) & (self.cells[:, 0] <= sizes[1])]
        # A cell's lines lie below the cost on any part of it too.
        cells[:, :2] = cells[:, :2].clip(*sizes)
        in_cells = float(cell_bounds(self.data, cells, fewest, most).min(initial=math.inf))
        # Above the cells, all costs but holding are dropped.
        above = self.data.holding(fewest) * self.top
        return min(in_cells, above, self._below_cells(most))

    def _below_cells(self, most: float) -> float:
        """A bound for the sizes from 0 to `bottom`, with each term at its own least value there."""
        data = self.data
        if data.whole_units:
            return math.inf
        shipping = data.shipping / self.bottom
        holding = min(data.size_holding, 0.0) * self.bottom
        risk = data.lead_time_std(0.0) * data.least_risk_rate(self.bottom)
        # The lot costs no less than at its economic order quantity, nor than the fixed cost of the largest one.
        best_lot = 2 * math.sqrt(data.lot_fixed * data.lot_holding)
        largest_lot = data.lot_fixed / (most * self.bottom)
        return shipping + holding + risk + max(best_lot, largest_lot)


def _typical_size(data: Coefficients) -> float:
    """The economic order quantity for one shipment per lot, if each shipment falls one standard deviation short."""
    fixed = data.fixed(1) + data.shortage * data.lead_time_std(0.0)
    size = math.sqrt(fixed / data.holding(1))
    return max(round(size), 1) if data.whole_units else size
