"""From an instance to one Pyomo model, and from that model, once the user has solved it, back to a plan."""

import math
import time
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

import pyomo.environ as pyo
from pyomo.core.expr import identify_variables

from jointlot.additions import routes as search
from jointlot.additions.additions import Additions
from jointlot.additions.changes import active_rows, forget_rules
from jointlot.additions.linear import NotLinear
from jointlot.additions.problem import Problem
from jointlot.additions.ranged import model_within
from jointlot.additions.steps import step_of
from jointlot.algebra.expressions import Key, Reader
from jointlot.core.durations import exact_span
from jointlot.core.evaluation import differs
from jointlot.core.schema import LARGEST, SMALLEST, Instance, Plan
from jointlot.core.units import on_step
from jointlot.errors import InfeasibleError, InputError, offered
from jointlot.papers import paper_of
from jointlot.search.run import Ranges, Run
from jointlot.search.solution import Solution, facts_of
from jointlot.search.tangents import FILE_TOLERANCE
from jointlot.search.whole import COARSEST, FINEST
from jointlot.solvers.interface import SearchStopped
from jointlot.solvers.solver import Solver
from jointlot.solving import Settings, catch_interrupt, one_at_a_time, procedure_of, why_infeasible

LEAST_RANGE_SECONDS = 5.0
"""Finding the ranges of a whole model may take this long under any time limit. It has no best so far to return."""
ONLY_PRICES = 1
MORE_THAN_PRICES = 2
"""The values of a model's parameter `has_additions`."""
SEARCH_GAP = 1e-4
"""For the search that finds the cycle to build a model at. It is the default gap of a solve."""


@dataclass(frozen=True)
class Form:
    """Which model of a method to build."""

    cycle: float | None = None
    """Fixes the cycle, or a schedule's basic period."""
    tolerance: float | None = None
    """The share of the true cost by which a whole model may miss it."""
    free_period: bool = False
    """A schedule's whole model, erring above the true cost."""
    ranges: Ranges | None = None
    """For a network's MILP: these stand in for what its heuristic would give."""


@dataclass(frozen=True)
class Origin:
    """What a built model remembers, so that `plan_of` can read it and can tell what the user has added."""

    instance: Instance
    """With any added prices in its data."""
    rows: dict[Key, bytes]
    """The content of each."""
    cost: bytes
    """The content of the objective."""
    continuous: dict[str, list[tuple[float | None, float | None, bool]]]
    """Of each continuous variable: its lower bound, its upper bound, and whether it was fixed."""


def build_model(
    instance: Instance, solver: Solver, settings: Settings, form: Form, additions: Additions | None = None
) -> tuple[pyo.ConcreteModel, str]:
    """The model, and words for what it holds. Its `instance` is the data that it was built from."""
    paper = paper_of(instance.model)
    if form.cycle is not None and not SMALLEST <= form.cycle <= LARGEST:
        raise InputError(f"cycle: {form.cycle} is no length of time; give one above 0")
    if form.cycle and not on_step(form.cycle, instance.time_step):
        given = exact_span(form.cycle, instance.time_unit)
        raise InputError(f"cycle: {given} is no whole multiple of options.time_step; give one that is")
    if form.ranges:
        _check_ranges(instance, settings.method, form, form.ranges)
    with one_at_a_time():
        run = Run(partial(paper.evaluate, instance), solver, time.monotonic() + settings.time_limit, SEARCH_GAP)
        run.given_ranges = form.ranges
        if instance.infeasibility():
            raise InfeasibleError(f"the instance is infeasible: {why_infeasible(instance, run)}")
        try:
            with catch_interrupt(run):
                if additions is None:
                    model, holds = _build(instance, run, settings.method, form)
                    model.instance = instance
                else:
                    model, holds = _build_with_additions(instance, additions, run, settings.method, form)
        except SearchStopped:
            if run.bound == math.inf:
                run.deadline = time.monotonic() + settings.time_limit
                raise InfeasibleError(f"the instance is infeasible: {why_infeasible(instance, run)}") from None
            if not run.interrupted:
                raise _not_built(run) from None
        if run.interrupted:
            raise KeyboardInterrupt
    if form.cycle:
        model.given_cycle = pyo.Param(initialize=form.cycle)
    forget_rules(model)
    return model, holds


def _not_built(run: Run[Plan]) -> InputError:
    if run.ran_out_of_time:
        return InputError(
            "the model was not built, since the time limit came first; give a longer one, or fewer buyers"
        )
    cause = run.warnings[-1] if run.has_named_cause else "The search that comes before it found no plan."
    return InputError(f"the model was not built. {cause} Give fewer buyers or limits, or use another method")


