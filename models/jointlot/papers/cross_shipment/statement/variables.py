"""The network, opened to a user's additions. `papers/opening.py` describes each part."""

import math
from collections.abc import Hashable

import pyomo.environ as pyo

from jointlot.additions.additions import Values
from jointlot.additions.folding import Reprice, with_prices
from jointlot.additions.linear import LinearVariables, Stated
from jointlot.algebra.expressions import Key
from jointlot.core.kinds import Expr, Model
from jointlot.core.table import VENDOR
from jointlot.papers.cross_shipment.check import evaluate
from jointlot.papers.cross_shipment.formulations.coefficients import Network
from jointlot.papers.cross_shipment.formulations.link_costs import best_count, trucks
from jointlot.papers.cross_shipment.formulations.minlp import ENTRIES_PER_LINK, nonlinear_model
from jointlot.papers.cross_shipment.instance import Instance
from jointlot.papers.cross_shipment.plan import Loads, Plan
from jointlot.papers.cross_shipment.search.probes import NetworkSearch
from jointlot.papers.cross_shipment.statement.model import network_model
from jointlot.papers.statement import Opening, Ranged, Replanning
from jointlot.search.cycle_search import CycleSearch
from jointlot.search.run import Run
from jointlot.search.scaling import in_users_units

CHOICES = "direct_used", "lane_used", "direct_count", "lane_count"
AMOUNTS = "direct_flow", "lane_flow", "direct_size", "lane_size"


def statement(instance: Instance) -> Model:
    model = network_model(instance)
    # Exported files know these rows as `loads`, which a user is likely to want for an expression.
    rows = model.loads
    model.del_component(rows)
    model.whole_loads = rows
    return model


def values(instance: Instance, plan: Plan) -> Values:
    found: dict[Key, float] = {("cycle_time", None): plan.cycle_time}
    links: list[tuple[str, Hashable, Loads]] = [("direct", link.buyer, link) for link in plan.direct]
    links += [("lane", (link.sender, link.receiver), link) for link in plan.cross]
    for kind, index, link in links:
        found[f"{kind}_used", index] = 1
        found[f"{kind}_count", index] = link.count
        found[f"{kind}_size", index] = link.size
        found[f"{kind}_flow", index] = link.units
    return found


def repriced(instance: Instance, price: Reprice) -> Instance:
    """A two-way lane becomes two lanes, since each direction may get its own price."""
    buyers = tuple(with_prices(buyer, price, "order_cost", "unit_cost", "holding_cost") for buyer in instance.buyers)
    lanes = []
    for (sender, receiver), lane in instance.directed_lanes().items():
        one_way = lane.model_copy(update={"sender": sender, "receiver": receiver, "two_way": False})
        lanes.append(with_prices(one_way, price, "cost", "unit_cost"))
    vendor = with_prices(instance.vendor, price, "setup_cost", "holding_cost")
    return instance.model_copy(update={"vendor": vendor, "buyers": buyers, "lanes": tuple(lanes)})


def linear(instance: Instance) -> LinearVariables:
    """The MILPs have a variable for each count of a direct link, but not of a lane, so only the first has a size."""
    return LinearVariables("cycle_time", CHOICES, amounts=("direct_flow", "lane_flow", "direct_size"))


def stated(instance: Instance, model: Model) -> Stated:
    if model.component("hub_flow") is None:
        return {}  # A model of clusters, or of counts alone, gets only rules on its choices.
    is_whole = getattr(model, "form", "") == "whole"
    time = model.unit.value if is_whole else 1.0
    unit = time * instance.total_demand / len(instance.buyers)
    power = 1 if is_whole else 0  # The whole model's flows are amounts per cycle, and the other's are rates.
    sizes: dict[str, Expr] = dict.fromkeys(model.buyers, 0.0)
    for (hub, count), flow in model.hub_flow.items():
        sizes[hub] += unit / count * flow
    found: dict[tuple[str | None, int], dict] = {
        ("direct_flow", power): {hub: unit * flow for hub, flow in model.direct_flow.items()},
        ("lane_flow", power): {lane: unit * flow for lane, flow in model.lane_flow.items()},
        ("direct_size", power): sizes,
    }
    if not is_whole:
        return found
    return found | {
        (None, 1): {None: time * model.cycle},
        ("direct_used", 1): {hub: time * cycle for hub, cycle in model.direct_cycle.items()},
        ("lane_used", 1): {lane: time * cycle for lane, cycle in model.lane_cycle.items()},
    }


