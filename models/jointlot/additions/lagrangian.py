"""A cap as a price: Lagrangian relaxation of one added row, where its terms can be moved into the data.

For any price λ ≥ 0, the paper's optimum with λ·(use - cap) added is a bound, since that term is at most 0 in a plan
that keeps the cap. It is found by the paper's own search, with all its heuristics. Its plans are offered too.
"""

import math
import time
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from jointlot.additions.check import Point
from jointlot.additions.problem import Problem, values_at
from jointlot.algebra.expressions import ONE
from jointlot.core.kinds import Expr
from jointlot.core.schema import Instance, Plan
from jointlot.papers import paper_of
from jointlot.search.run import Run
from jointlot.solvers.interface import SearchStopped

# These steer only the effort. Any price gives a valid bound.
MOST_PRICES = 10
TIME_SHARE = 0.5
PRICE_SHARE = 0.12
"""Of the time left, for all prices together and for one."""
FIRST_PRICE = 0.2
"""The first price makes the capped amount cost this share of the plan."""
PRICE_GROWTH = 3
INSIDE = 0.02
"""The next price keeps this share of the bracket from each of its ends, so that the bracket shrinks."""


class Trial(NamedTuple):
    price: float
    cost: float
    """The paper's own, of the best plan at that price."""
    excess: float
    """By how much that plan passes the cap."""

    def dual_value(self, price: float) -> float:
        """No bound at this price can be higher."""
        return self.cost + price * self.excess


def bound_by_price(problem: Problem, run: Run[Plan], plain: Plan, least_added: float) -> None:
    """`plain` is the best plan without the additions. Their cost is taken at its least, `least_added`."""
    excess = _priceable_excess(problem, plain)
    if excess is None:
        return
    ends = time.monotonic() + TIME_SHARE * run.seconds_left
    seconds = PRICE_SHARE * run.seconds_left
    over = _trial(problem, excess, 0.0, plain)
    under = None
    price = FIRST_PRICE * over.cost / Point(problem.rest, values_at(problem.folded, plain)).size_of(excess)
    for _ in range(MOST_PRICES):
        priced = _with_price(problem, price * excess)
        if priced is None or run.is_settled or run.stopped() or time.monotonic() > ends:
            return
        data, constant = priced
        solved = _solved(data, run, seconds)
        run.prove(solved.bound + constant + least_added + problem.offset)
        if solved.plan is None:
            return
        problem.hints.append(solved.plan)
        run.consider(solved.plan)
        trial = _trial(problem, excess, price, solved.plan)
        if trial.excess > 0:
            over = trial
        else:
            under = trial
        if under is None:
            price *= PRICE_GROWTH
            continue
        # The dual function is concave, and lies below the lines of both plans. It is highest near where they cross.
        crossing = (under.cost - over.cost) / (over.excess - under.excess)
        best_possible = over.dual_value(crossing) + least_added + problem.offset
        if best_possible - run.bound <= run.gap * over.cost / 4 and run.objective - best_possible > run.gap * over.cost:
            return
        margin = INSIDE * (under.price - over.price)
        price = min(max(crossing, over.price + margin), under.price - margin)


def _priceable_excess(problem: Problem, plain: Plan) -> "Expr | None":
    """Use less cap, of the row that the plan breaks the most among those that a price in the data can stand for."""
    point = Point(problem.rest, values_at(problem.folded, plain))
    cycle = problem.rest.number.get(problem.cycle) if problem.cycle else None
    broken = []
    for row in problem.rest.rows:
        for excess in (row.body - row.high, row.low - row.body) if row.low < row.high else ():
            share = point.value(excess) / (point.size(row) or 1.0)
            if 0 < share < math.inf:
                broken.append((share, excess))
    for _, excess in sorted(broken, key=lambda pair: -pair[0])[:2]:
        # A cap per year may be written as one per cycle.
        for form in [excess] if cycle is None else [excess, excess / problem.rest.placeholders[cycle]]:
            if _with_price(problem, form / point.size_of(form)) is not None:
                return form
    return None


def _with_price(problem: Problem, term: Expr) -> tuple[Instance, float] | None:
    """The data with the term in it, and the constant that is left over. None if more than a constant is."""
    data, rest = problem.fold(problem.folded, replace(problem.rest, terms=[term], rows=[]))
    if not rest.cost_polynomial.keys() <= {ONE}:
        return None
    return data, rest.cost_polynomial.get(ONE, 0.0)


def _solved(data: Instance, run: Run[Plan], seconds: float) -> Run[Plan]:
    paper = paper_of(data.model)
    plain = Run(
        partial(paper.evaluate, data),
        run.solver,
        min(run.deadline, time.monotonic() + seconds),
        run.gap / 4,  # The price adds to the cost, and so to what its gap is a share of.
        run.threads,
        run.seed,
        part_of=run,
        outcomes=run.outcomes,
    )
    with suppress(SearchStopped):
        paper.methods().solve["milp"](data, plain)
    run.route = "priced-cap"
    return plain


def _trial(problem: Problem, excess: Expr, price: float, plan: Plan) -> Trial:
    cost = paper_of(problem.instance.model).evaluate(problem.folded, plan).objective
    return Trial(price, cost, Point(problem.rest, values_at(problem.folded, plan)).value(excess))
