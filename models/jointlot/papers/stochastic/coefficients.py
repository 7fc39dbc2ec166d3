"""The cost as the formulations see it: a function of the shipment Q, plus a convex one of the lot n·Q."""

import math
from statistics import NormalDist

from jointlot.papers.stochastic.instance import Instance
from jointlot.papers.stochastic.plan import Plan

NORMAL = NormalDist()


def tail(factor: float) -> float:
    """1 - Φ(k)."""
    return math.erfc(factor / math.sqrt(2)) / 2


def loss(factor: float) -> float:
    """ψ(k), the standard normal loss function."""
    return NORMAL.pdf(min(factor, 100.0)) - factor * tail(factor)


class Coefficients:
    """cost = shipping/Q + stocking·Q + risk(Q) + lot_fixed/(n·Q) + lot_holding·n·Q."""

    def __init__(self, instance: Instance) -> None:
        vendor, buyer = instance.vendor, instance.buyer
        load = buyer.demand / vendor.production_rate
        self.instance, self.buyer, self.whole = instance, buyer, instance.options.whole_units
        self.shipping = buyer.demand * buyer.shipment_cost
        self.stocking = (buyer.holding_cost + vendor.holding_cost * (2 * load - 1)) / 2
        self.shortage = buyer.demand * buyer.backorder_cost
        self.lot_holding = vendor.holding_cost * (1 - load) / 2
        per_lot = buyer.demand * (buyer.order_cost + vendor.setup_cost)
        self.lot_fixed, self.vanishing = (per_lot, 0.0) if self.lot_holding else (0.0, per_lot)
        """When the vendor stocks for free, the cost per lot can be spread as thin as one likes."""

    def lead_time(self, size: float) -> float:
        return size / self.instance.vendor.production_rate + self.buyer.fixed_delay

    def spread(self, size: float) -> float:
        """σ·√L, which is concave in Q."""
        return self.buyer.demand_std * math.sqrt(self.lead_time(size))

    def best_factor(self, size: float) -> float:
        """The k >= 0 nearest to 1 - Φ(k) = h_b·Q/(π·D)."""
        cost = self.buyer.holding_cost * size
        return -NORMAL.inv_cdf(cost / self.shortage) if 2 * cost < self.shortage else 0.0

    def risk_rate(self, size: float, factor: float | None = None) -> float:
        """Backorders and safety stock per unit of σ·√L. At the best k it is concave in 1/Q."""
        factor = self.best_factor(size) if factor is None else factor
        return self.shortage / size * loss(factor) + self.buyer.holding_cost * factor

    def risk(self, size: float, point: float) -> float:
        safety, spread = max(point - self.buyer.demand * self.lead_time(size), 0.0), self.spread(size)
        return spread * self.risk_rate(size, safety / spread) if spread else self.buyer.holding_cost * safety

    def lowest_point(self, size: float) -> int:
        """The least whole reorder point with k >= 0."""
        return math.ceil(self.buyer.demand * self.lead_time(size) * (1 - 1e-13))

    def best_point(self, size: float, whole: bool | None = None) -> float:
        point = self.buyer.demand * self.lead_time(size) + self.best_factor(size) * self.spread(size)
        if not (self.whole if whole is None else whole):
            return point
        around = (
            max(whole_point, self.lowest_point(size)) for whole_point in (math.floor(point), math.floor(point) + 1)
        )
        return min(around, key=lambda whole_point: self.risk(size, whole_point))

    def cost(self, count: int, size: float, point: float | None = None) -> float:
        risk = self.risk(size, self.best_point(size) if point is None else point)
        return (
            (self.shipping + self.lot_fixed / count) / size + (self.stocking + self.lot_holding * count) * size + risk
        )

    def plan(self, count: int, size: float, point: float) -> Plan:
        safety, spread = max(point - self.buyer.demand * self.lead_time(size), 0.0), self.spread(size)
        return Plan(
            shipments=count, shipment_size=size, reorder_point=point, safety_factor=safety / spread if spread else 0.0
        )
