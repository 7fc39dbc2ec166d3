"""The whole schedule as one MILP, in logarithms: K/b + H·b is exp(ln K - ln b) + exp(ln H + ln b).

Chords lie below ln K and ln H, and tangents below each exponential. No binary is multiplied by the period.
Under a time step or limits, the period itself must be a variable, so the model is that of `linear_period`.
"""

import math
from typing import Any

import pyomo.environ as pyo

from jointlot.papers.schedule import linear_period
from jointlot.papers.schedule.coefficients import Coefficients
from jointlot.papers.schedule.milp import Candidates, all_candidates, choices, link_setups
from jointlot.search.patterns import Window
from jointlot.search.whole import add_chords, geometric, steps


def _spacing(tolerance: float) -> float:
    """At a spacing d, a chord or a tangent loses d²/8. The holding cost meets three in a row, the rest two."""
    return math.sqrt(8 * tolerance / 3)


def entries(data: Coefficients, periods: Window, tolerance: float) -> float:
    if not data.in_logarithms:
        return linear_period.entries(data, periods, tolerance)
    spread, spacing = data.instance.multipliers[-1], _spacing(tolerance)
    return 2 * data.instance.model_size + 20 * steps(1, spread, spacing) + 8 * steps(*periods, spacing)


def whole_model(
    data: Coefficients, periods: Window, tolerance: float, above: bool = False, candidates: Candidates | None = None
) -> pyo.ConcreteModel:
    """All schedules with a period in the range. To err `above`, its costs and setup time are raised to match."""
    if not data.in_logarithms:
        return linear_period.whole_model(data, periods, tolerance, above, candidates or all_candidates(data))
    (low, high), spread, spacing = periods, data.instance.multipliers[-1], _spacing(tolerance)
    model = choices(data, candidates or all_candidates(data))
    link_setups(model)
    model.log_period = pyo.Var(bounds=(math.log(low), math.log(high)), doc="ln b, with b in the instance's time unit")

    def add_exponential(name: str, exponent: Any, least: float, most: float, unit: float) -> Any:
        """A variable above the tangents of exp(exponent)/unit, which lies from `least` to `most`."""
        variable, rows = pyo.Var(domain=pyo.NonNegativeReals), pyo.ConstraintList()
        model.add_component(name, variable)
        model.add_component(f"{name}_tangent", rows)
        for point in geometric(least, most, spacing):
            rows.add(variable >= point / unit * (1 + exponent - math.log(point)))
        return unit * variable

    def add_cost(name: str, rate: Any, least: float, power: int) -> Any:
        """rate·b^power, for a rate from `least` to the largest multiplier times that."""
        if not least:
            return 0.0
        log_rate = math.log(least)
        if spread > 1:
            log_rate += add_chords(model, f"log_{name}", rate / least, geometric(1, spread, spacing), math.log)
        ends = sorted(least * period**power for period in periods)
        unit = math.sqrt(ends[0] * ends[1] * spread)
        return add_exponential(f"{name}_cost", log_rate + power * model.log_period, ends[0], ends[1] * spread, unit)

    setup_share = 0.0
    if setup := data.setup_time / (1 - above * tolerance / 3):
        setup_share = add_exponential("setup_share", math.log(setup) - model.log_period, setup / high, setup / low, 1.0)
        model.log_period.ub += above * tolerance

    @model.Constraint(model.periods)
    def capacity_limit(model: pyo.ConcreteModel, t: int) -> Any:
        """Setup and production fit in the period."""
        return model.period_load[t] + setup_share <= 1

    fixed = add_cost("fixed", model.cost_per_period, (data.setup_cost + float(data.ordering.sum())) / spread, -1)
    holding = add_cost("holding", model.holding_rate, float(data.holding.sum()), 1)
    model.cost = pyo.Objective(expr=(fixed + holding) / (1 - above * 2 * tolerance / 3))
    return model
