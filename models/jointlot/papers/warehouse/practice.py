"""Today's practice with one buyer: equal shipments at its interval."""

from collections.abc import Mapping

from jointlot.core.evaluation import Evaluation
from jointlot.papers.warehouse.check import evaluate
from jointlot.papers.warehouse.instance import Instance
from jointlot.papers.warehouse.plan import Plan, Shipment


def priced(instance: Instance, plan: Plan, intervals: Mapping[str, float]) -> Evaluation:
    """The lot is the whole number of such shipments that is nearest to the plan's."""
    interval = intervals["buyer"]
    size = instance.buyer.demand * interval
    count = max(round(plan.lot_size / size), 1)
    first = size / instance.vendor.production_rate
    shipments = tuple(Shipment(time=first + number * interval, size=size) for number in range(count))
    return evaluate(instance, Plan(lot_size=count * size, shipments=shipments))
