"""The rows of a history, one at a time, from any kind of table. A history may be far longer than any other table."""

import csv
import io
import json
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date
from itertools import chain, islice

from jointlot.core.kinds import Cell, RawValue
from jointlot.core.table import some
from jointlot.errors import InputError, suggest
from jointlot.reading.history.settings import HEADINGS, HistorySettings
from jointlot.reading.tables import workbook
from jointlot.reading.tables.sheet import HEADER_WITHIN, Sheet, as_key, separator_of, tidy
from jointlot.reading.tables.table_files import Opened, TableFile, open_page
from jointlot.reading.text import blame, read_text, shown_path

MOST_LINES = 5_000_000
LARGEST_FILE = 500 * 2**20

Rows = Iterator[tuple[int, Sequence[Cell]]]
"""Each row with its number in the file."""


@dataclass(frozen=True)
class Source:
    name: str
    header_number: int
    header: list[Cell]
    columns: dict[str, int]
    """Where the date, the quantity, the product and the value stand, by their keys."""
    buyer_columns: list[int]
    named: frozenset[int]
    """Every column that some key names."""
    rows: Rows
    """Those below the header. Their cells are as the file has them."""
    usual_point: bool
    separated: bool
    epoch: date = workbook.USUAL_EPOCH
    """The day that has the number 0."""

    def place_of(self, heading: str) -> int:
        return list(map(_heading_key, self.header)).index(_heading_key(heading))

    def cell(self, row: int, column: int) -> str:
        return Sheet(self.name, []).cell(row, column)


def history_in_memory(settings: HistorySettings) -> Source:
    return _with_header("the history", _rows_in_memory(settings.file), settings, usual_point=True)


def open_history(settings: HistorySettings, file: TableFile, earlier: Sequence[Opened]) -> tuple[Source, Opened]:
    """A workbook that was opened `earlier` is not read again."""
    wanted = {_heading_key(heading) for _, heading in settings.every_heading}

    def score(cells: Sequence[object]) -> int:
        return len(wanted.intersection(map(_heading_key, cells)))

    path = file.path
    warnings: list[str] = []
    name = shown_path(path.name)
    with blame(path):
        if file.is_workbook:
            # The choice of a sheet asks for two headings, and a table with a column per date has only one.
            page, opened = open_page(file, lambda cells: 2 * score(cells), earlier)
            source = _with_header(f"{name}, sheet {page.title}", page.long_rows(), settings, usual_point=False)
            return replace(source, epoch=page.epoch), opened
        text = read_text(path, warnings, LARGEST_FILE)
        opened = Opened(file, warnings=tuple(warnings))
        if path.suffix.lower() == ".json":
            return _with_header(name, _rows_in_memory(_json(text)), settings, usual_point=True), opened
        refuse_past_limit(text.count("\n") - HEADER_WITHIN)
        separator = separator_of(text, score)
    return _with_header(name, _csv_rows(text, separator, name), settings, separator == ",", separated=True), opened


def refuse_past_limit(lines: int) -> None:
    if lines > MOST_LINES:
        raise InputError(f"is past the limit of {MOST_LINES:,} lines of history; add them up by week, or keep fewer")


def _json(text: str) -> RawValue:
    try:
        return json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"is not valid JSON: {error}; correct it there") from None


def _csv_rows(text: str, separator: str, name: str) -> Rows:
    # As bytes, a long text takes a quarter of the memory that StringIO would give it.
    lines = io.TextIOWrapper(io.BytesIO(text.encode()), encoding="utf-8", newline="")
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=False)
    del text
    try:
        yield from enumerate(reader, start=1)
    except csv.Error as error:
        raise InputError(f"{name}, line {reader.line_num}: {error}; look for a missing quote") from None


def _rows_in_memory(table: RawValue) -> Rows:
    import pandas as pd

    try:
        frame = table if isinstance(table, pd.DataFrame) else pd.DataFrame(table)
    except (ValueError, TypeError):
        cure = "give a file's name, a DataFrame, a list of rows, or lists of equal length by their headings"
        raise InputError(f"history.file: is no table; {cure}") from None
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index()
    refuse_past_limit(len(frame))
    cells = frame.astype(object).where(frame.notna(), None)
    return enumerate(chain([list(frame.columns)], cells.itertuples(index=False, name=None)), start=1)


def _heading_key(cell: Cell) -> str:
    return as_key(tidy(cell))


def _with_header(
    name: str, rows: Rows, settings: HistorySettings, usual_point: bool, separated: bool = False
) -> Source:
    """The header is the first row near the top with the most of the headings. Titles may stand above it."""
    top = list(islice(rows, 4 * HEADER_WITHIN))
    if not any(_headings_of(cells) for _, cells in top):
        raise InputError(f"{name}: is empty; put the sales in it")
    wanted = {_heading_key(heading) for _, heading in settings.every_heading}

    def fit(at: int) -> tuple[int, int]:
        """A row with none of the headings is judged by how full it is, only so that an error can list its cells."""
        found = len(wanted.intersection(map(_heading_key, top[at][1])))
        return found, 0 if found else len(_headings_of(top[at][1]))

    at = max(range(len(top)), key=fit)
    number, cells = top[at]
    keys = list(map(_heading_key, cells))
    found: list[tuple[str, int]] = []
    problems = []
    for key, heading in settings.every_heading:
        own = _heading_key(heading)
        if keys.count(own) > 1:
            problems.append(f"history.{key}: {name} has the heading '{heading}' twice; rename one")
        elif own not in keys:
            cure = suggest(heading, _headings_of(cells))
            problems.append(f"history.{key}: {name} has no heading '{heading}'; {cure}")
        elif key in HEADINGS and any(column == keys.index(own) for _, column in found):
            problems.append(f"history.{key}: '{heading}' serves another key too; give each its own column")
        else:
            found.append((key, keys.index(own)))
    if problems:
        raise InputError(*problems)
    return Source(
        name=name,
        header_number=number,
        header=list(map(tidy, cells)),
        columns={key: column for key, column in found if key in settings.headings},
        buyer_columns=[column for key, column in found if key == "buyer"],
        named=frozenset(column for _, column in found),
        rows=chain(top[at + 1 :], rows),
        usual_point=usual_point,
        separated=separated,
    )


def _headings_of(cells: Iterable[Cell]) -> list[str]:
    return [str(cell)[:60] for cell in map(tidy, cells) if cell is not None]


def listed(cells: Iterable[Cell]) -> str:
    return some([f"'{heading}'" for heading in _headings_of(cells)], 12)
