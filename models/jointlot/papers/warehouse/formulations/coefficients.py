"""The cost of a lot, as the searches see it. The statement and the check keep their own formulas.

A shape is the shipments of a lot of size 1: their shares of the lot, and their times as shares of the cycle. All
stock grows in step with the lot Q, so a shape with n shipments costs

    (A1 + n·A2)·D/Q  +  holding·Q  +  rent1(vendor_peak·Q)  +  rent2(buyer_peak·Q).

ρ is D/P. See "Shapes" in docs/proofs/warehouse.md.
"""

from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from jointlot.core.kinds import Expr, Floats
from jointlot.papers.warehouse.formulations.space import Space
from jointlot.papers.warehouse.instance import Instance
from jointlot.papers.warehouse.plan import Plan, Shipment
from jointlot.search.patterns import best_cycle

SOLVER_ZERO = 1e-9
"""A share of the lot or an interval below this is a solver's rounding of 0. Its tolerances are larger still."""
SAME_INTERVAL = 1e-12
"""A breakpoint this near the longest interval is that interval but for rounding, and is not listed twice."""


class Rays(NamedTuple):
    """Several shapes, per unit of lot. As the lot grows, each traces a ray. Each array has shape (rays,)."""

    holding: Floats
    """The holding cost of both sites."""
    vendor_peak: Floats
    """u1/Q."""
    buyer_peak: Floats
    """u2/Q."""


@dataclass(frozen=True)
class Shape:
    sizes: Floats
    """Shape (n,), as shares of the lot."""
    times: Floats
    """Shape (n,), as shares of the cycle Q/D."""
    holding: float
    vendor_peak: float
    buyer_peak: float

    @classmethod
    def on_ray(cls, sizes: Floats, times: Floats, ray: Rays) -> "Shape":
        """`ray` holds this one shape."""
        return cls(sizes, times, float(ray.holding[0]), float(ray.vendor_peak[0]), float(ray.buyer_peak[0]))


