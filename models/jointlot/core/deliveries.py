"""A plan as deliveries that repeat, with the limits that dates and whole units could break."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple


class Move(NamedTuple):
    time: float
    sender: str | None
    """None is the vendor."""
    receiver: str
    size: float
    largest: float = math.inf
    trucks: int | None = None
    """As planned, where a delivery may take several."""


class Receiver(NamedTuple):
    demand: float
    room: float = math.inf
    reserve: float = 0.0
    """Safety stock."""
    truck: float = math.inf
    least_delivery: float = 0.0
    longest_wait: float = math.inf


class Round(NamedTuple):
    cycle: float
    moves: Sequence[Move]
    """In order of time. Goods reach a buyer before it passes them on."""
    receivers: Mapping[str, Receiver]
    notes: Sequence[str] = ()
