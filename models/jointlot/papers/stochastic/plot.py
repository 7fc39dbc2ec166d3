"""Cost against shipment size."""

from typing import Any

import numpy as np

from jointlot.core.drawing import BLUE, GREEN, ORANGE, label, tidy
from jointlot.papers.stochastic.coefficients import Coefficients
from jointlot.papers.stochastic.instance import Instance
from jointlot.papers.stochastic.plan import Plan, evaluate


def draw(ax: Any, instance: Instance, plan: Plan) -> None:
    """For the plan's count and its neighbours, each size with its best reorder point."""
    data, sizes = Coefficients(instance), (plan.shipment_size * np.linspace(0.5, 1.8, 120)).tolist()
    for count, colour in zip(range(plan.shipments - 1, plan.shipments + 2), (ORANGE, BLUE, GREEN), strict=True):
        if count:
            costs = [data.cost(count, size, data.best_point(size, whole=False)) for size in sizes]
            ax.plot(sizes, costs, color=colour, linewidth=2 if count == plan.shipments else 1, label=f"{count} per lot")
    ax.plot(plan.shipment_size, evaluate(instance, plan).objective, "o", color="black", label="this plan")
    tidy(ax, "units per shipment", f"cost per {label(instance.time_unit)}")
