"""Closed-form bounds on a schedule: every buyer takes its own best multiplier, and periods never clash."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from jointlot.papers.schedule.coefficients import Admitted, Coefficients
from jointlot.search.patterns import ROUNDING, Window, affordable, on_steps

Array = NDArray[np.float64]


@dataclass(frozen=True)
class Relaxation:
    costs: Array
    """By buyer and multiplier; infinite where the lot alone breaks a limit."""
    priced: Array
    """With charges for the line and the fleet, where even the mean period would be overfull."""
    admitted: Admitted
    busy: float
    """A bound on schedules with a setup in every period."""
    idle: float
    """A bound on the others. No buyer in them has the multiplier 1."""

    @property
    def bound(self) -> float:
        return min(self.busy, self.idle)

    @property
    def shares(self) -> Array:
        """What each delivery takes of all that a period has to give."""
        return self.admitted.usage / np.maximum(self.admitted.room, ROUNDING)[:, None, None]

    def payable(self, cutoff: float) -> NDArray[np.bool_]:
        """Which multipliers can be part of a schedule that costs no more than the cutoff."""
        keep = np.zeros(self.costs.shape, dtype=bool)
        for bound, first in (self.busy, 0), (self.idle, 1):
            if bound <= cutoff and bound < math.inf:
                costs = self.priced[:, first:]
                keep[:, first:] |= (costs < math.inf) & (costs - costs.min(axis=1, keepdims=True) <= cutoff - bound)
        return keep


def relax(data: Coefficients, period: float, window: Window, may_idle: bool) -> Relaxation:
    multipliers, admitted = data.multipliers, data.admitted(window)
    costs = (data.ordering[:, None] + admitted.extra_cost) * (1 / (multipliers * period))
    costs += np.outer(data.holding, multipliers * period)
    costs[~admitted.allowed] = math.inf
    load, room = float(data.load.sum()), admitted.room + ROUNDING
    priced, refund = _charged(costs, admitted.usage / multipliers, room) if data.limited else (costs, 0.0)
    if load > room[0] or refund == -math.inf:
        return Relaxation(costs, costs, admitted, math.inf, math.inf)
    setups, idle = data.setup_cost / period, math.inf
    if may_idle and len(multipliers) > 1:
        least_busy = max(load / room[0], 1 / multipliers[-1])
        idle = setups * least_busy + float(priced[:, 1:].min(axis=1).sum()) - refund
    return Relaxation(costs, priced, admitted, setups + float(priced.min(axis=1).sum()) - refund, idle)


def _charged(costs: Array, usage: Array, room: Array) -> tuple[Array, float]:
    """Costs with a charge for the line and for the fleet, and the refund for all that the mean period has of them.

    No schedule uses more than that, so any charges give a bound. Each is raised until the buyers' own choices fit.
    """
    if (np.where(costs < math.inf, usage, math.inf).min(axis=2).sum(axis=1) > room).any():
        return costs, -math.inf  # No choices fit.
    charges, everyone, unit = np.zeros(len(room)), np.arange(len(costs)), float(costs.min(axis=1).sum()) or 1.0
    for resource in [*range(len(room))] * len(room):
        charges[resource] = 0
        others = costs + np.tensordot(charges, usage, 1)
        low, high = 1e-7 * unit, 1e5 * unit
        for trial in range(22):
            charge = math.sqrt(low * high) if trial else 0.0
            choice = (others + charge * usage[resource]).argmin(axis=1)
            if usage[resource, everyone, choice].sum() > room[resource]:
                low = max(charge, low)
            elif not (high := charge):
                break
        charges[resource] = high
    return costs + np.tensordot(charges, usage, 1), float(charges @ room)


def period_range(data: Coefficients, ceiling: float) -> Window:
    """The periods at which a schedule can cost no more than the ceiling."""
    if fixed := data.instance.options.basic_period:
        return fixed, fixed
    ends = affordable(data.fixed_range((0, 0))[0], float(data.holding.sum()), ceiling * (1 + 1e-9))
    low, high = (min(max(end, data.shortest), data.longest) for end in ends)
    return on_steps((low, high), data.step)
