"""A new paper needs its folder and its registration, and nothing else."""

import re
import subprocess
import sys

import highspy
import pytest

from jointlot.papers import PAPERS
from support import ROOT

SOURCE = ROOT / "tests" / "papers" / "eoq" / "paper.py"


@pytest.fixture(autouse=True)
def registered(monkeypatch, tmp_path):
    monkeypatch.setitem(PAPERS, "eoq", "papers.eoq.paper")
    (tmp_path / "eoq.toml").write_text('model = "eoq"\ndemand = 1000\norder_cost = 20\nholding_cost = 4\n')


def test_every_command_works_on_it(cli, tmp_path):
    result = cli("solve", "eoq.toml", "--json", "-op.json", "-op.html", "-op.xlsx", "-op.csv").json
    assert (result["status"], result["objective"]) == ("optimal", pytest.approx(400, rel=1e-4))
    assert "units at a time" in (tmp_path / "p.html").read_text(encoding="utf-8")
    assert "overfills the truck" in cli("evaluate", "eoq.toml", "p.json", "--set", "truck_capacity=50").out
    rows = cli("sweep", "eoq.toml", "--vary", "truck_capacity=50,500", "--json").json
    assert [row["objective"] for row in rows] == pytest.approx([500, 400], rel=1e-4)
    assert cli("export", "eoq.toml", "-o", "m.mps").code == 0
    highs = highspy.Highs()
    highs.readModel(str(tmp_path / "m.mps"))
    highs.run()
    assert highs.getObjectiveValue() == pytest.approx(400)


def test_its_statement_alone_gives_it_the_nonlinear_route(cli, tmp_path):
    assert cli("solve", "eoq.toml", "--method", "minlp", "--json").json["objective"] == pytest.approx(400, rel=1e-4)
    (tmp_path / "spoil.py").write_text("def extend(model):\n    model.cost.expr += 0.01 * model.lot_size**2\n")
    result = cli("solve", "eoq.toml", "--extend", "spoil.py", "--json").json
    least = min(20_000 / lot + 2 * lot + 0.01 * lot**2 for lot in (step / 100 for step in range(1, 20_000)))
    assert (result["status"], result["solver"]) == ("optimal", "scip")
    assert result["objective"] == pytest.approx(least, rel=1e-4)
    assert cli("export", "eoq.toml", "--extend", "spoil.py", "-o", "m.nl").code == 0


@pytest.mark.parametrize("arguments", [["compare", "eoq.toml"], ["solve", "eoq.toml", "--method", "paper"]])
def test_what_it_lacks_is_refused_by_name(cli, arguments):
    done = cli(*arguments)
    assert done.code == 2 and "'eoq' has no" in done.err


def test_mypy_says_what_a_paper_lacks(tmp_path):
    wrong = SOURCE.read_text().replace("    timetable=orders,\n", "").replace("stock=stock", "stock=evaluate")
    (tmp_path / "wrong.py").write_text(wrong)
    command = [sys.executable, "-m", "mypy", "models", SOURCE, tmp_path / "wrong.py"]
    faults = re.findall(
        r"(\w+)\.py:\d+: error: (.*)", subprocess.run(command, cwd=ROOT, capture_output=True, text=True).stdout
    )
    assert [(file, re.findall(r'"(timetable|stock)"', fault)) for file, fault in sorted(faults)] == [
        ("wrong", ["stock"]),
        ("wrong", ["timetable"]),
    ]


def test_the_guide_quotes_this_code():
    quoted = re.findall(
        r"^```py\n(.*?)^```", (ROOT / "docs" / "adding-a-model.md").read_text(), re.DOTALL | re.MULTILINE
    )
    assert len(quoted) > 2 and all(block in SOURCE.read_text() for block in quoted)
