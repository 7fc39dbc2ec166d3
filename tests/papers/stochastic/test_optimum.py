import math

import numpy as np
import pyomo.environ as pyo
import pytest
from hypothesis import given

import jointlot
from support import assert_proven, randoms, refusal, share_of_cases, slow, ways

# The paper's table 2, then the optima in whole units and without. The count search and SCIP both prove those.
PAPER = [
    ({}, (2007.77, 115, 5, 49), (2007.182, 116, 5, 49), 2007.129),
    ({"buyer.shipment_cost": 35}, (2084.82, 142, 4, 57), (2084.557, 141, 4, 57), 2084.429),
    ({"buyer.shipment_cost": 15}, (1912.53, 95, 6, 42), (1911.906, 94, 6, 42), 1911.841),
    ({"buyer.fixed_delay": 0.1}, (2018.65, 115, 5, 141), (2018.161, 116, 5, 141), 2018.107),
    ({"buyer.fixed_delay": 0.001}, (2006.94, 115, 5, 39), (2005.675, 114, 5, 39), 2005.554),
    ({"buyer.holding_cost": 7}, (2117.42, 95, 6, 42), (2117.42, 95, 6, 42), 2117.157),
    ({"buyer.holding_cost": 10}, (2251.36, 73, 8, 35), (2251.36, 73, 8, 35), 2251.345),
]
erfc = np.vectorize(math.erfc)


def example(changes):
    return jointlot.load("ben-daya-hariga", changes)


def figures(result):
    return result.objective, *(result.plan[key] for key in ("shipment_size", "shipments", "reorder_point"))


@pytest.mark.parametrize("how", [{"solver": "highs"}, slow({"solver": "scip"}), slow({"method": "minlp"})], ids=str)
@pytest.mark.parametrize(("changes", "printed", "whole", "exact"), PAPER)
def test_table_2(how, changes, printed, whole, exact):
    assert figures(jointlot.solve(example(changes), method="paper")) == pytest.approx(printed, abs=0.005)
    result = jointlot.solve(example(changes | {"options.whole_units": True}), **how)
    assert (result.status, figures(result)) == ("optimal", pytest.approx(whole, abs=0.005))
    assert_proven(jointlot.solve(example(changes), **how), exact, gap=1e-6)


def searched(raw):
    """The formula's least value over a fine grid of n, Q and safety stock."""
    vendor, buyer = raw["vendor"], raw["buyer"]
    demand, load, whole = buyer["demand"], buyer["demand"] / vendor["production_rate"], raw["options"]["whole_units"]
    size = (np.arange(1.0, 3000) if whole else np.geomspace(0.5, 30000, 2500))[:, None]
    lead = size / vendor["production_rate"] + buyer["fixed_delay"]
    spread = buyer["demand_std"] * np.sqrt(lead)
    factors = np.linspace(0, 6, 601)
    wanted = buyer["holding_cost"] * size / max(buyer["backorder_cost"] * demand, 1e-9)
    safety = np.interp(-wanted, -erfc(factors / math.sqrt(2)) / 2, factors) * spread
    if whole:
        safety = np.floor(demand * lead + safety) + np.arange(-1, 3) - demand * lead
    k = safety / np.maximum(spread, 1e-9)
    short = spread * (np.exp(-k * k / 2) / math.sqrt(2 * math.pi) - k * erfc(k / math.sqrt(2)) / 2)
    risk = demand / size * buyer["backorder_cost"] * short + buyer["holding_cost"] * safety
    risk = np.where(safety < -1e-10, math.inf, risk).min(axis=1, keepdims=True)
    lot = math.sqrt(
        2 * demand * (buyer["order_cost"] + vendor["setup_cost"]) / (vendor["holding_cost"] * (1 - load) or 1)
    )
    n = np.maximum(np.round(lot / size) + np.arange(-30, 31), 1)
    ordering = demand / size * (buyer["shipment_cost"] + (buyer["order_cost"] + vendor["setup_cost"]) / n)
    holding = size / 2 * (buyer["holding_cost"] + vendor["holding_cost"] * (n * (1 - load) - 1 + 2 * load))
    return (ordering + holding + risk).min()


