"""A history as arrays, with one entry for each line, or for each filled cell of a table with a column per date."""

from dataclasses import dataclass

import numpy as np

from jointlot.core.dates import Period, looks_like_date
from jointlot.core.kinds import Cell, Flags, Floats, Integers
from jointlot.core.remarks import Remark
from jointlot.core.sales import NO_PRODUCT, Fate, Tally, join_key
from jointlot.core.schema import as_name
from jointlot.core.table import some
from jointlot.errors import InputError
from jointlot.reading.history.amounts import Amounts, Numbers
from jointlot.reading.history.blocks import carry_down
from jointlot.reading.history.grid import Column, Grid, merged
from jointlot.reading.history.outline import totals_of_groups
from jointlot.reading.history.periods import read_periods
from jointlot.reading.history.selection import Selection, select
from jointlot.reading.history.settings import HistorySettings
from jointlot.reading.history.totals import totals_by_name, totals_of_blocks
from jointlot.reading.tables.sheet import Unreadable, tidy
from jointlot.reading.tables.sums import LABEL

NO_DATE = -1


@dataclass(frozen=True)
class Lines:
    """The sales and returns. Each array has the shape (lines,). The first three hold places in the lists."""

    buyer: Integers
    period: Integers
    product: Integers
    quantity: Floats
    """With its factors, and below 0 for a return."""
    as_written: Floats
    value: "Floats | None"
    """NaN where a line has no worth."""
    row: Integers
    """The place of its row in the grid."""
    buyers: list[str]
    periods: list[Period]
    """In order of time. A table with a column per date has them all, also those without a sale."""
    products: list[str]
    """Empty if the history has none."""
    grid: Grid
    """With its blocks filled in."""
    set_aside: dict[Fate, Tally]
    """The other lines that have a quantity."""

    def tally(self, lines: Flags | Integers) -> Tally:
        return _tally(self.as_written[lines], self.quantity[lines])


def _tally(as_written: Floats, quantity: Floats) -> Tally:
    return Tally(len(quantity), float(as_written.sum()), float(quantity.sum()))


@dataclass(frozen=True)
class _Rows:
    """The rows of a grid once it is known which are totals. Each array has an entry for each row."""

    grid: Grid
    """With its blocks filled in."""
    is_total: Flags
    is_note: Flags
    """A repeated header, or text in the place of a total."""
    goes_on: Flags
    """Whether it took its buyer from the row above."""


