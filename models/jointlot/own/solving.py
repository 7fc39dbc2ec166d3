"""From a model of your own to a checked result. The engine searches, and the ending is that of every solve."""

import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from jointlot.core.evaluation import Evaluation
from jointlot.core.imports import import_ahead
from jointlot.core.kinds import Floats, Progress
from jointlot.core.own import OwnInstance, OwnPlan, sign_of
from jointlot.engine.duals import duals_at
from jointlot.engine.program import Program, read_program
from jointlot.engine.proof import Proof, prove
from jointlot.errors import InputError
from jointlot.own import check, plans
from jointlot.own.model import OwnModel
from jointlot.own.template import binding_caps, help_for
from jointlot.reading.load import PlanSource
from jointlot.result import Result
from jointlot.search.history import History, Moment
from jointlot.search.problem import Problem
from jointlot.search.run import Run
from jointlot.solvers.interface import SearchStopped
from jointlot.solvers.solver import Solver
from jointlot.solving import Settings, adopt_start, audit, catch_interrupt, one_at_a_time, result_of

PAPERS_ROUTE = "template"
"""The paper's own search has proven a template."""
NO_PLAN = "no values of the variables keep all rows and bounds"


@dataclass(frozen=True)
class Search:
    """One run of the engine on a model. Its costs are those of the minimised objective."""

    own: OwnModel
    program: Program
    run: Run[OwnInstance, OwnPlan]
    history: History

    @classmethod
    def begin(cls, own: OwnModel, solver: Solver, settings: Settings, progress: Progress | None = None) -> "Search":
        """Refuses what the engine cannot take, and starts the clock."""
        if settings.method == "paper":
            raise InputError("method: a model of your own has no paper's procedure; use milp, whole or minlp")
        instance = own.instance
        sign = sign_of(instance.sense)
        program = read_program(own.model)
        if not program.is_linear:
            import_ahead("jointlot.solvers.scip")
        history = History(progress and (lambda cost, bound: progress(sign * cost, sign * bound)))
        problem = Problem[OwnInstance, OwnPlan](instance, lambda _, plan: check.as_cost(own, plan))
        run = Run.begin(problem, settings.for_search(solver), history.began + settings.time_limit, history.note)
        run.found.warn(*instance._warnings, *solver.review())
        return cls(own, program, run, history)

    def offer(self, point: Floats) -> bool:
        """Keeps the engine's point if it is the best plan yet. Returns whether it is valid."""
        if not np.isfinite(point).all():
            return False
        return not self.run.consider(plans.plan_at(self.own, self.program, point)).violations

    def by_place(self, values: Mapping[str, float]) -> dict[int, float]:
        """A start as the engine takes it."""
        return {place: values[name] for place, name in enumerate(self.program.names) if name in values}

    def prove(self, start: Mapping[str, float]) -> Proof:
        """`start` may give only some variables a value, and the engine then finds the others."""
        run = self.run
        starts = [start]
        if start and not plans.lacking(self.own, start):
            adopt_start(run, plans.whole_plan(self.own, start))
        if papers := help_for(self.own.model, run):
            starts.append(papers.start)
            if papers.start and not plans.lacking(self.own, papers.start):
                run.consider(plans.plan_near(self.own, papers.start))  # It is kept even if no time is left.
            run.found.prove(papers.bound)
        if run.is_settled:
            run.found.route = PAPERS_ROUTE
            return Proof({}, run.settings.solver.name, None)
        return prove(self.program, run, self.offer, [self.by_place(values) for values in starts if values])


def solve_own(
    own: OwnModel,
    solver: Solver,
    settings: Settings,
    start: PlanSource | None = None,
    progress: Progress | None = None,
) -> Result:
    """`progress` is told of each new objective or bound, in the model's own sense."""
    with one_at_a_time():
        values = {} if start is None else plans.given_values(own, start)
        search = Search.begin(own, solver, settings, progress)
        run = search.run
        proof = None
        duals: dict[str, float] = {}
        with catch_interrupt(run.budget.interrupt), suppress(SearchStopped):
            proof = search.prove(values)
            if run.found.plan:
                duals = duals_at(search.program, plans.point_of(search.program, run.found.plan))
        audit(run)
        if run.found.bound == math.inf:
            run.found.warn(f"Infeasible: {NO_PLAN}.")
        if run.found.plan:
            run.found.warn(*binding_caps(own.model, run.found.plan.values))
        result = replace(result_of(run, search.history), duals=duals)
        if proof:
            ranges = {name: (float(low), float(high)) for name, (low, high) in proof.ranges.items()}
            result = replace(result, solver=proof.solver or result.solver, ranges=ranges)
        if run.found.plan:
            checked = check.evaluate(own, run.found.plan)
            result = replace(result, costs=checked.costs, values=checked.values)
        return _in_own_sense(result)


def _in_own_sense(result: Result) -> Result:
    """From the figures of the minimised objective."""
    sign = sign_of(result.sense)

    def signed(cost: float | None) -> float | None:
        return None if cost is None else sign * float(cost) + 0.0  # The sum turns -0.0 into 0.0.

    return replace(
        result,
        objective=signed(result.objective),
        bound=signed(result.bound),
        gap=None if result.gap is None else float(result.gap),
        duals={name: sign * float(dual) + 0.0 for name, dual in result.duals.items()},
        _history=tuple(Moment(seconds, signed(cost), signed(bound)) for seconds, cost, bound in result._history),
    )


def evaluate_own(own: OwnModel, source: PlanSource) -> Evaluation:
    """The objective and the broken limits of a plan that the user gives."""
    warnings = list(own.instance._warnings)
    read_program(own.model)  # It refuses what the check would pass over, such as an SOS constraint.
    return replace(check.evaluate(own, plans.whole_plan(own, plans.given_values(own, source))), warnings=warnings)
