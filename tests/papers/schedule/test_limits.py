import copy
import math
import random
import re

import numpy as np
import pyomo.environ as pyo
import pytest
from hypothesis import given
from hypothesis import strategies as st

import jointlot
from jointlot.papers.schedule.search.tuning import ScheduleTuning
from schedule_oracle import best_with_limits, limited_costs, random_limits
from support import assert_as_enumerated, assert_proven, randoms, refusal, share_of_cases, solvers
from tuning import solve_tuned

each_policy = pytest.mark.parametrize("policy", ["power-of-two", "general-integer"])
TWO = {
    "model": "schedule",
    "time_unit": "day",
    "vendor": {"production_rate": 100, "setup_cost": 50, "holding_cost": 0},
    "buyers": [
        {"name": "A", "demand": 10, "order_cost": 40, "capital_cost": 0.05},
        {"name": "B", "demand": 20, "order_cost": 30, "capital_cost": 0.05},
    ],
    "options": {"max_multiplier": 2},
}


@each_policy
@given(randoms, solvers, st.booleans())
def test_the_search_agrees_with_enumeration(policy, rng, solver, heuristic):
    raw = random_limits(rng, policy)
    assert_as_enumerated(solve_tuned(raw, ScheduleTuning(guesses=heuristic), solver=solver), best_with_limits(raw))


@each_policy
@share_of_cases(2)
@given(randoms, st.sampled_from(["whole", "minlp"]))
def test_the_single_models_agree_with_enumeration(policy, rng, method):
    raw = random_limits(rng, policy)
    assert_as_enumerated(jointlot.solve(raw, method=method, gap=1e-3), best_with_limits(raw), 1e-3)


@each_policy
@share_of_cases(2)
@given(randoms, st.sampled_from(["milp", "milp", "whole", "minlp"]))
def test_a_rule_agrees_with_enumeration(policy, rng, method):
    raw = random_limits(rng, policy)

    def rule(model):
        model.rule = pyo.Constraint(expr=model.served("B0", 1) == 0)

    result = jointlot.solve(raw, method=method, extend=rule, gap=1e-3)
    assert_as_enumerated(result, best_with_limits(raw, lambda slots: slots[0][1] > 0), 1e-3)


@given(randoms)
def test_the_check_prices_and_refuses_as_the_formulas_do(rng):
    raw = random_limits(rng)
    raw["options"] = {key: raw["options"][key] for key in ("scenario", "policy")}
    for _ in range(10):
        slots, period = [(k := rng.choice([1, 2]), rng.randrange(k)) for _ in raw["buyers"]], rng.uniform(0.02, 0.5)
        rows = [
            {"name": f"B{n}", "multiplier": k, "first_period": j + 1, "trucks": 1} for n, (k, j) in enumerate(slots)
        ]
        checked = jointlot.evaluate(raw, {"basic_period": period, "buyers": rows})
        cost = math.inf if checked.violations else checked.objective
        assert cost == pytest.approx(limited_costs(raw, slots, np.array([period]))[0])


@share_of_cases(3)
@given(randoms)
def test_each_cure_for_a_clash_gives_a_plan_and_less_does_not(rng):
    while (result := jointlot.solve(raw := random_limits(rng), gap=0.5)).plan or " from " not in result.warnings[-1]:
        pass
    pattern = r"(?:the (\w+) of ([\w, ]+?)|vendor\.(\w+)) from (\S+) to ([\d.e+-]*\d)( days?| hours?)?"
    cures = re.findall(pattern, result.warnings[-1])
    assert cures
    for key, names, vendors, old, new, unit in cures:
        short = float(new) - 1 if vendors == "fleet" else max(float(new) + 0.2 * (float(old) - float(new)), 0)
        for value, helps in (float(new), True), (short, False):
            changed = copy.deepcopy(raw)
            for row in [b for b in changed["buyers"] if b["name"] in names] or [changed["vendor"]]:
                row[key or vendors] = f"{value}{unit}" if unit else value
            barely_less = not helps and abs(float(new) / float(old) - 1) < 0.01
            assert (jointlot.solve(changed, gap=0.5).plan is not None) == helps or barely_less


