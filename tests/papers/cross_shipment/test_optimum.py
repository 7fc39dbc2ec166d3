import math
import random

import pyomo.environ as pyo
import pytest
from hypothesis import given
from hypothesis import strategies as st

import jointlot
from jointlot.papers.cross_shipment.search.tuning import NetworkTuning
from jointlot.studies.generate import generate
from network_oracle import best_network, random_network
from support import assert_proven, randoms, share_of_cases, slow, solvers
from tuning import forced, solve_tuned

# The optima under `published`, under `physical`, and without lanes. SCIP proves each on the statement too, below.
THESIS = [
    ("karam-a", {}, 2769.736, 2993.867, 3038.947),
    ("karam-a", {"buyers.Buyer 1.order_cost": 43}, 2768.090, 2875.870, 2929.102),
    ("karam-a", {"buyers.Buyer 3.order_cost": 74}, 3438.721, 3438.721, 3441.267),
    ("karam-a", {"buyers.*.order_cost": 80}, 3693.779, 3693.779, 3700.703),
    ("karam-a", {"buyers.*.order_cost": 120}, 4157.211, 4157.211, 4304.509),
    ("karam-b1", {}, 2864.500, 3008.067, 3067.667),
    ("karam-b2", {}, 4105.364, 4160.960, 4160.960),
    ("karam-b2", {"buyers.*.truck_capacity": 200}, 3067.667, 3067.667, 3067.667),
]
PHYSICAL = {"options.costing": "physical"}


@pytest.mark.parametrize(("name", "changes", "published", "physical", "no_lanes"), THESIS)
@pytest.mark.parametrize("how", [{"solver": "highs"}, {"solver": "scip"}, slow({"method": "minlp"})], ids=str)
def test_thesis_cases(how, name, changes, published, physical, no_lanes):
    for more, exact in ({}, published), (PHYSICAL, physical), ({"lanes": []}, no_lanes):
        assert_proven(jointlot.solve(jointlot.load(name, changes | more), **how), exact, gap=1e-6)


@given(randoms, solvers, st.booleans(), st.sampled_from([1, 2]))
def test_physical_agrees_with_enumeration(rng, solver, limits, threads):
    raw = random_network(rng, limits=limits)
    result = jointlot.solve(raw, solver=solver, threads=threads)
    assert_proven(result, best_network(raw))
    assert result.figures["replayed_cost"] == pytest.approx(result.objective, rel=1e-9)


@given(randoms, st.sampled_from([0, 0, 0.4, 0.9]))
def test_clusters_agree_with_the_flows(rng, tightness):
    changes = {"vendor.holding_cost": rng.choice([0, 10, 30, 90]), "buyers.*.order_cost": rng.choice([90, 250])}
    instance = generate("cross-shipment", rng.randint(4, 6), tightness, rng.randrange(10**6), changes)
    clusters, flows = (solve_tuned(instance, forced(route)) for route in ("clusters", "cut-sets"))
    assert (flows.status, flows.statistics["route"]) == ("optimal", "cut-sets")
    assert_proven(clusters, flows.objective, slack=1e-4)


@given(randoms, solvers)
def test_physical_agrees_with_enumeration_without_the_heuristic(rng, solver):
    """The heuristic mostly finds the optimum, which would hide a bound that prunes it."""
    raw = random_network(rng)
    assert_proven(solve_tuned(raw, NetworkTuning(anneals=False), solver=solver), best_network(raw))


def test_the_flows_stand_in_when_trees_are_too_many(monkeypatch):
    monkeypatch.setattr("jointlot.papers.cross_shipment.search.trees.MOST_TREES", 1)
    # The optimum is that of the library's whole model of this instance.
    assert_proven(result := jointlot.solve("cross-iowa-6"), 48512.12)
    assert result.statistics["route"] == "cut-sets"


@given(randoms, solvers)
def test_published_agrees_with_minlp(rng, solver):
    raw = random_network(rng, 3, costing="published")
    linear, whole = jointlot.solve(raw, solver=solver), jointlot.solve(raw, method="minlp")
    assert (linear.status, whole.status) == ("optimal", "optimal")
    assert max(linear.bound, whole.bound) <= min(linear.objective, whole.objective) * (1 + 1e-6)


@pytest.mark.parametrize("seed", [28, 65, 269, 279, 289, 296])
def test_minlp_where_scips_default_settings_give_a_false_proof(seed):
    raw = random_network(random.Random(seed), 3, costing="published")
    assert_proven(jointlot.solve(raw, method="minlp"), jointlot.solve(raw, gap=1e-6).objective)


