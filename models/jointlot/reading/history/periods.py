"""The dates of a history, as people spell them. The whole column tells whether the day or the month comes first."""

import re
import unicodedata
from collections.abc import Sequence
from contextlib import suppress
from datetime import date, datetime, timedelta
from typing import NamedTuple

from jointlot.core.kinds import Cell
from jointlot.errors import InputError
from jointlot.reading.tables.sheet import Formatted

_MONTHS = (
    "january januar janvier enero",
    "february februar fevrier febrero",
    "march marz maerz mrz mars marzo",
    "april avril abril",
    "may mai mayo",
    "june juni juin junio",
    "july juli juillet julio",
    "august aout agosto",
    "september septembre septiembre",
    "october oktober octobre octubre",
    "november novembre noviembre",
    "december dezember decembre diciembre",
)
_CLOCK = re.compile(r"(?<=\d)(?:[tT]|[ ,]+)\d\d?:\d\d")
_FILLERS = re.compile(r"\b(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\b|(?<=\d)(?:st|nd|rd|th|er)\b|\b(?:of|de)\b")
SPREADSHEET_EPOCH = date(1899, 12, 30)
SERIAL_DAYS = range(25_569, 73_051)
"""A spreadsheet's numbers for the days from 1970 to 2099. A cell that has lost its format shows these."""
LAST_SHORT_YEAR = 68
"""A year of two digits up to this is in the 2000s, as in POSIX."""


class Period(NamedTuple):
    """What one date stands for."""

    start: date
    months: int = 0
    days: int = 0
    """Its length, if its spelling gives one, as 2027-03 and 2027-W09 do."""


class Readings(NamedTuple):
    day_first: Period | None
    month_first: Period | None


def without_clock(cell: Cell) -> Cell:
    if isinstance(cell, str):
        clock = _CLOCK.search(cell) if ":" in cell else None
        return cell[: clock.start()] if clock else cell
    return cell.date() if isinstance(cell, datetime) else cell


def readings_of(cell: Cell) -> Readings:
    """The two are the same unless the cell has numbers alone, with the year last. Both are None if it is no date."""
    cell = without_clock(cell)
    if isinstance(cell, date):
        return _surely(Period(cell))
    value = cell.number if isinstance(cell, Formatted) else cell
    text = str(int(value) if isinstance(value, float) and 0 < value < 1e9 else value)[:80]
    text = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode().lower().strip()
    words = re.findall(r"\d+|[a-z]+", _FILLERS.sub(" ", text))
    numbers = [word for word in words if word.isdigit()]
    names = [word for word in words if word.isalpha()]
    with suppress(ValueError, OverflowError):
        if not names and len(numbers) == 3 and len(numbers[0]) <= 2:
            first, second, year = numbers
            return Readings(_day(year, second, first), _day(year, first, second))
        return _surely(_with_name(names, numbers, words) if names else _in_numbers(numbers, text))
    return Readings(None, None)


def _surely(period: Period | None) -> Readings:
    return Readings(period, period)


def _year(digits: str) -> int:
    if len(digits) == 2:
        return int(digits) + (2000 if int(digits) <= LAST_SHORT_YEAR else 1900)
    if len(digits) != 4 or not 1900 <= int(digits) < 2200:
        raise ValueError
    return int(digits)


def _day(year: str, month: str | int, day: str) -> Period | None:
    try:
        return Period(date(_year(year), int(month), int(day)))
    except ValueError:
        return None


def _in_numbers(numbers: list[str], text: str) -> Period | None:
    lengths = list(map(len, numbers))
    if len(numbers) == 3:
        return _day(*numbers)
    if len(numbers) == 2 and 4 in lengths:
        year, month = numbers if lengths[0] == 4 else numbers[::-1]
        return Period(date(_year(year), int(month), 1), months=1)
    if not text.isdigit():
        return None
    if lengths == [8]:
        return _day(text[:4], text[4:6], text[6:])
    if lengths == [6]:
        return Period(date(_year(text[:4]), int(text[4:]), 1), months=1)
    return Period(SPREADSHEET_EPOCH + timedelta(int(text))) if int(text) in SERIAL_DAYS else None


def _with_name(names: list[str], numbers: list[str], words: list[str]) -> Period | None:
    """With the name of a month, or the letter of a week or a quarter."""
    if len(names) != 1 or not 1 <= len(numbers) <= 2:
        return None
    name = names[0]
    if name in ("w", "wk", "week", "kw", "q", "m") and len(numbers) == 2:
        count = int(words[words.index(name) + 1]) if words[-1] != name else 0
        year = _year(numbers[1] if words[0] == name else numbers[0])
        if name in ("q", "m"):
            months = 3 if name == "q" else 1
            return Period(date(year, months * (count - 1) + 1, 1), months=months)
        return Period(date.fromisocalendar(year, count, 1), days=7)
    fitting = [n for n, month in enumerate(_MONTHS, 1) if any(word.startswith(name) for word in month.split())]
    if len(name) < 3 or len(fitting) != 1:
        return None
    if len(numbers) == 1:
        return Period(date(_year(numbers[0]), fitting[0], 1), months=1)
    year_text, day = numbers if len(numbers[0]) == 4 else numbers[::-1]
    return _day(year_text, fitting[0], day)


def read_periods(cells: Sequence[Cell], day_first: bool | None, where: str) -> list[Period | None]:
    """One for each cell, or None if it is no date. `where` names the column."""
    readings = list(map(readings_of, cells))
    pairs = list(zip(cells, readings, strict=True))
    if day_first is None:
        by_day = next((cell for cell, each in pairs if each.day_first and not each.month_first), None)
        by_month = next((cell for cell, each in pairs if each.month_first and not each.day_first), None)
        if by_day and by_month:
            fault = f"'{by_day}' has the day first, and '{by_month}' the month"
            raise InputError(f"{where}: {fault}; write all dates alike, best as year-month-day")
        open_case = next(((cell, each) for cell, each in pairs if each.day_first != each.month_first), None)
        if open_case and not (by_day or by_month):
            cell, (one, other) = open_case
            assert one and other
            question = f"does '{cell}' mean {one.start} or {other.start}? No date tells"
            raise InputError(f"{where}: {question}; set history.day_first to true for the first, or to false")
        day_first = not by_month
    return [each.day_first if day_first else each.month_first for each in readings]
