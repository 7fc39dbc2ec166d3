"""What orders are asked for, and one order."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from jointlot.core.dates import read_date
from jointlot.core.deliveries import Move
from jointlot.core.schema import Instance
from jointlot.errors import InputError
from jointlot.ordering.calendar import ROUNDING, Calendar
from jointlot.ordering.stock_table import read_stock

SMALLEST_PACK = 1e-9
LARGEST_PACK = 1e15

Link = tuple[str | None, str]
"""A sender, which is None for the vendor, and a receiver."""


class Order(NamedTuple):
    day: int
    packs: int
    """It may be 0: the buyer then needs nothing at this turn."""
    move: Move
    due: int
    """The day that it has in the exact plan."""
    run: int
    is_mended: bool = False
    has_queued: bool = False

    @property
    def link(self) -> Link:
        return self.move.sender, self.move.receiver


@dataclass(frozen=True)
class Request:
    calendar: Calendar
    first: int
    end: int
    """The window, as days of the calendar. `end` is the day after its last."""
    pack: float
    has_start_date: bool
    stock: dict[str, float] | None
    """On the morning of the first day, for the buyers that the user has listed."""
    warnings: list[str]

    @classmethod
    def of(
        cls,
        instance: Instance,
        start: str | date,
        end: str | date,
        pack: float,
        workdays: str | None,
        holidays: object = None,
        stock: object = None,
        stock_columns: Mapping[str, str] | None = None,
    ) -> "Request":
        first = read_date(start, "--from")
        last = read_date(end, "--to")
        if last < first:
            raise InputError(f"--to: {last} is before --from, {first}; swap them, or give a later end")
        if isinstance(pack, bool) or not isinstance(pack, int | float) or not SMALLEST_PACK <= pack <= LARGEST_PACK:
            raise InputError(f"pack: {pack!r} is no pack size; give the units in one, such as 6 or 0.5")
        begins = instance.start_date or first
        if last < begins or (first < begins and stock is not None):
            flag, day = ("--to", last) if last < begins else ("--from", first)
            raise InputError(f"{flag}: {day} is before options.start_date, {begins}; give a later day, or change that")
        calendar = Calendar.of(instance, begins, workdays, holidays)
        days = (first - begins).days, (last - begins).days + 1
        if not instance.start_date and calendar.next_open(0) >= days[1]:
            raise InputError(f"workdays: there is none from {first} to {last}; give a later end")
        warnings = [f"The plan begins on {begins}, so the days before have no orders."] if first < begins else []
        warnings += calendar.doubts(max(first, begins), last)
        on_hand = None if stock is None else read_stock(instance, stock, warnings, stock_columns)
        return cls(calendar, max(days[0], 0), days[1], pack, instance.start_date is not None, on_hand, warnings)

    @property
    def origin(self) -> int:
        """The day from which stock is counted: that of the user's stock, or else the plan's first."""
        return 0 if self.stock is None else self.first

    @property
    def goes_on(self) -> bool:
        """Whether the plan is taken to go on after the window, so that later deliveries may move into it."""
        return self.has_start_date or self.stock is not None

    @property
    def stock_step(self) -> float:
        """An opening stock is a whole number of these: of units, or of packs that are smaller."""
        return min(self.pack, 1)

    def units(self, packs: int, of: float | None = None) -> int | float:
        """Of this many packs, or steps `of` another size. In decimals, so that three packs of 0.1 are 0.3."""
        size = self.pack if of is None else of
        return packs * int(size) if size % 1 == 0 else float(packs * Decimal(repr(size)))

    def packs_for(self, units: float) -> int:
        """The fewest that hold them."""
        return max(math.ceil(units / self.pack - ROUNDING), 0)
