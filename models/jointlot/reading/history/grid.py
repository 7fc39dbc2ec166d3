"""The cells of a history, column by column. Most cells of a long column repeat, so each is kept only once."""

from array import array
from collections import defaultdict
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import count, islice

import numpy as np

from jointlot.core.dates import Period
from jointlot.core.kinds import Cell, Flags, Integers
from jointlot.core.remarks import Remark
from jointlot.core.sales import join_key
from jointlot.core.table import some
from jointlot.errors import InputError
from jointlot.reading.history.periods import read_periods, without_clock
from jointlot.reading.history.settings import HistorySettings, as_text
from jointlot.reading.history.source import Source, listed, refuse_past_limit
from jointlot.reading.tables.sheet import tidy

BATCH = 500
"""Rows are taken so many at a time, which is faster than one by one."""
MOST_KEPT = 60
"""Of a column that no key names, only so many different cells are kept. That keeps a long history fast."""


@dataclass(frozen=True)
class Column:
    cells: list[Cell]
    """Each different cell."""
    codes: Integers
    """For each row, the place of its cell among those."""
    is_whole: bool = True
    """If not, the column had too many different cells. Then one of them stands for all that are filled."""

    def where(self, test: Callable[[Cell], object]) -> Flags:
        """The rows whose cell passes the test."""
        return np.array([bool(test(tidy(cell))) for cell in self.cells], dtype=bool)[self.codes]

    @cached_property
    def blank(self) -> Flags:
        return self.where(lambda cell: cell is None)

    def at(self, row: int) -> Cell:
        return tidy(self.cells[self.codes[row]])

    def texts(self) -> tuple[list[str], Integers]:
        """Each text once, whatever its case and spacing, and each row's place among those."""
        return merged([as_text(tidy(cell)) for cell in self.cells], self.codes)

    def taken(self, rows: Integers | Flags) -> "Column":
        return replace(self, codes=self.codes[rows])


def merged(texts: Sequence[str], codes: Integers) -> tuple[list[str], Integers]:
    """The texts without those that differ from an earlier one only in case and spacing, and the codes to match."""
    places: dict[str, int] = {}
    kept: list[str] = []
    new_codes = []
    for text in texts:
        place = places.setdefault(join_key(text), len(kept))
        if place == len(kept):
            kept.append(" ".join(text.split()))
        new_codes.append(place)
    return kept, np.array(new_codes, dtype=np.int64)[codes]


@dataclass(frozen=True)
class Grid:
    """The rows below the header. A *line* is one quantity: a row, or a filled cell in a column of one date."""

    source: Source
    row_numbers: Integers
    """As in the file."""
    columns: dict[int, Column]
    """By their place in the header. The quantities are not among them."""
    quantity: Column
    """It has an entry for each line, as `line_row` and `line_date` do."""
    line_row: Integers
    dated_columns: dict[int, Period]
    line_date: "Integers | None"
    """In a table with a column per date: those columns, and each line's place among them."""

    def column(self, key: str) -> Column | None:
        return self.columns.get(self.source.columns.get(key, -1))

    @property
    def describing(self) -> dict[int, Column]:
        """The columns that say what a row is, and not how much."""
        return {at: column for at, column in self.columns.items() if at != self.source.columns.get("value")}

    def cell(self, row: int, column: int) -> str:
        return self.source.cell(int(self.row_numbers[row]), column)

    def quantity_cell(self, line: int) -> str:
        if self.line_date is None:
            return self.cell(line, self.source.columns["quantity"])
        return self.cell(self.line_row[line], list(self.dated_columns)[self.line_date[line]])

    def rows_in_words(self, rows: Flags) -> str:
        numbers = self.row_numbers[rows].tolist()
        return f"{'row' if len(numbers) == 1 else 'rows'} {some([str(number) for number in numbers])}"


