"""Dates and working days as people type them.

`readings_of` is the one parser of dates. `read_date` asks it for a single sure day, `looks_like_date` asks it about the
parts of a longer text, and a history asks it about each cell of a column.
"""

import calendar
import re
import unicodedata
from contextlib import suppress
from datetime import date, datetime, timedelta
from typing import NamedTuple

from jointlot.errors import InputError

WEEKDAYS = "monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"
MONTHS_IN_YEAR = 12
LAST_SHORT_YEAR = 68
"""A year of two digits up to this is in the 2000s, as in POSIX."""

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
_FILLERS = re.compile(r"\b(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\b|(?<=\d)(?:st|nd|rd|th|er)\b|\b(?:of|de)\b")
_DAYS_FROM_TO = re.compile(r"(\d{4}-\d\d-\d\d)/(\d{4}-\d\d-\d\d)")
"""As pandas writes a week."""
_ISO_WEEK = re.compile(r"\d{4}-?w\d\d(?P<weekday>-?\d)?", re.IGNORECASE)

_MONTH_WORD = "(?:" + "|".join(sorted({word[:3] for month in _MONTHS for word in month.split()})) + ")[a-z]*"
_SHAPED_LIKE_A_DATE = re.compile(
    r"(?<![\d.])(?:"
    r"(?:19|20)\d\d([-/.])\d\d?\1\d\d?"  # 2027-03-01
    r"|\d\d?([-/.])\d\d?\2(?:19|20)?\d\d"  # 1.3.2027 and 3/1/27
    r"|(?:19|20)\d\d(?:[-/]|-?w)\d\d"  # A month or a week, as in 2027-03 and 2027-W09
    r"|\d\d?/(?:19|20)\d\d"  # 03/2027
    r"|20\d{6}"  # 20270301
    rf"|\d\d?[-. ]+{_MONTH_WORD}[-., ]+\d{{2,4}}"  # 1 March 2027
    rf"|{_MONTH_WORD}\.? \d\d?,? \d{{4}}"  # March 1, 2027
    r")(?![\d.]?\d)",
    re.IGNORECASE,
)
"""Cuts out of a longer text the parts that are worth parsing."""


class Period(NamedTuple):
    """What one date stands for."""

    start: date
    months: int = 0
    days: int = 0
    """Its length, if its spelling gives one, as 2027-03 and 2027-W09 do."""


class Readings(NamedTuple):
    """What a text means where the day is written first, and where the month is. None stands for no date."""

    day_first: Period | None
    month_first: Period | None

    @classmethod
    def surely(cls, period: Period | None) -> "Readings":
        return cls(period, period)


def readings_of(text: str) -> Readings:
    """The two are the same unless the text has numbers alone, with the year last. Both are None if it is no date."""
    text = unicodedata.normalize("NFKD", text[:80]).encode("ascii", "ignore").decode().lower().strip()
    words = re.findall(r"\d+|[a-z]+", _FILLERS.sub(" ", text))
    numbers = [word for word in words if word.isdigit()]
    names = [word for word in words if word.isalpha()]
    with suppress(ValueError, OverflowError):
        if ends := _DAYS_FROM_TO.fullmatch(text):
            return Readings.surely(period_between(date.fromisoformat(ends[1]), date.fromisoformat(ends[2])))
        if (week := _ISO_WEEK.fullmatch(text)) and week["weekday"]:
            return Readings.surely(Period(date.fromisoformat(text.upper())))
        if not names and len(numbers) == 3 and len(numbers[0]) <= 2:
            first, second, year = numbers
            return Readings(_day(year, second, first), _day(year, first, second))
        return Readings.surely(_with_name(names, numbers, words) if names else _in_numbers(numbers, text))
    return Readings(None, None)


def period_between(first: date, last: date) -> Period | None:
    """Both days are included. None if they are in the wrong order."""
    after = last + timedelta(1)
    if first.day == after.day == 1 and first < last:
        return Period(first, months=MONTHS_IN_YEAR * (after.year - first.year) + after.month - first.month)
    return Period(first, days=(after - first).days if last > first else 0) if first <= last else None


def _year(digits: str) -> int:
    if len(digits) == 2:
        return int(digits) + (2000 if int(digits) <= LAST_SHORT_YEAR else 1900)
    if len(digits) != 4:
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
    return None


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


def read_date(given: str | date, name: str) -> date:
    """The one day that a user has typed for the key or flag `name`."""
    if isinstance(given, date) and given == given:  # pandas's missing date differs from itself.
        return given.date() if isinstance(given, datetime) else given
    text = str(given).strip()
    days = {period.start for period in readings_of(text) if period and _is_typed_day(period, text)}
    if len(days) == 1:
        return days.pop()
    if days:
        raise InputError(f"{name}: '{given}' could be {' or '.join(sorted(map(str, days)))}; write the one you mean")
    raise InputError(f"{name}: '{str(given)[:40]}' is not a date; write it as year-month-day, such as 2027-01-04")


def _is_typed_day(period: Period, text: str) -> bool:
    if _ISO_WEEK.fullmatch(text):  # 2027-W09 stands for its Monday.
        return True
    # A date that stands alone needs its year in full, since nothing tells whether 27-01-04 begins or ends with it.
    return not (period.months or period.days) and f"{period.start.year:04}" in text


def looks_like_date(cell: object) -> bool:
    """Whether the text of `cell` has a date in it. It need not tell which number is the day."""
    return any(any(readings_of(part[0])) for part in _SHAPED_LIKE_A_DATE.finditer(str(cell)[:100]))


def without_dates(text: str) -> str:
    """With a space in the place of each date."""
    return _SHAPED_LIKE_A_DATE.sub(lambda part: " " if any(readings_of(part[0])) else part[0], text)


def months_later(day: date, months: int) -> date:
    """The same day of the month, or the last one of a month that is too short for it."""
    year, month = divmod(12 * day.year + day.month - 1 + months, 12)
    return date(year, month + 1, min(day.day, calendar.monthrange(year, month + 1)[1]))


def read_workdays(given: str | None) -> frozenset[int]:
    """Days from Monday as 0, from ranges and lists such as mon-fri, sun-thu or mon,wed,fri."""
    if given is None:
        return frozenset(range(7))
    days: set[int] = set()
    for part in re.sub(r"\s", "", str(given).lower().replace("–", "-")).split(","):
        ends = [
            [n for n, day in enumerate(WEEKDAYS) if len(end) > 1 and day.startswith(end)] for end in part.split("-")
        ]
        if len(ends) > 2 or not all(ends):
            raise InputError(f"workdays: '{part[:40]}' is no day or range of days; write mon-fri, or mon,wed,fri")
        first = ends[0][0]
        last = ends[-1][0]
        days |= {(first + later) % 7 for later in range((last - first) % 7 + 1)}
    return frozenset(days)
