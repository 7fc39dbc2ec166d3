"""The statement as SCIP gets it: with a range for the period, its two products laid bare, and scaled."""

import math
from functools import partial

import numpy as np
import pyomo.environ as pyo

from jointlot.core.kinds import Model
from jointlot.papers.schedule.formulations.coefficients import Coefficients
from jointlot.papers.schedule.formulations.milp import Candidates, cap_trucks, set_up_every_period
from jointlot.papers.schedule.formulations.way_back import plan_in
from jointlot.papers.schedule.plan import Plan
from jointlot.papers.schedule.statement.model import schedule_model
from jointlot.search.file_names import use_file_names
from jointlot.search.formulation import Formulation, Scaling
from jointlot.search.patterns import ROUNDING, Window
from jointlot.search.scaling import rescale
from jointlot.search.solution import Facts

FILE_NAMES = {"basic_period": "period"}
"""The statement's name, and that in exported files and built models, on which other programs rely."""
ENTRIES_PER_SLOT = 1.5
"""Each slot stands in a row for setups, and in one for capacity."""


def nonlinear_model(
    data: Coefficients, periods: Window, candidates: Candidates | None = None, may_idle: bool = True
) -> Formulation[Plan]:
    """All schedules with a period in the range.

    If `candidates` are given, only those multipliers are left open, and unless it `may_idle` each period has a setup.
    """
    low, high = periods
    _, most_fixed = data.fixed_range(periods)
    most_holding = data.least_holding * data.instance.multipliers[-1]

    model = schedule_model(data.instance)
    use_file_names(model, FILE_NAMES)
    model.period.bounds = periods
    cap_trucks(model, data, high)

    # With a variable each for 1/b, K and H, the cost has two products, where the statement has two for each slot.
    model.frequency = pyo.Var(bounds=(1 / high, 1 / low), doc="1/b")
    model.fixed = pyo.Var(bounds=(0, most_fixed), doc="K")
    model.holding = pyo.Var(bounds=(0, most_holding), doc="H")
    # A start that leans on the check's tolerance can be cheaper than any schedule, and then no multiplier pays.
    if candidates and all(candidates.values()):
        _narrow(model, data, candidates, may_idle)
    model.reciprocal = pyo.Constraint(expr=model.period * model.frequency == 1)
    model.fixed_value = pyo.Constraint(expr=model.fixed == model.cost_per_period)
    model.holding_value = pyo.Constraint(expr=model.holding == model.holding_rate)
    for t, row in model.capacity_limit.items():  # Every period is long enough for a setup, so m can go.
        row.set_value(data.setup_time * model.frequency + model.period_load[t] <= 1)
    model.cost.expr = model.fixed * model.frequency + model.holding * model.period

    unit = math.sqrt(low * high)
    typical = [
        (model.period, unit),
        (model.frequency, 1 / unit),
        (model.fixed, most_fixed or 1.0),
        (model.holding, data.least_holding or 1.0),
    ]
    scaling = Scaling(rescale(model, typical), FILE_NAMES)
    return Formulation(model, Facts("minlp", unit), partial(plan_in, data.instance), scaling)


def _narrow(model: Model, data: Coefficients, candidates: Candidates, may_idle: bool) -> None:
    """The narrower K and H are, the less SCIP must branch on their products."""
    for (i, k, _), assigned in model.assign.items():
        if k not in candidates[i]:
            assigned.fix(0)
    if not may_idle:
        set_up_every_period(model)

    smallest = np.array([min(candidates[name]) for name in data.names])
    largest = np.array([max(candidates[name]) for name in data.names])
    least_setups = 0.0 if may_idle else data.setup_cost
    least_fixed = least_setups + data.fixed_parts(largest).sum()
    most_fixed = data.setup_cost + data.fixed_parts(smallest).sum() + data.most_extra_truck_cost(model.period.ub)
    model.fixed.bounds = _widened(float(least_fixed), float(most_fixed))
    model.holding.bounds = _widened(data.holding_rate(smallest), data.holding_rate(largest))


def _widened(least: float, most: float) -> tuple[float, float]:
    """The statement sums the same terms in another order, so a schedule at an end could else fall just outside."""
    return least * (1 - ROUNDING), most * (1 + ROUNDING)
