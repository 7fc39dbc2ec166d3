"""From a model of your own to a model file, and from a solver's solution of that file back to a plan."""

import math
import os
from dataclasses import replace
from pathlib import Path

import pyomo.environ as pyo

from jointlot.building import SEARCH_GAP, checked_tolerance
from jointlot.core.evaluation import Evaluation
from jointlot.core.labels import format_of
from jointlot.core.own import OwnPlan
from jointlot.engine.exporting import as_milp, as_nonlinear
from jointlot.engine.polish import polished
from jointlot.engine.program import read_program
from jointlot.errors import InfeasibleError, InputError
from jointlot.own import check, plans
from jointlot.own.labels import OwnLabeler
from jointlot.own.model import OwnModel
from jointlot.own.solving import NO_PLAN, Search
from jointlot.own.template import help_for
from jointlot.own.template.caps import caps_in_force
from jointlot.reading.exported import read_values
from jointlot.reading.solvers_file import choose
from jointlot.reading.text import user_path
from jointlot.search.formulation import Formulation
from jointlot.solvers.interface import SearchStopped
from jointlot.solving import Settings, catch_interrupt, one_at_a_time
from jointlot.writing.model_file import check_model_file, write_labelled


def export_own(own: OwnModel, path: Path, method: str | None, tolerance: float | None, time_limit: float) -> str:
    """Writes the file, and returns words for what it holds. Without a `method`, the file's suffix decides."""
    kind = format_of(path.name)
    method = method or ("minlp" if kind == "nl" else "whole")
    check_model_file(own.instance, path, method)
    if method == "minlp" and tolerance is not None:
        raise InputError("tolerance: a nonlinear file is exact and has none; leave it out, or write .lp or .mps")
    with one_at_a_time():
        formulation, holds = _formulate(own, Settings(method, time_limit, SEARCH_GAP), checked_tolerance(tolerance))

    name = f"{own.instance.objective_name[:60]!a}"
    if own.instance.sense == "minimize":
        objective = f"minimise {name}"
    elif kind == "mps":
        # MPS has no way to say so that every reader follows: GLPK rejects OBJSENSE, and CBC passes over it.
        objective = f"minimise the negative of {name}, which the model maximises"
        holds += f". MPS cannot maximise, so its optimum is the negative of {name}; an .lp file keeps the sign"
    else:
        objective = f"maximise {name}"
        (cost,) = formulation.model.component_data_objects(pyo.Objective, active=True)
        cost.expr = -cost.expr
        cost.sense = pyo.maximize
    label = OwnLabeler(own.variables, own.objective.name)
    write_labelled(own.identified(), formulation, holds, objective, label, path)
    return holds


def _formulate(own: OwnModel, settings: Settings, tolerance: float) -> tuple[Formulation, str]:
    search = Search.begin(own, choose(None, "milp"), settings)
    run = search.run
    try:
        with catch_interrupt(run.budget.interrupt):
            papers = help_for(own.model, replace(run, settings=replace(run.settings, method="milp")))
            starts = [search.by_place(papers.start)] if papers and papers.start else []
            if settings.method == "minlp":
                built = as_nonlinear(search.program, run, search.offer, starts)
            else:
                built = as_milp(search.program, run, search.offer, tolerance, starts)
    except SearchStopped:
        built = None
    if run.budget.interrupt.has_come:
        raise KeyboardInterrupt
    if built:
        formulation, holds = built
        caps = [f"{name} up to {cap:.6g}" for name, cap in caps_in_force(own.model).items()]
        return formulation, holds + (f", with room only for {' and '.join(caps)}" if caps else "")
    if run.found.bound == math.inf:
        raise InfeasibleError(f"the model is infeasible: {NO_PLAN}")
    causes = run.found.ending.causes or ["The time limit came first; give a longer one, or a wider tolerance."]
    raise InputError(f"the file was not written. {' '.join(causes)}")


def evaluate_solution(own: OwnModel, solution_file: object, exported: Path) -> Evaluation:
    """The plan in a solver's solution, priced and checked."""
    if not isinstance(solution_file, str | os.PathLike):
        raise InputError("plan: with `exported`, it is a solver's solution; give the path of that file")
    _, by_label = read_values(own.identified(), user_path(solution_file), exported)
    names = OwnLabeler(own.variables, own.objective.name).variables
    plan = plans.plan_near(own, {names[label]: value for label, value in by_label.items() if label in names})
    with one_at_a_time():
        plan = _with_best_sizes(own, plan)
    return replace(check.evaluate(own, plan), plan=plan.to_dict(), warnings=list(own.instance._warnings))


def _with_best_sizes(own: OwnModel, plan: OwnPlan) -> OwnPlan:
    """A MILP only approximates a nonlinear model. So its whole numbers are kept, and a local solve sets the rest."""
    program = read_program(own.model)
    if program.is_linear:
        return plan
    candidates = [plan]
    for point in polished(program, plans.point_of(program, plan), stop=lambda: False):
        candidates.append(plans.plan_at(own, program, point))
    priced = [(check.as_cost(own, each), each) for each in candidates]
    return min(priced, key=lambda pair: (bool(pair[0].violations), not pair[0].costs, pair[0].objective))[1]
