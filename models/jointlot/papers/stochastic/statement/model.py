"""Stochastic demand as Ben-Daya and Hariga (2004) state it, in the user's units. Numbers are their equations.

See "Formulation" in docs/proofs/stochastic.md.
"""

from collections.abc import Callable

import pyomo.environ as pyo

from jointlot.algebra import normal
from jointlot.core.kinds import Expr, Model
from jointlot.papers.stochastic.instance import Instance
from jointlot.papers.template import Namer, unnamed


def reorder_model(instance: Instance, name: Namer = unnamed, loss: Callable[[Expr], Expr] | None = None) -> Model:
    """The buyer calls for a shipment at its reorder point. A larger shipment takes longer to make.

    `loss` is (4) ψ(k), the standard normal loss function. Without it, the model calls ours in Python.
    """
    vendor = instance.vendor
    buyer = instance.buyer
    utilisation = buyer.demand / vendor.production_rate

    model = pyo.ConcreteModel("stochastic")
    model.shipments = pyo.Var(domain=pyo.PositiveIntegers, doc="n: shipments per lot")
    model.shipment_size = pyo.Var(domain=pyo.PositiveReals, doc="Q: units per shipment")
    model.lot_size = pyo.Var(domain=pyo.PositiveReals, doc="n·Q")
    model.reorder_point = pyo.Var(domain=pyo.NonNegativeReals, doc="s")
    model.safety_factor = pyo.Var(domain=pyo.NonNegativeReals, doc="k; below 0 the cost would fall without end")
    model.safety_stock = pyo.Var(domain=pyo.NonNegativeReals, doc="S")
    model.lead_time_std = pyo.Var(domain=pyo.NonNegativeReals, doc="σ·√L: the standard deviation of lead-time demand")
    model.units_short = pyo.Var(domain=pyo.NonNegativeReals, doc="b(s, L): the expected units short per shipment")
    if loss is None:
        loss = model.loss = pyo.ExternalFunction(normal.loss)
    lead_time = name(model, "lead_time", model.shipment_size / vendor.production_rate + buyer.fixed_delay, "L")

    model.whole_lot = pyo.Constraint(
        expr=model.lot_size == model.shipments * model.shipment_size,
        doc="A lot goes out in n equal shipments.",
    )
    model.spread_value = pyo.Constraint(
        expr=model.lead_time_std**2 == buyer.demand_std**2 * lead_time,
        doc="Demand in the lead time L = Q/P + b is normal.",
    )
    model.point_value = pyo.Constraint(
        expr=model.reorder_point == buyer.demand * lead_time + model.safety_stock,
        doc="(3) The reorder point covers the mean demand of a lead time, and the safety stock.",
    )
    model.safety_value = pyo.Constraint(
        expr=model.safety_stock >= model.safety_factor * model.lead_time_std,
        doc="(3) That stock is k standard deviations.",
    )
    model.short_value = pyo.Constraint(
        expr=model.units_short == model.lead_time_std * loss(model.safety_factor),
        doc="(2) What demand goes beyond it waits.",
    )

    cost_per_shipment = buyer.shipment_cost + buyer.backorder_cost * model.units_short
    cost_per_lot = buyer.order_cost + vendor.setup_cost
    buyer_stock = name(model, "buyer_stock", model.shipment_size / 2 + model.safety_stock, "the mean")
    vendor_stock = ((1 - utilisation) * model.lot_size + (2 * utilisation - 1) * model.shipment_size) / 2
    vendor_stock = name(model, "vendor_stock", vendor_stock, "the mean")
    model.cost = pyo.Objective(
        expr=buyer.demand * cost_per_shipment / model.shipment_size
        + buyer.demand * cost_per_lot / model.lot_size
        + buyer.holding_cost * buyer_stock
        + vendor.holding_cost * vendor_stock,
        doc="(1)",
    )

    if instance.options.whole_units:
        _require_whole_units(model)
    return model


def _require_whole_units(model: Model) -> None:
    """Not in the paper's model, though its procedure rounds both: Q and s are whole numbers."""
    model.reorder_point.domain = pyo.NonNegativeIntegers
    # Q gets an integer twin, so that Q itself can still be scaled for a solver.
    model.whole_size = pyo.Var(domain=pyo.PositiveIntegers)
    model.size_is_whole = pyo.Constraint(expr=model.shipment_size == model.whole_size, doc="Units cannot be split.")
