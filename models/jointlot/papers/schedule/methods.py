"""The three ways to solve a schedule, and the models behind them."""

import pyomo.environ as pyo

from jointlot.errors import InfeasibleError, InputError
from jointlot.schedule import formulation
from jointlot.schedule.equal_shipments import EqualShipments
from jointlot.schedule.free_period import free_period_model
from jointlot.schedule.instance import Instance
from jointlot.schedule.nonlinear import nonlinear_model
from jointlot.schedule.search import ScheduleSearch
from jointlot.schedule.terms import Terms
from jointlot.solving import count_search
from jointlot.solving.cycle_search import CycleSearch
from jointlot.solving.run import Run

PAPER_GRID = [round(0.01 + 0.005 * step, 3) for step in range(200)]


def milp(instance: Instance, run: Run) -> None:
    terms = Terms(instance)
    if instance.equal_shipments:
        count_search.search_counts(EqualShipments(terms, run), run)
    else:
        CycleSearch(ScheduleSearch(terms, run), run).search()


def minlp(instance: Instance, run: Run) -> None:
    terms = Terms(instance)
    if instance.equal_shipments:
        count_search.solve_whole(EqualShipments(terms, run), run)
        return
    search = ScheduleSearch(terms, run)
    for pattern in search.first_patterns():
        search.settle(pattern)
    if run.plan is None:
        run.prove(float("inf"))
        return
    run.afford(instance.model_size * 1.5)
    model = nonlinear_model(terms, search.cycle_range(run.objective))
    run.solve_whole(model, lambda solved: search.settle(terms.pattern(formulation.chosen_slots(solved))))


def paper(instance: Instance, run: Run) -> None:
    """The big-M model at each period of the grid.

    The longest comes first, as the simplest of equal plans. The best cost so far is each MILP's cutoff,
    which spares the solver the hard, dear periods at the edge of capacity.
    """
    terms, fixed = Terms(instance), instance.options.basic_period
    if instance.equal_shipments:
        run.refuse_extension("the paper's procedure for equal shipments")
        count_search.first_guess(EqualShipments(terms, run), run)
        return
    everyone = terms.pattern([(1, 1)] * len(terms.names))
    for period in [fixed] if fixed else reversed(PAPER_GRID):
        run.afford(instance.model_size)
        model = formulation.big_m_model(terms, period)
        if run.solve(model, magnitude=everyone.cost(period), gap=run.gap, cutoff=run.objective).objective is not None:
            pattern = terms.pattern(formulation.chosen_slots(model))
            # Big-M lets a solver's integrality tolerance hide a setup, and so overfill a period.
            if pattern.shortest <= period * (1 + 1e-6):
                run.offer(terms.plan(pattern.choices, period), pattern.cost(period))
    if run.plan is None and not fixed:
        run.warn("No period of the paper's grid, 0.01 to 1.005, has a plan. The method milp has no grid.")


def build(instance: Instance, run: Run, method: str, cycle: float | None) -> tuple[pyo.ConcreteModel, str]:
    """A model of the method, and what it holds."""
    if cycle:
        options = instance.options.model_copy(update={"basic_period": cycle})
        instance = instance.model_copy(update={"options": options})
        if reason := instance.infeasibility():
            raise InfeasibleError(f"cycle: {reason}")
    terms, period = Terms(instance), instance.options.basic_period
    if instance.equal_shipments:
        return count_search.build_whole(EqualShipments(terms, run), run, method)
    if method == "minlp":
        search = ScheduleSearch(terms, run)
        search.settle(search.first_patterns()[0])
        periods = search.cycle_range(run.objective)
        return nonlinear_model(terms, periods), "the nonlinear model, with the basic period " + (
            "fixed" if period else "free"
        )
    which = (
        f"the basic period {period!r}"
        if period
        else run.describe_best(milp, instance, "basic period", lambda plan: plan.period)
    )
    period = period or run.plan.period
    if method == "paper":
        return formulation.big_m_model(terms, period), f"the big-M model at {which}"
    return formulation.fixed_period_model(terms, period), f"the MILP at {which}"


def build_free_period(instance: Instance, run: Run, tolerance: float) -> tuple[pyo.ConcreteModel, str]:
    """One MILP over every period that closed forms cannot rule out."""
    if instance.equal_shipments or instance.options.basic_period:
        raise InputError(
            "free period: this instance has no basic period to choose, "
            "so its plain MILP is the whole problem; leave it out"
        )
    terms = Terms(instance)
    periods = CycleSearch(ScheduleSearch(terms, run), run).screen()
    assert periods is not None  # A feasible instance always has a first plan.
    holds = f"one MILP with the basic period free from {periods[0]:.6g} to {periods[1]:.6g}, tolerance {tolerance:g}"
    return free_period_model(terms, periods, tolerance), holds
