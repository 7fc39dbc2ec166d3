"""The statement as SCIP gets it: with ranges, in flows per time unit, and scaled."""

import math
from functools import partial

import pyomo.environ as pyo
from pyomo.core.expr import replace_expressions

from jointlot.core.kinds import Expr, Model
from jointlot.papers.cross_shipment.formulations.candidates import Candidates
from jointlot.papers.cross_shipment.formulations.coefficients import Network
from jointlot.papers.cross_shipment.formulations.link_costs import holding_coefficients, trucks
from jointlot.papers.cross_shipment.formulations.way_back import plan_in
from jointlot.papers.cross_shipment.plan import Plan
from jointlot.papers.cross_shipment.search.bounds import Bounds
from jointlot.papers.cross_shipment.statement.model import links, network_model
from jointlot.search.formulation import Formulation, Scaling
from jointlot.search.patterns import Window
from jointlot.search.scaling import rescale
from jointlot.search.solution import Facts
from jointlot.search.whole import geometric

ENTRIES_PER_LINK = 30
"""About how many matrix entries the model has."""
FLOOR_SPACING = 0.05
"""In the logarithm of the cycle. Between two closed-form bounds this far apart, their chord loses 0.03%."""
FLOOR_MARGIN = 1e-7
"""Each is lowered by SCIP's tolerance, since the optimum may lie on it."""


def nonlinear_entries(network: Network) -> int:
    return ENTRIES_PER_LINK * (len(network.arcs) + len(network.names))


def nonlinear_model(
    network: Network,
    ceiling: float,
    cycles: Window | None = None,
    candidates: Candidates | None = None,
    extra_loads: int = 0,
) -> Formulation[Plan]:
    """All plans that cost no more than the ceiling. The cycles and the counts may be narrowed.

    A link that costs nothing gets `extra_loads` beyond those that its trucks need.
    """
    model = network_model(network.instance)
    bounds = Bounds(network)
    low, high = cycles or bounds.cycle_range(ceiling)
    slack = bounds.fixed_cost_slack(ceiling, (low, high))

    # The variable is scaled, and `cycle_time` is kept for the cycle in the user's unit.
    cycle = model.cycle_time
    model.del_component(cycle)
    model.cycle = cycle
    model.cycle.bounds = low, high
    model.frequency = pyo.Var(bounds=(1 / high, 1 / low), doc="1/T")
    _per_time_unit(model)
    model.reciprocal = pyo.Constraint(expr=model.cycle * model.frequency == 1)
    _bound_links(model, network, slack, high, candidates, extra_loads)

    # With K and H as variables, the cost has just two products, on which SCIP branches.
    typical_holding = bounds.least_holding or ceiling / high or 1.0
    holding = _holding_by_count(model, network, candidates) if candidates else _holding(model, network)
    model.fixed = pyo.Var(bounds=(bounds.least_fixed, bounds.least_fixed + slack), doc="K")
    model.holding = pyo.Var(bounds=(bounds.least_holding, max(ceiling / low, typical_holding)), doc="H")
    model.fixed_value = pyo.Constraint(expr=model.fixed == model.cost_per_cycle)
    model.holding_value = pyo.Constraint(expr=model.holding >= network.base_holding + holding)
    constant = _unit_costs(model, network)
    if cycles and low < high:  # Each closed-form bound is a line that K and H must stay above.
        model.floors = pyo.ConstraintList()
        for at in geometric(low, high, FLOOR_SPACING):
            floor = bounds.relax(at, low) * (1 - FLOOR_MARGIN)
            model.floors.add(model.fixed / at + constant + model.holding * at >= floor)
    model.cost.expr = model.fixed * model.frequency + constant + model.holding * model.cycle

    time = math.sqrt(low * high)
    mean_demand = sum(network.demand) / len(network.names)
    flows = [model.direct_size, model.lane_size, model.direct_flow, model.lane_flow]
    if candidates:
        flows.append(model.hub_flow)
    typical = [(model.cycle, time), (model.frequency, 1 / time), *((flow, mean_demand) for flow in flows)]
    units = rescale(model, [*typical, (model.fixed, bounds.least_fixed or 1.0), (model.holding, typical_holding)])
    model.cycle_time = pyo.Expression(expr=time * model.cycle, doc="T, in the user's time unit")
    per_cycle = dict.fromkeys(["direct_size", "lane_size", "direct_flow", "lane_flow"], "cycle_time")
    scaling = Scaling(units, renamed={"cycle_time": "cycle"}, times=per_cycle)
    return Formulation(model, Facts("minlp", time), partial(plan_in, network.instance), scaling)


