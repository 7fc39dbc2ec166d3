"""Groups in a table with a column per date, where only arithmetic shows them, as in a pivot table's compact form."""

import json

import numpy as np

from jointlot.core.kinds import Flags, Floats, Integers
from jointlot.core.remarks import Remark
from jointlot.errors import InputError
from jointlot.reading.history.grid import Grid
from jointlot.reading.history.totals import agree

MOST_LEVELS = 3
MOST_NAMED = 8


def totals_of_groups(grid: Grid, sold: Floats, rows: Flags, skipped: Flags, warnings: list[str]) -> Flags:
    """Those of the `rows` that are the totals of groups, if the whole table falls into groups.

    `sold` has an entry for each line. Where the names below the heads repeat, one column holds both buyers and
    products. That is refused, unless the rows that are `skipped` settle which are the buyers.
    """
    table = np.zeros((len(rows), len(grid.dated_columns)))
    table[grid.line_row, grid.line_date] = np.nan_to_num(sold)
    places = np.flatnonzero(rows & table.any(axis=1))
    totals = np.zeros_like(rows)
    found = _outline(table, places)
    if found is None:
        return totals
    heads, parts, levels, are_above = found

    at = grid.source.buyer_columns[0]
    names, name = grid.columns[at].texts()
    is_compact = are_above and all(
        column.blank[parts].all() or not column.blank[heads].any() for column in grid.describing.values()
    )
    if skipped[parts].all() or (levels > 1 and skipped[parts].any()):
        totals[np.setdiff1d(places, np.concatenate([heads, parts]))] = True
    elif levels > 1 or (is_compact and len(np.unique(name[parts])) < len(parts) and not skipped[heads].all()):
        outer, inner = (list(dict.fromkeys(names[code] for code in name[own].tolist())) for own in (heads, parts))
        heading = grid.source.header[at]
        raise InputError(
            f"{grid.cell(heads[0], at)}: '{outer[0]}' adds up rows next to it, such as '{inner[0]}', so the column "
            f"'{heading}' holds several levels of a pivot table, and not only buyers; export it with one column for "
            f'each level, or leave out the names that are no buyers, as in history.skip = {{ "{heading}" = '
            f"{json.dumps(inner[:MOST_NAMED], ensure_ascii=False)} }}"
        )
    else:
        totals[np.setdiff1d(places, parts)] = True
    if totals.any():
        which = grid.rows_in_words(totals)
        warnings.append(Remark(f"{grid.source.name}: totals that add up other rows were skipped: {which}."))
    return totals


def _outline(table: Floats, places: Integers) -> tuple[Integers, Integers, int, bool] | None:
    """The heads of the groups, the rows within them, the levels of those, and whether the heads stand above."""
    if len(places) < 2:
        return None
    sums = table[places].sum(axis=0)
    for levels in range(1, MOST_LEVELS + 1):
        # The heads hold every unit once, and so does each level below them. A grand total holds it once more.
        grand = [end for end in (0, -1) if agree((levels + 2) * table[places[end]], sums).all()]
        for body in [*(np.delete(places, end) for end in grand), places]:
            for step in 1, -1:
                heads = _heads(table[body[::step]], levels)
                # One group may be chance, and so may rows that only repeat their neighbours.
                if len(heads) > 1 and len(body) > (levels + 1) * len(heads):
                    return body[::step][heads], np.delete(body[::step], heads), levels, step == 1
    return None


def _heads(table: Floats, levels: int) -> list[int]:
    """The rows that cut the table into groups whose other rows add up to `levels` times the head. Or else none."""
    running = np.cumsum(table.sum(axis=1))
    heads = []
    head = 0
    while head < len(table):
        wanted = levels * table[head]
        ends = head + 2 + np.flatnonzero(agree(wanted.sum(), running[head + 1 :] - running[head]))
        end = next((end for end in ends.tolist() if agree(wanted, table[head + 1 : end].sum(axis=0)).all()), None)
        if end is None:
            return []
        heads.append(head)
        head = end
    return heads
