"""Shapes: the shipments of a lot of size 1. All stock grows in step with the lot, so a shape prices any lot."""

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from jointlot.papers.warehouse.instance import Instance
from jointlot.papers.warehouse.plan import Plan, Shipment
from jointlot.papers.warehouse.space import Space
from jointlot.search.patterns import best_cycle

Vector = NDArray[np.float64]


class Rays(NamedTuple):
    """Per unit of lot, for several shapes: the holding cost, and the peaks u1 and u2."""

    holding: Vector
    vendor_peak: Vector
    buyer_peak: Vector


@dataclass(frozen=True)
class Shape:
    sizes: Vector
    times: Vector
    """As shares of the cycle Q/D."""
    holding: float
    vendor_peak: float
    buyer_peak: float


class Coefficients:
    def __init__(self, instance: Instance) -> None:
        vendor, buyer = instance.vendor, instance.buyer
        self.instance, self.policy, self.demand = instance, instance.options.policy, buyer.demand
        self.load = buyer.demand / vendor.production_rate
        """D/P, or 1/λ."""
        self.vendor_holding = vendor.holding_cost
        self.extra_holding = buyer.holding_cost - vendor.holding_cost
        self.spaces = Space(vendor), Space(buyer)
        self.tiered = any(space.tiered for space in self.spaces)

    def fixed(self, count: float) -> float:
        """(A1 + n·A2)·D, which the lot divides."""
        return (self.instance.vendor.setup_cost + count * self.instance.buyer.shipment_cost) * self.demand

    def holding(self, opening: float | Vector, buyer_mean: float | Vector) -> Vector:
        """The system's mean stock is its opening stock plus (1 - D/P)/2. The buyer's part of it costs h2 - h1 more."""
        return np.asarray(self.vendor_holding * (opening + (1 - self.load) / 2) + self.extra_holding * buyer_mean)

    def corners(self, count: int) -> tuple[Vector, Vector]:
        """Under `equal`: the corners of the vendor's peak u1/q against the interval D·T1/q.

        With τ = P·T1/q and k shipments gone when production ends, u1/q = max((k - 1)·τ + 2 - k, n - k).
        That is a staircase: level at n - k, then a ramp from τ = (n - 2)/(k - 1) to (n - 1)/(k - 1).
        """
        if count == 1:
            return np.ones(1), np.ones(1)
        if not self.load:
            return np.array([0.0, 0.0, 1.0]), np.array([1.0, count - 1, count - 1])
        gone = np.arange(count - 1, 0, -1)
        ratios = np.concatenate([[1.0], np.column_stack([(count - 2) / gone, (count - 1) / gone]).ravel()[2:]])
        peaks = np.concatenate([[1.0], np.column_stack([count - 1 - gone, count - gone]).ravel()[2:]])
        inside = ratios * self.load < 1 - 1e-12
        last_peak = np.interp(1 / self.load, ratios, peaks)
        return np.append(ratios[inside] * self.load, 1.0), np.append(peaks[inside], last_peak)

    def equal_rays(self, count: float, intervals: Vector, peaks: Vector) -> Rays:
        buyer_peak = 1 - (1 - 1 / count) * intervals
        return Rays(self.holding(self.load / count, buyer_peak / 2), peaks / count, buyer_peak)

    def equal_shape(self, count: int, interval: float) -> Shape:
        intervals, peaks = self.corners(count)
        interval = min(max(interval, intervals[0]), 1.0) if interval > 1e-9 else intervals[0]
        peak = np.interp(interval, intervals, peaks) if interval else 1.0
        ray = self.equal_rays(count, np.array([interval]), np.array([peak]))
        times = (self.load + interval * np.arange(count)) / count
        return Shape(np.full(count, 1 / count), times, *(float(values[0]) for values in ray))

    def produced_ray(self, count: float) -> Rays:
        """Under `as-produced`, by the paper's (24). Both peaks are the last shipment."""
        load = self.load
        last = np.array([(1 - load) / (1 - load**count)])
        mean = last * (1 + load**count) / (2 * (1 + load))
        return Rays((self.vendor_holding * (1 + load) + self.extra_holding) * mean, last, last)

    def produced_shape(self, count: int) -> Shape:
        ray = self.produced_ray(count)
        sizes = ray.buyer_peak * self.load ** np.arange(count - 1, -1, -1)
        return Shape(sizes, self.load * np.cumsum(sizes), *(float(values[0]) for values in ray))

    def free_shape(self, sizes: Vector) -> Shape:
        """Each shipment arrives as the buyer runs out, and the first as early as that allows."""
        sizes = np.where(sizes > 1e-9 * sizes.sum(), sizes, 0.0)
        sizes /= sizes.sum()
        before = np.concatenate([[0.0], np.cumsum(sizes)[:-1]])
        opening = float((self.load * (before + sizes) - before).max())
        times = opening + before
        made = np.minimum(times / self.load, 1.0) if self.load else np.where(times > 0, 1.0, sizes)
        holding = float(self.holding(opening, float(sizes @ sizes) / 2))
        return Shape(sizes, times, holding, float((made - before).max()), float(sizes.max()))

    def cost(self, shape: Shape, lot: float) -> float:
        rent = self.spaces[0].cost(shape.vendor_peak * lot) + self.spaces[1].cost(shape.buyer_peak * lot)
        return self.fixed(len(shape.sizes)) / lot + shape.holding * lot + rent

    def largest_lot(self, shape: Shape) -> float:
        return min(self.spaces[0].largest / shape.vendor_peak, self.spaces[1].largest / shape.buyer_peak)

    def best_lot(self, shape: Shape) -> tuple[float, float]:
        """The least cost of a shape, and its lot. Between two tier changes the cost is K/Q + H·Q plus a constant."""
        fixed, largest = self.fixed(len(shape.sizes)), self.largest_lot(shape)
        parts = list(zip(self.spaces, (shape.vendor_peak, shape.buyer_peak), strict=True))
        if math.isinf(largest):
            lots = [best_cycle(fixed, shape.holding + sum(space.rate * peak for space, peak in parts))]
        else:
            changes = {size / peak for space, peak in parts if space.tiered for size in space.sizes}
            lots = []
            for low, high in pairwise(sorted(lot for lot in changes if lot <= largest)):
                rise = sum(space.cost(peak * high) - space.cost(peak * low) for space, peak in parts)
                lots.append(best_cycle(fixed, shape.holding + rise / (high - low), low, high))
        return min((self.cost(shape, lot), lot) for lot in lots)

    def plan(self, shape: Shape, lot: float) -> Plan:
        moves = zip((shape.times * lot / self.demand).tolist(), (shape.sizes * lot).tolist(), strict=True)
        return Plan(
            lot_size=lot,
            shipments=tuple(Shipment(time=time, size=size) for time, size in moves),
            vendor_space=shape.vendor_peak * lot,
            buyer_space=shape.buyer_peak * lot,
        )
