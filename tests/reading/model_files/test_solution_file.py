"""The way back from a solution that a solver really wrote."""

import gzip
import shutil
import subprocess
from pathlib import Path

import highspy
import pyscipopt
import pytest

import jointlot
from jointlot.reading.model_files.solution_file import parse_solution

WRITTEN = Path(__file__).with_name("solutions")
AWKWARD = ["--set", "buyers.Buyer 1.name=1", "--set", "buyers.Buyer 2.name=#1"]


def by_highs(model, solution, style=0):
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.readModel(model)
    highs.run()
    highs.writeSolution(solution, style)


def by_scip(model, solution):
    scip = pyscipopt.Model()
    scip.hideOutput()
    scip.readProblem(model)
    scip.optimize()
    scip.writeBestSol(solution)


def by_cbc(model, solution):
    if not shutil.which("cbc"):
        pytest.skip("cbc is not installed")
    subprocess.run(["cbc", model, "solve", "solu", solution], check=True, capture_output=True)


def by_cbc_as_csv(model, solution):
    if not shutil.which("cbc"):
        pytest.skip("cbc is not installed")
    subprocess.run(["cbc", model, "solve", "printingOptions", "csv", "solu", solution], check=True, capture_output=True)


def by_glpk(model, solution, style="-w"):
    if not shutil.which("glpsol"):
        pytest.skip("glpsol is not installed")
    reader = "--lp" if model.endswith(".lp") else "--freemps"
    subprocess.run(["glpsol", reader, model, style, solution], check=True, capture_output=True)


def by_glpk_printed(model, solution):
    by_glpk(model, solution, "-o")


def slow(*case):
    return pytest.param(*case, marks=pytest.mark.slow)


@pytest.mark.parametrize(
    ("instance", "form", "model", "write"),
    [
        (["wulandari-set-1", *AWKWARD], ["--method", "whole", "--tolerance", "1e-3"], "m.mps.gz", by_highs),
        (["wulandari-set-2"], ["--free-period", "--tolerance", "1e-3"], "m.lp", by_scip),
        (["schedule-iowa-10"], ["--method", "paper"], "m.lp.gz", by_scip),
        (["wulandari-set-1", "--set", "options.policy=equal-shipments"], ["--method", "whole"], "m.mps", by_cbc),
        (["karam-a"], ["--method", "whole", "--tolerance", "1e-3"], "m.lp", by_cbc),
        slow(["karam-b2"], ["--method", "whole", "--tolerance", "1e-3"], "m.lp", by_cbc),
        (["karam-b1"], [], "m.mps", by_highs),
        (["an-lee-example-1"], [], "m.lp", by_scip),
        (["an-lee-example-1", "--set", "options.policy=free"], ["--method", "whole"], "m.mps", by_highs),
        slow(["an-lee-example-2", "--set", "options.policy=free"], ["--method", "whole"], "m.mps", by_highs),
        (["ben-daya-hariga", "--set", "options.whole_units=true"], ["--method", "whole"], "m.lp", by_scip),
        (["ben-daya-hariga"], [], "m.mps", by_cbc),
        (["karam-b1"], [], "m.mps", by_cbc_as_csv),
        (["karam-b1"], [], "m.lp", by_glpk),
        (["schedule-iowa-10"], [], "m.mps", by_glpk),
        (["karam-a"], [], "m.mps", by_glpk_printed),
        (["an-lee-example-1"], [], "m.lp", by_glpk_printed),
    ],
)
def test_the_round_trip(cli, instance, form, model, write):
    assert cli("export", *instance, *form, "-o", model).code == 0
    write(model, "x.sol")
    done = cli("evaluate", *instance, "x.sol", "--from", model, "--json", "--optimum")
    assert (done.code, done.json["violations"]) == (0, [])
    assert done.json["objective"] == pytest.approx(done.json["optimum"]["objective"], rel=2e-4)
    assert done.json["plan"]


@pytest.mark.parametrize("path", sorted(WRITTEN.glob("*.sol")), ids=lambda path: path.stem)
def test_each_solvers_own_file(cli, path):
    """Each solver wrote its file for the model beside it, whose tolerance of 1% lets the second best plan win."""
    done = cli("evaluate", "karam-a", path, "--from", WRITTEN / "karam-a.mps.gz", "--json")
    assert done.json["objective"] == pytest.approx(2772.616, abs=1e-3)
    assert parse_solution(path.read_text()).objective == pytest.approx(2768.353, abs=1e-3)


def test_a_solution_of_something_else_is_refused(cli, tmp_path):
    def refused(*arguments):
        done = cli("evaluate", *arguments)
        assert done.code == 2
        return done.err

    solution, model, dearer = WRITTEN / "scip.sol", WRITTEN / "karam-a.mps.gz", ["--set", "vendor.setup_cost=150"]
    assert "other data" in refused("karam-a", *dearer, solution, "--from", model)
    assert "holds a model of 'cross-shipment'" in refused("wulandari-set-1", solution, "--from", model)
    cli("export", "karam-a", *dearer, "--method", "whole", "--tolerance", "0.01", "-o", "other.mps")
    assert "is not a solution of other.mps" in refused("karam-a", *dearer, solution, "--from", "other.mps")
    assert "--from" in refused("karam-a", solution)
    (tmp_path / "bare.mps").write_bytes(gzip.decompress(model.read_bytes()).partition(b"}\n")[2])
    assert "export it again" in refused("karam-a", solution, "--from", "bare.mps")
    for text, words in ("=infeas=", "holds no solution"), ("=obj= 1\ncycle one", "line 2"), ("cycle 1", "breaks row"):
        (tmp_path / "x.sol").write_text(text)
        assert words in refused("karam-a", "x.sol", "--from", model).replace("is outside its bounds", "breaks row")


def test_a_numbered_solution_must_have_the_models_columns(cli, tmp_path):
    (tmp_path / "x.sol").write_text("s mip 1 2 o 11\ni 1 4\nj 1 3\nj 2 1\ne o f\n")
    done = cli("evaluate", "karam-a", "x.sol", "--from", WRITTEN / "karam-a.mps.gz")
    assert done.code == 2 and "it has 2 columns" in done.err


def test_the_same_bytes_when_gzipped(tmp_path):
    for name in "ab":
        jointlot.export("karam-b1", tmp_path / f"{name}.mps.gz", method="whole")
    assert (tmp_path / "a.mps.gz").read_bytes() == (tmp_path / "b.mps.gz").read_bytes()
