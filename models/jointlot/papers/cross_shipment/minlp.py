"""The statement as SCIP gets it: with ranges, in flows per time unit, and scaled."""

import math

import pyomo.environ as pyo
from pyomo.core.expr import replace_expressions

from jointlot.papers.cross_shipment.coefficients import Network, trucks
from jointlot.papers.cross_shipment.milp.candidates import FORCED_COUNT
from jointlot.papers.cross_shipment.search.bounds import Bounds
from jointlot.papers.cross_shipment.statement import links, network_model
from jointlot.search.scaling import rescale


def nonlinear_model(network: Network, ceiling: float, cycle: float | None = None) -> pyo.ConcreteModel:
    """All plans that cost no more than the ceiling, at one cycle or at any."""
    model, bounds = network_model(network.instance), Bounds(network)
    low, high = model.cycle.bounds = (cycle, cycle) if cycle else bounds.cycle_range(ceiling)
    time, spare = math.sqrt(low * high), bounds.spare_money(ceiling, cycle)
    model.frequency = pyo.Var(bounds=(1 / high, 1 / low), doc="1/T")
    _per_time_unit(model)
    model.reciprocal = pyo.Constraint(expr=model.cycle * model.frequency == 1)

    ways = [(i, network.order_cost[i], network.truck[i]) for i in network.buyers]
    ways += [(arc.tail, arc.cost, arc.truck) for arc in network.arcs]
    switches = [*model.loads_need_link.values(), *model.loads_need_lane.values()]
    for (i, cost, truck), (used, count, size, flow), row in zip(ways, links(model), switches, strict=True):
        size.ub = flow.ub = network.local_demand[i]
        count.ub = 1 + math.floor(spare / cost) if cost else trucks(flow.ub * high, truck) + FORCED_COUNT
        row.set_value(count <= count.ub * used)
        model.loads.add(flow <= flow.ub * used)

    holding, least_holding = network.base_holding, bounds.least_holding or ceiling / high
    for i, name in enumerate(network.names):
        flow, size = model.direct_flow[name], model.direct_size[name]
        holding += network.making * flow * size + (network.gathering[i] * flow - network.relief[i]) * (flow - size)
    model.fixed = pyo.Var(bounds=(bounds.least_fixed, bounds.least_fixed + spare), doc="K")
    model.holding = pyo.Var(bounds=(bounds.least_holding, max(ceiling / low, least_holding)), doc="H")
    model.fixed_value = pyo.Constraint(expr=model.fixed == model.cost_per_cycle)
    model.holding_value = pyo.Constraint(expr=model.holding >= holding)
    model.cost.expr = model.fixed * model.frequency + model.holding * model.cycle

    unit = sum(network.demand) / len(network.names)
    flows = [(part, unit) for part in (model.direct_size, model.lane_size, model.direct_flow, model.lane_flow)]
    money = [(model.fixed, bounds.least_fixed), (model.holding, least_holding)]
    rescale(model, [(model.cycle, time), (model.frequency, 1 / time), *flows, *money])
    model.unit = pyo.Param(initialize=time, doc="the time that one unit of `cycle` stands for")
    model.cycle_time = pyo.Expression(expr=time * model.cycle, doc="T, in the user's time unit")
    return model


def _per_time_unit(model: pyo.ConcreteModel) -> None:
    """Divides every amount by T. Flows are then free of the cycle, which SCIP solves many times faster."""
    model.limits = pyo.ConstraintList(doc="trucks and warehouses")
    for limits in model.direct_room, model.lane_room, model.vendor_room, model.direct_truck, model.lane_truck:
        for row in limits.values():
            model.limits.add(replace_expressions(row.body, {id(model.cycle): 1}) <= row.ub * model.frequency)
        model.del_component(limits)
    for row in model.balance.values():
        row.set_value(replace_expressions(row.expr, {id(model.cycle): 1}))
    model.del_component(model.no_endless_loop)  # It becomes a bound on each flow.
