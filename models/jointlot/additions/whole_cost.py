"""What the engine can tell from the statement itself, with the additions in it: ranges, or that there is no plan."""

import math
import time
from contextlib import suppress
from dataclasses import replace

import numpy as np

from jointlot.additions.problem import FullProblem
from jointlot.additions.reductions import Reduction
from jointlot.additions.steps import AnyRun
from jointlot.core.kinds import Model
from jointlot.engine.boxes import BoxSearch
from jointlot.engine.forms import monomials, multiplied_out
from jointlot.engine.incumbent import Incumbent
from jointlot.engine.program import Program, Row, read_program
from jointlot.engine.stating import state
from jointlot.engine.terms import Term, as_product, as_term, substituted, total
from jointlot.search.formulation import Scaling
from jointlot.solvers.interface import SearchStopped

SECONDS = 5.0
SHARE = 1 / 4
"""The most time, and the most of what is left, for either attempt."""


def with_additions(problem: FullProblem, statement: Model) -> Model:
    """The additions are in the block `added`, and in the cost."""
    statement.cost.expr += problem.additions.add_to(statement, lambda key: Scaling().stated(statement, key))
    return statement


def narrow_by_whole_cost(problem: FullProblem, run: AnyRun, ceiling: float) -> Reduction:
    """The ranges hold every plan within the ceiling. They cross if there is none.

    The paper's cost outweighs an added gain far out, which the ranges of the added terms alone cannot show.
    """
    model = with_additions(problem, problem.uncapped_statement())
    program = read_program(model)
    place_of = {id(variable): place for place, variable in enumerate(program.variables)}
    unknowns = list(problem.additions.unknowns)
    used = [model.find_component(u.key[0])[u.key[1]] if u.key else model.added.variable[u.name] for u in unknowns]
    places = [place_of[id(variable)] for variable in used]

    # The statement has lost some rows, so its points are no plans, and its findings stay apart.
    step = run.step(problem.for_check(run.settings.solver))
    relaxed = _without_idle_rows(program, set(places))
    search = BoxSearch(relaxed, Incumbent(relaxed, step, offer=lambda point: False), assumed_ceiling=ceiling)
    with suppress(SearchStopped):
        search.find_centre()
        search.search(time.monotonic() + min(SECONDS, SHARE * run.budget.seconds_left), tries_points=False)
    search.drop_dear()
    nowhere = np.full(len(program.variables), math.inf), np.full(len(program.variables), -math.inf)
    low, high = search.ranges_of(search.boxes) if search.boxes.number else nowhere
    unknowns = [
        known._replace(low=max(known.low, float(low[place])), high=min(known.high, float(high[place])))
        for known, place in zip(unknowns, places, strict=True)
    ]
    return Reduction(replace(problem, additions=replace(problem.additions, unknowns=unknowns)), ceiling=ceiling)


def _without_idle_rows(program: Program, wanted: set[int]) -> Program:
    """A variable that neither costs nor is wanted has no range to find, and would only keep boxes open."""
    relevant = wanted | program.cost.places
    for row in program.rows:
        if row.low == row.high and not relevant.isdisjoint(row.body.places):
            relevant |= row.body.places
    return replace(program, rows=[row for row in program.rows if row.body.places <= relevant])


def has_no_plan(problem: FullProblem, run: AnyRun) -> bool:
    """No ceiling can show that there is no plan at any cost. The statement without ranges can."""
    model = with_additions(problem, problem.uncapped_statement())
    program = replace(read_program(model), cost=as_term(0))
    if problem.cycle and problem.statement.per_cycle:
        program = _per_time_unit(program, model.component(problem.cycle[0]), problem.statement.per_cycle)
    stated = state(program, program.bounds, units=np.ones(len(program.variables)))
    solver = run.settings.solver.for_side_work(nonlinear=True)
    trial = run.step(problem.for_check(solver), settings=replace(run.settings, solver=solver))
    seconds = min(SECONDS, SHARE * run.budget.seconds_left)
    return trial.solve(stated.formulation, magnitude=1.0, seconds=seconds).bound == math.inf


def _per_time_unit(program: Program, cycle: object, amounts: tuple[str, ...]) -> Program:
    """Each amount per cycle becomes a rate, and each row is divided by the cycle where that has no other part in it.

    A solver could else keep any row on the flows by a cycle of 0, which no plan has.
    """
    period = program.variable(next(place for place, each in enumerate(program.variables) if each is cycle))
    names = (variable.parent_component().name for variable in program.variables)
    images = {place: program.variable(place) * period for place, name in enumerate(names) if name in amounts}
    in_rates = program.with_terms(substituted(program.terms, images))
    return replace(in_rates, rows=[_divided(row, period) for row in in_rates.rows])


def _divided(row: Row, period: Term) -> Row:
    parts = monomials(multiplied_out(row.body))
    powers = {as_product(part).get(period, 0.0) for part, _ in parts}
    if len(powers) != 1 or any(limit and math.isfinite(limit) for limit in (row.low, row.high)):
        return row
    (power,) = powers
    return row._replace(body=total((part * period**-power, factor) for part, factor in parts))
