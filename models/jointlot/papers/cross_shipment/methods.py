"""The ways to solve a network, and the models behind them."""

from contextlib import suppress

from jointlot.core.durations import exact_span
from jointlot.core.evaluation import differs
from jointlot.core.kinds import Model
from jointlot.errors import InfeasibleError, InputError
from jointlot.papers.cross_shipment.formulations import built
from jointlot.papers.cross_shipment.formulations.coefficients import Network
from jointlot.papers.cross_shipment.formulations.fixed_cycle import Layout, set_start, solved_routing
from jointlot.papers.cross_shipment.formulations.minlp import ENTRIES_PER_LINK, nonlinear_model
from jointlot.papers.cross_shipment.formulations.polish import best_routing
from jointlot.papers.cross_shipment.instance import Instance
from jointlot.papers.cross_shipment.plan import Plan
from jointlot.papers.cross_shipment.search.forests import without_lanes
from jointlot.papers.cross_shipment.search.preparing import prepare
from jointlot.papers.cross_shipment.search.probes import NetworkSearch
from jointlot.papers.cross_shipment.search.procedure import Evolution
from jointlot.papers.cross_shipment.search.routes import prove
from jointlot.papers.cross_shipment.statement.variables import OPENING
from jointlot.papers.interface import Methods
from jointlot.search.cycle_search import CycleSearch
from jointlot.search.patterns import nearest_step
from jointlot.search.run import Ranges, Run
from jointlot.search.solution import Solution
from jointlot.search.whole import Whole
from jointlot.solvers.interface import SearchStopped

HEADROOM = 1 + 1e-4
"""A nonlinear model holds the plans up to this many times a known one, so that SCIP's tolerances cannot lose that."""
SOLVER_OVERSHOOT = 1 + 1e-4
"""A solver's cycle that passes its plan's limits by no more than this is moved back on to them."""


def milp(instance: Instance, run: Run[Plan]) -> None:
    prove(NetworkSearch(Network(instance), run))


def minlp(instance: Instance, run: Run[Plan]) -> None:
    network = Network(instance)
    search = NetworkSearch(network, run)
    cycles = CycleSearch(search, run).ranges()
    run.afford(ENTRIES_PER_LINK * (len(network.arcs) + len(network.names)))
    ceiling = run.objective * HEADROOM
    candidates = built.candidates_over(search, cycles, ceiling)
    run.solve_whole(nonlinear_model(network, ceiling, cycles, candidates), search.take_plan)


def paper(instance: Instance, run: Run[Plan]) -> None:
    run.refuse_extension("the genetic algorithm")
    if instance.time_step and not instance.fixed_cycle:
        raise InputError(
            "options.time_step: the thesis's genetic algorithm has none; use the method milp, or remove it"
        )
    network = Network(instance)
    Evolution(network, run).evolve(NetworkSearch(network, run).plain_cycle())


def build(instance: Instance, run: Run[Plan], method: str, cycle: float | None) -> tuple[Model, str]:
    """A model of the method, and what it holds."""
    if method == "paper":
        raise InputError("method: the genetic algorithm has no model; use milp or minlp")
    if cycle and instance.fixed_cycle and differs(cycle, instance.fixed_cycle):
        raise InputError("cycle: it is not the options.cycle_time of the instance; leave it out, or change that")
    network = Network(instance)
    search = NetworkSearch(network, run)
    if method == "minlp" and not cycle:
        ceiling = _plain_cost(search) * HEADROOM
        run.end_search()
        holds = f"the nonlinear model, with the cycle {'fixed' if instance.fixed_cycle else 'free'}"
        return nonlinear_model(network, ceiling), holds

    cycle = None if run.has_ceiling else instance.fixed_cycle or cycle
    if cycle:
        which = f"the cycle {cycle!r}"
        ceiling = run.given_ranges.ceiling if run.given_ranges else _cost_at(search, cycle)
    else:
        with suppress(SearchStopped):
            prove(search)
        plan, best = run.best_so_far("cycle")
        cycle = plan.cycle_time
        ceiling = run.objective
        which = f"{best} {cycle!r}"
    run.end_search()
    if method == "minlp":
        return nonlinear_model(network, ceiling * HEADROOM, (cycle, cycle)), f"the nonlinear model at {which}"
    return built.fixed_cycle_model(search, cycle, ceiling), f"the MILP at {which}"


def _plain_cost(search: NetworkSearch) -> float:
    """The cost of a plan without lanes, if there is one. The ranges of an exported MINLP follow from it."""
    alone = None if search.step else without_lanes(search.network, search.plain_cycle())
    return min(pattern.least_cost for pattern in ([alone] if alone else search.first_patterns()))


def _cost_at(search: NetworkSearch, cycle: float) -> float:
    """Of a heuristic plan."""
    if search.network.fixed_cycle:
        return _plain_cost(search)
    pattern = search.planner.guess(cycle, search.widen((cycle, cycle)), search.planner.first_moves())
    if pattern is None:
        given = exact_span(cycle, search.network.instance.time_unit)
        raise InfeasibleError(f"cycle: at {given} some buyer's own demand overfills its warehouse; give a shorter one")
    return pattern.cost(cycle)


def whole(instance: Instance, run: Run[Plan]) -> Whole:
    search = NetworkSearch(Network(instance), run)
    if run.given_ranges:
        return built.whole_model(search, run.given_ranges)
    low, high = CycleSearch(search, run).screen() or run.give_up()
    return built.whole_model(search, Ranges(run.objective, run.bound, low, high))


def start_from(instance: Instance, model: Model, plan: Plan) -> None:
    network = Network(instance)
    set_start(Layout(network), model, network.routing_of(plan))


def plan_in(instance: Instance, solution: Solution) -> Plan:
    network = Network(instance)
    routing = solved_routing(network, solution)
    if solution.polish and "given_cycle" not in solution.facts:
        best = best_routing(network, *routing.counts)
        if best and (pattern := network.pattern(best)).possible:
            return network.plan(best, pattern.best_cycle)
    routing = network.tree_routing(*routing.counts) or routing
    cycle = solution.facts.get("built_at") or solution.facts["unit"] * solution.value("cycle")
    cycle = nearest_step(cycle, network.step)
    longest = network.pattern(routing).longest
    if not network.step and longest < cycle < longest * SOLVER_OVERSHOOT:
        cycle = longest
    return network.plan(routing, cycle)


METHODS = Methods(
    solve={"milp": milp, "minlp": minlp, "paper": paper},
    build=build,
    whole=whole,
    set_start=start_from,
    opening=OPENING,
    plan_in=plan_in,
    takes_ranges=True,
    prepare=prepare,
)
