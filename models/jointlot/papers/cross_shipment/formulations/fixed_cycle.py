"""The network as a MILP at a fixed cycle: a fixed-charge flow of one commodity, with a binary per hub and count.

It is a relaxation, since tangents lie below each hub's square. Flows are rates, in units of the mean demand.
docs/proofs/cross-shipment.md#the-milp-at-a-fixed-cycle has the formulation.
"""

from collections.abc import Callable, Mapping, Sequence
from functools import partial

import pyomo.environ as pyo

from jointlot.core.kinds import Expr, Model, Row, Variable
from jointlot.papers.cross_shipment.formulations.candidates import Candidates
from jointlot.papers.cross_shipment.formulations.coefficients import Network, Routing
from jointlot.papers.cross_shipment.formulations.layout import Lane, Layout
from jointlot.papers.cross_shipment.formulations.link_costs import holding_coefficients
from jointlot.papers.cross_shipment.formulations.way_back import plan_in
from jointlot.papers.cross_shipment.plan import Plan
from jointlot.search.formulation import Formulation, Products
from jointlot.search.patterns import Window
from jointlot.search.solution import Facts

TangentPoints = Mapping[tuple[int, int], Sequence[float]]
"""For a hub and a count, the throughputs at which tangents touch its square."""


def loads_on(model: Model, lane: Lane) -> Variable:
    return model.lane_count[lane] if lane in model.lane_count else model.lane_used[lane]


def square_unit(magnitude: float) -> float:
    """The money that 1 of a hub's `square` stands for, in a model whose optimum is about `magnitude`."""
    return magnitude / 1000 or 1.0


def tangent_terms(quadratic: float, touching: float, unit: float, money: float) -> tuple[float, float]:
    """a·x² >= 2·a·x0·x - a·x0², as `square` >= the first factor times `hub_flow`, less the second times `hub`."""
    weight = quadratic * touching / money
    return 2 * weight * unit, weight * touching


def unit_costs(model: Model, layout: Layout) -> Expr:
    """What all flows pay per unit. It is an amount per cycle where the flows are."""
    network = layout.network
    prices = [(network.hubs[i].unit_cost, model.direct_flow[name]) for name, i in layout.buyer.items()]
    prices += [(network.arcs[a].unit_cost, model.lane_flow[lane]) for a, lane in layout.lane.items()]
    return pyo.quicksum(price * layout.unit * flow for price, flow in prices if price)


def links(layout: Layout, most_loads: Callable[[int], int], cycles: Window | None = None) -> Model:
    """Which links are used, the loads on lanes, and the balance of flows. `most_loads` is by arc.

    Given a range of `cycles`, the cycle is a variable within it, and each flow is multiplied by it.
    """
    counted = [lane for a, lane in layout.lane.items() if most_loads(a) > 1 or not layout.lean]
    model = pyo.ConcreteModel("cross_shipment")
    model.buyers = pyo.Set(initialize=list(layout.buyer))
    model.lanes = pyo.Set(dimen=2, initialize=list(layout.arc))
    if cycles:
        model.cycle = pyo.Var(bounds=cycles, doc="T, in units of the middle of its range")
    model.direct_used = pyo.Var(model.buyers, domain=pyo.Binary)
    model.lane_used = pyo.Var(model.lanes, domain=pyo.Binary)
    model.lane_count = pyo.Var(
        counted if layout.lean else model.lanes,
        domain=pyo.NonNegativeIntegers,
        bounds=lambda _, *lane: (0, most_loads(layout.arc[lane])),
        doc="n_ij",
    )
    model.direct_flow = pyo.Var(model.buyers, domain=pyo.NonNegativeReals, doc="x_i = n_i·q_i/T")
    model.lane_flow = pyo.Var(model.lanes, domain=pyo.NonNegativeReals, doc="n_ij·q_ij/T")

    @model.Constraint(model.buyers)
    def balance(model: Model, i: str) -> Row:
        """Each buyer keeps just its demand."""
        passed = sum(model.lane_flow[k] for k in layout.out_of[i]) - sum(model.lane_flow[k] for k in layout.into[i])
        return model.direct_flow[i] - passed == layout.demand[i] * (model.cycle if cycles else 1)

    @model.Constraint(model.buyers)
    def sources(model: Model, i: str) -> Row:
        """Each buyer has a source, and only one under the physical costing."""
        used = model.direct_used[i] + sum(model.lane_used[lane] for lane in layout.into[i])
        return used == 1 if layout.network.physical else used >= 1

    @model.Constraint(model.lane_count.index_set())
    def loads_need_lane(model: Model, i: str, j: str) -> Row:
        return model.lane_count[i, j] <= most_loads(layout.arc[i, j]) * model.lane_used[i, j]

    return model


