"""The whole network as a MINLP. Flows are in units of the mean demand, and the cycle in units of a good one."""

import math
from typing import Any

import pyomo.environ as pyo

from jointlot.cross_shipment.bounds import Bounds
from jointlot.cross_shipment.formulation import Layout, links
from jointlot.cross_shipment.menu import FORCED_COUNT
from jointlot.cross_shipment.network import Network, trucks


def nonlinear_model(network: Network, ceiling: float, cycle: float | None = None) -> pyo.ConcreteModel:
    """All plans that cost no more than the ceiling, at one cycle or at any."""
    layout, bounds = Layout(network), Bounds(network)
    low, high = (cycle, cycle) if cycle else bounds.cycle_range(ceiling)
    time, spare = math.sqrt(low * high), bounds.spare_money(ceiling, cycle)
    local = {name: network.local_demand[i] / layout.unit for name, i in layout.buyer.items()}

    def most_loads(cost: float, buyer: int, truck: float) -> int:
        if cost:
            return 1 + math.floor(spare / cost)
        return trucks(network.local_demand[buyer] * high, truck) + FORCED_COUNT

    most_direct = {name: most_loads(network.order_cost[i], i, network.truck[i]) for name, i in layout.buyer.items()}
    model = links(layout, lambda a: most_loads(network.arcs[a].cost, network.arcs[a].tail, network.arcs[a].truck))
    model.nonlinear = True
    model.cycle = pyo.Var(bounds=(low / time, high / time), doc="T")
    model.frequency = pyo.Var(bounds=(time / high, time / low), doc="1/T")
    model.direct_count = pyo.Var(
        model.buyers, domain=pyo.NonNegativeIntegers, bounds=lambda _, i: (0, most_direct[i]), doc="n_i"
    )
    model.direct_size = pyo.Var(model.buyers, bounds=lambda _, i: (0, local[i]), doc="q_i/T")
    model.lane_size = pyo.Var(model.lanes, bounds=lambda _, i, j: (0, local[i]), doc="q_ij/T")
    model.reciprocal = pyo.Constraint(expr=model.cycle * model.frequency == 1)

    model.loads = pyo.ConstraintList(doc="a link in use has whole loads, which carry its flow")
    for i in model.buyers:
        model.loads.add(model.direct_count[i] <= most_direct[i] * model.direct_used[i])
    direct = [
        (i, model.direct_used[i], model.direct_count[i], model.direct_size[i], model.direct_flow[i])
        for i in model.buyers
    ]
    lanes = [
        (k[0], model.lane_used[k], model.lane_count[k], model.lane_size[k], model.lane_flow[k]) for k in model.lanes
    ]
    for i, used, count, size, flow in direct + lanes:
        flow.setub(local[i])
        for row in count >= used, flow == count * size, size <= flow, flow <= local[i] * used:
            model.loads.add(row)

    model.limits = pyo.ConstraintList(doc="trucks and warehouses")

    never_reached = sum(network.demand) * high * len(network.names)

    def within(rate: Any, capacity: float) -> None:
        if capacity < never_reached:
            model.limits.add(rate <= capacity / (time * layout.unit) * model.frequency)

    holding = 0
    for name, i in layout.buyer.items():
        flow, size = model.direct_flow[name], model.direct_size[name]
        within(size, network.truck[i])
        within(flow - (flow - size) * network.load[i], network.room[i])
        if layout.into[name] and network.physical:
            within(layout.demand[name] * (1 - model.direct_used[name]), network.room[i])
        elif layout.into[name]:
            arriving, leaving = (sum(model.lane_size[k] for k in ways[name]) for ways in (layout.into, layout.out_of))
            within(arriving - leaving, network.room[i])
        squares = network.making * flow * size + network.gathering[i] * flow * (flow - size)
        holding += layout.unit**2 * squares - layout.unit * network.relief[i] * (flow - size)
    for lane, arc in zip(layout.lane, network.arcs, strict=True):
        within(model.lane_size[lane], arc.truck)

    fixed = sum(network.order_cost[i] * model.direct_count[name] for name, i in layout.buyer.items())
    fixed += sum(arc.cost * model.lane_count[lane] for lane, arc in zip(layout.lane, network.arcs, strict=True))
    model.fixed = pyo.Var(bounds=(1, 1 + spare / bounds.least_fixed), doc="K, as a multiple of its least value")
    unit = bounds.least_holding or ceiling / high
    model.holding = pyo.Var(bounds=(bounds.least_holding / unit, max(ceiling / low / unit, 1)), doc="H, likewise")
    model.fixed_value = pyo.Constraint(expr=model.fixed == (network.setup_cost + fixed) / bounds.least_fixed)
    model.holding_value = pyo.Constraint(expr=model.holding >= (network.base_holding + holding) / unit)
    model.cost = pyo.Objective(
        expr=bounds.least_fixed / time * model.fixed * model.frequency + unit * time * model.holding * model.cycle
    )
    return model
