"""Each change to a statement is honoured, or refused by name."""

import math
import pickle

import pyomo.environ as pyo
import pytest
from pyomo.core.expr import UnaryFunctionExpression, replace_expressions

import jointlot
from jointlot.algebra import normal
from jointlot.algebra.walk import parts_of
from support import slow


def deliveries(model):
    return sum(w / k for (_, k, _), w in model.assign.items())


def loads(model):
    return (sum(model.direct_count.values()) + sum(model.lane_count.values())) / model.cycle_time


def test_a_price_per_delivery_is_the_same_as_in_the_data():
    model = jointlot.statement("schedule-iowa-10")
    model.cost_per_period.expr += 500 * deliveries(model)
    result = jointlot.solve(model)
    in_data = jointlot.solve(jointlot.load("schedule-iowa-10", {"buyers.*.release_cost": 500}))
    assert (result.status, result.objective) == ("optimal", pytest.approx(116213.36, abs=0.01))
    assert result.statistics["route"] == in_data.statistics["route"]
    paper = jointlot.evaluate("schedule-iowa-10", result).objective
    assert result.costs["added"] == pytest.approx(result.objective - paper)


@pytest.mark.parametrize(
    ("name", "term", "changes"),
    [
        ("cross-iowa-12", lambda m: 2 * sum(m.buyer_stock.values()), {"buyers.*.holding_cost": 26}),
        ("karam-a", lambda m: 0.1 * sum(m.lane_flow.values()) / m.cycle_time, {"lanes.*.unit_cost": 0.1}),
        ("karam-a", lambda m: -100 / m.cycle_time, {"vendor.setup_cost": 0}),
        ("an-lee-example-1", lambda m: 5000 * m.shipments / m.lot_size, {"buyer.shipment_cost": 30}),
        ("ben-daya-hariga", lambda m: 5000 / m.shipment_size, {"buyer.shipment_cost": 30}),
    ],
)
def test_other_prices_too(name, term, changes):
    instance = jointlot.load(name, {"vendor.setup_cost": 150} if "vendor.setup_cost" in changes else {})
    model = jointlot.statement(instance)
    model.cost.expr += term(model)
    in_data = jointlot.solve(jointlot.load(name, {key: value or 50 for key, value in changes.items()}))
    result = jointlot.solve(model, solver="highs")
    assert result.objective == pytest.approx(in_data.objective, rel=1e-4)
    assert result.statistics["route"] == in_data.statistics["route"]


@pytest.mark.parametrize(("most", "count"), [(114, 5), (90, 6)])
def test_a_limit_on_the_shipment_size(most, count, solver):
    result = jointlot.solve("ben-daya-hariga", solver=solver, extend=lambda model: model.shipment_size.setub(most))
    assert (result.status, result.method) == ("optimal", "milp")
    assert (result.plan["shipments"], result.plan["shipment_size"]) == (count, pytest.approx(most))
    assert "added" not in result.costs


def test_polishing_keeps_a_term_added_to_a_built_model():
    """The true optimum is 413.9, and the tangents are 2% apart."""
    model = jointlot.build("an-lee-example-1", "whole")
    model.cost.expr += 0.5 * model.lot_size
    pyo.SolverFactory("highs").solve(model)
    assert jointlot.plan_of(model)["lot_size"] == pytest.approx(413.9, rel=0.01)


def test_a_param_may_change_between_solves_and_the_model_is_left_alone():
    model = jointlot.statement("an-lee-example-1")
    model.most = pyo.Param(initialize=300, mutable=True)
    model.lot_size.setub(model.most)
    model.double = pyo.Expression(expr=2 * model.lot_size)
    for most in 300, 200:
        model.most = most
        for copy in model, model.clone():
            assert jointlot.solve(copy).values == {"double": pytest.approx(2 * most)}
    assert model.lot_size.value is None


def test_a_row_that_is_stated_again_is_no_change():
    model = jointlot.statement("an-lee-example-1")
    model.whole_lot.set_value(model.lot_size == model.shipments * model.shipment_size)
    model.cost = pyo.Objective(expr=7 + model.cost.expr)
    assert jointlot.solve(model).objective == pytest.approx(jointlot.solve("an-lee-example-1").objective + 7)


