"""The equal-shipments baseline (Ben-Daya et al. 2013): one batch per cycle, n rounds to every buyer.

"Equal shipments" in docs/proofs/schedule.md has its cost and its bounds as formulas.
"""

import math
from collections.abc import Sequence

import pyomo.environ as pyo

from jointlot.core.kinds import Model, Row
from jointlot.papers.schedule.formulations.coefficients import Coefficients
from jointlot.papers.schedule.plan import Delivery, Plan
from jointlot.papers.schedule.statement.model import equal_shipments_model
from jointlot.search import tangents
from jointlot.search.count_search import add_count_choice
from jointlot.search.file_names import use_file_names
from jointlot.search.formulation import Formulation, Scaling
from jointlot.search.patterns import ROUNDING, Pattern, Window, affordable, nearest_step
from jointlot.search.scaling import rescale
from jointlot.search.solution import Facts, Solution
from jointlot.search.whole import add_whole_steps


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
        if given := solution.facts.given_cycle:
            return self.plan(count, given)
        if solution.polish:
            return self.plan(count, pattern.best_cycle)
        if solution.facts.form == "minlp":
            solved = solution.value("cycle") * solution.facts.unit
        elif solution.value("solved_cycle"):
            solved = solution.value("solved_cycle")
        else:  # The MILP has a cycle for each count, in units of its best one. Older files of it record no form.
            solved = solution.value("cycle", count) * pattern.best_cycle
        cycle = nearest_step(min(max(solved, pattern.shortest), pattern.longest), self.data.step)
        return self.plan(count, cycle or pattern.best_cycle)

    def window_within(self, fixed: float, holding: float, ceiling: float) -> Window:
        """The cycles within the limits at which fixed/T + holding·T is no more than the ceiling."""
        shortest, longest = self.cycles
        if shortest >= longest:
            return self.cycles
        low, high = (min(max(end, shortest), longest) for end in affordable(fixed, holding, ceiling))
        return low, high

    def _tangent_points(self, window: Window, unit: float, tolerance: float, known: Sequence[float]) -> list[float]:
        """For one count. The window and the points are in units of its best cycle, which is `unit` long."""
        points = [*tangents.spread(*window, tolerance, (cycle / unit for cycle in known)), 1.0]
        if step := self.data.step:  # The cost is then exact at the best multiple and at those beside it.
            beside = (1 - step / unit, 1 + step / unit)
            points += [point for point in beside if point > ROUNDING]  # The first multiple has none below it.
        return points

    def count_model(
        self, counts: Sequence[int], ceiling: float, tolerance: float, known: Sequence[float]
    ) -> Formulation[Plan]:
        """The MILP that chooses among the counts, for plans that cost no more than the ceiling.

        Each count's cycle is in units of its best cycle, where a tangent touches. Elsewhere the tangents miss a share
        `tolerance` of 1/T at most, and touch at the `known` cycles too.
        """
        patterns = {n: self.pattern(n) for n in counts}
        unit = {n: patterns[n].best_cycle for n in counts}
        window: dict[int, Window] = {}
        points: dict[int, list[float]] = {}
        for n, pattern in patterns.items():
            low, high = self.window_within(pattern.fixed, pattern.holding, ceiling)
            window[n] = (low / unit[n], high / unit[n])
            points[n] = self._tangent_points(window[n], unit[n], tolerance, known)

        model = pyo.ConcreteModel("equal_shipments")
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
        return Formulation(
            model, Facts("milp"), self.plan_in, products=lambda: {(None, 1): {None: model.cycle_time.expr}}
        )

    def nonlinear_model(self, fewest: int, most: int, ceiling: float) -> Formulation[Plan]:
        """The statement, bounded to the plans that cost no more than the ceiling, and scaled."""
        low, high = self.window_within(self.pattern(fewest).fixed, self.pattern(most).holding, ceiling)
        model = equal_shipments_model(self.data.instance)
        file_names = {"cycle_time": "cycle"}
        use_file_names(model, file_names)
        model.shipments.bounds = (fewest, most)
        model.cycle.bounds = (low, high)
        unit = math.sqrt(low * high)
        scaling = Scaling(rescale(model, [(model.cycle, unit)]), file_names)
        return Formulation(model, Facts("minlp", unit), self.plan_in, scaling)
