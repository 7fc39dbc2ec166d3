"""The schedule with its basic period as a variable."""

import math
from typing import Any

import pyomo.environ as pyo

from jointlot.schedule.formulation import choices, full_menu, link_setups
from jointlot.schedule.terms import Terms
from jointlot.solving.patterns import Window


def nonlinear_model(terms: Terms, periods: Window) -> pyo.ConcreteModel:
    """The whole problem as a MINLP: K/b + H·b. The period is in units of the middle of its range."""
    unit = math.sqrt(periods[0] * periods[1])
    model = choices(terms, full_menu(terms))
    model.nonlinear = True
    link_setups(model)
    model.period = pyo.Var(bounds=(periods[0] / unit, periods[1] / unit), doc="b")
    model.frequency = pyo.Var(bounds=(unit / periods[1], unit / periods[0]), doc="1/b")
    model.reciprocal = pyo.Constraint(expr=model.period * model.frequency == 1)

    @model.Constraint(model.periods)
    def capacity_limit(model: Any, t: int) -> Any:
        """Setup and production fit in the period."""
        return model.period_load[t] + terms.setup_time / unit * model.frequency <= 1

    fixed_unit = terms.setup_cost + float(terms.ordering.sum()) or 1.0
    holding_unit = float(terms.holding.sum()) or 1.0
    model.fixed = pyo.Var(bounds=(0, 1), doc="K, as a share of its largest value")
    model.holding = pyo.Var(bounds=(0, terms.instance.multipliers[-1]), doc="H, as a multiple of its least value")
    model.fixed_value = pyo.Constraint(expr=model.fixed == model.cost_per_period / fixed_unit)
    model.holding_value = pyo.Constraint(expr=model.holding == model.holding_rate / holding_unit)
    model.cost = pyo.Objective(
        expr=fixed_unit / unit * model.fixed * model.frequency + holding_unit * unit * model.holding * model.period
    )
    return model
