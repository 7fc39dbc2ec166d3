"""A sweep as a plot, and as a file."""

import math
from collections.abc import Sequence
from itertools import cycle, groupby
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from jointlot.core.drawing import COLOURS, GREEN, RED, label, tidy
from jointlot.core.kinds import Document, RawValue
from jointlot.core.table import OwnName, Table, heading, plural, show
from jointlot.writing.atomic import replacing
from jointlot.writing.table_file import save_tables

if TYPE_CHECKING:
    from matplotlib.axes import Axes


SUFFIXES = (".html", ".png", ".svg", ".csv", ".xlsx", ".json", ".tex")
MOST_LABELS = 12
MOST_LEVEL_LABELS = 4
FLAT = 1e-3
"""The cost axis spans at least this share of the cost."""
ALL_PROVEN = "Every row is proven optimal."
MOST_OWN_COLUMNS = 12
"""Of the user's variables and expressions, on the terminal."""
LEGEND = "A ring marks a plan with another structure than the one before it. A dotted line marks a value with no plan."


class Goal(NamedTuple):
    """The objective of a sweep."""

    name: str
    is_maximised: bool


COST = Goal("cost", is_maximised=False)


def draw_sweep(ax: "Axes", rows: list[Document], goal: Goal = COST) -> "Axes":
    """The objective against the first key, with a line for each value of the others."""
    columns = list(rows[0])
    first, *others = columns[: columns.index("status")]
    numeric = all(isinstance(row[first], int | float) for row in rows)
    lines = [(values, list(group)) for values, group in groupby(rows, lambda row: [row[key] for key in others])]

    def x(row: Document) -> RawValue:
        return row[first] if numeric else label(row[first])

    for (values, group), colour in zip(lines, cycle(COLOURS), strict=False):
        name = label(", ".join(map(show, values)), 40) if others and len(lines) <= MOST_LABELS else None
        costs = [float("nan") if row["objective"] is None else row["objective"] for row in group]
        ax.plot([x(row) for row in group], costs, ".-", color=colour, label=name)
    if changed := [row for row in rows if row["changed"]]:
        points = [x(row) for row in changed], [row["objective"] for row in changed]
        ax.plot(*points, "o", markersize=10, fillstyle="none", color="black", label="the structure changes")
    if best := _best(rows, goal):
        word = "the cheapest" if goal == COST else "the best"
        ax.plot([x(best)], [best["objective"]], "*", markersize=14, color=GREEN, label=word, zorder=3)
    for number, at in enumerate(dict.fromkeys(x(row) for row in rows if row["status"] not in ("optimal", "feasible"))):
        ax.axvline(at, color=RED, linestyle=":", linewidth=1, label=None if number else "no plan")
    if others:
        ax.set_title(label("Lines: " + ", ".join(others), 90), loc="left", fontsize="medium")
    if not numeric and len(lines[0][1]) > MOST_LEVEL_LABELS:
        ax.tick_params(axis="x", labelrotation=45)
    # Equal costs differ in their last digits, which an axis would else blow up.
    ax.yaxis.set_major_formatter(lambda cost, _: f"{cost:,.10g}")
    if best and abs(ax.get_ylim()[1] - ax.get_ylim()[0]) < FLAT * abs(best["objective"]):
        ax.set_ylim(*sorted(best["objective"] * (1 + side * FLAT) for side in (-1, 1)))
    return tidy(ax, label(first, 80), label(goal.name, 40))


def _priced(rows: list[Document]) -> list[Document]:
    """In a DataFrame, a missing cost is NaN."""
    return [row for row in rows if row["objective"] is not None and not math.isnan(row["objective"])]


def _best(rows: list[Document], goal: Goal) -> Document | None:
    pick = max if goal.is_maximised else min
    return pick(_priced(rows), key=lambda row: row["objective"], default=None)


def answer(rows: list[Document], goal: Goal = COST) -> str:
    """What the sweep shows, in a sentence."""
    if not _priced(rows):
        return "No point of the sweep has a plan."
    low, high = (pick(_priced(rows), key=lambda row: row["objective"]) for pick in (min, max))
    keys = list(low)[: list(low).index("status")]

    def point(row: Document) -> str:
        return " and ".join(
            f"{key} = {row[key]:g}" if isinstance(row[key], float) else f"{key} = {row[key]}" for key in keys
        )

    lowest = show(low["objective"])
    without = len(rows) - len(_priced(rows))
    rest = f"; at {plural(without, 'point')} there is no plan." if without else "."
    if show(high["objective"]) == lowest:
        return f"The {goal.name} is {lowest} at every point{' with a plan' * bool(without)}{rest}"
    highest = show(high["objective"])
    ends = f"lowest at {point(low)}, with {lowest}, and highest at {point(high)}, with {highest}"
    return f"The {goal.name} is {ends}{rest}"


def save_sweep(table: Table, title: str, path: Path, notes: Sequence[str] = (), goal: Goal = COST) -> list[str]:
    """Writes the sweep's `table` to `path`, and returns warnings.

    A page has the `title`. A page and a workbook have the `notes`.
    """
    from jointlot.writing.page import image, picture

    warnings: list[str] = []

    def draw(ax: "Axes") -> None:
        draw_sweep(ax, table.records(), goal)

    suffix = path.suffix.lower()
    if suffix in (".png", ".svg"):
        with replacing(path) as scratch:
            scratch.write_bytes(picture(draw, suffix[1:], warn=warnings.append))
    elif suffix == ".html":
        best = _best(rows := table.records(), goal)
        marked = table.with_column("best", ("★ best" if row is best else "" for row in rows))
        figure = heading(goal.name), image(draw)
        save_tables(path, [marked], title, [*notes, LEGEND], figure=figure, answer=answer(rows, goal))
    elif suffix == ".tex":
        # A paper has no use for the proof's figures, as long as every point is proven.
        is_proven = all(row.get("status") == "optimal" for row in table.records())
        unwanted = ("changed", *(("status", "bound", "gap") if is_proven else ()))
        save_tables(path, [table.without(*unwanted)], title, [*notes, *[ALL_PROVEN] * is_proven])
    else:
        save_tables(path, [table], lines=notes)
    return warnings


def left_off(table: Table) -> list[OwnName]:
    """The columns for which the terminal has no room. Those that stay the same go first."""
    first = list(table.columns).index("status")
    own = {column: at for at, column in enumerate(table.columns) if at > first and isinstance(column, OwnName)}
    return sorted(own, key=lambda column: len({row[own[column]] for row in table.rows}) == 1)[MOST_OWN_COLUMNS:]


def with_bars(table: Table) -> Table:
    """The table with a bar for each cost, which is the terminal's plot."""
    costs = [row["objective"] for row in table.records()]
    low, high = (pick((cost for cost in costs if cost is not None), default=0.0) for pick in (min, max))
    bars = ["" if cost is None else "█" * (1 + round(15 * (cost - low) / (high - low or 1))) for cost in costs]
    at = list(table.columns).index("objective") + 1
    rows = [[*row[:at], bar, *row[at:]] for row, bar in zip(table.rows, bars, strict=True)]
    return Table(table.name, [*table.columns[:at], "low_to_high", *table.columns[at:]], rows)
