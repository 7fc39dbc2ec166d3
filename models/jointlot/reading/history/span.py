"""The days that a history covers, and its sales period by period."""

import math
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np

from jointlot.core.dates import Period, months_later
from jointlot.core.kinds import Floats, Integers
from jointlot.core.remarks import Remark
from jointlot.core.units import MONTH
from jointlot.errors import InputError
from jointlot.reading.history.settings import HistorySettings

DAY = timedelta(1)
WEEK = 7
LAST_SURE_DAY = 28
"""Every month has this day."""
FEWEST_FOR_A_RHYTHM = 4
"""With fewer dates, a common gap of several weeks or months may be chance."""


@dataclass(frozen=True)
class Span:
    first: date
    last: date
    months: int
    days: int
    """What one date stands for: so many months, or else so many days."""

    @property
    def length(self) -> int:
        return (self.last - self.first).days + 1

    @property
    def step(self) -> float:
        """The same in days, about."""
        return self.months * MONTH or self.days

    def edges(self, least_days: int) -> Integers:
        """Days from the first, which cut the span into whole periods of at least this length. Any rest is left out."""
        count = max(math.ceil(least_days / self.step), 1)
        if not self.months:
            return np.arange(0, self.length + 1, count * self.days)
        later = range(0, self.length // LAST_SURE_DAY + 2, count * self.months)
        days = np.array([(months_later(self.first, months) - self.first).days for months in later])
        return days[days <= self.length]

    def daily_rates(self, day: Integers, quantity: Floats, least_days: int) -> tuple[Floats, Integers]:
        """The units per day in each of those periods, and the edges. `day` counts from the first."""
        edges = self.edges(least_days)
        if len(edges) < 2:
            return np.zeros(0), edges
        inside = day < edges[-1]
        period = np.searchsorted(edges, day[inside], side="right") - 1
        return np.bincount(period, quantity[inside], len(edges) - 1) / np.diff(edges), edges


def span_of(periods: list[Period], settings: HistorySettings, name: str, warnings: list[str]) -> Span:
    """An end that the settings leave out comes from the dates, with the last week or month counted whole."""
    if not settings.has_dates:
        assert settings.first and settings.last
        return Span(settings.first, settings.last, 0, (settings.last - settings.first).days + 1)
    starts = [period.start for period in periods]
    months, days = _rhythm(periods)
    if months and all((start + DAY).day == 1 for start in starts):  # Each month is dated by its last day.
        seen = months_later(starts[0].replace(day=1), 1 - months), starts[-1]
    elif months:
        seen = starts[0], months_later(starts[-1], months) - DAY
    else:
        seen = starts[0], starts[-1] + (days - 1) * DAY
    span = Span(settings.first or seen[0], settings.last or seen[1], months, days)
    if not any(span.first <= start <= span.last for start in starts):
        cure = "correct history.from and history.to, or leave them out"
        raise InputError(f"{name}: its dates run from {seen[0]} to {seen[1]}, so none counts; {cure}")
    if settings.first and settings.last:
        beyond = max((seen[0] - span.first).days, 0) + max((span.last - seen[1]).days, 0)
        if beyond > max(span.length / 10, WEEK):
            warnings.append(
                f"{name}: its dates run only from {seen[0]} to {seen[1]}. The other {beyond} days between history.from "
                "and history.to count as days without sales."
            )
        return span
    if span.length == 1:
        raise InputError(
            f"{name}: all its sales have one date; give the days that they cover, as history.from and history.to"
        )
    whole = "" if span.step == 1 or settings.last else f", with the last {'month' if months else 'week'} counted whole"
    warnings.append(
        Remark(
            f"{name}: the history runs from {span.first} to {span.last} ({span.length} days{whole}). "
            "If it covers other days, set history.from and history.to."
        )
    )
    return span


def _rhythm(periods: list[Period]) -> tuple[int, int]:
    """The months, or else the days, that each date stands for."""
    if spelt := max(period.months for period in periods):
        return spelt, 0
    if spelt := max(period.days for period in periods):
        return 0, spelt
    starts = [period.start for period in periods]
    if len(starts) < 2:
        return 0, 1
    may_be_longer = len(starts) >= FEWEST_FOR_A_RHYTHM
    if len({start.day for start in starts}) == 1 or all((start + DAY).day == 1 for start in starts):
        gaps = (12 * (start.year - starts[0].year) + start.month - starts[0].month for start in starts)
        return math.gcd(*gaps) if may_be_longer else 1, 0
    gap = math.gcd(*((start - starts[0]).days for start in starts))
    if gap % WEEK:
        return 0, 1
    return 0, gap if may_be_longer else WEEK
