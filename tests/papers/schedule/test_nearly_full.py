"""The route for nearly full schedules, forced on instances that are small enough to enumerate."""

import itertools
import math
import random

import numpy as np
import pyomo.environ as pyo
import pytest
from hypothesis import given

import jointlot
from jointlot import bundled
from jointlot.papers.schedule.formulations import narrow_range
from jointlot.papers.schedule.formulations.coefficients import Coefficients
from jointlot.papers.schedule.formulations.milp import all_candidates
from jointlot.papers.schedule.search import nearly_full
from jointlot.papers.schedule.search.differencing import level_by_differencing
from jointlot.papers.schedule.search.heuristic import spread
from jointlot.papers.schedule.search.tuning import ScheduleTuning
from jointlot.papers.schedule.study import generate
from jointlot.search.cycle_search import CycleSearch
from schedule_oracle import best_schedule, best_with_limits, limited_costs, random_schedule
from support import assert_as_enumerated, randoms, share_of_cases, slow, solvers
from tuning import solve_tuned
from typed_data import typed_schedule

KINDS = ["drawn", "typed", "typed-without-setup-time", "own-rates"]
POLICIES = ["power-of-two", "general-integer"]
LEFT_OUT = [[], ["branch"], ["branch", "bound_by_parity"]]
"""The tree proves any small schedule, so the steps after it are reached only without it."""


def small_schedule(rng, kind, policy):
    if kind == "drawn":
        raw = random_schedule(rng, policy)
        raw["options"].pop("basic_period", None)
        return raw
    raw = typed_schedule(rng, "full-line", policy)
    raw["options"]["scenario"] = rng.choice(["vmi", "centralized"])
    if kind == "typed-without-setup-time":
        return raw
    vendor = raw["vendor"]
    load = rng.choice([0.5, 0.8, 0.95, 0.98])
    vendor["production_rate"] = math.ceil(sum(row["demand"] for row in raw["buyers"]) / load)
    vendor["setup_time"] = rng.choice([0.001, 0.005, 0.02])
    if kind == "own-rates":
        raw["buyers"][0]["production_rate"] = vendor["production_rate"] * rng.choice([1.25, 2])
    return raw


def check_the_route_alone(patch, rng, kind, policy, solver):
    """Heuristics would hide a bound that prunes the optimum, and the cycle search one that is too weak."""
    for step in rng.choice(LEFT_OUT):
        patch.setattr(nearly_full.NearlyFull, step, lambda *_, **__: None)
    patch.setattr(CycleSearch, "search", lambda *_: pytest.fail("the route left a gap"))
    raw = small_schedule(rng, kind, policy)
    gap = rng.choice([1e-4, 1e-4, 1e-5])  # The smaller one takes a second round.
    result = solve_tuned(raw, ScheduleTuning(always_levels=True, guesses=False), solver=solver, gap=gap)
    assert_as_enumerated(result, best_with_limits(raw) if kind == "own-rates" else best_schedule(raw), gap)
    assert result.statistics["route"] == "nearly-full"
    return result


@pytest.mark.parametrize("policy", POLICIES)
@pytest.mark.parametrize("kind", KINDS)
@share_of_cases(4)
@given(randoms, solvers)
def test_the_route_agrees_with_enumeration(monkeypatch, kind, policy, rng, solver):
    with monkeypatch.context() as patch:
        check_the_route_alone(patch, rng, kind, policy, solver)


