"""Additions that a solver, or Pyomo, would get wrong without a word. Each has its right answer here."""

import math

import pyomo.environ as pyo
import pytest

import jointlot
from jointlot.additions import routes
from jointlot.additions.side import Linear
from jointlot.solvers.interface import Outcome
from jointlot.solvers.solver import Solver
from jointlot.solving import REFUTED
from jointlot.studies.generate import generate
from support import slow
from tuning import solve_tuned

FREE_SPACE = {"vendor.space_cost": 0, "buyer.space_cost": 0}


def assert_optimum(result, optimum):
    assert (result.status, result.objective) == ("optimal", pytest.approx(optimum, rel=1.1e-4)), result


@pytest.mark.parametrize("method", ["milp", "minlp"])
@pytest.mark.parametrize("scale", [1e-9, 1e-12, 1e9])
@pytest.mark.parametrize("has_fallback", [True, False])
def test_a_coefficient_counts_however_far_from_1(has_fallback, scale, method):
    """The row is kept for 100 by x, or for 500 by y."""
    model = jointlot.statement("wulandari-set-3")
    model.x = pyo.Var(bounds=(0, 10 / scale))
    model.y = pyo.Var(domain=pyo.Binary, bounds=(0, int(has_fallback)))
    model.row = pyo.Constraint(expr=scale * model.x + model.y >= 1)
    model.cost.expr += 100 * scale * model.x + 500 * model.y
    result = jointlot.solve(model, method=method)
    assert_optimum(result, 3010.40 + 100)
    assert result.values["x"] == pytest.approx(1 / scale, rel=1e-3)


@pytest.mark.parametrize("high", [1, None])
@pytest.mark.parametrize("tie_break", [1e-9, 0.1 + 0.2 - 0.3])
def test_a_tiny_coefficient_does_not_shrink_an_ordinary_variable_away(tie_break, high):
    model = jointlot.statement("wulandari-set-3")
    model.x = pyo.Var([1, 2], bounds=(0, high))
    model.y = pyo.Var(domain=pyo.Binary)
    model.row = pyo.Constraint(expr=model.x[2] + model.y >= 1)
    model.cost.expr += 1000 * (model.x[1] - 0.7) ** 2 + 500 * model.y + tie_break * sum(model.x.values())
    assert_optimum(jointlot.solve(model), 3010.40)


@pytest.mark.parametrize("method", ["milp", "whole", "minlp"])
def test_a_small_cost_counts_beside_a_large_one(method):
    """In a small currency, y pays 1e7 for a longer period. Fixing y by hand gives the optimum."""
    raw = jointlot.load("wulandari-set-3").model_dump(exclude_defaults=True)
    for table in raw["vendor"], *raw["buyers"]:
        table.update({key: 1e5 * value for key, value in table.items() if key.endswith("_cost")})
    model = jointlot.statement(raw)
    model.x = pyo.Var([1, 2], bounds=(0, 2e10))
    model.y = pyo.Var(domain=pyo.Binary)
    model.follows = pyo.Constraint(expr=model.x[1] <= model.x[2])
    model.switch = pyo.Constraint(expr=model.x[1] <= 1e10 * model.y)
    model.longer = pyo.Constraint(expr=model.basic_period >= 0.36 * model.y)
    model.cost.expr += 1e-3 * (model.x[2] - 2 * model.x[1])
    result = jointlot.solve(model, method=method, gap=1e-3)
    assert (result.status, result.objective) == ("optimal", pytest.approx(292_013_889, rel=1e-3))


def test_a_tiny_variable_in_a_nonlinear_term_counts_or_is_refused():
    model = jointlot.statement("wulandari-set-3")
    model.x = pyo.Var(bounds=(0, 1e-9))
    model.y = pyo.Var(domain=pyo.Binary)
    model.row = pyo.Constraint(expr=1e9 * model.x + model.y >= 1)
    model.cost.expr += 100 * (1e9 * model.x) ** 2 + 500 * model.y
    assert_optimum(jointlot.solve(model), 3010.40 + 100)
    model.x.setub(None)
    with pytest.raises(jointlot.InputError, match="row: a change of x within a solver's tolerance"):
        jointlot.solve(model)


@pytest.mark.parametrize(("room", "cost"), [(pyo.sqrt, lambda x: 3 * x**2), (lambda x: x, lambda x: 30 * x)])
def test_a_tiny_floor_does_not_shrink_an_ordinary_variable(room, cost):
    model = jointlot.statement("an-lee-example-1")
    model.x = pyo.Var(bounds=(0, None))
    model.row = pyo.Constraint(expr=model.lot_size <= 200 + 100 * room(model.x))
    model.cost.expr += cost(model.x)
    without_floor = jointlot.solve(model)
    model.floor = pyo.Constraint(expr=model.x >= 1e-12)
    assert_optimum(jointlot.solve(model), without_floor.objective)


