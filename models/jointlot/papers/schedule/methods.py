"""The three ways to solve a schedule, and the models behind them."""

from contextlib import suppress

import pyomo.environ as pyo

from jointlot.errors import InfeasibleError, InputError
from jointlot.papers.interface import Methods
from jointlot.papers.schedule.coefficients import Coefficients
from jointlot.papers.schedule.equal_shipments import EqualShipments
from jointlot.papers.schedule.free_period import free_period_model
from jointlot.papers.schedule.instance import Instance
from jointlot.papers.schedule.milp import big_m_model, chosen_slots, fixed_period_model
from jointlot.papers.schedule.minlp import nonlinear_model
from jointlot.papers.schedule.plan import Plan
from jointlot.papers.schedule.search import ScheduleSearch
from jointlot.search import count_search
from jointlot.search.cycle_search import CycleSearch
from jointlot.search.run import Run
from jointlot.solvers.interface import OutOfTime

PAPER_GRID = [round(0.01 + 0.005 * step, 3) for step in range(200)]


def milp(instance: Instance, run: Run[Plan]) -> None:
    data = Coefficients(instance)
    if instance.equal_shipments:
        count_search.search_counts(EqualShipments(data, run), run)
    else:
        CycleSearch(ScheduleSearch(data, run), run).search()


def minlp(instance: Instance, run: Run[Plan]) -> None:
    data = Coefficients(instance)
    if instance.equal_shipments:
        count_search.solve_nonlinear(EqualShipments(data, run), run)
        return
    search = ScheduleSearch(data, run)
    for pattern in search.first_patterns():
        search.settle(pattern)
    if run.plan is None:
        run.prove(float("inf"))
        return
    run.afford(instance.model_size * 1.5)
    model = nonlinear_model(data, search.cycle_range(run.objective))
    run.solve_whole(model, lambda solved: search.settle(data.pattern(chosen_slots(solved))))


def paper(instance: Instance, run: Run[Plan]) -> None:
    """The big-M model at each period of the grid.

    The longest comes first, as the simplest of equal plans. The best cost so far is each MILP's cutoff,
    which spares the solver the hard, dear periods at the edge of capacity.
    """
    data, fixed = Coefficients(instance), instance.options.basic_period
    if instance.equal_shipments:
        run.refuse_extension("the paper's procedure for equal shipments")
        count_search.first_guess(EqualShipments(data, run), run)
        return
    everyone = data.pattern([(1, 1)] * len(data.names))
    for period in [fixed] if fixed else reversed(PAPER_GRID):
        run.afford(instance.model_size)
        model = big_m_model(data, period)
        if run.solve(model, magnitude=everyone.cost(period), gap=run.gap, cutoff=run.objective).objective is not None:
            pattern = data.pattern(chosen_slots(model))
            # Big-M lets a solver's integrality tolerance hide a setup, and so overfill a period.
            if pattern.shortest <= period * (1 + 1e-6):
                run.offer(data.plan(pattern.choices, period), pattern.cost(period))
    if run.plan is None and not fixed:
        run.warn("No period of the paper's grid, 0.01 to 1.005, has a plan. The method milp has no grid.")


def build(instance: Instance, run: Run[Plan], method: str, cycle: float | None) -> tuple[pyo.ConcreteModel, str]:
    if cycle:
        options = instance.options.model_copy(update={"basic_period": cycle})
        instance = instance.model_copy(update={"options": options})
        if reason := instance.infeasibility():
            raise InfeasibleError(f"cycle: {reason}")
    data, period = Coefficients(instance), instance.options.basic_period
    if instance.equal_shipments:
        return count_search.build(EqualShipments(data, run), run, method)
    if method == "minlp":
        search = ScheduleSearch(data, run)
        search.settle(search.first_patterns()[0])
        holds = f"the nonlinear model, with the basic period {'fixed' if period else 'free'}"
        return nonlinear_model(data, search.cycle_range(run.objective)), holds
    which = "the basic period"
    if not period:
        with suppress(OutOfTime):
            milp(instance, run)
        plan, which = run.best_so_far("basic period")
        period = plan.period
    if method == "paper":
        return big_m_model(data, period), f"the big-M model at {which} {period!r}"
    return fixed_period_model(data, period), f"the MILP at {which} {period!r}"


def build_free_period(instance: Instance, run: Run[Plan], tolerance: float) -> tuple[pyo.ConcreteModel, str]:
    """One MILP over every period that closed forms cannot rule out."""
    if instance.equal_shipments or instance.options.basic_period:
        raise InputError(
            "free period: this instance has no basic period to choose, "
            "so its plain MILP is the whole problem; leave it out"
        )
    data = Coefficients(instance)
    periods = CycleSearch(ScheduleSearch(data, run), run).screen()
    assert periods is not None  # A feasible instance always has a first plan.
    holds = f"one MILP with the basic period free from {periods[0]:.6g} to {periods[1]:.6g}, tolerance {tolerance:g}"
    return free_period_model(data, periods, tolerance), holds


METHODS = Methods(solve={"milp": milp, "minlp": minlp, "paper": paper}, build=build, free_period=build_free_period)
