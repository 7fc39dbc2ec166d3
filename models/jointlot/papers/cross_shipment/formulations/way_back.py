"""From a solution of any model of a network back to a plan."""

from jointlot.papers.cross_shipment.formulations.coefficients import Link, Network, Routing
from jointlot.papers.cross_shipment.formulations.layout import Layout
from jointlot.papers.cross_shipment.formulations.polish import best_routing
from jointlot.papers.cross_shipment.instance import Instance
from jointlot.papers.cross_shipment.plan import Plan
from jointlot.search.patterns import nearest_step
from jointlot.search.solution import Solution

SOLVER_OVERSHOOT = 1 + 1e-4
"""A solver's cycle that passes its plan's limits by no more than this is moved back on to them."""


def plan_in(instance: Instance, solution: Solution) -> Plan:
    network = Network(instance)
    routing = solved_routing(network, solution)
    if solution.polish and not solution.facts.given_cycle:
        best = best_routing(network, *routing.counts)
        if best and (pattern := network.pattern(best)).possible:
            return network.plan(best, pattern.best_cycle)
    routing = network.tree_routing(*routing.counts) or routing
    cycle = solution.facts.built_at or solution.facts.unit * solution.value("cycle")
    cycle = nearest_step(cycle, network.step)
    longest = network.pattern(routing).longest
    if not network.step and longest < cycle < longest * SOLVER_OVERSHOOT:
        cycle = longest
    return network.plan(routing, cycle)


def solved_routing(network: Network, solution: Solution) -> Routing:
    """The links of any solved model of the network, with the solver's own flows."""
    layout = Layout(network)
    unit = layout.unit
    if solution.facts.form == "whole":  # Its flows are amounts per cycle.
        unit /= solution.value("cycle")
    # Each form has its own variables for the counts. A later one here says more than an earlier one.
    counts = solution.by_buyer("lane_used", 2) | solution.by_buyer("lane_count", 2) | solution.by_buyer("direct_count")
    counts |= {(i,): int(n) for (i, n), chosen in solution.by_buyer("hub").items() if chosen > 0.5}
    flows = solution.by_buyer("direct_flow") | solution.by_buyer("lane_flow", 2)
    used = {key: Link(round(n), max(flows.get(key, 0.0) * unit, 0.0)) for key, n in counts.items() if round(n)}
    direct = {i: used[name,] for name, i in layout.buyer.items() if (name,) in used}
    return Routing(direct, {a: used[lane] for lane, a in layout.arc.items() if lane in used})
