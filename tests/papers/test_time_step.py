import math

import pyomo.environ as pyo
import pytest
from hypothesis import given
from hypothesis import strategies as st

import jointlot
from jointlot.papers.cross_shipment.search.tuning import NetworkTuning
from network_oracle import best_network, random_network
from schedule_oracle import best_equal_shipments, best_schedule, random_schedule
from support import assert_proven, randoms, refusal, share_of_cases
from tuning import solve_tuned

methods = st.sampled_from(["milp", "milp", "whole", "minlp"])
steps = st.sampled_from([1 / 8760, 1 / 365, 7 / 365, 0.05, 0.2])


def assert_on_step(result, optimum, step, gap=1e-4):
    if math.isinf(optimum):
        assert result.status == "infeasible"
        return
    assert_proven(result, optimum, gap)
    period = result.plan.get("basic_period") or result.plan["cycle_time"]
    assert period / step == pytest.approx(round(period / step), abs=1e-6)
    assert result.figures["free_bound"] <= result.figures["free_objective"] <= result.objective


@pytest.mark.parametrize("policy", ["power-of-two", "general-integer", "equal-shipments"])
@share_of_cases(3)
@given(randoms, methods, steps)
def test_schedules_agree_with_enumeration(policy, rng, method, step):
    raw = random_schedule(rng, policy)
    raw["options"].pop("basic_period", None)
    raw["options"]["time_step"] = step
    best = best_equal_shipments if policy == "equal-shipments" else best_schedule
    assert_on_step(jointlot.solve(raw, method=method, gap=1e-3), best(raw), step, 1e-3)


@given(randoms, methods, steps, st.booleans(), st.booleans())
def test_networks_agree_with_enumeration(rng, method, step, large, ruled):
    tuning = NetworkTuning(slow_to_prove=0 if large else 30)
    raw = random_network(rng, 4 if method == "milp" else 3)
    raw["options"]["time_step"] = step
    extend = (lambda model: model.direct_used["B0"].fix(1)) if ruled else None
    optimum = best_network(raw, lambda forest: not ruled or forest["B0"][0] is None)
    assert_on_step(solve_tuned(raw, tuning, method=method, gap=1e-3, extend=extend), optimum, step, 1e-3)


@share_of_cases(3)
@given(randoms, st.sampled_from([7 / 365, 0.05]))
def test_published_networks_agree_with_minlp(rng, step):
    raw = random_network(rng, 3, costing="published")
    raw["options"]["time_step"] = step
    assert_on_step(jointlot.solve(raw), jointlot.solve(raw, method="minlp", gap=1e-6).objective, step)


@pytest.mark.parametrize("name", ["wulandari-set-1", "karam-a"])
def test_the_step_reaches_every_command(cli, name):
    week = "--set", "options.time_step=1 week"
    done = cli("solve", name, *week, "-o", "weekly.json")
    assert "Whole steps of 1 week cost" in done.out and "free optimum" in done.out
    assert "options.time_step" in cli("solve", name, *week, "--method", "paper").err
    assert "no whole multiple" in cli("export", name, *week, "--cycle", "0.1", "-o", "m.lp").err
    cli("solve", name, "-o", "free.json")
    assert [cli("evaluate", name, plan, *week).code for plan in ("weekly.json", "free.json")] == [0, 3]
    instance = jointlot.load(name, {"options.time_step": "1 week"})
    pyo.SolverFactory("highs").solve(model := jointlot.build(instance, "whole", tolerance=1e-3))
    best = jointlot.solve(instance).objective
    assert jointlot.evaluate(instance, jointlot.plan_of(model)).objective == pytest.approx(best, rel=2e-3)


def test_a_step_has_no_price_when_the_period_is_fixed(cli):
    given = "wulandari-set-1", "--set", "options.time_step=1 week", "--set", "options.basic_period=2 weeks"
    assert "free optimum" not in cli("solve", *given).out
    assert cli("solve", *given, "--json").json["free_objective"] is None


def test_a_fixed_period_must_be_on_the_step():
    assert "no multiple" in refusal("wulandari-set-1", {"options.time_step": "1 week", "options.basic_period": "30 d"})


def test_a_step_that_overfills_a_warehouse_is_infeasible():
    result = jointlot.solve(jointlot.load("cross-limits-6", {"options.time_step": "1 year"}))
    assert result.status == "infeasible" and "warehouse_capacity of" in result.warnings[-1]