@pytest.mark.parametrize("method", ["milp", "whole", "minlp"])
def test_limits_that_clash_are_told_with_additions_too(method):
    instance = jointlot.load(
        "schedule-iowa-10", {"buyers.*.trip_time": 0.5, "buyers.*.max_interval": 0.2, "vendor.fleet": 1}
    )
    result = jointlot.solve(instance, method=method, extend=add_cost(lambda m: 100 * m.basic_period))
    assert result.status == "infeasible" and "clash" in result.warnings[-1]


def test_a_whole_model_that_loses_the_known_plan_proves_nothing(monkeypatch):
    solve = Solver.solve
    calls = []

    def wrong(solver, model, request):
        if model.component("added") is None:
            return solve(solver, model, request)
        calls.append(model)
        request.watch(math.inf, 2500)
        return Outcome(math.inf)

    monkeypatch.setattr(Solver, "solve", wrong)
    result = jointlot.solve("an-lee-example-1", method="whole", extend=add_cost(lambda m: 40 * m.shipments))
    assert calls and (result.status, result.warnings) == ("feasible", [REFUTED])
    assert result.bound < 2490.83  # The optimum.


def test_a_large_constant_does_not_hide_the_terms_of_a_sum():
    capped = jointlot.solve("an-lee-example-1", extend=lambda model: model.lot_size.setub(0.002 * 6e9**0.5))
    model = jointlot.statement("an-lee-example-1")
    model.x = pyo.Var(range(4), bounds=(0, 1e9))
    model.row = pyo.Constraint(expr=model.lot_size <= 0.002 * pyo.sqrt(2e9 + sum(model.x.values())))
    assert_optimum(jointlot.solve(model), capped.objective)


def test_a_decaying_chain_is_ordinary():
    model = jointlot.statement("wulandari-set-3")
    model.x = pyo.Var(range(52), bounds=(0, 1))
    model.level = pyo.Expression(range(52), rule=lambda m, t: 0.8 * m.x[t] + (0.2 * m.level[t - 1] if t else 0))
    model.row = pyo.Constraint(expr=model.level[51] <= 1 + model.basic_period)
    model.cost.expr -= 10 * sum(model.x.values())
    assert_optimum(jointlot.solve(model), 3010.40 - 520)


def test_generous_bounds_do_not_hide_the_terms_of_a_sum():
    """The sum is free, so only the cap is left."""
    model = jointlot.statement("an-lee-example-1")
    model.x = pyo.Var(range(4), bounds=(0, 1e9))
    model.cap = pyo.Constraint(expr=model.lot_size <= 400)
    capped = jointlot.solve(model)
    model.row = pyo.Constraint(expr=model.lot_size <= 100 + 20 * pyo.sqrt(sum(model.x.values())))
    assert_optimum(jointlot.solve(model, method="minlp"), capped.objective)


def test_a_tiny_cost_on_a_huge_whole_number_is_refused():
    model = jointlot.statement("wulandari-set-3")
    model.n = pyo.Var(domain=pyo.Integers, bounds=(0, 1e10))
    model.cost.expr -= 1e-8 * model.n
    with pytest.raises(jointlot.InputError, match="n: its cost of -1e-08 is below a solver's tolerance"):
        jointlot.solve(model)


def test_an_expression_that_holds_itself_is_refused():
    model = jointlot.statement("wulandari-set-3")
    model.total = pyo.Expression(expr=0)
    model.total = model.total + model.basic_period
    with pytest.raises(jointlot.InputError, match="part of its own definition"):
        jointlot.solve(model)


def test_a_row_whose_coefficients_no_scaling_can_join_is_refused():
    model = jointlot.statement("wulandari-set-3")
    model.n = pyo.Var(domain=pyo.NonNegativeIntegers)
    model.y = pyo.Var(domain=pyo.Binary)
    model.row = pyo.Constraint(expr=1e-13 * model.n + model.y >= 1)
    with pytest.raises(jointlot.InputError, match="row: its coefficients 1e-13 and 1 are too far apart"):
        jointlot.solve(model)


@pytest.mark.parametrize("period", [0.3, None])
def test_the_statement_has_no_spare_truck_that_the_check_would_not_count(period):
    changes = {"buyers.Buyer 1.truck_capacity": 200, "options.basic_period": period, "options.max_multiplier": 2}
    model = jointlot.statement(jointlot.load("wulandari-set-1", changes))
    model.two = pyo.Constraint(list(model.trucks.extra), rule=lambda m, *slot: m.trucks.extra[slot] >= m.assign[slot])
    result = jointlot.solve(model)
    model.basic_period.bounds = period or 0.05, period or 2
    pyo.SolverFactory("scip_direct").solve(model)
    assert_optimum(result, pyo.value(model.cost))


