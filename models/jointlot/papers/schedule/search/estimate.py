"""The order of size of the best period, for the warning that a fixed period or time step lies far from it."""

import math
from collections.abc import Iterator

import numpy as np

from jointlot.core.schema import Fault
from jointlot.core.units import far_from_best
from jointlot.papers.schedule.formulations.formulas import Formulas
from jointlot.papers.schedule.instance import Instance

TRIAL_PERIODS = 30
"""A warning needs no more than these."""


def doubts(instance: Instance) -> Iterator[Fault]:
    key = "basic_period" if instance.options.basic_period else "time_step"
    if (given := getattr(instance.options, key)) and (best := economic_period(instance)):
        yield from far_from_best(key, given, best, instance.time_unit)


def economic_period(instance: Instance) -> float | None:
    """About the best period: as if lots never clashed, and with the most frequent buyer in every period."""
    data = Formulas(instance)
    fixed = data.setup_cost + data.ordering.sum()
    if not (data.holding.sum() and fixed and instance.load < 1):
        return None
    common_cycle = math.sqrt(fixed / data.holding.sum())
    if instance.equal_shipments:
        # With many rounds, the setup is set against only the stock that no number of rounds saves.
        waiting = data.buyer_holding.sum() * (1 - instance.load)
        with_many_rounds = math.sqrt(data.setup_cost / waiting) if waiting else 0.0
        period = max(common_cycle, with_many_rounds)
    else:

        def cost(period: float) -> float:
            costs = data.buyer_cost(data.intervals(period))  # (multipliers, buyers)
            least = costs.min(axis=0)
            for_one_in_every_period = (costs[0] - least).min()
            return float(data.setup_cost / period + least.sum() + for_one_in_every_period)

        period = min(common_cycle / np.geomspace(1, instance.multipliers[-1], TRIAL_PERIODS), key=cost)
    return max(min(period, data.longest_interval.min()), data.shortest_for_line(instance.max_multiplier))
