import math
import random

import pyomo.environ as pyo
import pytest
from hypothesis import given
from hypothesis import strategies as st

import jointlot
from jointlot.papers.schedule.search.nearly_full import NearlyFull
from jointlot.papers.schedule.search.probes import ScheduleSearch
from jointlot.papers.schedule.search.tuning import ScheduleTuning
from jointlot.solvers.interface import Outcome
from schedule_oracle import best_equal_shipments, best_schedule, random_schedule
from support import assert_as_enumerated, assert_proven, randoms, share_of_cases, slow, solvers
from tuning import solve_tuned

VMI = {"options.scenario": "vmi"}
# The cost that the thesis prints, the closed form for everyone in every period, and the thesis's equal shipments.
THESIS = [
    ("wulandari-set-1", VMI, 2115.57, 2115.5673, (1810.72, 0.6572, 3)),
    ("wulandari-set-2", VMI, 2839.60, 2839.5642, (2600.29, 0.5038, 3)),
    ("wulandari-set-3", VMI, 2092.70, 2092.6956, (1759.99, 0.7045, 4)),
    ("wulandari-set-1", {}, 3010.46, 3010.3986, (2797.88, 0.4289, 2)),
    ("wulandari-set-1", {"vendor.setup_time": 0.2}, 3037.66, 3034.0074, (2797.88, 0.4289, 2)),
]
each_policy = pytest.mark.parametrize("policy", ["power-of-two", "general-integer"])


@pytest.mark.parametrize(
    ("name", "changes", "printed", "exact", "equal"), [*(slow(*row) for row in THESIS[:-1]), THESIS[-1]]
)
@pytest.mark.parametrize("solver", ["highs", slow("scip")])
def test_thesis_table(solver, name, changes, printed, exact, equal):
    instance = jointlot.load(name, changes)
    result = jointlot.solve(instance, solver=solver)
    assert_proven(result, exact, gap=1e-7)
    assert [row["multiplier"] for row in result.plan["buyers"]] == [1, 1]

    grid = jointlot.solve(instance, solver=solver, method="paper")
    assert (grid.status, grid.bound, grid.gap) == ("feasible", None, None)
    assert grid.objective == pytest.approx(printed, abs=0.01)

    for method in "milp", "paper":
        baseline = jointlot.solve(
            jointlot.load(instance, {"options.policy": "equal-shipments"}), solver=solver, method=method
        )
        assert baseline.objective == pytest.approx(equal[0], abs=0.005)
        assert (round(baseline.plan["cycle_time"], 4), baseline.plan["shipments"]) == equal[1:]


@each_policy
@share_of_cases(2)
@given(randoms, solvers, st.sampled_from([1, 2]))
def test_milp_agrees_with_enumeration(policy, rng, solver, threads):
    raw = random_schedule(rng, policy)
    assert_as_enumerated(jointlot.solve(raw, solver=solver, threads=threads), best_schedule(raw))


@each_policy
@share_of_cases(2)
@given(randoms, solvers)
def test_milp_agrees_with_enumeration_without_the_heuristic(policy, rng, solver):
    """The heuristic mostly finds the optimum, which would hide a bound that prunes it."""
    raw = random_schedule(rng, policy)
    assert_as_enumerated(solve_tuned(raw, ScheduleTuning(guesses=False), solver=solver), best_schedule(raw))


@each_policy
@share_of_cases(2)
@given(randoms, solvers)
def test_the_route_for_stalled_probes_agrees_with_enumeration(monkeypatch, policy, rng, solver):
    """A probe that runs out of time hands the open range to the search for nearly full schedules. Here all do."""
    raw, handed_over = random_schedule(rng, policy), []
    raw["options"].pop("basic_period", None)
    probe = ScheduleSearch.probe
    bound = NearlyFull.bound

    def stalling(search, asked):
        return probe(search, asked) if handed_over else (Outcome(-math.inf, finished=False), None)

    def noted(search, periods):
        handed_over.append(periods)
        return bound(search, periods)

    with monkeypatch.context() as patch:
        patch.setattr(ScheduleSearch, "probe", stalling)
        patch.setattr(NearlyFull, "bound", noted)
        assert_as_enumerated(solve_tuned(raw, ScheduleTuning(guesses=False), solver=solver), best_schedule(raw))


@each_policy
@share_of_cases(2)
@given(randoms)
def test_minlp_agrees_with_enumeration(policy, rng):
    raw = random_schedule(rng, policy)
    assert_as_enumerated(jointlot.solve(raw, method="minlp"), best_schedule(raw))


@given(randoms, st.sampled_from([("milp", "highs"), ("milp", "scip"), ("minlp", "scip")]))
def test_equal_shipments_agree_with_enumeration(rng, how):
    raw = random_schedule(rng, "equal-shipments")
    assert_as_enumerated(jointlot.solve(raw, method=how[0], solver=how[1]), best_equal_shipments(raw))


