"""A history as arrays, with one entry for each line, or for each filled cell of a table with a column per date."""

from array import array
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import count, islice
from operator import itemgetter

import numpy as np

from jointlot.core.kinds import Cell, Flags, Floats, Integers
from jointlot.core.sales import NO_PRODUCT, join_key
from jointlot.core.schema import as_name
from jointlot.core.table import some
from jointlot.errors import InputError
from jointlot.reading.history.amounts import Amounts, BadAmount
from jointlot.reading.history.periods import Period, read_periods, without_clock
from jointlot.reading.history.settings import HistorySettings
from jointlot.reading.history.source import Source, listed, refuse_past_limit
from jointlot.reading.tables.sheet import Unreadable, tidy
from jointlot.reading.tables.sums import LABEL

BATCH = 500
"""Lines are taken so many at a time, which is faster than one by one."""
SAME_SUM = 1e-3
"""A total agrees with the sum of its parts to this share, since each may be rounded."""


@dataclass(frozen=True)
class Lines:
    """Each array has the shape (lines,). The first three hold places in the lists."""

    buyer: Integers
    period: Integers
    product: Integers
    quantity: Floats
    value: "Floats | None"
    buyers: list[str]
    periods: list[Period]
    """In order of time. A table with a column per date has them all, also those without a sale."""
    products: list[str]
    """Empty if the history has none."""


class Column:
    """Most cells of a long column repeat, so each is kept and read only once."""

    def __init__(self) -> None:
        self.places: dict[Cell, int] = defaultdict(count().__next__)
        self.codes = array("i")

    def add(self, cells: Iterable[Cell]) -> None:
        self.codes.extend(map(self.places.__getitem__, cells))

    @property
    def cells(self) -> list[Cell]:
        return list(self.places)

    @property
    def by_line(self) -> Integers:
        return np.asarray(self.codes, dtype=np.int64)


class DateColumn(Column):
    """With their times, hardly two cells would be alike."""

    def add(self, cells: Iterable[Cell]) -> None:
        super().add(map(without_clock, cells))


