"""One commodity per buyer. These rows cut off no plan, and make the MILP's relaxation far tighter."""

from typing import Any

import pyomo.environ as pyo

from jointlot.papers.cross_shipment.coefficients import Network
from jointlot.papers.cross_shipment.milp.candidates import Candidates
from jointlot.papers.cross_shipment.milp.fixed_cycle import Layout

MOST_ROUTES = 40_000
"""The commodities grow with the square of a neighbourhood. Past this many variables the model goes without."""

Routes = dict[int, list[int]]
"""For each buyer, the arcs that its goods may travel."""


def possible_routes(network: Network, candidates: Candidates) -> Routes | None:
    routes, total = {}, 0
    for buyer in network.buyers:
        upstream, arcs = {buyer: None}, []
        for node in (queue := [buyer]):
            for a in network.into[node]:
                if a in candidates.lanes and (tail := network.arcs[a].tail) != buyer:
                    arcs.append(a)
                    if tail not in upstream:
                        upstream[tail] = None
                        queue.append(tail)
        routes[buyer] = arcs
        if (total := total + len(arcs)) > MOST_ROUTES:
            return None
    return routes


def add_commodities(model: pyo.ConcreteModel, network: Network, candidates: Candidates, routes: Routes) -> None:
    """Where the cycle is a variable, shares are multiplied by it."""
    whole, direct_open, lane_open = 1, model.direct_used, model.lane_used
    if hasattr(model, "cycle"):
        whole, direct_open, lane_open = model.cycle, model.direct_cycle, model.lane_cycle
    bounds = 0, getattr(whole, "ub", 1)
    layout, names = Layout(network), network.names
    travels = [(names[k], *layout.lane[a]) for k, arcs in routes.items() for a in arcs]
    stops = list(dict.fromkeys([*((k, k) for k in names), *((k, i) for k, i, _ in travels)]))
    model.enters = pyo.Var(stops, bounds=bounds, doc="the share of k's goods that the vendor sends to i")
    model.travels = pyo.Var(travels, bounds=bounds, doc="the share of k's goods on the lane from i to j")
    enters, on_lane = dict(model.enters.items()), dict(model.travels.items())

    @model.Constraint(stops)
    def follows_path(model: pyo.ConcreteModel, k: str, i: str) -> Any:
        """All of a buyer's goods reach it, and none stay on the way."""
        arriving, leaving = (
            sum(on_lane.get((k, *lane), 0) for lane in lanes[i]) for lanes in (layout.into, layout.out_of)
        )
        return enters[k, i] + arriving - leaving == int(i == k) * whole

    @model.Constraint(stops)
    def enters_by_link(model: pyo.ConcreteModel, k: str, i: str) -> Any:
        return enters[k, i] <= direct_open[i]

    @model.Constraint(travels)
    def travels_by_lane(model: pyo.ConcreteModel, k: str, i: str, j: str) -> Any:
        return on_lane[k, i, j] <= lane_open[i, j]

    entering: dict[str, list[Any]] = {i: [] for i in names}
    travelling: dict[tuple[str, str], list[Any]] = {lane: [] for lane in layout.lane}
    for (k, i), share in enters.items():
        entering[i].append(layout.demand[k] * share)
    for (k, i, j), share in on_lane.items():
        travelling[i, j].append(layout.demand[k] * share)

    @model.Constraint(model.buyers)
    def direct_total(model: pyo.ConcreteModel, i: str) -> Any:
        return model.direct_flow[i] == sum(entering[i])

    @model.Constraint(model.lanes)
    def lane_total(model: pyo.ConcreteModel, i: str, j: str) -> Any:
        """Only goods that go round in a loop belong to no buyer's path."""
        total = sum(travelling[i, j])
        return model.lane_flow[i, j] >= total if candidates.loops else model.lane_flow[i, j] == total
