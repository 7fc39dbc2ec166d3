"""Tells a list of orders or sales, with one dated line each, from a table with one row per buyer."""

import re
from collections import Counter

from jointlot.core.dates import looks_like_date
from jointlot.errors import InputError
from jointlot.reading.tables.context import Hints
from jointlot.reading.tables.headings import Header
from jointlot.reading.tables.sheet import Sheet, cell_at
from jointlot.reading.values.numbers import is_plain

MOSTLY = 0.8
"""The share of a column's cells that must be dates. A few lines may lack theirs, or be totals."""
MOST_DISTINCT = 0.9
"""Where more than this share of the names differ, one that repeats is a slip in a list of buyers."""
_CURE = (
    "name the file under [history], with the headings of its buyer, date and quantity. Or add them up to one row per "
    'buyer, and give the time that they cover, as in units.demand = "per 3 months"'
)


def review_dated_lines(sheet: Sheet, header: Header, hints: Hints) -> list[str]:
    """Refuses the buyers of `sheet` if they surely are dated lines, and returns a warning if they may be."""
    if not {"name", "demand"} <= header.columns.keys():
        return []
    used = {column.at for column in header.columns.values()}
    unused = [at for at, heading in enumerate(header.cells) if at not in used and heading is not None]
    dated = [at for at in unused if sum(map(looks_like_date, _column(header, at))) > MOSTLY * len(header.rows)]
    if not dated:
        return []
    finding = f"{sheet.name}: these rows look like dated lines, such as orders, and not like buyers"
    dates = f"'{header.cells[dated[0]]}' holds dates"

    # Subtotals repeat their label too, but have no date.
    lines = header._replace(rows=[row for row in header.rows if looks_like_date(cell_at(row[1], dated[0]))])
    names = _column(lines, header.columns["name"].at)
    if len(set(names)) < MOST_DISTINCT * len(names):
        raise InputError(f"{finding}: {dates}, and '{_most_repeated(names)}' stands on several rows; {_CURE}")

    # Buyers may have a date and a region too. So it takes more: a quantity that is not called a demand per time,
    # and either a column that could name the true buyers or names that are numbered as orders are.
    if header.columns["demand"].unit:
        return []
    grouped = any(_most_repeated(_words_in(header, at)) for at in unused if at not in dated)
    numbered = len(names) > 1 and all(re.search(r"\d", name) for name in names)
    signs = [grouped, numbered, bool(hints.columns.get("demand"))]
    if sum(signs) > 1:
        return [f"{finding}: {dates}. Each is planned as a buyer. If they are lines, {_CURE}."]
    return []


def _column(header: Header, at: int) -> list[str]:
    cells = (cell_at(row, at) for _, row in header.rows)
    return [str(cell) for cell in cells if cell is not None]


def _words_in(header: Header, at: int) -> list[str]:
    return [text for text in _column(header, at) if not is_plain(text)]


def _most_repeated(texts: list[str]) -> str | None:
    return next((text for text, count in Counter(texts).most_common(1) if count > 1), None)
