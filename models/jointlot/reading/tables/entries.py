"""From cells to the values of a draft, each remembered with the cell that it came from."""

import math
import re
from dataclasses import dataclass
from typing import Literal, get_args, get_origin

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from jointlot.core.fields import dimension, fields_of, holds_number, value_type
from jointlot.core.geography import Located
from jointlot.core.kinds import Cell, RawTable
from jointlot.core.remarks import Remark
from jointlot.core.schema import Place
from jointlot.core.table import some
from jointlot.errors import InputError
from jointlot.reading.drafts.draft import Draft
from jointlot.reading.drafts.overrides import parse_value
from jointlot.reading.tables.dated_lines import review_dated_lines
from jointlot.reading.tables.headings import Header, Headings, cell_text, read_header
from jointlot.reading.tables.sheet import Formatted, Row, Sheet, Unreadable, as_key, cell_at
from jointlot.reading.values.numbers import Convention, is_plain

YES = {"true", "yes", "y", "1", "x", "ja", "wahr", "oui", "vrai", "si", "sí", "verdadero"}
NO = {"false", "no", "n", "0", "nein", "falsch", "non", "faux", "falso"}
DATES = ("options", "start_date"), ("history", "from"), ("history", "to")
EMPTY = "is empty, but required; fill it in"


@dataclass(frozen=True)
class Entry:
    """A cell, and where its value belongs."""

    holder: RawTable
    place: Place
    field: FieldInfo | None
    value: Cell
    cell: str
    unit: str = ""
    """What the column's heading adds to a bare number."""

    @property
    def parts(self) -> tuple[Cell, str]:
        """The value, and the unit that is typed after it."""
        if isinstance(self.value, str) and self.field and dimension(self.field):
            found = re.fullmatch(r"(.{0,40}?\d)( ?(?:%|/|per |a |(?!e[\d+-])[a-z]).*)", self.value, re.I)
            if found and not is_plain(self.value):
                return found[1], found[2]
        return self.value, ""

    @property
    def is_number(self) -> bool:
        return self.field is not None and holds_number(self.field)

    @property
    def is_degrees(self) -> bool:
        return self.place[-1] in Located.model_fields


def enter(draft: Draft, entries: list[Entry], usual_point: bool) -> None:
    """Enters all the cells of one file, which share one way of writing numbers."""
    texts = [str(entry.parts[0]) for entry in entries if entry.is_number and isinstance(entry.value, str)]
    convention = Convention.of(texts, usual_point)
    for entry in entries:
        draft.places[entry.place] = entry.cell
        try:
            if (value := _converted(entry, convention)) is not None:
                entry.holder[str(entry.place[-1])] = value
        except ValueError as error:
            draft.problems.append((entry.place, str(error)))
    amounts = (entry for entry in entries if entry.is_number and not entry.is_degrees)
    if doubtful := next((entry for entry in amounts if convention.doubtful(str(entry.value))), None):
        draft.warnings.append(
            f"{doubtful.cell}: '{doubtful.value}' is read with a decimal point. "
            "If it means thousands, remove the point."
        )


def _converted(entry: Entry, convention: Convention) -> object:
    value = entry.value
    field = entry.field
    if isinstance(value, Unreadable) and entry.place in DATES and value.shown != "?":
        return value.shown
    if isinstance(value, Unreadable):
        raise ValueError(value.reason)
    if isinstance(value, Formatted):
        if value.percent and field and (kind := dimension(field)) and kind.of_value:
            return f"{100 * value.number:.15g}%{entry.unit.removeprefix('%')}"
        if value.percent and entry.is_number:
            raise ValueError(
                f"shows {value}, but a percentage is no amount here; type the amount itself, "
                "such as the money per unit, and format the cell as a number"
            )
        value = value.shown if field and value_type(field) is str else value.number
    if value is None and field and field.is_required():
        raise ValueError(EMPTY)
    if value is None or field is None:
        return value
    return _measure(entry, value, convention) if entry.is_number else _word(value, value_type(field))


