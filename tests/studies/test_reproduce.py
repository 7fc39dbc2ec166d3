import math
import random
import shutil

import pytest
from hypothesis import settings

import jointlot
from jointlot import bundled
from jointlot.studies import reproduce
from support import ROOT


@pytest.mark.parametrize(
    ("name", "errors"), [pytest.param("karam", 1, marks=pytest.mark.slow), ("an-lee", 6), ("stochastic", 1)]
)
def test_a_paper_is_explained_and_on_its_page(cli, name, errors):
    done = cli("reproduce", name, "--json")
    assert done.code == 0
    assert sum(row["verdict"] == "known error" for row in done.json) == errors
    page = (ROOT / "docs" / "reproduction.md").read_text(encoding="utf-8")
    assert all(f"| {row['case']} | {row['printed']} |" in page for row in done.json)


WULANDARI = reproduce.papers("wulandari")[0]
each_table = pytest.mark.parametrize("table", WULANDARI.tables, ids=lambda table: table.name)


@each_table
def test_no_optimum_passes_a_value_in_wulandaris_tables(table):
    for row in table.rows:
        if not row.error:
            result = jointlot.solve(jointlot.load(row.instance or table.instance, table.set | row.set))
            assert result.status == "optimal" and result.objective <= row.printed + WULANDARI.precision, row.case


@pytest.mark.slow
@each_table
def test_wulandaris_own_method_gives_the_tables(table):
    """The thesis's grid is 200 MILPs a row, so it runs on the slips and a sample."""
    slips = tuple(row for row in table.rows if row.error)
    sound = [row for row in table.rows if not row.error]
    random.Random(table.name).shuffle(sound)
    sample = table.model_copy(update={"rows": (*slips, *sound[: math.ceil(settings().max_examples / 12)])})
    paper = WULANDARI.model_copy(update={"tables": (sample,)})
    found = list(reproduce.findings(paper, lambda instance, method: jointlot.solve(instance, method=method)))
    assert [(row.case, row.verdict) for row in found if row.verdict not in ("matches", "improved")] == (
        [("set 3, vmi, A_vs = 125", "known error")] if table.name == "IV-11" else []
    )


def test_the_slip_in_table_iv_11_is_the_period_of_the_row_above():
    changes = {"options.scenario": "vmi", "vendor.setup_cost": 125, "options.basic_period": 0.255}
    assert jointlot.solve(jointlot.load("wulandari-set-3", changes)).objective == pytest.approx(1319.48, abs=0.005)


@pytest.mark.parametrize(("right", "wrong"), [("2084.82", "2094.82"), ("2084.82", "2074.82"), ("2670.58", "2600.0")])
def test_an_unexplained_difference_fails(cli, tmp_path, monkeypatch, right, wrong):
    shutil.copytree(bundled.DATA, tmp_path / "data")
    monkeypatch.setattr(bundled, "DATA", tmp_path / "data")
    printed = tmp_path / "data/papers/printed/ben-daya-hariga.toml"
    printed.write_text(printed.read_text().replace(right, wrong))
    done = cli("reproduce", "--paper", "ben-daya")
    assert done.code == 1 and "UNEXPLAINED: 1" in done.out


def test_an_unknown_paper(cli):
    assert "did you mean 'karam'?" in cli("reproduce", "karem").err
