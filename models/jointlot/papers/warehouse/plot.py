"""Peaks against warehouse sizes."""

from typing import Any

from jointlot.core.drawing import BLUE, GREY, ORANGE, RED, tidy
from jointlot.papers.warehouse.instance import Instance
from jointlot.papers.warehouse.plan import Plan, stock


def draw(ax: Any, instance: Instance, plan: Plan) -> None:
    curves, cycle = stock(instance, plan), plan.lot_size / instance.buyer.demand
    sites, both = ["vendor", "buyer"], [curves.vendor, curves.buyers["buyer"]]
    peaks = ax.barh(sites, [curve.peak for curve in both], 0.55, color=BLUE, label="peak stock, and so the size")
    ax.bar_label(peaks, fmt="%.4g", padding=6)
    ax.barh(sites, [curve.area / cycle for curve in both], 0.25, color=ORANGE, label="mean stock")
    costs = enumerate(site.space_cost for site in (instance.vendor, instance.buyer))
    curves_on_offer = [(row, points) for row, points in costs if isinstance(points, tuple)]
    tiers = [(size, row) for row, points in curves_on_offer for size, _ in points[1:-1]]
    largest = [(points[-1][0], row) for row, points in curves_on_offer]
    for marks, colour, name in (tiers, GREY, "the rate changes"), (largest, RED, "largest on offer"):
        if marks:
            ax.scatter(*zip(*marks, strict=True), marker="|", s=900, color=colour, zorder=3, label=name)
    ax.set_ylim(1.6, -0.6)
    ax.margins(x=0.1)
    tidy(ax, "units", "")
    for handle in ax.get_legend().legend_handles:
        if hasattr(handle, "set_sizes"):
            handle.set_sizes([80])
