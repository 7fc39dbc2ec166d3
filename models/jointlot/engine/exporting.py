"""A program as one model for a file. It has the user's variables under their own names, and in their own units."""

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress

import pyomo.environ as pyo

from jointlot.core.kinds import Model, Variable
from jointlot.engine.boxes import BoxSearch
from jointlot.engine.incumbent import Incumbent, Offer
from jointlot.engine.program import Program, Ranges
from jointlot.engine.ranging import find_points, find_ranges
from jointlot.engine.refinement import Refinement
from jointlot.engine.relaxation import Relaxation
from jointlot.engine.stating import Scaled, add_program
from jointlot.errors import InputError
from jointlot.search.formulation import Formulation, Scaling
from jointlot.search.run import Run
from jointlot.search.solution import Facts
from jointlot.solvers.interface import SearchStopped

OUT_OF_TIME = "The time limit came first; give a longer one, or a wider tolerance."
NO_BEST_POINT = "No best point was found within its ranges; give a wider tolerance, or write an .nl file."

Starts = Sequence[Mapping[int, float]]


def with_users_variables(program: Program, ranges: Ranges) -> tuple[Model, list[Variable]]:
    """A new model with a copy of each variable, in blocks of the same names. Also the copies, in order."""
    model = pyo.ConcreteModel("program")
    copies = []
    for variable, low, high, is_whole in zip(program.variables, *ranges, program.is_whole, strict=True):
        copy = _copy_of(variable, model)
        copy.domain = pyo.Integers if is_whole else pyo.Reals
        copy.bounds = tuple(float(end) + 0.0 if math.isfinite(end) else None for end in (low, high))
        copies.append(copy)
    return model, copies


def _copy_of(part: "Variable | pyo.Block", model: Model) -> "Variable | pyo.Block":
    if part.parent_block() is None:
        return model
    owner = _copy_of(part.parent_block(), model)
    component = part.parent_component()
    if owner.component(component.local_name) is None:
        kind = pyo.Var if component.ctype is pyo.Var else pyo.Block
        owner.add_component(component.local_name, kind(pyo.Any, dense=False) if component.is_indexed() else kind())
    return owner.component(component.local_name)[part.index()]


def own_block(model: Model, name: str) -> pyo.Block:
    """For our rows and columns, under a name that the user's do not have."""
    while model.component(name) is not None:
        name += "_"
    model.add_component(name, pyo.Block())
    return model.component(name)


def as_stated(program: Program, ranges: Ranges, form: str) -> Formulation:
    """Nothing is approximated."""
    model, copies = with_users_variables(program, ranges)
    block = own_block(model, "program")
    add_program(block, program, lambda place: Scaled(1.0, copies[place], 1.0))
    return Formulation(model, Facts(form), scaling=None if program.is_linear else Scaling())


def as_nonlinear(program: Program, run: Run, offer: Offer, starts: Starts = ()) -> tuple[Formulation, str]:
    """With the ranges that hold every optimum, as far as they are found."""
    if program.is_linear:
        return as_stated(program, program.bounds, "linear"), "the linear model"
    search = BoxSearch(program, Incumbent(program, run, offer))
    find_points(search, starts)
    find_ranges(search)
    if not search.boxes.number:
        run.found.prove(search.ceiling)
        run.give_up()
    ranges = search.ranges_of(search.boxes)
    return as_stated(program, ranges, "minlp"), "the nonlinear model, within ranges that hold every optimum"


def as_milp(program: Program, run: Run, offer: Offer, tolerance: float, starts: Starts = ()) -> tuple[Formulation, str]:
    """One MILP whose optimum is no higher than the program's, and lower by at most the share `tolerance`.

    If there is no point, that is proven to the run, which is then stopped.
    """
    if program.is_linear:
        return as_stated(program, program.bounds, "linear"), "the linear model"
    search = BoxSearch(program, Incumbent(program, run, offer))
    relaxation = None
    with suppress(SearchStopped):
        find_points(search, starts)
        relaxation = _refined(search, tolerance)
    if relaxation is None:
        if run.budget.interrupt.has_come or run.found.bound == math.inf:
            run.give_up()
        causes = run.found.ending.causes or [OUT_OF_TIME if run.budget.stopped() else NO_BEST_POINT]
        raise InputError(f"no MILP was shown to be within {100 * tolerance:g}% of the optimum. {' '.join(causes)}")
    size = search.incumbent.magnitude
    distance = f"{100 * tolerance:g}%" if size == abs(run.found.objective) else f"{tolerance * size:.3g}"
    return _in_users_terms(relaxation), f"a relaxation whose optimum is within {distance} of the model's"


def _refined(search: BoxSearch, tolerance: float) -> Relaxation | None:
    """The true optimum and the MILP's both lie between the target and the best point's cost."""
    incumbent = search.incumbent
    found = search.run.found

    def target() -> float:
        # The divisor makes the tolerance a share of the true optimum, which may be nearer to 0 than the best cost.
        return found.objective - incumbent.magnitude * tolerance / (1 + tolerance) if incumbent.valid else math.inf

    ranged = find_ranges(search)
    if ranged.ranges is None:
        incumbent.prove(ranged.outside)
        return None
    refinement = Refinement(search, ranged, tolerance, target)
    for bound in refinement.work():
        incumbent.prove(min(bound, ranged.outside))
    point = incumbent.point
    if point is None or min(refinement.bound, ranged.outside) < target():
        return None
    # The MILP must hold the best point too, or its optimum could be far higher. That point may be in an open box.
    low, high = ranged.closed
    sides = point[search.cut][:, None]
    is_held = ranged.outside > found.objective or ((low <= sides) & (sides <= high)).all(axis=0).any()
    return refinement.best_milp if is_held and refinement.milp_bound < search.ceiling else None


def _in_users_terms(relaxation: Relaxation) -> Formulation:
    """Each variable is tied to its scaled column by a row. That also keeps one that is in no other row in the file."""
    model, copies = with_users_variables(relaxation.program, relaxation.ranges)
    block = own_block(model, "relaxation")
    columns = relaxation.milp.add_to(block, relaxation.cost)
    block.units = pyo.ConstraintList()
    for copy, column, origin, unit in zip(copies, columns, relaxation.origins, relaxation.units, strict=False):
        root = math.sqrt(unit)  # So neither coefficient is small enough to be dropped.
        block.units.add((copy - origin) / root == root * column)
    return Formulation(model, Facts("milp"))
