"""The count search: a proof over every number of shipments per lot (the count), with no cap on that number.

It is best-first branch and bound on the count. A node is a range of counts, and its bound is a closed form that the
paper's model supplies. A single count that survives is solved by outer approximation: a MILP whose tangents lie
below the convex terms, refined at each solution until its bound reaches the target.

See "The count search" in docs/proofs/count-search.md.
"""

import heapq
import math
from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple, Protocol

import pyomo.environ as pyo

from jointlot.core.kinds import Model
from jointlot.core.schema import PlanT
from jointlot.errors import InputError
from jointlot.search.claims import Span
from jointlot.search.formulation import Formulation
from jointlot.search.run import Run
from jointlot.search.settings import MOST_ENTRIES
from jointlot.search.whole import Whole
from jointlot.solvers.interface import SearchStopped

MOST_ROUNDS = 60
"""Of refining one count's tangents. A few usually do; the cap ends a solver that creeps, and its bound still holds."""
SMALL_MODEL = 4_000
"""In matrix entries. A model of this size is solved in a moment."""
POLISH_GAP = 1e-7
"""Once the proof is done, the best count is solved alone to this gap, so that its sizes are exact."""
SOLVER_SHARE_OF_GAP = 0.1
"""The solver gets this share of the gap, which leaves most of it for the error of the tangents."""
TARGET_SHARE_OF_GAP = 0.99
"""Refining stops a little inside the gap, as `Run.target` does, so that rounding cannot undo the proof."""

LEAST_IMPROVEMENT = 1e-12
"""A guess must be cheaper by this share. Less is rounding, on which the doubling of the count would never end."""
CEILING_MARGIN = 1e-9
"""A closed-form bound can equal the best plan's cost. This share keeps its rounding from ruling that count out."""
CUTOFF_MARGIN = 1e-6
"""The cutoff lies this share above the best cost, about a solver's tolerance, so the best plan stays in the MILP."""
NONLINEAR_MARGIN = 1e-4
"""The MINLP's ranges hold plans this share dearer than the first, so that none shrinks to a point around it."""

LARGEST_COUNT = 2**40
"""If closed forms rule out no count up to this one, they are taken never to. No model could hold so many."""
HEADROOMS = 0.05, 0.01, 1e-6
"""While it stays small, the whole model also holds plans this much dearer than the first, for a user's own rows."""
LARGEST_COUNT_FOR_HEADROOM = 2**20
"""A headroom that admits counts beyond this cannot give a small model, so its range is not worked out."""
ROOMY_MODEL = 5 * SMALL_MODEL
"""In matrix entries. Up to this size a headroom costs little time, and beyond it the next smaller one is tried."""
HOPELESS_MODEL = 10 * MOST_ENTRIES
"""A range of counts this large is refused unseen. It is well above the limit, since single counts may yet drop out."""

TANGENT_SECONDS = 1.0
"""What placing the tangents of a built model may take, if the search has used up the time."""
BUILT_HEADROOM = 0.02
"""A built model holds plans this share dearer than the best, so that the neighbouring counts are real choices."""
BUILT_NEIGHBOURS = 3
"""A built model holds at most this many counts on each side of the best, and fewer if it would not be small."""
GUESSES_PER_MODEL = 16
"""A guess builds no model, so it is taken to cost this fraction of a model's time."""
DOUBLINGS_PER_OFFER = 3
"""A time limit should find a fair plan, but a long one is slow to check. So only every third doubling is offered."""


