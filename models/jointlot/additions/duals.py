"""Dual values of added rows: the change of a plan's cost per unit of a row's limit, with whole numbers kept."""

import math
from contextlib import suppress
from dataclasses import replace

from jointlot.additions.additions import AddedRow
from jointlot.additions.check import Point
from jointlot.additions.problem import FullProblem
from jointlot.additions.statements import MOST_VALUES, fix_whole_numbers, readable_of, values_at
from jointlot.additions.steps import AnyRun
from jointlot.additions.whole_cost import with_additions
from jointlot.engine.duals import duals_at
from jointlot.engine.feasibility import is_valid
from jointlot.engine.incumbent import Incumbent
from jointlot.engine.program import read_program
from jointlot.errors import InputError
from jointlot.solvers.interface import SearchStopped

SLACK = 0.02
"""A row that is kept by more than this share of its size does not bind at the optimum beside a proven plan."""
SECONDS = 3.0
"""For the statement's variables that a plan does not decide. It holds even after the time limit."""


def added_duals(problem: FullProblem, run: AnyRun) -> dict[str, float]:
    """At the run's best plan. Nothing if that is too large, or if no point of the statement is found for that."""
    plan = run.found.plan
    assert plan is not None and run.found.checked
    additions = problem.additions
    values = values_at(problem.instance, plan)
    point = Point(additions, values)
    for place in additions.own:
        unknown = additions.unknowns[place]
        point.values[place] = (run.found.checked.values.get(unknown.name) or 0.0) / unknown.unit

    def may_bind(row: AddedRow) -> bool:
        value = point.value(row.body)
        return point.has_continuous(row.body) and min(value - row.low, row.high - value) <= SLACK * point.size(row)

    duals = dict.fromkeys((row.name for row in additions.rows), 0.0)
    if not any(map(may_bind, additions.rows)):
        return duals
    if len(values) > MOST_VALUES:
        return {}

    model = with_additions(problem, problem.statement.model(problem.instance))
    decided = {id(model.added.variable[additions.unknowns[place].name]): point.values[place] for place in additions.own}
    for name in readable_of(problem.instance):
        decided |= {id(each): values.get((name, index), 0.0) for index, each in model.find_component(name).items()}
    fix_whole_numbers(model, problem.instance, values)

    budget = replace(run.budget.part(), deadline=-math.inf, outcomes=[])  # Its models are no part of the statistics.
    budget.allow_at_least(SECONDS)
    with suppress(SearchStopped, InputError):
        program = read_program(model)
        known = {place: decided[id(each)] for place, each in enumerate(program.variables) if id(each) in decided}
        incumbent = Incumbent(program, replace(run, budget=budget), lambda found: is_valid(program, found))
        if incumbent.complete(known) and incumbent.point is not None:
            found = duals_at(program, incumbent.point)
            stated = (row for row in additions.rows if row.name in model.added.row)
            return found and duals | {row.name: found[model.added.row[row.name].name] / row.divisor for row in stated}
    return {}
