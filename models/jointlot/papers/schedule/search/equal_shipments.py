"""Equal shipments as the count search sees them. `CountProblem` in search/count_search.py describes the methods."""

import math
from collections.abc import Sequence

from jointlot.papers.schedule.formulations.coefficients import Coefficients
from jointlot.papers.schedule.formulations.rounds import Rounds
from jointlot.papers.schedule.instance import Instance
from jointlot.papers.schedule.plan import Plan
from jointlot.search import tangents
from jointlot.search.count_search import count_range
from jointlot.search.formulation import Formulation
from jointlot.search.patterns import Pattern
from jointlot.search.run import Run

ENTRIES_PER_COUNT = 40
"""About what one count adds to a MILP of the search: two limits, and a few tangents of three entries each."""


class EqualShipments(Rounds):
    def __init__(self, data: Coefficients, run: Run[Instance, Plan]) -> None:
        super().__init__(data)
        self.run = run
        self.known_cycles: list[float] = []
        """Of the solutions so far, where side constraints have moved them from the best. Tangents touch there."""

    def relax(self, fewest: int, most: float) -> float:
        """A lower bound on all counts from `fewest` to `most`: the better of two."""
        if self._never_pays(fewest):
            return math.inf
        # K rises with the count and H falls, so each is taken at its own best end.
        least_fixed = self.pattern(fewest).fixed
        least_holding = self.pattern(most).holding
        shortest, longest = self.run.problem.side.range_of("cycle_time")
        cycles = max(self.cycles[0], shortest), min(self.cycles[1], longest)
        easiest = Pattern(least_fixed, least_holding, None, *cycles, self.data.step)
        # Let the time between rounds be free of the cycle. Batch and rounds are then two economic order quantities.
        batch = Pattern(self.data.setup_cost, self.waiting, None, *cycles)
        rounds = 2 * math.sqrt(self.ordering * self.per_round)
        return max(easiest.least_cost, batch.least_cost + rounds)

    def _never_pays(self, count: int) -> bool:
        """Where more rounds save no stock, one round is best."""
        return count > 1 and not self.per_round and self.run.problem.assume.may_use_dominance

    def guess(self, count: int, offer: bool = True) -> float:
        """The count's cost at its best cycle, which is exact."""
        if offer:
            self.offer(count)
        return math.inf if self._never_pays(count) else self.pattern(count).least_cost

    def offer(self, count: int) -> None:
        pattern = self.pattern(count)
        cycle = pattern.best_cycle
        self.run.offer(self.plan(count, cycle), pattern.cost(cycle))

    def count_of(self, plan: Plan) -> int:
        return plan.shipments or 1

    def entries(self, count: int) -> int:
        return ENTRIES_PER_COUNT

    def whole_entries(self, counts: Sequence[int], ceiling: float, tolerance: float) -> float:
        windows = (self.window_within(pattern.fixed, pattern.holding, ceiling) for pattern in map(self.pattern, counts))
        return sum(10 + 3 * tangents.needed(*window, tolerance) for window in windows)

    def build(self, counts: Sequence[int], ceiling: float, tolerance: float | None = None) -> Formulation[Plan]:
        return self.count_model(counts, ceiling, tolerance or tangents.FILE_TOLERANCE, self.known_cycles)

    def learn(self, solved: Formulation[Plan]) -> bool:
        """Offers the solution. A tangent touches at each count's best cycle, which is enough if that is the best."""
        self.offer(round(solved.model.shipments.value))
        if self.run.problem.assume.may_polish:
            return False
        plan = solved.plan(polish=False)
        self.run.consider(plan)
        return tangents.remember(self.known_cycles, plan.period)

    def nonlinear(self, ceiling: float) -> Formulation[Plan]:
        return self.nonlinear_model(*count_range(self, ceiling, self.run), ceiling)

    def offer_nonlinear(self, solved: Formulation[Plan]) -> None:
        self.offer(round(solved.model.shipments.value))