def any_counts_model(network: Network) -> Formulation[Plan]:
    """A relaxation of all plans, with counts of any size. Its objective is the largest count."""
    layout = Layout(network)
    model = links(layout, lambda _: 1)
    model.loads_need_lane.deactivate()
    model.lane_count.setub(None)
    model.direct_count = pyo.Var(model.buyers, domain=pyo.NonNegativeIntegers)
    model.largest = pyo.Var(bounds=(1, None))
    model.in_use = pyo.ConstraintList()
    ways = [(model.direct_used[i], model.direct_count[i], model.direct_flow[i]) for i in model.buyers]
    ways += [(model.lane_used[k], model.lane_count[k], model.lane_flow[k]) for k in model.lanes]
    for used, count, flow in ways:
        for row in used <= count, count <= model.largest, flow <= len(network.names) * used:
            model.in_use.add(row)
    model.cost = pyo.Objective(expr=model.largest)
    return Formulation(model)


def fixed_cycle_model(
    layout: Layout, candidates: Candidates, points: TangentPoints, magnitude: float
) -> Formulation[Plan]:
    """The cheapest routing at the candidates' cycle. `magnitude` is about what it costs, and only sets a scale."""
    network = layout.network
    cycle = candidates.cycle
    model = links(layout, lambda a: candidates.lanes[a][-1] if a in candidates.lanes else 0)
    add_lanes(model, layout, candidates)
    stock = _add_hubs(model, layout, candidates, points, square_unit(magnitude))
    if candidates.watched:
        add_lane_room(model, layout, candidates)
    shipping = pyo.quicksum(
        network.hubs[i].order_cost / cycle * n * model.hub[name, n]
        for name, i in layout.buyer.items()
        for n in candidates.counts[i]
    )
    shipping += pyo.quicksum(network.arcs[a].cost / cycle * loads_on(model, lane) for a, lane in layout.lane.items())
    model.cost = pyo.Objective(expr=network.common_cost(cycle) + shipping + unit_costs(model, layout) + stock)
    facts = Facts("fixed-cycle", built_at=cycle)
    return Formulation(
        model, facts, partial(plan_in, network.instance), products=partial(amounts, model, layout.unit, 0)
    )


def amounts(model: Model, unit: float, power: int) -> Products:
    """The flows, and the sizes of direct loads. At the `power` 0 they are rates, and at 1 amounts per cycle."""
    sizes: dict[str, Expr] = dict.fromkeys(model.buyers, 0.0)
    for (hub, count), flow in model.hub_flow.items():
        sizes[hub] += unit / count * flow
    return {
        ("direct_flow", power): {hub: unit * flow for hub, flow in model.direct_flow.items()},
        ("lane_flow", power): {lane: unit * flow for lane, flow in model.lane_flow.items()},
        ("direct_size", power): sizes,
    }


def add_least_lane_flows(model: Model, layout: Layout) -> None:
    """Valid with one source per buyer. The rows tighten the relaxation where it has no commodities."""

    @model.Constraint(model.lanes)
    def lane_feeds_receiver(model: Model, i: str, j: str) -> Row:
        return model.lane_flow[i, j] >= layout.demand[j] * model.lane_used[i, j]


