"""A table of results, which each kind of report draws in its own way."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from decimal import ROUND_CEILING, Context
from typing import TYPE_CHECKING, cast

from jointlot.core.kinds import Cell, Document
from jointlot.core.units import days_in

if TYPE_CHECKING:
    import pandas as pd

VENDOR = "(vendor)"
"""The vendor's name in a column of buyers' names."""
FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
LARGEST_IN_FULL = 1e15
"""From here on a float has no decimals left to show, so it is written with a power of ten."""


class Days(float):
    """Shown with one decimal."""


class OwnName(str):
    """A column's name that the user chose. Its heading keeps its case, since q is not Q."""


@dataclass(frozen=True)
class Table:
    name: str
    columns: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    branches: Sequence[str] = ()
    """Lines to draw before each row's first cell, which make the table a tree."""
    times: Sequence[str] = ()
    """The columns that hold times."""

    def with_column(self, name: str, values: Iterable[Cell]) -> "Table":
        rows = [(*row, value) for row, value in zip(self.rows, values, strict=True)]
        return replace(self, columns=(*self.columns, name), rows=rows)

    def without(self, *names: str) -> "Table":
        left_out = set(names)
        kept = [at for at, column in enumerate(self.columns) if column not in left_out]
        rows = [[row[at] for at in kept] for row in self.rows]
        return replace(self, columns=[self.columns[at] for at in kept], rows=rows)

    def in_days(self, unit: str) -> "Table":
        """For people. Files and DataFrames keep the instance's unit."""
        if not (days := days_in(unit)) or not self.times:
            return self
        timed = [column in self.times for column in self.columns]
        columns = [f"{column}_(days)" if time else column for column, time in zip(self.columns, timed, strict=True)]

        def converted(value: Cell, is_time: bool) -> Cell:
            return Days(cast(float, value) * days) if is_time and value is not None else value

        rows = [[converted(value, is_time) for value, is_time in zip(row, timed, strict=True)] for row in self.rows]
        return replace(self, columns=columns, rows=rows, times=())

    @property
    def title(self) -> str:
        return heading(self.name)

    def frame(self) -> "pd.DataFrame":
        import pandas as pd

        return pd.DataFrame(list(self.rows), columns=list(map(str, self.columns)))

    def records(self) -> list[Document]:
        return [dict(zip(self.columns, row, strict=True)) for row in self.rows]

    def cells(self, most: int | None = None) -> list[list[str]]:
        """The rows as people read them."""
        formats = [_share if column.endswith("%") else show for column in self.columns]
        return [[shown(value) for shown, value in zip(formats, row, strict=True)] for row in self.rows[:most]]

    def numeric(self) -> list[bool]:
        """Which columns hold numbers."""
        return [any(isinstance(row[at], int | float) for row in self.rows) for at in range(len(self.columns))]


def heading(key: str) -> str:
    """A key as a heading. One with a dot in it is the user's own, as in `--vary`, and stays as it is."""
    return key if "." in key or isinstance(key, OwnName) else (key[:1].upper() + key[1:]).replace("_", " ")


def show(value: Cell) -> str:
    """A cell as people read it: two decimals, or four significant figures below 10."""
    if value is None:
        return ""
    if isinstance(value, bool):
        return "yes" if value else ""
    if not isinstance(value, float):
        return str(value)
    if isinstance(value, Days) and 1 <= value < LARGEST_IN_FULL:
        return f"{value:.1f}"
    if math.isinf(value):
        return "unlimited"
    return f"{value:.2f}" if 10 <= abs(value) < LARGEST_IN_FULL else f"{value + 0.0:.4g}"


def _share(value: Cell) -> str:
    """A cell that holds a percentage."""
    plain = show(round(value, 4) if isinstance(value, float) else value)
    return f"{value:.0f}" if "e+" in plain else plain


def percent(share: float) -> str:
    """A share with as many decimals as it takes to tell it from 100%, and never in powers of ten."""
    decimals = next((n for n in range(2, 14) if round(100 * share, n) != 100), 2)
    return f"{100 * share:.{decimals}f}".rstrip("0").rstrip(".") + "%"


def at_least(value: float, figures: int = 6) -> str:
    """A lower limit, rounded up so that it still holds when typed back."""
    return f"{float(Context(figures, ROUND_CEILING).create_decimal(repr(float(value)))):.12g}"


def at_most(value: float, figures: int = 6) -> str:
    return at_least(-value, figures).removeprefix("-")


def plural(count: int, noun: str) -> str:
    return f"{count} {noun}" + ("" if count == 1 else "s")


def some(names: Sequence[str], most: int = 5) -> str:
    """The first few of a list of names."""
    more = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more