def test_advice_that_the_time_step_would_defeat_is_not_given():
    """B can take just 60 units, which last 16.8 days, so no shelf life helps on whole days."""
    exact = {"demand": "25 per week", "min_shipment": 60, "warehouse_capacity": 60, "max_interval": "10 days"}
    clashing = {f"buyers.B.{key}": value for key, value in exact.items()}
    free = jointlot.solve(jointlot.load(TWO, clashing)).warnings[-1]
    assert "raise its max_interval to 16.8 days" in free
    stepped = jointlot.load(TWO, clashing | {"options.time_step": "1 day"})
    advice = jointlot.solve(stepped).warnings[-1]
    assert "max_interval" not in advice
    lowered = float(re.search(r"lower it to ([\d.]*\d)", advice)[1])
    assert jointlot.solve(jointlot.load(stepped, {"buyers.B.min_shipment": lowered})).status == "optimal"


def test_the_advised_rate_leaves_time_for_the_setup():
    overloaded = jointlot.load(TWO, {"vendor.production_rate": 25, "vendor.setup_time": 1, "options.basic_period": 5})
    advice = jointlot.solve(overloaded).warnings[-1]
    rate = float(re.search(r"production_rate from 25 to ([\d.]*\d)", advice)[1])
    assert rate == pytest.approx(30 / 0.8, rel=2e-3)
    assert jointlot.solve(jointlot.load(overloaded, {"vendor.production_rate": rate})).status == "optimal"


def test_advice_in_a_unit_of_several_words_can_be_typed_back():
    clashing = {"time_unit": "working day", "buyers.A.min_shipment": 60, "buyers.A.max_interval": 5}
    advice = jointlot.solve(jointlot.load(TWO, clashing)).warnings[-1]
    raised = re.search(r"raise its max_interval to (.*)\.$", advice)[1]
    assert jointlot.solve(jointlot.load(TWO, clashing | {"buyers.A.max_interval": raised})).status == "optimal"


def test_advice_names_every_buyer_that_must_change():
    buyer = {"demand": 10, "order_cost": 40, "capital_cost": 0.05, "min_shipment": 60}
    buyers = [buyer | {"name": f"B{n}", "warehouse_capacity": 50 if n % 2 else 70} for n in range(14)]
    advice = jointlot.solve(jointlot.load(TWO, {"buyers": buyers, "vendor.production_rate": 1000})).warnings[-1]
    assert "raise the warehouse_capacity of B1, B3, B5, B7, B9, B11, B13 from 50 to 60" in advice


def test_a_broken_limit_is_told_in_days():
    instance = jointlot.load("wulandari-set-1", {"buyers.Buyer 1.max_interval": "10 days"})
    rows = [{"name": buyer.name, "multiplier": 1, "first_period": 1} for buyer in instance.buyers]
    violations = jointlot.evaluate(instance, {"basic_period": 0.2, "buyers": rows}).violations
    assert violations == ["Buyer 1 waits 73 days between deliveries, over its max_interval of 10 days"]


@pytest.mark.parametrize("policy", ["power-of-two", "general-integer"])
def test_minlp_where_scips_probing_gives_a_false_bound(policy):
    raw = random_limits(random.Random(67108865), policy)
    assert_proven(jointlot.solve(raw, method="minlp"), best_with_limits(raw))


def test_a_clash_names_both_sides(cli, tmp_path):
    instance = jointlot.load(TWO, {"buyers.A.min_shipment": 300, "buyers.B.max_interval": 12})
    words = jointlot.solve(instance).warnings[-1]
    assert (
        "raise the max_interval of B from 12 to 15" in words and "lower the min_shipment of A from 300 to 23" in words
    )
    for method in "milp", "whole", "minlp":
        with pytest.raises(jointlot.InputError, match="min_shipment of A"):
            jointlot.build(instance, method)
    own = jointlot.solve(jointlot.load(TWO, {"buyers.A.min_shipment": 300, "buyers.A.warehouse_capacity": 200}))
    assert "lower it to 200, or raise its warehouse_capacity to 300" in own.warnings[-1]


