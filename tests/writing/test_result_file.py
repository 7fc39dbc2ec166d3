import base64
import csv
import json
import re
from xml.etree import ElementTree

import openpyxl
import pytest
from matplotlib.figure import Figure

import jointlot

EXAMPLES = ["schedule-iowa-10", "karam-b1", "an-lee-example-1", "ben-daya-hariga"]
HOSTILE = ["=1+1", "<script>alert(1)</script>", "_$\\frac{$ 東京\x07"]


def pictures(page):
    return [ElementTree.fromstring(base64.b64decode(data)) for data in re.findall(r'base64,([^"]+)"', page)]


@pytest.mark.parametrize("name", EXAMPLES)
def test_every_kind_of_output(cli, tmp_path, name):
    result = cli("solve", name, "--json", *(f"-op.{suffix}" for suffix in ("html", "xlsx", "csv", "json"))).json
    assert json.loads((tmp_path / "p.json").read_text()) == result
    page = (tmp_path / "p.html").read_text(encoding="utf-8")
    assert page.index(f"The plan costs {result['objective']:,.2f}") < page.index("<table")
    assert len(pictures(page)) == 2 * 3 and "Timetable" in page
    assert not re.search("https?:|<script|<link", re.sub(r'"data:[^"]*"', "", page))
    book = openpyxl.load_workbook(tmp_path / "p.xlsx")
    assert {"summary", "costs", "parties", "timetable", "stock"} <= set(book.sheetnames)
    assert dict(book["summary"].values)["objective"] == pytest.approx(result["objective"])
    with (tmp_path / "p.csv").open() as stream:
        assert len(list(csv.reader(stream))) == book.worksheets[3].max_row
    assert cli("evaluate", name, "p.json", "--json").json["objective"] == result["objective"]


@pytest.mark.parametrize("name", ["wulandari-set-1", "karam-a"])
@pytest.mark.parametrize("text", HOSTILE)
def test_names_stay_text(tmp_path, name, text):
    raw = json.loads(json.dumps(jointlot.load(name).to_dict()).replace('"Buyer 1"', json.dumps(text)))
    result = jointlot.solve(raw | {"name": text, "time_unit": text, "source": text})
    for suffix in "html", "xlsx", "csv":
        jointlot.save(result, tmp_path / f"p.{suffix}")
    page = (tmp_path / "p.html").read_text(encoding="utf-8")
    assert "<script" not in page
    assert text[:4] in "".join(pictures(page)[2].itertext())
    cells = [cell for sheet in openpyxl.load_workbook(tmp_path / "p.xlsx") for row in sheet for cell in row]
    assert "f" not in {cell.data_type for cell in cells}
    assert text.replace("\x07", "_x0007_") in {cell.value for cell in cells}
    with (tmp_path / "p.csv").open(encoding="utf-8-sig") as stream:
        assert ("'=1+1" if text == "=1+1" else text) in {row[0] for row in csv.reader(stream)}


@pytest.mark.parametrize("output", ["missing/p.html", "p.pdf", "mine.json", "./link.json", "start.json"])
def test_a_bad_output_path_is_refused_before_the_solve(cli, tmp_path, monkeypatch, output):
    text = json.dumps(jointlot.load("karam-a").to_dict())
    (tmp_path / "mine.json").write_text(text)
    (tmp_path / "link.json").symlink_to("mine.json")
    (tmp_path / "start.json").write_text("{}")
    monkeypatch.setattr("jointlot.api.solve", None)
    assert cli("solve", "mine.json", "--start", "start.json", "-o", output).code == 2
    assert (tmp_path / "mine.json").read_text() == text


def test_an_infeasible_instance_gets_its_page(cli, tmp_path):
    assert (
        cli("solve", "schedule-iowa-10", "--set", "options.basic_period=0.005", "-op.html", "-op.xlsx", "-op.csv").code
        == 3
    )
    assert "cannot hold a setup" in (tmp_path / "p.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("name", EXAMPLES)
@pytest.mark.parametrize("changes", [{}, {"vendor.production_rate": "inf"}], ids=str)
def test_plots_draw_on_the_given_axis(name, changes):
    result = jointlot.solve(jointlot.load(name, changes))
    for plot in jointlot.plot_plan, jointlot.plot_stock, jointlot.plot_costs:
        ax = Figure().add_subplot()
        assert plot(result, ax=ax) is ax and ax.has_data()
    assert sum(bar.get_width() for bar in ax.patches) == pytest.approx(result.objective)