@pytest.mark.parametrize("costing", ["physical", "published"])
@share_of_cases(2)
@given(randoms)
def test_a_lane_never_raises_the_optimum(costing, rng):
    raw = random_network(rng, 3, costing=costing)
    fewer = jointlot.solve(raw | {"lanes": raw["lanes"][:-1]})
    assert jointlot.solve(raw).objective <= fewer.objective * (1 + 1e-4)


@given(randoms, st.sampled_from(["milp", "minlp"]))
def test_extension_agrees_with_enumeration(rng, method):
    raw = random_network(rng, 3)

    def by_lane(model):
        model.by_lane = pyo.Constraint(expr=model.direct_used["B0"] == 0)

    result = jointlot.solve(raw, method=method, extend=by_lane)
    optimum = best_network(raw, lambda forest: forest["B0"][0] is not None)
    if math.isinf(optimum):
        assert result.status == "infeasible"
    else:
        assert_proven(result, optimum)
        assert "B0" not in [link["buyer"] for link in result.plan["direct"]]


@pytest.mark.parametrize("costing", ["physical", "published"])
def test_free_loads_from_a_vendor_who_buys_in(costing):
    changes = {"buyers.*.order_cost": 0, "vendor.production_rate": "inf", "options.costing": costing}
    assert_proven(jointlot.solve(jointlot.load("karam-a", changes)), math.sqrt(2 * 100 * 4 * 3800))


def test_an_extension_may_force_a_count():
    def many(model):
        model.many = pyo.Constraint(expr=model.direct_count["Buyer 3"] >= 30)

    result = jointlot.solve(jointlot.load("karam-a", {"lanes": []}), extend=many)
    assert (result.status, result.plan["direct"][2]["count"]) == ("optimal", 30)


@pytest.mark.parametrize("costing", ["physical", "published"])
def test_hundreds_of_loads(solver, costing):
    buyers = [{"name": "A", "demand": 1000, "order_cost": 0.01, "holding_cost": 4}]
    vendor = {"production_rate": 1500, "setup_cost": 400, "holding_cost": 5}
    result = jointlot.solve(
        {"model": "cross-shipment", "buyers": buyers, "vendor": vendor, "options": {"costing": costing}}, solver=solver
    )
    optimum = min(2 * math.sqrt((400 + n / 100) * (2000 / 3 + 3000 / n)) for n in range(1, 5000))
    assert_proven(result, optimum)
    assert result.plan["direct"][0]["count"] > 300


@pytest.mark.parametrize(("units", "time", "money"), [(1e6, 365, 1), (1e-3, 1, 1e-6)])
@pytest.mark.parametrize("method", ["milp", "minlp"])
def test_units_do_not_change_the_plan(units, time, money, method):
    raw = jointlot.load("karam-b1").to_dict()
    factors = dict.fromkeys(["demand", "production_rate"], units / time) | {"warehouse_capacity": units}
    factors |= dict.fromkeys(["order_cost", "setup_cost", "cost"], money) | {"holding_cost": money / units / time}
    for table in [raw["vendor"], *raw["buyers"], *raw["lanes"]]:
        table.update({key: table[key] * factors[key] for key in table if key in factors})
    assert_proven(jointlot.solve(raw, method=method), 2864.5 * money / time, gap=1e-6)


@pytest.mark.parametrize(
    ("name", "best"),
    [
        ("cross-iowa-12", 61649.45),
        ("cross-published-12", 58420.48),
        ("cross-limits-6", 51453.77),
        ("cross-published-limits-6", 51452.19),
    ],
)
def test_iowa(name, best, solver):
    """These are the plans of data/best. The method whole proves the same values, with no cycle search."""
    assert_proven(jointlot.solve(name, solver=solver), best)


def test_two_threads_price_clusters_side_by_side():
    """The optimum is that of the library's whole model of this instance."""
    assert_proven(jointlot.solve("cross-iowa-25", threads=2), 84930.97)


@pytest.mark.parametrize("costing", ["physical", slow("published")])
def test_a_large_network_gets_a_plan_and_a_true_gap(costing):
    instance = generate("cross-shipment", 500, overrides={"options.costing": costing})
    result = jointlot.solve(instance, time_limit=2)
    assert result.status == "feasible" and 0 < result.bound < result.objective
    assert jointlot.evaluate(instance, result).violations == []


def test_the_genetic_algorithm_repeats_with_its_seed():
    first, again = (jointlot.solve("karam-b2", method="paper", seed=3) for _ in range(2))
    assert (first.status, first.bound, first.plan) == ("feasible", None, again.plan)
    assert 4105.36 <= first.objective <= 4160.97
    assert jointlot.solve("karam-a", method="paper").objective == pytest.approx(2769.736, abs=1e-3)
    assert jointlot.solve(jointlot.load("karam-a", PHYSICAL), method="paper").objective == pytest.approx(
        2993.867, abs=1e-3
    )
