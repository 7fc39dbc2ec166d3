"""What the paper's own search can tell about a template: a plan to start from, and a bound if its proof still holds."""

import math
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import pyomo.environ as pyo

from jointlot.additions import reductions, routes
from jointlot.additions.additions import NO_ADDITIONS
from jointlot.additions.problem import FullProblem
from jointlot.additions.statements import values_at
from jointlot.additions.steps import AnyRun
from jointlot.core.kinds import Model
from jointlot.core.schema import Instance
from jointlot.core.table import some
from jointlot.errors import InputError
from jointlot.own.template.caps import binding_caps, caps_in_force, scope_of_proof
from jointlot.own.template.making import parts_of_template
from jointlot.own.template.record import Record, record_of
from jointlot.papers import paper_of
from jointlot.reading.raw.problems import spell
from jointlot.search.run import Run
from jointlot.search.settings import SMALLEST_GAP
from jointlot.solvers.interface import SearchStopped

PROOF_SHARE = 0.9
"""Of the time left, what the paper's search may take if its bound holds. The rest is for checking its plan."""
START_SHARE = 0.2
"""The same, if it gives only a start."""
GAP_SHARE = 0.9
"""Of the run's gap. The template prices the plan again, and the rounding of that must not undo the proof."""


class Help(NamedTuple):
    start: dict[str, float]
    """A plan, as the values of variables by their Pyomo names. It may be empty, and need not be valid."""
    bound: float
    """On the objective of the model as it now stands. It is -inf unless the paper's proof still holds."""


def help_for(model: Model, run: Run) -> Help | None:
    """None for a model that is no template. The model is left as it is, and the run gets only warnings and progress."""
    record = record_of(model)
    is_proven = False
    found = None
    if record is not None:
        found, is_proven = _help(model, record, run)
    # A template may also be one block of a larger model.
    for block in model.block_data_objects(active=True):
        if (caps := caps_in_force(block)) and not (is_proven and block is model):
            run.found.warn(scope_of_proof(caps))
    return found


def _help(model: Model, record: Record, run: Run) -> tuple[Help, bool]:
    """Also whether the paper's search has settled the model, with no cap in the way."""
    instance = record.present_instance()
    run.found.warn(*instance._warnings)
    if idle := record.idle_changes(model):
        run.found.warn(f"The change to {some(idle)} is only reported, since no row and no cost uses that name.")
    if faults := list(instance.problems()):
        if all(variable.fixed for variable in record.decided.values()):
            place, fault = faults[0]
            where = spell(place, instance.to_dict())
            run.found.warn(f"The paper's formulas may not hold for these data, which load refuses. {where}: {fault}.")
        return Help({}, -math.inf), False

    additions = record.additions_in(model, instance)
    if additions is not None:
        problem = FullProblem(instance, additions if additions.rows or additions.terms else NO_ADDITIONS)
        # The engine may take additions, methods and solvers that the paper's chain refuses.
        with suppress(InputError):
            return _with_proof(model, record, problem, run)
    with suppress(InputError):
        plain = _solved(FullProblem(instance), run, "milp", START_SHARE)
        return Help(_start(model, record, instance, plain), -math.inf), False
    return Help({}, -math.inf), False


def _with_proof(model: Model, record: Record, problem: FullProblem, run: Run) -> tuple[Help, bool]:
    step = _solved(problem, run, run.settings.method, PROOF_SHARE, reports=True)
    start = _start(model, record, problem.instance, step)
    if step.found.ledger.first_refuted():
        return Help(start, -math.inf), False
    binding = list(binding_caps(model, start))
    run.found.warn(*step.found.warnings, *binding)
    return Help(start, min(step.found.bound, step.found.objective)), step.is_settled and not binding


def _solved(problem: FullProblem, run: Run, method: str, share: float, reports: bool = False) -> AnyRun:
    """A run of the paper's chain, within a share of the given run's time. It has claims and plans of its own."""
    instance = problem.instance
    settings = replace(run.settings, method=method, gap=max(GAP_SHARE * run.settings.gap, SMALLEST_GAP))
    reduction = reductions.simplified(problem, method)
    routes.refuse_unfit(reduction.problem, settings)
    paper_of(instance.model).methods().prepare(instance)
    step = Run.begin(problem.for_check(settings.solver), settings, math.inf)
    step = replace(step, budget=run.budget.part(share * run.budget.seconds_left))
    if reports:
        step.found.progress = run.found.report
    if instance.infeasibility():
        step.found.prove(math.inf)
    else:
        with suppress(SearchStopped):
            routes.solve(reduction, step)
    return step


def _start(model: Model, record: Record, instance: Instance, step: AnyRun) -> dict[str, float]:
    plan = step.found.plan
    if plan is None:
        return {}
    values = {**parts_of_template(instance).other_values(instance, plan, record.caps), **values_at(instance, plan)}
    # The check of the additions has values for the user's own variables.
    reported = step.found.checked.values if step.found.checked else {}
    start = {name: value for name, value in reported.items() if value is not None}
    for column in record.columns:
        value = float(values.get(column.key, 0.0))
        start[column.variable.name] = round(value) if column.is_integer else value
    for key, variable in record.decided.items():
        datum = record.data[key]
        section = getattr(instance, datum.table)
        start[variable.name] = getattr(section if datum.row is None else section[datum.row], datum.field)
    names = (variable.name for variable in model.component_data_objects(pyo.Var))
    return {name: start[name] for name in names if name in start}
