import pytest
from hypothesis import given

import jointlot
from jointlot.papers.schedule.check import stock
from jointlot.result import typed_plan
from schedule_oracle import random_schedule
from support import randoms, share_of_cases


def plan(*slots, period=0.22):
    rows = [{"name": f"Buyer {n}", "multiplier": k, "first_period": j} for n, (k, j) in enumerate(slots, 1)]
    return {"basic_period": period, "buyers": rows}


def test_components_of_the_thesis_table_iv_5():
    checked = jointlot.evaluate("wulandari-set-1", plan((2, 1), (2, 1)))
    printed = {"setup": 909.09, "release": 0, "ordering": 147.73, "vendor_holding": 343.75, "capital": 715}
    assert checked.costs == pytest.approx(printed | {"receiving": 79.55, "storage": 935}, abs=0.005)
    assert checked.figures["vendor_cost"] == pytest.approx(2115.57, abs=0.005)
    assert checked.violations == []


@pytest.mark.parametrize(
    ("given_plan", "changes", "words"),
    [
        (plan((1, 1), (4, 2)), {}, "period 2 is over capacity"),
        (plan((1, 1), (1, 1)), {"vendor.setup_time": 0.2}, "period 1 is over capacity"),
        (plan((3, 1), (1, 1)), {}, "allows only 1, 2, 4, 8"),
        (plan((2, 3), (1, 1)), {}, "starts in period 3"),
        (plan((1, 1)), {}, "Buyer 2 gets no deliveries"),
        (plan((1, 1), (1, 1)), {"options.basic_period": 0.5}, "fixes it at 182.5 days"),
    ],
)
def test_broken_limits(given_plan, changes, words):
    (violation,) = jointlot.evaluate(jointlot.load("wulandari-set-1", changes), given_plan).violations
    assert words in violation


def test_a_plan_for_other_buyers_is_refused():
    with pytest.raises(jointlot.InputError, match="Buyer 3: not a buyer"):
        jointlot.evaluate("wulandari-set-1", plan((1, 1), (1, 1), (1, 1)))


@pytest.mark.parametrize("policy", ["power-of-two", "equal-shipments"])
@share_of_cases(2)
@given(randoms)
def test_holding_costs_equal_stock_stepped_through_time(policy, rng):
    raw = random_schedule(rng, policy)
    raw["options"].pop("basic_period", None)
    result = jointlot.solve(raw)
    curves = stock(result.instance, typed_plan(result))
    capital = sum(b["capital_cost"] * curves.buyers[b["name"]].mean for b in raw["buyers"])
    assert result.costs["capital"] == pytest.approx(capital)
    assert result.costs["vendor_holding"] == pytest.approx(raw["vendor"]["holding_cost"] * curves.vendor.mean)
