"""The cost of a policy, as the searches see it. The statement and the check keep their own formulas.

With n shipments of size Q, the paper's (1) is a part that depends on Q alone, plus a convex function of the lot n·Q:

    shipping/Q + size_holding·Q + risk(Q)   +   lot_fixed/(n·Q) + lot_holding·n·Q

The risk is the cost of backorders and safety stock. See "The cost in two parts" in docs/proofs/stochastic.md.
"""

import math

from jointlot.algebra import normal
from jointlot.papers.stochastic.instance import Instance
from jointlot.papers.stochastic.plan import Plan

ROUNDING = 1e-13
"""A mean demand that is a whole number may come out this share above it, and must not be rounded up by a unit."""


class Coefficients:
    """In every method, `size` is Q, `count` is n, `point` is the reorder point s, and `factor` is k."""

    def __init__(self, instance: Instance, counts_are_capped: bool = False) -> None:
        vendor = instance.vendor
        buyer = instance.buyer
        utilisation = buyer.demand / vendor.production_rate
        self.instance = instance
        self.buyer = buyer
        self.whole_units = instance.options.whole_units

        self.shipping = buyer.demand * buyer.shipment_cost
        """D·F."""
        self.shortage = buyer.demand * buyer.backorder_cost
        """D·π."""
        self.size_holding = (buyer.holding_cost + vendor.holding_cost * (2 * utilisation - 1)) / 2
        """(h_b + h_v·(2D/P - 1))/2. It may be negative, but its sum with `lot_holding` is positive."""
        self.lot_holding = vendor.holding_cost * (1 - utilisation) / 2
        """h_v·(1 - D/P)/2."""

        per_lot = buyer.demand * (buyer.order_cost + vendor.setup_cost)
        is_avoidable = not (self.lot_holding or counts_are_capped)
        self.lot_fixed = 0.0 if is_avoidable else per_lot
        """D·(A + K), unless it is avoidable."""
        self.avoidable_fixed = per_lot if is_avoidable else 0.0
        """The same if the vendor stocks for free. Enough shipments make it as small as one likes, so bounds omit it."""

    def fixed(self, count: float) -> float:
        """The coefficient of 1/Q, without the risk."""
        return self.shipping + self.lot_fixed / count

    def holding(self, count: float) -> float:
        """The coefficient of Q, without the risk."""
        return self.size_holding + self.lot_holding * count

    def cost(self, count: int, size: float, point: float | None = None) -> float:
        """Money per time unit, without the avoidable cost. With no `point`, it takes the best one."""
        if point is None:
            point = self.best_point(size)
        return self.fixed(count) / size + self.holding(count) * size + self.risk(size, point)

    def continuous_cost(self, count: int, size: float) -> float:
        """The cost at the best reorder point, even if that is not a whole number."""
        return self.cost(count, size, self.continuous_point(size))

    def plan(self, count: int, size: float, point: float) -> Plan:
        std = self.lead_time_std(size)
        factor = self.safety_stock(size, point) / std if std else 0.0
        return Plan(shipments=count, shipment_size=size, reorder_point=point, safety_factor=factor)

    # Demand in a lead time.

    def lead_time(self, size: float) -> float:
        """L = Q/P + b."""
        return size / self.instance.vendor.production_rate + self.buyer.fixed_delay

    def lead_time_demand(self, size: float) -> float:
        """Its mean, D·L."""
        return self.buyer.demand * self.lead_time(size)

    def lead_time_std(self, size: float) -> float:
        """Its standard deviation, σ·√L, which is concave in Q."""
        return self.buyer.demand_std * math.sqrt(self.lead_time(size))

    def safety_stock(self, size: float, point: float) -> float:
        """s - D·L. It is below 0 only by rounding."""
        return max(point - self.lead_time_demand(size), 0.0)

    # The risk.

    def risk(self, size: float, point: float) -> float:
        """The cost of backorders and safety stock."""
        safety_stock = self.safety_stock(size, point)
        std = self.lead_time_std(size)
        if not std:
            return self.buyer.holding_cost * safety_stock
        return std * self._risk_rate(size, safety_stock / std)

    def _risk_rate(self, size: float, factor: float) -> float:
        """The risk per unit of σ·√L: D·π·ψ(k)/Q + h_b·k."""
        return self.shortage / size * normal.loss(factor) + self.buyer.holding_cost * factor

    def least_risk_rate(self, size: float) -> float:
        """That rate at the best k. As a minimum of functions that rise linearly in 1/Q, it is concave in 1/Q."""
        return self._risk_rate(size, self.best_factor(size))

    def best_factor(self, size: float) -> float:
        """The k >= 0 nearest to 1 - Φ(k) = h_b·Q/(π·D), where the rate's derivative is 0. It falls as Q rises."""
        holding = self.buyer.holding_cost * size
        if 2 * holding >= self.shortage:
            return 0.0
        return normal.factor_for_tail(holding / self.shortage)

    # The reorder point.

    def continuous_point(self, size: float) -> float:
        """The best reorder point, if it need not be a whole number."""
        return self.lead_time_demand(size) + self.best_factor(size) * self.lead_time_std(size)

    def lowest_whole_point(self, size: float) -> int:
        """The least whole reorder point with k >= 0."""
        return math.ceil(self.lead_time_demand(size) * (1 - ROUNDING))

    def best_point(self, size: float) -> float:
        """The best reorder point that the instance allows."""
        point = self.continuous_point(size)
        if not self.whole_units:
            return point
        # The risk is convex in the reorder point, so the best whole one is next to the best of all.
        lowest = self.lowest_whole_point(size)
        below = max(math.floor(point), lowest)
        above = max(math.floor(point) + 1, lowest)
        return min(below, above, key=lambda whole_point: self.risk(size, whole_point))