class CountProblem(Protocol[PlanT]):
    """What a paper supplies to the search. A `ceiling` is a cost: dearer plans may be left out."""

    run: Run[Any, PlanT]

    def relax(self, fewest: int, most: float) -> float:
        """A closed-form lower bound on plans with `fewest` to `most` shipments; `most` may be infinite."""

    def guess(self, count: int, offer: bool = True) -> float:
        """The cost of a heuristic plan with this count. With `offer`, the run gets the plan."""

    def count_of(self, plan: PlanT) -> int:
        """The number of shipments in a plan."""

    def entries(self, count: int) -> int:
        """About how many matrix entries this count adds to the model."""

    def build(self, counts: Sequence[int], ceiling: float, tolerance: float | None = None) -> Formulation[PlanT]:
        """A MILP that relaxes all plans with these counts that cost no more than the ceiling.

        With a tolerance it prices each within that share. Without, it is exact only where `learn` has refined it.
        """

    def whole_entries(self, counts: Sequence[int], ceiling: float, tolerance: float) -> float:
        """About how many matrix entries that MILP has."""

    def learn(self, solved: Formulation[PlanT]) -> bool:
        """Offers the solved model's plan and refines the tangents there. False if nothing is left to refine."""

    def nonlinear(self, ceiling: float) -> Formulation[PlanT]:
        """The MINLP over all plans that cost no more than the ceiling, with the count in `shipments`."""

    def offer_nonlinear(self, solved: Formulation[PlanT]) -> None:
        """Offers the plan in the solved MINLP."""


class Node(NamedTuple):
    """The plans with `fewest` to `most` shipments. The bound comes first, since it orders the heap."""

    bound: float
    fewest: int
    most: float


def search_counts(problem: CountProblem[PlanT], run: Run[Any, PlanT]) -> None:
    """The method milp. The plan and the bound are left in the run."""
    _first_plan(problem, run)
    fewest, most = allowed_counts(run)
    open_nodes = [Node(problem.relax(fewest, most), fewest, most)]
    least_solved_bound = math.inf

    # At least one MILP is solved, even where the closed forms alone prove the first plan.
    while open_nodes and (open_nodes[0].bound < run.target or not run.budget.outcomes):
        # Every count is either solved or in an open node.
        run.found.prove(min(least_solved_bound, open_nodes[0].bound))
        run.budget.check()
        node = heapq.heappop(open_nodes)
        if node.fewest == node.most:
            problem.guess(node.fewest)
            milp_bound = _outer_approximation(problem, run, [node.fewest], run.found.objective)
            _claim(problem, run, node._replace(bound=milp_bound))
            least_solved_bound = min(least_solved_bound, max(node.bound, milp_bound))
        else:
            for child in _branch(problem, node):
                _claim(problem, run, child)
                heapq.heappush(open_nodes, child)

    least_open_bound = open_nodes[0].bound if open_nodes else math.inf
    run.found.prove(min(least_solved_bound, least_open_bound))

    if run.found.plan:
        best_count = problem.count_of(run.found.plan)
        if problem.entries(best_count) < SMALL_MODEL:
            _outer_approximation(problem, run, [best_count], run.found.objective, gap=POLISH_GAP)


def _claim(problem: CountProblem[PlanT], run: Run[Any, PlanT], node: Node) -> None:
    # An infinite bound may say only that another count does as well, which no single plan can refute.
    if math.isfinite(node.bound):
        run.found.claim(node.bound, Span(node.fewest, node.most, problem.count_of, is_exact=True))


def allowed_counts(run: Run[Any, PlanT]) -> tuple[int, float]:
    """The fewest and the most shipments that the side constraints can allow."""
    low, high = run.problem.side.range_of("shipments")
    fewest = max(math.ceil(low), 1)
    return fewest, max(math.floor(high), fewest) if high < math.inf else high


def _branch(problem: CountProblem[PlanT], node: Node) -> list[Node]:
    """Halves a range, or splits an endless one at twice its start. The parent's bound holds for both children."""
    middle = 2 * node.fewest if math.isinf(node.most) else (node.fewest + int(node.most)) // 2
    halves = [(node.fewest, middle), (middle + 1, node.most)]
    return [Node(max(node.bound, problem.relax(fewest, most)), fewest, most) for fewest, most in halves]


