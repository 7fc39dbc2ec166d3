"""The plots of a result. Each draws on a matplotlib axis, or on a new one, and returns it."""

from typing import TYPE_CHECKING

import numpy as np

from jointlot.core.drawing import BLUE, COLOURS, GREY, label, tidy
from jointlot.core.geography import Chart
from jointlot.core.own import OwnInstance
from jointlot.core.schema import Plan
from jointlot.core.table import show
from jointlot.core.units import days_in
from jointlot.errors import InputError, offered
from jointlot.papers import paper_of
from jointlot.result import Result, typed_plan

if TYPE_CHECKING:
    from matplotlib.axes import Axes


MOST_CURVES = 6


def axis(ax: "Axes | None") -> "Axes":
    if ax is not None:
        return ax
    import matplotlib.pyplot as plt

    return plt.subplots(layout="constrained")[1]


def _plan(result: Result) -> Plan:
    if isinstance(result.instance, OwnInstance):
        raise InputError("result: a model of your own has no picture; use its tables(), or plot_sweep on a sweep")
    if result.plan is None:
        raise InputError(f"the result has no plan to draw, since its status is {result.status}")
    return typed_plan(result)


def plot_plan(result: Result, ax: "Axes | None" = None) -> "Axes":
    """The map, if there are coordinates. Else the calendar, the network, the warehouses or the cost curve.

    Args:
        result: What `solve` returned. It must hold a plan.
        ax: The matplotlib axes to draw on. Without them, a new figure is made.

    Returns:
        The axes that were drawn on.
    """
    plan = _plan(result)
    ax = axis(ax)
    if chart := chart_of(result):
        from jointlot.writing.map import draw_map

        draw_map(ax, chart)
    else:
        offered(paper_of(result.model).picture, result.model, "picture").draw(ax, result.instance, plan)
    return ax


def chart_of(result: Result) -> Chart | None:
    """What the result's map shows, if its model has one and some buyer has coordinates."""
    make_chart = paper_of(result.model).chart
    if make_chart is None:
        return None
    chart = make_chart(result.instance, _plan(result))
    return chart if chart.drawable else None


def plot_costs(result: Result, ax: "Axes | None" = None) -> "Axes":
    """The costs by component.

    Args:
        result: What `solve` returned. It must hold a plan.
        ax: The matplotlib axes to draw on. Without them, a new figure is made.

    Returns:
        The axes that were drawn on.
    """
    _plan(result)
    costs = sorted((cost, name) for name, cost in result.costs.items() if cost)
    ax = axis(ax)
    bars = ax.barh([name.replace("_", " ") for _, name in costs], [cost for cost, _ in costs], color=BLUE)
    ax.bar_label(bars, [show(cost) for cost, _ in costs], padding=3)
    ax.margins(x=0.12)
    return tidy(ax, f"cost per {label(result.instance.time_unit)}", "")


def plot_stock(result: Result, ax: "Axes | None" = None, sites: str = "all") -> "Axes":
    """Stock over one cycle. Of many buyers, the six fullest are drawn.

    Args:
        result: What `solve` returned. It must hold a plan.
        ax: The matplotlib axes to draw on. Without them, a new figure is made.
        sites: Whose stock to draw: "all", "vendor" or "buyers".

    Returns:
        The axes that were drawn on.
    """
    if sites not in ("all", "vendor", "buyers"):
        raise InputError(f"sites: '{sites}' is not a choice; use all, vendor or buyers")
    plan = _plan(result)
    stock = paper_of(result.model).stock(result.instance, plan)
    ax = axis(ax)
    if sites != "buyers":
        ax.plot(*np.array(stock.vendor.points).T, color=GREY, linewidth=1, label="vendor")
    if sites != "vendor":
        fullest = sorted(stock.buyers.items(), key=lambda buyer: -buyer[1].peak)[:MOST_CURVES]
        for (name, curve), colour in zip(fullest, COLOURS, strict=False):
            ax.plot(*np.array(curve.points).T, color=colour, linewidth=1.2, label=label(name))
        if len(stock.buyers) > MOST_CURVES:
            ax.set_title(
                f"The {MOST_CURVES} buyers with the most stock, of {len(stock.buyers)}", loc="left", fontsize="medium"
            )
    ax.set_ylim(bottom=0)
    unit = label(result.instance.time_unit)
    if days := days_in(unit):  # Only the ticks are in days. The curves keep the instance's unit.
        from matplotlib.ticker import MaxNLocator

        end = stock.vendor.points[-1][0] * days
        ticks = [day for day in MaxNLocator(7, steps=[1, 2, 5, 10]).tick_values(0, end) if day <= end]
        unit = "days"
        ax.set_xticks([day / days for day in ticks], [f"{day:g}" for day in ticks])
    return tidy(ax, f"time ({unit})", "units in stock")
