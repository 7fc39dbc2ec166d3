"""A plan as dated deliveries in whole packs, and what those need in stock."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import groupby
from typing import NamedTuple

from jointlot.core.deliveries import Move, Receiver, Round
from jointlot.core.evaluation import exceeds
from jointlot.core.schema import Instance, Plan
from jointlot.core.table import VENDOR, Table, plural, some
from jointlot.core.units import days_in
from jointlot.errors import InputError, offered
from jointlot.papers import paper_of
from jointlot.reading.dates import read_date, read_workdays

MOST_ROWS = 1_000_000
ROUNDING = 1e-9


@dataclass(frozen=True)
class Calendar:
    start: date
    length: int
    """In days, with both ends."""
    unit: float
    """The days in the instance's time unit."""
    workdays: frozenset[int]
    pack: int

    @classmethod
    def of(cls, instance: Instance, start: str | date, end: str | date, pack: int, workdays: str | None) -> "Calendar":
        first, last, days = read_date(start, "--from"), read_date(end, "--to"), read_workdays(workdays)
        if last < first:
            raise InputError(f"--to: {last} is before --from, {first}; swap them, or give a later end")
        if isinstance(pack, bool) or not isinstance(pack, int | float) or not 1 <= pack <= 1e15 or pack % 1:
            raise InputError(f"pack: {pack!r} is no pack size; give the units in one, as a whole number from 1")
        if not (unit := days_in(instance.time_unit)):
            fault = f"'{instance.time_unit}' is only a label, so it gives no dates"
            raise InputError(f"time_unit: {fault}; set it to hour, day, week, month or year")
        calendar = cls(first, (last - first).days + 1, unit, days, int(pack))
        if calendar.working_day(0) >= calendar.length:
            raise InputError(f"workdays: there is none from {first} to {last}; give a later end")
        return calendar

    def working_day(self, day: int) -> int:
        """The last one up to this day, or else the first of all. Days count from the start."""
        tried = *range(day, max(day - 7, -1), -1), *range(7)
        return next(other for other in tried if (self.start.weekday() + other) % 7 in self.workdays)


class Order(NamedTuple):
    day: int
    quantity: int
    move: Move
    due: int
    """The day that it has in the exact plan."""


@dataclass(frozen=True)
class Orders:
    by_date: Table
    opening_stock: Table
    notes: list[str]
    warnings: list[str]

    @property
    def by_buyer(self) -> Table:
        return Table("by_buyer", self.by_date.columns, sorted(self.by_date.rows, key=lambda row: row[2]))


def dated_orders(instance: Instance, plan: Plan, calendar: Calendar) -> Orders:
    paper = paper_of(instance.model)
    rounds = offered(paper.rounds, instance.model, "dated orders")(instance, plan)
    orders = sorted(_rounded(rounds, calendar), key=lambda order: order.day)
    rows = [(calendar.start + timedelta(o.day), o.move.sender or VENDOR, o.move.receiver, o.quantity) for o in orders]
    changes: dict[str, dict[int, int]] = {name: defaultdict(int) for name in rounds.receivers}
    for day, quantity, move, _ in orders:
        changes[move.receiver][day] += quantity
        if move.sender is not None:
            changes[move.sender][day] -= quantity
    stock = {name: _stock(receiver, changes[name], calendar) for name, receiver in rounds.receivers.items()}
    overfull = {name: peak for name, (_, peak) in stock.items() if exceeds(peak, rounds.receivers[name].room)}
    warnings = [*_moved(orders, calendar), *_broken_limits(orders)]
    if overfull:
        found = [f"{name} ({peak:.6g} for {rounds.receivers[name].room:.6g})" for name, peak in overfull.items()]
        warnings.append(f"With these dates and whole units, stock passes the warehouse's capacity at {some(found)}.")
    return Orders(
        Table("by_date", ("date", "from", "to", "quantity"), rows),
        Table(
            "opening_stock", ("buyer", "opening_stock", "peak_stock"), [(name, *both) for name, both in stock.items()]
        ),
        [*paper.headline(instance, plan), *rounds.notes],
        warnings,
    )


def _exact(rounds: Round, calendar: Calendar) -> list[tuple[float, Move]]:
    """Every delivery of the span, with its time in days."""
    cycle, end = rounds.cycle * calendar.unit, calendar.length - ROUNDING
    counts = [max(math.ceil((end - move.time * calendar.unit) / cycle), 0) for move in rounds.moves]
    if sum(counts) > MOST_ROWS:
        raise InputError(
            f"--to: the span would give {sum(counts):,} rows, past the limit of {MOST_ROWS:,}; give an earlier end"
        )
    repeated = zip(rounds.moves, counts, strict=True)
    timed = ((move.time * calendar.unit + turn * cycle, move) for move, count in repeated for turn in range(count))
    return sorted(timed, key=lambda event: event[0])


def _rounded(rounds: Round, calendar: Calendar) -> Iterator[Order]:
    """What each buyer has got, less what it has passed on, is the exact total rounded up to a pack.

    A hub must bring in what its own buyers' rounding adds, so deliveries at one time are rounded last to first.
    """
    behind, pack = dict.fromkeys(rounds.receivers, 0.0), calendar.pack
    for time, events in groupby(_exact(rounds, calendar), key=lambda event: event[0]):
        due, orders = min(math.floor(time + ROUNDING), calendar.length - 1), []
        for _, move in reversed(list(events)):
            quantity = pack * max(math.ceil((behind[move.receiver] + move.size * (1 - 1e-12)) / pack - ROUNDING), 0)
            behind[move.receiver] += move.size - quantity
            if move.sender is not None:
                behind[move.sender] -= move.size - quantity
            orders += [Order(calendar.working_day(due), quantity, move, due)] if quantity else []
        yield from reversed(orders)


def _stock(receiver: Receiver, changes: dict[int, int], calendar: Calendar) -> tuple[int, float]:
    """The least opening stock that avoids a shortage, and the peak. Goods arrive at the start of their day."""
    daily, total, levels = receiver.demand / calendar.unit, 0, [0.0]
    for day, change in [*changes.items(), (calendar.length, 0)]:
        levels += [total - daily * day, total + change - daily * day]
        total += change
    opening = max(math.ceil(receiver.reserve - min(levels) - 1e-6), 0)
    return opening, opening + max(levels)


def _moved(orders: Sequence[Order], calendar: Calendar) -> Iterator[str]:
    if cramped := [order for order in orders if order.day > order.due]:
        yield (
            f"Working days would put {len(cramped)} of the deliveries before {calendar.start}. They are dated "
            f"{calendar.start + timedelta(cramped[0].day)}, the first working day, "
            "and the opening stock covers the wait."
        )
    if early := [order.due - order.day for order in orders if order.day < order.due]:
        yield (
            f"Working days move {len(early)} of the deliveries earlier, by up to {plural(max(early), 'day')}. "
            "The vendor must have their goods ready that much sooner."
        )


def _broken_limits(orders: Sequence[Order]) -> Iterator[str]:
    heavy = {o.move.receiver: o for o in orders if exceeds(o.quantity, o.move.largest)}
    if heavy:
        found = [f"{name} ({order.quantity} for {order.move.largest:.6g})" for name, order in heavy.items()]
        yield f"Rounding takes a load past the capacity of its truck or the vendor's warehouse, to {some(found)}."
