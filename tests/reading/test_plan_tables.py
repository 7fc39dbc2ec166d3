"""What we write, we read."""

import json
from pathlib import Path

import openpyxl
import pytest

import jointlot

RELEASED = Path(__file__).parents[1] / "format-1"
NAMES = ["schedule-iowa-10", "karam-b2", "an-lee-example-1", "ben-daya-hariga"]


@pytest.fixture(
    scope="module",
    params=[
        *((name, {}) for name in NAMES),
        ("wulandari-set-1", {"options.policy": "equal-shipments", "buyers.Buyer 1.name": "=1+1"}),
    ],
    ids=str,
)
def result(request):
    return jointlot.solve(jointlot.load(*request.param))


@pytest.mark.parametrize("suffix", ["xlsx", "csv"])
def test_a_plan_comes_back(tmp_path, result, suffix):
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


SHOPS = {
    "model": "schedule",
    "vendor": {"production_rate": "inf", "setup_cost": 10, "holding_cost": 0},
    "buyers": [{"name": name, "demand": "70 per week", "order_cost": 20, "capital_cost": 5} for name in "AB"],
}
WEEKLY_COST = (10 + 2 * 20) * 365 / 7 + 2 * 5 * 70 / 2


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("p.csv", "name,multiplier,first_period,basic_period\nA,1,1,1 week\nB,1,1,168 h\n"),
        ("p.csv", "Name,Multiplier,Basic period (days)\nA,1,7\nB,1,\n"),
        ("p.csv", "name,multiplier,interval\n,,weeks\nA,1,1\nB,1,1\n"),
        ("p.toml", 'basic_period = "7 d"\nbuyers = [{name = "A", multiplier = 1}, {name = "B", multiplier = 1}]'),
    ],
)
def test_a_plan_takes_units(tmp_path, name, text):
    (tmp_path / name).write_text(text)
    checked = jointlot.evaluate(SHOPS, tmp_path / name)
    assert checked.objective == pytest.approx(WEEKLY_COST) and "unit" not in str(checked.warnings)
    assert jointlot.solve(SHOPS, start=tmp_path / name).objective <= WEEKLY_COST


@pytest.mark.parametrize("name", NAMES[:3])
def test_every_time_of_a_saved_plan_may_be_retyped_in_days(tmp_path, name):
    times = {"basic_period", "cycle_time", "interval", "time", "first_time", "last_time"}
    book = openpyxl.load_workbook(RELEASED / f"{name}.xlsx")
    cells = [value for key, value in book["summary"].iter_rows() if key.value in times]
    for page in book:
        cells += [cell for heading, *column in page.iter_cols() if heading.value in times for cell in column]
    for cell in cells:
        cell.value = f"{cell.value * 365:.12f} days"
    book.save(tmp_path / "p.xlsx")
    cost = json.loads((RELEASED / f"{name}.json").read_text())["objective"]
    assert cells and jointlot.evaluate(name, tmp_path / "p.xlsx").objective == pytest.approx(cost, rel=1e-9)


def test_a_shipments_time_takes_a_unit_in_json():
    saved = json.loads((RELEASED / "an-lee-example-1.json").read_text())
    for shipment in saved["plan"]["shipments"]:
        shipment["time"] = f"{shipment['time'] * 365 * 24:.12f} h"
    assert jointlot.evaluate("an-lee-example-1", saved).objective == pytest.approx(saved["objective"], rel=1e-9)


def test_a_plans_bad_time_gives_one_message(tmp_path):
    (tmp_path / "p.csv").write_text("name,multiplier,basic_period\nA,1,7 sleeps\nB,1,7 sleeps\n")
    with pytest.raises(jointlot.InputError, match=r"cell C2\): 'sleeps' is not a unit") as raised:
        jointlot.evaluate(SHOPS, tmp_path / "p.csv")
    assert len(raised.value.problems) == 1


@pytest.mark.parametrize(("period", "doubted"), [("7", True), ("7 years", False)])
def test_a_plans_bare_period_may_be_out_of_scale(tmp_path, period, doubted):
    (tmp_path / "p.csv").write_text(f"name,multiplier,basic_period\nA,1,{period}\nB,1,{period}\n")
    assert ('as in "7 days"' in str(jointlot.evaluate(SHOPS, tmp_path / "p.csv").warnings)) == doubted
