"""The dates of a history. The whole column tells whether the day or the month comes first."""

import re
from collections.abc import Iterable, Sequence
from datetime import date, datetime, timedelta

from jointlot.core.dates import MONTHS_IN_YEAR, Period, Readings, period_between, readings_of
from jointlot.core.kinds import Cell
from jointlot.errors import InputError
from jointlot.reading.tables.sheet import Formatted

_CLOCK = re.compile(r"(?<=\d)(?:[tT]|[ ,]+)\d\d?:\d\d")
USUAL_YEARS = range(1900, 2200)
"""A cell with another year is rather a code or an amount."""
SERIAL_DAYS = range(25_569, 73_051)
"""A spreadsheet's numbers for the days from 1970 to 2099. A cell that has lost its format shows these."""
FEWEST_TURNED = 6
"""So many different dates do not all fall on the first twelve days of their months by chance."""


def without_clock(cell: Cell) -> Cell:
    if isinstance(cell, str):
        clock = _CLOCK.search(cell) if ":" in cell else None
        return cell[: clock.start()] if clock else cell
    return cell.date() if isinstance(cell, datetime) else cell


def _readings_in(cell: Cell, epoch: date) -> Readings:
    """Of any kind of cell. `epoch` is the day from which a spreadsheet's day numbers count."""
    cell = without_clock(cell)
    if hasattr(cell, "start_time") and hasattr(cell, "end_time"):  # A Period of pandas.
        return Readings.surely(period_between(cell.start_time.date(), cell.end_time.date()))
    if isinstance(cell, date):
        return Readings.surely(Period(cell))
    value = cell.number if isinstance(cell, Formatted) else cell
    text = str(int(value) if isinstance(value, float) and 0 < value < 1e9 else value).strip()
    if len(text) == 5 and text.isdecimal() and int(text) in SERIAL_DAYS:
        return Readings.surely(Period(epoch + timedelta(int(text))))
    return Readings(*(each if each and each.start.year in USUAL_YEARS else None for each in readings_of(text)))


def read_periods(
    cells: Sequence[Cell], day_first: bool | None, epoch: date, where: str, warnings: list[str]
) -> list[Period | None]:
    """One for each cell, or None if it is no date. `where` names the column."""
    readings = [_readings_in(cell, epoch) for cell in cells]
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
