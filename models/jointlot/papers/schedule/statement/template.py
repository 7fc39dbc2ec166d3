"""The statement as a template. `papers/template.py` describes each part."""

from jointlot.core.kinds import Model, Values
from jointlot.papers.schedule.instance import LIMITS, Instance
from jointlot.papers.schedule.plan import Plan
from jointlot.papers.schedule.statement.variables import statement
from jointlot.papers.template import Caps, Template, named


def template(instance: Instance, caps: Caps) -> Model:
    model = statement(instance.with_options(scenario="centralized"), named)
    if instance.equal_shipments:
        intervals = dict.fromkeys(instance.buyer_names, model.cycle_time / model.shipments)
    else:
        intervals = {i: model.multiplier[i] * model.basic_period for i in model.buyers}
    named(model, "interval", intervals, "the mean time between a buyer's deliveries")
    sizes = {buyer.name: buyer.demand * model.interval[buyer.name] for buyer in instance.buyers}
    named(model, "shipment_size", sizes, "the units in one delivery")
    return model


def other_values(instance: Instance, plan: Plan, caps: Caps) -> Values:
    return {("time_step.steps", None): plan.period / instance.time_step} if instance.time_step else {}


def left_out(instance: Instance) -> dict[str, str]:
    reasons = {"options.max_multiplier": "it decides which variables the model has"}
    if not instance.uses("setup_time"):
        reasons["buyers.setup_time"] = "no buyer has one, so the model has no rows for it"
    if not instance.fleet:
        reason = "the model has no rows for it without both vendor.fleet and a trip_time"
        reasons |= dict.fromkeys(["vendor.fleet", "vendor.shift", "buyers.trip_time"], reason)
    if instance.equal_shipments:
        keys = [f"buyers.{key}" for key in (*LIMITS, "production_rate", "trip_time")]
        reasons |= dict.fromkeys([*keys, "vendor.fleet"], "the policy equal-shipments has no rows for it")
    return reasons


TEMPLATE = Template(
    model=template,
    other_values=other_values,
    vendor_also_pays=("order_cost", "release_cost", "capital_cost"),
    counts_buyers=lambda instance: instance.options.scenario == "centralized",
    absent_at_zero=("min_shipment",),
    left_out=left_out,
)