class _Table:
    """The cells that matter, by key, and where each line stands in the file."""

    def __init__(self, source: Source, settings: HistorySettings, warnings: list[str]) -> None:
        self.source = source
        self.warnings = warnings
        self.columns = {key: Column() for key in {*source.columns, "quantity"}}
        self.columns["date"] = Column() if settings.has_column_per_date else DateColumn()
        self.row_numbers = array("i")
        self.date_columns: list[int] = []
        """In a table with a column per date."""
        if settings.has_column_per_date:
            self._take_columns_of_dates(settings)
        else:
            self._take_lines()

    def _padded(self, number: int, cells: Sequence[Cell]) -> Sequence[Cell]:
        width = len(self.source.header)
        if len(cells) < width:
            return [*cells, *[None] * (width - len(cells))]
        if self.source.separated and any(cells[width:]):
            fault = "has more cells than the header, so some may have shifted"
            raise InputError(f"{self.source.name}, row {number}: {fault}; put quotes around a value with a comma in it")
        return cells

    def _take_lines(self) -> None:
        width = len(self.source.header)
        while batch := list(islice(self.source.rows, BATCH)):
            rows = [cells if len(cells) == width else self._padded(number, cells) for number, cells in batch]
            self.row_numbers.extend(number for number, _ in batch)
            for key, at in self.source.columns.items():
                self.columns[key].add(map(itemgetter(at), rows))
            refuse_past_limit(len(self.row_numbers))

    def _take_columns_of_dates(self, settings: HistorySettings) -> None:
        source = self.source
        others = [at for at in range(len(source.header)) if at not in source.columns.values()]
        where = f"{source.name}, row {source.header_number}"
        periods = read_periods([source.header[at] for at in others], settings.day_first, where)
        dated = {at: period for at, period in zip(others, periods, strict=True) if period}
        if len(dated) < 2 and not (dated and (settings.first or next(iter(dated.values()))[1:] != (0, 0))):
            cure = "give history.date and history.quantity, or head each column of sales with its date, year included"
            raise InputError(f"{where}: no columns of dates were found among {listed(source.header)}; {cure}")
        if len(set(dated.values())) < len(dated):
            twice = next(p for p in dated.values() if list(dated.values()).count(p) > 1)
            raise InputError(f"{where}: {twice.start} heads two columns; keep one, or add them up")
        if skipped := [source.header[at] for at in others if at not in dated and source.header[at] is not None]:
            self.warnings.append(f"{source.name}: these columns are no dates, and were skipped: {listed(skipped)}.")
        self.date_columns = list(dated)
        self.columns["date"].places = {source.header[at]: place for place, at in enumerate(dated)}
        for number, cells in source.rows:
            cells = self._padded(number, cells)
            filled = [at for at in dated if cells[at] is not None and cells[at] != ""]
            self.row_numbers.extend([number] * len(filled))
            self.columns["date"].add(source.header[at] for at in filled)
            self.columns["quantity"].add(cells[at] for at in filled)
            for key, own in source.columns.items():
                self.columns[key].add([cells[own]] * len(filled))
            refuse_past_limit(len(self.row_numbers))

    def cell(self, key: str, line: int) -> str:
        """Where a line's value stands."""
        if self.date_columns and key in ("date", "quantity"):
            column = self.date_columns[self.columns["date"].codes[line]]
        else:
            column = self.source.columns[key]
        return self.source.cell(self.row_numbers[line], column)

    def names(self, key: str) -> tuple[list[str], Integers]:
        """Each name once, in its first spelling, and each line's place among those. An empty cell is ""."""
        places: dict[str, int] = {}
        names: list[str] = []
        merged = []
        for code, cell in enumerate(self.columns[key].cells):
            cell = tidy(cell)
            try:
                if isinstance(cell, Unreadable) and cell.shown == "?":
                    raise ValueError(cell.reason)
                name = "" if cell is None else as_name(cell if isinstance(cell, float) else str(cell))
            except ValueError as error:
                raise InputError(f"{self.cell(key, self.columns[key].codes.index(code))}: {error}") from None
            if join_key(name) not in places:
                places[join_key(name)] = len(names)
                names.append(" ".join(name.split()))
            merged.append(places[join_key(name)])
        return names, np.array(merged, dtype=np.int64)[self.columns[key].by_line]

    def amounts(self, key: str, reader: Amounts, used: Flags) -> Floats:
        """For each line. Only the cells of the lines that are `used` need be numbers."""
        column = self.columns[key]
        codes = np.unique(column.by_line[used]).tolist()
        cells = column.cells
        numbers = np.full(len(cells), np.nan)
        try:
            numbers[codes] = reader.read([cells[code] for code in codes])
        except BadAmount as bad:
            line = int(np.argmax(used & (column.by_line == codes[bad.place])))
            raise InputError(f"{self.cell(key, line)}: {bad.fault}") from None
        return numbers[column.by_line]

    def rows_of(self, lines: Flags) -> str:
        numbers = list(dict.fromkeys(np.asarray(self.row_numbers)[lines].tolist()))
        return f"{'row' if len(numbers) == 1 else 'rows'} {some([str(number) for number in numbers])}"


