"""The production calendar."""

from typing import Any

import numpy as np

from jointlot.core.drawing import COLOURS, GREY, label, tidy
from jointlot.papers.schedule.instance import Instance
from jointlot.papers.schedule.plan import Plan, period_times, period_units, periods_of, served

MOST_NAMED = 7


def draw(ax: Any, instance: Instance, plan: Plan) -> None:
    """Each period's time against its length: the setup, the largest buyers, and the rest together."""
    rate, periods = instance.vendor.production_rate, np.arange(1, plan.horizon + 1)
    timed = np.isfinite(rate)
    scale = 100 / (rate * plan.period) if timed else 1.0
    units = period_units(instance, plan)
    setups = 100 * period_times(instance, plan) / plan.period - scale * units if timed else 0 * units
    layers = [("setup", setups, "#30363d")] if timed and instance.vendor.setup_time else []
    largest = sorted(served(instance, plan), key=lambda row: -row[0].demand)[:MOST_NAMED]
    for (buyer, delivery, interval), colour in zip(largest, COLOURS, strict=False):
        own = np.zeros(plan.horizon)
        own[periods_of(delivery)] = buyer.demand * interval * (plan.shipments or 1)
        layers.append((label(buyer.name), scale * own, colour))
        units = units - own
    if len(plan.buyers) > MOST_NAMED:
        layers.append((f"{len(plan.buyers) - MOST_NAMED} more", scale * units, "#c5ccd3"))
    bottom = np.zeros(plan.horizon)
    for name, part, colour in layers:
        if plan.horizon <= 64:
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
