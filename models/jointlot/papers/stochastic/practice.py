"""Today's practice with one buyer: shipments of the size that its interval gives."""

from collections.abc import Mapping

from jointlot.core.evaluation import Evaluation
from jointlot.papers.stochastic.check import evaluate
from jointlot.papers.stochastic.formulations.coefficients import Coefficients
from jointlot.papers.stochastic.instance import Instance
from jointlot.papers.stochastic.plan import Plan


def priced(instance: Instance, plan: Plan, intervals: Mapping[str, float]) -> Evaluation:
    """The lot is the whole number of such shipments that is nearest to the plan's. The reorder point is the best."""
    size = instance.buyer.demand * intervals["buyer"]
    count = max(round(plan.shipments * plan.shipment_size / size), 1)
    return evaluate(
        instance, Plan(shipments=count, shipment_size=size, reorder_point=Coefficients(instance).best_point(size))
    )