class _Collector:
    """Builds a Column. Past `most` different cells, it notes only which are blank."""

    def __init__(self, most: int | None = None) -> None:
        self.most = most
        self.places: dict[Cell, int] = defaultdict(count().__next__)
        self.codes = array("i")
        self.is_whole = True

    def add(self, cells: Sequence[Cell]) -> None:
        if not self.is_whole:
            self.codes.extend([1] * len(cells) if all(cells) else [tidy(cell) is not None for cell in cells])
            return
        try:
            self.codes.fromlist(list(map(self.places.__getitem__, cells)))
        except TypeError:  # A cell of JSON or of a DataFrame may hold a list.
            self.codes.extend(self.places[cell if isinstance(cell, Hashable) else str(cell)] for cell in cells)
        if self.most and len(self.places) > self.most:
            filled = [tidy(cell) is not None for cell in self.places]
            self.codes = array("i", [filled[code] for code in self.codes])
            self.places = {None: 0, list(self.places)[filled.index(True) if any(filled) else 0]: 1}
            self.is_whole = False

    def column(self) -> Column:
        return Column(list(self.places), np.asarray(self.codes), self.is_whole)


def read_grid(source: Source, settings: HistorySettings, warnings: list[str]) -> Grid:
    dated = _dated_columns(source, settings, warnings) if settings.has_column_per_date else {}
    width = len(source.header)
    collectors = {at: _Collector(None if at in source.named else MOST_KEPT) for at in range(width) if at not in dated}
    of_cells = _Collector()
    numbers = array("i")
    line_row = array("i")
    line_date = array("i")
    while batch := list(islice(source.rows, BATCH)):
        rows = [cells if len(cells) == width else _padded(source, number, cells) for number, cells in batch]
        for at, cells in enumerate(zip(*rows, strict=True)):
            if at == source.columns.get("date"):  # With their times, hardly two cells would be alike.
                collectors[at].add(list(map(without_clock, cells)))
            elif at in collectors:
                collectors[at].add(cells)
        for row, own in enumerate(rows if dated else (), start=len(numbers)):
            filled = {place: own[at] for place, at in enumerate(dated) if own[at] is not None and own[at] != ""}
            of_cells.add(list(filled.values()))
            line_date.extend(filled)
            line_row.extend([row] * len(filled))
        numbers.extend(number for number, _ in batch)
        refuse_past_limit(max(len(numbers), len(line_row)))
    if not (line_row if dated else numbers):
        raise InputError(f"{source.name}: has no sales below its header; put them there")
    columns = {at: collector.column() for at, collector in collectors.items()}
    row_numbers = np.asarray(numbers)
    if dated:
        return Grid(source, row_numbers, columns, of_cells.column(), np.asarray(line_row), dated, np.asarray(line_date))
    quantity = columns.pop(source.columns["quantity"])
    return Grid(source, row_numbers, columns, quantity, np.arange(len(numbers)), {}, None)


def _padded(source: Source, number: int, cells: Sequence[Cell]) -> Sequence[Cell]:
    width = len(source.header)
    if source.separated and any(cells[width:]):
        fault = "has more cells than the header, so some may have shifted"
        raise InputError(f"{source.name}, row {number}: {fault}; put quotes around a value with a comma in it")
    return [*cells[:width], *[None] * (width - len(cells))]


def _dated_columns(source: Source, settings: HistorySettings, warnings: list[str]) -> dict[int, Period]:
    others = [at for at in range(len(source.header)) if at not in source.named]
    where = f"{source.name}, row {source.header_number}"
    periods = read_periods([source.header[at] for at in others], settings.day_first, source.epoch, where, warnings)
    dated = {at: period for at, period in zip(others, periods, strict=True) if period}
    if len(dated) < 2 and not (dated and (settings.first or next(iter(dated.values()))[1:] != (0, 0))):
        cure = "give history.date and history.quantity, or head each column of sales with its date, year included"
        raise InputError(f"{where}: no columns of dates were found among {listed(source.header)}; {cure}")
    if len(set(dated.values())) < len(dated):
        twice = next(p for p in dated.values() if list(dated.values()).count(p) > 1)
        raise InputError(f"{where}: {twice.start} heads two columns; keep one, or add them up")
    if skipped := [source.header[at] for at in others if at not in dated and source.header[at] is not None]:
        warnings.append(Remark(f"{source.name}: these columns are no dates, and were skipped: {listed(skipped)}."))
    return dated
