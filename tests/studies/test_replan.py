import math
from copy import deepcopy

import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import jointlot
from network_oracle import best_network, random_network
from schedule_oracle import best_with_limits, random_limits
from support import randoms, share_of_cases, solvers

prices = st.sampled_from([0, 1, 20, 500])


def next_quarter(raw, rng):
    later = deepcopy(raw)
    for buyer in later["buyers"]:
        buyer["demand"] *= rng.choice([0.3, 0.6, 1])
        buyer["order_cost"] *= rng.choice([0.2, 1, 4])
    return later


def assert_best(result, price, best_moving):
    """`best_moving(count)` is the least cost of the paper among the plans that move just so many buyers."""
    optimum = min(best_moving(count) + price * count for count in range(len(result.instance.buyers) + 1))
    if math.isinf(optimum):
        assert result.status == "infeasible"
        return
    assert result.status == "optimal" and result.bound <= optimum * (1 + 2e-6)
    assert result.objective == pytest.approx(optimum, rel=1.1e-4)
    papers_cost = jointlot.evaluate(result.instance, result.plan).objective
    assert result.objective == pytest.approx(papers_cost + price * len(result.moved))


@share_of_cases(2)
@given(randoms, prices, solvers)
def test_a_schedule_moves_a_buyer_only_where_that_pays(rng, price, solver):
    raw = random_limits(rng)
    start = jointlot.solve(raw).plan
    assume(start)
    later = next_quarter(raw, rng)
    result = jointlot.solve(later, start=start, change_cost=price, solver=solver)
    later["options"]["basic_period"] = start["basic_period"]
    before = [(row["multiplier"], row["first_period"] - 1) for row in start["buyers"]]

    def moves(slots):
        return sum(new != old for new, old in zip(slots, before, strict=True))

    assert_best(result, price, lambda count: best_with_limits(later, lambda slots: moves(slots) == count))


@share_of_cases(2)
@given(randoms, prices, solvers)
def test_a_network_moves_a_buyer_only_where_that_pays(rng, price, solver):
    raw = random_network(rng, most_buyers=4)
    start = jointlot.solve(raw).plan
    later = next_quarter(raw, rng)
    result = jointlot.solve(later, start=start, change_cost=price, solver=solver)
    later["options"]["cycle_time"] = start["cycle_time"]
    before = {lane["to"]: lane["from"] for lane in start["cross"]}

    def moves(forest):
        return sum(source != before.get(name) for name, (source, _) in forest.items())

    assert_best(result, price, lambda count: best_network(later, lambda forest: moves(forest) == count))


@pytest.mark.parametrize("name", ["schedule-iowa-10", "cross-iowa-6", "cross-published-6"])
def test_buyers_may_come_and_go(name):
    raw = jointlot.load(name).to_dict()
    gone, new = (buyer["name"] for buyer in raw["buyers"][-2:])

    def without(buyer):
        lanes = {"lanes": [lane for lane in raw["lanes"] if buyer not in lane.values()]} if "lanes" in raw else {}
        return raw | lanes | {"buyers": [row for row in raw["buyers"] if row["name"] != buyer]}

    result = jointlot.solve(without(gone), start=jointlot.solve(without(new)), change_cost=1e6)
    assert result.status == "optimal" and new not in [row["name"] for row in result.moved]
    assert any(gone in warning and "start" in warning for warning in result.warnings)


def two_towns(lanes):
    buyers = [
        {"name": "A", "demand": 400, "order_cost": 14, "holding_cost": 1},
        {"name": "B", "demand": 1600, "order_cost": 16, "holding_cost": 6, "truck_capacity": 250},
    ]
    vendor = {"production_rate": 8000, "setup_cost": 0, "holding_cost": 12}
    return {"model": "cross-shipment", "vendor": vendor, "buyers": buyers, "lanes": lanes}


THROUGH_B = {
    "cycle_time": 0.4,
    "direct": [{"buyer": "B", "count": 1, "size": 800}],
    "cross": [{"from": "B", "to": "A", "count": 1, "size": 160}],
}


def test_a_start_that_now_needs_more_loads_moves_nobody():
    result = jointlot.solve(two_towns([{"from": "B", "to": "A", "cost": 15}]), start=THROUGH_B, change_cost=1e6)
    assert (result.status, result.moved) == ("optimal", [])


@pytest.mark.parametrize("costing", ["physical", "published"])
def test_a_buyer_whose_lane_is_gone_has_moved(costing):
    raw = jointlot.load(two_towns([]), {"options.costing": costing, "buyers.*.holding_cost": 6})
    result = jointlot.solve(raw, start=THROUGH_B, change_cost=1000)
    assert [row["name"] for row in result.moved] == ["A"] and result.costs["added"] == 1000


def test_a_start_may_leave_out_its_first_periods():
    start = {"basic_period": 0.25, "buyers": [{"name": f"Buyer {n}", "multiplier": 1} for n in (1, 2)]}
    assert jointlot.solve("wulandari-set-1", start=start, change_cost=1e6).moved == []


def test_the_result_lists_who_moved(cli):
    cli("solve", "schedule-iowa-10", "-o", "plan.json")
    changed = "--set", "buyers.Ames.order_cost=*30", "--start", "plan.json", "--change-cost", 50
    result = cli("solve", "schedule-iowa-10", *changed, "--json", "-o", "new.html", "-o", "new.xlsx").json
    assert [row["name"] for row in result["moved"]] == ["Ames"] and result["costs"]["added"] == 50


@pytest.mark.parametrize(
    ("name", "arguments", "words"),
    [
        ("karam-a", ["--change-cost", 5], "give that as --start"),
        ("karam-a", ["--start", "plan.json", "--change-cost", -5], "change"),
        ("karam-a", ["--start", "plan.json", "--change-cost", 5, "--set", "options.cycle_time=0.5"], "cycle_time"),
        ("ben-daya-hariga", ["--start", "plan.json", "--change-cost", 5], "has buyers to move"),
    ],
)
def test_bad_requests(cli, name, arguments, words):
    cli("solve", name, "-o", "plan.json")
    done = cli("solve", name, *arguments)
    assert done.code == 2 and words in done.err
