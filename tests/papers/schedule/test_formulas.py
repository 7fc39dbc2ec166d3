"""The searches, the statement and the check each have their own formulas. Here they meet on random schedules."""

import math

import numpy as np
import pyomo.environ as pyo
import pytest
from hypothesis import given

import jointlot
from jointlot.papers.schedule.check import evaluate
from jointlot.papers.schedule.formulations.coefficients import Coefficients
from jointlot.papers.schedule.formulations.milp import fixed_period_model
from jointlot.papers.schedule.search.bounds import relax
from jointlot.papers.schedule.search.equal_shipments import Rounds
from jointlot.papers.schedule.statement.model import equal_shipments_model, schedule_model
from schedule_oracle import random_limits, random_schedule
from support import randoms

SCHEDULES_PER_INSTANCE = 8


def load_with_any_period(raw):
    raw["options"].pop("basic_period", None)
    raw["options"].pop("time_step", None)
    return jointlot.load(raw)


def set_choices(model, plan):
    chosen = {(row.name, row.multiplier, row.first_period): row for row in plan.buyers}
    for slot, assigned in model.assign.items():
        assigned.value = 1 if slot in chosen else 0
    for t, setup in model.setup.items():
        setup.value = 1 if any((t - j) % k == 0 for _, k, j in chosen) else 0
    if model.component("trucks") is not None:
        for slot, extra in model.trucks.extra.items():
            extra.value = chosen[slot].trucks - 1 if slot in chosen else 0


def holds(model):
    return all(row.slack() > -1e-7 for row in model.component_data_objects(pyo.Constraint))


@pytest.mark.parametrize("policy", ["power-of-two", "general-integer"])
@pytest.mark.parametrize("draw", [random_schedule, random_limits])
@given(randoms)
def test_searches_statement_and_check_agree_on_cost_trucks_and_limits(draw, policy, rng):
    instance = load_with_any_period(draw(rng, policy))
    data = Coefficients(instance)
    statement = schedule_model(instance)
    numbers = np.random.default_rng(rng.randrange(10**6))  # Unlike hypothesis, it does not aim at exact ties.
    common_cycle = math.sqrt(data.most_plain_fixed / data.least_holding)

    for _ in range(SCHEDULES_PER_INSTANCE):
        multipliers = numbers.choice(data.multipliers[: numbers.integers(len(data.multipliers)) + 1], len(data.names))
        slots = [(int(k), int(numbers.integers(k)) + 1) for k in multipliers]
        period = common_cycle * numbers.uniform(0.1, 1.5)
        plan = data.plan(slots, period)
        checked = evaluate(instance, plan)
        valid = not checked.violations
        cost = pytest.approx(checked.objective, rel=1e-9)

        pattern = data.pattern(slots, at=period)
        assert pattern.cost(period) == cost
        assert pattern.admitted((period, period)) == valid

        trucks = data.trucks(multipliers * period)
        setups = checked.costs["setup"]
        assert setups + data.buyer_cost(multipliers * period, trucks).sum() == cost
        assert not any("trucks" in warning for warning in checked.warnings)

        statement.basic_period.value = period
        for model in statement, fixed_period_model(data, period).model:
            set_choices(model, plan)
            assert pyo.value(model.cost) == cost
            assert holds(model) == valid

        if valid:
            assert data.shortest <= period <= data.longest
            assert relax(data, period, (period, period), may_idle=True).bound <= checked.objective * (1 + 1e-9)


@given(randoms)
def test_they_agree_on_equal_shipments(rng):
    raw = random_schedule(rng, "equal-shipments")
    instance = load_with_any_period(raw)
    rounds = Rounds(Coefficients(instance))
    count = rng.randint(1, 9)
    cycle = np.random.default_rng(rng.randrange(10**6)).uniform(0.01, 1)
    checked = evaluate(instance, rounds.plan(count, cycle))

    statement = equal_shipments_model(instance)
    statement.shipments.value = count
    statement.cycle_time.value = cycle
    assert rounds.pattern(count).cost(cycle) == pytest.approx(checked.objective, rel=1e-9)
    assert pyo.value(statement.cost) == pytest.approx(checked.objective, rel=1e-9)
    assert rounds.pattern(count).admitted((cycle, cycle)) == holds(statement) == (not checked.violations)


@pytest.mark.parametrize(("period", "trucks"), [(0.3, 3), (0.1 + 0.2, 3), (0.30001, 4), (1e-9, 1)])
def test_they_agree_on_a_truck_that_is_exactly_full(period, trucks):
    buyer = {"name": "A", "demand": 1000, "order_cost": 50, "capital_cost": 2, "truck_capacity": 100}
    vendor = {"production_rate": 4000, "setup_cost": 100, "holding_cost": 1}
    instance = jointlot.load({"model": "schedule", "buyers": [buyer], "vendor": vendor})
    plan = Coefficients(instance).plan([(1, 1)], period)
    assert plan.buyers[0].trucks == trucks
    assert evaluate(instance, plan).costs["ordering"] == pytest.approx(trucks * 50 / period)

    statement = schedule_model(instance)
    statement.basic_period.value = period
    set_choices(statement, plan)
    assert holds(statement)
    if trucks > 1:
        statement.trucks.extra["A", 1, 1].value -= 1
        assert not holds(statement)
