"""Python gives the same answers and files as the command."""

import json
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest

import jointlot
from support import ROOT

SAVED = ROOT / "tests" / "format-1" / "release-171fa67"
WINDOW = "2027-03-01", "2027-04-30"


def records(frame):
    return frame.astype(object).where(frame.notna(), None).to_dict("records")


def sheets(path):
    return {sheet.title: list(sheet.values) for sheet in openpyxl.load_workbook(path)}


def test_generate(cli):
    cli("generate", "cross-shipment", "--size", 5, "--tightness", 0.5, "--seed", 2, "--neighbours", 1, "-o", "a.toml")
    drawn = jointlot.generate("cross-shipment", size=np.int64(5), tightness=0.5, seed=2, neighbours=1)
    jointlot.save(drawn, "b.toml")
    assert isinstance(drawn, jointlot.Instance) and Path("a.toml").read_text() == Path("b.toml").read_text()


@pytest.mark.parametrize("wrong", [{"size": 2.5}, {"size": 0}, {"seed": None}, {"tightness": "high"}])
def test_generate_refuses_by_name(wrong):
    with pytest.raises(jointlot.InputError, match=f"^{next(iter(wrong))}: "):
        jointlot.generate("schedule", **wrong)


def test_a_starter_is_saved_but_never_over_its_own_file(cli):
    cli("init", "warehouse", "-o", "a.toml")
    jointlot.save(jointlot.starter("warehouse"), "b.toml")
    assert Path("a.toml").read_text() == Path("b.toml").read_text()
    with pytest.raises(jointlot.InputError, match="is an input"):
        jointlot.save(jointlot.load("a.toml"), "a.toml")


def test_the_solution_of_an_export(cli):
    instance, solution, exported = SAVED / "schedule.toml", SAVED / "added.sol", SAVED / "added.mps.gz"
    printed = cli("evaluate", instance, solution, "--from", exported, "--json").json
    checked = jointlot.evaluate(instance, str(solution), exported=exported)
    assert (checked.objective, checked.plan) == (printed["objective"], printed["plan"])
    assert "exported with additions" in checked.warnings[0]
    assert jointlot.evaluate(instance, checked.plan).objective == checked.objective
    with pytest.raises(jointlot.InputError, match="give the path"):
        jointlot.evaluate(instance, checked.plan, exported=exported)


def test_the_json_names_the_route_and_the_version():
    result = jointlot.solve("wulandari-set-1")
    assert result.to_dict()["route"] == result.statistics["route"] != ""
    assert result.to_dict()["version"] == jointlot.__version__


def test_orders_from_a_saved_plan(cli):
    shops, plan = SAVED / "shops.toml", SAVED / "plan.json"
    cli("orders", shops, "--plan", plan, "--from", WINDOW[0], "--to", WINDOW[1], "--pack", 6, "-o", "a.xlsx")
    found = jointlot.orders(shops, *WINDOW, pack=6, plan=plan)
    jointlot.save(found, "b.xlsx")
    jointlot.save(found, "b.csv")
    assert Path("b.csv").read_text("utf-8") == (SAVED / "orders.csv").read_text("utf-8")
    # The command's notes also tell of the plan's cost and the demand.
    assert sheets("a.xlsx") | {"notes": None} == sheets("b.xlsx") | {"notes": None}
    with pytest.raises(jointlot.InfeasibleError, match="mend the plan"):
        jointlot.orders(jointlot.load(shops, {"vendor.setup_time": 5}), *WINDOW, plan=plan)


def test_a_comparison_is_saved(cli):
    cli("compare", "ben-daya-hariga", "-o", "a.html")
    jointlot.save(jointlot.compare("ben-daya-hariga"), "b.html")
    assert Path("a.html").read_text("utf-8") == Path("b.html").read_text("utf-8")


def test_a_sweep_is_saved_with_the_rows_that_are_left(cli):
    cli("sweep", "wulandari-set-1", "--vary", "vendor.production_rate=1000,3200", "-o", "a.json")
    table = jointlot.sweep("wulandari-set-1", {"vendor.production_rate": [1000, 3200]})
    jointlot.save(table, "b.json")
    assert json.loads(Path("a.json").read_text()) == json.loads(Path("b.json").read_text())
    jointlot.save(table[table.status == "optimal"], "b.html")
    assert "infeasible" not in Path("b.html").read_text("utf-8")
    for other, words in (table[["status"]], "columns"), (table[:0], "no row"), (pd.DataFrame(), "no result"):
        with pytest.raises(jointlot.InputError, match=words):
            jointlot.save(other, "c.html")


def test_the_lists_and_a_reproduction(cli):
    assert records(jointlot.list_examples()) == cli("examples", "--json").json
    assert records(jointlot.list_solvers()) == cli("solvers", "--json").json
    assert records(jointlot.reproduce("ben-daya")) == cli("reproduce", "ben-daya", "--json").json


def test_the_command_resumes_a_benchmark_of_the_library(cli):
    assert list(jointlot.write_library("library", only="karam-a-whole").name) == ["karam-a-whole"]
    runs = jointlot.run_benchmark(Path("library"), "out", solvers="highs")
    assert (list(runs.status), list(runs.flag), len(runs.attrs["summary"])) == (["optimal"], [""], 1)
    done = cli("benchmark", "library", "-o", "out", "--json")
    assert "0 of 1 runs" in done.err and done.json == records(runs)


@pytest.mark.parametrize(
    "wrong", [{"extend": print}, {"seeds": [0.5]}, {"permutations": -1}, {"memory_limit": 0}, {"solvers": "higs"}]
)
def test_a_benchmark_refuses_by_name(tmp_path, wrong):
    with pytest.raises(jointlot.InputError, match=next(iter(wrong))[:4]):
        jointlot.run_benchmark("karam-a", tmp_path / "out", **wrong)
    assert not (tmp_path / "out").exists()
