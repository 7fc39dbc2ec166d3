"""Model files of a model of your own, and the way back from their solutions."""

import shutil
import subprocess

import highspy
import pyomo.environ as pyo
import pyscipopt
import pytest

import jointlot
from lot_models import best_lots, mix, model, with_profit


def by_highs(path):
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    assert highs.readModel(str(path)) != highspy.HighsStatus.kError
    highs.run()
    highs.writeSolution(f"{path}.sol", 0)
    return highs.getObjectiveValue()


def by_scip(path):
    scip = pyscipopt.Model()
    scip.hideOutput()
    scip.readProblem(str(path))
    scip.setParams({"limits/gap": 1e-6, "limits/time": 10})
    scip.optimize()
    scip.writeBestSol(f"{path}.sol")
    return scip.getObjVal()


def by_cbc(path):
    subprocess.run(["cbc", path, "solve", "solution", f"{path}.sol"], check=True, capture_output=True)


def by_glpsol(path):
    kind = "--lp" if path.suffix == ".lp" else "--freemps"
    subprocess.run(["glpsol", kind, path, "-w", f"{path}.sol"], check=True, capture_output=True)


@pytest.mark.parametrize(("make", "name"), [(model, "m.mps"), (with_profit, "m.lp")])
def test_one_milp_is_within_its_tolerance_and_reads_back(tmp_path, make, name):
    cost, n, q = best_lots()
    optimum = cost if make is model else 5000 - cost
    path = tmp_path / name
    jointlot.export(make(), path, tolerance=1e-2)
    header = path.read_text()[:600]
    assert "within 1%" in header and ("minimise 'cost'" if make is model else "maximise 'profit'") in header
    assert by_highs(path) == pytest.approx(optimum, rel=1e-2)
    checked = jointlot.evaluate(make(), f"{path}.sol", exported=path)
    rates = (400 / checked.plan["n"] + 25) * 1000, 1.75 + 1.375 * checked.plan["n"]
    assert checked.violations == [] and checked.plan["q"] == pytest.approx((rates[0] / rates[1]) ** 0.5, rel=1e-4)


def test_a_nonlinear_file(tmp_path):
    path = tmp_path / "m.nl"
    jointlot.export(with_profit(), path)
    assert by_scip(path) == pytest.approx(5000 - best_lots()[0], rel=1e-5)
    assert jointlot.evaluate(with_profit(), f"{path}.sol", exported=path).plan["n"] == best_lots()[1]


AWKWARD = ["free", "end", "st", "e1", "inflow", "RHS", "λ", "a b", "a_b", "q", "Q", "2x", "x" * 200, "ONE_VAR_CONSTANT"]


def awkward():
    """Each variable is best at its own number, so a mix-up of two names shows."""
    m = mix()
    for name in AWKWARD:
        m.add_component(name, pyo.Var(domain=pyo.NonNegativeReals))
    m.w = pyo.Var([-1, 1, "1", 0.5, 1e-7, "中", "文"], domain=pyo.NonNegativeIntegers)
    m.bounds = pyo.ConstraintList()
    for number, variable in enumerate([*map(m.component, AWKWARD), *m.w.values()], start=1):
        m.bounds.add(variable <= number)
        m.profit.expr += variable
    return m


@pytest.mark.parametrize("suffix", [".lp", ".mps"])
@pytest.mark.parametrize("solve", [by_highs, by_scip, by_cbc, by_glpsol])
def test_any_solver_finds_the_maximum_whatever_the_names(tmp_path, solve, suffix):
    if solve in (by_cbc, by_glpsol) and not shutil.which(solve.__name__.removeprefix("by_")):
        pytest.skip("it is not installed")
    path = tmp_path / f"m{suffix}"
    holds = jointlot.export(awkward(), path)
    profit = 35 + sum(range(1, len(AWKWARD) + 8))
    assert solve(path) in (None, pytest.approx(-profit if suffix == ".mps" else profit))
    assert ("negative of 'profit'" in holds) == (suffix == ".mps") and "make(B_b)" in path.read_text()
    assert "hours" in path.read_text() and "market" in path.read_text()
    checked = jointlot.evaluate(awkward(), f"{path}.sol", exported=path)
    assert checked.objective == pytest.approx(profit) and checked.violations == []


def test_a_solution_of_another_model_is_refused(tmp_path):
    path = tmp_path / "m.mps"
    m = mix()
    jointlot.export(m, path)
    by_highs(path)
    m.margin["A"] = 5
    with pytest.raises(jointlot.InputError, match="exported from other data"):
        jointlot.evaluate(m, f"{path}.sol", exported=path)
