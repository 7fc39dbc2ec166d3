"""Each route for large networks and for rules, forced on to networks small enough to enumerate."""

import math

import pyomo.environ as pyo
import pytest
from hypothesis import given
from hypothesis import strategies as st

import jointlot
from network_oracle import best_network, random_network
from support import assert_proven, idle_row, randoms, share_of_cases, slow, solvers
from tuning import ROUTES, forced, solve_tuned
from typed_data import NETWORK_KINDS, typed_network


def random_rule(rng, raw):
    """The same rule for Pyomo and for the enumeration."""
    names = [buyer["name"] for buyer in raw["buyers"]]
    kind, some = rng.choice(["few", "many", "lane"]), rng.sample(names, rng.randint(2, len(names)))
    if kind == "lane" and raw["lanes"]:
        lane, wanted = rng.choice(raw["lanes"]), rng.randint(0, 1)
        ends = lane["from"], lane["to"]
        return (
            lambda model: model.add_component("rule", pyo.Constraint(expr=model.lane_used[ends] == wanted)),
            lambda forest: (forest[ends[1]][0] == ends[0]) == wanted,
        )
    sign, limit = 1 if kind == "few" else -1, rng.randint(1, len(some) - (kind == "few"))

    def extend(model):
        model.rule = pyo.Constraint(expr=sign * sum(model.direct_used[name] for name in some) <= sign * limit)

    return extend, lambda forest: sign * sum(forest[name][0] is None for name in some) <= sign * limit


@pytest.mark.parametrize("kind", ["random", *NETWORK_KINDS])
@pytest.mark.parametrize("route", ROUTES)
@share_of_cases(6)
@given(randoms, solvers)
def test_each_route_agrees_with_enumeration(route, kind, rng, solver):
    raw = random_network(rng) if kind == "random" else typed_network(rng, kind)
    assert_proven(solve_tuned(raw, forced(route), solver=solver), best_network(raw))


@pytest.mark.parametrize("route", ["clusters", "clusters-anytime", "cut-sets-anytime"])
@share_of_cases(2)
@given(randoms)
def test_random_rules_agree_with_enumeration(route, rng):
    raw = random_network(rng, 4)
    extend, allowed = random_rule(rng, raw)
    optimum = best_network(raw, allowed)
    result = solve_tuned(raw, forced(route), extend=extend)
    if math.isinf(optimum):
        assert result.status == "infeasible"
    else:
        assert_proven(result, optimum)


@pytest.mark.parametrize("costing", ["physical", "published"])
@share_of_cases(6)
@given(randoms, st.booleans())
def test_the_search_and_the_whole_model_prove_the_same(costing, rng, ruled):
    raw = random_network(rng, 3, costing=costing)
    extend = random_rule(rng, raw)[0] if ruled else None
    whole = jointlot.solve(raw, method="whole", extend=extend, gap=4e-3)
    searched = solve_tuned(raw, forced("cut-sets-anytime"), extend=extend, gap=1e-3)
    assert whole.status == searched.status
    if whole.status != "infeasible":
        assert whole.status == "optimal"
        assert max(whole.bound, searched.bound) <= min(whole.objective, searched.objective) * (1 + 1e-6)


@pytest.mark.parametrize(("name", "route"), [("cross-iowa-12", "clusters"), ("karam-a", "cut-sets")])
def test_the_result_names_its_route(name, route):
    assert jointlot.solve(name).statistics["route"] == route


@pytest.mark.parametrize("name", ["cross-iowa-12", "schedule-iowa-30", "an-lee-example-1", "ben-daya-hariga"])
def test_a_rule_that_the_plain_plan_obeys_costs_no_second_search(name):
    plain, ruled = jointlot.solve(name), jointlot.solve(name, extend=idle_row)
    assert (ruled.status, ruled.plan) == ("optimal", plain.plan)
    assert ruled.statistics["models"] == plain.statistics["models"]


@pytest.mark.parametrize("solver", ["highs", slow("scip")])
def test_four_hubs_among_twelve_towns(solver):
    """Each solver proves this optimum. No enumeration reaches twelve towns."""

    def few(model):
        model.few = pyo.Constraint(expr=sum(model.direct_used.values()) <= 4)

    result = jointlot.solve("cross-limits-12", extend=few, solver=solver)
    assert_proven(result, 70008.35)
    assert len(result.plan["direct"]) == 4


@pytest.mark.slow
def test_a_count_may_be_forced_as_high_as_a_rule_asks():
    def many(model):
        model.many = pyo.Constraint(expr=model.direct_count["Buyer 3"] >= 600)

    alone = {"lanes": [], "buyers.*.order_cost": 0, "vendor.production_rate": "inf"}
    free = jointlot.solve(jointlot.load("karam-a", alone), extend=many)
    assert (free.status, free.plan["direct"][2]["count"]) == ("optimal", 600)
    result = jointlot.solve(jointlot.load("karam-a", {"lanes": []}), extend=many)
    assert (result.status, result.plan["direct"][2]["count"]) == ("optimal", 600)


def test_a_free_count_may_not_be_forced_through_another():
    def chained(model):
        model.some = pyo.Constraint(expr=model.direct_count["Buyer 3"] >= 20)
        model.more = pyo.Constraint(expr=model.lane_count["Buyer 3", "Buyer 2"] >= 30 * model.direct_count["Buyer 3"])

    free = jointlot.load("karam-a", {"lanes.*.cost": 0, "options.costing": "physical"})
    with pytest.raises(jointlot.InputError, match=r"lane_count\[Buyer 3,Buyer 2\].*upper bound"):
        jointlot.solve(free, extend=chained)


def test_a_rule_may_have_the_name_that_the_cuts_get():
    def no_lane(model):
        model.cuts = pyo.Constraint(expr=sum(model.lane_used.values()) <= 0)

    assert_proven(
        jointlot.solve("karam-a", extend=no_lane), jointlot.solve(jointlot.load("karam-a", {"lanes": []})).objective
    )


def test_a_rule_that_mentions_a_flow_can_force_free_loads():
    """With a cap of 500 loads the lane is dropped, and 1396.42 is called optimal."""
    raw = {
        "model": "cross-shipment",
        "vendor": {"production_rate": 4000, "setup_cost": 100, "holding_cost": 2},
        "buyers": [{"name": name, "demand": 500, "order_cost": 100, "holding_cost": 3} for name in "AB"],
        "lanes": [{"from": "A", "to": "B", "cost": 0}],
    }

    def rule(model):
        model.harmless = pyo.Constraint(expr=model.direct_flow["A"] >= 0)
        model.many = pyo.Constraint(expr=model.lane_count["A", "B"] >= 600 * model.lane_used["A", "B"])

    assert_proven(jointlot.solve(raw, extend=rule), jointlot.solve(raw).objective, slack=1e-4)
