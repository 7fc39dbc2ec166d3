"""What studies need to know of the stochastic model."""

import math
import random
from collections.abc import Iterator

from jointlot.core.comparison import Case, Scenario
from jointlot.core.kinds import RawTable
from jointlot.core.table import plural
from jointlot.papers.stochastic.check import service
from jointlot.papers.stochastic.formulations.coefficients import Coefficients
from jointlot.papers.stochastic.instance import Instance, Options
from jointlot.papers.stochastic.plan import Plan

BASELINE = "each on its own"


def scenarios(instance: Instance) -> Iterator[Scenario]:
    yield Scenario("integrated", {}, BASELINE)


def baselines(instance: Instance, integrated: Plan, method: str) -> Iterator[Case]:
    """The paper's Table 3. Each party's own lot is its economic order quantity, with the integrated lead time.

    Unlike in the paper, the buyer pays F in every scenario.
    """
    vendor = instance.vendor
    buyer = instance.buyer
    whole_units = instance.options.whole_units or method == "paper"
    buyer_alone = _buyer_alone(instance, service(instance, integrated)["lead_time"], whole_units)

    def economic_lot(fixed_cost: float, holding_cost: float) -> float:
        lot = math.sqrt(2 * fixed_cost * buyer.demand / holding_cost) if holding_cost else 0.0
        return max(round(lot), 1) if whole_units and lot else lot

    vendors_own = economic_lot(vendor.setup_cost, vendor.holding_cost)
    buyers_own = economic_lot(buyer.shipment_cost + buyer.order_cost, buyer.holding_cost)
    # Each scenario has the vendor's lot and the buyer's order.
    choices = {
        "buyer's lot": (buyers_own, buyers_own),
        "vendor's lot": (vendors_own, vendors_own),
        BASELINE: (vendors_own, buyers_own),
    }
    for name, (lot, order) in choices.items():
        if not order:
            yield Case(name, "not possible", None, {}, BASELINE, "without a cost per lot, the best lot is 0")
            continue
        vendor_cost = vendor.setup_cost * buyer.demand / lot + vendor.holding_cost * lot / 2 if lot else 0.0
        parties = {"vendor": vendor_cost, "buyer": buyer_alone.cost(1, order)}
        yield Case(name, "baseline", sum(parties.values()), parties, BASELINE)


def _buyer_alone(instance: Instance, lead_time: float, whole_units: bool) -> Coefficients:
    """The buyer's own (r, Q) model: a vendor that costs nothing, a fixed lead time, and one shipment per order."""
    buyer = instance.buyer
    vendor_changes = {"production_rate": math.inf, "setup_cost": 0.0, "holding_cost": 0.0}
    buyer_changes = {
        "shipment_cost": buyer.shipment_cost + buyer.order_cost,
        "order_cost": 0.0,
        "fixed_delay": lead_time,
    }
    sections = {
        "vendor": instance.vendor.model_copy(update=vendor_changes),
        "buyer": buyer.model_copy(update=buyer_changes),
        "options": Options(whole_units=whole_units),
    }
    return Coefficients(instance.model_copy(update=sections))


def generate(size: int, tightness: float, rng: random.Random) -> RawTable:
    """About `size` shipments per lot. Tightness raises the spread of demand from 1% to 40% of its mean."""
    demand = rng.randint(500, 5000)
    setup = rng.randint(200, 800)
    holding = round(rng.uniform(2, 6), 2)
    return {
        "vendor": {
            "production_rate": round(demand * rng.uniform(1.5, 4)),
            "setup_cost": setup,
            "holding_cost": holding,
        },
        "buyer": {
            "demand": demand,
            "demand_std": round(demand * 0.01 * 40**tightness),
            "shipment_cost": float(f"{setup / size**2:.3g}"),
            "order_cost": rng.randint(20, 80),
            "holding_cost": round(holding * rng.uniform(1.1, 1.8), 2),
            "backorder_cost": rng.randint(20, 200),
            "fixed_delay": round(rng.uniform(0.002, 0.03), 4),
        },
    }


def structure(plan: Plan) -> tuple[str, object]:
    return plural(plan.shipments, "shipment"), plan.shipments


STARTER = {
    "vendor": {"production_rate": 4000, "setup_cost": 500, "holding_cost": 4},
    "buyer": {
        "demand": 1500,
        "demand_std": 120,
        "shipment_cost": 30,
        "order_cost": 50,
        "holding_cost": 6,
        "backorder_cost": 40,
        "fixed_delay": 0.01,
    },
    "options": {"whole_units": True},
}
