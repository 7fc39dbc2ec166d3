"""The equal-shipments baseline (Ben-Daya et al. 2013): one batch per cycle, n rounds to every buyer.

"Equal shipments" in docs/schedule.md has its cost and its bounds as formulas.
"""

import math
from collections.abc import Sequence

import pyomo.environ as pyo

from jointlot.core.kinds import Model, Row
from jointlot.papers.schedule.formulations.coefficients import Coefficients
from jointlot.papers.schedule.plan import Delivery, Plan
from jointlot.papers.schedule.statement.model import equal_shipments_model
from jointlot.search import tangents
from jointlot.search.count_search import add_count_choice, count_range
from jointlot.search.file_names import use_file_names
from jointlot.search.patterns import ROUNDING, Pattern, Window, affordable, nearest_step
from jointlot.search.run import Run
from jointlot.search.scaling import rescale
from jointlot.search.solution import Solution
from jointlot.search.whole import add_whole_steps

ENTRIES_PER_COUNT = 40
"""About what one count adds to a MILP of the search: two limits, and a few tangents of three entries each."""


class Rounds:
    """With n rounds, a cycle T costs (A_vs + n·Σa)/T + (waiting + per_round/n)·T."""

    def __init__(self, data: Coefficients) -> None:
        self.data = data
        load = data.instance.load
        at_buyers = float(data.buyer_holding.sum())
        self.ordering = float(data.ordering.sum())
        """Σa, the cost of one round."""
        self.waiting = at_buyers * (1 - load)
        """The part of H that no number of rounds saves, since a batch is made faster than it is sold."""
        self.per_round = at_buyers * load + float(data.vendor_holding.sum())
        """The part of H that the rounds divide."""
        fixed = data.instance.options.basic_period
        self.cycles: Window = (fixed, fixed) if fixed else (data.shortest, math.inf)

    def pattern(self, count: float) -> Pattern[float]:
        fixed = self.data.setup_cost + count * self.ordering
        return Pattern(fixed, self.waiting + self.per_round / count, count, *self.cycles, self.data.step)

    def plan(self, count: int, cycle: float) -> Plan:
        sizes = zip(self.data.names, self.data.demand * cycle / count, strict=True)
        buyers = tuple(Delivery(name=name, shipment_size=size) for name, size in sizes)
        return Plan(cycle_time=cycle, shipments=count, buyers=buyers)

    def plan_in(self, solution: Solution) -> Plan:
        """The plan in a solution of the MILP or of the nonlinear model."""
        count = solution.count
        pattern = self.pattern(count)
        if given := solution.facts.get("given_cycle"):
            return self.plan(count, given)
        if solution.polish:
            return self.plan(count, pattern.best_cycle)
        if solution.form == "minlp":
            solved = solution.value("cycle") * solution.facts["unit"]
        elif solution.value("solved_cycle"):
            solved = solution.value("solved_cycle")
        else:  # The MILP has a cycle for each count, in units of its best one. Older files of it record no form.
            solved = solution.value("cycle", count) * pattern.best_cycle
        cycle = nearest_step(min(max(solved, pattern.shortest), pattern.longest), self.data.step)
        return self.plan(count, cycle or pattern.best_cycle)


