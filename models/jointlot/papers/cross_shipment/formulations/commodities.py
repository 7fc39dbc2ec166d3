"""The multi-commodity reformulation, with one commodity per buyer, for the models that are built or exported.

Its rows cut off no plan, and make the relaxation far tighter. The search has cut-set rows in their place, which a
file cannot hold, since they are found as it is solved.
"""

import pyomo.environ as pyo

from jointlot.core.kinds import Expr, Model, Row
from jointlot.papers.cross_shipment.formulations.candidates import Candidates
from jointlot.papers.cross_shipment.formulations.coefficients import Network
from jointlot.papers.cross_shipment.formulations.layout import Layout

MOST_ROUTES = 40_000
"""The commodities grow with the square of a neighbourhood. Past this many variables the model goes without."""

Routes = dict[int, list[int]]
"""For each buyer, the arcs that its goods may travel."""


def possible_routes(network: Network, candidates: Candidates) -> Routes | None:
    """By a search upstream from each buyer. None if they are too many."""
    routes = {}
    total = 0
    for buyer in network.buyers:
        upstream = {buyer}
        queue = [buyer]
        arcs = []
        for node in queue:
            for a in network.into[node]:
                if a in candidates.lanes and (tail := network.arcs[a].tail) != buyer:
                    arcs.append(a)
                    if tail not in upstream:
                        upstream.add(tail)
                        queue.append(tail)
        routes[buyer] = arcs
        total += len(arcs)
        if total > MOST_ROUTES:
            return None
    return routes


def add_commodities(model: Model, network: Network, candidates: Candidates, routes: Routes, free_cycle: bool) -> None:
    """Where the cycle is a variable, shares are multiplied by it."""
    whole = model.cycle if free_cycle else 1
    direct_open = model.direct_cycle if free_cycle else model.direct_used
    lane_open = model.lane_cycle if free_cycle else model.lane_used
    bounds = 0, model.cycle.ub if free_cycle else 1
    layout = Layout(network)
    names = network.names
    travels = [(names[k], *layout.lane[a]) for k, arcs in routes.items() for a in arcs]
    stops = list(dict.fromkeys([*((k, k) for k in names), *((k, i) for k, i, _ in travels)]))
    model.enters = pyo.Var(stops, bounds=bounds, doc="the share of k's goods that the vendor sends to i")
    model.travels = pyo.Var(travels, bounds=bounds, doc="the share of k's goods on the lane from i to j")
    enters = dict(model.enters.items())
    on_lane = dict(model.travels.items())

    @model.Constraint(stops)
    def follows_path(model: Model, k: str, i: str) -> Row:
        """All of a buyer's goods reach it, and none stay on the way."""
        arriving = sum(on_lane.get((k, *lane), 0) for lane in layout.into[i])
        leaving = sum(on_lane.get((k, *lane), 0) for lane in layout.out_of[i])
        return enters[k, i] + arriving - leaving == int(i == k) * whole

    @model.Constraint(stops)
    def enters_by_link(model: Model, k: str, i: str) -> Row:
        return enters[k, i] <= direct_open[i]

    @model.Constraint(travels)
    def travels_by_lane(model: Model, k: str, i: str, j: str) -> Row:
        return on_lane[k, i, j] <= lane_open[i, j]

    entering: dict[str, list[Expr]] = {i: [] for i in names}
    travelling: dict[tuple[str, str], list[Expr]] = {lane: [] for lane in layout.arc}
    for (k, i), share in enters.items():
        entering[i].append(layout.demand[k] * share)
    for (k, i, j), share in on_lane.items():
        travelling[i, j].append(layout.demand[k] * share)

    @model.Constraint(model.buyers)
    def direct_total(model: Model, i: str) -> Row:
        return model.direct_flow[i] == sum(entering[i])

    @model.Constraint(model.lanes)
    def lane_total(model: Model, i: str, j: str) -> Row:
        """Only goods that go round in a loop belong to no buyer's path."""
        total = sum(travelling[i, j])
        return model.lane_flow[i, j] >= total if candidates.loops else model.lane_flow[i, j] == total
