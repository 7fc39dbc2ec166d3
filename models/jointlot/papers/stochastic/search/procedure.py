"""The method paper: the iteration of Ben-Daya and Hariga (2004). It rounds as it goes, and proves nothing."""

import itertools
import math

from jointlot.algebra import normal
from jointlot.papers.stochastic.formulations.coefficients import Coefficients
from jointlot.papers.stochastic.instance import Instance
from jointlot.papers.stochastic.plan import Plan
from jointlot.papers.stochastic.search.counts import StochasticSearch
from jointlot.search.run import Run


def follow_paper(search: StochasticSearch) -> None:
    """Tries n = 1, 2, ... until the cost rises. It rounds Q in each step, and the reorder point at the end."""
    data = search.data
    best_cost = math.inf
    best_count = 1
    best_size = 1
    for count in itertools.count(1):
        size = _iterated_size(data, count, search.run)
        cost = data.continuous_cost(count, size)
        if cost >= best_cost:
            break
        best_cost = cost
        best_count = count
        best_size = size
        if search.run.budget.stopped():
            break
    point = max(round(data.continuous_point(best_size)), data.lowest_whole_point(best_size))
    search.offer(best_count, best_size, point)


def _iterated_size(data: Coefficients, count: int, run: Run[Instance, Plan]) -> int:
    """A fixed-point iteration on the first-order conditions in k and Q, from the economic order quantity."""
    size = _whole_order_quantity(data.fixed(count), data.holding(count))
    # With rounding, the sizes may come to alternate instead of settling.
    seen = set()
    while size not in seen:
        seen.add(size)
        factor = data.best_factor(size)
        std = data.lead_time_std(size)
        # The derivative of σ·√L in Q.
        std_slope = std / (2 * data.instance.vendor.production_rate * data.lead_time(size)) if std else 0.0
        backorders = data.shortage * std * normal.loss(factor)
        risk_slope = data.buyer.holding_cost * std_slope * (factor + normal.loss(factor) / normal.tail(factor))
        size = _whole_order_quantity(data.fixed(count) + backorders, data.holding(count) + risk_slope)
        if run.budget.stopped():
            break
    return size


def _whole_order_quantity(fixed: float, holding: float) -> int:
    """The Q that minimises fixed/Q + holding·Q, rounded to one unit or more."""
    return max(round(math.sqrt(fixed / holding)), 1)
