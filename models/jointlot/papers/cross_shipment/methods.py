"""The three ways to solve a network, and the models behind them."""

import math

import pyomo.environ as pyo

from jointlot.cross_shipment.formulation import solved_routing
from jointlot.cross_shipment.genetic import Evolution
from jointlot.cross_shipment.heuristic import without_lanes
from jointlot.cross_shipment.instance import Instance
from jointlot.cross_shipment.network import Network
from jointlot.cross_shipment.nonlinear import nonlinear_model
from jointlot.cross_shipment.search import NetworkSearch
from jointlot.errors import InfeasibleError, InputError
from jointlot.solving.cycle_search import CycleSearch
from jointlot.solving.run import Run


def milp(instance: Instance, run: Run) -> None:
    CycleSearch(NetworkSearch(Network(instance), run), run).search()


def minlp(instance: Instance, run: Run) -> None:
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
    run.solve_whole(model, lambda solved: search.settle(network.pattern(solved_routing(network, solved))))


def _plain_cost(search: NetworkSearch) -> float:
    """The cost of a plan without lanes. It is all that the MINLP gets from outside: its ranges follow from it."""
    pattern = without_lanes(search.network, search.plain_cycle())
    if search.run.free:
        search.settle(pattern)
    return pattern.cost(pattern.best_cycle)


def paper(instance: Instance, run: Run) -> None:
    run.refuse_extension("the genetic algorithm")
    network = Network(instance)
    Evolution(network, run).evolve(NetworkSearch(network, run).plain_cycle())


def build(instance: Instance, run: Run, method: str, cycle: float | None) -> tuple[pyo.ConcreteModel, str]:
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
        which = run.describe_best(
            lambda *_: CycleSearch(search, run).search(), instance, "cycle", lambda plan: plan.cycle_time
        )
        cycle, ceiling = run.plan.cycle_time, run.objective
    if method == "minlp":
        return nonlinear_model(network, ceiling * (1 + 1e-4), cycle), f"the nonlinear model at {which}"
    if not network.physical:
        arriving = [
            sum(min(network.arcs[a].truck, network.local_demand[i] * cycle) for a in network.into[i])
            for i in network.buyers
        ]
        search.watched = frozenset(i for i in network.buyers if arriving[i] > network.room[i])
    menu = search.menu(cycle, search.widen((cycle, cycle))[0] * (1 - 1e-9), ceiling * 1.001)
    return search.model(menu, ceiling, dense=True), f"the MILP at {which}"
