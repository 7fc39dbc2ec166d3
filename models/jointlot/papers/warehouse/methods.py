"""The three ways to size the warehouses, and the models behind them."""

import math
from itertools import count as counting

import numpy as np
import pyomo.environ as pyo

from jointlot.solving import count_search
from jointlot.solving.run import Run
from jointlot.warehouse.instance import Instance
from jointlot.warehouse.search import WarehouseSearch
from jointlot.warehouse.shapes import Shape, Terms


def milp(instance: Instance, run: Run) -> None:
    count_search.search_counts(WarehouseSearch(Terms(instance), run), run)


def minlp(instance: Instance, run: Run) -> None:
    count_search.solve_whole(WarehouseSearch(Terms(instance), run), run)


def paper(instance: Instance, run: Run) -> None:
    """For each count in turn: a grid of lots at the two ends of the interval, or else the closed form."""
    run.refuse_extension("the paper's procedure")
    terms = Terms(instance)
    search = WarehouseSearch(terms, run)
    for count in counting(1):
        if search.relax(count, math.inf) >= run.objective:
            return
        for shape in search.usual_shapes(count):
            if terms.policy == "equal":
                _offer_on_grid(terms, shape, run)
            else:
                search.offer(shape)
        run.check()


def _offer_on_grid(terms: Terms, shape: Shape, run: Run) -> None:
    """The grid holds the lots with four significant figures, as the paper prints them."""
    best = terms.best_lot(shape)[1]
    step = 10.0 ** (math.floor(math.log10(best)) - 3)
    lots = (round(best / step) + np.arange(-1, 2)) * step
    cost, lot = min((terms.cost(shape, lot), lot) for lot in lots.tolist() if lot <= terms.largest_lot(shape))
    if cost < run.objective:
        run.offer(terms.plan(shape, lot), cost)


def build(instance: Instance, run: Run, method: str, cycle: float | None) -> tuple[pyo.ConcreteModel, str]:
    """A model of the method, and what it holds."""
    return count_search.build_whole(WarehouseSearch(Terms(instance), run), run, method, cycle)
