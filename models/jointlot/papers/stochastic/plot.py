"""Cost against shipment size."""

from typing import TYPE_CHECKING

import numpy as np

from jointlot.core.drawing import BLUE, GREEN, ORANGE, label, tidy
from jointlot.papers.stochastic.check import evaluate
from jointlot.papers.stochastic.formulations.coefficients import Coefficients
from jointlot.papers.stochastic.instance import Instance
from jointlot.papers.stochastic.plan import Plan

if TYPE_CHECKING:
    from matplotlib.axes import Axes

SHOWN_SIZES = np.linspace(0.5, 1.8, 120)
"""As multiples of the plan's. The cost rises faster towards small sizes, so more is shown of the large ones."""


def draw(ax: "Axes", instance: Instance, plan: Plan) -> None:
    """For the plan's count and its neighbours, each size with its best reorder point."""
    data = Coefficients(instance)
    sizes = (plan.shipment_size * SHOWN_SIZES).tolist()
    colours = {plan.shipments - 1: ORANGE, plan.shipments: BLUE, plan.shipments + 1: GREEN}
    for count, colour in colours.items():
        if count:
            costs = [data.continuous_cost(count, size) for size in sizes]
            ax.plot(sizes, costs, color=colour, linewidth=2 if count == plan.shipments else 1, label=f"{count} per lot")
    ax.plot(plan.shipment_size, evaluate(instance, plan).objective, "o", color="black", label="this plan")
    tidy(ax, "units per shipment", f"cost per {label(instance.time_unit)}")