@pytest.mark.parametrize("whole", [False, True])
@share_of_cases(2)
@given(randoms, ways)
def test_a_fine_search_agrees(whole, rng, how):
    demand = rng.choice([50, 1000, 4000]) + rng.randint(0, 40)
    raw = {
        "model": "stochastic",
        "options": {"whole_units": whole},
        "vendor": {
            "production_rate": demand * rng.choice([1.1, 2, 6, math.inf]),
            "setup_cost": rng.choice([0, 100, 600]),
            "holding_cost": rng.uniform(1, 8),
        },
        "buyer": {
            "demand": demand,
            "demand_std": demand * rng.choice([0, 0.005, 0.1, 0.6]),
            "shipment_cost": rng.choice([2, 25, 90]),
            "order_cost": rng.choice([0, 50]),
            "holding_cost": rng.uniform(1, 12),
            "backorder_cost": rng.choice([0, 0.5, 10, 300]),
            "fixed_delay": rng.choice([0, 0.01, 0.1]),
        },
    }
    result, best = jointlot.solve(raw, **how), searched(raw)
    assert result.status == "optimal"
    assert result.bound <= best * (1 + 1e-6)
    assert result.objective == pytest.approx(best, rel=1.1e-4)


@pytest.mark.parametrize(
    "changes",
    [
        {"buyer.demand_std": 0},
        {"buyer.fixed_delay": 0},
        {"buyer.fixed_delay": 0, "vendor.production_rate": "inf"},
        {"vendor.production_rate": "inf"},
        {"vendor.setup_cost": 0, "vendor.holding_cost": 0, "buyer.order_cost": 0},
        {"buyer.backorder_cost": 0.1},
        {"buyer.shipment_cost": 0.01},
    ],
    ids=str,
)
@pytest.mark.parametrize("method", ["milp", "minlp", "paper"])
@pytest.mark.parametrize("whole", [False, True])
def test_degenerate_data(changes, method, whole):
    instance = example(changes | {"options.whole_units": whole})
    result, best = jointlot.solve(instance, method=method), searched(instance.model_dump())
    assert result.status == ("feasible" if method == "paper" else "optimal")
    assert result.objective == pytest.approx(best, rel=0.01 if method == "paper" else 1e-4)
    assert any("k >= 0 binds" in warning for warning in result.warnings) == ("buyer.backorder_cost" in changes)


def test_a_vendor_with_no_costs_spreads_the_order_cost():
    free = {"vendor.setup_cost": 0, "vendor.holding_cost": 0}
    result = jointlot.solve(example(free))
    assert_proven(result, jointlot.solve(example(free | {"buyer.order_cost": 0})).objective)
    assert "stocks for free" in result.warnings[0]


def test_free_shipments_are_held_back_by_the_risk_alone():
    result = jointlot.solve(example({"buyer.shipment_cost": 0}))
    assert result.status == "optimal" and result.plan["shipments"] > 1000


def test_service_figures_against_simulated_demand():
    result = jointlot.solve(example({"buyer.demand_std": 200, "buyer.backorder_cost": 5}))
    lead = result.plan["shipment_size"] / 3200 + 0.01
    short = np.maximum(
        np.random.default_rng(1).normal(1000 * lead, 200 * lead**0.5, 10**6) - result.plan["reorder_point"], 0
    )
    assert result.figures["safety_stock"] == pytest.approx(result.plan["reorder_point"] - 1000 * lead)
    assert result.figures["stockout_probability"] == pytest.approx((short > 0).mean(), rel=0.01)
    assert 1 - result.figures["fill_rate"] == pytest.approx(short.mean() / result.plan["shipment_size"], rel=0.01)


def test_holding_costs_equal_the_stock_curves():
    result = jointlot.solve("ben-daya-hariga")
    curves = result.tables()["stock"].groupby("site")
    means = {site: np.trapezoid(curve.stock, curve.time) / curve.time.max() for site, curve in curves}
    assert 4 * means["(vendor)"] == pytest.approx(result.costs["vendor_holding"])
    assert 5 * means["buyer"] == pytest.approx(result.costs["buyer_holding"] + result.costs["safety_stock"])


def test_an_extension_forces_the_count(solver):
    def many(model):
        model.many = pyo.Constraint(expr=model.shipments >= 12)

    result = jointlot.solve("ben-daya-hariga", solver=solver, extend=many)
    assert (result.status, result.plan["shipments"]) == ("optimal", 12)


def test_broken_limits():
    plan = {"shipments": 5, "shipment_size": 115.5, "reorder_point": 40}
    violations = jointlot.evaluate(example({"options.whole_units": True}), plan).violations
    assert ["below the mean demand" in violations[0], "not a whole number" in violations[1]] == [True, True]


@pytest.mark.parametrize("changes", [{"vendor.holding_cost": 0}, {"buyer.shipment_cost": 0, "buyer.demand_std": 0}])
def test_no_finite_optimum(changes):
    assert "no finite optimum" in refusal("ben-daya-hariga", changes)