def assign(name, make):
    return lambda model: setattr(model, name, make(model))


def add_cost(term):
    def extend(model):
        model.cost.expr += term(model)

    return extend


@pytest.mark.parametrize(
    ("extend", "words"),
    [
        (lambda m: m.cost.expr + 500 / m.shipment_size, "model.cost.expr += 500/model.shipment_size"),
        (lambda m: m.lot_size <= 300, "pyo.Constraint(expr=model.lot_size <= 300)"),
        (lambda m: [m.lot_size <= 300, m.shipments <= 2], "pyo.Constraint(expr=model.lot_size <= 300)"),
        (lambda m: pyo.Constraint(expr=m.lot_size <= 300), "model.my_name = pyo.Constraint(...)"),
        (lambda m: (m.lot_size <= most for most in [300]), "it yields its rows"),
        (assign("cap", lambda m: m.lot_size <= 300), "model.cap = pyo.Constraint(expr=model.lot_size <= 300)"),
        (assign("caps", lambda m: {1: m.lot_size <= 300}), "caps: a bare comparison"),
        (assign("caps", lambda m: [pyo.Constraint(expr=m.lot_size <= 300)]), "caps: a component in a list"),
        (assign("caps", lambda m: {"lots": [[m.lot_size <= 300]]}), "caps: a bare comparison"),
        (assign("caps", lambda m: (m.lot_size <= most for most in [300])), "caps: a generator"),
        (lambda m: m.add_component("fee", pyo.Expression(expr=1 / m.lot_size)) or m.fee, "expr += model.fee"),
        (add_cost(lambda m: pyo.Expr_if(m.lot_size >= 300, 10, 0)), "Expr_if"),
        (add_cost(lambda m: math.nan * m.lot_size), "nan"),
        (add_cost(lambda m: math.inf * m.lot_size), "inf"),
        (assign("cap", lambda m: pyo.Constraint(expr=math.nan * m.lot_size <= 1)), "cap"),
        (add_cost(lambda m: (m.lot_size - 500) ** m.shipments), "a base that may be below 0"),
    ],
)
def test_a_slip_is_refused_with_what_was_meant(extend, words):
    with pytest.raises(jointlot.InputError) as refused:
        jointlot.solve("an-lee-example-1", extend=extend)
    assert words in str(refused.value)


@pytest.mark.parametrize(
    ("extend", "words"),
    [
        (assign("cap", lambda m: (None, m.lot_size, 300)), "model.cap is a plain attribute"),
        (assign("cap", lambda m: lambda m: m.lot_size <= 300), "model.cap is a plain attribute"),
        (assign("objective", lambda m: m.cost.expr + 500 / m.lot_size), "model.objective is a plain attribute"),
        (assign("shipments", lambda m: 2), "The value of shipments is not used"),
        (lambda m: setattr(m.lot_size, "upper_bound", 300), "model.lot_size.upper_bound means nothing"),
    ],
)
def test_what_has_no_effect_is_told(extend, words):
    assert words in jointlot.solve("an-lee-example-1", extend=extend).warnings[0]


@pytest.mark.parametrize("name", ["an-lee-example-1", "ben-daya-hariga", "karam-a", "wulandari-set-3"])
def test_a_stored_term_that_is_used_needs_no_word(name):
    model = jointlot.statement(name)
    model.x = pyo.Var([1, 2], bounds=(0, 1), initialize=1)
    model.both = model.x[1] + 2 * model.x[2]
    model.row = pyo.Constraint(expr=model.both + model.x[1] <= 3)
    assert jointlot.solve(model).warnings == jointlot.solve(name).warnings


@pytest.mark.parametrize("method", ["milp", "minlp"])
def test_space_that_costs_nothing_is_as_large_as_the_stock_needs(method):
    instance = jointlot.load("an-lee-example-1", FREE_SPACE)
    extend = add_cost(lambda m: 0.34375 * (m.shipments - 1) * m.shipment_size)
    plan = jointlot.solve(instance, extend=extend, method=method).plan
    assert (plan["vendor_space"], plan["buyer_space"]) == pytest.approx((368.58, 122.86), rel=0.02)
    assert plan["buyer_space"] == pytest.approx(plan["shipments"][0]["size"], rel=1e-6)


def test_space_that_a_row_asks_for_stays():
    instance = jointlot.load("an-lee-example-1", FREE_SPACE)
    extend = assign("room", lambda m: pyo.Constraint(expr=m.buyer_space >= 2 * m.shipment_size))
    plan = jointlot.solve(instance, extend=extend).plan
    assert plan["buyer_space"] == pytest.approx(2 * plan["shipments"][0]["size"], rel=1e-4)


