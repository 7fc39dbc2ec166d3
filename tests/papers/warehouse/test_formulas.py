"""The searches' formulas, held against the check and the statement; the routes; and the names that users see."""

import math

import numpy as np
import pyomo.environ as pyo
import pytest

import jointlot
from jointlot.papers.warehouse.check import evaluate
from jointlot.papers.warehouse.formulations.coefficients import Coefficients
from jointlot.papers.warehouse.search.bounds import Bounds
from jointlot.papers.warehouse.statement.model import warehouse_model

TIERS = [[0, 0], [100, 400], [200, 450], [600, 4100]]
POLICIES = ["equal", "as-produced", "free"]


def example(changes):
    return jointlot.load("an-lee-example-1", changes)


def some_shapes(data, count):
    """Shapes that no search would choose, as well as those that it would."""
    if data.policy == "equal":
        return [data.equal_shape(count, interval) for interval in np.linspace(data.utilisation, 1, 7)]
    if data.policy == "as-produced":
        return [data.as_produced_shape(count)]
    rng = np.random.default_rng(count)
    return [data.free_shape(rng.uniform(0.1, 1, count)) for _ in range(7)]


@pytest.mark.parametrize("policy", POLICIES)
@pytest.mark.parametrize("space_cost", [2, TIERS], ids=["rate", "tiers"])
@pytest.mark.parametrize("production_rate", [1200, 3200])
def test_a_shape_costs_what_the_check_says_and_no_less_than_the_bounds(policy, space_cost, production_rate):
    sites = {"vendor.space_cost": space_cost, "buyer.space_cost": space_cost}
    instance = example(sites | {"options.policy": policy, "vendor.production_rate": production_rate})
    data = Coefficients(instance)
    bounds = Bounds(data)
    for count in 1, 2, 3, 7:
        highest_bound = max(bounds.relax(count, count), bounds.relax(count, math.inf), bounds.relax(1, count + 2))
        for shape in some_shapes(data, count):
            cost, lot = data.best_lot(shape)
            checked = evaluate(instance, data.plan(shape, lot))
            assert checked.violations == []
            assert checked.objective == pytest.approx(cost, rel=1e-9)
            assert highest_bound <= cost * (1 + 1e-9)


@pytest.mark.parametrize(("rent", "holds"), [(425, True), (420, False)])
def test_the_statement_has_tiers_in_units_and_money(rent, holds):
    model = warehouse_model(example({"buyer.space_cost": TIERS}), most_shipments=5, largest_lot=1000)
    model.buyer_space.value = 150
    model.buyer_rent.value = rent
    for variable, values in (model.buyer_tiers.INC_delta, [1, 0.5, 0]), (model.buyer_tiers.INC_bin_y, [1, 0]):
        variable.set_values(dict(enumerate(values, start=1)))
    rows = model.buyer_tiers.component_data_objects(pyo.Constraint)
    assert all(row.slack() > -1e-9 for row in rows) == holds


@pytest.mark.parametrize(
    ("policy", "names"),
    [
        ("equal", ["size", "interval", "gone"]),
        ("as-produced", ["last"]),
        (
            "free",
            [
                f"free.{name}"
                for name in ("size", "sent", "opening", "vendor_peak", "buyer_peak", "producing", "used", "buyer_mean")
            ],
        ),
    ],
)
def test_the_built_minlp_keeps_the_names_of_its_files(policy, names):
    model = jointlot.build(example({"options.policy": policy}), method="minlp")
    found = [variable.name for variable in model.component_objects(pyo.Var)]
    assert found == ["shipments", "lot", "vendor_space", "buyer_space", *names]
    assert model.form == "minlp"


@pytest.mark.parametrize(
    ("changes", "method", "route"),
    [
        ({}, "milp", "count-search"),
        ({"vendor.setup_cost": 0}, "milp", "one-shipment"),
        ({"options.policy": "as-produced", "vendor.production_rate": "inf"}, "milp", "one-shipment"),
        ({}, "whole", "whole"),
        ({}, "minlp", "minlp"),
        ({}, "paper", "paper"),
    ],
    ids=str,
)
def test_the_result_names_its_route(changes, method, route):
    assert jointlot.solve(example(changes), method=method).statistics["route"] == route


def test_a_rule_that_forbids_one_shipment_takes_the_count_search():
    def several(model):
        model.several = pyo.Constraint(expr=model.shipments >= 3)

    result = jointlot.solve(example({"vendor.setup_cost": 0}), extend=several)
    assert result.statistics["route"] == "count-search"
    assert len(result.plan["shipments"]) == 3