def add_lanes(model: Model, layout: Layout, candidates: Candidates) -> None:
    network = layout.network

    @model.Constraint(model.lane_count.index_set())
    def fewest_loads(model: Model, i: str, j: str) -> Row:
        return model.lane_count[i, j] >= candidates.lanes.get(layout.arc[i, j], [1])[0] * model.lane_used[i, j]

    @model.Constraint(model.lanes)
    def flow_needs_lane(model: Model, i: str, j: str) -> Row:
        most = candidates.lane_flow.get(layout.arc[i, j], 0) / layout.unit
        return model.lane_flow[i, j] <= most * model.lane_used[i, j]

    @model.Constraint(model.lanes)
    def lane_truck(model: Model, i: str, j: str) -> Row:
        """The loads on a lane carry its flow."""
        a = layout.arc[i, j]
        if network.arcs[a].truck >= candidates.lane_flow.get(a, 0) * candidates.shortest:
            return pyo.Constraint.Skip
        per_load = network.arcs[a].truck / (candidates.shortest * layout.unit)
        return model.lane_flow[i, j] <= per_load * loads_on(model, (i, j))

    if layout.lean and network.physical:
        return  # The cut-set row of a lane's two ends says the same as the next row.

    @model.Constraint(model.lanes)
    def one_direction(model: Model, i: str, j: str) -> Row:
        """Goods that go both ways would partly go round in a loop. Each pair of lanes gets the row once."""
        if candidates.loops or layout.arc.get((j, i), -1) < layout.arc[i, j]:
            return pyo.Constraint.Skip
        return model.lane_used[i, j] + model.lane_used[j, i] <= 1


def add_hub_options(model: Model, counts: Mapping[str, Mapping[int, Window]]) -> None:
    """One binary per buyer and count, with the throughput split over them."""
    model.options = pyo.Set(dimen=2, initialize=[(i, n) for i in model.buyers for n in counts[i]])
    model.hub = pyo.Var(model.options, domain=pyo.Binary, doc="buyer i gets n loads from the vendor")
    model.hub_flow = pyo.Var(model.options, domain=pyo.NonNegativeReals)
    model.square = pyo.Var(model.options, domain=pyo.NonNegativeReals, doc="T·a·x², in units of `money`")
    model.direct_count = pyo.Expression(
        model.buyers, rule=lambda m, i: sum(n * m.hub[i, n] for n in counts[i]), doc="n_i"
    )

    @model.Constraint(model.buyers)
    def one_count(model: Model, i: str) -> Row:
        return sum(model.hub[i, n] for n in counts[i]) == model.direct_used[i]

    @model.Constraint(model.buyers)
    def split_flow(model: Model, i: str) -> Row:
        return sum(model.hub_flow[i, n] for n in counts[i]) == model.direct_flow[i]


def _add_hubs(model: Model, layout: Layout, candidates: Candidates, points: TangentPoints, money: float) -> Expr:
    """Returns the hubs' holding cost."""
    network = layout.network
    unit = layout.unit
    counts = {name: candidates.counts[i] for name, i in layout.buyer.items()}
    add_hub_options(model, counts)
    rates = {(i, n): holding_coefficients(network.hubs[layout.buyer[i]], n) for i, n in model.options}

    @model.Constraint(model.options)
    def most_flow(model: Model, i: str, n: int) -> Row:
        """Trucks and warehouses bound what n loads can bring."""
        return model.hub_flow[i, n] <= counts[i][n][1] / unit * model.hub[i, n]

    @model.Constraint(model.options)
    def least_flow(model: Model, i: str, n: int) -> Row:
        return model.hub_flow[i, n] >= counts[i][n][0] / unit * model.hub[i, n]

    touching = {(i, n): points[layout.buyer[i], n] for i, n in model.options}

    @model.Constraint([(i, n, p) for (i, n), flows in touching.items() for p in range(len(flows))])
    def tangent(model: Model, i: str, n: int, p: int) -> Row:
        """A tangent to the square, which the binary switches off."""
        per_flow, per_use = tangent_terms(candidates.cycle * rates[i, n][0], touching[i, n][p], unit, money)
        return model.square[i, n] >= per_flow * model.hub_flow[i, n] - per_use * model.hub[i, n]

    return pyo.quicksum(
        money * model.square[key] + candidates.cycle * linear * unit * model.hub_flow[key]
        for key, (_, linear) in rates.items()
    )


