"""A solve may be stopped at any moment. Here the moment is a count of polls, so that no clock decides it."""

import itertools
import math
from dataclasses import replace

import pytest

import jointlot
from jointlot.papers.schedule.formulations.coefficients import Coefficients
from jointlot.papers.schedule.search.probes import ScheduleSearch
from jointlot.search.budget import Budget
from tuning import run_on


def small_trucks(fleet):
    """Full trucks take up two of the fleet. Each shorter period needs fewer, so polishing a plan takes many steps."""
    buyers = [
        {"name": "A", "demand": 1000, "order_cost": 25, "capital_cost": 4, "truck_capacity": 10, "trip_time": 0.02},
        {"name": "B", "demand": 250, "order_cost": 12, "capital_cost": 1, "trip_time": 0.015},
    ]
    vendor = {"production_rate": 8000, "setup_cost": 70, "holding_cost": 2, "fleet": fleet}
    return {"model": "schedule", "buyers": buyers, "vendor": vendor, "options": {"max_multiplier": 1}}


def stopped_at(monkeypatch, raw, last_poll):
    polls = itertools.count()
    with monkeypatch.context() as patch:
        patch.setattr(Budget, "stopped", lambda budget: next(polls) >= last_poll)
        return jointlot.solve(raw)


@pytest.mark.parametrize("last_poll", [0, 1, 2, 3, 5, 8, 13, 21, 34, 55])
def test_a_stop_while_advice_is_sought_leaves_no_plan_and_no_error(monkeypatch, last_poll):
    assert stopped_at(monkeypatch, small_trucks(2), last_poll).status in ("infeasible", "unknown")


def test_a_stop_while_trucks_are_dropped_leaves_a_plan_at_its_true_price():
    """The pattern has the trucks of a period far above its best one, and there is no time to drop any."""
    instance = jointlot.load(small_trucks(5))
    data = Coefficients(instance)
    run = run_on(instance, seconds=-math.inf)
    pattern = replace(data.pattern([(1, 1), (1, 1)], at=50.0), shortest=50.0)
    settled = ScheduleSearch(data, run).settle(pattern)
    assert run.found.plan.period < 50
    assert run.found.objective == pytest.approx(jointlot.evaluate(instance, run.found.plan.model_dump()).objective)
    assert run.found.objective < settled.cost(run.found.plan.period) * 0.99
