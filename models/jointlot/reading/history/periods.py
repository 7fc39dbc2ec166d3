"""The dates of a history, as people spell them. The whole column tells whether the day or the month comes first."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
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
_DAYS_FROM_TO = re.compile(r"(\d{4}-\d\d-\d\d)/(\d{4}-\d\d-\d\d)")
"""As pandas writes a week."""
MONTHS_IN_YEAR = 12
SERIAL_DAYS = range(25_569, 73_051)
"""A spreadsheet's numbers for the days from 1970 to 2099. A cell that has lost its format shows these."""
FEWEST_TURNED = 6
"""So many different dates do not all fall on the first twelve days of their months by chance."""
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


def readings_of(cell: Cell, epoch: date) -> Readings:
    """The two are the same unless the cell has numbers alone, with the year last. Both are None if it is no date.

    `epoch` is the day from which a spreadsheet's day numbers count.
    """
    cell = without_clock(cell)
    if hasattr(cell, "start_time") and hasattr(cell, "end_time"):  # A Period of pandas.
        return _surely(_from_to(cell.start_time.date(), cell.end_time.date()))
    if isinstance(cell, date):
        return _surely(Period(cell))
    value = cell.number if isinstance(cell, Formatted) else cell
    text = str(int(value) if isinstance(value, float) and 0 < value < 1e9 else value)[:80]
    text = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode().lower().strip()
    words = re.findall(r"\d+|[a-z]+", _FILLERS.sub(" ", text))
    numbers = [word for word in words if word.isdigit()]
    names = [word for word in words if word.isalpha()]
    with suppress(ValueError, OverflowError):
        if ends := _DAYS_FROM_TO.fullmatch(text):
            return _surely(_from_to(date.fromisoformat(ends[1]), date.fromisoformat(ends[2])))
        if not names and len(numbers) == 3 and len(numbers[0]) <= 2:
            first, second, year = numbers
            return Readings(_day(year, second, first), _day(year, first, second))
        return _surely(_with_name(names, numbers, words) if names else _in_numbers(numbers, text, epoch))
    return Readings(None, None)


def _surely(period: Period | None) -> Readings:
    return Readings(period, period)


def _from_to(first: date, last: date) -> Period | None:
    after = last + timedelta(1)
    if first.day == after.day == 1 and first < last:
        return Period(first, months=MONTHS_IN_YEAR * (after.year - first.year) + after.month - first.month)
    return Period(first, days=(after - first).days if last > first else 0) if first <= last else None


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


def _in_numbers(numbers: list[str], text: str, epoch: date) -> Period | None:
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
    return Period(epoch + timedelta(int(text))) if int(text) in SERIAL_DAYS else None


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


def read_periods(
    cells: Sequence[Cell], day_first: bool | None, epoch: date, where: str, warnings: list[str]
) -> list[Period | None]:
    """One for each cell, or None if it is no date. `where` names the column."""
    readings = [readings_of(cell, epoch) for cell in cells]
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
    periods = [each.day_first if day_first else each.month_first for each in readings]
    return _turned_back(periods, readings, where, warnings)


def _turned_back(
    periods: list[Period | None], readings: list[Readings], where: str, warnings: list[str]
) -> list[Period | None]:
    """Undoes what a spreadsheet does to dates in another country's order.

    It takes 02/01/2026 for a date, with the day and the month swapped, and leaves 13/01/2026 as text. So every text
    has a day above 12, and no other date has.
    """
    pairs = [(period, each) for period, each in zip(periods, readings, strict=True) if period]
    left_as_text = {period.start for period, each in pairs if not (each.day_first and each.month_first)}
    taken = {period for period, each in pairs if each.day_first == each.month_first}
    if any(each.day_first and each.month_first and each.day_first != each.month_first for _, each in pairs):
        return periods
    if not left_as_text or any(period.start.day > MONTHS_IN_YEAR or period.months or period.days for period in taken):
        return periods
    turned = {period: Period(date(period.start.year, period.start.day, period.start.month)) for period in taken}

    def months_touched(others: Iterable[Period]) -> int:
        return len({(day.year, day.month) for day in [*left_as_text, *(period.start for period in others)]})

    # Turning must gather the dates in fewer months. A whole year fills all twelve either way.
    before = months_touched(turned)
    after = months_touched(turned.values())
    moved = sorted(period for period in taken if turned[period] != period)
    if not moved or after > before or (after == before and len(moved) < FEWEST_TURNED):
        return periods
    warnings.append(
        f"{where}: a spreadsheet seems to have swapped the day and the month of the dates up to the 12th, since it "
        f"left all others as text. They are turned back, so {moved[0].start} is read as {turned[moved[0]].start}. "
        "If that is wrong, write all dates as year-month-day."
    )
    return [turned.get(period, period) if period else None for period in periods]
