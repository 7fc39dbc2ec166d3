"""The three ways to solve a network, and the models behind them."""

import math
from contextlib import suppress

import pyomo.environ as pyo

from jointlot.errors import InfeasibleError, InputError
from jointlot.papers.cross_shipment.coefficients import Network
from jointlot.papers.cross_shipment.genetic import Evolution
from jointlot.papers.cross_shipment.instance import Instance
from jointlot.papers.cross_shipment.milp.candidates import FORCED_COUNT, TooManyCounts, find_candidates
from jointlot.papers.cross_shipment.milp.fixed_cycle import set_start, solved_routing
from jointlot.papers.cross_shipment.milp.whole import WholeNetwork
from jointlot.papers.cross_shipment.minlp import nonlinear_model
from jointlot.papers.cross_shipment.plan import Plan
from jointlot.papers.cross_shipment.search.heuristic import without_lanes
from jointlot.papers.cross_shipment.search.polish import best_routing
from jointlot.papers.cross_shipment.search.probes import NetworkSearch, counts_of
from jointlot.papers.interface import Methods
from jointlot.search.cycle_search import CycleSearch
from jointlot.search.run import Run
from jointlot.search.solution import Solution
from jointlot.search.whole import Whole
from jointlot.solvers.interface import OutOfTime


def milp(instance: Instance, run: Run[Plan]) -> None:
    CycleSearch(NetworkSearch(Network(instance), run), run).search()


def minlp(instance: Instance, run: Run[Plan]) -> None:
    network = Network(instance)
    search = NetworkSearch(network, run)
    ceiling = _plain_cost(search)
    if not run.free:
        for pattern in search.first_patterns():
            search.settle(pattern)
        if run.plan is None:
            run.prove(math.inf)
            return
    run.afford(30 * (len(network.arcs) + len(network.names)))
    model = nonlinear_model(network, (ceiling if run.free else run.objective) * (1 + 1e-4))
    run.solve_whole(model, search.take_plan)


def _plain_cost(search: NetworkSearch) -> float:
    """The cost of a plan without lanes. It is all that the MINLP gets from outside: its ranges follow from it."""
    pattern = without_lanes(search.network, search.plain_cycle())
    if search.run.free:
        search.settle(pattern)
    return pattern.cost(pattern.best_cycle)


def paper(instance: Instance, run: Run[Plan]) -> None:
    run.refuse_extension("the genetic algorithm")
    network = Network(instance)
    Evolution(network, run).evolve(NetworkSearch(network, run).plain_cycle())


def build(instance: Instance, run: Run[Plan], method: str, cycle: float | None) -> tuple[pyo.ConcreteModel, str]:
    """A model of the method, and what it holds."""
    if method == "paper":
        raise InputError("method: the genetic algorithm has no model; use milp or minlp")
    network = Network(instance)
    search = NetworkSearch(network, run)
    if method == "minlp" and not cycle:
        return nonlinear_model(network, _plain_cost(search) * (1 + 1e-4)), "the nonlinear model, with the cycle free"
    if cycle:
        which = f"the cycle {cycle!r}"
        pattern = search.guess(cycle, search.widen((cycle, cycle)))
        if pattern is None:
            raise InfeasibleError(
                f"cycle: at {cycle:g} some buyer's own demand overfills its warehouse; give a shorter one"
            )
        ceiling = pattern.cost(cycle)
        run.deadline = math.inf  # The time limit is for the search, which is over.
    else:
        with suppress(OutOfTime):
            CycleSearch(search, run).search()
        plan, best = run.best_so_far("cycle")
        cycle, ceiling, which = plan.cycle_time, run.objective, f"{best} {plan.cycle_time!r}"
    if method == "minlp":
        return nonlinear_model(network, ceiling * (1 + 1e-4), cycle), f"the nonlinear model at {which}"
    search.watched = network.crowded(cycle)
    candidates = search.candidates(cycle, search.widen((cycle, cycle))[0] * (1 - 1e-9), ceiling * 1.001)
    return search.model(candidates, ceiling, dense=True), f"the MILP at {which}"


def whole(instance: Instance, run: Run[Plan]) -> Whole:
    network = Network(instance)
    search = NetworkSearch(network, run)
    low, high = CycleSearch(search, run).screen() or run.give_up()
    bounds, ceiling, high = search.bounds, run.objective * (1 + 1e-6), max(high, low * 1.001)
    spare = bounds.spare_money(ceiling, min(max(bounds.richest_cycle(ceiling), low), high))
    try:
        extra = None if run.free else FORCED_COUNT
        candidates = find_candidates(network, low, low, spare, network.crowded(high), extra, high / low)
    except TooManyCounts:
        raise InputError("method: a link has more than 20,000 counts worth trying; use milp") from None
    uncovered = max(max(network.relief) * sum(network.demand) - network.base_holding, 0.0)
    swell = 1 + uncovered / (bounds.least_holding or 1.0)
    model = WholeNetwork(network, candidates, (bounds.least_fixed, bounds.least_fixed + spare), run.bound, swell)
    return Whole(f"the cycle free from {low:.6g} to {high:.6g}", model.entries, model.build, search.take_plan)


def start_from(instance: Instance, model: pyo.ConcreteModel, plan: Plan) -> None:
    network = Network(instance)
    set_start(network, model, network.routing_of(plan))


def plan_in(instance: Instance, solution: Solution) -> Plan:
    network, facts = Network(instance), solution.facts
    routing = solved_routing(network, solution)
    if solution.polish and "given_cycle" not in facts and (best := best_routing(network, *counts_of(routing))):
        return network.plan(best, network.pattern(best).best_cycle)
    routing = network.tree_routing(*counts_of(routing)) or routing
    cycle = facts.get("built_at") or facts["unit"] * solution.value("cycle")
    longest = network.pattern(routing).longest
    return network.plan(routing, longest if longest < cycle < longest * (1 + 1e-4) else cycle)


METHODS = Methods(
    solve={"milp": milp, "minlp": minlp, "paper": paper},
    build=build,
    whole=whole,
    set_start=start_from,
    plan_in=plan_in,
)
