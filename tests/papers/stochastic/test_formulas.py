"""The searches' formulas, held against the check; the routes; and the names that users see."""

import math

import numpy as np
import pyomo.environ as pyo
import pytest

import jointlot
from jointlot.papers.stochastic.check import evaluate
from jointlot.papers.stochastic.formulations.coefficients import Coefficients
from jointlot.papers.stochastic.formulations.size_cells import fine_cells
from jointlot.papers.stochastic.search.bounds import Grid

CHANGES = [
    {},
    {"options.whole_units": True},
    {"buyer.demand_std": 400, "buyer.fixed_delay": 0},
    {"buyer.demand_std": 400, "buyer.backorder_cost": 1},
]


def example(changes):
    return jointlot.load("ben-daya-hariga", changes)


@pytest.mark.parametrize("changes", CHANGES, ids=str)
def test_a_policy_costs_what_the_check_says_and_no_less_than_the_bounds(changes):
    instance = example(changes)
    data = Coefficients(instance)
    grid = Grid(data)
    for count in 1, 2, 5, 40:
        highest_bound = max(grid.relax(count, count), grid.relax(count, math.inf), grid.relax(1, count + 2))
        for size in range(1, 700, 7):
            cost = data.cost(count, size)
            checked = evaluate(instance, data.plan(count, size, data.best_point(size)))
            assert checked.violations == []
            assert checked.objective == pytest.approx(cost, rel=1e-9)
            assert highest_bound <= cost * (1 + 1e-9)


@pytest.mark.parametrize("changes", CHANGES, ids=str)
def test_fine_cells_lie_below_the_cost_by_no_more_than_their_allowance(changes):
    data = Coefficients(example(changes))
    allowance = 6.0  # More than a unit's holding cost, so that cells of several whole sizes occur.
    for cell in fine_cells(data, 10, 900, allowance):
        sizes = np.linspace(cell.low, cell.high, 9)
        for size in (sizes.round() if data.whole_units else sizes).tolist():
            true = data.shipping / size + data.size_holding * size + data.risk(size, data.best_point(size))
            relaxed = cell.constant + cell.linear * size + cell.inverse / size
            assert -1e-8 <= true - relaxed <= allowance


def test_the_built_minlp_keeps_the_names_of_its_files():
    model = jointlot.build(example({"options.whole_units": True}), method="minlp")
    found = [variable.name for variable in model.component_objects(pyo.Var)]
    assert found == ["shipments", "size", "lot", "reorder_point", "safety", "spread", "short", "whole_size"]
    assert model.form == "minlp"


@pytest.mark.parametrize(
    ("changes", "method", "route"),
    [
        ({}, "milp", "count-search"),
        ({"vendor.setup_cost": 0, "buyer.order_cost": 0}, "milp", "one-shipment"),
        ({"vendor.setup_cost": 0, "vendor.holding_cost": 0}, "milp", "one-shipment"),
        ({}, "whole", "whole"),
        ({}, "minlp", "minlp"),
        ({}, "paper", "paper"),
    ],
    ids=str,
)
def test_the_result_names_its_route(changes, method, route):
    assert jointlot.solve(example(changes), method=method).statistics["route"] == route
