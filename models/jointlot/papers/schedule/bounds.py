"""Closed-form bounds on a schedule: every buyer takes its own best multiplier, and periods never clash."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from jointlot.papers.schedule.coefficients import Coefficients
from jointlot.search.patterns import Window, affordable


@dataclass(frozen=True)
class Relaxation:
    costs: NDArray[np.float64]
    """By buyer and multiplier; infinite where the lot alone overfills a period."""
    busy: float
    """A bound on schedules with a setup in every period."""
    idle: float
    """A bound on the others. No buyer in them has the multiplier 1."""

    @property
    def bound(self) -> float:
        return min(self.busy, self.idle)

    def payable(self, cutoff: float) -> NDArray[np.bool_]:
        """Which multipliers can be part of a schedule that costs no more than the cutoff."""
        keep = np.zeros(self.costs.shape, dtype=bool)
        for bound, first in (self.busy, 0), (self.idle, 1):
            if bound <= cutoff and bound < math.inf:
                costs = self.costs[:, first:]
                keep[:, first:] |= (costs < math.inf) & (costs - costs.min(axis=1, keepdims=True) <= cutoff - bound)
        return keep


def relax(data: Coefficients, period: float, capacity: float, may_idle: bool) -> Relaxation:
    multipliers = np.array(data.instance.multipliers)
    costs = np.outer(data.ordering, 1 / (multipliers * period)) + np.outer(data.holding, multipliers * period)
    room, load = capacity + 1e-9, float(data.load.sum())
    costs[np.outer(data.load, multipliers) > room] = math.inf
    if load > room:
        return Relaxation(costs, math.inf, math.inf)
    setups = data.setup_cost / period
    idle = math.inf
    if may_idle and len(multipliers) > 1:
        least_busy = max(load / room, 1 / multipliers[-1])
        idle = setups * least_busy + float(costs[:, 1:].min(axis=1).sum())
    return Relaxation(costs, setups + float(costs.min(axis=1).sum()), idle)


def period_range(data: Coefficients, ceiling: float) -> Window:
    """The periods at which a schedule can cost no more than the ceiling."""
    if fixed := data.instance.options.basic_period:
        return fixed, fixed
    least_fixed = (data.setup_cost + float(data.ordering.sum())) / data.instance.multipliers[-1]
    low, high = affordable(least_fixed, float(data.holding.sum()), ceiling * (1 + 1e-9))
    return max(low, data.shortest), max(high, data.shortest)
