import json
import re
from pathlib import Path

import pandas as pd
import pytest
from matplotlib.figure import Figure

import jointlot
from jointlot.studies.sweep import parse_ranges

TODAY = {"basic_period": 0.25, "buyers": [{"name": "Buyer 1", "multiplier": 1}, {"name": "Buyer 2", "multiplier": 1}]}


def test_evaluate_shows_the_distance_to_the_optimum(cli, tmp_path):
    (tmp_path / "today.json").write_text(json.dumps(TODAY))
    done = cli("evaluate", "wulandari-set-1", "today.json", "--optimum", "--json")
    assert (done.code, done.json["violations"]) == (0, [])
    assert done.json["objective"] == pytest.approx(500 / 0.25 + 4531.25 * 0.25)
    assert done.json["optimum"]["excess"] == pytest.approx(done.json["objective"] - 3010.3986, abs=1e-3)
    assert "122.41 (4.07%) more" in cli("evaluate", "wulandari-set-1", "today.json", "--optimum").out


def test_evaluate_lists_broken_limits(cli, tmp_path):
    (tmp_path / "today.json").write_text(json.dumps(TODAY))
    done = cli("evaluate", "wulandari-set-1", "today.json", "--set", "vendor.setup_time=0.2")
    assert done.code == 3 and "period 1 is over capacity" in done.out


@pytest.mark.parametrize(
    ("plan", "words"),
    [
        (TODAY | {"basic_period": -1}, "basic_period: is negative"),
        ({"model": "warehouse", "plan": TODAY}, "is for 'warehouse'"),
        ({"format": 2, "plan": TODAY}, "upgrade"),
        ({"plan": None}, "there is none"),
    ],
)
def test_a_plan_that_cannot_be_priced(cli, tmp_path, plan, words):
    (tmp_path / "today.json").write_text(json.dumps(plan))
    done = cli("evaluate", "wulandari-set-1", "today.json")
    assert done.code == 2 and "today.json" in done.err and words in done.err


@pytest.mark.parametrize("name", ["schedule-tight-10", "cross-iowa-6", "an-lee-example-1", "ben-daya-hariga"])
@pytest.mark.parametrize("method", ["milp", "minlp", "paper"])
def test_no_method_returns_worse_than_its_start(cli, name, method):
    best = cli("solve", name, "--json", "-o", "best.json").json
    again = cli("solve", name, "--json", "--start", "best.json", "--method", method, "--time-limit", 0.3).json
    assert again["objective"] <= best["objective"]


def test_a_start_that_breaks_a_limit_is_not_used():
    result = jointlot.solve(jointlot.load("wulandari-set-1", {"vendor.setup_time": 0.2}), start=TODAY)
    assert result.objective == pytest.approx(3034.0074) and "start is not used" in result.warnings[0]


def test_lists_and_ranges():
    grid = parse_ranges(["a.b=0.1:0.3:0.1", "c=vmi, centralized", "d=5:1:-2", "e=[[0,0],[1,2]],3", "f=1,inf"])
    assert list(grid.values()) == [
        [0.1, 0.2, 0.3],
        ["vmi", "centralized"],
        [5, 3, 1],
        [[[0, 0], [1, 2]], 3],
        [1, float("inf")],
    ]


@pytest.mark.parametrize("jobs", [1, 2])
def test_a_grid_with_points_that_have_no_plan(cli, tmp_path, jobs):
    vary = ["--vary", "vendor.production_rate=-1,1000,3200", "--vary", "options.scenario=vmi,centralized"]
    done = cli(
        "sweep",
        "wulandari-set-1",
        *vary,
        "--jobs",
        jobs,
        "--json",
        *(f"-os.{s}" for s in ("html", "png", "csv", "xlsx")),
    )
    assert done.code == 0
    assert [row["status"] for row in done.json] == ["invalid", "infeasible", "optimal"] * 2
    assert [row["objective"] for row in done.json[2::3]] == pytest.approx([2115.5673, 3010.3986])
    assert "150% of the production rate" in done.json[1]["note"]
    assert (tmp_path / "s.png").read_bytes().startswith(b"\x89PNG")


def test_changes_of_structure_are_marked():
    table = jointlot.sweep("ben-daya-hariga", {"buyer.shipment_cost": [15, 24, 25, 35]})
    assert table.structure.tolist() == ["6 shipments", "5 shipments", "5 shipments", "4 shipments"]
    assert table.changed.tolist() == [False, True, False, True]
    rings = jointlot.plot_sweep(table, Figure().add_subplot()).lines[1]
    assert list(rings.get_xdata()) == [24, 35]


@pytest.mark.parametrize(
    ("vary", "words"),
    [
        ("vendor.setup=1,2", "did you mean"),
        ("vendor.setup_cost=1:9:0", "START:STOP:STEP"),
        ("vendor.setup_cost=", "at least one"),
    ],
)
def test_a_bad_sweep(cli, vary, words):
    done = cli("sweep", "karam-a", "--vary", vary)
    assert done.code == 2 and words in done.err


def test_a_factor_multiplies_the_present_value():
    raw = {
        "model": "schedule",
        "unit_value": 50,
        "buyers": [{"name": "Ames", "demand": "7 per week", "capital_cost": "20%", "latitude": 42, "longitude": -93}],
        "freight": {"per_trip": 40, "per_km": 0},
        "vendor": {"production_rate": 900, "setup_cost": 10, "holding_cost": 1, "latitude": 41, "longitude": -93},
    }
    factors = {"buyers.*.demand": "*1.1", "buyers.Ames.capital_cost": "*2", "buyers.*.order_cost": "*0.5"}
    buyer = jointlot.load(raw, factors).buyers[0]
    assert (buyer.demand, buyer.capital_cost, buyer.order_cost) == pytest.approx((401.5, 20, 20))
    assert jointlot.load(raw, {"freight.per_trip": "*3"}).buyers[0].order_cost == 120
    with pytest.raises(jointlot.InputError, match="fleet"):
        jointlot.load(raw, {"vendor.fleet": "*2"})


@pytest.mark.parametrize(
    ("vary", "last"),
    [
        ("buyers.*.demand=*0.8:*1:*0.1", "buyers.*.demand=*1"),
        ("buyers.*.demand=*0.8,*0.9,*1.05", "buyers.*.demand=*1.05"),
        ("options.basic_period=2 weeks:4 weeks:7 days", "options.basic_period=28 days"),
        ("vendor.production_rate=1000 per week:1200 per week:100 per week", "vendor.production_rate=1200 per week"),
    ],
)
def test_a_sweep_takes_factors_and_units(cli, vary, last):
    assert cli("sweep", "schedule-iowa-10", "--vary", vary, "-o", "sweep.csv", "-o", "sweep.html").code == 0
    costs = list(pd.read_csv("sweep.csv")["objective"])
    assert len(set(costs)) == 3
    assert costs[-1] == pytest.approx(cli("solve", "schedule-iowa-10", "--set", last, "--json").json["objective"])
    text = re.sub(r"<style.*?</style>|<[^>]*>", "", Path("sweep.html").read_text(), flags=re.DOTALL)
    assert "The cost is lowest at" in text and not re.search(r"\de-\d", text)
