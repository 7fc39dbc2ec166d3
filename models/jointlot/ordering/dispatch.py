"""The plan's deliveries, queued for the trucks. The plan knows only that a period's trips fit into that period."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence

from jointlot.core.deliveries import Round
from jointlot.ordering.calendar import ROUNDING, Calendar, Due

Busy = dict[int, list[float]]
"""By day: the share of its shift for which each truck is out. Trucks that are still free are not listed."""


def queued(dues: Sequence[Due], rounds: Round, calendar: Calendar) -> Iterator[Due]:
    """Each delivery takes the first working day with trucks for it. If there is none within a period, it stays."""
    assert rounds.fleet
    busy: Busy = defaultdict(list)
    period = math.ceil(rounds.period * calendar.unit - ROUNDING)
    for due in dues:
        first = calendar.working_day(due.day)
        for day in (first, *filter(calendar.is_open, range(first + 1, due.day + period))):
            if (booked := _booked(busy, due, day, rounds, calendar)) is not None:
                busy |= booked
                yield due if day == first else due._replace(day=day, has_queued=True)
                break
        else:
            yield due


def trip_parts(name: str, day: int, rounds: Round, calendar: Calendar) -> Iterator[tuple[int, float]]:
    """The days of one trip to a buyer, and the share of a shift that it takes on each."""
    assert rounds.fleet
    shift = rounds.fleet.shift or 1 / calendar.unit
    shifts = rounds.receivers[name].trip_time / shift
    for earlier in range(math.ceil(shifts - ROUNDING)):
        yield day, min(shifts - earlier, 1.0)
        day = calendar.next_open(day + 1)


def _booked(busy: Busy, due: Due, start: int, rounds: Round, calendar: Calendar) -> Busy | None:
    """The days of this delivery's trips, with each trip given to the first truck that has time. None if none has."""
    assert rounds.fleet
    booked = {}
    for day, share in trip_parts(due.move.receiver, start, rounds, calendar):
        trucks = booked[day] = list(busy[day])
        for _ in range(due.move.trucks or 1):
            truck = next((at for at, out in enumerate(trucks) if out + share <= 1 + ROUNDING), None)
            if truck is not None:
                trucks[truck] += share
            elif len(trucks) < rounds.fleet.trucks:
                trucks.append(share)
            else:
                return None
    return booked