def read_lines(grid: Grid, settings: HistorySettings, warnings: list[str]) -> Lines:
    file = grid.source.name
    written, worth = _amounts(grid, warnings)
    periods = _periods(grid, settings, warnings)
    rows = _sorted_rows(grid, written, periods, settings, warnings)
    grid = rows.grid
    row = grid.line_row
    chosen = select(grid, settings.rules, warnings)
    buyers, buyer_of_row = _buyers(grid)
    products, product_of_row = _products(grid)
    buyer = buyer_of_row[row]
    product = product_of_row[row]
    in_order, period = _dates_of_lines(grid, periods)

    is_wanted = ~(rows.is_total | rows.is_note | chosen.skipped)[row]
    is_named = np.array([bool(name) for name in buyers])[buyer]
    _refuse_faults(grid, written, worth, is_wanted, is_named, period)
    has_quantity = ~np.isnan(written.numbers)
    _tell_of_blanks(grid, is_wanted, has_quantity, is_named, period != NO_DATE, warnings)

    is_total = rows.is_total[row]
    for names, name in (buyers, buyer), (products, product):
        # Before any key has skipped a line, after which they would no longer add up.
        own = has_quantity & ~is_total & (period != NO_DATE)
        if names and own.any():
            is_table = bool(grid.dated_columns)
            found = totals_by_name(file, names, name[own], period[own], written.numbers[own], is_table, warnings)
            is_total = is_total | np.isin(name, found)
    is_skipped = has_quantity & ~is_total & chosen.skipped[row]
    is_kept = has_quantity & ~is_total & ~is_skipped
    used = is_kept & is_named & (period != NO_DATE) & ~rows.is_note[row]
    is_unread = is_kept & ~used
    if is_unread.any():
        units = f"{written.numbers[is_unread].sum():,.6g} units"
        where = grid.rows_in_words(np.bincount(row[is_unread], minlength=len(grid.row_numbers)) > 0)
        warnings.append(f"{file}: lines without a buyer are left out, with {units}: {where}.")
    if not used.any():
        if is_skipped.any() and not is_unread.any():
            raise InputError(f"{file}: history.only and history.skip leave no line; check their values")
        raise InputError(f"{file}: no line has a buyer, a date and a quantity; check the headings of [history]")

    value = _values(grid, worth.numbers, rows.goes_on, used, warnings) if worth else None
    quantity = _quantities(grid, written.numbers, value, chosen, used, settings, warnings)
    fates = {Fate.SKIPPED: is_skipped, Fate.TOTALS: is_total & has_quantity, Fate.UNREAD: is_unread}
    kept = np.arange(len(in_order)) if grid.dated_columns else np.unique(period[used])
    return Lines(
        buyer=buyer[used],
        period=np.searchsorted(kept, period[used]),
        product=product[used],
        quantity=quantity[used],
        as_written=written.numbers[used],
        value=None if value is None else value[used],
        row=row[used],
        buyers=buyers,
        periods=[in_order[place] for place in kept.tolist()],
        products=[name or NO_PRODUCT for name in products],
        grid=grid,
        set_aside={fate: _tally(written.numbers[lines], quantity[lines]) for fate, lines in fates.items()},
    )


def _amounts(grid: Grid, warnings: list[str]) -> tuple[Numbers, Numbers | None]:
    """Each line's quantity and worth, as the file has them."""
    file = grid.source.name
    values = grid.column("value")
    reader = Amounts([grid.quantity.cells, values.cells if values else []], grid.source.usual_point)
    written = reader.read(grid.quantity.cells, grid.quantity.codes)
    worth = reader.read(values.cells, values.codes) if values else None
    texts = (cell for cell in grid.quantity.cells if isinstance(cell, str))
    if doubtful := next(filter(reader.convention.doubtful, texts), None):
        warnings.append(f"{file}: '{doubtful}' is read with a decimal point. If it means thousands, remove it.")
    if worth and len(currencies := reader.currencies()) > 1:
        heading = grid.source.header[grid.source.columns["value"]]
        warnings.append(
            f"{file}: the column '{heading}' has several currencies ({some(currencies)}), which all count alike. "
            "Convert them to one, or leave out history.value and give a unit_value."
        )
    return written, worth


def _periods(grid: Grid, settings: HistorySettings, warnings: list[str]) -> list[Period | None]:
    """One for each dated column, or for each different cell of the column of dates, or else one for all lines."""
    source = grid.source
    if grid.dated_columns:
        return list(grid.dated_columns.values())
    if dates := grid.column("date"):
        where = f"{source.name}, column '{settings.headings['date']}'"
        return read_periods(list(map(tidy, dates.cells)), settings.day_first, source.epoch, where, warnings)
    assert settings.first
    for at, column in grid.describing.items():
        if at not in source.named and column.where(looks_like_date).mean() > 1 / 2:
            warnings.append(
                f"{source.name}: every line counts as a sale between history.from and history.to, whatever its date "
                f"under '{source.header[at]}'. To go by those dates, name that heading as history.date."
            )
    return [Period(settings.first)]


def _dates_of_lines(grid: Grid, periods: list[Period | None]) -> tuple[list[Period], Integers]:
    """The periods in order of time, and each line's place among them, or NO_DATE."""
    in_order = sorted(set(filter(None, periods)))
    place_of = {each: place for place, each in enumerate(in_order)}
    places = np.array([place_of[each] if each else NO_DATE for each in periods])
    if grid.line_date is not None:
        return in_order, places[grid.line_date]
    dates = grid.column("date")
    return in_order, places[dates.codes if dates else np.zeros_like(grid.line_row)]


