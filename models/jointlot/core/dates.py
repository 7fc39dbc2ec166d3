"""Dates and working days as people type them."""

import calendar
import re
from contextlib import suppress
from datetime import date, datetime

from jointlot.errors import InputError

WEEKDAYS = "monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"
_UNMISTAKABLE = "%Y %m %d", "%d %b %Y", "%d %B %Y", "%b %d %Y", "%B %d %Y"
DATE = re.compile(
    r"(?<![\d.])(?:"
    r"(?:19|20)\d\d([-/.])\d\d?\1\d\d?"  # 2027-03-01
    r"|\d\d?([-/.])\d\d?\2(?:19|20)?\d\d"  # 1.3.2027 and 3/1/27
    r"|(?:19|20)\d\d[-/](?:0[1-9]|1[0-2])|(?:19|20)\d\d-?w\d\d"  # A month or a week, as in 2027-03 and 2027-W09
    r"|(?:0?[1-9]|1[0-2])/(?:19|20)\d\d"  # 03/2027
    r"|20\d\d(?:0[1-9]|1[0-2])[0-3]\d"  # 20270301
    r"|\d\d?[-. ]+(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*[-., ]+\d{2,4}"  # 1 March 2027
    r"|(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.? \d\d?,? \d{4}"  # March 1, 2027
    r")(?![\d.]?\d)",
    re.IGNORECASE,
)


def looks_like_date(cell: object) -> bool:
    """Whether the text of `cell` has a date in it. It need not tell which number is the day."""
    return bool(DATE.search(str(cell)[:100]))


def read_date(given: str | date, name: str) -> date:
    if isinstance(given, date) and given == given:  # pandas's missing date differs from itself.
        return given.date() if isinstance(given, datetime) else given
    with suppress(ValueError):
        return date.fromisoformat(str(given).strip())
    text = " ".join(re.split(r"[\s,./-]+", str(given).strip()))
    readings = set()
    for form in *_UNMISTAKABLE, "%d %m %Y", "%m %d %Y":
        with suppress(ValueError):
            readings.add(datetime.strptime(text, form).date())
    if len(readings) == 1:
        return readings.pop()
    if readings:
        raise InputError(
            f"{name}: '{given}' could be {' or '.join(sorted(map(str, readings)))}; write the one you mean"
        )
    raise InputError(f"{name}: '{str(given)[:40]}' is not a date; write it as year-month-day, such as 2027-01-04")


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
