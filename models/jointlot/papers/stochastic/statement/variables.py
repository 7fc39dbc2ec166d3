"""The statement's variables and prices, as shared code sees them. `papers/statement.py` describes each part."""

import math

import pyomo.environ as pyo

from jointlot.algebra import normal
from jointlot.algebra.normal import normal_loss
from jointlot.core.kinds import Model, Values
from jointlot.papers.statement import Reprice, Statement, with_prices
from jointlot.papers.stochastic.check import service
from jointlot.papers.stochastic.instance import Instance
from jointlot.papers.stochastic.plan import Plan
from jointlot.papers.stochastic.statement.model import reorder_model
from jointlot.search.side import LinearVariables

READABLE = (
    "shipments",
    "shipment_size",
    "lot_size",
    "reorder_point",
    "safety_factor",
    "units_short",
    "safety_stock",
    "lead_time_std",
)


def statement(instance: Instance) -> Model:
    """The cost alone keeps k at S over the standard deviation. A side cost might gain from a smaller one."""
    model = reorder_model(instance, loss=normal_loss)
    model.loss = pyo.ExternalFunction(normal.loss)  # A released name of the statement.
    if instance.buyer.demand_std and (instance.buyer.fixed_delay or math.isfinite(instance.vendor.production_rate)):
        model.safety_value.set_value(model.safety_stock == model.safety_factor * model.lead_time_std)
    else:  # Demand in a lead time is certain, and a plan then has k = 0.
        model.safety_factor.ub = 0
    return model


def values(instance: Instance, plan: Plan) -> Values:
    figures = service(instance, plan)
    std = instance.buyer.demand_std * math.sqrt(figures["lead_time"])
    by_name = {
        "shipments": plan.shipments,
        "shipment_size": plan.shipment_size,
        "lot_size": plan.shipments * plan.shipment_size,
        "reorder_point": instance.buyer.demand * figures["lead_time"] + figures["safety_stock"],
        "safety_factor": figures["safety_stock"] / std if std else 0.0,
        "units_short": figures["units_short"],
        "safety_stock": figures["safety_stock"],
        "lead_time_std": std,
    }
    return {(name, None): value for name, value in by_name.items()}


def repriced(instance: Instance, price: Reprice) -> Instance:
    vendor = with_prices(instance.vendor, price, "holding_cost")
    buyer = with_prices(instance.buyer, price, "order_cost", "shipment_cost", "backorder_cost", "holding_cost")
    return instance.model_copy(update={"vendor": vendor, "buyer": buyer})


def linear(instance: Instance) -> LinearVariables:
    """The MILP takes the best reorder point for each size, so it has no variable for the safety stock."""
    return LinearVariables("shipment_size", ("shipments",), others=("lot_size",), fixes_cycle=False)


STATEMENT = Statement(
    model=statement,
    readable=lambda instance: READABLE,
    values=values,
    repriced=repriced,
    linear=linear,
)