@pytest.mark.parametrize("name", ["schedule-iowa-10", "karam-a", "an-lee-example-1", "ben-daya-hariga"])
def test_a_statement_can_be_pickled(name):
    model = pickle.loads(pickle.dumps(jointlot.statement(name)))
    assert jointlot.solve(model).objective == jointlot.solve(name).objective


def set_on(name, make):
    return lambda model: setattr(model, name, make(model))


def add_cost(term):
    def extend(model):
        model.cost.expr += term(model)

    return extend


@pytest.mark.parametrize(
    ("name", "change", "words"),
    [
        ("karam-a", lambda m: m.balance["Buyer 1"].deactivate(), r"balance\[Buyer 1\].*deactivated"),
        ("karam-a", lambda m: m.del_component("sources"), r"sources\[Buyer 1\]"),
        ("karam-a", set_on("balance", lambda m: pyo.Constraint(expr=m.cycle_time <= 1)), "balance.*other names"),
        ("karam-a", lambda m: m.sources["Buyer 1"].set_value(m.sources["Buyer 1"].body >= 0), "sources"),
        ("karam-a", lambda m: setattr(m.direct_count, "domain", pyo.NonNegativeReals), "direct_count.*wider"),
        ("karam-a", set_on("cycle_time", lambda m: pyo.Var()), "cycle_time.*replaced"),
        ("karam-a", set_on("green", lambda m: pyo.Objective(expr=m.cycle_time)), "green: another objective"),
        ("karam-a", lambda m: m.cost.deactivate(), "cost.*deactivated"),
        ("karam-a", lambda m: m.cost.set_sense(pyo.maximize), "maximised"),
        ("karam-a", lambda m: m.cost_per_cycle.set_value(1), "cost_per_cycle.*add to them"),
        ("karam-a", set_on("instance", lambda m: jointlot.load("karam-b1")), "other data"),
        ("karam-a", set_on("s", lambda m: pyo.SOSConstraint(var=m.direct_flow, sos=1)), "s: an SOS"),
        ("karam-a", add_cost(lambda m: -(m.cycle_time**2)), "give cycle_time an upper bound"),
        ("karam-a", add_cost(lambda m: pyo.log(m.cycle_time)), "give cycle_time a lower bound above 0"),
        ("karam-a", add_cost(lambda m: pyo.ceil(m.cycle_time)), "'ceil'"),
        ("karam-a", add_cost(lambda m: jointlot.statement("karam-a").cycle_time), "no variable of this model"),
        ("karam-a", lambda m: m.cycle_time.fix(), "without a value"),
        ("karam-a", lambda m: m.clone(), "another model"),
        ("schedule-iowa-10", lambda m: m.basic_period.setlb(-1), "basic_period.*wider"),
        ("schedule-iowa-10", lambda m: m.period_load[1].set_value(0), r"capacity_limit\[1\]"),
        ("an-lee-example-1", lambda m: m.interval.setub(1), "interval, which a plan does not decide"),
    ],
)
def test_what_cannot_be_followed_is_refused_by_name(name, change, words):
    with pytest.raises(jointlot.InputError, match=words):
        jointlot.solve(name, extend=change)


def test_a_variable_that_can_lower_the_cost_without_limit_is_named():
    model = jointlot.statement("karam-a")
    model.credit = pyo.Var()
    model.cost.expr += model.credit
    with pytest.raises(jointlot.InputError, match="give credit a lower bound"):
        jointlot.solve(model)
    model.credit.setlb(-5000)
    result = jointlot.solve(model)
    assert (result.status, result.values) == ("optimal", {"credit": -5000})
    assert result.bound <= result.objective == pytest.approx(jointlot.solve("karam-a").objective - 5000, rel=2e-4)


def test_the_slow_route_says_why_and_a_linear_solver_gets_milps():
    extend = add_cost(lambda m: 0.001 * m.lot_size**2)
    result = jointlot.solve("an-lee-example-1", extend=extend)
    assert (result.solver, result.method, result.statistics["route"]) == ("scip", "minlp", "statement")
    assert "cost is not linear in lot_size" in result.warnings[0]
    by_milps = jointlot.solve("an-lee-example-1", extend=extend, solver="highs")
    assert (by_milps.solver, by_milps.method, by_milps.statistics["route"]) == ("highs", "whole", "refined-milps")
    assert (by_milps.status, by_milps.objective) == ("optimal", pytest.approx(result.objective, rel=1e-4))


