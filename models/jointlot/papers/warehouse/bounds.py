"""Closed-form bounds for a range of counts.

Every shape costs at least as much as some mix of a few rays. With straight lines below the space costs, the
cost is linear in that mix, so the cheapest ray is a bound.
"""

import math

import numpy as np

from jointlot.papers.warehouse.coefficients import Coefficients, Rays, Vector
from jointlot.papers.warehouse.tiers import least_cost
from jointlot.search.patterns import Window, affordable


class Bounds:
    def __init__(self, data: Coefficients) -> None:
        self.data = data
        vendor, buyer = (space.lines_below(data.fixed(1)) for space in data.spaces)
        self.constant, self.vendor_rate, self.buyer_rate = np.array(
            [(a + b, m, k) for a, m in vendor for b, k in buyer]
        ).T

    def _rays(self, fewest: int, most: float) -> Rays:
        data, load = self.data, self.data.load
        if data.policy == "as-produced":
            return data.produced_ray(most)
        if data.policy == "equal" and fewest == most:
            return data.equal_rays(fewest, *data.corners(fewest))
        # When production ends, the two warehouses together hold at least 1 - D/P of the lot.
        if data.policy == "equal":
            ends = [data.equal_rays(count, np.array([load, 1.0]), np.zeros(2)) for count in (fewest, most)]
            holding, _, buyer_peak = (np.concatenate(parts) for parts in zip(*ends, strict=True))
            return Rays(holding, 1 - load + load / np.repeat([fewest, most], 2) - buyer_peak, buyer_peak)
        # The buyer is empty before each shipment, so the vendor alone holds (1 - D/P)·(1 - the largest shipment).
        # It holds that shipment too, so a larger one than where those two meet cannot pay.
        largest = np.linspace(1 / most, max((1 - load) / (2 - load), 1 / most), 33)
        others = 1 / max(most - 1, 1)
        # Σq² is least when all but the largest are equal. The last term covers shapes between two rays.
        squares = largest**2 + (1 - largest) ** 2 * others - (1 + others) * (largest[1] - largest[0]) ** 2 / 4
        return Rays(data.holding(0.0, squares / 2), np.maximum((1 - load) * (1 - largest), largest), largest)

    def _least_rates(self, fewest: int, most: float) -> Vector:
        """For each pair of lines, the least cost per unit of lot."""
        rays = self._rays(fewest, most)
        rates = rays.holding + np.outer(self.vendor_rate, rays.vendor_peak) + np.outer(self.buyer_rate, rays.buyer_peak)
        return np.maximum(rates.min(axis=1), 0.0)

    def relax(self, fewest: int, most: float) -> float:
        data, fixed = self.data, self.data.fixed(fewest)
        bound = float((self.constant + 2 * np.sqrt(fixed * self._least_rates(fewest, most))).max())
        if not data.tiered:
            return bound
        rays = self._rays(fewest, most)
        if data.policy == "equal" and fewest < most:
            # Endlessly many equal shipments hold the least stock. The vendor's staircase lies above a concave curve.
            intervals = np.linspace(data.load, 1, 49 if data.load else 2)
            vendor_peak = (1 - data.load / intervals) * (1 - 1 / fewest) if data.load else intervals
            more = intervals / fewest * (data.extra_holding < 0)
            rays = Rays(data.holding(0.0, (1 - intervals + more) / 2), vendor_peak, 1 - intervals)
        return max(bound, least_cost(data, rays, fixed)[0])

    def lot_range(self, fewest: int, most: int, ceiling: float) -> Window:
        """The lots at which these counts can cost no more than the ceiling."""
        pairs = zip(self._least_rates(fewest, most).tolist(), self.constant.tolist(), strict=True)
        ranges = [affordable(self.data.fixed(fewest), rate, ceiling - constant) for rate, constant in pairs]
        high = min(high for _, high in ranges)
        if math.isinf(high):
            high = min(space.largest for space in self.data.spaces) * most
        return min(max(low for low, _ in ranges), high), high
