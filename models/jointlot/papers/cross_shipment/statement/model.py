"""Cross-shipments as Karam (2019) states them, in the user's units. Numbers are the thesis's equations.

What is ours, such as the physical costing, is in `ours.py`.
"""

import pyomo.environ as pyo

from jointlot.core.kinds import Expr, Model, Row, Variable
from jointlot.core.symbols import is_finite
from jointlot.papers.cross_shipment.instance import Instance
from jointlot.papers.cross_shipment.statement import ours
from jointlot.papers.template import Namer, unnamed


def network_model(instance: Instance, name: Namer = unnamed) -> Model:
    """The thesis's model, and then what the instance uses of ours."""
    model = thesis_model(instance, name)
    ours.forbid_endless_loops(model, instance)
    if instance.physical:
        ours.use_physical_costing(model, instance)
    ours.add_unit_costs(model, instance)
    ours.limit_cycle(model, instance)
    return model


def thesis_model(instance: Instance, name: Namer = unnamed) -> Model:
    """In each cycle the vendor sends loads to some buyers, who pass goods on to the others over lanes."""
    vendor = instance.vendor
    rate = vendor.production_rate
    buyer = {b.name: b for b in instance.buyers}
    lane = instance.directed_lanes()
    into, out_of = instance.lanes_by_buyer()

    model = pyo.ConcreteModel("cross_shipment")
    model.buyers = pyo.Set(initialize=list(buyer))
    model.lanes = pyo.Set(dimen=2, initialize=list(lane))

    model.cycle_time = pyo.Var(domain=pyo.PositiveReals, doc="T")
    model.direct_used = pyo.Var(model.buyers, domain=pyo.Binary, doc="the vendor ships to i")
    model.lane_used = pyo.Var(model.lanes, domain=pyo.Binary, doc="i ships to j")
    model.direct_count = pyo.Var(model.buyers, domain=pyo.NonNegativeIntegers, doc="n_i: loads per cycle (11)")
    model.lane_count = pyo.Var(model.lanes, domain=pyo.NonNegativeIntegers, doc="n_ij (10)")
    model.direct_size = pyo.Var(model.buyers, domain=pyo.NonNegativeReals, doc="q_i: units per load (12)")
    model.lane_size = pyo.Var(model.lanes, domain=pyo.NonNegativeReals, doc="q_ij (13)")
    model.direct_flow = pyo.Var(model.buyers, domain=pyo.NonNegativeReals, doc="n_i·q_i: units per cycle")
    model.lane_flow = pyo.Var(model.lanes, domain=pyo.NonNegativeReals, doc="n_ij·q_ij")

    model.loads = pyo.ConstraintList(doc="A link in use has whole loads, which carry its flow.")
    for used, count, size, flow in links(model):
        model.loads.add(count >= used)
        model.loads.add(flow == count * size)
        model.loads.add(size <= flow)

    @model.Constraint(model.buyers)
    def loads_need_link(model: Model, i: str) -> Row:
        """Any other link has none."""
        return model.direct_count[i] * (1 - model.direct_used[i]) <= 0

    @model.Constraint(model.lanes)
    def loads_need_lane(model: Model, i: str, j: str) -> Row:
        return model.lane_count[i, j] * (1 - model.lane_used[i, j]) <= 0

    @model.Constraint(model.buyers)
    def balance(model: Model, i: str) -> Row:
        """(4) Each buyer keeps just its demand."""
        arriving = sum(model.lane_flow[k] for k in into[i])
        leaving = sum(model.lane_flow[k] for k in out_of[i])
        return model.direct_flow[i] + arriving - leaving == buyer[i].demand * model.cycle_time

    @model.Constraint(model.buyers)
    def sources(model: Model, i: str) -> Row:
        """Each buyer has a source."""
        return model.direct_used[i] + sum(model.lane_used[k] for k in into[i]) >= 1

    @model.Constraint(model.buyers)
    def direct_room(model: Model, i: str) -> Row:
        """(5) A buyer holds what the vendor sends, less what it sells until the last load comes."""
        sold_meanwhile = (model.direct_flow[i] - model.direct_size[i]) * buyer[i].demand / rate
        return within(model.direct_flow[i] - sold_meanwhile, buyer[i].warehouse_capacity)

    @model.Constraint([i for i in buyer if into[i]])
    def lane_room(model: Model, i: str) -> Row:
        """(6) A buyer holds one load of each lane in, less one of each lane out."""
        arriving = sum(model.lane_size[k] for k in into[i])
        leaving = sum(model.lane_size[k] for k in out_of[i])
        return within(arriving - leaving, buyer[i].warehouse_capacity)

    @model.Constraint(model.buyers)
    def vendor_room(model: Model, i: str) -> Row:
        """(7) The vendor holds each load while it is made."""
        return within(model.direct_size[i], vendor.warehouse_capacity)

    @model.Constraint(model.buyers)
    def direct_truck(model: Model, i: str) -> Row:
        """(8) A load from the vendor fits its truck."""
        return within(model.direct_size[i], buyer[i].truck_capacity)

    @model.Constraint(model.lanes)
    def lane_truck(model: Model, i: str, j: str) -> Row:
        """(9) So does a load on a lane."""
        return within(model.lane_size[i, j], lane[i, j].truck_capacity)

    @model.Expression()
    def cost_per_cycle(model: Model) -> Expr:
        """K: the setup and all loads."""
        direct = sum(buyer[i].order_cost * n for i, n in model.direct_count.items())
        return vendor.setup_cost + direct + sum(lane[k].cost * n for k, n in model.lane_count.items())

    @model.Expression(model.buyers)
    def buyer_stock(model: Model, i: str) -> Expr:
        """(2) The mean, as if the buyer sold all that the vendor sends it."""
        load = buyer[i].demand / rate
        return (model.direct_flow[i] * (1 - load) + model.direct_size[i] * load) / 2

    @model.Objective()
    def cost(model: Model) -> Expr:
        """(3), with the vendor's stock of (1)."""
        vendor_stock = sum(model.direct_flow[i] * model.direct_size[i] for i in buyer) / (2 * rate) / model.cycle_time
        vendor_stock = name(model, "vendor_stock", vendor_stock, "(1) The mean.")
        at_buyers = sum(buyer[i].holding_cost * model.buyer_stock[i] for i in buyer)
        return model.cost_per_cycle / model.cycle_time + vendor.holding_cost * vendor_stock + at_buyers

    return model


def links(model: Model) -> list[tuple[Variable, Variable, Variable, Variable]]:
    """(used, count, size, flow) of each direct link, then of each lane."""
    direct = [
        (model.direct_used[i], model.direct_count[i], model.direct_size[i], model.direct_flow[i]) for i in model.buyers
    ]
    lanes = [(model.lane_used[k], model.lane_count[k], model.lane_size[k], model.lane_flow[k]) for k in model.lanes]
    return direct + lanes


def within(amount: Expr, capacity: float) -> Row:
    return amount <= capacity if is_finite(capacity) else pyo.Constraint.Skip
