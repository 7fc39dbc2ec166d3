"""The statement as SCIP gets it: with a range for the period, its two products laid bare, and scaled."""

import math

import pyomo.environ as pyo

from jointlot.papers.schedule.coefficients import Coefficients
from jointlot.papers.schedule.milp import Candidates, cap_trucks
from jointlot.papers.schedule.statement import schedule_model
from jointlot.search.patterns import Window
from jointlot.search.scaling import rescale


def nonlinear_model(
    data: Coefficients, periods: Window, candidates: Candidates | None = None, may_idle: bool = True
) -> pyo.ConcreteModel:
    """Only the `candidates` among the multipliers are left open, if any are given."""
    model, unit = schedule_model(data.instance), math.sqrt(periods[0] * periods[1])
    most_fixed, least_holding = data.fixed_range(periods)[1], float(data.holding.sum())
    model.period.bounds = periods
    cap_trucks(model, data, periods[1])
    model.frequency = pyo.Var(bounds=(1 / periods[1], 1 / periods[0]), doc="1/b")
    model.fixed = pyo.Var(bounds=(0, most_fixed), doc="K")
    model.holding = pyo.Var(bounds=(0, least_holding * data.instance.multipliers[-1]), doc="H")
    if candidates:
        _narrow(model, data, candidates, may_idle)
    model.reciprocal = pyo.Constraint(expr=model.period * model.frequency == 1)
    model.fixed_value = pyo.Constraint(expr=model.fixed == model.cost_per_period)
    model.holding_value = pyo.Constraint(expr=model.holding == model.holding_rate)
    for t, row in model.capacity_limit.items():  # Every period is long enough for a setup, so m can go.
        row.set_value(data.setup_time * model.frequency + model.period_load[t] <= 1)
    model.cost.expr = model.fixed * model.frequency + model.holding * model.period
    typical = unit, 1 / unit, most_fixed or 1.0, least_holding or 1.0
    rescale(model, zip((model.period, model.frequency, model.fixed, model.holding), typical, strict=True))
    model.unit = pyo.Param(initialize=unit, doc="the time that one unit of `period` stands for")
    return model


def _narrow(model: pyo.ConcreteModel, data: Coefficients, candidates: Candidates, may_idle: bool) -> None:
    """The narrower K and H are, the less SCIP must branch on their products."""
    for (i, k, _), w in model.assign.items():
        if k not in candidates[i]:
            w.fix(0)
    if not may_idle:
        model.setup.fix(1)
        model.del_component(model.needs_setup)
    least, most = ([pick(candidates[name]) for name in data.names] for pick in (min, max))
    fixed = (
        data.setup_cost * (not may_idle) + (data.ordering / most).sum(),
        data.setup_cost + (data.ordering / least).sum() + data.per_truck @ (model.period.ub / data.truck_lasts),
    )
    model.fixed.bounds = float(fixed[0]) * (1 - 1e-9), float(fixed[1]) * (1 + 1e-9)
    model.holding.bounds = float(data.holding @ least) * (1 - 1e-9), float(data.holding @ most) * (1 + 1e-9)
