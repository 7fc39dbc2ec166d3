"""A reorder policy, priced and checked without the solver."""

import math
from collections.abc import Iterator

from jointlot.core import schema
from jointlot.core.evaluation import ROUNDED, Evaluation
from jointlot.core.schema import Count, Positive, Signed
from jointlot.core.stock import Curve, Stock, buyer_stock, lot_stock
from jointlot.papers.stochastic.instance import Instance

MOST_SHOWN = 2_000
"""Timetables and stock curves stop after this many shipments of a lot."""


class Plan(schema.Plan):
    shipments: Count
    """Shipments per lot (n)."""
    shipment_size: Positive
    """Units per shipment (Q)."""
    reorder_point: Signed | None = None
    """The stock, with what is on order, at which the buyer calls for a shipment (s)."""
    safety_factor: Signed | None = None
    """Safety stock in standard deviations of lead-time demand (k). It counts only if there is no reorder point."""

    def problems(self, instance: Instance) -> Iterator[str]:
        if self.reorder_point is None and self.safety_factor is None:
            yield "reorder_point: missing; add it, or a safety_factor"


def service(instance: Instance, plan: Plan) -> dict[str, float]:
    buyer = instance.buyer
    lead_time = plan.shipment_size / instance.vendor.production_rate + buyer.fixed_delay
    spread = buyer.demand_std * math.sqrt(lead_time)
    if plan.reorder_point is None:
        safety = (plan.safety_factor or 0.0) * spread
    else:
        safety = plan.reorder_point - buyer.demand * lead_time
    if abs(safety) < 1e-12 * buyer.demand * lead_time:
        safety = 0.0
    if spread:
        chance = math.erfc(safety / spread / math.sqrt(2)) / 2
        short = spread * math.exp(-(min(abs(safety / spread), 100) ** 2) / 2) / math.sqrt(2 * math.pi) - safety * chance
    else:
        chance, short = float(safety < 0), max(-safety, 0.0)
    return {
        "lead_time": lead_time,
        "safety_stock": safety,
        "stockout_probability": chance,
        "units_short": short,
        "fill_rate": max(1 - short / plan.shipment_size, 0.0),
    }


def evaluate(instance: Instance, plan: Plan) -> Evaluation:
    vendor, buyer, figures = instance.vendor, instance.buyer, service(instance, plan)
    count, size, safety = plan.shipments, plan.shipment_size, figures["safety_stock"]
    frequency, load = buyer.demand / size, buyer.demand / vendor.production_rate
    costs = {
        "setup": vendor.setup_cost * frequency / count,
        "vendor_holding": vendor.holding_cost * size / 2 * (count * (1 - load) - 1 + 2 * load),
        "ordering": buyer.order_cost * frequency / count,
        "shipping": buyer.shipment_cost * frequency,
        "buyer_holding": buyer.holding_cost * size / 2,
        "safety_stock": buyer.holding_cost * safety,
        "backorders": buyer.backorder_cost * figures["units_short"] * frequency,
    }
    vendors = costs["setup"] + costs["vendor_holding"]
    violations, warnings = [], []
    lead_demand = buyer.demand * figures["lead_time"]
    if safety < -ROUNDED * min(lead_demand, size):
        violations.append(f"the reorder point is below the mean demand of {lead_demand:.6g} in a lead time")
    if instance.options.whole_units:
        numbers = {"shipment size": size, "reorder point": lead_demand + safety}
        violations += [
            f"the {key} of {n:.6g} is not a whole number"
            for key, n in numbers.items()
            if abs(n - round(n)) > 1e-6 + 1e-12 * abs(n)
        ]
    uncertain = buyer.demand_std * figures["lead_time"] > 0
    if uncertain and 2 * buyer.holding_cost * size >= buyer.backorder_cost * buyer.demand:
        warnings.append(
            "The limit k >= 0 binds: backorders cost so little that the formula would hold less than no safety stock. "
            "Check buyer.backorder_cost."
        )
    return Evaluation(
        costs, {"vendor": vendors, "buyer": math.fsum(costs.values()) - vendors}, violations, figures, warnings
    )


def departures(instance: Instance, plan: Plan) -> list[tuple[float, float]]:
    """(time, size) of each shipment if demand keeps to its mean."""
    size = plan.shipment_size
    first, interval = size / instance.vendor.production_rate, size / instance.buyer.demand
    return [(first + number * interval, size) for number in range(min(plan.shipments, MOST_SHOWN))]


def stock(instance: Instance, plan: Plan) -> Stock:
    """Expected stock over one lot."""
    buyer, moves = instance.buyer, departures(instance, plan)
    cycle, safety = len(moves) * plan.shipment_size / buyer.demand, service(instance, plan)["safety_stock"]
    cycling = buyer_stock([(time + buyer.fixed_delay, size) for time, size in moves], buyer.demand, cycle)
    with_safety = Curve([(time, level + safety) for time, level in cycling.points])
    return Stock(lot_stock(moves, cycle, instance.vendor.production_rate), {"buyer": with_safety})