def _outer_approximation(
    problem: CountProblem[PlanT], run: Run[Any, PlanT], counts: list[int], ceiling: float, gap: float = math.inf
) -> float:
    """Solves and refines the MILP of these counts, and returns its bound. `gap` counts if it is below the run's."""
    gap = min(gap, run.settings.gap)
    bound = -math.inf
    for _ in range(MOST_ROUNDS):
        run.afford(sum(problem.entries(count) for count in counts))
        cutoff = min(ceiling, run.found.objective) * (1 + CUTOFF_MARGIN)
        model = problem.build(counts, cutoff)
        outcome = run.solve(model, magnitude=cutoff, gap=gap * SOLVER_SHARE_OF_GAP, cutoff=cutoff)
        bound = max(bound, outcome.bound)
        if outcome.objective is None:
            break
        refined = problem.learn(model)
        if not refined or bound >= run.found.objective * (1 - TARGET_SHARE_OF_GAP * gap):
            break
    return bound


def first_guess(problem: CountProblem[PlanT], run: Run[Any, PlanT]) -> tuple[int, float]:
    """A good count and its heuristic cost. Its plan is offered to the run.

    The count doubles while that pays, and then moves by steps that halve. No proof rests on this.
    """

    def cost_of(count: int) -> float:
        run.afford(problem.entries(count) / GUESSES_PER_MODEL)
        return problem.guess(count, offer=False)

    count = 1
    cost = problem.guess(1)
    step = 1
    while (doubled_cost := cost_of(2 * count)) < cost * (1 - LEAST_IMPROVEMENT):
        step = count
        count = 2 * count
        cost = doubled_cost
        if count.bit_length() % DOUBLINGS_PER_OFFER == 0:
            problem.guess(count)

    while step:
        neighbours = [other for other in (count - step, count + step) if other > 0]
        neighbour_cost, neighbour = min((cost_of(other), other) for other in neighbours)
        if neighbour_cost < cost * (1 - LEAST_IMPROVEMENT):
            count = neighbour
            cost = neighbour_cost
        else:
            step //= 2
    return count, problem.guess(count)


def _first_plan(problem: CountProblem[PlanT], run: Run[Any, PlanT]) -> None:
    """Leaves the run with a bound, and with a ceiling on the cost."""
    run.found.prove(min(problem.relax(1, math.inf), run.found.objective))
    if run.problem.ceiling is None:
        first_guess(problem, run)


def count_range(problem: CountProblem[PlanT], ceiling: float, run: Run[Any, PlanT]) -> tuple[int, int]:
    """The least and the greatest count that closed forms cannot show to cost more than `ceiling`."""
    ceiling *= 1 + CEILING_MARGIN
    fewest_allowed, most_allowed = allowed_counts(run)
    first_ruled_out = 2 * fewest_allowed
    while first_ruled_out <= most_allowed and problem.relax(first_ruled_out, math.inf) <= ceiling:
        run.budget.check()
        if first_ruled_out > LARGEST_COUNT * fewest_allowed:
            cure = "use milp" if run.problem.assume.may_use_dominance else "give shipments an upper bound"
            raise InputError(f"method: no count is too large to rule out with this data, as one model needs; {cure}")
        first_ruled_out *= 2
    last = int(min(first_ruled_out - 1, most_allowed))

    def first_survivor(fewest: int, most: int, from_below: bool) -> int | None:
        """By depth-first bisection, which skips each range that the bound rules out."""
        run.budget.check()
        if problem.relax(fewest, most) > ceiling:
            return None
        if fewest == most:
            return fewest
        middle = (fewest + most) // 2
        halves = [(fewest, middle), (middle + 1, most)]
        if not from_below:
            halves.reverse()
        return first_survivor(*halves[0], from_below) or first_survivor(*halves[1], from_below)

    least = first_survivor(fewest_allowed, last, from_below=True)
    greatest = first_survivor(fewest_allowed, last, from_below=False)
    return least or fewest_allowed, greatest or fewest_allowed


