"""The stochastic model as a MINLP. SCIP has no error function, so tangents stand for the convex ψ."""

import math
from typing import Any

import numpy as np
import pyomo.environ as pyo

from jointlot.solving.patterns import Window
from jointlot.stochastic.terms import Terms, loss, tail


def nonlinear_model(terms: Terms, counts: tuple[int, int], sizes: Window) -> pyo.ConcreteModel:
    """Sizes are in units of a typical one. Safety stock is in units of that size's σ·√L."""
    (low, high), buyer = sizes, terms.buyer
    unit = math.sqrt(low * high)
    typical = terms.spread(unit) or 1.0
    most_safety = terms.best_factor(low) * terms.spread(high) + terms.whole

    model = pyo.ConcreteModel("stochastic")
    model.nonlinear = True
    model.unit = pyo.Param(initialize=unit)
    model.shipments = pyo.Var(domain=pyo.PositiveIntegers, bounds=counts, doc="n")
    model.size = pyo.Var(bounds=(low / unit, high / unit), doc="Q")
    model.lot = pyo.Var(bounds=(low / unit / counts[1] * counts[0], high / unit), doc="n·Q, over the largest n")
    model.safety = pyo.Var(bounds=(0, most_safety / typical), doc="k·σ·√L")
    model.whole_lot = pyo.Constraint(expr=counts[1] * model.lot == model.shipments * model.size)
    lead_time = terms.lead_time(unit * model.size) if terms.lead_time(1.0) > terms.lead_time(0.0) else buyer.fixed_delay
    if terms.whole:
        model.whole_size = pyo.Var(domain=pyo.PositiveIntegers)
        model.reorder_point = pyo.Var(domain=pyo.NonNegativeIntegers, doc="s")
        model.size_is_whole = pyo.Constraint(expr=model.whole_size == unit * model.size)
        model.point_value = pyo.Constraint(
            expr=model.reorder_point == buyer.demand * lead_time + typical * model.safety
        )

    backorders = 0.0
    if terms.spread(high) and terms.shortage:
        weight = max(terms.shortage / (unit * buyer.holding_cost), 1.0)
        model.spread = pyo.Var(bounds=(terms.spread(low) / typical, terms.spread(high) / typical), doc="σ·√L")
        model.short = pyo.Var(bounds=(0, weight * model.spread.ub), doc="σ·√L·ψ(k), weighted to be near 1")
        model.spread_value = pyo.Constraint(expr=model.spread**2 >= lead_time / terms.lead_time(unit))
        around = 1 / terms.spread(low) if terms.whole else 0.0
        first, last = max(terms.best_factor(high) - around, 0.0), min(terms.best_factor(low) + around, 12.0)
        factors = np.linspace(first, max(first, last), min(math.ceil(abs(last - first) / 0.005), 600) + 2).tolist()

        @model.Constraint(range(len(factors)))
        def loss_tangent(model: Any, p: int) -> Any:
            k = factors[p]
            return model.short >= weight * (loss(k) + k * tail(k)) * model.spread - weight * tail(k) * model.safety

        backorders = terms.shortage * typical / (weight * unit) * model.short / model.size

    lot_unit = unit * counts[1]
    model.cost = pyo.Objective(
        expr=terms.shipping / unit / model.size
        + terms.stocking * unit * model.size
        + buyer.holding_cost * typical * model.safety
        + backorders
        + terms.lot_fixed / lot_unit / model.lot
        + terms.lot_holding * lot_unit * model.lot
    )
    return model