def _sorted_rows(
    grid: Grid, written: Numbers, periods: list[Period | None], settings: HistorySettings, warnings: list[str]
) -> _Rows:
    """Tells totals and notes from lines, and then gives the lines what is written only at the top of their block."""
    source = grid.source
    count = len(grid.row_numbers)
    sold = np.bincount(grid.line_row, np.nan_to_num(written.numbers), count).astype(float)
    has_number = np.bincount(grid.line_row, ~np.isnan(written.numbers), count) > 0
    has_fault = np.bincount(grid.line_row, written.is_faulty, count) > 0
    dates = grid.column("date")
    undated = np.array([each is None for each in periods])[dates.codes] if dates else np.zeros(count, dtype=bool)

    buyer = grid.columns[source.buyer_columns[0]]
    is_header = has_fault & buyer.where(lambda cell: cell == source.header[source.buyer_columns[0]])
    is_labelled = np.zeros(count, dtype=bool)
    for column in grid.describing.values() if undated.any() else ():
        if column.is_whole:
            is_labelled |= undated & column.where(lambda cell: LABEL.fullmatch(str(cell)))
    is_line = (has_number | has_fault) & ~is_header & ~is_labelled
    skipped = select(grid, settings.rules, []).skipped  # It warns later, once the blocks are filled in.
    is_total = is_labelled | totals_of_blocks(grid, sold, has_number & is_line, undated, skipped, warnings)
    if grid.dated_columns:
        is_total |= totals_of_groups(grid, written.numbers, is_line & ~is_total, skipped, warnings)

    filled, goes_on = carry_down(grid, sold, is_line & ~is_total, warnings)
    is_note = is_header | (undated & ~has_number & ~has_fault)
    has_text = ~buyer.blank | (~dates.blank if dates else False)
    if (told := is_labelled | (is_note & has_text)).any():
        warnings.append(
            Remark(f"{source.name}: totals and notes without a date were skipped: {grid.rows_in_words(told)}.")
        )
    return _Rows(filled, is_total, is_note, goes_on)


def _names(grid: Grid, at: int) -> tuple[list[str], Integers]:
    """Each name once, in its first spelling, and each row's place among those. An empty cell is ""."""
    column = grid.columns[at]
    names = []
    for code, cell in enumerate(map(tidy, column.cells)):
        try:
            names.append(_name(cell))
        except ValueError as error:
            raise InputError(f"{grid.cell(int(np.argmax(column.codes == code)), at)}: {error}") from None
    return merged(names, column.codes)


def _name(cell: Cell) -> str:
    if isinstance(cell, Unreadable) and cell.shown == "?":
        raise ValueError(cell.reason)
    return "" if cell is None else as_name(cell if isinstance(cell, float) else str(cell))


