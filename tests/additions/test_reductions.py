"""Each reduction by itself: what it makes of a problem, and that its inverse brings a cost and a bound back."""

import dataclasses
import math
from functools import partial

import pyomo.environ as pyo
import pytest

import jointlot
from jointlot.additions import reductions, routes
from jointlot.additions.problem import FullProblem
from jointlot.additions.reductions import Reduction
from jointlot.additions.statements import additions_by
from jointlot.reading.solvers_file import choose
from jointlot.result import typed_plan
from jointlot.search.claims import Witness
from jointlot.search.findings import Answer
from jointlot.search.problem import PAPERS_OWN, Assumptions

SOLVER = choose(None, "milp")


@pytest.fixture(scope="module")
def plain():
    return jointlot.solve("an-lee-example-1")


def problem_with(cost=None, row=None):
    def extend(model):
        model.x = pyo.Var(bounds=(2, 9))
        if cost:
            model.cost.expr += cost(model)
        if row:
            model.row = pyo.Constraint(expr=row(model))

    instance = jointlot.load("an-lee-example-1")
    return FullProblem(instance, additions_by(extend, instance))


def answer_at(problem, result):
    """As if this plan had been proven for the problem."""
    plan = typed_plan(result)
    checked = problem.for_check(SOLVER).price(plan)
    assert checked.violations == []
    return Answer(Witness(plan, checked.objective, 0.0), checked.objective)


def assert_keeps_the_cost(problem, reduction, result):
    original, reduced = answer_at(problem, result), answer_at(reduction.problem, result)
    back, down = reduction.invert(reduced), reduction.apply(original)
    assert (back.best.cost, back.bound) == pytest.approx((original.bound, original.bound), rel=1e-9)
    assert (down.best.cost, down.bound) == pytest.approx((reduced.bound, reduced.bound), rel=1e-9)


def test_fold_prices(plain):
    problem = problem_with(lambda m: 5000 * m.shipments / m.lot_size + 7)
    reduction = reductions.fold_prices(problem)
    assert reduction.problem.instance.buyer.shipment_cost == pytest.approx(problem.instance.buyer.shipment_cost + 5)
    assert reduction.problem.additions.terms == [7]
    assert_keeps_the_cost(problem, reduction, plain)


def test_take_out_constant(plain):
    problem = problem_with(lambda m: -300)
    reduction = reductions.take_out_constant(problem)
    assert (reduction.offset, reduction.problem.is_plain) == (-300, True)
    assert_keeps_the_cost(problem, reduction, plain)
    assert reductions.take_out_constant(problem_with(lambda m: m.x)).offset == 0


def test_take_out_least_cost(plain):
    problem = problem_with(lambda m: 3 * m.shipments - 10 * m.x)
    reduction = reductions.take_out_least_cost(problem)
    assert (reduction.offset, reduction.problem.least_added_cost) == (3 - 90, 0)
    assert_keeps_the_cost(problem, reduction, plain)


def test_narrow_ranges(plain):
    problem = problem_with(lambda m: m.x, lambda m: m.lot_size <= 100 * m.x)
    reduction = reductions.narrow_ranges(problem)
    assert (problem.cycles, reduction.problem.cycles) == ((0, math.inf), pytest.approx((0, 900)))
    assert_keeps_the_cost(problem, reduction, plain)


def test_narrow_by_statement():
    """Only the paper's rows limit the flow, through the cycle."""

    def extend(model):
        model.cycle_time.setub(0.5)
        model.cost.expr -= pyo.sqrt(sum(model.lane_flow.values()))

    instance = jointlot.load("karam-a")
    problem = FullProblem(instance, additions_by(extend, instance))
    reduction = reductions.narrow_by_statement(problem)
    assert problem.least_added_cost == -math.inf < reduction.problem.least_added_cost
    assert_keeps_the_cost(problem, reduction, jointlot.solve(instance))


def test_rescale(plain):
    problem = problem_with(row=lambda m: 1e-4 * m.lot_size <= 0.05)
    reduction = reductions.rescale(problem, typed_plan(plain))
    assert reduction.problem.additions.rows[0].size == pytest.approx(0.05)
    assert_keeps_the_cost(problem, reduction, plain)


def test_under_ceiling():
    """To find no plan within a ceiling proves only the ceiling."""
    shifted = reductions.take_out_constant(problem_with(lambda m: 40))
    reduction = shifted.then(partial(reductions.under_ceiling, ceiling=1000))
    assert reduction.problem.for_search(SOLVER).ceiling == 1000
    assert reduction.invert(Answer(bound=math.inf)).bound == 1040


def test_drop_additions(plain):
    """The relaxation's plan is only a hint, since it may break a row."""
    reduction = reductions.drop_additions(problem_with(lambda m: 10 * m.x, lambda m: m.shipments <= 2))
    answer = answer_at(reduction.problem, plain)
    assert reduction.invert(answer) == Answer(bound=plain.objective + 20, hints=(answer.best.plan,))
    assert reduction.apply(answer) == Answer()


def test_price_cap():
    problem = problem_with(row=lambda m: 1000 * m.shipments / m.lot_size <= 8)
    (row,) = problem.additions.rows
    reduction = reductions.price_cap(problem, 20 * (row.body - row.high))
    bound = reduction.invert(Answer(bound=jointlot.solve(reduction.problem.instance).bound)).bound
    extend = lambda m: m.add_component("cap", pyo.Constraint(expr=1000 * m.shipments <= 8 * m.lot_size))  # noqa: E731
    assert (
        jointlot.solve(problem.instance).objective < bound <= jointlot.solve(problem.instance, extend=extend).objective
    )
    assert reductions.price_cap(problem, row.body**2) is None


def test_no_problem_or_reduction_can_be_changed():
    problem = problem_with(lambda m: m.x)
    for value, field in (problem, "ceiling"), (problem.for_check(SOLVER), "ceiling"), (Reduction(problem), "offset"):
        with pytest.raises(dataclasses.FrozenInstanceError):
            setattr(value, field, 1.0)


def test_a_search_may_assume_nothing_unless_it_is_told():
    assert not any(vars(Assumptions()).values()) and all(vars(PAPERS_OWN).values())
    assert not problem_with(row=lambda m: m.shipments <= 2).for_search(SOLVER).assume.may_use_dominance


@pytest.mark.parametrize(
    ("cost", "method", "expected"),
    [
        (lambda m: 5000 * m.shipments / m.lot_size, "milp", "PAPERS_SEARCH"),
        (lambda m: m.lot_size * m.x, "minlp", "WITHOUT_ADDITIONS STATEMENT"),
        (lambda m: m.lot_size**2, "milp", "WITHOUT_ADDITIONS PRICED_CAP POLISH STATEMENT"),
        (lambda m: m.shipments, "milp", "WITHOUT_ADDITIONS PRICED_CAP POLISH IN_MILPS HAND_OVER"),
        (lambda m: m.shipments, "whole", "WITHOUT_ADDITIONS IN_MILPS"),
    ],
)
def test_the_routes_in_order(cost, method, expected):
    reduced = reductions.simplified(problem_with(cost), method).problem
    assert routes.routes_for(reduced, method) == [getattr(routes, name) for name in expected.split()]