def add_lane_room(model: Model, layout: Layout, candidates: Candidates) -> None:
    """The published limit Σq_ji - Σq_ij <= C_i. It is on single loads, so these lanes get a binary per count."""
    network = layout.network
    watched = [network.names[i] for i in sorted(candidates.watched)]
    counts = {
        lane: candidates.lanes.get(layout.arc[lane], range(0))
        for i in watched
        for lane in layout.into[i] + layout.out_of[i]
    }
    model.lane_options = pyo.Set(dimen=3, initialize=[(*lane, n) for lane in counts for n in counts[lane]])
    model.lane_pick = pyo.Var(model.lane_options, domain=pyo.Binary)
    model.lane_size = pyo.Var(model.lane_options, domain=pyo.NonNegativeReals, doc="q_ij/T")

    @model.Constraint(list(counts))
    def one_lane_count(model: Model, i: str, j: str) -> Row:
        return sum(model.lane_pick[i, j, n] for n in counts[i, j]) == model.lane_used[i, j]

    @model.Constraint(list(counts))
    def picked_count(model: Model, i: str, j: str) -> Row:
        return sum(n * model.lane_pick[i, j, n] for n in counts[i, j]) == loads_on(model, (i, j))

    @model.Constraint(list(counts))
    def picked_flow(model: Model, i: str, j: str) -> Row:
        return sum(n * model.lane_size[i, j, n] for n in counts[i, j]) == model.lane_flow[i, j]

    @model.Constraint(model.lane_options)
    def size_needs_pick(model: Model, i: str, j: str, n: int) -> Row:
        a = layout.arc[i, j]
        largest = min(candidates.lane_flow[a] / n, network.arcs[a].truck / candidates.shortest)
        return model.lane_size[i, j, n] <= largest / layout.unit * model.lane_pick[i, j, n]

    @model.Constraint(watched)
    def lane_room(model: Model, i: str) -> Row:
        arriving = [model.lane_size[*lane, n] for lane in layout.into[i] for n in counts[lane]]
        leaving = [model.lane_size[*lane, n] for lane in layout.out_of[i] for n in counts[lane]]
        if not arriving:
            return pyo.Constraint.Skip
        return sum(arriving) - sum(leaving) <= network.hubs[layout.buyer[i]].room / (candidates.shortest * layout.unit)


def set_start(layout: Layout, model: Model, routing: Routing) -> None:
    """Gives the solver the counts of a routing to start from, if the model still offers them."""
    names = layout.network.names
    hubs = {(names[i], link.loads) for i, link in routing.direct.items()}
    if not (hubs <= set(model.options) and routing.lanes.keys() <= layout.lane.keys()):
        return
    values = [(model.hub[option], int(option in hubs)) for option in model.options]
    values += [(model.direct_used[name], int(i in routing.direct)) for i, name in enumerate(names)]
    for a, lane in layout.lane.items():
        loads = routing.lanes[a].loads if a in routing.lanes else 0
        values += [(model.lane_used[lane], min(loads, 1)), (loads_on(model, lane), loads)]
    if all(x.value == value if x.fixed else x.lb <= value <= x.ub for x, value in values):
        for variable, value in values:
            variable.value = value
