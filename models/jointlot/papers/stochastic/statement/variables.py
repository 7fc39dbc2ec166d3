"""The stochastic model, opened to a user's additions. `papers/opening.py` describes each part."""

import math

from jointlot.additions.additions import Values
from jointlot.additions.folding import Reprice, with_prices
from jointlot.additions.linear import LinearVariables, Stated
from jointlot.core.kinds import Model
from jointlot.papers.statement import Opening, Ranged
from jointlot.papers.stochastic.check import service
from jointlot.papers.stochastic.formulations.coefficients import Coefficients
from jointlot.papers.stochastic.formulations.minlp import FILE_NAMES, exact_model
from jointlot.papers.stochastic.instance import Instance
from jointlot.papers.stochastic.plan import Plan
from jointlot.papers.stochastic.search.counts import StochasticSearch
from jointlot.papers.stochastic.statement.model import reorder_model
from jointlot.search.run import Run
from jointlot.search.scaling import in_users_units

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
    """The cost alone keeps k at S over the standard deviation. An addition might gain from a smaller one."""
    model = reorder_model(instance)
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


def stated(instance: Instance, model: Model) -> Stated:
    lot = sum(count * model.unit.value * size for count, size in model.size_at.items())
    return {(None, 1): {None: model.shipment_size.expr}, ("lot_size", 0): {None: lot}}


def ranged(instance: Instance, run: Run[Plan]) -> Ranged:
    data = Coefficients(instance, counts_are_capped=True)
    counts, sizes = StochasticSearch(data, run, one_shipment=False).ranges(run.objective)
    model = exact_model(data, counts, sizes, run.objective)
    return model, in_users_units(model, FILE_NAMES)


OPENING = Opening(
    statement=statement,
    readable=lambda instance: READABLE,
    values=values,
    repriced=repriced,
    linear=linear,
    stated=stated,
    ranged=ranged,
)
