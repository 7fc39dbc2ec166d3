"""The production calendar."""

from typing import TYPE_CHECKING

import numpy as np

from jointlot.core.drawing import GREY, label, ordered_colours, tidy
from jointlot.core.units import every
from jointlot.papers.schedule.check import period_times, periods_of, served
from jointlot.papers.schedule.instance import Instance
from jointlot.papers.schedule.plan import Plan

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_BARS = 64
"""With more periods, bars are too thin to see and slow to draw, so each layer is one outline."""


def draw(ax: "Axes", instance: Instance, plan: Plan) -> None:
    """Each period's time against its length: the setup, and the lots of the buyers who share an interval."""
    periods = np.arange(1, plan.horizon + 1)
    timed = instance.load > 0  # A vendor who buys in uses no time, so its calendar shows units.
    rows = list(served(instance, plan))
    intervals = sorted({interval for _, _, interval in rows})
    parts = np.zeros((len(intervals), plan.horizon))
    for buyer, delivery, interval in rows:
        units = buyer.demand * interval * (plan.shipments or 1)
        amount = 100 * units / instance.rate(buyer) / plan.period if timed else units
        parts[intervals.index(interval), periods_of(delivery)] += amount
    names = [label(every(interval, instance.time_unit)) for interval in intervals]
    layers = list(zip(names, parts, ordered_colours(len(intervals)), strict=True))
    if timed and (instance.vendor.setup_time or instance.uses("setup_time")):
        layers.insert(0, ("setup", 100 * period_times(instance, plan) / plan.period - parts.sum(axis=0), "#30363d"))
    bottom = np.zeros(plan.horizon)
    for name, part, colour in layers:
        if plan.horizon <= MOST_BARS:
            ax.bar(periods, part, bottom=bottom, color=colour, label=name)
        else:
            ax.stairs(
                bottom + part, np.arange(plan.horizon + 1) + 0.5, baseline=bottom, fill=True, color=colour, label=name
            )
        bottom = bottom + part
    if timed:
        ax.axhline(100, color=GREY, linestyle="--", label="capacity")
    ax.set_xlim(0.3, plan.horizon + 0.7)
    ax.locator_params(axis="x", integer=True, min_n_ticks=1)
    tidy(ax, "period", "share of the period (%)" if timed else "units bought in")
