"""Peaks against warehouse sizes."""

from typing import TYPE_CHECKING

from jointlot.core.drawing import BLUE, GREY, ORANGE, RED, tidy
from jointlot.papers.warehouse.check import stock
from jointlot.papers.warehouse.instance import Instance
from jointlot.papers.warehouse.plan import Plan

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def draw(ax: "Axes", instance: Instance, plan: Plan) -> None:
    """One row for each site: bars for its peak and mean stock, and marks for its tiers."""
    levels = stock(instance, plan)
    cycle = plan.lot_size / instance.buyer.demand
    names = ["vendor", "buyer"]
    curves = [levels.vendor, levels.buyers["buyer"]]
    peaks = ax.barh(names, [curve.peak for curve in curves], 0.55, color=BLUE, label="peak stock, and so the size")
    ax.bar_label(peaks, fmt="%.4g", padding=6)
    ax.barh(names, [curve.area / cycle for curve in curves], 0.25, color=ORANGE, label="mean stock")

    rate_changes = []
    largest_sizes = []
    for row, site in enumerate((instance.vendor, instance.buyer)):
        if isinstance(site.space_cost, tuple):
            rate_changes += [(size, row) for size, _ in site.space_cost[1:-1]]
            largest_sizes.append((site.largest_space, row))
    _mark(ax, rate_changes, GREY, "the rate changes")
    _mark(ax, largest_sizes, RED, "largest on offer")

    ax.set_ylim(1.6, -0.6)  # Upside down, so that the vendor is on top.
    ax.margins(x=0.1)
    tidy(ax, "units", "")
    # A mark is as tall as a bar, which is too tall for the legend.
    legend = ax.get_legend()
    for handle in legend.legend_handles if legend else ():
        if handle and hasattr(handle, "set_sizes"):
            handle.set_sizes([80])


def _mark(ax: "Axes", marks: list[tuple[float, int]], colour: str, name: str) -> None:
    """`marks` are (size, row)."""
    if marks:
        sizes, rows = zip(*marks, strict=True)
        ax.scatter(sizes, rows, marker="|", s=900, color=colour, zorder=3, label=name)
