"""The statement as SCIP gets it: with a range for the period, its two products laid bare, and scaled."""

import math

import pyomo.environ as pyo

from jointlot.papers.schedule.coefficients import Coefficients
from jointlot.papers.schedule.statement import schedule_model
from jointlot.search.patterns import Window
from jointlot.search.scaling import rescale


def nonlinear_model(data: Coefficients, periods: Window) -> pyo.ConcreteModel:
    model, unit = schedule_model(data.instance), math.sqrt(periods[0] * periods[1])
    most_fixed, least_holding = data.setup_cost + float(data.ordering.sum()), float(data.holding.sum())
    model.period.bounds = periods
    model.frequency = pyo.Var(bounds=(1 / periods[1], 1 / periods[0]), doc="1/b")
    model.fixed = pyo.Var(bounds=(0, most_fixed), doc="K")
    model.holding = pyo.Var(bounds=(0, least_holding * data.instance.multipliers[-1]), doc="H")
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
