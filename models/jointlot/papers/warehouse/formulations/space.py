"""The rent of one site's warehouse against its size, and straight lines below that curve."""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from jointlot.core.kinds import Floats
from jointlot.papers.warehouse.instance import Site

Point = tuple[float, float]
"""A size and its rent."""

LEAST_TIER = 1e-9
"""A last tier narrower than this share of the size is joined to the one before, since its slope would be rounding."""
STEEP_POWERS = range(-8, 4)
"""The steep lines have these powers of 2 times a typical slope. Any is valid, and one within a factor 2 is strong."""


class Line(NamedTuple):
    """The rent of any size on offer is at least intercept + slope·size."""

    intercept: float
    slope: float


class Space:
    """The rent is piecewise linear through `sizes` and `rents` if it is `tiered`, and else rises at one `rate` (m).

    The fixed cost of the building is part of it.
    """

    def __init__(self, site: Site) -> None:
        if isinstance(site.space_cost, tuple):
            self.tiered = True
            self.rate = 0.0
            points = site.space_cost
        else:
            self.tiered = False
            self.rate = site.space_cost
            points = ((0.0, 0.0), (1.0, site.space_cost))
        self.sizes = [size for size, _ in points]
        self.rents = [rent + site.fixed_space_cost for _, rent in points]
        self.largest = site.largest_space

    def rent_of_each(self, sizes: Floats | float) -> Floats | float:
        """Money per time unit, in the shape of `sizes`. The caller keeps them within the largest on offer."""
        if self.tiered:
            return np.interp(sizes, self.sizes, self.rents)
        return self.rents[0] + self.rate * sizes

    def rent(self, size: float) -> float:
        return float(self.rent_of_each(size))

    def breakpoints(self, largest: float) -> list[float]:
        """The sizes from 0 to `largest` between which the rent is linear."""
        if not self.tiered:
            return [0.0, largest]
        return [size for size in self.sizes if size < largest * (1 - LEAST_TIER)] + [largest]

    def lines_below(self, fixed: float) -> list[Line]:
        """Supporting lines of the rent's convex envelope.

        See "Bounds on a range of counts" in docs/proofs/warehouse.md.

        No size beyond the largest is on offer, so any steeper line through the last point is valid too. Its slope
        is a Lagrange multiplier on that limit. `fixed` is about the K of a cost K/size, and only sets their scale.
        """
        if not self.tiered:
            return [Line(self.rents[0], self.rate)]
        hull = self._lower_hull()
        lines = [_line_through(right, _slope(left, right)) for left, right in pairwise(hull)]
        last_slope = lines[-1].slope
        # What one more unit of room would save of K/size, at the largest size.
        typical_slope = fixed / self.largest**2
        for power in STEEP_POWERS:
            slope = typical_slope * math.pow(2, power)
            if slope > last_slope:
                lines.append(_line_through(hull[-1], slope))
        return lines

    def _lower_hull(self) -> list[Point]:
        """By the monotone chain: a point goes if the slope does not rise there."""
        hull: list[Point] = []
        for point in zip(self.sizes, self.rents, strict=True):
            while len(hull) > 1 and _slope(hull[-2], hull[-1]) >= _slope(hull[-1], point):
                hull.pop()
            hull.append(point)
        return hull


def _slope(left: Point, right: Point) -> float:
    return (right[1] - left[1]) / (right[0] - left[0])


def _line_through(point: Point, slope: float) -> Line:
    size, rent = point
    return Line(rent - slope * size, slope)
