"""Additions that only the engine can take. Each optimum is worked out here by enumeration and closed forms."""

import math

import highspy
import pyomo.environ as pyo
import pytest

import jointlot
from support import slow

FREE_SPACE = {"vendor.space_cost": 0, "buyer.space_cost": 0}


def warehouse(extend, **settings):
    return jointlot.solve(jointlot.load("an-lee-example-1", FREE_SPACE), extend=extend, **settings)


def assert_optimum(result, optimum):
    assert (result.status, result.objective) == ("optimal", pytest.approx(optimum, rel=1e-5)), result


def price_per_truck(m):
    m.trucks = pyo.Var(domain=pyo.PositiveIntegers)
    m.fit = pyo.Constraint(expr=m.shipment_size <= 80 * m.trucks)
    m.cost.expr += 30000 * m.trucks / m.shipment_size


def backorders(m):
    m.late = pyo.Var(bounds=(0, 1))
    m.cost.expr += m.shipment_size / 2 * (5 * ((1 - m.late) ** 2 - 1) + 10 * m.late**2)


def least_cost(saving=0.0, sizes=None, freight=0.0):
    """Of that example with free space: (400/n + 25)·1000/q + q·(1.75 + 1.375·n), less a saving per unit of q."""
    for n in range(1, 30):
        fixed, holding = (400 / n + 25) * 1000, 1.75 + 1.375 * n - saving
        yield from (fixed / q + holding * q + freight for q in sizes or [math.sqrt(fixed / holding)])


@pytest.mark.parametrize("settings", [{}, {"solver": "highs"}], ids=["scip", "milps"])
def test_a_full_truck_does_not_pay_for_a_second(settings):
    result = warehouse(price_per_truck, **settings)
    assert_optimum(result, min(least_cost(sizes=[80, 160, 240], freight=30000 / 80)))
    assert result.method == ("whole" if settings else "minlp") and result.solver == settings.get("solver", "scip")


@pytest.mark.parametrize("most", [None, 1e5])
def test_a_saving_that_grows_with_the_size_needs_no_bound(most):
    def extend(m):
        backorders(m)
        m.shipment_size.setub(most)

    result = warehouse(extend)
    assert_optimum(result, min(least_cost(saving=5 / 6)))  # A third is late, which saves (5 - 10/3)/2.
    assert result.values["late"] == pytest.approx(1 / 3, rel=1e-3)


@pytest.mark.parametrize("suffix", ["mps", slow("lp")])
def test_a_nonlinear_addition_is_exported_as_a_milp(suffix, tmp_path):
    path = tmp_path / f"late.{suffix}"
    jointlot.export(jointlot.load("an-lee-example-1", FREE_SPACE), path, extend=backorders, tolerance=1e-3)
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(str(path))
    highs.run()
    assert highs.getObjectiveValue() == pytest.approx(min(least_cost(saving=5 / 6)), rel=1.1e-3)


def test_a_price_is_all_that_caps_the_count():
    def extend(m):
        m.cost.expr += 5 * m.shipments

    free = jointlot.load("ben-daya-hariga", {"vendor.holding_cost": 0, "vendor.setup_cost": 0})
    result = jointlot.solve(free, extend=extend)
    assert_optimum(result, 612.7603)
    assert not any("stocks for free" in warning for warning in result.warnings)


def test_a_flow_above_all_demand_is_infeasible():
    def extend(m):
        m.row = pyo.Constraint(expr=sum(m.lane_flow.values()) / m.cycle_time >= 5000)

    assert (
        jointlot.solve(jointlot.load("karam-a", {"options.costing": "physical"}), extend=extend).status == "infeasible"
    )


def test_a_budget_binds_and_has_a_dual_value():
    demands = [10000, 5000, 3000, 1000, 600, 200]
    order_costs = [45, 46, 47, 44, 45, 47]
    buyers = [
        {"name": str(demand), "demand": demand, "order_cost": cost, "capital_cost": 1}
        for demand, cost in zip(demands, order_costs, strict=True)
    ]
    vendor = {"production_rate": "inf", "setup_cost": 200, "holding_cost": 0}
    m = jointlot.statement(
        {"model": "schedule", "options": {"policy": "general-integer"}, "vendor": vendor, "buyers": buyers}
    )
    m.budget = pyo.Constraint(
        expr=6.25 * m.basic_period * sum(int(i) * k * w for (i, k, _), w in m.assign.items()) <= 25000
    )
    m.idle = pyo.Constraint(expr=m.basic_period <= 5)
    result = jointlot.solve(m)

    # With the multipliers kept, the cost is a/T + b·T, and the budget sets T.
    multipliers = [buyer["multiplier"] for buyer in result.plan["buyers"]]
    units = sum(k * demand for k, demand in zip(multipliers, demands, strict=True))
    a = 200 + sum(cost / k for k, cost in zip(multipliers, order_costs, strict=True))
    period = 25000 / 6.25 / units
    assert result.status == "optimal" and result.objective == pytest.approx(4168.375, rel=1e-7)
    assert result.plan["basic_period"] == pytest.approx(period)
    assert result.duals == {"budget": pytest.approx((units / 2 - a / period**2) * period / 25000, rel=1e-4), "idle": 0}