@pytest.mark.parametrize(
    ("row", "shipments"),
    [(lambda m: m.vendor_space == m.buyer_space, (3, 3)), (lambda m: m.vendor_space >= 4 * m.buyer_space, (4, 1))],
)
def test_spaces_that_a_row_ties_fall_together(row, shipments):
    """The vendor's stock peaks at three shipments, and the buyer's at one."""
    model = jointlot.statement(jointlot.load("an-lee-example-1", FREE_SPACE))
    model.cost.expr += 0.34375 * (model.shipments - 1) * model.shipment_size
    model.tie = pyo.Constraint(expr=row(model))
    plan = jointlot.solve(model).plan
    size = plan["shipments"][0]["size"]
    assert (plan["vendor_space"] / size, plan["buyer_space"] / size) == pytest.approx(shipments, rel=1e-3)


def test_a_charge_on_an_excess_is_proven():
    """The user's variable moves each pattern's limit, so a split just past that limit would creep."""
    raw = {
        "model": "cross-shipment",
        "vendor": {"production_rate": 8700, "setup_cost": 135, "holding_cost": 4.5},
        "buyers": [
            {"name": "A", "demand": 1500, "order_cost": 42, "holding_cost": 1.8},
            {"name": "B", "demand": 320, "order_cost": 25, "holding_cost": 19, "warehouse_capacity": 60},
        ],
        "lanes": [{"from": "B", "to": "A", "cost": 20, "two_way": True}],
    }
    model = jointlot.statement(raw)
    loads = (sum(model.lane_count.values()) + sum(model.direct_count.values())) / model.cycle_time
    model.over = pyo.Var(bounds=(0, None))
    model.row = pyo.Constraint(expr=loads - 7 <= model.over)
    model.cost.expr += 180 * model.over - 2000 * sum(model.lane_used.values())
    assert_optimum(jointlot.solve(model), 694.41)


@pytest.mark.parametrize(
    ("length", "level"),
    [
        (2000, lambda m, t: m.basic_period / 2000 + (m.level[t - 1] if t else 0)),
        (60, lambda m, t: (m.level[t - 1] + m.level[t - 2]) / 2 if t > 1 else m.basic_period),
    ],
    ids=["a long chain", "shared parts"],
)
def test_an_expression_may_be_deep(length, level):
    """Each comes to the basic period."""
    model = jointlot.statement("wulandari-set-3")
    model.level = pyo.Expression(range(length), rule=level)
    model.row = pyo.Constraint(expr=model.level[length - 1] <= 0.05)
    assert_optimum(jointlot.solve(model), 5453.12)


def test_a_price_on_very_many_choices_is_still_a_price(monkeypatch):
    monkeypatch.setattr("jointlot.algebra.expressions.MOST_PRODUCTS", 100)
    instance = generate("schedule", 30)
    extend = add_cost(lambda m: 50 * sum(w / k for (_, k, _), w in m.assign.items()) / m.basic_period)
    result = jointlot.solve(instance, extend=extend)
    assert_optimum(result, jointlot.solve(jointlot.load(instance, {"buyers.*.release_cost": 50})).objective)
    assert result.statistics["route"] == "cycle-search"


def test_a_cost_is_not_counted_twice_after_a_hand_over(monkeypatch):
    """With no room for its MILPs, the search hands over at once."""
    extend = add_cost(lambda m: 50000 * m.basic_period)
    instance = generate("schedule", 12, 0.95)
    best = jointlot.solve(instance, extend=extend)
    afford = jointlot.search.run.Run.afford

    def no_linear_model(run, entries):
        if isinstance(run.problem.side, Linear):
            run.give_up("Too large.")
        afford(run, entries)

    monkeypatch.setattr("jointlot.search.run.Run.afford", no_linear_model)
    result = jointlot.solve(instance, extend=extend, time_limit=3, gap=1e-3)
    assert result.statistics["route"] == "statement"
    assert result.bound <= best.objective * (1 + 1e-6)


@pytest.mark.parametrize("share", [0.95, slow(0.8)])
def test_a_cap_gets_a_bound_from_its_price(share):
    """The later searches are left out, so the bound is the price's own. It lies between the two optima."""
    instance = generate("schedule", 12, 0.0)
    plain = jointlot.solve(instance)
    most = share * sum(1 / row["multiplier"] for row in plain.plan["buyers"]) / plain.plan["basic_period"]
    extend = assign(
        "cap", lambda m: pyo.Constraint(expr=sum(w / k for (_, k, _), w in m.assign.items()) <= most * m.basic_period)
    )
    capped = jointlot.solve(instance, extend=extend)
    priced = solve_tuned(instance, routes.RouteTuning(skipped=(routes.IN_MILPS, routes.HAND_OVER)), extend=extend)
    assert priced.statistics["route"] == "priced-cap"
    assert (plain.objective + capped.objective) / 2 < priced.bound <= capped.objective * (1 + 1e-6)
