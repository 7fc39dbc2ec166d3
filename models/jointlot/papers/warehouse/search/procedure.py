"""The method paper: the search of An and Lee (2013). It proves nothing, since it tries only some shapes."""

import itertools
import math

from jointlot.papers.warehouse.formulations.coefficients import Shape
from jointlot.papers.warehouse.search.counts import WarehouseSearch

PRINTED_DIGITS = 4
"""The paper searches a grid of lots, and prints them to this many significant figures."""


def follow_paper(search: WarehouseSearch) -> None:
    """For each count in turn: a grid of lots at the two ends of the interval, or else the closed form.

    It ends when the count search's bound rules out all larger counts.
    """
    run = search.run
    for count in itertools.count(1):
        if search.relax(count, math.inf) >= run.found.objective:
            return
        for shape in search.usual_shapes(count):
            if search.data.policy == "equal":
                _offer_on_grid(search, shape)
            else:
                search.offer(shape)
        run.budget.check()


def _offer_on_grid(search: WarehouseSearch, shape: Shape) -> None:
    """Only the grid's three lots around the exact best need be priced."""
    data = search.data
    _, best_lot = data.best_lot(shape)
    step = 10.0 ** (math.floor(math.log10(best_lot)) + 1 - PRINTED_DIGITS)
    nearest = round(best_lot / step)
    lots = [steps * step for steps in (nearest - 1, nearest, nearest + 1)]
    cost, lot = min((data.cost(shape, lot), lot) for lot in lots if lot <= data.largest_lot(shape))
    if cost < search.run.found.objective:
        search.run.offer(data.plan(shape, lot), cost)
