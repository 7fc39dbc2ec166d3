"""A reorder policy, priced and checked without the solver."""

import math
from collections.abc import Iterator

from jointlot.core.evaluation import ROUNDED, Evaluation
from jointlot.core.stock import Curve, Stock, buyer_stock, lot_stock
from jointlot.papers.stochastic.instance import Instance
from jointlot.papers.stochastic.plan import Plan

MOST_SHOWN = 2_000
"""Timetables and stock curves stop after this many shipments of a lot."""
ZERO_SAFETY_STOCK = 1e-12
"""A safety stock below this share of the lead time's demand is the rounding of their difference, and counts as 0."""
FAR_TAIL = 100
"""The normal density is 0 in floating point long before this k. Cutting k off here keeps its square in range."""
WHOLE_NUMBER_SLACK = 1e-6
"""A whole number may be off by this much, which is a solver's tolerance for an integer."""
LARGE_NUMBER_SLACK = 1e-12
"""It may be off by this share of itself too, since floating point has no sixth decimal for a very large one."""


def service(instance: Instance, plan: Plan) -> dict[str, float]:
    """The figures of a result. The chance of a stock-out and the units short are per shipment."""
    buyer = instance.buyer
    lead_time = plan.shipment_size / instance.vendor.production_rate + buyer.fixed_delay
    std = buyer.demand_std * math.sqrt(lead_time)
    if plan.reorder_point is None:
        safety_stock = (plan.safety_factor or 0.0) * std
    else:
        safety_stock = plan.reorder_point - buyer.demand * lead_time
    if abs(safety_stock) < ZERO_SAFETY_STOCK * buyer.demand * lead_time:
        safety_stock = 0.0

    if std:
        factor = safety_stock / std
        stockout_probability = math.erfc(factor / math.sqrt(2)) / 2
        bell = math.exp(-(min(abs(factor), FAR_TAIL) ** 2) / 2)
        units_short = std * bell / math.sqrt(2 * math.pi) - safety_stock * stockout_probability
    else:
        stockout_probability = 1.0 if safety_stock < 0 else 0.0
        units_short = max(-safety_stock, 0.0)
    return {
        "lead_time": lead_time,
        "safety_stock": safety_stock,
        "stockout_probability": stockout_probability,
        "units_short": units_short,
        "fill_rate": max(1 - units_short / plan.shipment_size, 0.0),
    }


def evaluate(instance: Instance, plan: Plan) -> Evaluation:
    """The check. It shares no formula with the searches, so that it can catch their errors."""
    vendor = instance.vendor
    buyer = instance.buyer
    figures = service(instance, plan)
    count = plan.shipments
    size = plan.shipment_size
    frequency = buyer.demand / size
    utilisation = buyer.demand / vendor.production_rate
    costs = {
        "setup": vendor.setup_cost * frequency / count,
        "vendor_holding": vendor.holding_cost * size / 2 * (count * (1 - utilisation) - 1 + 2 * utilisation),
        "ordering": buyer.order_cost * frequency / count,
        "shipping": buyer.shipment_cost * frequency,
        "buyer_holding": buyer.holding_cost * size / 2,
        "safety_stock": buyer.holding_cost * figures["safety_stock"],
        "backorders": buyer.backorder_cost * figures["units_short"] * frequency,
    }
    vendor_cost = costs["setup"] + costs["vendor_holding"]
    parties = {"vendor": vendor_cost, "buyer": math.fsum(costs.values()) - vendor_cost}

    warnings = []
    is_uncertain = buyer.demand_std * figures["lead_time"] > 0
    # The best chance of a stock-out, h_b·Q/(π·D), would be a half or more.
    if is_uncertain and 2 * buyer.holding_cost * size >= buyer.backorder_cost * buyer.demand:
        warnings.append(
            "The limit k >= 0 binds: backorders cost so little that the formula would hold less than no safety stock. "
            "Check buyer.backorder_cost."
        )
    return Evaluation(costs, parties, list(_violations(instance, plan, figures)), figures, warnings)


def _violations(instance: Instance, plan: Plan, figures: dict[str, float]) -> Iterator[str]:
    lead_time_demand = instance.buyer.demand * figures["lead_time"]
    if figures["safety_stock"] < -ROUNDED * min(lead_time_demand, plan.shipment_size):
        yield f"the reorder point is below the mean demand of {lead_time_demand:.6g} in a lead time"
    if instance.options.whole_units:
        numbers = {"shipment size": plan.shipment_size, "reorder point": lead_time_demand + figures["safety_stock"]}
        for name, number in numbers.items():
            if abs(number - round(number)) > WHOLE_NUMBER_SLACK + LARGE_NUMBER_SLACK * abs(number):
                yield f"the {name} of {number:.6g} is not a whole number"


def departures(instance: Instance, plan: Plan) -> list[tuple[float, float]]:
    """(time, size) of each shipment if demand keeps to its mean."""
    size = plan.shipment_size
    first = size / instance.vendor.production_rate
    interval = size / instance.buyer.demand
    return [(first + number * interval, size) for number in range(min(plan.shipments, MOST_SHOWN))]


def stock(instance: Instance, plan: Plan) -> Stock:
    """Expected stock over one lot."""
    buyer = instance.buyer
    moves = departures(instance, plan)
    cycle = len(moves) * plan.shipment_size / buyer.demand
    safety = service(instance, plan)["safety_stock"]
    cycling = buyer_stock([(time + buyer.fixed_delay, size) for time, size in moves], buyer.demand, cycle)
    with_safety = Curve([(time, level + safety) for time, level in cycling.points])
    return Stock(lot_stock(moves, cycle, instance.vendor.production_rate), {"buyer": with_safety})
