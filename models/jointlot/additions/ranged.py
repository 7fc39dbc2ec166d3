"""The statement with ranges that hold every plan within a ceiling on the whole cost, additions included."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import pyomo.environ as pyo

from jointlot.additions import ranges
from jointlot.additions.additions import Additions
from jointlot.additions.problem import Problem
from jointlot.additions.side import Extra
from jointlot.algebra.expressions import Key
from jointlot.algebra.intervals import interval_of
from jointlot.core.kinds import Expr, Model
from jointlot.core.schema import Plan
from jointlot.search.patterns import Window, clipped
from jointlot.search.run import Run

EVERY_CYCLE = 0.0, math.inf
CEILING_MARGIN = 1e-4
"""The ranges hold plans this share dearer than they must, so that the solver's tolerances cannot lose the best."""
NARROWINGS = 4
WORTH_NARROWING = 0.01
"""Narrower ranges raise the least added cost, which narrows them again. That goes on while it gains this share."""


@dataclass(frozen=True)
class RangedModel:
    model: Model
    stated: Callable[[Key], Expr]
    """Each variable of the statement, in terms of the model."""
    papers_cost: Expr
    cycles: Window
    """The range of the cycle in it."""
    bound: float
    """By closed forms: no plan that it was asked to hold, and so none within the ceiling, has a lower cost."""

    def with_additions(self, additions: Additions) -> Model:
        """They take the place of any that it has."""
        self.model.del_component("added")
        self.model.cost.expr = self.papers_cost + additions.add_to(self.model, self.stated, name_sums=True)
        return self.model


def by_name(statement: Model) -> Callable[[Key], Expr]:
    return lambda key: statement.find_component(key[0])[key[1]]


def model_within(
    problem: Problem, step: Run[Plan], ceiling: float, plain_bound: float, cycles: Window = EVERY_CYCLE
) -> RangedModel:
    """All plans with these cycles whose cost, without the problem's offset, is within the ceiling.

    `plain_bound` holds for the paper's own cost. The model does not have the additions yet.
    """
    opening = problem.opening
    if opening.ranged is None or problem.cycle is None:
        model = opening.statement(problem.folded)
        model.nonlinear = True
        return RangedModel(model, by_name(model), model.cost.expr, EVERY_CYCLE, -math.inf)

    assert step.extra
    cycle_key = problem.cycle
    cycles = clipped(cycles, step.extra.cycles)
    least = ranges.least_cost(_within_ranges(problem.rest, {cycle_key: cycles}))
    bound = -math.inf
    for _ in range(NARROWINGS):
        # The additions cost at least `least`, so the paper's own cost must be within the rest of the ceiling.
        papers_ceiling = max(ceiling - least, plain_bound) * (1 + CEILING_MARGIN)
        within = _for_papers_cost(step, cycles, papers_ceiling, plain_bound)
        model, stated = opening.ranged(problem.folded, within)
        cycles = clipped(cycles, interval_of(stated(cycle_key)))
        held = {key: interval_of(stated(key)) for key in problem.rest.number} | {cycle_key: cycles}
        higher = max(ranges.least_cost(_within_ranges(problem.rest, held)), least)
        bound = max(bound, within.bound + higher)
        if higher <= least + WORTH_NARROWING * papers_ceiling or bound >= ceiling:
            break
        least = higher

    low, high = cycles
    model.slice = pyo.Constraint(expr=(1.0, stated(cycle_key) / low, high / low))
    return RangedModel(model, stated, model.cost.expr, cycles, bound)


def _for_papers_cost(step: Run[Plan], cycles: Window, ceiling: float, bound: float) -> Run[Plan]:
    """A run whose bound holds the paper's own cost and nothing of the added one, which the caller adds to it.

    So it is given no linear form and no price of the additions, whatever the step has. It only knows that they exist.
    """
    assert step.extra
    extra = Extra[Plan](step.extra.additions, price=lambda plan, checked: checked, cycles=cycles)
    return replace(
        step, extra=extra, objective=ceiling, bound=bound, has_ceiling=True, plan=None, progress=None, part_of=step
    )


def _within_ranges(additions: Additions, held: dict[Key, Window]) -> Additions:
    """With these variables of the paper's limited to these ranges, and the user's own to what follows."""
    unknowns = list(additions.unknowns)
    for key, window in held.items():
        if key in additions.number:
            known = unknowns[additions.number[key]]
            low, high = clipped(window, (known.low, known.high))
            unknowns[additions.number[key]] = known._replace(low=low, high=high)
    limited = replace(additions, unknowns=unknowns)
    return ranges.narrowed(limited) if additions.own and additions.rows else limited
