"""Cross-shipments as Karam (2019) states them, in the user's units. Numbers are the thesis's equations.

The physical costing changes the buyers' stock and (6), and gives each buyer one source.
"""

import math
from typing import Any

import pyomo.environ as pyo

from jointlot.papers.cross_shipment.instance import Instance
from jointlot.search.whole import add_whole_steps


def network_model(instance: Instance) -> pyo.ConcreteModel:
    """In each cycle the vendor sends loads to some buyers, who pass goods on to the others over lanes."""
    vendor, rate = instance.vendor, instance.vendor.production_rate
    buyer, lane = {b.name: b for b in instance.buyers}, instance.directed_lanes()
    into, out_of = ({i: list[tuple[str, str]]() for i in buyer} for _ in range(2))
    for i, j in lane:
        out_of[i].append((i, j))
        into[j].append((i, j))
    local_demand = instance.local_demand()

    model = pyo.ConcreteModel("cross_shipment")
    model.buyers = pyo.Set(initialize=list(buyer))
    model.lanes = pyo.Set(dimen=2, initialize=list(lane))

    model.cycle = pyo.Var(domain=pyo.PositiveReals, doc="T")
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
        for row in count >= used, flow == count * size, size <= flow:
            model.loads.add(row)

    @model.Constraint(model.buyers)
    def loads_need_link(model: pyo.ConcreteModel, i: str) -> Any:
        """Any other link has none."""
        return model.direct_count[i] * (1 - model.direct_used[i]) <= 0

    @model.Constraint(model.lanes)
    def loads_need_lane(model: pyo.ConcreteModel, i: str, j: str) -> Any:
        return model.lane_count[i, j] * (1 - model.lane_used[i, j]) <= 0

    @model.Constraint(model.buyers)
    def balance(model: pyo.ConcreteModel, i: str) -> Any:
        """(4) Each buyer keeps just its demand."""
        arriving, leaving = (sum(model.lane_flow[k] for k in lanes[i]) for lanes in (into, out_of))
        return model.direct_flow[i] + arriving - leaving == buyer[i].demand * model.cycle

    @model.Constraint(model.buyers)
    def sources(model: pyo.ConcreteModel, i: str) -> Any:
        """Each buyer has a source, and only one under the physical costing."""
        used = model.direct_used[i] + sum(model.lane_used[k] for k in into[i])
        return used == 1 if instance.physical else used >= 1

    @model.Constraint(model.buyers)
    def direct_room(model: pyo.ConcreteModel, i: str) -> Any:
        """(5) A buyer holds what the vendor sends, less what it sells until the last load comes."""
        sold_meanwhile = (model.direct_flow[i] - model.direct_size[i]) * buyer[i].demand / rate
        return within(model.direct_flow[i] - sold_meanwhile, buyer[i].warehouse_capacity)

    @model.Constraint([i for i in buyer if into[i]])
    def lane_room(model: pyo.ConcreteModel, i: str) -> Any:
        """(6) A buyer holds what comes by lane: a cycle's demand, or in the thesis one load less one sent on."""
        if instance.physical:
            return within(buyer[i].demand * model.cycle * (1 - model.direct_used[i]), buyer[i].warehouse_capacity)
        arriving, leaving = (sum(model.lane_size[k] for k in lanes[i]) for lanes in (into, out_of))
        return within(arriving - leaving, buyer[i].warehouse_capacity)

    @model.Constraint(model.buyers)
    def vendor_room(model: pyo.ConcreteModel, i: str) -> Any:
        """(7) The vendor holds each load while it is made."""
        return within(model.direct_size[i], vendor.warehouse_capacity)

    @model.Constraint(model.buyers)
    def direct_truck(model: pyo.ConcreteModel, i: str) -> Any:
        """(8) A load from the vendor fits its truck."""
        return within(model.direct_size[i], buyer[i].truck_capacity)

    @model.Constraint(model.lanes)
    def lane_truck(model: pyo.ConcreteModel, i: str, j: str) -> Any:
        """(9) So does a load on a lane."""
        return within(model.lane_size[i, j], lane[i, j].truck_capacity)

    @model.Constraint(model.lanes)
    def no_endless_loop(model: pyo.ConcreteModel, i: str, j: str) -> Any:
        """Not in the thesis, whose (6) rewards loops: no lane carries more than its neighbourhood sells."""
        return model.lane_flow[i, j] <= local_demand[i] * model.cycle

    @model.Expression()
    def cost_per_cycle(model: pyo.ConcreteModel) -> Any:
        """K: the setup and all loads."""
        direct = sum(buyer[i].order_cost * n for i, n in model.direct_count.items())
        return vendor.setup_cost + direct + sum(lane[k].cost * n for k, n in model.lane_count.items())

    @model.Expression(model.buyers)
    def buyer_stock(model: pyo.ConcreteModel, i: str) -> Any:
        """The mean, as in (2) or as it would really run."""
        flow, size, demand = model.direct_flow[i], model.direct_size[i], buyer[i].demand
        if instance.physical:
            return (demand * model.cycle + (flow - size) * (flow / model.cycle - 2 * demand) / rate) / 2
        return (flow * (1 - demand / rate) + size * demand / rate) / 2

    @model.Objective()
    def cost(model: pyo.ConcreteModel) -> Any:
        """(3), with the vendor's stock of (1)."""
        vendor_stock = sum(model.direct_flow[i] * model.direct_size[i] for i in buyer) / (2 * rate) / model.cycle
        at_buyers = sum(buyer[i].holding_cost * model.buyer_stock[i] for i in buyer)
        return model.cost_per_cycle / model.cycle + vendor.holding_cost * vendor_stock + at_buyers

    add_whole_steps(model, model.cycle, instance.time_step)
    return model


def links(model: pyo.ConcreteModel) -> list[tuple[Any, Any, Any, Any]]:
    """(used, count, size, flow) of each direct link, then of each lane."""
    direct = model.direct_used, model.direct_count, model.direct_size, model.direct_flow
    lanes = model.lane_used, model.lane_count, model.lane_size, model.lane_flow
    return [link for kind in (direct, lanes) for link in zip(*(part.values() for part in kind), strict=True)]


def within(amount: Any, capacity: float) -> Any:
    return amount <= capacity if math.isfinite(capacity) else pyo.Constraint.Skip