def remember_origin(model: pyo.ConcreteModel) -> None:
    """For a model that goes to the user, who may change it before `plan_of` reads it."""
    reader = Reader()
    rows = {reader.key(row): reader.content(row.expr) for row in active_rows(model)}
    model.origin = Origin(model.instance, rows, reader.content(model.cost.expr), _continuous(model))


def _check_ranges(instance: Instance, method: str, form: Form, ranges: Ranges) -> None:
    if not (
        paper_of(instance.model).methods().takes_ranges and (method == "whole" or (method == "milp" and form.cycle))
    ):
        raise InputError("ranges: only a network's whole model, or its milp at a cycle, takes them; leave them out")
    if not (0 <= ranges.floor <= ranges.ceiling < math.inf and 0 < ranges.low <= ranges.high < math.inf):
        raise InputError("ranges: they are out of order; copy them from the command in library.csv")


def _build(instance: Instance, run: Run[Plan], method: str, form: Form) -> tuple[pyo.ConcreteModel, str]:
    methods = paper_of(instance.model).methods()
    if not (form.free_period or method == "whole"):
        return methods.build(instance, run, method, form.cycle)
    tolerance = FILE_TOLERANCE if form.tolerance is None else form.tolerance
    if not FINEST <= tolerance <= COARSEST:
        raise InputError(f"tolerance: {tolerance} is out of range; give {FINEST:g} to {COARSEST:g}")
    run.deadline = max(run.deadline, time.monotonic() + LEAST_RANGE_SECONDS)
    if form.free_period:
        if form.cycle or method != "milp" or not methods.free_period:
            raise InputError(
                "free period: it is for a schedule's milp, with no cycle; else use the method whole or minlp"
            )
        return methods.free_period(instance, run, tolerance)
    if form.cycle:
        raise InputError("cycle: in the whole model the cycle is a variable; leave it out, or use the method milp")
    whole = offered(methods.whole, instance.model, "method whole")(instance, run)
    run.check()  # A heuristic that was cut short would give another model than the next call does.
    run.end_search()
    whole.check_size(tolerance)
    return whole.build(tolerance), f"the whole problem with {whole.ranges}, at most {tolerance:g} below its optimum"


def _build_with_additions(
    instance: Instance, additions: Additions, run: Run[Plan], method: str, form: Form
) -> tuple[pyo.ConcreteModel, str]:
    problem = Problem(instance, additions, run.solver, nonlinear=method == "minlp")
    if problem.is_plain:
        form = _with_smaller_tolerance(problem, run, method, form)
        run.evaluate = partial(paper_of(instance.model).evaluate, problem.folded)
        model, holds = _build(problem.folded, run, method, form)
    elif method == "paper" or form.free_period or form.ranges:
        raise InputError("extend: this kind of model takes only added prices; use the method whole, milp or minlp")
    else:
        if form.cycle:
            problem = Problem(_at_cycle(instance, method, form.cycle), additions, run.solver, method == "minlp")
        model, holds = _build_around_best_plan(problem, run, method, form)
    if problem.offset:
        model.cost.expr += problem.offset
    model.instance = problem.folded
    if problem.is_plain and problem.folded is instance:
        return model, holds

    # A solution must then be read as it stands, and without the data that the model was built from.
    model.has_additions = pyo.Param(initialize=ONLY_PRICES if problem.is_plain else MORE_THAN_PRICES)
    if isinstance(model.component("cycle_time"), pyo.Expression) and method != "minlp":
        model.solved_cycle = pyo.Var(doc="T, in the user's unit")
        model.solved_cycle_value = pyo.Constraint(expr=model.solved_cycle == model.cycle_time)
    return model, f"{holds}, with the user's additions"


def _at_cycle(instance: Instance, method: str, cycle: float) -> Instance:
    keys = [key for key in ("basic_period", "cycle_time") if hasattr(getattr(instance, "options", None), key)]
    if method == "whole" or not keys:
        raise InputError("cycle: in this model the cycle or the lot is a variable; leave it out")
    if instance.fixed_cycle and differs(cycle, instance.fixed_cycle):
        raise InputError(f"cycle: it is not the options.{keys[0]} of the instance; leave it out, or change that")
    fixed = instance.with_options(**{keys[0]: cycle})
    if cause := fixed.infeasibility():
        raise InfeasibleError(f"cycle: {cause}")
    return fixed


