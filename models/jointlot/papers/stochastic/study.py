"""What studies need to know of the stochastic model."""

import math
import random
from collections.abc import Iterator
from typing import Any

from jointlot.core.comparison import Case, Scenario
from jointlot.core.table import plural
from jointlot.papers.stochastic.coefficients import Coefficients
from jointlot.papers.stochastic.instance import Instance, Options
from jointlot.papers.stochastic.plan import Plan, service

BASELINE = "each on its own"


def scenarios(instance: Instance) -> Iterator[Scenario]:
    yield Scenario("integrated", {}, BASELINE)


def baselines(instance: Instance, integrated: Plan, method: str) -> Iterator[Case]:
    """The paper's Table 3. Each party's own lot is its economic order quantity, with the integrated lead time.

    Unlike in the paper, the buyer pays F in every scenario.
    """
    vendor, buyer = instance.vendor, instance.buyer
    lead_time, whole = service(instance, integrated)["lead_time"], instance.options.whole_units or method == "paper"
    per_order = buyer.shipment_cost + buyer.order_cost
    alone = {
        "vendor": vendor.model_copy(update={"production_rate": math.inf, "setup_cost": 0.0, "holding_cost": 0.0}),
        "buyer": buyer.model_copy(update={"shipment_cost": per_order, "order_cost": 0.0, "fixed_delay": lead_time}),
        "options": Options(whole_units=whole),
    }
    buyer_alone = Coefficients(instance.model_copy(update=alone))

    def economic(fixed: float, holding: float) -> float:
        lot = math.sqrt(2 * fixed * buyer.demand / holding) if holding else 0.0
        return max(round(lot), 1) if whole and lot else lot

    vendors, buyers = economic(vendor.setup_cost, vendor.holding_cost), economic(per_order, buyer.holding_cost)
    for name, lot, order in (
        ("buyer's lot", buyers, buyers),
        ("vendor's lot", vendors, vendors),
        (BASELINE, vendors, buyers),
    ):
        if not order:
            yield Case(name, "not possible", None, {}, BASELINE, "without a cost per lot, the best lot is 0")
            continue
        making = vendor.setup_cost * buyer.demand / lot + vendor.holding_cost * lot / 2 if lot else 0.0
        parties = {"vendor": making, "buyer": buyer_alone.cost(1, order)}
        yield Case(name, "baseline", sum(parties.values()), parties, BASELINE)


def generate(size: int, tightness: float, rng: random.Random) -> dict[str, Any]:
    """About `size` shipments per lot. Tightness raises the spread of demand from 1% to 40% of its mean."""
    demand, setup, holding = rng.randint(500, 5000), rng.randint(200, 800), round(rng.uniform(2, 6), 2)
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
