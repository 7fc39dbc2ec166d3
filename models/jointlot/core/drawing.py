"""What all plots share."""

import re
from typing import TYPE_CHECKING, Any, TypeAlias, cast

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


COLOURS = ("#1f6f9f", "#d9822b", "#3a9467", "#b5443c", "#7a5ca8", "#8a6d4a", "#c75f9e", "#6b7480")
BLUE, ORANGE, GREEN, RED, *_, GREY = COLOURS
ORDERED = "#1b2a6b", "#1f78b4", "#13897f", "#5c8a1e", "#a8780a", "#d1495b", "#8e3b9c"
HOVER = "hover:"
NARROW_INCHES = 5
"""A figure below this width is for a phone, and has no room for a legend at its side."""

Style: TypeAlias = dict[str, Any]
"""Keyword arguments for matplotlib, where each has a type of its own."""


def figure_of(ax: "Axes") -> "Figure":
    return cast("Figure", ax.figure)


def label(text: object, most: int = 24) -> str:
    """A user's text as matplotlib must get it to draw it as it is: short, and never as mathematics."""
    plain = re.sub(r"[\x00-\x1f\ud800-\udfff\ufffe\uffff]", " ", str(text))
    plain = plain if len(plain) <= most else plain[: most - 1] + "…"
    return re.sub(r"^_", " _", plain.replace("$", r"\$"))


def hover(text: str) -> str:
    """The link for a mark that is to show this text on hover. In hex, no letter of it means anything to a file."""
    return HOVER + re.sub(r"[\x00-\x1f]", " ", text).encode(errors="replace").hex()


def ordered_colours(count: int) -> list[str]:
    """For groups in an order, along the rainbow. Each shows on white."""
    if count <= len(ORDERED):
        return [ORDERED[round(at * (len(ORDERED) - 1) / max(count - 1, 1))] for at in range(count)]
    return [ORDERED[at % len(ORDERED)] for at in range(count)]


def tidy(ax: "Axes", x: str, y: str) -> "Axes":
    """Labels the axes with `x` and `y`, and gives the plot the look that all ours have."""
    ax.set(xlabel=x, ylabel=y)
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(alpha=0.25)
    ax.set_axisbelow(True)
    add_legend(ax)
    return ax


def add_legend(ax: "Axes", below: bool = False) -> None:
    """Beside the plot. On a narrow figure it stands above, where there are no axis labels."""
    narrow = figure_of(ax).get_figwidth() < NARROW_INCHES
    if ax.get_legend_handles_labels()[0]:
        where: Style = {"loc": "upper left", "bbox_to_anchor": (1, 1)}
        if below:
            where = {"loc": "upper center", "bbox_to_anchor": (0.5, 0), "ncols": 2 if narrow else 4}
        elif narrow:
            where = {"loc": "lower left", "bbox_to_anchor": (-0.15, 1.1 if ax.get_title("left") else 1), "ncols": 3}
        ax.legend(frameon=False, fontsize="small", columnspacing=1, handlelength=1.2, **where)