def _solve_first(problem: Problem, run: Run[Plan]) -> None:
    """Leaves the run with a plan that obeys the additions. Its cost is the ceiling for the model's ranges."""
    run.extra = problem.as_given()
    with suppress(SearchStopped):
        search.solve(problem, run, "milp", procedure_of(problem.instance, "milp"))
    if run.plan is None or run.interrupted:
        run.give_up()
    run.searching = False  # Ctrl-C now ends the build at once.


def _with_smaller_tolerance(problem: Problem, run: Run[Plan], method: str, form: Form) -> Form:
    """A model errs by a share of its cost without the offset. With a negative one, that is more of the total."""
    if problem.offset >= 0 or not (method == "whole" or form.free_period):
        return form
    trial = run if run.plan else replace(run)
    if trial.plan is None:
        _solve_first(problem, trial)
    share = abs(trial.objective) / (trial.objective - problem.offset)
    tolerance = FILE_TOLERANCE if form.tolerance is None else form.tolerance
    return (
        replace(form, tolerance=max(tolerance * share, FINEST))
        if FINEST <= tolerance <= COARSEST and share < 1
        else form
    )


def _build_around_best_plan(problem: Problem, run: Run[Plan], method: str, form: Form) -> tuple[pyo.ConcreteModel, str]:
    def not_linear(why: object) -> InputError:
        return InputError(f"no MILP can hold these additions, since {why}; use the method minlp, or an .nl file")

    if method != "minlp" and problem.linear is None:
        raise not_linear(problem.why_nonlinear)
    # Whatever the model, the quickest route finds the plan.
    solved = Problem(problem.instance, problem.additions, run.solver) if method == "minlp" else problem
    _solve_first(solved, run)
    step = step_of(problem, run)
    step.has_ceiling = True
    step.progress = None
    assert step.extra and step.plan
    problem.learn_sizes(step.plan)
    if method == "minlp":
        step.end_search()
        return model_within(problem, step, step.objective, 0.0).with_additions(problem.rest), "the nonlinear model"

    if method == "milp":
        step.deadline = time.monotonic()  # The plan is known, so the search for it ends at once.
    try:
        form = _with_smaller_tolerance(problem, run, method, replace(form, cycle=None))
        model, holds = _build(problem.folded, step, method, form)
        step.extra.add_to(model)
    except NotLinear as why:
        raise not_linear(why) from None
    return model, holds


def _continuous(model: pyo.ConcreteModel) -> dict[str, list[tuple[float | None, float | None, bool]]]:
    variables = model.component_objects(pyo.Var)
    return {v.name: [(*x.bounds, x.fixed) for x in v.values() if x.is_continuous()] for v in variables}


def plan_of(model: pyo.ConcreteModel) -> Plan:
    """The plan in a model from `build_model` that the user has solved."""
    origin = getattr(model, "origin", None)
    if not isinstance(origin, Origin):
        cure = "give one that does, or a clone of it. A statement is solved by jointlot.solve"
        raise InputError(f"model: it does not come from jointlot.build; {cure}")
    rows = list(active_rows(model))
    if any(x.value is None for row in rows for x in identify_variables(row.body) if x.is_integer()):
        raise InputError("model: it holds no solution; solve it, and load the solution into it")
    return plan_in(origin.instance, Solution.of(model, polish=_may_polish(model, origin)))


def plan_in(instance: Instance, solution: Solution) -> Plan:
    """The plan in a solution of any of the instance's models."""
    read = offered(paper_of(instance.model).methods().plan_in, instance.model, "way back from a solution")
    try:
        return read(instance, solution)
    except (LookupError, ArithmeticError, ValueError) as error:
        if isinstance(error, InputError):
            raise
        raise InputError("the solution holds no whole plan; give a feasible one, with whole numbers") from None


def _may_polish(model: pyo.ConcreteModel, origin: Origin) -> bool:
    """Polishing moves our continuous variables to their best for our own cost, so the user must have no say in them."""
    if facts_of(model).get("has_additions") == MORE_THAN_PRICES:
        return False
    now = _continuous(model)
    if any(now.get(name) != bounds for name, bounds in origin.continuous.items()):
        return False
    reader = Reader()
    objectives = list(model.component_data_objects(pyo.Objective, active=True))
    if [(each.sense, reader.content(each.expr)) for each in objectives] != [(pyo.minimize, origin.cost)]:
        return False
    changed = [row for row in active_rows(model) if origin.rows.get(reader.key(row)) != reader.content(row.expr)]
    used = (x for row in changed for x in identify_variables(row.expr))
    return not any(x.is_continuous() and x.parent_component().name in origin.continuous for x in used)