def solve_nonlinear(problem: CountProblem[PlanT], run: Run[Any, PlanT]) -> None:
    """The method minlp. A first plan gives the variables their ranges, and the solver does the rest."""
    _first_plan(problem, run)
    model = problem.nonlinear(run.found.objective * (1 + NONLINEAR_MARGIN))
    run.solve_whole(model, problem.offer_nonlinear)


def whole(problem: CountProblem[PlanT], run: Run[Any, PlanT]) -> Whole:
    """The method whole: one MILP over every count that closed forms cannot rule out."""
    _first_plan(problem, run)
    for headroom in HEADROOMS:
        ceiling = run.found.objective * (1 + headroom)
        is_last = headroom == HEADROOMS[-1]
        if not is_last and problem.relax(LARGEST_COUNT_FOR_HEADROOM, math.inf) <= ceiling:
            continue
        fewest, most = count_range(problem, ceiling, run)
        if (most - fewest) * problem.entries(most) <= ROOMY_MODEL:
            break
    if (most - fewest) * problem.entries(fewest) > HOPELESS_MODEL:
        raise InputError(f"method: the counts from {fewest:,} to {most:,} are too many for one model; use milp")

    counts = []
    for count in range(fewest, most + 1):
        run.budget.check()
        if problem.relax(count, count) <= ceiling:
            counts.append(count)
    counts = counts or [fewest]  # Under a ceiling that no plan meets, a model still needs one.
    return Whole(
        f"{counts[0]} to {counts[-1]} shipments",
        partial(problem.whole_entries, counts, ceiling),
        partial(problem.build, counts, ceiling),
        problem.learn,
    )


def build(
    problem: CountProblem[PlanT], run: Run[Any, PlanT], cycle: float | None = None
) -> tuple[Formulation[PlanT], str]:
    """One model that holds the optimum, and words for what it holds.

    The run's method is milp or minlp. A `cycle` is refused, since these models have none to fix.
    """
    method = run.settings.method
    if cycle:
        raise InputError("cycle: this model has no fixed cycle, since its lot size is a variable; leave it out")
    if method == "paper":
        raise InputError("method: this paper's procedure is a search with no model; use milp or minlp")
    if method == "minlp":
        first_guess(problem, run)
        return problem.nonlinear(run.found.objective * (1 + NONLINEAR_MARGIN)), "the nonlinear model"

    with suppress(SearchStopped):
        search_counts(problem, run)
    plan, best = run.best_so_far("count")
    count = problem.count_of(plan)
    # The neighbours on both sides together may take half of a small model.
    neighbours = min(SMALL_MODEL // (4 * problem.entries(count)), BUILT_NEIGHBOURS)
    counts = range(max(count - neighbours, 1), count + neighbours + 1)

    # Solving these counts together leaves tangents where the built model needs them.
    run.budget.allow_at_least(TANGENT_SECONDS)
    with suppress(SearchStopped):
        _outer_approximation(problem, run, list(counts), run.found.objective)

    run.budget.end_search()
    run.afford(sum(map(problem.entries, counts)))
    model = problem.build(counts, run.found.objective * (1 + BUILT_HEADROOM))
    return model, f"the MILP over {counts[0]} to {counts[-1]} shipments, around {best} {count}"


def add_count_choice(model: Model, counts: Sequence[int]) -> None:
    """Adds to a MILP the choice of one of the `counts`: the binaries `chosen[n]`, and their value `shipments` (n)."""
    model.counts = pyo.Set(initialize=counts)
    model.chosen = pyo.Var(model.counts, domain=pyo.Binary)
    model.shipments = pyo.Var(domain=pyo.PositiveIntegers)
    model.one_count = pyo.Constraint(expr=sum(model.chosen[n] for n in counts) == 1)
    model.count_value = pyo.Constraint(expr=model.shipments == sum(n * model.chosen[n] for n in counts))


def start_at(model: Model, count: int) -> None:
    """Gives the solver a start at this count, if the model holds it."""
    if count not in model.counts:
        return
    for n, chosen in model.chosen.items():
        chosen.value = 1 if n == count else 0
