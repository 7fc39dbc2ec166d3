"""Closed-form lower bounds for a range of counts. See "Bounds on a range of counts" in docs/proofs/warehouse.md.

Three things are relaxed, and each can only lower the cost:

1. The fixed cost is that of the fewest shipments in the range.
2. The shapes are replaced by a few rays. Every shape has at least the holding cost and the peaks of some convex
   combination of them, and rent never falls with the size.
3. Each site's rent is replaced by a line below it.

What is left is K/Q + r·Q + c. The rate r is linear in the combination, so it is least at one of the rays. The least
over Q is the economic order quantity's cost, 2·√(K·r) + c. Each pair of lines gives a bound, and the best is taken.
"""

import math
from itertools import product

import numpy as np

from jointlot.core.kinds import Floats
from jointlot.papers.warehouse.formulations.coefficients import Coefficients, Rays
from jointlot.papers.warehouse.search.tiers import tier_bound
from jointlot.search.patterns import Pattern, Window, affordable

FREE_RAYS = 33
"""Under `free`. Their 32 steps are each 1/64 of the lot at most, so the chord error in Σq² is near 1e-4 at most."""
CURVE_RAYS = 49
"""On the curve below the vendor's staircase. Any number is valid; more would be tighter, and slow the tier bound."""


class Bounds:
    def __init__(self, data: Coefficients, lots: Window = (0.0, math.inf)) -> None:
        """Side constraints may allow only some `lots`."""
        self.data = data
        self.lots = lots
        vendor_lines = data.vendor_space.lines_below(data.fixed(1))
        buyer_lines = data.buyer_space.lines_below(data.fixed(1))
        pairs = list(product(vendor_lines, buyer_lines))
        # Each has shape (pairs,). Without tiers there is one pair, and it is exact.
        self.intercepts = np.array([vendor.intercept + buyer.intercept for vendor, buyer in pairs])
        self.vendor_slopes = np.array([vendor.slope for vendor, _ in pairs])
        self.buyer_slopes = np.array([buyer.slope for _, buyer in pairs])

    def relax(self, fewest: int, most: float) -> float:
        """A lower bound on all plans with `fewest` to `most` shipments; `most` may be infinite."""
        data = self.data
        fixed = data.fixed(fewest)
        rays = self._rays(fewest, most)
        rates = self._least_rates(rays)
        bound = float((self.intercepts + 2 * np.sqrt(fixed * rates)).max())
        if self.lots != (0.0, math.inf):
            limited = [Pattern(fixed, rate, None, *self.lots).least_cost for rate in rates.tolist()]
            bound = max(bound, float((self.intercepts + limited).max()))
        if not data.tiered:
            return bound
        # The tier bound combines only neighbouring rays, so they have to lie along one curve. Four corners do not.
        if data.policy == "equal" and fewest < most:
            rays = self._equal_curve(fewest)
        return max(bound, tier_bound(data, rays, fixed).cost)

    def lot_range(self, fewest: int, most: int, ceiling: float) -> Window:
        """The lots at which these counts can cost no more than `ceiling`. Each pair of lines has to allow them."""
        fixed = self.data.fixed(fewest)
        rates = self._least_rates(self._rays(fewest, most))
        ranges = [
            affordable(fixed, rate, ceiling - intercept)
            for rate, intercept in zip(rates.tolist(), self.intercepts.tolist(), strict=True)
        ]
        smallest = max(low for low, _ in ranges)
        largest = min(high for _, high in ranges)
        if math.isinf(largest):
            # Cost sets no limit, but each shipment has to fit both warehouses.
            largest = self.data.smaller_site * most
        return min(smallest, largest), largest

    def _least_rates(self, rays: Rays) -> Floats:
        """Shape (pairs,): for each pair of lines, r at its cheapest ray."""
        vendor_rent = np.outer(self.vendor_slopes, rays.vendor_peak)  # (pairs, rays)
        buyer_rent = np.outer(self.buyer_slopes, rays.buyer_peak)  # (pairs, rays)
        rates = rays.holding + vendor_rent + buyer_rent
        # A relaxed ray can come out below 0, and no true shape does.
        return np.maximum(rates.min(axis=1), 0.0)

    def _rays(self, fewest: int, most: float) -> Rays:
        data = self.data
        if data.policy == "as-produced":
            # The holding cost and both peaks fall as the count rises.
            return data.as_produced_ray(most)
        if data.policy == "free":
            return self._free_rays(most)
        if fewest == most:
            # This is exact: between two breakpoints, all three are linear in the interval.
            return data.equal_rays(fewest, *data.staircase(fewest))
        return self._equal_corners(fewest, most)

    def _equal_corners(self, fewest: int, most: float) -> Rays:
        """Four rays: the two ends of the range of counts, each at the two ends of the interval τ.

        When production ends, the two sites together hold ρ/n + 1 - ρ of the lot. So the vendor's peak is at least that
        less the buyer's. With it in place of the staircase, all three are bilinear in 1/n and τ, and a bilinear
        function on a box is a convex combination of its values at the corners.
        """
        data = self.data
        utilisation = data.utilisation
        interval_ends = np.array([utilisation, 1.0])
        ends = [data.equal_rays(count, interval_ends, peaks=np.zeros(2)) for count in (fewest, most)]
        holding = np.concatenate([rays.holding for rays in ends])
        buyer_peak = np.concatenate([rays.buyer_peak for rays in ends])
        system_peak = 1 - utilisation + utilisation / np.repeat([fewest, most], 2)
        return Rays(holding, system_peak - buyer_peak, buyer_peak)

    def _equal_curve(self, fewest: int) -> Rays:
        """Rays in order of the interval τ, which lie below the shapes of every count from `fewest` on.

        The buyer's peak 1 - τ + τ/n and the opening stock ρ/n are least for endlessly many shipments. The vendor's
        peak (17) is the larger of two terms, and so at least their mean with weights ρ/τ and 1 - ρ/τ. That is at
        least (1 - ρ/τ)·(1 - 1/n) of the lot, which is concave in τ, so the chords between the rays lie below it.
        """
        data = self.data
        if data.utilisation:
            intervals = np.linspace(data.utilisation, 1, CURVE_RAYS)
            vendor_peak = (1 - data.utilisation / intervals) * (1 - 1 / fewest)
        else:
            # With instant production the two peaks add up to at least the lot. That is a line, so two rays do.
            intervals = np.array([0.0, 1.0])
            vendor_peak = intervals
        buyer_peak = 1 - intervals
        buyer_stock = buyer_peak / 2
        if data.echelon_holding < 0:
            # Stock is cheaper at the buyer, so the bound needs the most that it can hold, at the fewest shipments.
            buyer_stock = (buyer_peak + intervals / fewest) / 2
        return Rays(data.holding(data.system_stock(0.0), buyer_stock), vendor_peak, buyer_peak)

    def _free_rays(self, most: float) -> Rays:
        """Rays in order of x, the largest shipment's share of the lot, which is the buyer's peak.

        The opening stock is relaxed to 0. The buyer is empty before each shipment, so just before one of those on
        either side of the end of production, the vendor holds (1 - ρ)·(1 - x) or more. It also holds x itself.
        """
        data = self.data
        utilisation = data.utilisation
        # Beyond the x at which the vendor's two peaks meet, the holding cost and both peaks only rise.
        peaks_meet = (1 - utilisation) / (2 - utilisation)
        largest = np.linspace(1 / most, max(peaks_meet, 1 / most), FREE_RAYS)
        vendor_peak = np.maximum((1 - utilisation) * (1 - largest), largest)

        # Σq² is least when all the other shipments are equal. That helps, since `free` needs h2 >= h1.
        one_over_others = 1 / max(most - 1, 1)
        squares = largest**2 + (1 - largest) ** 2 * one_over_others
        # Between two rays the combination is a chord of this parabola, which lies above it by at most this.
        step = largest[1] - largest[0]
        chord_error = (1 + one_over_others) * step**2 / 4
        buyer_stock = (squares - chord_error) / 2
        return Rays(data.holding(data.system_stock(0.0), buyer_stock), vendor_peak, largest)
