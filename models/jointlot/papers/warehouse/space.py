"""The cost of space as the formulations need it: a curve, and straight lines below it."""

import math
from itertools import pairwise

import numpy as np

from jointlot.papers.warehouse.instance import Site


class Space:
    def __init__(self, site: Site) -> None:
        self.tiered = isinstance(site.space_cost, tuple)
        points = site.space_cost if self.tiered else ((0.0, 0.0), (1.0, site.space_cost))
        self.sizes = [size for size, _ in points]
        self.costs = [cost + site.fixed_space_cost for _, cost in points]
        self.rate = 0.0 if self.tiered else site.space_cost
        self.largest = site.largest_space

    def cost(self, size: float) -> float:
        return float(np.interp(size, self.sizes, self.costs)) if self.tiered else self.costs[0] + self.rate * size

    def lines_below(self, fixed: float) -> list[tuple[float, float]]:
        """(intercept, slope) of the sides of the convex hull, and of steep lines that stand for the largest size.

        `fixed` is about the K of a cost K/size, and only spaces out the steep lines.
        """
        if not self.tiered:
            return [(self.costs[0], self.rate)]
        hull: list[tuple[float, float]] = []
        for point in zip(self.sizes, self.costs, strict=True):
            while len(hull) > 1 and _slope(hull[-2], hull[-1]) >= _slope(hull[-1], point):
                hull.pop()
            hull.append(point)
        lines = [(right, _slope(left, right)) for left, right in pairwise(hull)]
        steep = (fixed / self.largest**2 * math.pow(2, power) for power in range(-8, 4))
        lines += [(hull[-1], slope) for slope in steep if slope > lines[-1][1]]
        return [(cost - slope * size, slope) for (size, cost), slope in lines]


def _slope(left: tuple[float, float], right: tuple[float, float]) -> float:
    return (right[1] - left[1]) / (right[0] - left[0])
