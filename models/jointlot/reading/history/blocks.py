"""Names and dates that are written once for a block of rows, as reports and pivot tables do."""

from dataclasses import replace

import numpy as np

from jointlot.core.kinds import Flags, Floats, Integers
from jointlot.reading.history.grid import Column, Grid
from jointlot.reading.history.source import listed


def carry_down(grid: Grid, sold: Floats, is_line: Flags, warnings: list[str]) -> tuple[Grid, Flags]:
    """The grid with its blocks filled in, and the rows that took their buyer from above.

    `sold` is each row's quantity. Only the rows that are `is_line` are filled: not totals, notes or empty rows.
    """
    source = grid.source
    buyer = grid.columns[source.buyer_columns[0]]
    dates = grid.column("date")
    is_line = is_line & ~(buyer.blank & _may_be_a_total(sold, is_line))
    nameless = is_line & buyer.blank & _has_one_above(buyer)
    if not _is_written_in_blocks(buyer, is_line, fewest=1 if grid.dated_columns else 2):
        # A lone blank among names may be a cash sale. But a line that lacks its date too goes on from the one above.
        nameless &= dates.blank if dates else False

    gaps: dict[int, Flags] = {}
    within = nameless
    for at in source.buyer_columns:  # A branch's name holds only within its customer's block.
        within = gaps[at] = within & grid.columns[at].blank
    if dates:
        in_blocks = _is_written_in_blocks(dates, is_line, fewest=2)
        gaps[source.columns["date"]] = (is_line if in_blocks else nameless) & dates.blank & _has_one_above(dates)
    going_on = np.logical_or.reduce(list(gaps.values()))
    for at, column in grid.describing.items():  # Such as the status of a whole order.
        if at in gaps or column.blank.all():
            continue
        if column.blank[is_line].all() and _has_one_above(column)[is_line].all():  # Only the heads of groups have it.
            gaps[at] = is_line
        elif going_on.any() and column.blank[going_on].all():
            gaps[at] = going_on

    columns = dict(grid.columns)
    for at, gap in gaps.items():
        # Empty rows and notes within a block are passed over. A line's own blank cell ends the block above it.
        passed = gap | (~is_line & columns[at].blank & buyer.blank)
        columns[at] = columns[at].taken(np.where(gap, _row_above(~passed), np.arange(len(gap))))
    if nameless.any() and not (is_line & ~buyer.blank).any():
        columns[source.buyer_columns[0]] = _without_counts(columns[source.buyer_columns[0]], nameless)
    if used := [at for at in sorted(gaps) if gaps[at].any() and at in source.named]:
        rows = grid.rows_in_words(np.logical_or.reduce([gaps[at] for at in used]))
        warnings.append(
            f"{source.name}: empty cells under {listed(source.header[at] for at in used)} take the value above them, "
            f"which is written once for a block of lines: {rows}. If that is not meant, fill them in."
        )
    return replace(grid, columns=columns), nameless


def _without_counts(names: Column, lines: Flags) -> Column:
    """The head of a group may tell how many lines it has, as in "North (12)". That is no part of the name."""
    counts = np.bincount(names.codes[lines], minlength=len(names.cells)).tolist()
    cells = [
        cell.strip().removesuffix(f" ({count})") if isinstance(cell, str) else cell
        for cell, count in zip(names.cells, counts, strict=True)
    ]
    return replace(names, cells=cells)


def _row_above(has_value: Flags) -> Integers:
    """For each row, the nearest one at or above it that has a value."""
    return np.maximum.accumulate(np.where(has_value, np.arange(len(has_value)), 0))


def _has_one_above(column: Column) -> Flags:
    return np.logical_or.accumulate(~column.blank)


def _may_be_a_total(sold: Floats, is_line: Flags) -> Flags:
    """A last row that is about as large as all others together, and far larger than any, is a total that is off."""
    rows = np.flatnonzero(is_line)
    doubted = np.zeros_like(is_line)
    if len(rows) > 1:
        others = abs(sold[rows[:-1]])
        doubted[rows[-1]] = abs(sold[rows[-1]]) > max(others.sum() / 2, 2 * others.max()) and len(rows) > 3
    return doubted


def _is_written_in_blocks(column: Column, is_line: Flags, fewest: int) -> bool:
    """No value is repeated in the next row, and either most are followed by a blank or each stands only once."""
    gaps = column.blank & is_line
    if not gaps.any() or (gaps & ~_has_one_above(column)).any():
        return False
    rows = is_line | ~column.blank
    codes = column.codes[rows]
    blank = column.blank[rows]
    if ((codes[1:] == codes[:-1]) & ~blank[1:] & is_line[rows][1:] & is_line[rows][:-1]).any():
        return False
    written = codes[~blank]
    if len(np.unique(written)) == len(written):
        return bool(gaps.sum() >= fewest)
    return bool((blank[1:] & ~blank[:-1]).sum() > (~column.blank & (is_line | np.roll(gaps, -1))).sum() / 2)
