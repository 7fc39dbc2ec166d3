"""The four methods that solve a schedule (milp, minlp, paper and whole), and the model that each exports."""

from contextlib import suppress
from functools import partial

import pyomo.environ as pyo

from jointlot.core.kinds import Model
from jointlot.errors import InfeasibleError, InputError
from jointlot.papers.interface import Methods
from jointlot.papers.schedule.formulations import linear_period
from jointlot.papers.schedule.formulations.coefficients import Coefficients
from jointlot.papers.schedule.formulations.milp import (
    all_candidates,
    big_m_model,
    fixed_period_model,
    forbid_idle_setups,
    set_start,
    solved_pattern,
)
from jointlot.papers.schedule.formulations.minlp import ENTRIES_PER_SLOT, nonlinear_model
from jointlot.papers.schedule.formulations.whole import entries, whole_model
from jointlot.papers.schedule.instance import Instance
from jointlot.papers.schedule.plan import Plan
from jointlot.papers.schedule.search.bounds import period_range
from jointlot.papers.schedule.search.clashes import diagnose
from jointlot.papers.schedule.search.equal_shipments import EqualShipments, Rounds
from jointlot.papers.schedule.search.probes import ScheduleSearch
from jointlot.papers.schedule.search.procedure import refuse_our_limits, solve_on_grid
from jointlot.papers.schedule.search.routes import solve_by_route
from jointlot.papers.schedule.statement.variables import OPENING
from jointlot.search import count_search
from jointlot.search.cycle_search import CycleSearch
from jointlot.search.run import Run
from jointlot.search.solution import Solution
from jointlot.search.whole import Whole
from jointlot.solvers.interface import SearchStopped

ABOVE_SHARE = 0.9
"""A model that errs above is built to this share of the user's tolerance. Its raises compound, and take the rest."""


def solve_nonlinear(instance: Instance, run: Run[Plan]) -> None:
    """The method minlp: closed forms narrow the ranges, and the solver gets the statement."""
    data = Coefficients(instance)
    if instance.equal_shipments:
        count_search.solve_nonlinear(EqualShipments(data, run), run)
        return
    search = ScheduleSearch(data, run)
    periods = CycleSearch(search, run).ranges()
    run.afford(ENTRIES_PER_SLOT * instance.model_size)
    model = nonlinear_model(data, periods, search.payable(periods), search.may_idle)
    if run.plan:
        start_from(instance, model, run.plan)
    run.solve_whole(model, search.take_plan)


def build(instance: Instance, run: Run[Plan], method: str, cycle: float | None) -> tuple[Model, str]:
    """The model of the method milp, minlp or paper, and words for what it holds. A `cycle` fixes the period."""
    if cycle:
        instance = instance.with_options(basic_period=cycle)
        if instance.infeasibility():
            raise InfeasibleError(f"cycle: {diagnose(instance, run)}")
    data = Coefficients(instance)
    if instance.equal_shipments:
        return count_search.build(EqualShipments(data, run), run, method)
    if method == "paper":
        refuse_our_limits(data)

    # A first plan gives the nonlinear model its range, and shows that the limits leave a schedule at all.
    if not run.has_ceiling and (method == "minlp" or data.limited):
        search = ScheduleSearch(data, run)
        first = search.first_patterns()
        if not first:
            fault = "cycle" if cycle else "the instance is infeasible"
            raise InfeasibleError(f"{fault}: {diagnose(instance, run)}")
        search.settle(first[0])
    if method == "minlp":
        holds = f"the nonlinear model, with the basic period {'fixed' if instance.options.basic_period else 'free'}"
        run.end_search()
        return nonlinear_model(data, search.cycle_range(run.objective)), holds
    return _build_at_one_period(data, run, method)


def _build_at_one_period(data: Coefficients, run: Run[Plan], method: str) -> tuple[Model, str]:
    """At the instance's fixed period, or else at the best one that a solve finds."""
    period = data.instance.options.basic_period
    which = "the basic period"
    if not period:
        with suppress(SearchStopped):
            solve_by_route(data.instance, run)
        plan, which = run.best_so_far("basic period")
        period = plan.period
    run.end_search()
    if method == "paper":
        model = big_m_model(data, period)
        words = "the big-M model"
    else:
        model = fixed_period_model(data, period)
        words = "the MILP"
    model.built_at = pyo.Param(initialize=period)
    _with_additions(run, model, period)
    return model, f"{words} at {which} {period!r}"