def read_lines(source: Source, settings: HistorySettings, warnings: list[str]) -> Lines:
    table = _Table(source, settings, warnings)
    if not table.row_numbers:
        raise InputError(f"{source.name}: has no sales below its header; put them there")
    buyers, buyer = table.names("buyer")
    products, product = table.names("product") if "product" in table.columns else ([], np.zeros_like(buyer))
    dates = [tidy(cell) for cell in table.columns["date"].cells]
    periods = read_periods(dates, settings.day_first, f"{source.name}, column '{settings.headings.get('date')}'")
    date_code = table.columns["date"].by_line
    is_dated = np.array([period is not None for period in periods])[date_code]
    _refuse_lines_without_date(table, ~is_dated, buyers, buyer, dates)

    amount_keys = [key for key in ("quantity", "value") if key in table.columns]
    reader = Amounts([table.columns[key].cells for key in amount_keys], source.usual_point)
    quantity = table.amounts("quantity", reader, is_dated)
    value = np.nan_to_num(table.amounts("value", reader, is_dated)) if "value" in table.columns else None
    texts = (cell for cell in table.columns["quantity"].cells if isinstance(cell, str))
    if doubtful := next(filter(reader.convention.doubtful, texts), None):
        warnings.append(f"{source.name}: '{doubtful}' is read with a decimal point. If it means thousands, remove it.")
    used = is_dated & ~np.isnan(quantity)
    if not table.date_columns and (empty := is_dated & ~used).any():
        warnings.append(f"{source.name}: lines without a quantity are left out: {table.rows_of(empty)}.")
    used &= ~_totals(table, buyers, buyer, quantity, used)
    if products:
        used &= ~_totals(table, products, product, quantity, used)
    if "" in buyers and (unnamed := used & (buyer == buyers.index(""))).any():
        units = f"{quantity[unnamed].sum():,.6g} units"
        warnings.append(f"{source.name}: lines without a buyer are left out, with {units}: {table.rows_of(unnamed)}.")
        used &= ~unnamed
    if not used.any():
        raise InputError(f"{source.name}: no line has a buyer, a date and a quantity; check the headings of [history]")

    codes = range(len(periods)) if table.date_columns else np.unique(date_code[used]).tolist()
    in_order = sorted({each for code in codes if (each := periods[code])})
    place_of = {each: place for place, each in enumerate(in_order)}
    period = np.array([place_of.get(each, -1) if each else -1 for each in periods])[date_code]
    products = [name or NO_PRODUCT for name in products]
    kept_value = None if value is None else value[used]
    return Lines(buyer[used], period[used], product[used], quantity[used], kept_value, buyers, in_order, products)


def _refuse_lines_without_date(table: _Table, undated: Flags, buyers: list[str], buyer: Integers, dates: list) -> None:
    """Empty rows, totals, notes and repeated headers have none by right. Any other line is a fault."""
    heading = table.source.header[table.source.columns["buyer"]]
    quantities = table.columns["quantity"].cells
    skipped = np.zeros_like(undated)
    for line in np.flatnonzero(undated).tolist():
        name = buyers[buyer[line]]
        day = dates[table.columns["date"].codes[line]]
        has_quantity = tidy(quantities[table.columns["quantity"].codes[line]]) is not None
        is_total = LABEL.fullmatch(name) or LABEL.fullmatch(str(day)) or (not name and day is None)
        if has_quantity and not is_total and name != heading:
            fault = "is empty" if day is None else f"'{str(day)[:40]}' is not a date"
            raise InputError(f"{table.cell('date', line)}: {fault}; write it as year-month-day, such as 2027-01-04")
        skipped[line] = has_quantity or bool(name) or day is not None
    if skipped.any():
        rows = table.rows_of(skipped)
        table.warnings.append(f"{table.source.name}: totals and notes without a date were skipped: {rows}.")


def _totals(table: _Table, names: list[str], name: Integers, quantity: Floats, used: Flags) -> Flags:
    """The lines under a name such as Total, if they add up the others. A buyer may be called Total too."""
    sums = np.bincount(name[used], quantity[used], len(names))
    labelled = [place for place, own in enumerate(names) if sums[place] and LABEL.fullmatch(own)]
    others = sums.sum() - sums[labelled].sum()
    # A grand total adds up all others, and so do the subtotals together.
    grand = [place for place in labelled if np.isclose(sums[place], others, rtol=SAME_SUM)]
    rest = [place for place in labelled if place not in grand]
    totals = labelled if rest and np.isclose(sums[rest].sum(), others, rtol=SAME_SUM) else grand
    source = table.source.name
    if totals:
        left_out = some([f"'{names[place]}'" for place in totals])
        table.warnings.append(f"{source}: {left_out} is left out, since it sums up the other lines.")
    if kept := [f"'{names[place]}'" for place in labelled if place not in totals]:
        table.warnings.append(f"{source}: {some(kept)} counts as sales. If it is a total, delete its lines.")
    return np.isin(name, totals)
