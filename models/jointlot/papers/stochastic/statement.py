"""Stochastic demand as Ben-Daya and Hariga (2004) state it, in the user's units. Numbers are their equations."""

import pyomo.environ as pyo

from jointlot.papers.stochastic.coefficients import loss
from jointlot.papers.stochastic.instance import Instance


def reorder_model(instance: Instance) -> pyo.ConcreteModel:
    """The buyer calls for a shipment at its reorder point. A larger shipment takes longer to make."""
    vendor, buyer = instance.vendor, instance.buyer
    load = buyer.demand / vendor.production_rate

    model = pyo.ConcreteModel("stochastic")
    model.shipments = pyo.Var(domain=pyo.PositiveIntegers, doc="n: shipments per lot")
    model.size = pyo.Var(domain=pyo.PositiveReals, doc="Q: units per shipment")
    model.lot = pyo.Var(domain=pyo.PositiveReals, doc="n·Q")
    model.reorder_point = pyo.Var(domain=pyo.NonNegativeReals, doc="s")
    model.safety_factor = pyo.Var(domain=pyo.NonNegativeReals, doc="k; below 0 the cost would fall without end")
    model.safety = pyo.Var(domain=pyo.NonNegativeReals, doc="S: the safety stock")
    model.spread = pyo.Var(domain=pyo.NonNegativeReals, doc="σ·√L: the standard deviation of lead-time demand")
    model.short = pyo.Var(domain=pyo.NonNegativeReals, doc="b(s, L): the units short per shipment")
    model.loss = pyo.ExternalFunction(loss)  # (4) ψ(k), the standard normal loss function
    lead_time = model.size / vendor.production_rate + buyer.fixed_delay

    model.whole_lot = pyo.Constraint(
        expr=model.lot == model.shipments * model.size, doc="A lot goes out in n equal shipments."
    )
    model.spread_value = pyo.Constraint(
        expr=model.spread**2 == buyer.demand_std**2 * lead_time, doc="Demand in the lead time L = Q/P + b is normal."
    )
    model.point_value = pyo.Constraint(
        expr=model.reorder_point == buyer.demand * lead_time + model.safety,
        doc="(3) The reorder point covers the mean demand of a lead time, and the safety stock.",
    )
    model.safety_value = pyo.Constraint(
        expr=model.safety >= model.safety_factor * model.spread, doc="(3) That stock is k standard deviations."
    )
    model.short_value = pyo.Constraint(
        expr=model.short == model.spread * model.loss(model.safety_factor), doc="(2) What demand goes beyond it waits."
    )
    if instance.options.whole_units:
        model.reorder_point.domain = pyo.NonNegativeIntegers
        model.whole_size = pyo.Var(domain=pyo.PositiveIntegers)
        model.size_is_whole = pyo.Constraint(expr=model.size == model.whole_size, doc="Units cannot be split.")

    model.cost = pyo.Objective(
        expr=buyer.demand * (buyer.shipment_cost + buyer.backorder_cost * model.short) / model.size
        + buyer.demand * (buyer.order_cost + vendor.setup_cost) / model.lot
        + buyer.holding_cost * (model.size / 2 + model.safety)
        + vendor.holding_cost / 2 * ((1 - load) * model.lot + (2 * load - 1) * model.size),
        doc="(1)",
    )
    return model