class Coefficients:
    def __init__(self, instance: Instance) -> None:
        vendor = instance.vendor
        buyer = instance.buyer
        self.instance = instance
        self.policy = instance.options.policy
        self.demand = buyer.demand
        self.utilisation = buyer.demand / vendor.production_rate
        """ρ = D/P, the paper's 1/λ. It is 0 if production is instant."""
        self.vendor_holding = vendor.holding_cost
        """h1."""
        self.echelon_holding = buyer.holding_cost - vendor.holding_cost
        """h2 - h1: what a unit costs more at the buyer. It may be negative, except under `free`."""
        self.vendor_space = Space(vendor)
        self.buyer_space = Space(buyer)
        self.tiered = self.vendor_space.tiered or self.buyer_space.tiered
        self.smaller_site = min(self.vendor_space.largest, self.buyer_space.largest)
        """The largest size that both sites offer, and so the largest shipment."""

    # What all policies share.

    def fixed(self, count: float) -> float:
        """(A1 + n·A2)·D, which the lot divides."""
        return (self.instance.vendor.setup_cost + count * self.instance.buyer.shipment_cost) * self.demand

    def system_stock(self, opening_stock: Expr, lot: Expr = 1.0) -> Expr:
        """The mean stock of both sites together. It rises by (1 - ρ)·Q from the start of production, and falls back.

        `opening_stock` is the buyer's at that start. Numbers, arrays and Pyomo expressions all do, here and below.
        """
        return opening_stock + (1 - self.utilisation) / 2 * lot

    def holding(self, system_stock: Expr, buyer_stock: Expr) -> Expr:
        """The holding cost of these mean stocks in echelon form: h1 on all stock, and h2 - h1 on the buyer's."""
        return self.vendor_holding * system_stock + self.echelon_holding * buyer_stock

    def cost(self, shape: Shape, lot: float) -> float:
        """Money per time unit, as at the top of this file."""
        rent = self.vendor_space.rent(shape.vendor_peak * lot) + self.buyer_space.rent(shape.buyer_peak * lot)
        return self.fixed(len(shape.sizes)) / lot + shape.holding * lot + rent

    def largest_lot(self, shape: Shape) -> float:
        """The lot at which the shape fills the largest warehouse of either site."""
        return min(self.vendor_space.largest / shape.vendor_peak, self.buyer_space.largest / shape.buyer_peak)

    def best_lot(self, shape: Shape) -> tuple[float, float]:
        """The least cost of a shape, and its lot.

        While neither peak changes tier, the cost is K/Q + H·Q plus a constant: an economic order quantity problem.
        """
        fixed = self.fixed(len(shape.sizes))
        sites = [(self.vendor_space, shape.vendor_peak), (self.buyer_space, shape.buyer_peak)]
        if not self.tiered:
            rent_rate = sum(space.rate * peak for space, peak in sites)
            lot = best_cycle(fixed, shape.holding + rent_rate)
            return self.cost(shape, lot), lot

        largest_lot = self.largest_lot(shape)
        tier_changes = {size / peak for space, peak in sites if space.tiered for size in space.sizes}
        candidates = []
        for low, high in pairwise(sorted(lot for lot in tier_changes if lot <= largest_lot)):
            rise = sum(space.rent(peak * high) - space.rent(peak * low) for space, peak in sites)
            rent_rate = rise / (high - low)
            candidates.append(best_cycle(fixed, shape.holding + rent_rate, low, high))
        return min((self.cost(shape, lot), lot) for lot in candidates)

    def plan(self, shape: Shape, lot: float) -> Plan:
        """The shape at this lot, in the user's units."""
        times = (shape.times * lot / self.demand).tolist()
        sizes = (shape.sizes * lot).tolist()
        return Plan(
            lot_size=lot,
            shipments=tuple(Shipment(time=time, size=size) for time, size in zip(times, sizes, strict=True)),
            vendor_space=shape.vendor_peak * lot,
            buyer_space=shape.buyer_peak * lot,
        )

    # The policy equal. An `interval` here is τ = D·T1/q: the time between shipments over the time that one lasts.
    # It runs from ρ, where each leaves as soon as it is made, to 1, where each comes as the buyer runs out.

    def staircase(self, count: int) -> tuple[Floats, Floats]:
        """The breakpoints of the vendor's peak: the intervals τ, and u1/q at each. Both have shape (breakpoints,).

        With k shipments gone when production ends, the paper's (17) is u1/q = max((k - 1)·τ/ρ + 2 - k, n - k).
        That is level at n - k, and then a ramp from τ/ρ = (n - 2)/(k - 1) to (n - 1)/(k - 1).
        """
        utilisation = self.utilisation
        if count == 1:
            return np.ones(1), np.ones(1)
        if not utilisation:
            # Shipments at time 0 leave before the rest comes in. At any longer interval all but the first wait.
            return np.array([0.0, 0.0, 1.0]), np.array([1.0, count - 1, count - 1])

        # One row per ramp, with its foot and its top: shape (n - 2, 2). `earlier` is k - 1, from n - 2 down to 1.
        earlier = np.arange(count - 2, 0, -1)
        ramp_ratios = np.column_stack([(count - 2) / earlier, (count - 1) / earlier])
        ramp_peaks = np.column_stack([count - 1 - earlier, count - earlier])
        # At τ = ρ the vendor holds one shipment.
        ratios = np.concatenate([[1.0], ramp_ratios.ravel()])
        peaks = np.concatenate([[1.0], ramp_peaks.ravel()])

        # The staircase is cut off at τ = 1.
        intervals = ratios * utilisation
        inside = intervals < 1 - SAME_INTERVAL
        last_peak = np.interp(1 / utilisation, ratios, peaks)
        return np.append(intervals[inside], 1.0), np.append(peaks[inside], last_peak)

    def equal_rays(self, count: float, intervals: Floats, peaks: Floats) -> Rays:
        """One ray for each of the `intervals`, with the vendor's u1/q in `peaks`. The count may be infinite."""
        buyer_peak = 1 - (1 - 1 / count) * intervals  # The paper's (19), over Q.
        opening_stock = self.utilisation / count  # What the buyer sells while the first shipment is made.
        holding = self.holding(self.system_stock(opening_stock), buyer_peak / 2)
        return Rays(holding, peaks / count, buyer_peak)

    def equal_shape(self, count: int, interval: float) -> Shape:
        """The shape at the allowed interval nearest to this one."""
        intervals, peaks = self.staircase(count)
        shortest = intervals[0]
        interval = min(max(interval, shortest), 1.0) if interval > SOLVER_ZERO else shortest
        # With instant production the staircase jumps at 0, where interpolation would take the upper value.
        peak = np.interp(interval, intervals, peaks) if interval else 1.0
        ray = self.equal_rays(count, np.array([interval]), np.array([peak]))
        times = (self.utilisation + interval * np.arange(count)) / count
        return Shape.on_ray(np.full(count, 1 / count), times, ray)

    # The policy as-produced. The count decides the shape: each shipment is 1/ρ times the one before.

    def as_produced_ray(self, count: float) -> Rays:
        """The one ray of this count, which may be infinite, by the paper's (24). Both peaks are the last shipment."""
        utilisation = self.utilisation
        last_size = np.array([(1 - utilisation) / (1 - utilisation**count)])
        buyer_stock = last_size * (1 + utilisation**count) / (2 * (1 + utilisation))
        # The vendor holds each shipment while it is made, which is ρ times as long as the buyer does.
        holding_per_buyer_stock = self.holding(1 + utilisation, 1.0)
        return Rays(holding_per_buyer_stock * buyer_stock, last_size, last_size)

    def as_produced_shape(self, count: int) -> Shape:
        ray = self.as_produced_ray(count)
        sizes = ray.buyer_peak * self.utilisation ** np.arange(count - 1, -1, -1)
        return Shape.on_ray(sizes, self.utilisation * np.cumsum(sizes), ray)

    # The policy free.

    def free_shape(self, sizes: Floats) -> Shape:
        """Each shipment arrives as the buyer runs out, and the first as early as that allows.

        `sizes` has shape (n,), in any unit.
        """
        utilisation = self.utilisation
        sizes = np.where(sizes > SOLVER_ZERO * sizes.sum(), sizes, 0.0)
        sizes /= sizes.sum()
        sent_before = np.concatenate([[0.0], np.cumsum(sizes)[:-1]])

        # A shipment is needed when the opening stock and the earlier ones are sold, and must be made by then.
        made_at = utilisation * (sent_before + sizes)
        opening_stock = float((made_at - sent_before).max())
        times = opening_stock + sent_before

        # With instant production, a shipment at time 0 leaves before the rest of the lot comes in.
        made_by_then = np.minimum(times / utilisation, 1.0) if utilisation else np.where(times > 0, 1.0, sizes)
        # The vendor's stock peaks just before some shipment leaves.
        vendor_peak = float((made_by_then - sent_before).max())

        buyer_stock = float(sizes @ sizes) / 2
        holding = self.holding(self.system_stock(opening_stock), buyer_stock)
        return Shape(sizes, times, holding, vendor_peak, float(sizes.max()))