@pytest.mark.parametrize("policy", POLICIES)
@pytest.mark.parametrize("kind", ["typed", "own-rates"])
@share_of_cases(4)
@given(randoms)
def test_each_schedule_is_priced_from_below_and_within_the_tolerance(kind, policy, rng):
    """At any period of the range, with idle periods or without."""
    raw = small_schedule(rng, kind, policy)
    raw["vendor"]["production_rate"] *= 8  # So that every schedule fits, and has a price to compare.
    data = Coefficients(jointlot.load(raw))
    slots = [(k, rng.randrange(k)) for k in rng.choices(data.instance.multipliers, k=len(data.names))]
    tolerance = 1e-3
    low = rng.choice([0.1, 0.5, 2])
    high = low * math.exp(narrow_range.widest(tolerance))
    stretch = rng.choice([0, 0.3, 0.5, 1])
    period = 1 / ((1 - stretch) / low + stretch / high)
    (cost,) = limited_costs(raw, slots, np.array([period]))
    if math.isinf(cost):
        return  # A buyer's own rate has overfilled a period.

    model = narrow_range.narrow_range_model(
        data, (low, high), all_candidates(data), never_idle=False, anchor=None
    ).model
    model.stretch.fix(stretch)
    for name, (k, first) in zip(data.names, slots, strict=True):
        model.assign[name, k, first + 1].fix(1)
    pyo.assert_optimal_termination(pyo.SolverFactory("highs").solve(model))
    assert cost * (1 - tolerance - 1e-7) <= pyo.value(model.cost) <= cost * (1 + 1e-7)


def levelled(multipliers, loads):
    start = [(int(k), 1 + buyer % int(k)) for buyer, k in enumerate(multipliers)]
    return level_by_differencing(start, loads, 0, 300, np.random.default_rng(0), lambda: False)


@given(randoms)
def test_differencing_splits_a_few_lots_as_evenly_as_enumeration(rng):
    demands = np.array([rng.choice([100, 200, 300, rng.randint(1, 999)]) for _ in range(rng.randint(1, 9))], float)
    slots = levelled(np.full(len(demands), 2), demands)
    in_first = demands @ [first == 1 for _, first in slots]
    every = (demands @ taken for taken in itertools.product([0, 1], repeat=len(demands)))
    half = demands.sum() / 2
    assert abs(in_first - half) == min(abs(part - half) for part in every)


def test_differencing_levels_far_better_than_the_greedy_rule():
    multipliers = np.repeat([1, 2, 4, 8], [5, 40, 30, 20])
    loads = np.random.default_rng(0).uniform(1, 2, len(multipliers))
    slots = levelled(multipliers, loads)
    assert [k for k, _ in slots] == multipliers.tolist()
    assert all(1 <= first <= k for k, first in slots)
    fullest = max(loads @ [k * (t % k == first - 1) for k, first in slots] for t in range(8))
    _, greedy = spread(multipliers, loads * multipliers)
    assert fullest - loads.sum() <= (greedy.max() - loads.sum()) / 5


@pytest.mark.parametrize("name", ["schedule-full-40", "schedule-full-100"])
def test_the_bundled_nearly_full_schedules_are_proven(name):
    result = jointlot.solve(name, time_limit=600)
    assert result.statistics["route"] == "nearly-full"
    assert_as_enumerated(result, jointlot.evaluate(name, bundled.DATA / "best" / f"{name}.json").objective)


@pytest.mark.parametrize("name", ["schedule-full-40", "schedule-full-100"])
def test_a_false_bound_on_an_interval_is_refuted_by_the_plans(monkeypatch, name):
    monkeypatch.setattr(nearly_full.Parities, "bounds", lambda self, periods: np.array([math.inf]))
    best = jointlot.evaluate(name, bundled.DATA / "best" / f"{name}.json")
    result = jointlot.solve(name)
    assert result.status == "feasible" and result.bound <= best.objective
    assert any("less than a bound" in warning for warning in result.warnings)


@pytest.mark.parametrize("seed", [8019, slow(8038), slow(8018), slow(8027)])
def test_generated_schedules_with_few_lots_at_the_largest_multiplier_are_proven(seed):
    """Each needs the odd sums inside the tree, or many attempts at differencing."""
    raw = {"model": "schedule", **generate(100, 1.0, random.Random(seed))}
    assert jointlot.solve(raw, time_limit=600).status == "optimal"


def test_the_route_steps_aside_for_the_users_rules():
    def everyone_in_every_period(model):
        model.rule = pyo.Constraint(expr=sum(w for (_, k, _), w in model.assign.items() if k > 1) == 0)

    result = jointlot.solve("schedule-full-40", extend=everyone_in_every_period)
    assert (result.status, result.statistics["route"]) == ("optimal", "cycle-search")
    assert {row["multiplier"] for row in result.plan["buyers"]} == {1}
