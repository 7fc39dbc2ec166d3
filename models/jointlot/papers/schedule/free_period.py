"""The whole schedule as one MILP, with the basic period free."""

import math
from itertools import pairwise
from typing import Any

import numpy as np
import pyomo.environ as pyo

from jointlot.papers.schedule.coefficients import Coefficients
from jointlot.papers.schedule.milp import all_candidates, choices, link_setups
from jointlot.search.patterns import Window


def free_period_model(data: Coefficients, periods: Window, tolerance: float) -> pyo.ConcreteModel:
    """Chords above 1/b stand for it. So every solution is a valid schedule, priced at most `tolerance` too high.

    The period is in units of the middle of its range. Each product of it with a binary has its own variable.
    """
    unit = math.sqrt(periods[0] * periods[1])
    low, high = periods[0] / unit, periods[1] / unit
    multipliers = data.instance.multipliers
    corners = np.geomspace(low, high, math.ceil(math.log(high / low) / math.sqrt(tolerance)) + 2).tolist()
    chords = list(pairwise(corners))

    model = choices(data, all_candidates(data))
    link_setups(model)
    model.period = pyo.Var(bounds=(low, high), doc="b")
    model.frequency = pyo.Var(bounds=(1 / high, 1 / low), doc="1/b")
    model.options = pyo.Set(dimen=2, initialize=[(i, k) for i in data.names for k in multipliers])
    model.period_at = pyo.Var(model.options, domain=pyo.NonNegativeReals, doc="b at the buyer's multiplier, else 0")
    model.frequency_at = pyo.Var(model.options, domain=pyo.NonNegativeReals, doc="1/b, likewise")
    model.setup_frequency = pyo.Var(model.periods, domain=pyo.NonNegativeReals, doc="m/b")

    @model.Constraint(range(len(chords)))
    def reciprocal(model: pyo.ConcreteModel, c: int) -> Any:
        left, right = chords[c]
        return left * right * model.frequency + model.period >= left + right

    model.products = pyo.ConstraintList()
    for i in data.names:
        takes = {k: sum(model.assign[i, k, j] for j in range(1, k + 1)) for k in multipliers}
        for whole, parts in (model.period, model.period_at), (model.frequency, model.frequency_at):
            model.products.add(sum(parts[i, k] for k in multipliers) == whole)
            for k in multipliers:
                model.products.add(parts[i, k] <= whole.ub * takes[k])
                model.products.add(parts[i, k] >= whole.lb * takes[k])
        for k in multipliers:
            for point in low, 1.0, high:
                model.products.add(point * model.frequency_at[i, k] + model.period_at[i, k] / point >= 2 * takes[k])
    for t in model.periods:
        model.products.add(model.setup_frequency[t] >= model.frequency - (1 - model.setup[t]) / low)
        model.products.add(model.setup_frequency[t] >= model.setup[t] / high)

    @model.Constraint(model.periods)
    def capacity_limit(model: pyo.ConcreteModel, t: int) -> Any:
        """Setup and production fit in the period."""
        return model.period_load[t] + data.setup_time / unit * model.setup_frequency[t] <= model.setup[t]

    rates = zip(data.names, data.ordering.tolist(), data.holding.tolist(), strict=True)
    model.cost = pyo.Objective(
        expr=data.setup_cost / (unit * len(model.periods)) * sum(model.setup_frequency.values())
        + pyo.quicksum(
            ordering / (k * unit) * model.frequency_at[i, k] + holding * k * unit * model.period_at[i, k]
            for i, ordering, holding in rates
            for k in multipliers
        )
    )
    return model