def test_bomberger():
    """The optimum is that of the library's whole model of this instance."""
    result = jointlot.solve("bomberger")
    assert_proven(result, 32.07122, gap=1e-6)
    assert [row["multiplier"] for row in result.plan["buyers"]] == [8, 2, 2, 1, 2, 4, 8, 1, 2, 2]
    stock = result.tables()["timetable"].groupby("period")["time"].max()
    assert all(time <= period * result.plan["basic_period"] * (1 + 1e-9) for period, time in stock.items())


@pytest.mark.parametrize(
    ("changes", "optimum"),
    [
        ({"buyers.*.capital_cost": 0, "buyers.*.max_interval": 10}, 12),
        ({"buyers.*.order_cost": 0, "vendor.setup_cost": 0, "buyers.*.min_shipment": 100}, 5),
        ({"buyers.*.order_cost": 0, "vendor.setup_cost": 0, "options.time_step": 4}, 3),
    ],
)
@pytest.mark.parametrize("method", ["milp", "whole", "minlp"])
def test_a_limit_may_be_all_that_bounds_the_period(changes, optimum, method):
    """By hand, with the period at that limit."""
    assert_proven(jointlot.solve(jointlot.load(TWO, changes), method=method), optimum)


@pytest.mark.parametrize("key", ["truck_capacity", "warehouse_capacity", "min_shipment", "max_interval", "setup_time"])
def test_no_limit_is_ignored(key):
    changes = {f"buyers.A.{key}": 5}
    assert key in refusal(TWO, changes | {"options.policy": "equal-shipments"})
    for refuser in jointlot.solve, jointlot.build:
        with pytest.raises(jointlot.InputError, match=key):
            refuser(jointlot.load(TWO, changes), method="paper")
    assert "limits nothing" in jointlot.solve(jointlot.load(TWO, {"vendor.fleet": 1})).warnings[0]


def test_reports_files_and_orders_know_trucks(cli):
    limits = "buyers.*.truck_capacity=200", "buyers.*.trip_time=1 day", "vendor.fleet=1", "buyers.*.max_interval=30 d"
    given = ["schedule-iowa-10", *(word for limit in limits for word in ("--set", limit))]
    done = cli("solve", *given, "-o", "p.xlsx", "-o", "p.csv", "-o", "p.html")
    assert all(words in done.out for words in ("Limits that bind:", "max_interval", "Fill %", "Fleet %"))
    best = cli("solve", *given, "--json").json
    for saved in "p.xlsx", "p.csv":
        checked = cli("evaluate", *given, saved, "--json")
        assert (checked.json["objective"], "skipped" in checked.err) == (pytest.approx(best["objective"]), False)
    cli("orders", *given, "--from", "2027-01-01", "--to", "2027-02-01", "-o", "o.csv")
    with open("o.csv") as stream:
        head, *rows = (line.strip().split(",") for line in stream)
    assert head[-1] == "trucks" and all(int(row[4]) == math.ceil(int(row[3]) / 200) for row in rows)
    savings = {row["case"]: row["saving"] for row in cli("compare", *given, "--json").json}
    assert savings["without any limit"] >= savings["without truck_capacity"] > 0


@pytest.mark.parametrize("method", ["milp", "whole"])
def test_an_exported_model_holds_the_limits(cli, method):
    import highspy

    given = "schedule-iowa-10", "--set", "buyers.*.truck_capacity=200", "--set", "options.max_multiplier=2"
    cli("export", *given, "--method", method, "-o", "m.lp")
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.readModel("m.lp")
    highs.run()
    highs.writeSolution("m.sol", 0)
    best = cli("solve", *given, "--json").json["objective"]
    assert highs.getObjectiveValue() == pytest.approx(best, rel=1e-3)
    assert cli("evaluate", *given, "m.sol", "--from", "m.lp", "--json").json["objective"] == pytest.approx(
        best, rel=1e-3
    )
