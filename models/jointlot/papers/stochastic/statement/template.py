"""The statement as a template. `papers/template.py` describes each part."""

import math

import pyomo.environ as pyo
from pyomo.core.expr import NPV_Expr_ifExpression

from jointlot.algebra.normal import normal_loss
from jointlot.core.kinds import Expr, Model, Values
from jointlot.core.symbols import is_decided, is_finite
from jointlot.papers.stochastic.instance import Instance
from jointlot.papers.stochastic.plan import Plan
from jointlot.papers.stochastic.statement.model import reorder_model
from jointlot.papers.template import Caps, Template, named


def template(instance: Instance, caps: Caps) -> Model:
    buyer = instance.buyer
    model = reorder_model(instance, named, normal_loss)

    # Solved for the standard deviation, the row gives that a range from the lead time's.
    model.spread_value.set_value(model.lead_time_std == buyer.demand_std * pyo.sqrt(model.lead_time))

    # As in the statement, k is just S over the standard deviation, or 0 if demand in a lead time is certain.
    has_lead_time = 1 if is_finite(instance.vendor.production_rate) else _if_positive(buyer.fixed_delay, 1)
    is_uncertain = _if_positive(buyer.demand_std, 1) * has_lead_time
    model.safety_value.set_value(is_uncertain * model.safety_stock == model.safety_factor * model.lead_time_std)
    model.safety_factor.setub(_if_positive(is_uncertain, math.inf))

    named(model, "interval", model.shipment_size / buyer.demand, "the mean time between shipments")
    named(model, "cycle_time", model.lot_size / buyer.demand, "the mean time between lots")
    return model


def _if_positive(number: Expr, value: float) -> Expr:
    """The value, or else 0. It follows each change to a `Param`. A variable counts as positive."""
    return value if is_decided(number) else NPV_Expr_ifExpression((number > 0, value, 0))


def other_values(instance: Instance, plan: Plan, caps: Caps) -> Values:
    return {("whole_size", None): plan.shipment_size}


TEMPLATE = Template(model=template, other_values=other_values)