def _with_additions(run: Run[Plan], model: Model, period: float | None = None) -> Model:
    """Adds the user's to a MILP, whose `period` may be fixed."""
    if run.extra:
        forbid_idle_setups(model, run.extra.additions)
        run.extra.add_to(model, period)
    return model


def whole(instance: Instance, run: Run[Plan]) -> Whole:
    """The method whole: a heuristic plan gives the range of the period, and one MILP covers it."""
    data = Coefficients(instance)
    if instance.equal_shipments:
        return count_search.whole(EqualShipments(data, run), run)
    search = ScheduleSearch(data, run)
    if not CycleSearch(search, run).screen():
        run.give_up()
    if fixed := instance.options.basic_period:  # Nothing is approximated, so the tolerance plays no part.
        return Whole(
            ranges=f"the basic period fixed at {fixed!r}",
            entries=lambda tolerance: 2 * instance.model_size,
            build=lambda tolerance: _with_additions(run, fixed_period_model(data, fixed), fixed),
            take_plan=search.take_plan,
        )
    periods = search.cycle_range(run.objective)
    count_entries = partial(entries, data, periods)
    build_model = partial(whole_model, data, periods)
    if run.extra and not run.extra.are_rules:  # They are linear in the period, and not in its logarithm.
        count_entries = partial(linear_period.entries, data, periods)
        build_model = partial(linear_period.whole_model, data, periods, above=False, candidates=all_candidates(data))
    return Whole(
        ranges=f"the basic period free from {periods[0]:.6g} to {periods[1]:.6g}",
        entries=count_entries,
        build=lambda tolerance: _with_additions(run, build_model(tolerance)),
        take_plan=search.take_plan,
    )


def build_free_period(instance: Instance, run: Run[Plan], tolerance: float) -> tuple[Model, str]:
    """The whole model, raised so that each solution is a valid schedule at no less than its true cost."""
    if instance.equal_shipments or instance.options.basic_period:
        raise InputError(
            "free period: this instance has no basic period to choose, "
            "so its plain MILP is the whole problem; leave it out"
        )
    data = Coefficients(instance)
    below = whole(instance, run)
    run.check()
    run.end_search()
    below.check_size(ABOVE_SHARE * tolerance, share=ABOVE_SHARE)
    periods = period_range(data, run.objective)
    model = whole_model(data, periods, ABOVE_SHARE * tolerance, above=True)
    return model, f"one MILP with {below.ranges}, tolerance {tolerance:g}"


def start_from(instance: Instance, model: Model, plan: Plan) -> None:
    """Gives the solver a plan's discrete choices to start from."""
    if plan.shipments:
        count_search.start_at(model, plan.shipments)
    else:
        slots = {row.name: (row.multiplier or 1, row.first_period or 1) for row in plan.buyers}
        set_start(model, [slots[buyer.name] for buyer in instance.buyers])


def plan_in(instance: Instance, solution: Solution) -> Plan:
    """The plan in a solution of any of the models."""
    data = Coefficients(instance)
    if instance.equal_shipments:
        return Rounds(data).plan_in(solution)
    pattern, period = solved_pattern(data, solution)
    if solution.facts.get("counts_trucks") and not solution.polish:
        return _with_solvers_trucks(data.plan(pattern.choices, period), solution)
    if solution.facts.get("given_cycle") or instance.options.basic_period:
        return data.plan(pattern.choices, period)
    if not pattern.possible:
        raise InputError("plan: no period fits the solution's setups and limits; solve with a tighter tolerance")
    if solution.polish:
        return data.plan(pattern.choices, pattern.best_cycle)
    if not data.step:  # The solver's period may lie just outside the limits.
        period = min(max(period, pattern.shortest), pattern.longest)
    return data.plan(pattern.choices, period)


def _with_solvers_trucks(plan: Plan, solution: Solution) -> Plan:
    """Where a load is a hair above a full truck, the check takes either number, and an addition may need the higher."""
    extra = solution.by_buyer("trucks.extra")
    buyers = []
    for row in plan.buyers:
        trucks = 1 + round(extra.get((row.name, str(row.multiplier), str(row.first_period)), 0.0))
        buyers.append(row.model_copy(update={"trucks": trucks}) if row.trucks else row)
    return plan.model_copy(update={"buyers": tuple(buyers)})


METHODS = Methods(
    solve={"milp": solve_by_route, "minlp": solve_nonlinear, "paper": solve_on_grid},
    build=build,
    whole=whole,
    set_start=start_from,
    opening=OPENING,
    plan_in=plan_in,
    diagnose=diagnose,
    free_period=build_free_period,
)
