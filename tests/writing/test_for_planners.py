import json
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
from matplotlib.collections import PathCollection
from matplotlib.figure import Figure

import jointlot

PLACES = {"Des Moines": (41.6, -93.6), "Cedar Rapids": (42.0, -91.7), "Davenport": (41.5, -90.6)}


@pytest.mark.parametrize("name", ["cross-iowa-6", "schedule-iowa-10"])
def test_the_map_puts_each_town_at_its_coordinates(name, tmp_path):
    changes = {"vendor.latitude": 41.7, "vendor.longitude": -93.5}
    for town, (north, east) in PLACES.items():
        changes |= {f"buyers.{town}.latitude": north, f"buyers.{town}.longitude": east}
    result = jointlot.solve(jointlot.load(name, changes))
    ax = jointlot.plot_plan(result, Figure().add_subplot())
    sites = [part for part in ax.collections if isinstance(part, PathCollection)]
    dots = {(round(y, 6), round(x, 6)) for part in sites for x, y in part.get_offsets()}
    assert dots == {*PLACES.values(), (41.7, -93.5)} and "not shown" in ax.get_title("left")
    jointlot.save(result, tmp_path / "p.html")
    assert "<h2>Map</h2>" in (tmp_path / "p.html").read_text()


def test_people_get_days_and_programs_keep_the_unit(cli):
    done = cli("solve", "schedule-iowa-100", "--set", "options.basic_period=20 days", "-o", "p.csv")
    assert "every 20 days" in done.out and "Interval (days)" in done.out and "90 more rows" in done.out
    assert pd.read_csv("p.csv")["interval"].min() == pytest.approx(20 / 365)
    assert (
        "0.1 seasons"
        in cli("solve", "wulandari-set-1", "--set", "time_unit=season", "--set", "options.basic_period=0.1").out
    )


def test_evaluate_and_compare_write_files(cli):
    best = cli("solve", "karam-a", "-o", "plan.json", "--json").json["objective"]
    assert cli("evaluate", "karam-a", "plan.json", "-o", "e.json", "-o", "e.html", "-o", "e.xlsx").code == 0
    assert json.loads(Path("e.json").read_text())["objective"] == pytest.approx(best)
    assert "keeps every limit" in Path("e.html").read_text()
    assert openpyxl.load_workbook("e.xlsx")["costs"]["B2"].number_format == "#,##0.00"
    assert cli("evaluate", "karam-a", "plan.json", "-o", "plan.json").code == 2
    assert cli("compare", "karam-a", "-o", "c.csv").code == 0
    assert pd.read_csv("c.csv")["objective"].min() == pytest.approx(best)


def test_a_sweep_gives_no_height_to_a_point_without_a_plan():
    table = jointlot.sweep("wulandari-set-1", {"vendor.production_rate": [1, 5000, 6000]})
    ax = jointlot.plot_sweep(table, Figure().add_subplot())
    (line,) = [line for line in ax.lines if line.get_label() == "no plan"]
    assert (list(line.get_xdata()), list(line.get_ydata()), line.get_marker()) == ([1, 1], [0, 1], "None")


def page_of(result, tmp_path):
    jointlot.save(result, tmp_path / "p.html")
    return (tmp_path / "p.html").read_text(encoding="utf-8")


def test_the_page_leads_with_the_decision_and_dates_its_calendar(tmp_path):
    changes = {"options.basic_period": "4 weeks", "options.start_date": "2027-01-04", "vendor.production_rate": "inf"}
    result = jointlot.solve(jointlot.load("schedule-iowa-30", changes))
    page = page_of(result, tmp_path)
    assert page.index("Deliver to") < page.index("The plan costs") < page.index("Who is served when")
    calendar = page[page.index("Who is served when") : page.index("<table")]
    assert all(name in calendar for name in result.instance.buyer_names)
    assert "Jan 2027" in calendar and "Feb 2027" in calendar


def test_the_map_names_every_site_on_hover(tmp_path):
    changes = {"vendor.latitude": 41.7, "vendor.longitude": -93.5}
    for town, (north, east) in PLACES.items():
        changes |= {f"buyers.{town}.latitude": north, f"buyers.{town}.longitude": east}
    page = page_of(jointlot.solve(jointlot.load("cross-iowa-6", changes)), tmp_path)
    assert all(f"<title>{town}" in page for town in PLACES)
