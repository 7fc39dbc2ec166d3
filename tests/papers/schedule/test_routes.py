"""Which route proves which kind of schedule, and what the models on the way call their variables."""

import pytest

import jointlot
from jointlot.papers.schedule.statement.model import equal_shipments_model, schedule_model
from support import ROOT

EQUAL = {"options.policy": "equal-shipments"}
TRUCKS = {"buyers.*.truck_capacity": 300}


@pytest.mark.parametrize(
    ("changes", "route"),
    [
        ({}, "cycle-search"),
        ({"options.time_step": "1 day"}, "cycle-search-on-steps"),
        (TRUCKS, "cycle-search-with-limits"),
        (TRUCKS | {"options.time_step": "1 day"}, "cycle-search-with-limits"),
        ({"options.basic_period": 0.05}, "fixed-period"),
        (TRUCKS | {"options.basic_period": 0.05}, "fixed-period"),
        (EQUAL, "count-search"),
        (EQUAL | {"options.basic_period": 0.05}, "count-search"),
    ],
    ids=str,
)
def test_the_result_names_the_route(changes, route):
    result = jointlot.solve(jointlot.load("schedule-iowa-10", changes))
    assert result.status == "optimal"
    assert result.statistics["route"] == route
    assert f"`{route}`" in (ROOT / "docs" / "reference" / "methods.md").read_text()


def test_another_method_is_its_own_route():
    assert jointlot.solve("wulandari-set-1", method="whole", gap=1e-2).statistics["route"] == "whole"


@pytest.mark.parametrize(
    ("changes", "state", "stated", "released"),
    [({}, schedule_model, "basic_period", "period"), (EQUAL, equal_shipments_model, "cycle_time", "cycle")],
)
def test_a_statement_has_the_plans_names_and_a_built_model_the_released_ones(changes, state, stated, released):
    instance = jointlot.load("wulandari-set-1", changes)
    assert state(instance).component(stated) is not None
    built = jointlot.build(instance, "minlp")
    assert built.component(released) is not None
    assert built.component(stated) is None