def _measure(entry: Entry, value: Cell, convention: Convention) -> object:
    """A number, or text with a unit that is converted once the whole instance is known."""
    unit = entry.unit
    if isinstance(value, str):
        if value.startswith("["):
            if unit:
                raise ValueError("holds points, which the unit in its heading cannot apply to; take that out")
            return parse_value(value)
        number, typed = entry.parts
        value = convention.read(str(number), below_thousand=entry.is_degrees)
        if typed.strip() == "%":
            unit = "%" + unit.removeprefix("%")
        elif typed:
            unit = typed + unit * bool(re.fullmatch(r"[\d /.]+", typed))
    if unit and isinstance(value, int | float) and abs(value) != math.inf:
        return f"{repr(value).removesuffix('.0')}{unit}"
    return value


def _word(value: Cell, kind: object) -> object:
    if kind is bool:
        if (word := str(value).lower().removesuffix(".0")) not in YES | NO:
            raise ValueError(f"'{value}' is neither yes nor no; write one of those")
        return word in YES
    if get_origin(kind) is Literal:
        return next((choice for choice in get_args(kind) if as_key(choice) == as_key(value)), value)
    return str(value) if kind is str and not isinstance(value, float | bool) else value


def table_entries(draft: Draft, sheet: Sheet, key: str, schema: type[BaseModel], single: bool) -> list[Entry]:
    """Puts empty rows under `key`, and returns the cells that fill them. A `single` table is one row."""
    fields = fields_of(schema)
    found = read_header(draft, sheet, key, Headings(fields, draft.columns))
    review_dated_lines(draft, sheet, found)
    header = found.cells
    columns = found.columns
    rows = found.rows
    lengths = {len(cells) for _, cells in rows}
    _warn_of_unnamed(draft, sheet, header, rows)
    rows = [
        (n, cells) for n, cells in rows if any(c < len(cells) and cells[c] is not None for c, _ in columns.values())
    ]
    draft.tables.add(key)
    if single and len(rows) != 1:
        raise InputError(f"{sheet.name}: this model has one buyer, but there are {len(rows)} rows; give just one")
    if hidden := [
        f"{number} ({next(c for c in cells if c is not None)})" for number, cells in rows if number in sheet.hidden
    ]:
        draft.warnings.append(
            f"{sheet.name}: hidden rows count like any other: {some(hidden, 20)}. Delete them if they should not."
        )
    if key == "buyers" and "name" in columns:
        _keep_other_columns(draft, found)
    holders: list[RawTable] = [{} for _ in rows]
    draft.raw[key] = holders[0] if single else holders
    entries = []
    for index, (number, cells) in enumerate(rows):
        place: Place = (key,) if single else (key, index)
        draft.places[place] = f"{sheet.name}, row {number}"
        draft.row_numbers[place] = number
        if sheet.separated and len(cells) > len(header) and (any(cells[len(header) :]) or len(lengths) > 1):
            draft.problems.append(
                (
                    place,
                    "has more cells than the header, so some may have shifted; "
                    "put quotes around a value with a comma in it",
                )
            )
        for name, (column, unit) in columns.items():
            value = cell_at(cells, column)
            entries.append(Entry(holders[index], (*place, name), fields[name], value, sheet.cell(number, column), unit))
    return entries


def _keep_other_columns(draft: Draft, header: Header) -> None:
    """As text, for the orders. A customer number keeps its leading zeros."""
    used = {column.at for column in header.columns.values()}
    for at, heading in enumerate(header.cells):
        if at not in used and heading is not None:
            names = (cell_text(cell_at(cells, header.columns["name"].at)) for _, cells in header.rows)
            texts = (cell_text(cell_at(cells, at)) for _, cells in header.rows)
            draft.other_columns.setdefault(cell_text(heading), dict(zip(names, texts, strict=True)))


def _warn_of_unnamed(draft: Draft, sheet: Sheet, header: list[Cell], rows: list[Row]) -> None:
    for number, cells in rows:
        for column, value in enumerate(cells):
            if value is not None and (column >= len(header) or header[column] is None):
                draft.warnings.append(Remark(f"{sheet.cell(number, column)}: a column without a heading was skipped."))
                return
