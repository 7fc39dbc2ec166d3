"""From cells to the values of a draft, each remembered with the cell that it came from."""

import difflib
import re
from dataclasses import dataclass
from typing import Any, Literal, get_args, get_origin

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from jointlot.core.fields import fields_of, value_type
from jointlot.core.schema import Place
from jointlot.core.table import some
from jointlot.errors import InputError
from jointlot.reading.draft import Draft
from jointlot.reading.numbers import Convention
from jointlot.reading.overrides import parse_value
from jointlot.reading.sheet import HEADER_WITHIN, Formatted, Sheet, Unreadable, as_key

YES = {"true", "yes", "y", "1", "x", "ja", "wahr", "oui", "vrai", "si", "sí", "verdadero"}
NO = {"false", "no", "n", "0", "nein", "falsch", "non", "faux", "falso"}


@dataclass(frozen=True)
class Entry:
    """A cell, and where its value belongs."""

    holder: dict[str, Any]
    place: Place
    field: FieldInfo | None
    value: Any
    cell: str

    @property
    def is_number(self) -> bool:
        return self.field is not None and value_type(self.field) in (float, int, Any)


def enter(draft: Draft, entries: list[Entry], usual_point: bool) -> None:
    """Enters all the cells of one file, which share one way of writing numbers."""
    texts = [entry.value for entry in entries if entry.is_number and isinstance(entry.value, str)]
    convention = Convention.of(texts, usual_point)
    for entry in entries:
        draft.places[entry.place] = entry.cell
        try:
            if (value := _converted(entry, convention)) is not None:
                entry.holder[str(entry.place[-1])] = value
        except ValueError as error:
            draft.problems.append((entry.place, str(error)))
    if doubtful := next((e for e in entries if e.is_number and convention.doubtful(str(e.value))), None):
        draft.warnings.append(
            f"{doubtful.cell}: '{doubtful.value}' is read with a decimal point. "
            "If it means thousands, remove the point."
        )


def _converted(entry: Entry, convention: Convention) -> Any:
    value, field = entry.value, entry.field
    if isinstance(value, Unreadable):
        raise ValueError(value.reason)
    if isinstance(value, Formatted):
        if value.percent and entry.is_number:
            raise ValueError(
                f"shows {value}, but a percentage is no amount here; type the amount itself, "
                "such as the money per unit, and format the cell as a number"
            )
        value = value.shown if field and value_type(field) is str else value.number
    if value is None and field and field.is_required():
        raise ValueError("is empty, but required; fill it in")
    if value is None or field is None:
        return value
    kind = value_type(field)
    if kind is bool:
        if (word := str(value).lower().removesuffix(".0")) not in YES | NO:
            raise ValueError(f"'{value}' is neither yes nor no; write one of those")
        return word in YES
    if get_origin(kind) is Literal:
        return next((choice for choice in get_args(kind) if as_key(choice) == as_key(value)), value)
    if not (entry.is_number and isinstance(value, str)):
        return str(value) if kind is str and not isinstance(value, float | bool) else value
    return parse_value(value) if value.startswith("[") else convention.read(value)


def table_entries(draft: Draft, sheet: Sheet, key: str, schema: type[BaseModel], single: bool) -> list[Entry]:
    """Puts empty rows under `key`, and returns the cells that fill them. A `single` table is one row."""
    fields = fields_of(schema)
    at, columns = _header(draft, sheet, key, fields)
    header, rows = sheet.rows[at][1], sheet.rows[at + 1 :]
    lengths = {len(cells) for _, cells in rows}
    _warn_of_unnamed(draft, sheet, header, rows)
    rows = [(number, cells) for number, cells in rows if any(c < len(cells) and cells[c] is not None for c in columns)]
    if single and len(rows) != 1:
        raise InputError(f"{sheet.name}: this model has one buyer, but there are {len(rows)} rows; give just one")
    if hidden := [
        f"{number} ({next(c for c in cells if c is not None)})" for number, cells in rows if number in sheet.hidden
    ]:
        draft.warnings.append(
            f"{sheet.name}: hidden rows count like any other: {some(hidden, 20)}. Delete them if they should not."
        )
    holders: list[dict[str, Any]] = [{} for _ in rows]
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
        for column, name in columns.items():
            value = cells[column] if column < len(cells) else None
            entries.append(Entry(holders[index], (*place, name), fields[name], value, sheet.cell(number, column)))
    return entries


def has_header(sheet: Sheet, schema: type[BaseModel]) -> bool:
    """Whether a row near the top has at least two of the table's columns."""
    known = fields_of(schema).keys()
    return any(len({as_key(cell) for cell in cells} & known) > 1 for _, cells in sheet.rows[:HEADER_WITHIN])


def _header(draft: Draft, sheet: Sheet, key: str, fields: dict[str, FieldInfo]) -> tuple[int, dict[int, str]]:
    """The header's position among the rows, and its known columns. Titles may stand above it."""
    scores = [len({as_key(cell) for cell in cells} & fields.keys()) for _, cells in sheet.rows[:HEADER_WITHIN]]
    required = [name for name, field in fields.items() if field.is_required()]
    if not any(scores):
        raise InputError(
            f"{sheet.name}: no header row was found; start the {key} with the columns {', '.join(required)}"
        )
    at = scores.index(max(scores))
    number, cells = sheet.rows[at]
    absent, columns, problems = [name for name in fields if name not in map(as_key, cells)], dict[int, str](), []
    for column, cell in enumerate(cells):
        name, where = as_key(cell), sheet.cell(number, column)
        if name in columns.values():
            problems.append(f"{where}: the column '{cell}' stands twice; keep one")
        elif name in fields:
            columns[column] = name
        elif near := _near_miss(name, list(fields), absent):
            problems.append(f"{where}: unknown column '{cell}'; did you mean '{near}'? If not, rename or remove it")
        elif name:
            draft.warnings.append(f"{where}: the column '{cell}' is not used, and was skipped.")
    missing = [name for name in required if name in absent and not any(f"'{name}'" in problem for problem in problems)]
    if problems:
        raise InputError(*problems, *(f"{sheet.name}: the column '{name}' is missing; add it" for name in missing))
    draft.absent |= {(key, name): sheet.name for name in missing}
    return at, columns


def _near_miss(name: str, known: list[str], absent: list[str]) -> str | None:
    """A known column that this one is nearly spelt as, or an absent one whose words it has or shares."""
    words = set(re.findall(r"[^\W_]+", name))
    close = difflib.get_close_matches(name, [key for key in known if key in absent or len(key) > 4], 1, 0.8)
    related = (key for key in absent if words and (words <= set(key.split("_")) or words >= set(key.split("_"))))
    return next(iter(close), None) or next(related, None)


def _warn_of_unnamed(draft: Draft, sheet: Sheet, header: list[Any], rows: list[tuple[int, list[Any]]]) -> None:
    for number, cells in rows:
        for column, value in enumerate(cells):
            if value is not None and (column >= len(header) or header[column] is None):
                draft.warnings.append(f"{sheet.cell(number, column)}: a column without a heading was skipped.")
                return
