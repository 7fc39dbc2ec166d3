"""The stochastic model as the count search sees it. `CountProblem` in search/count_search.py describes the methods."""

import math
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import chain, islice, pairwise

import numpy as np

from jointlot.core.kinds import Floats
from jointlot.papers.stochastic.formulations.coefficients import Coefficients
from jointlot.papers.stochastic.formulations.milp import size_model
from jointlot.papers.stochastic.formulations.minlp import nonlinear_model
from jointlot.papers.stochastic.formulations.polish import NEARBY_SIZES, best_size, enough_shipments
from jointlot.papers.stochastic.formulations.size_cells import Cell, cell, fine_cells
from jointlot.papers.stochastic.instance import Instance
from jointlot.papers.stochastic.plan import Plan
from jointlot.papers.stochastic.search.bounds import Grid, cell_bounds
from jointlot.search import tangents
from jointlot.search.count_search import count_range
from jointlot.search.formulation import Formulation
from jointlot.search.patterns import Window
from jointlot.search.run import Run
from jointlot.search.settings import MOST_ENTRIES

ENTRIES_PER_COUNT = 100
"""About how many matrix entries a count adds. The model does not grow with the count itself."""
ENTRIES_PER_CELL = 15
ENTRIES_PER_TANGENT = 3
MOST_FINE_CELLS = MOST_ENTRIES // 10
"""This many cells are already too many for a model, so no more are made."""
SEARCH_TOLERANCE = tangents.FILE_TOLERANCE / 4
"""Of the tangents in the search's MILPs, which are also exported. It leaves most of a file's tolerance to the cells."""
LEAST_SPLIT = 1e-6
"""A cell is not split within this share of its ends. A solver could not tell so narrow a part from the end."""
FEW_SIZES = 20
"""Under whole units, a cell that spans fewer sizes than this is split into exact ones at once, which saves a round."""


