"""Limits, interrupts, and the check between model and plan."""

import dataclasses
import itertools
import math
import signal

import pytest
from hypothesis import given

import jointlot
from jointlot.building import Form, build_model
from jointlot.papers.schedule import paper
from jointlot.papers.schedule.search.probes import ScheduleSearch
from jointlot.reading.solvers_file import choose
from jointlot.search.patterns import chord, needed
from jointlot.search.settings import SizeTuning
from jointlot.solving import REFUTED, Settings
from support import randoms
from tuning import solve_tuned


@given(randoms)
def test_the_chord_is_below_every_pattern(rng):
    patterns = [(rng.uniform(1, 100), rng.uniform(1, 100)) for _ in range(5)]
    low, high = sorted(rng.uniform(0.1, 5) for _ in range(2))

    def best(cycle):
        return min(fixed / cycle + holding * cycle for fixed, holding in patterns)

    bound, _ = chord(low, best(low), high, best(high))
    assert all(bound <= best(low + (high - low) * step / 200) * (1 + 1e-12) for step in range(201))
    target = 0.95 * best(low)
    enough = needed(high, low, best(low), target)
    assert chord(low, best(low), high, enough)[0] == pytest.approx(target)


def test_a_price_that_the_check_disputes_is_an_error(monkeypatch):
    honest = paper.PAPER.evaluate

    def dearer(instance, plan):
        checked = honest(instance, plan)
        return dataclasses.replace(checked, costs=checked.costs | {"extra": 1.0})

    monkeypatch.setattr(paper, "PAPER", dataclasses.replace(paper.PAPER, evaluate=dearer))
    with pytest.raises(jointlot.SolveError, match="prices a plan"):
        jointlot.solve("wulandari-set-1")


def test_a_bound_above_a_checked_plan_is_withdrawn(monkeypatch):
    """From its eleventh call on, the closed form is far too high. What was proven before that stays."""
    honest = jointlot.solve("schedule-iowa-10")
    relax = ScheduleSearch.relax
    calls = itertools.count()
    monkeypatch.setattr(ScheduleSearch, "relax", lambda *asked: relax(*asked) * (1 if next(calls) < 10 else 2))
    result = jointlot.solve("schedule-iowa-10", start=honest)
    assert (result.status, result.warnings) == ("feasible", [REFUTED])
    assert 0 < result.bound < honest.objective == result.objective


def test_a_longer_time_limit_is_advised_only_where_the_time_ran_out():
    assert "a longer one may" in " ".join(jointlot.solve("schedule-iowa-30", time_limit=1e-6).warnings)
    result = solve_tuned("schedule-tight-10", SizeTuning(most_entries=10))
    assert result.status == "feasible"
    assert "matrix entries" in result.warnings[0] and "time" not in " ".join(result.warnings)


@pytest.mark.parametrize("name", ["wulandari-set-1", "karam-a", "ben-daya-hariga"])
def test_an_extension_may_not_replace_the_objective(name):
    def doubled(model):
        model.cost.expr = 2 * model.cost.expr

    with pytest.raises(jointlot.InputError, match="paper's own terms of the objective"):
        jointlot.solve(name, extend=doubled)


def test_the_time_limit_returns_a_valid_plan():
    result = jointlot.solve("schedule-iowa-300", time_limit=1e-6)
    assert result.status == "feasible"
    assert result.bound <= 277339.75 < result.objective
    assert result.gap == pytest.approx(1 - result.bound / result.objective)
    assert jointlot.evaluate(result.instance, result).violations == []


def test_ctrl_c_keeps_the_best_plan(solver):
    def interrupt(cost, bound):
        if math.isfinite(bound):
            signal.raise_signal(signal.SIGINT)

    result = jointlot.solve("schedule-tight-10", solver=solver, progress=interrupt)
    assert (result.status, result.interrupted) == ("feasible", True)
    assert result.bound <= 8320.76 and result.objective >= 8320.75
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def test_a_start_is_never_made_worse():
    best = jointlot.solve("schedule-iowa-30")
    assert jointlot.solve("schedule-iowa-30", start=best, time_limit=1e-6).objective == best.objective


def test_ctrl_c_ends_the_stating_of_a_model_at_once(monkeypatch):
    stated = []

    def interrupted(*_):
        signal.raise_signal(signal.SIGINT)
        stated.append("the rest of the model")

    monkeypatch.setattr("jointlot.papers.schedule.methods.fixed_period_model", interrupted)
    with pytest.raises(KeyboardInterrupt):
        jointlot.build("wulandari-set-1")
    assert not stated


@pytest.mark.parametrize("name", ["schedule-tight-10", "karam-b2", "an-lee-example-1", "ben-daya-hariga"])
def test_the_ranges_of_a_whole_model_obey_the_time_limit(name):
    no_time = SizeTuning(least_range_seconds=0)
    with pytest.raises(jointlot.InputError, match="the time limit came first"):
        build_model(jointlot.load(name), choose(None, "milp"), Settings("whole", 1e-9), Form(), tunings=(no_time,))


@pytest.mark.parametrize("method", ["milp", "minlp"])
def test_a_start_may_lean_on_the_tolerance_of_the_check(method):
    """At this load, the period 4.999 passes the check where 5 is needed. So it is cheaper than any true schedule."""
    buyers = [{"name": name, "demand": d, "order_cost": 5, "capital_cost": 1} for name, d in [("A", 600), ("B", 398)]]
    vendor = {"production_rate": 1000, "setup_cost": 10, "holding_cost": 1, "setup_time": 0.01}
    raw = {"model": "schedule", "options": {"max_multiplier": 1}, "vendor": vendor, "buyers": buyers}
    start = {"basic_period": 4.999, "buyers": [{"name": name, "multiplier": 1} for name in "AB"]}
    assert jointlot.solve(raw, start=start, method=method).status == "optimal"
