"""Files that were saved earlier still open, and still mean the same."""

import json
import shutil

import pytest

import jointlot
from jointlot import bundled
from jointlot.benchmark import summary
from jointlot.benchmark.records import Records
from support import ROOT

LARGE = [name for name, path in bundled.examples().items() if path.parent.name != "papers"]


@pytest.mark.parametrize("name", LARGE)
def test_the_best_known_plan_is_valid_and_no_bound_passes_it(name):
    path = bundled.DATA / "best" / f"{name}.json"
    checked = jointlot.evaluate(name, path)
    assert checked.violations == []
    assert checked.objective == pytest.approx(json.loads(path.read_text())["objective"], rel=1e-9)
    assert jointlot.solve(name, time_limit=1).bound <= checked.objective * (1 + 1e-6)


def test_benchmark_rows_of_format_1(tmp_path):
    rows = Records(shutil.copy(ROOT / "tests" / "format-1" / "runs.jsonl", tmp_path / "runs.jsonl")).rows
    assert summary.summary(summary.flagged(list(rows.values()))).rows[0][:3] == ("scip milp", 1, 1)