def _bound_links(
    model: Model, network: Network, slack: float, longest: float, candidates: Candidates | None, extra_loads: int
) -> None:
    """Caps each count by the money that is left for loads, which makes the switches of the links linear."""
    ways = [(i, hub.order_cost, hub.truck) for i, hub in enumerate(network.hubs)]
    ways += [(arc.tail, arc.cost, arc.truck) for arc in network.arcs]
    switches = [*model.loads_need_link.values(), *model.loads_need_lane.values()]
    caps = [math.inf] * len(ways)
    if candidates:
        caps = [max(counts, default=0) for counts in candidates.counts]
        caps += [max(candidates.lanes.get(a, ()), default=0) for a in range(len(network.arcs))]
    for (i, cost, truck), (used, count, size, flow), switch, cap in zip(
        ways, links(model), switches, caps, strict=True
    ):
        size.ub = flow.ub = network.local_demand[i]
        affordable = 1 + math.floor(slack / cost) if cost else trucks(flow.ub * longest, truck) + extra_loads
        count.ub = min(affordable, cap)
        if cap == 1:
            model.loads.add(size == flow)
        switch.set_value(count <= count.ub * used)
        model.loads.add(flow <= flow.ub * used)


def _holding(model: Model, network: Network) -> Expr:
    """What the hubs add to H. With a size of flow/n, each term is the hub's a·x² + b·x."""
    total = 0
    for name, hub in zip(network.names, network.hubs, strict=True):
        flow = model.direct_flow[name]
        size = model.direct_size[name]
        total += hub.vendor_quadratic * flow * size + (hub.hub_quadratic * flow - hub.hub_linear) * (flow - size)
    return total


def _holding_by_count(model: Model, network: Network, candidates: Candidates) -> Expr:
    """The same with a binary per hub and count. Sizes are then linear in the flows, and the sum is convex."""
    counts = dict(zip(network.names, candidates.counts, strict=True))
    model.hub = pyo.Var([(i, n) for i in counts for n in counts[i]], domain=pyo.Binary)
    model.hub_flow = pyo.Var(list(model.hub), bounds=lambda _, i, n: (0, counts[i][n][1]))
    model.by_count = pyo.ConstraintList()
    total = 0
    for hub, (i, own) in zip(network.hubs, counts.items(), strict=True):
        model.by_count.add(model.direct_used[i] == sum(model.hub[i, n] for n in own))
        model.by_count.add(model.direct_count[i] == sum(n * model.hub[i, n] for n in own))
        model.by_count.add(model.direct_flow[i] == sum(model.hub_flow[i, n] for n in own))
        model.by_count.add(model.direct_size[i] == sum(model.hub_flow[i, n] / n for n in own))
        for n, (least, most) in own.items():
            quadratic, linear = holding_coefficients(hub, n)
            flow = model.hub_flow[i, n]
            model.by_count.add(flow >= least * model.hub[i, n])
            model.by_count.add(flow <= most * model.hub[i, n])
            total += quadratic * flow**2 + linear * flow
    return total


def _unit_costs(model: Model, network: Network) -> Expr:
    """C, once flows are per time unit."""
    prices = [*(hub.unit_cost for hub in network.hubs), *(arc.unit_cost for arc in network.arcs)]
    return sum(price * flow for price, (_, _, _, flow) in zip(prices, links(model), strict=True) if price)


def _per_time_unit(model: Model) -> None:
    """Divides every amount by T. Flows are then free of the cycle, which SCIP solves many times faster."""
    model.limits = pyo.ConstraintList(doc="trucks and warehouses")
    for limits in model.direct_room, model.lane_room, model.vendor_room, model.direct_truck, model.lane_truck:
        for row in limits.values():
            model.limits.add(replace_expressions(row.body, {id(model.cycle): 1}) <= row.ub * model.frequency)
        model.del_component(limits)
    for row in model.balance.values():
        row.set_value(replace_expressions(row.expr, {id(model.cycle): 1}))
    model.del_component(model.no_endless_loop)  # It becomes a bound on each flow.
