"""The supply network."""

from collections import defaultdict
from typing import TYPE_CHECKING

from jointlot.core.drawing import BLUE, GREY, ORANGE, label
from jointlot.papers.cross_shipment.instance import Instance
from jointlot.papers.cross_shipment.plan import Plan

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_NAMED = 60
"""In a larger network only the hubs get their names."""


def _layout(plan: Plan) -> dict[str, tuple[int, int]]:
    """Each buyer's column, its distance from the vendor, and its row. A first child shares its parent's row."""
    receivers = defaultdict(list)
    for lane in plan.cross:
        receivers[lane.sender].append(lane.receiver)
    places: dict[str, tuple[int, int]] = {}
    placed, row = {link.buyer for link in plan.direct}, 0
    waiting = [(link.buyer, 1) for link in reversed(plan.direct)]
    while waiting:
        name, column = waiting.pop()
        places[name] = column, row
        children = [child for child in receivers[name] if child not in placed]
        placed.update(children)
        waiting += [(child, column + 1) for child in reversed(children)]
        row += not children
    return places


def height(plan: Plan) -> float:
    rows = 1 + max(row for _, row in _layout(plan).values())
    return min(0.9 + 0.36 * rows, 10.5)


def draw(ax: "Axes", instance: Instance, plan: Plan) -> None:
    places, few = _layout(plan), len(instance.buyers) <= MOST_NAMED
    columns, rows = (max(place[part] for place in places.values()) for part in (0, 1))
    vendor, hubs = (-columns / 8, rows / 2), {link.buyer for link in plan.direct}
    links = [(vendor, places[link.buyer], link.count, BLUE) for link in plan.direct]
    links += [(places[lane.sender], places[lane.receiver], lane.count, ORANGE) for lane in plan.cross]
    for start, end, count, colour in links:
        if not few:
            ax.plot(*zip(start, end, strict=True), color=colour, linewidth=0.7, zorder=1)
            continue
        bend = "arc3,rad=-0.3" if end[0] <= start[0] else "arc3"
        arrow = {"arrowstyle": "-|>", "color": colour, "shrinkA": 5, "shrinkB": 5, "connectionstyle": bend}
        ax.annotate("", end, start, arrowprops=arrow)
        if count > 1:
            middle = (start[0] + end[0]) / 2, (start[1] + end[1]) / 2
            ax.text(
                *middle, f"×{count}", color=colour, fontsize="small", ha="center", va="center", backgroundcolor="white"
            )
    largest, length = max(buyer.demand for buyer in instance.buyers), max(110 // (columns + 2), 8) if few else 20
    sizes = [(15 if few else 4) + 120 * buyer.demand / largest for buyer in instance.buyers]
    colours = [BLUE if buyer.name in hubs else ORANGE for buyer in instance.buyers]
    across, down = zip(*(places[buyer.name] for buyer in instance.buyers), strict=True)
    ax.scatter(across, down, s=sizes, c=colours, zorder=3)
    ax.scatter(*vendor, s=140, marker="s", color=GREY, zorder=3)
    named = [(name, place) for name, place in places.items() if few or (name in hubs and len(hubs) <= MOST_NAMED)]
    for name, place in [("vendor", vendor), *named]:
        ax.annotate(label(name, length), place, (0, 7), textcoords="offset points", ha="center", fontsize="small")
    ax.set(xlim=(vendor[0] - 0.4, columns + 0.5), ylim=(rows + 0.5, -0.8 - rows / 40))
    ax.set_title(
        "Blue: direct from the vendor. Orange: by lane.\nDots grow with demand.", loc="left", fontsize="medium"
    )
    ax.set_axis_off()
