"""Today's practice in a network: each buyer is served directly, at its own interval."""

import math
from collections.abc import Mapping

from jointlot.core.evaluation import Evaluation, summed
from jointlot.papers.cross_shipment.check import evaluate
from jointlot.papers.cross_shipment.instance import Instance
from jointlot.papers.cross_shipment.plan import Direct, Plan


def priced(instance: Instance, plan: Plan, intervals: Mapping[str, float]) -> Evaluation:
    """Each buyer is priced as a network of its own without setups. The setups are the plan's. Only trucks limit it."""
    vendor = instance.vendor.model_copy(update={"setup_cost": 0.0})
    setups = instance.vendor.setup_cost / plan.cycle_time
    parts = [Evaluation({"setup": setups}, {"vendor": setups, "buyers": 0.0})]
    for buyer in instance.buyers:
        alone = instance.model_copy(update={"vendor": vendor, "buyers": (buyer,), "lanes": ()})
        units = buyer.demand * intervals[buyer.name]
        count = max(math.ceil(units / buyer.truck_capacity), 1)
        link = Direct(buyer=buyer.name, count=count, size=units / count)
        parts.append(evaluate(alone, Plan(cycle_time=intervals[buyer.name], direct=(link,), cross=())))
    return summed(parts)
