"""What we write, we read."""

import json
from pathlib import Path

import openpyxl
import pytest

import jointlot

RELEASED = Path(__file__).parents[1] / "format-1"
NAMES = ["schedule-iowa-10", "karam-b2", "an-lee-example-1", "ben-daya-hariga"]


@pytest.mark.parametrize("suffix", ["xlsx", "csv"])
@pytest.mark.parametrize(
    ("name", "changes"),
    [
        *((name, {}) for name in NAMES),
        ("wulandari-set-1", {"options.policy": "equal-shipments", "buyers.Buyer 1.name": "=1+1"}),
    ],
    ids=str,
)
def test_a_plan_comes_back(tmp_path, name, changes, suffix):
    result = jointlot.solve(jointlot.load(name, changes))
    jointlot.save(result, path := tmp_path / f"plan.{suffix}")
    checked = jointlot.evaluate(result.instance, path)
    assert (checked.objective, checked.violations) == (pytest.approx(result.objective, rel=1e-12), [])
    assert checked.warnings == jointlot.evaluate(result.instance, result).warnings
    assert jointlot.solve(result.instance, start=path, time_limit=1e-6).objective == pytest.approx(result.objective)


@pytest.mark.parametrize("suffix", ["json", "xlsx", "csv"])
@pytest.mark.parametrize("name", NAMES)
def test_results_of_format_1(name, suffix):
    cost = json.loads((RELEASED / f"{name}.json").read_text())["objective"]
    assert jointlot.evaluate(name, RELEASED / f"{name}.{suffix}").objective == pytest.approx(cost, rel=1e-9)


@pytest.mark.parametrize("suffix", ["toml", "xlsx"])
def test_instances_of_format_1(suffix):
    assert jointlot.solve(RELEASED / f"starter.{suffix}").objective == pytest.approx(19638.87, abs=0.005)


def test_an_edited_plan(cli, tmp_path):
    plan = cli("solve", "wulandari-set-1", "--json", "-op.xlsx", "-op.csv").json["plan"]
    plan["buyers"][0]["multiplier"] = 2
    expected = jointlot.evaluate("wulandari-set-1", plan).objective
    book = openpyxl.load_workbook(tmp_path / "p.xlsx")
    book["buyers"]["B2"] = 2
    book.save(tmp_path / "p.xlsx")
    german = (tmp_path / "p.csv").read_text().replace("Buyer 1,1", "Buyer 1,2").replace(",", ";").replace(".", ",")
    (tmp_path / "p.csv").write_text(german, encoding="utf-16")
    for path in "p.xlsx", "p.csv":
        done = cli("evaluate", "wulandari-set-1", path, "--json")
        assert done.json["objective"] == pytest.approx(expected) and "The interval of Buyer 1" in done.err
    book["buyers"]["B3"] = 1.5
    book.save(tmp_path / "p.xlsx")
    assert "cell B3): 1.5 is not a whole number" in cli("evaluate", "wulandari-set-1", "p.xlsx").err
    assert "is for 'schedule'" in cli("evaluate", "karam-a", "p.xlsx").err
    assert "holds no plan" in cli("evaluate", "karam-a", "p.csv").err