def ranged(instance: Instance, run: Run[Plan]) -> Ranged:
    network = Network(instance)
    search = NetworkSearch(network, run)
    cycles = CycleSearch(search, run, guesses=0).screen() or run.give_up()
    run.afford(ENTRIES_PER_LINK * (len(network.arcs) + len(network.names)))
    model = nonlinear_model(network, run.objective, cycles, extra_loads=search.extra_loads or 0)
    scaled = in_users_units(model, {"cycle_time": "cycle"})

    def stated(key: Key) -> Expr:
        """The model's flows and sizes are per time unit."""
        return scaled(key) * scaled(("cycle_time", None)) if key[0] in AMOUNTS else scaled(key)

    return model, stated


def replanning(instance: Instance, earlier: Plan) -> Replanning[Instance, Plan]:
    """A buyer's place is its source, or under the published costing all of its sources."""

    def moves(model: Model) -> list[Expr]:
        into, _ = instance.lanes_by_buyer()
        before = {name: sources for name, sources in _sources(earlier).items() if name in into}
        model.buyer_moves = pyo.Block()
        model.buyer_moves.rows = pyo.ConstraintList()
        model.buyer_moves.moved = pyo.Var([] if instance.physical else list(before), bounds=(0, 1))
        found = []
        for name, sources in before.items():
            used = {VENDOR: model.direct_used[name]} | {lane[0]: model.lane_used[lane] for lane in into[name]}
            if not used.keys() >= set(sources):  # A lane or a hub that it had is gone.
                found.append(1)
                continue
            if instance.physical:  # It has one source, so it stays just if that is the old one.
                found.append(1 - used[sources[0]] if len(sources) == 1 else 1)
                continue
            moved = model.buyer_moves.moved[name]
            for source, link in used.items():
                model.buyer_moves.rows.add(moved >= (1 - link if source in sources else link))
            found.append(moved)
        return found

    def places(plan: Plan) -> dict[str, str]:
        return {name: f"from {' and '.join(sources)}" for name, sources in _sources(plan).items()}

    def unchanged(now: Instance) -> Plan | None:
        network = Network(now)
        cycle = earlier.cycle_time
        remaining = earlier.within(now)
        direct, lanes = network.routing_of(remaining).counts
        supplied = _sources(remaining)
        newcomers = (i for i, name in enumerate(network.names) if name not in supplied)
        forest = network.tree_routing(direct | dict.fromkeys(newcomers, 1), lanes)
        if forest is None:
            return None
        # The new demand may need other numbers of loads.
        counts = {i: best_count(network.hubs[i], link.flow, cycle, cycle) for i, link in forest.direct.items()}
        lanes = {a: trucks(link.flow * cycle, network.arcs[a].truck) for a, link in forest.lanes.items()}
        if math.inf in counts.values():
            return None
        routing = network.tree_routing({i: int(count) for i, count in counts.items()}, lanes)
        plan = routing and network.plan(routing, cycle)
        return plan if plan and not evaluate(now, plan).violations else None

    return Replanning("cycle_time", earlier.cycle_time, moves, places, unchanged)


def _sources(plan: Plan) -> dict[str, list[str]]:
    sources = {link.buyer: [VENDOR] for link in plan.direct}
    for lane in sorted(plan.cross, key=lambda lane: lane.sender):
        sources.setdefault(lane.receiver, []).append(lane.sender)
    return sources


OPENING = Opening(
    statement=statement,
    readable=lambda instance: ("cycle_time", *CHOICES, *AMOUNTS),
    values=values,
    repriced=repriced,
    linear=linear,
    stated=stated,
    ranged=ranged,
    replanning=replanning,
)
