"""The coefficients of the schedule's formulations, and the patterns that they price."""

import math
from collections.abc import Sequence

import numpy as np

from jointlot.core.schema import exact_load
from jointlot.papers.schedule.instance import Instance, per_delivery, per_unit_held
from jointlot.papers.schedule.plan import Delivery, Plan
from jointlot.search.patterns import Pattern, Window

Slot = tuple[int, int]
"""A buyer's multiplier k, and its first period j from 1."""
Slots = tuple[Slot, ...]


class Coefficients:
    """Arrays by buyer. A buyer served every t time units costs ordering/t + holding·t."""

    def __init__(self, instance: Instance) -> None:
        buyers, vendor = instance.buyers, instance.vendor
        self.instance = instance
        self.step = None if instance.options.basic_period else instance.time_step
        self.in_logarithms = not self.step
        self.names = [buyer.name for buyer in buyers]
        self.setup_cost, self.setup_time = vendor.setup_cost, vendor.setup_time
        self.demand = np.array([buyer.demand for buyer in buyers])
        self.load = self.demand / vendor.production_rate
        """D/P."""
        self.ordering = np.array([per_delivery(instance, buyer) for buyer in buyers])
        """a."""
        self.vendor_holding = vendor.holding_cost * self.load * self.demand / 2
        self.buyer_holding = np.array([per_unit_held(instance, buyer) for buyer in buyers]) * self.demand / 2
        self.holding = self.vendor_holding + self.buyer_holding
        """h·D/2."""
        self.shortest = self.shortest_period(instance.load)

    def fixed_range(self, periods: Window) -> tuple[float, float]:
        """The least and the most that K can be."""
        most = self.setup_cost + float(self.ordering.sum())
        return most / self.instance.multipliers[-1], most

    def capacity(self, period: float) -> float:
        """The share of a period left for production, 1 - S/b."""
        return 1 - self.setup_time / period

    def shortest_period(self, peak_load: float) -> float:
        peak_load = exact_load(peak_load)
        if not self.setup_time:
            return 0.0 if peak_load <= 1 + 5e-7 else math.inf
        return self.setup_time / (1 - peak_load) if peak_load < 1 else math.inf

    def pattern(self, slots: Sequence[Slot], may_idle: bool = True) -> Pattern[Slots]:
        """Unless it `may_idle`, the pattern pays for a setup in every period."""
        multipliers = np.array([multiplier for multiplier, _ in slots])
        shares: dict[Slot, float] = {}
        for slot, load in zip(slots, self.load * multipliers, strict=True):
            shares[slot] = shares.get(slot, 0.0) + load
        horizon = math.lcm(*(multiplier for multiplier, _ in shares))
        loads, busy = np.zeros(horizon), np.full(horizon, not may_idle)
        for (multiplier, first), load in shares.items():
            loads[first - 1 :: multiplier] += load
            busy[first - 1 :: multiplier] = True
        fixed = self.setup_cost * busy.mean() + (self.ordering / multipliers).sum()
        shortest = self.shortest_period(float(loads.max()))
        return Pattern(float(fixed), float(self.holding @ multipliers), tuple(slots), shortest, step=self.step)

    def fullest_period(self, slots: Sequence[Slot]) -> dict[str, int]:
        """The buyers due in the period with the most production, and their multipliers."""
        multipliers, firsts = np.array(slots).T
        due = (t % multipliers == firsts - 1 for t in range(math.lcm(*multipliers.tolist())))
        fullest = max(due, key=lambda buyers: (self.load * multipliers)[buyers].sum())
        return {self.names[i]: int(multipliers[i]) for i in np.flatnonzero(fullest)}

    def plan(self, slots: Sequence[Slot], period: float) -> Plan:
        rows = (
            Delivery(name=name, multiplier=k, first_period=first, shipment_size=demand * k * period)
            for name, demand, (k, first) in zip(self.names, self.demand, slots, strict=True)
        )
        return Plan(basic_period=period, buyers=tuple(rows))


def simplest(slots: Sequence[Slot]) -> list[Slot]:
    """Merges periods by the multipliers' common factor. At a period that much longer, it costs no more."""
    factor = math.gcd(*(multiplier for multiplier, _ in slots))
    return [(multiplier // factor, (first - 1) // factor + 1) for multiplier, first in slots]


def shifted(slots: Sequence[Slot], buyer: int) -> list[Slot]:
    """The same schedule, begun where this buyer starts in period 1."""
    return [(multiplier, (first - slots[buyer][1]) % multiplier + 1) for multiplier, first in slots]