def test_a_cap_is_tried_as_a_price():
    def extend(model):
        model.loads = pyo.Expression(expr=loads(model))
        model.cap = pyo.Constraint(expr=model.loads <= 200)

    result = jointlot.solve("cross-iowa-12", extend=extend)
    assert (result.status, result.values["loads"]) == ("optimal", pytest.approx(200, rel=2e-3))
    assert result.values["loads"] <= 200 * (1 + 1e-6)


@pytest.mark.parametrize("method", ["milp", "minlp"])
@pytest.mark.parametrize("policy", ["equal", "as-produced", slow("free")])
def test_a_warehouse_may_be_forced_far_beyond_the_lot(method, policy):
    """Once its space is paid for, the vendor's peak costs nothing more."""
    instance = jointlot.load("an-lee-example-2", {"options.policy": policy})
    result = jointlot.solve(instance, method=method, extend=lambda model: model.vendor_space.setlb(5000))
    rent_free = jointlot.solve(jointlot.load(instance, {"vendor.space_cost": 0}))
    assert result.status == "optimal"
    assert result.objective == pytest.approx(rent_free.objective + 5000 * instance.vendor.space_cost, rel=2e-4)


def test_a_far_longer_cycle_may_be_forced():
    alone = jointlot.load("karam-a", {"lanes": []})
    result = jointlot.solve(alone, extend=lambda model: model.cycle_time.setlb(30))
    fixed = jointlot.solve(jointlot.load(alone, {"options.cycle_time": 30}))
    assert (result.status, result.objective) == ("optimal", pytest.approx(fixed.objective, rel=2e-4))


def test_rows_that_no_cycle_can_keep_are_infeasible():
    instance = jointlot.load("schedule-iowa-10", {"buyers.*.max_interval": 0.2})
    extend = set_on("cap", lambda m: pyo.Constraint(expr=deliveries(m) / m.basic_period <= 20))
    assert jointlot.solve(instance, extend=extend).status == "infeasible"


def test_a_whole_number_domain_and_a_piecewise_tariff():
    model = jointlot.statement("an-lee-example-1")
    model.lot_size.domain = pyo.NonNegativeIntegers
    model.lot_size.setub(1000)
    model.fee = pyo.Var()
    model.tariff = pyo.Piecewise(
        model.fee, model.lot_size, pw_pts=[0, 400, 1000], f_rule=[0, 0, 6000], pw_constr_type="EQ", pw_repn="INC"
    )
    model.cost.expr += model.fee
    result = jointlot.solve(model)
    assert (result.status, result.plan["lot_size"]) == ("optimal", pytest.approx(400))


def test_evaluate_prices_the_additions_and_a_start_must_keep_them():
    def extend(model):
        model.few = pyo.Constraint(expr=model.shipments <= 2)
        model.cost.expr += 10 * model.shipments

    plain = jointlot.solve("ben-daya-hariga")
    checked = jointlot.evaluate("ben-daya-hariga", plain, extend=extend)
    assert (checked.costs["added"], checked.violations) == (50, ["few is broken: 5 is above 2"])
    result = jointlot.solve("ben-daya-hariga", extend=extend, start=plain)
    assert result.plan["shipments"] == 2 and "few is broken" in result.warnings[0]


def test_the_fitted_loss_function_is_exact_to_nine_digits():
    for factor in (step / 20 for step in range(400)):
        closeness = normal.FIT_SCALE / (normal.FIT_SCALE + factor)
        fitted = sum(weight * (2 * closeness - 1) ** power for power, weight in enumerate(normal.loss_polynomial()))
        assert math.exp(-(factor**2) / 2) * closeness**2 * fitted == pytest.approx(normal.loss(factor), rel=1e-9, abs=0)


