"""What it means for a buyer to move, from one network to the next."""

import math

import pyomo.environ as pyo

from jointlot.core.kinds import Expr, Model
from jointlot.core.table import VENDOR
from jointlot.papers.cross_shipment.check import evaluate
from jointlot.papers.cross_shipment.formulations.coefficients import Network
from jointlot.papers.cross_shipment.formulations.link_costs import best_count, trucks
from jointlot.papers.cross_shipment.instance import Instance
from jointlot.papers.cross_shipment.plan import Plan
from jointlot.papers.statement import Replanning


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
