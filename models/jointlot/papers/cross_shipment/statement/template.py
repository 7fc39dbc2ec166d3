"""The statement as a template. `papers/template.py` describes each part."""

from jointlot.core.kinds import Model, Values
from jointlot.papers.cross_shipment.instance import Instance
from jointlot.papers.cross_shipment.plan import Plan
from jointlot.papers.cross_shipment.statement.variables import statement
from jointlot.papers.template import Caps, Template, named


def template(instance: Instance, caps: Caps) -> Model:
    model = statement(instance, named)
    into, _ = instance.lanes_by_buyer()
    loads = {i: model.direct_count[i] + sum(model.lane_count[k] for k in into[i]) for i in into}
    arriving = {i: model.direct_flow[i] + sum(model.lane_flow[k] for k in into[i]) for i in into}
    named(model, "interval", {i: model.cycle_time / loads[i] for i in into}, "the mean time between a buyer's loads")
    named(model, "shipment_size", {i: arriving[i] / loads[i] for i in into}, "the mean size of those loads")
    return model


def other_values(instance: Instance, plan: Plan, caps: Caps) -> Values:
    return {("time_step.steps", None): plan.cycle_time / instance.time_step} if instance.time_step else {}


def left_out(instance: Instance) -> dict[str, str]:
    return {"options.time_step": "options.cycle_time fixes the cycle"} if instance.fixed_cycle else {}


TEMPLATE = Template(model=template, other_values=other_values, left_out=left_out)
