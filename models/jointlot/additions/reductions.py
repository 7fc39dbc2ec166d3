"""Reductions: each turns a problem into a simpler one, and that one's answer back.

A plan is the same in both problems, and only its cost changes. A bound belongs to one problem, and `invert` is the only
way to move it to another. So no cost can be counted twice.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

from pyomo.common.gc_manager import PauseGC

from jointlot.additions import check, folding, ranges
from jointlot.additions.additions import NO_ADDITIONS, AddedRow
from jointlot.additions.conditioning import conditioned
from jointlot.additions.problem import FullProblem
from jointlot.additions.statements import values_at
from jointlot.algebra.expressions import ONE
from jointlot.core.evaluation import TOLERANCE
from jointlot.core.kinds import Expr
from jointlot.core.schema import Plan
from jointlot.papers import paper_of
from jointlot.search.findings import Answer
from jointlot.solvers.interface import OBJECTIVE_SIZE


@dataclass(frozen=True)
class Reduction:
    problem: FullProblem
    """The simpler one."""
    offset: float = 0.0
    """A plan costs this much more in the original problem. In a relaxation, it costs at least this much more."""
    is_relaxation: bool = False
    """Whether the simpler problem has plans that the original lacks, or prices them too low."""
    ceiling: float = math.inf
    """The simpler problem lacks the plans that would cost more than this in it."""

    def then(self, reduce: Callable[[FullProblem], "Reduction"]) -> "Reduction":
        """This reduction, followed by another."""
        later = reduce(self.problem)
        ceiling = min(self.ceiling - later.offset, later.ceiling)
        return Reduction(later.problem, self.offset + later.offset, self.is_relaxation or later.is_relaxation, ceiling)

    def apply(self, known: Answer[Plan]) -> Answer[Plan]:
        """What an answer to the original problem says of the simpler one."""
        if self.is_relaxation:
            return Answer()
        best = known.best and replace(known.best, cost=known.best.cost - self.offset)
        return Answer(best, known.bound - self.offset)

    def invert(self, answer: Answer[Plan]) -> Answer[Plan]:
        """What an answer to the simpler problem says of the original."""
        bound = min(answer.bound, self.ceiling)
        bound = bound if math.isinf(bound) else bound + self.offset  # The offset of a relaxation may be -∞.
        if self.is_relaxation:
            return Answer(bound=bound, hints=(answer.best.plan,) if answer.best else ())
        best = answer.best and replace(answer.best, cost=answer.best.cost + self.offset)
        return replace(answer, best=best, bound=bound)


def simplified(problem: FullProblem, method: str) -> Reduction:
    """The chain of reductions that comes before any route. It refuses additions that no route could bound."""
    reduction = Reduction(problem)
    if problem.additions is NO_ADDITIONS:
        return reduction
    reduction = reduction.then(fold_prices).then(take_out_constant).then(narrow_ranges)
    if reduction.problem.is_plain:
        return reduction
    if reduction.problem.linear and method != "minlp":
        return reduction.then(take_out_least_cost)
    ranges.refuse_negative_bases(reduction.problem.additions)
    reduction = reduction.then(narrow_by_statement)
    ranges.refuse_endless_own_gain(reduction.problem.additions)
    return reduction


# These keep the optimum.


def fold_prices(problem: FullProblem) -> Reduction:
    """Moves added prices into the data, where the paper allows that."""
    statement = problem.statement
    if statement.repriced is None:
        return Reduction(problem)
    with PauseGC():  # Pyomo makes many objects and little garbage, so collecting would only cost time.
        cost_model = statement.cost_only or statement.model
        instance, rest = folding.folded(problem.instance, problem.additions, cost_model, statement.repriced)
    return Reduction(replace(problem, instance=instance, additions=rest))


def take_out_constant(problem: FullProblem) -> Reduction:
    """If the added cost is the same in every plan."""
    cost = problem.additions.cost_polynomial
    if not cost.keys() <= {ONE}:
        return Reduction(problem)
    return Reduction(replace(problem, additions=replace(problem.additions, terms=[])), offset=cost.get(ONE, 0.0))


def take_out_least_cost(problem: FullProblem) -> Reduction:
    """A linear added cost is then never negative. So the paper's bounds hold, and are at their tightest."""
    assert problem.linear
    _, least, _ = problem.linear.least_parts
    return Reduction(replace(problem, additions=problem.additions.plus(-least)) if least else problem, offset=least)


def narrow_ranges(problem: FullProblem) -> Reduction:
    """Gives each variable the range that follows from the added rows."""
    if not problem.additions.rows:
        return Reduction(problem)
    return Reduction(replace(problem, additions=ranges.narrowed(problem.additions)))


def narrow_by_statement(problem: FullProblem) -> Reduction:
    """If the added cost has no least value yet. The paper's rows may limit what the user's do not."""
    if ranges.least_cost(problem.additions) > -math.inf:
        return Reduction(problem)
    return Reduction(replace(problem, additions=ranges.narrowed(problem.additions, problem.uncapped_statement())))


def rescale(problem: FullProblem, typical: Plan | None) -> Reduction:
    """Measures the additions against a typical plan, so that a solver's tolerances are shares of what matters.

    The user's variables get units that suit the plan's cost, and each row is divided by its size at the plan.
    """
    if typical is None:
        return Reduction(problem)
    additions = problem.additions
    money = paper_of(problem.instance.model).evaluate(problem.instance, typical).objective / OBJECTIVE_SIZE
    if money > 1 and additions.own:
        additions = conditioned(additions, money)
    if additions.rows:
        additions = check.with_sizes(additions, values_at(problem.instance, typical))
    return Reduction(problem if additions is problem.additions else replace(problem, additions=additions))


# These keep it, if it lies within the ceiling.


def under_ceiling(problem: FullProblem, ceiling: float) -> Reduction:
    """A search of the simpler problem either finds the best plan, or proves that none is within the ceiling."""
    return Reduction(replace(problem, ceiling=ceiling), ceiling=ceiling)


def narrow_by_ceiling(problem: FullProblem, papers_bound: float) -> Reduction:
    """The added cost of a plan within the problem's ceiling is at most what the paper's bound leaves of that."""
    additions = problem.additions
    if problem.ceiling is None or not additions.terms:
        return Reduction(problem)
    room = problem.ceiling * (1 + TOLERANCE) - papers_bound
    capped = ranges.narrowed(
        replace(additions, rows=[*additions.rows, AddedRow("ceiling", -math.inf, additions.cost, room)])
    )
    return Reduction(replace(problem, additions=replace(additions, unknowns=capped.unknowns)), ceiling=problem.ceiling)


# These are relaxations.


def drop_additions(problem: FullProblem) -> Reduction:
    """Rows only remove plans, and the added cost is taken at its least."""
    return Reduction(FullProblem(problem.instance), offset=problem.least_added_cost, is_relaxation=True)


def price_cap(problem: FullProblem, charge: Expr) -> Reduction | None:
    """Lagrangian relaxation: in place of the additions, a `charge` that is at most 0 in any plan that obeys them.

    None unless the charge can be moved into the data.
    """
    charged = FullProblem(problem.instance, replace(problem.additions, terms=[charge], rows=[]))
    relaxed = Reduction(charged, offset=problem.least_added_cost, is_relaxation=True)
    folded = relaxed.then(fold_prices).then(take_out_constant)
    return folded if folded.problem.is_plain else None