def _buyers(grid: Grid) -> tuple[list[str], Integers]:
    """A name from several columns has a space between its parts."""
    first, *others = grid.source.buyer_columns
    names, name = _names(grid, first)
    for at in others:
        parts, part = _names(grid, at)
        codes, name = np.unique(name * len(parts) + part, return_inverse=True)
        pairs = [[names[code // len(parts)], parts[code % len(parts)]] for code in codes.tolist()]
        names = [" ".join(pair).strip() for pair in pairs]
        if len(set(map(join_key, names))) < len(names):  # Spacing does not count, so "1 23" would be "12 3".
            names = [" / ".join(pair).strip() if any(pair) else "" for pair in pairs]
    return names, name


def _products(grid: Grid) -> tuple[list[str], Integers]:
    at = grid.source.columns.get("product")
    return ([], np.zeros(len(grid.row_numbers), dtype=np.int64)) if at is None else _names(grid, at)


def _refuse_faults(
    grid: Grid, written: Numbers, worth: Numbers | None, is_wanted: Flags, is_named: Flags, period: Integers
) -> None:
    """Only the lines that would count need a date and numbers."""
    dates: Column | None = grid.column("date")
    has_quantity = written.is_faulty | ~np.isnan(written.numbers)
    if dates and (undated := is_wanted & has_quantity & (period == NO_DATE) & (is_named | ~dates.blank)).any():
        line = int(undated.argmax())
        fault = "is empty" if dates.at(line) is None else f"'{str(dates.at(line))[:40]}' is not a date"
        cell = grid.cell(line, grid.source.columns["date"])
        raise InputError(f"{cell}: {fault}; write it as year-month-day, such as 2027-01-04")
    is_wanted = is_wanted & (period != NO_DATE)
    if (faulty := is_wanted & written.is_faulty).any():
        line = int(faulty.argmax())
        raise InputError(f"{grid.quantity_cell(line)}: {written.fault_of(line)}")
    if worth and (faulty := is_wanted & worth.is_faulty).any():
        line = int(faulty.argmax())
        raise InputError(f"{grid.cell(line, grid.source.columns['value'])}: {worth.fault_of(line)}")


def _tell_of_blanks(
    grid: Grid, is_wanted: Flags, has_quantity: Flags, is_named: Flags, is_dated: Flags, warnings: list[str]
) -> None:
    file = grid.source.name
    if grid.dated_columns:
        filled = np.bincount(grid.line_row[is_wanted & is_named], minlength=len(grid.row_numbers))
        if (gappy := (filled > 0) & (filled < len(grid.dated_columns))).any():
            warnings.append(Remark(f"{file}: empty cells count as no sales: {grid.rows_in_words(gappy)}."))
        return
    is_empty = is_wanted & ~has_quantity & (is_dated if grid.column("date") else is_named)
    if is_empty.any():
        warnings.append(f"{file}: lines without a quantity are left out: {grid.rows_in_words(is_empty)}.")


def _values(grid: Grid, worth: Floats, goes_on: Flags, used: Flags, warnings: list[str]) -> Floats:
    is_blank = np.isnan(worth)
    heading = grid.source.header[grid.source.columns["value"]]
    if goes_on.any() and is_blank[goes_on].all():
        warnings.append(
            f"{grid.source.name}: the worth under '{heading}' is taken to be that of a whole block of lines."
        )
        worth = np.where(goes_on, 0.0, worth)
        is_blank &= ~goes_on
    if (used & is_blank).any():
        warnings.append(
            f"{grid.source.name}: lines with nothing under '{heading}' count as sales, but only the others give the "
            f"worth of a unit (history.value): {grid.rows_in_words(used & is_blank)}. If they were free, write 0."
        )
    return worth


def _quantities(
    grid: Grid,
    written: Floats,
    value: "Floats | None",
    chosen: Selection,
    used: Flags,
    settings: HistorySettings,
    warnings: list[str],
) -> Floats:
    """With their factors, and below 0 for returns."""
    file = grid.source.name
    quantity = written * chosen.factor[grid.line_row]
    is_return = chosen.returned[grid.line_row]
    sales = quantity[used & ~is_return]
    if any(rule.key == "only" for rule in settings.rules) and (sales <= 0).all() and sales.any():
        # A stock ledger writes what goes out as negative.
        warnings.append(f"{file}: the lines that history.only keeps are all negative, and count as sales.")
        quantity = np.where(used, -quantity, quantity)
    elif value is not None:
        is_sale = used & ~is_return & (quantity > 0) & (written > 0)
        is_credit = is_sale & (value < 0)
        # Where most of the worth is negative, that is how the file writes revenue.
        if is_credit.any() and np.nansum(value[is_sale]) > 0:
            heading = grid.source.header[grid.source.columns["value"]]
            warnings.append(
                f"{file}: lines with a negative worth under '{heading}' count as returns: "
                f"{grid.rows_in_words(is_credit)}. If they only correct a price, leave them out with history.skip."
            )
            is_return = is_return | is_credit
    return np.where(is_return, -abs(quantity), quantity)
