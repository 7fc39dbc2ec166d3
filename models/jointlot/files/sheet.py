"""A grid of cells, from a CSV file, a worksheet or a DataFrame."""

import csv
import io
import re
import unicodedata
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from jointlot.errors import InputError
from jointlot.files.text import read_text

MOST_ROWS = 25_000
HEADER_WITHIN = 50


@dataclass(frozen=True)
class Unreadable:
    """A cell with no usable value."""

    reason: str


@dataclass(frozen=True)
class Sheet:
    name: str
    rows: list[tuple[int, list[Any]]]
    """The rows that are not empty, each with its number. An empty cell is None, and text is trimmed."""
    usual_point: bool = False
    separated: bool = False
    """Whether a stray separator could have shifted cells."""

    def cell(self, row: int, column: int) -> str:
        letters = ""
        while column >= 0:
            column, letter = divmod(column, 26)
            letters, column = chr(ord("A") + letter) + letters, column - 1
        return f"{self.name}, cell {letters}{row}"


def tidy(value: Any) -> Any:
    if not isinstance(value, str):
        return value
    return value.replace("\u200b", "").replace("\ufeff", "").strip() or None


def as_key(text: Any) -> str:
    """A heading or a setting in the schema's spelling: lower case, with underscores."""
    return re.sub(r"[\s_-]+", "_", unicodedata.normalize("NFKC", str(text or "")).strip().lower())


def kept_rows(rows: Any, name: str) -> list[tuple[int, list[Any]]]:
    kept = []
    for number, row in enumerate(rows, start=1):
        cells = [tidy(value) for value in row]
        if any(value is not None for value in cells):
            kept.append((number, cells))
            if len(kept) > MOST_ROWS:
                raise InputError(f"{name}: is past the limit of {MOST_ROWS:,} rows; split the problem")
    return kept


def csv_sheet(path: Path, keys: Collection[str], warnings: list[str]) -> Sheet:
    """The separator is the one under which some early line has the most known headings."""
    text = read_text(path, warnings)
    lines = [line[:5000] for line in text.split("\n", 4 * HEADER_WITHIN)[:-1] or [text]]

    def score(separator: str) -> tuple[int, int]:
        split = [line.replace('"', "").split(separator) for line in lines]
        return max((sum(as_key(cell) in keys for cell in cells), len(cells)) for cells in split)

    separator = max(",;\t|", key=score)
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    try:
        rows = kept_rows(reader, path.name)
    except csv.Error as error:
        raise InputError(f"line {reader.line_num}: {error}; look for a missing quote", source=str(path)) from None
    return Sheet(path.name, rows, usual_point=separator == ",", separated=True)


def frame_sheet(frame: Any, name: str) -> Sheet:
    if any(frame.index.names):
        frame = frame.reset_index()
    values = frame.astype(object).where(frame.notna(), None).to_numpy().tolist()
    rows = [[cell.item() if hasattr(cell, "item") else cell for cell in row] for row in values]
    return Sheet(f"DataFrame {name}", kept_rows([list(frame.columns), *rows], name), usual_point=True)
