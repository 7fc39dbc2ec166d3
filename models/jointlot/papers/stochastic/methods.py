"""The three ways to solve the stochastic model, and the models behind them."""

import math
from itertools import count as counting

import pyomo.environ as pyo

from jointlot.solving import count_search
from jointlot.solving.run import Run
from jointlot.stochastic.instance import Instance
from jointlot.stochastic.search import StochasticSearch
from jointlot.stochastic.terms import Terms, loss, tail


def milp(instance: Instance, run: Run) -> None:
    count_search.search_counts(StochasticSearch(Terms(instance), run), run)


def minlp(instance: Instance, run: Run) -> None:
    count_search.solve_whole(StochasticSearch(Terms(instance), run), run)


def paper(instance: Instance, run: Run) -> None:
    """The paper's iteration for n = 1, 2, ... until the cost rises. It rounds Q, and at the end s."""
    run.refuse_extension("the paper's iteration")
    terms = Terms(instance)
    best = math.inf, 1, 1
    for count in counting(1):
        size = _iterated_size(terms, count)
        cost = terms.cost(count, size, terms.best_point(size, whole=False))
        if cost >= best[0]:
            break
        best = cost, count, size
        if run.stopped():
            break
    _, count, size = best
    point = max(round(terms.best_point(size, whole=False)), terms.lowest_point(size))
    StochasticSearch(terms, run).offer(count, size, point)


def _iterated_size(terms: Terms, count: int) -> int:
    fixed, holding = terms.shipping + terms.lot_fixed / count, terms.stocking + terms.lot_holding * count
    size, seen = max(round(math.sqrt(fixed / holding)), 1), set()
    while size not in seen:
        seen.add(size)
        factor, spread = terms.best_factor(size), terms.spread(size)
        growth = spread / (2 * terms.instance.vendor.production_rate * terms.lead_time(size)) if spread else 0.0
        safety = terms.buyer.holding_cost * growth * (factor + loss(factor) / tail(factor))
        size = max(round(math.sqrt((fixed + terms.shortage * spread * loss(factor)) / (holding + safety))), 1)
    return size


def build(instance: Instance, run: Run, method: str, cycle: float | None) -> tuple[pyo.ConcreteModel, str]:
    """A model of the method, and what it holds."""
    return count_search.build_whole(StochasticSearch(Terms(instance), run), run, method, cycle)
