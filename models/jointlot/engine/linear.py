"""A linear program goes straight to the chosen solver."""

import math
from dataclasses import replace

import numpy as np

from jointlot.core.table import some
from jointlot.engine.incumbent import Incumbent
from jointlot.engine.program import Program, Ranges
from jointlot.engine.stating import Stated, state
from jointlot.engine.terms import as_term
from jointlot.errors import InputError, SolveError
from jointlot.solvers.interface import OBJECTIVE_SIZE

ROUTE = "linear"
FAR = 1e9
"""To find the variables along which the cost falls without end, each open range is cut off here."""


def solve_linear(program: Program, incumbent: Incumbent) -> None:
    run = incumbent.run
    run.found.route = ROUTE
    stated = _in_users_units(program, program.bounds)
    try:
        outcome = run.solve(stated.formulation, magnitude=_magnitude(stated), whole=True)
    except SolveError:
        _refuse_if_unbounded(program, incumbent)
        raise
    if outcome.objective is not None:
        incumbent.take(stated.point())
    elif outcome.bound == -math.inf and not run.budget.stopped():  # A solver may not tell unbounded from infeasible.
        _refuse_if_unbounded(program, incumbent)
    incumbent.prove(outcome.bound)


def _in_users_units(program: Program, ranges: Ranges) -> Stated:
    """Nothing is known of a good point, and a generous bound is no sign of its size."""
    return state(program, ranges, units=np.ones(len(program.variables)))


def _magnitude(stated: Stated) -> float:
    """A cost with large coefficients is left as it is, and one with small ones is raised to 1."""
    return OBJECTIVE_SIZE * min(stated.magnitude, 1.0)


def _refuse_if_unbounded(program: Program, incumbent: Incumbent) -> None:
    run = incumbent.run
    costless = _in_users_units(replace(program, cost=as_term(0)), program.bounds)
    if run.solve(costless.formulation, magnitude=1.0).bound == math.inf:
        run.found.prove(math.inf)
        return
    low, high = program.bounds
    cut_off = _in_users_units(program, Ranges(np.maximum(low, -FAR), np.minimum(high, FAR)))
    if run.solve(cut_off.formulation, magnitude=_magnitude(cut_off)).objective is None:
        return
    point = cut_off.point()
    is_far = np.isinf(np.where(point > 0, high, low)) & (np.abs(point) >= FAR / 2)
    if is_far.any():
        names = some([program.names[place] for place in np.flatnonzero(is_far)])
        better = "falling" if program.sign > 0 else "rising"
        raise InputError(
            f"{names}: the objective keeps {better} without end, so the model has no optimum; give a bound"
        )