class StochasticSearch:
    def __init__(self, data: Coefficients, run: Run[Instance, Plan], one_shipment: bool) -> None:
        """With `one_shipment`, the bound is known to be least for a single shipment, and no other count is searched."""
        self.data = data
        self.run = run
        self.one_shipment = one_shipment
        self.known_sizes: list[float] = []
        """The sizes of solutions so far. Cells are split there, and tangents touch there."""

    @cached_property
    def grid(self) -> Grid:
        """Made on first use, since the paper's iteration needs none."""
        return Grid(self.data, self.run.problem.ceiling or 0.0)

    def relax(self, fewest: int, most: float) -> float:
        if self.one_shipment:
            return self.grid.relax(1, 1) if fewest == 1 else math.inf
        # Side constraints may limit the size, or the lot, which is the count times the size.
        smallest, largest = self.run.problem.side.range_of("shipment_size")
        least_lot, most_lot = self.run.problem.side.range_of("lot_size")
        sizes = max(smallest, least_lot / most), min(largest, most_lot / fewest)
        return self.grid.relax(fewest, most, sizes) if sizes[0] <= sizes[1] else math.inf

    def count_of(self, plan: Plan) -> int:
        # The count of such a plan was raised after the search, in `offer`.
        if self.data.avoidable_fixed and self.run.problem.assume.may_use_dominance:
            return 1
        return plan.shipments

    # Heuristic plans.

    def guess(self, count: int, offer: bool = True) -> float:
        """Polishes the middle of the cell with the least bound."""
        bounds = cell_bounds(self.data, self.grid.cells, count, count)
        best = Cell(*self.grid.cells[bounds.argmin()])
        size = best_size(self.data, count, math.sqrt(best.low * best.high))
        if offer:
            self.offer(count, size)
        return self.data.cost(count, size)

    def offer(self, count: int, size: float, point: float | None = None) -> None:
        """Offers a plan to the run. With no reorder `point`, it takes the best one."""
        data = self.data
        if point is None:
            point = data.best_point(size)
        cost = data.cost(count, size, point)
        if data.avoidable_fixed:
            if self.run.problem.assume.has_papers_costs:
                self.run.found.warn(
                    "The vendor stocks for free, so more shipments per order always save a little. The plan has enough "
                    "of them to be within the gap. To order one shipment at a time, move order_cost into shipment_cost."
                )
            if self.run.problem.assume.may_use_dominance:
                count = enough_shipments(data, size, cost, self.run.settings.gap)
            cost += data.avoidable_fixed / (count * size)
        self.run.offer(data.plan(count, size, point), cost)

    # The MILP and its cells.

    def entries(self, count: int) -> int:
        return ENTRIES_PER_COUNT

    def whole_entries(self, counts: Sequence[int], ceiling: float, tolerance: float) -> float:
        cells = self._fine_cells(counts, ceiling, tolerance)
        # Each count has tangents over the whole range of sizes and two other rows, and so have the cells together.
        rows_each = tangents.needed(cells[0].low, cells[-1].high, tolerance / 2) + 2
        return ENTRIES_PER_CELL * len(cells) + ENTRIES_PER_TANGENT * (len(counts) + 1) * rows_each

    def build(self, counts: Sequence[int], ceiling: float, tolerance: float | None = None) -> Formulation[Plan]:
        if tolerance:
            # Cells get half of the tolerance, and tangents the other half.
            return size_model(self.data, counts, self._fine_cells(counts, ceiling, tolerance), [], tolerance / 2)
        return size_model(self.data, counts, self._learned_cells(counts, ceiling), self.known_sizes, SEARCH_TOLERANCE)

    def learn(self, solved: Formulation[Plan]) -> bool:
        count, size = _solved(solved)
        polished = best_size(self.data, count, size)
        self.offer(count, polished)
        if not self.run.problem.assume.may_polish:
            self.offer(count, round(size) if self.data.whole_units else size)
        are_new = [tangents.remember(self.known_sizes, known) for known in (size, polished)]
        return any(are_new)

    def _survivors(self, cells: Floats, counts: Sequence[int], ceiling: float) -> list[Cell]:
        """Of `cells`, with shape (cells, 5), those that can cost no more than the ceiling, or else the best one."""
        bounds = cell_bounds(self.data, cells, counts[0], counts[-1])
        survives = bounds <= max(ceiling, bounds.min())
        return [Cell(*row) for row in cells[survives].tolist()]

    def _fine_cells(self, counts: Sequence[int], ceiling: float, tolerance: float) -> list[Cell]:
        """Cells that miss the cost by at most half of the tolerance. Past what fits a model, they are cut short."""
        allowance = tolerance / 2 * self.relax(counts[0], counts[-1])
        coarse = self._survivors(self.grid.cells, counts, ceiling)
        fine = chain.from_iterable(fine_cells(self.data, each.low, each.high, allowance) for each in coarse)
        cells = list(islice(fine, MOST_FINE_CELLS))
        if len(cells) == MOST_FINE_CELLS:
            # None is dropped, so that the model is seen to be too large and is refused.
            return cells
        return self._survivors(np.array(cells), counts, ceiling)

    def _learned_cells(self, counts: Sequence[int], ceiling: float) -> list[Cell]:
        """The grid's cells, split at the sizes that solutions have had, which makes them exact there."""
        coarse = self._survivors(self.grid.cells, counts, ceiling)
        split = self._split_whole if self.data.whole_units else self._split_continuous
        parts = [part for each in coarse for part in split(each.low, each.high)]
        if not parts:
            # No whole size lies in these cells, and a model needs one.
            size = math.ceil(coarse[0].low)
            parts = [(size, size)]
        cells = np.array([cell(self.data, low, high) for low, high in parts])
        return self._survivors(cells, counts, ceiling)

    def _split_continuous(self, low: float, high: float) -> Iterator[Window]:
        inside = [size for size in self.known_sizes if low * (1 + LEAST_SPLIT) < size < high / (1 + LEAST_SPLIT)]
        yield from pairwise([low, *sorted(inside), high])

    def _split_whole(self, low: float, high: float) -> Iterator[Window]:
        """Each whole size near a known one is a part of its own, and so is each run of sizes between those."""
        first = math.ceil(low)
        last = math.floor(high)
        if last - first < FEW_SIZES:
            single_sizes = set(range(first, last + 1))
        else:
            single_sizes = set()
            for known in map(round, self.known_sizes):
                single_sizes.update(range(max(known - NEARBY_SIZES, first), min(known + NEARBY_SIZES, last) + 1))

        uncovered = first
        for size in sorted(single_sizes):
            if uncovered < size:
                yield uncovered, size - 1
            yield size, size
            uncovered = size + 1
        if uncovered <= last:
            yield uncovered, last

    # The MINLP.

    def nonlinear(self, ceiling: float) -> Formulation[Plan]:
        return nonlinear_model(self.data, *self.ranges(ceiling))

    def ranges(self, ceiling: float) -> tuple[tuple[int, int], Window]:
        """Of the count and of the size, in the plans that cost no more than the ceiling."""
        counts = count_range(self, ceiling, self.run)
        cells = self._survivors(self.grid.cells, counts, ceiling)
        return counts, (cells[0].low, cells[-1].high)

    def offer_nonlinear(self, solved: Formulation[Plan]) -> None:
        count, size = _solved(solved)
        self.offer(count, best_size(self.data, count, size))


def _solved(solved: Formulation[Plan]) -> tuple[int, float]:
    """The count and the shipment size in a solved MILP or MINLP."""
    return round(solved.model.shipments.value), solved.model.size.value * solved.facts.unit