def test_the_history_ends_at_the_result_and_a_notebook_escapes_names():
    instance = jointlot.load("karam-a", {"name": "x"})
    model = jointlot.statement(instance)
    model.add_component("<b>", pyo.Expression(expr=model.cycle_time))
    model.cycle_time.setub(0.1)
    result = jointlot.solve(model)
    history = result.history
    assert list(history) == ["seconds", "objective", "bound"] and len(history) > 2
    assert history.iloc[-1, 1:].tolist() == [result.objective, result.bound]
    assert history.objective.dropna().is_monotonic_decreasing and history.bound.dropna().is_monotonic_increasing
    assert not history[["objective", "bound"]].duplicated().any()
    assert "&lt;b&gt;" in result._repr_html_() and "<b>" not in result._repr_html_()


@pytest.mark.parametrize("method", ["milp", "minlp"])
@pytest.mark.parametrize("big_m", [slow(10), 1e6])
def test_a_big_m_does_not_widen_a_rows_tolerance(method, big_m):
    """The plain optimum, at 0.332, lies between the two ranges. It was once called optimal at 3010.40."""
    instance = jointlot.load("wulandari-set-1", {"options.max_multiplier": 1})
    model = jointlot.statement(instance)
    model.y = pyo.Var(domain=pyo.Binary)
    model.short = pyo.Constraint(expr=model.basic_period <= 0.2 + big_m * (1 - model.y))
    model.long = pyo.Constraint(expr=model.basic_period >= 0.6 - big_m * model.y)
    result = jointlot.solve(model, method=method)
    assert (result.status, result.objective) == ("optimal", pytest.approx(3406.25, rel=1e-4))


@pytest.mark.parametrize("method", ["milp", "minlp", "whole"])
@pytest.mark.parametrize(("option", "most"), [("cycle_time", 0.05), ("time_step", 0.05), ("time_step", 0)])
def test_a_cycle_capped_below_its_step_is_infeasible(method, option, most):
    instance = jointlot.load("karam-a", {f"options.{option}": 0.1})
    extend = set_on("cap", lambda m: pyo.Constraint(expr=m.cycle_time <= most))
    assert jointlot.solve(instance, method=method, extend=extend, gap=1e-2).status == "infeasible"


def test_own_variables_keep_apart_and_keep_their_domain():
    model = jointlot.statement("an-lee-example-1")
    model.x = pyo.Var([1, "1"], bounds=(0, 1))
    model.apart = pyo.Constraint(expr=model.x[1] - model.x["1"] >= 1)
    assert jointlot.solve(model).values == {"x[1]": 1, "x['1']": 0}
    model.none = pyo.Var(domain=pyo.Integers, bounds=(0.2, 0.8))
    assert jointlot.solve(model).status == "infeasible"


@pytest.mark.parametrize("name", ["an-lee-example-1", "ben-daya-hariga"])
def test_a_far_larger_lot_may_be_forced(name):
    result = jointlot.solve(name, extend=lambda model: model.lot_size.setlb(2e4))
    assert result.status == "optimal"
    lot = result.plan.get("lot_size") or result.plan["shipments"] * result.plan["shipment_size"]
    assert lot == pytest.approx(2e4, rel=1e-4)


def test_a_row_with_another_function_in_it_is_a_change():
    model = jointlot.statement(jointlot.load("an-lee-example-1", {"options.policy": "as-produced"}))
    (power,) = (part for part in parts_of(model.whole_lot.expr) if isinstance(part, UnaryFunctionExpression))
    other = UnaryFunctionExpression(power.args, "sin", math.sin)
    model.whole_lot.set_value(replace_expressions(model.whole_lot.expr, {id(power): other}))
    with pytest.raises(jointlot.InputError, match="whole_lot: the paper's row"):
        jointlot.solve(model)


def test_a_variable_under_the_name_of_a_part_of_the_cost_is_a_change():
    model = jointlot.statement("wulandari-set-1")
    model.del_component("cost_per_period")
    model.cost_per_period = pyo.Var(bounds=(0, 1))
    model.cost.expr = model.cost_per_period / model.basic_period + model.holding_rate * model.basic_period
    with pytest.raises(jointlot.InputError, match="the paper's own terms"):
        jointlot.solve(model)