class EqualShipments(Rounds):
    """The rounds as the count search sees them. Its methods are described in `search/count_search.py`."""

    def __init__(self, data: Coefficients, run: Run[Plan]) -> None:
        super().__init__(data)
        self.run = run
        self.known_cycles: list[float] = []
        """Of the solutions so far, where a user's additions have moved them from the best. Tangents touch there."""

    def relax(self, fewest: int, most: float) -> float:
        """A lower bound on all counts from `fewest` to `most`: the better of two."""
        if self._never_pays(fewest):
            return math.inf
        # K rises with the count and H falls, so each is taken at its own best end.
        least_fixed = self.pattern(fewest).fixed
        least_holding = self.pattern(most).holding
        shortest, longest = self.run.allowed("cycle_time")
        cycles = max(self.cycles[0], shortest), min(self.cycles[1], longest)
        easiest = Pattern(least_fixed, least_holding, None, *cycles, self.data.step)
        # Let the time between rounds be free of the cycle. Batch and rounds are then two economic order quantities.
        batch = Pattern(self.data.setup_cost, self.waiting, None, *cycles)
        rounds = 2 * math.sqrt(self.ordering * self.per_round)
        return max(easiest.least_cost, batch.least_cost + rounds)

    def _never_pays(self, count: int) -> bool:
        """Where more rounds save no stock, one round is best, unless the user's rules bar it."""
        return count > 1 and not self.per_round and self.run.has_no_additions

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

    def _window(self, fixed: float, holding: float, ceiling: float) -> Window:
        """The cycles within the limits at which fixed/T + holding·T is no more than the ceiling."""
        shortest, longest = self.cycles
        if shortest >= longest:
            return self.cycles
        low, high = (min(max(end, shortest), longest) for end in affordable(fixed, holding, ceiling))
        return low, high

    def whole_entries(self, counts: Sequence[int], ceiling: float, tolerance: float) -> float:
        windows = (self._window(pattern.fixed, pattern.holding, ceiling) for pattern in map(self.pattern, counts))
        return sum(10 + 3 * tangents.needed(*window, tolerance) for window in windows)

    def _tangent_points(self, window: Window, unit: float, tolerance: float) -> list[float]:
        """For one count. The window and the points are in units of its best cycle, which is `unit` long."""
        points = [*tangents.spread(*window, tolerance, (cycle / unit for cycle in self.known_cycles)), 1.0]
        if step := self.data.step:  # The cost is then exact at the best multiple and at those beside it.
            beside = (1 - step / unit, 1 + step / unit)
            points += [point for point in beside if point > ROUNDING]  # The first multiple has none below it.
        return points

    def build(self, counts: Sequence[int], ceiling: float, tolerance: float | None = None) -> Model:
        """The MILP that chooses among the counts, for plans that cost no more than the ceiling.

        Each count's cycle is in units of its best cycle, where a tangent touches. Elsewhere the tangents miss a share
        `tolerance` of 1/T at most.
        """
        patterns = {n: self.pattern(n) for n in counts}
        unit = {n: patterns[n].best_cycle for n in counts}
        window: dict[int, Window] = {}
        points: dict[int, list[float]] = {}
        for n, pattern in patterns.items():
            low, high = self._window(pattern.fixed, pattern.holding, ceiling)
            window[n] = (low / unit[n], high / unit[n])
            points[n] = self._tangent_points(window[n], unit[n], tolerance or tangents.FILE_TOLERANCE)

        model = pyo.ConcreteModel("equal_shipments")
        model.form = "milp"
        add_count_choice(model, counts)
        model.cycle = pyo.Var(model.counts, domain=pyo.NonNegativeReals, doc="T, or 0 if the count is not chosen")
        model.frequency = pyo.Var(model.counts, domain=pyo.NonNegativeReals, doc="1/T")

        @model.Constraint(model.counts)
        def shortest_cycle(model: Model, n: int) -> Row:
            """The cycle holds the setup and the production."""
            return model.cycle[n] >= window[n][0] * model.chosen[n]

        @model.Constraint(model.counts)
        def longest_cycle(model: Model, n: int) -> Row:
            return model.cycle[n] <= window[n][1] * model.chosen[n]

        @model.Constraint([(n, p) for n in counts for p in range(len(points[n]))])
        def frequency_tangent(model: Model, n: int, p: int) -> Row:
            return model.frequency[n] >= tangents.under_reciprocal(points[n][p], model.cycle[n], model.chosen[n])

        model.cycle_time = pyo.Expression(
            expr=sum(unit[n] * model.cycle[n] for n in counts), doc="T, in the user's unit"
        )
        add_whole_steps(model, model.cycle_time.expr, self.data.step)
        model.cost = pyo.Objective(
            expr=sum(
                pattern.fixed / unit[n] * model.frequency[n] + pattern.holding * unit[n] * model.cycle[n]
                for n, pattern in patterns.items()
            )
        )
        return model

    def learn(self, model: Model) -> bool:
        """Offers the solution. A tangent touches at each count's best cycle, so only additions call for more."""
        self.offer(round(model.shipments.value))
        if self.run.has_no_additions:
            return False
        plan = self.plan_in(Solution.of(model, polish=False))
        self.run.consider(plan)
        return tangents.remember(self.known_cycles, plan.period)

    def nonlinear(self, ceiling: float) -> Model:
        """The statement, bounded to the plans that cost no more than the ceiling, and scaled."""
        fewest, most = count_range(self, ceiling, self.run)
        low, high = self._window(self.pattern(fewest).fixed, self.pattern(most).holding, ceiling)
        model = equal_shipments_model(self.data.instance)
        model.form = "minlp"
        use_file_names(model, {"cycle_time": "cycle"})
        model.shipments.bounds = (fewest, most)
        model.cycle.bounds = (low, high)
        unit = math.sqrt(low * high)
        rescale(model, [(model.cycle, unit)])
        model.unit = pyo.Param(initialize=unit, doc="the time that one unit of `cycle` stands for")
        return model

    def offer_nonlinear(self, model: Model) -> None:
        self.offer(round(model.shipments.value))