@each_policy
@share_of_cases(2)
@given(randoms, st.sampled_from([("milp", "highs"), ("milp", "scip"), ("minlp", "scip")]))
def test_extension_agrees_with_enumeration(policy, rng, how):
    raw = random_schedule(rng, policy)
    last = raw["buyers"][-1]["name"]

    def apart(model):
        model.apart = pyo.Constraint(model.periods, rule=lambda m, t: m.served("B0", t) + m.served(last, t) <= 1)

    def allowed(slots):
        return (slots[0][1] - slots[-1][1]) % math.gcd(slots[0][0], slots[-1][0]) != 0

    result = jointlot.solve(raw, method=how[0], solver=how[1], extend=apart)
    assert_as_enumerated(result, best_schedule(raw, allowed))
    if result.plan:
        assert allowed([(row["multiplier"], row["first_period"]) for row in result.plan["buyers"]])


def test_extension_of_equal_shipments(solver):
    instance = jointlot.load("wulandari-set-1", {"options.policy": "equal-shipments"})

    def at_least(count, most=math.inf):
        def extend(model):
            model.few = pyo.Constraint(expr=model.shipments >= count)
            model.shipments.setub(most)

        return jointlot.solve(instance, solver=solver, extend=extend)

    assert at_least(40).plan["shipments"] == 40
    assert at_least(40).status == "optimal"
    assert at_least(40, most=39).status == "infeasible"


def test_hundreds_of_equal_shipments(solver):
    changes = {
        "options.policy": "equal-shipments",
        "buyers.*.order_cost": 0.002,
        "buyers.*.release_cost": 0,
        **VMI,
    }
    instance = jointlot.load("wulandari-set-1", changes)
    result = jointlot.solve(instance, solver=solver)
    assert result.plan["shipments"] > 300
    assert_proven(result, best_equal_shipments(instance.model_dump()))


def test_single_buyer_is_the_economic_order_quantity(solver):
    buyer = {"name": "A", "demand": 2, "order_cost": 5000, "capital_cost": 0.02}
    vendor = {"production_rate": "inf", "setup_cost": 0, "holding_cost": 0}
    result = jointlot.solve({"model": "schedule", "vendor": vendor, "buyers": [buyer]}, solver=solver)
    assert_proven(result, math.sqrt(2 * 2 * 5000 * 0.02))
    assert result.plan["basic_period"] == pytest.approx(500)
    assert result.plan["buyers"][0]["multiplier"] == 1


@pytest.mark.parametrize(("units", "time", "money"), [(1e6, 1, 1), (1e-3, 365, 1), (1e6, 1 / 365, 1e-6), (1, 3e7, 1e9)])
@pytest.mark.parametrize(("method", "name"), [("milp", "schedule-tight-10"), ("minlp", "wulandari-set-2")])
def test_units_do_not_change_the_plan(units, time, money, method, name):
    raw = jointlot.load(name).to_dict()
    before = jointlot.solve(raw, method=method)
    factors = dict.fromkeys(["demand", "production_rate"], units / time) | {"setup_time": time}
    factors |= dict.fromkeys(["order_cost", "setup_cost", "receiving_cost"], money)
    factors |= dict.fromkeys(["capital_cost", "holding_cost", "storage_cost"], money / units / time)
    for table in [raw["vendor"], *raw["buyers"]]:
        table.update({key: table[key] * factors[key] for key in table if key in factors})
    after = jointlot.solve(raw, method=method)
    assert_proven(after, before.objective * money / time)
    assert after.plan["basic_period"] == pytest.approx(before.plan["basic_period"] * time)


@pytest.mark.parametrize("seed", [25, 95, 387, 586, 923, 2294])
def test_tight_fixed_periods_and_idle_periods(seed, solver):
    raw = random_schedule(random.Random(seed))
    assert_as_enumerated(jointlot.solve(raw, solver=solver), best_schedule(raw))


def test_thirty_towns(solver):
    """The optimum is that of the library's whole model, which both solvers prove."""
    assert_proven(jointlot.solve("schedule-iowa-30", solver=solver), 113257.49)


def test_warning_at_the_largest_multiplier():
    assert jointlot.solve("schedule-iowa-30").warnings == []
    assert (
        "max_multiplier" in jointlot.solve(jointlot.load("schedule-iowa-30", {"options.max_multiplier": 2})).warnings[0]
    )


@pytest.mark.parametrize("method", ["milp", "paper"])
def test_built_model_solves_with_pyomos_own_interface(method):
    model = jointlot.build("wulandari-set-1", method=method, cycle=0.44)
    pyo.SolverFactory("highs").solve(model)
    fixed = jointlot.solve(jointlot.load("wulandari-set-1", {"options.basic_period": 0.44}))
    assert pyo.value(model.cost) == pytest.approx(fixed.objective)
