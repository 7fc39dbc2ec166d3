"""Which columns of a stock table hold the buyer and the stock, where its headings are another program's."""

import re
from collections import Counter
from collections.abc import Collection, Sequence

from jointlot.core.kinds import Cell
from jointlot.core.sales import join_key
from jointlot.core.table import some
from jointlot.errors import InputError
from jointlot.reading.tables.headings import Headings, cell_text
from jointlot.reading.tables.sheet import HEADER_WITHIN, Sheet, as_key, cell_at

ON_HAND = {"on_hand", "onhand", "qty_on_hand", "quantity_on_hand", "stock_on_hand", "in_stock", "inventory", "bestand"}
"""A column with such a heading is the stock, whatever other columns of numbers there are."""


def own_headings(sheet: Sheet, headings: Headings, buyers: Collection[str], warnings: list[str]) -> dict[str, str]:
    """The table's headings for name and stock, where `headings` finds none. `buyers` are the join keys of names."""
    at = _header_position(sheet, headings, buyers)
    header = sheet.rows[at][1]
    rows = [cells for _, cells in sheet.rows[at + 1 :]]
    keys = {key for cell in header if cell is not None for key in headings.keys_of(cell)} | set(headings.mapped)
    unused = {
        cell_text(cell): [value for cells in rows if (value := cell_at(cells, column)) is not None]
        for column, cell in enumerate(header)
        if cell is not None and not headings.keys_of(cell)
    }

    found = {}
    if "name" not in keys:
        matches = Counter({title: sum(_is_buyer(cell, buyers) for cell in cells) for title, cells in unused.items()})
        fitting = [title for title, count in matches.most_common(1) if count]
        if not buyers:  # The buyer of a model that has only one has no name to look for.
            fitting = [title for title, cells in unused.items() if not _holds_numbers(cells)]
        found["name"] = _only(fitting, "name", sheet, header)
        del unused[found["name"]]
    if "stock" not in keys:
        named = [title for title in unused if as_key(title) in ON_HAND]
        numeric = [title for title, cells in unused.items() if _holds_numbers(cells)]
        found["stock"] = _only(named or numeric, "stock", sheet, header)
    if found:
        taken = " and ".join(f"'{title}' as the {key}" for key, title in found.items())
        warnings.append(f"{sheet.name}: read with the column {taken}.")
    return found


def _header_position(sheet: Sheet, headings: Headings, buyers: Collection[str]) -> int:
    """That of the row with the most known headings, or else of the fullest row of words above the first buyer."""
    top = [cells for _, cells in sheet.rows[:HEADER_WITHIN]]
    scores = [headings.score(cells) for cells in top]
    if not any(scores):
        first_buyer = next((at for at, cells in enumerate(top) if any(_is_buyer(c, buyers) for c in cells)), len(top))
        scores = [sum(cell is not None and not _is_number(cell) for cell in cells) for cells in top[:first_buyer]]
    if not any(scores):
        raise InputError(f"{sheet.name}: no header row was found; head the columns name and stock")
    return scores.index(max(scores))


def _only(titles: Sequence[str], key: str, sheet: Sheet, header: Sequence[Cell]) -> str:
    if len(titles) == 1:
        return titles[0]
    listed = some([f"'{cell_text(cell)[:60]}'" for cell in header if cell is not None], 30)
    raise InputError(
        f"{sheet.name}: cannot tell which column has the {key}; head the columns name and stock, "
        f'or name yours with --set "columns.{key}=HEADING". Its headings are {listed}'
    )


def _is_buyer(cell: Cell, buyers: Collection[str]) -> bool:
    return join_key(cell_text(cell)) in buyers


def _is_number(cell: Cell) -> bool:
    """In any country's way of writing one."""
    return bool(re.fullmatch(r"[-+−]?\d[\d.,'\s]*(?:[eE][-+]?\d+)?", cell_text(cell)))


def _holds_numbers(cells: Sequence[Cell]) -> bool:
    """A stray word among them is refused later, with its cell."""
    return 2 * sum(map(_is_number, cells)) >= len(cells) > 0
