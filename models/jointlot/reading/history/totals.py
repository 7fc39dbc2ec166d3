"""Rows of a history that add up other rows. Arithmetic finds them, since their labels may be in any language."""

from dataclasses import dataclass

import numpy as np

from jointlot.core.kinds import Flags, Floats, Integers
from jointlot.core.remarks import Remark
from jointlot.core.table import some
from jointlot.reading.history.grid import Grid
from jointlot.reading.tables.sums import LABEL

SAME_SUM = 1e-3
"""A total agrees with the sum of its parts to this share, since each may be rounded."""
MOSTLY = 0.8
"""Rows of one shape are totals if this share of them add up, and if they cover this share of the other rows."""
FEWEST_VARIED = 3
"""So many different sums that all agree are no chance."""


def agree(total: Floats | float, parts: Floats | float) -> Flags:
    return np.isclose(parts, total, rtol=SAME_SUM, atol=1e-9)


@dataclass(frozen=True)
class Blocks:
    """How the rows of one shape add up the rows between them."""

    totals: Flags
    """Those that do."""
    has_several_parts: bool
    """Whether any has more than one part. A row that only repeats its neighbour proves little."""


def totals_of_blocks(
    grid: Grid, sold: Floats, is_line: Flags, undated: Flags, skipped: Flags, warnings: list[str]
) -> Flags:
    """The heads and feet of groups: of an invoice, a customer or the whole table. `sold` is each row's quantity.

    Such a row lacks something that its parts have: a date, a product, a price. So each column with blanks is tried.
    If the keys have `skipped` all the parts, the user means the heads to count.
    """
    source = grid.source
    totals = np.zeros_like(is_line)
    shapes = [(at, column.blank) for at, column in grid.describing.items()]
    for at, lacking in [*shapes, (source.columns.get("date", -1), undated)]:
        rows = is_line & ~totals
        blocks = None if skipped[rows & ~lacking].all() else _blocks(sold, rows, lacking)
        if blocks and (blocks.has_several_parts or _are_heads_of_one_line(grid, at, blocks.totals, rows & ~lacking)):
            totals |= blocks.totals
            if (rest := rows & lacking & ~totals).any():
                finding = f"{source.name}: {grid.rows_in_words(rest)}: this looks like a total, but does not add up"
                warnings.append(f"{finding}. If it is one, delete it.")
    rest = is_line & ~totals
    if rest.sum() > 2:
        totals |= rest & undated & agree(sold, sold[rest].sum() - sold)
    if totals.any():
        rows_in_words = grid.rows_in_words(totals)
        warnings.append(Remark(f"{source.name}: totals that add up other lines were skipped: {rows_in_words}."))

    # A row that has more than its neighbours, and lacks nothing, may as well be an order's first line.
    for at, blank in shapes:
        blocks = None if at in source.named else _blocks(sold, is_line & ~totals, ~blank)
        if blocks and blocks.has_several_parts and source.header[at] is not None:
            finding = f"each line with a value under '{source.header[at]}' is the sum of the lines next to it"
            cure = f'If those are totals, leave them out with history.only = {{ "{source.header[at]}" = "" }}'
            warnings.append(f"{source.name}: {finding}, but counts as a sale. {cure}.")
            break
    return totals


def _are_heads_of_one_line(grid: Grid, at: int, heads: Flags, parts: Flags) -> bool:
    """Where every group has one line, its head must show by more than the blank in the column `at`."""
    if at == grid.source.columns.get("product"):
        return True
    has_its_own = any(column.blank[parts].all() and not column.blank[heads].any() for column in grid.columns.values())
    return has_its_own and heads.sum() >= FEWEST_VARIED


def _blocks(sold: Floats, rows: Flags, shaped: Flags) -> Blocks | None:
    """Whether those of the `rows` that are `shaped` are totals, which stand all above their parts or all below."""
    is_head = shaped[rows]
    if not is_head.any() or is_head.all():
        return None
    for step in 1, -1:
        order = np.flatnonzero(rows)[::step]
        if found := _heads_above(sold[order], is_head[::step]):
            totals = np.zeros_like(rows)
            totals[order[found[0]]] = True
            return Blocks(totals, found[1])
    return None


def _heads_above(sold: Floats, is_head: Flags) -> tuple[Integers, bool] | None:
    """The heads that add up, and whether any of them has several parts. None if they are too few."""
    heads = np.flatnonzero(is_head)
    own = sold[heads]
    ends = np.append(heads, len(sold))
    before = np.append(0, np.cumsum(np.where(is_head, 0, sold)))[ends]
    parts = np.diff(ends) - 1
    is_direct = (parts > 0) & agree(own, np.diff(before))
    if parts[is_direct].sum() < MOSTLY * (~is_head).sum():
        return None
    # A head that stands right above another adds up several blocks, so its parts end at some later head.
    in_order = np.sort(before)
    after = np.searchsorted(in_order, before[:-1] + own).clip(1, len(in_order) - 1)
    ends_well = agree(own, in_order[after] - before[:-1]) | agree(own, in_order[after - 1] - before[:-1])
    adds_up = is_direct | ((parts == 0) & (ends_well | agree(own, before[-1])))
    if adds_up.mean() < MOSTLY:
        return None
    return heads[adds_up], bool((parts[is_direct] > 1).any())


def totals_by_name(
    file: str, names: list[str], name: Integers, period: Integers, sold: Floats, is_table: bool, warnings: list[str]
) -> list[int]:
    """The places of the names, such as Total, whose lines add up the others. A buyer may be called Total too.

    The arrays have an entry for each line. `is_table` says that the history has a column per date.
    """
    sums = np.bincount(name, sold, len(names))
    labelled = [place for place, own in enumerate(names) if sums[place] and LABEL.fullmatch(own)]
    others = sums.sum() - sums[labelled].sum()
    # A grand total adds up all others, and so do the subtotals together.
    grand = [place for place in labelled if agree(others, sums[place])]
    rest = [place for place in labelled if place not in grand]
    totals = labelled if rest and agree(others, sums[rest].sum()) else grand
    doubtful = [place for place in labelled if place not in totals]

    # Without a label that we know, the largest name must add up the others on every date.
    largest = int(sums.argmax())
    if not labelled and np.count_nonzero(sums) > 2 and agree(sums[largest], sums.sum() - sums[largest]):
        own = np.bincount(period, sold * (name == largest)).astype(float)
        if agree(own, np.bincount(period, sold) - own).all():
            varied = len(np.unique(own))
            is_at_an_end = is_table and largest in (name[0], name[-1])
            has_many_parts = np.count_nonzero(sums) > FEWEST_VARIED
            if varied >= FEWEST_VARIED or (varied > 1 and is_at_an_end and has_many_parts):
                totals = [largest]
            elif is_at_an_end:
                doubtful = [largest]
    if totals:
        left_out = some([f"'{names[place]}'" for place in totals])
        warnings.append(f"{file}: {left_out} is left out, since it sums up the other lines.")
    if doubtful:
        kept = some([f"'{names[place]}'" for place in doubtful])
        warnings.append(f"{file}: {kept} counts as sales. If it is a total, name it in history.skip.")
    return totals
