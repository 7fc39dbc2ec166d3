"""The ways to solve a network, and the models behind them."""

from contextlib import suppress
from dataclasses import replace

from jointlot.core.durations import exact_span
from jointlot.core.evaluation import differs
from jointlot.core.kinds import Model
from jointlot.errors import InfeasibleError, InputError
from jointlot.papers.cross_shipment.formulations import built
from jointlot.papers.cross_shipment.formulations.coefficients import Network
from jointlot.papers.cross_shipment.formulations.fixed_cycle import set_start
from jointlot.papers.cross_shipment.formulations.layout import Layout
from jointlot.papers.cross_shipment.formulations.minlp import nonlinear_entries, nonlinear_model
from jointlot.papers.cross_shipment.formulations.way_back import plan_in
from jointlot.papers.cross_shipment.instance import Instance
from jointlot.papers.cross_shipment.plan import Plan
from jointlot.papers.cross_shipment.search.forests import without_lanes
from jointlot.papers.cross_shipment.search.preparing import prepare
from jointlot.papers.cross_shipment.search.probes import NetworkSearch
from jointlot.papers.cross_shipment.search.procedure import Evolution
from jointlot.papers.cross_shipment.search.routes import prove
from jointlot.papers.cross_shipment.statement.template import TEMPLATE
from jointlot.papers.cross_shipment.statement.variables import STATEMENT
from jointlot.papers.interface import Methods
from jointlot.search.cycle_search import CycleSearch
from jointlot.search.formulation import Formulation
from jointlot.search.problem import Ranges
from jointlot.search.run import Run
from jointlot.search.whole import Whole
from jointlot.solvers.interface import SearchStopped

HEADROOM = 1 + 1e-4
"""A nonlinear model holds the plans up to this many times a known one, so that SCIP's tolerances cannot lose that."""


def _search(run: Run[Instance, Plan]) -> NetworkSearch:
    return NetworkSearch(Network(run.problem.instance), run)


def milp(run: Run[Instance, Plan]) -> None:
    prove(_search(run))


def minlp(run: Run[Instance, Plan]) -> None:
    search = _search(run)
    network = search.network
    cycles = CycleSearch(search, run).ranges()
    run.afford(nonlinear_entries(network))
    ceiling = run.found.objective * HEADROOM
    candidates = built.candidates_over(search, cycles, ceiling)
    run.solve_whole(nonlinear_model(network, ceiling, cycles, candidates), search.take_plan)


def ranged(run: Run[Instance, Plan]) -> Formulation[Plan]:
    search = _search(run)
    cycles = CycleSearch(search, run).screen() or run.give_up()
    run.afford(nonlinear_entries(search.network))
    return nonlinear_model(search.network, run.found.objective, cycles, extra_loads=search.extra_loads or 0)


def paper(run: Run[Instance, Plan]) -> None:
    run.problem.require_heuristics("the genetic algorithm")
    instance = run.problem.instance
    if instance.time_step and not instance.fixed_cycle:
        raise InputError(
            "options.time_step: the thesis's genetic algorithm has none; use the method milp, or remove it"
        )
    search = _search(run)
    Evolution(search.network, run).evolve(search.plain_cycle())


def build(run: Run[Instance, Plan], cycle: float | None) -> tuple[Formulation[Plan], str]:
    """A model of the run's method, and what it holds."""
    instance = run.problem.instance
    method = run.settings.method
    if method == "paper":
        raise InputError("method: the genetic algorithm has no model; use milp or minlp")
    if cycle and instance.fixed_cycle and differs(cycle, instance.fixed_cycle):
        raise InputError("cycle: it is not the options.cycle_time of the instance; leave it out, or change that")
    search = _search(run)
    network = search.network
    if method == "minlp" and not cycle:
        ceiling = _plain_cost(search) * HEADROOM
        run.budget.end_search()
        holds = f"the nonlinear model, with the cycle {'fixed' if instance.fixed_cycle else 'free'}"
        return nonlinear_model(network, ceiling), holds

    cycle = instance.fixed_cycle or cycle
    if cycle and run.problem.assume.may_trust_heuristics:
        which = f"the cycle {cycle!r}"
        ceiling = run.problem.ranges.ceiling if run.problem.ranges else _cost_at(search, cycle)
    else:
        with suppress(SearchStopped):
            prove(search)
        plan, best = run.best_so_far("cycle")
        cycle = plan.cycle_time
        ceiling = run.found.objective
        which = f"{best} {cycle!r}"
    run.budget.end_search()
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


def whole(run: Run[Instance, Plan]) -> Whole:
    search = _search(run)
    if run.problem.ranges:
        return built.whole_model(search, run.problem.ranges)
    low, high = CycleSearch(search, run).screen() or run.give_up()
    return built.whole_model(search, Ranges(run.found.objective, run.found.bound, low, high))


def start_from(instance: Instance, model: Model, plan: Plan) -> None:
    network = Network(instance)
    set_start(Layout(network), model, network.routing_of(plan))


METHODS = Methods(
    solve={"milp": milp, "minlp": minlp, "paper": paper},
    build=build,
    whole=whole,
    set_start=start_from,
    statement=replace(STATEMENT, ranged=ranged),
    template=TEMPLATE,
    plan_in=plan_in,
    takes_ranges=True,
    prepare=prepare,
)
