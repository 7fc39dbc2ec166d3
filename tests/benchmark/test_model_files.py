"""Each solver reads a model file itself, and other readers check its answer."""

import gzip
import json
import shutil
import sys
from pathlib import Path

import psutil
import pytest

from jointlot.benchmark.files.scip_reader import read_with_scip
from jointlot.benchmark.files.shuffles import write_shuffled
from jointlot.benchmark.files.solver_log import parse_log
from jointlot.reading.model_files.model_file import read_with_highs
from jointlot.reading.solvers_file import catalog

NETWORK = Path(__file__).parents[1] / "reading" / "model_files" / "solutions" / "karam-a.mps.gz"
MPS = "NAME m\n{}ROWS\n N  one\n N  two\n L  cap\nCOLUMNS\n"
MPS += "    x  one  2  two  -3\n    x  cap  1\nRHS\n    rhs  cap  7\nENDATA\n"
FILES = {
    "knapsack.lp": "Maximize\n o: 5 x + 4 y\nSubject To\n c: 6 x + 4 y <= 24\n d: x + 2 y <= 6\nGeneral\n x y\nEnd\n",
    "none.lp": "Minimize\n o: x\nSubject To\n c: 2 x = 1\nGeneral\n x\nEnd\n",
    "endless.lp": "Maximize\n o: x + y\nSubject To\n c: x - y <= 3\nGeneral\n x\nEnd\n",
    "tiny.lp": "Maximize\n o: x\nSubject To\n c: 2e-10 x <= 1\nBounds\n x <= 1e11\nEnd\n",
    "sos.lp": "Maximize\n o: x + y\nSubject To\n c: x + y <= 9\nBounds\n x <= 4\n y <= 3\nSOS\n s: S1:: x:1 y:2\nEnd\n",
    "sense.mps": MPS.format("OBJSENSE MAXIMIZE\n"),
    "name.mps": MPS.format("OBJNAME\n    two\n"),
}
OTHERS = "scip", "gurobi", "cplex", "cbc", "glpk"


@pytest.fixture
def race(cli, tmp_path, quick_rows):
    def run(names, *arguments):
        for name in names:
            (tmp_path / name).write_text(FILES[name])
        done = cli("benchmark", *names, *arguments, "--json")
        assert done.code == 0, done.err
        return done.json

    return run


@pytest.mark.parametrize("name", ["highs", *(pytest.param(name, marks=pytest.mark.slow) for name in OTHERS)])
def test_each_solver(cli, tmp_path, name):
    """Each run has its own process, since HiGHS names itself only in the first log of one."""
    if not catalog()[name].version():
        pytest.skip(f"{name} is not installed")
    (tmp_path / "packed.lp.gz").write_bytes(gzip.compress(FILES["knapsack.lp"].encode()))
    for file in "none.lp", "endless.lp":
        (tmp_path / file).write_text(FILES[file])
    rows = cli("benchmark", "none.lp", "endless.lp", "packed.lp.gz", NETWORK, "--solver", name, "--json").json
    assert [row["status"] for row in rows] == ["infeasible", "unbounded", "optimal", "optimal"]
    assert [row["objective"] for row in rows[2:]] == pytest.approx([20, 2768.353], rel=1e-4)
    assert [(row["check"], row["flag"]) for row in rows[2:]] == [("passed", "")] * 2
    assert rows[3]["nodes"] > 0 and rows[3]["first_solution_seconds"] <= rows[3]["seconds"]
    assert "2768.3" in (tmp_path / "benchmark-results" / rows[3]["solution"]).read_text()
    log = (tmp_path / "benchmark-results" / rows[3]["log"]).read_text()
    if name != "cplex":  # Its library prints no summary.
        assert (parse_log(log).status, parse_log(log).nodes) == ("optimal", rows[3]["nodes"])
    incumbents = parse_log(log, arrivals=range(log.count("\n"))).incumbents
    assert incumbents[-1][1] == pytest.approx(rows[3]["objective"], rel=1e-6)


def test_a_misread_never_passes(race):
    rows = race(["sense.mps", "name.mps", "tiny.lp", "sos.lp"], "--solver", "highs,scip")
    assert [(row["status"], row["objective"], row["check"]) for row in rows] == [
        ("misread", 0, "unchecked"),
        ("optimal", 14, "unchecked"),
        ("optimal", 0, "unchecked"),
        ("optimal", -21, "unchecked"),
        *[("feasible", 1e11, "failed")] * 2,
        ("unsupported", None, None),
        ("optimal", 4, "passed"),
    ]
    assert "OBJSENSE MAX" in rows[0]["note"]
    # Nothing tells which of the two readings of OBJNAME is the file's.
    assert [row["disputed"] for row in rows[:4]] == [False, False, True, True]


def test_the_check(tmp_path):
    (path := tmp_path / "m.lp").write_text(FILES["sos.lp"].replace("SOS", "General\n y\nSOS"))
    model = read_with_scip(path)
    assert model.fault({"x": 4.00001}, 4) is None
    faults = [({"x": 4.001}, "bounds"), ({"y": 1.5}, "whole"), ({"x": 1, "y": 1}, "SOS"), ({"z": 1}, "lacks")]
    assert all(words in model.fault(values) for values, words in faults) and "claims" in model.fault({"x": 1}, 2)


def test_known_optima_refute_claims(race, tmp_path):
    (tmp_path / "any.solu").write_text("=opt= knapsack 21\n=best= none 3\n=opt= endless 5\n")
    rows = race(["knapsack.lp", "none.lp", "endless.lp"])
    assert [row["flag"].split()[:3] for row in rows] == [
        ["a", "wrong", "optimum:"],
        ["infeasible,", "but", "the"],
        ["unbounded,", "but", "the"],
    ]
    (tmp_path / "right").write_text("=opt= knapsack.lp 20\n")
    assert race(["knapsack.lp"], "--solu", "right")[0]["flag"] == ""


@pytest.mark.usefixtures("quick_rows")
def test_a_folders_other_files_are_named(cli, tmp_path):
    (tmp_path / "in").mkdir()
    for name in "a.lp", "b.mps.bz2", "c.sol":
        (tmp_path / "in" / name).write_text(FILES["knapsack.lp"])
    assert "not run: b.mps.bz2, 1 ending in .sol" in cli("benchmark", "in").err


@pytest.mark.slow
def test_shuffles_keep_the_problem(race, tmp_path):
    rows = race(["knapsack.lp"], NETWORK, "--permutations", 2)
    assert [(row["permutation"], row["check"]) for row in rows] == [(n, "passed") for n in range(3)] * 2
    assert [row["objective"] for row in rows] == pytest.approx([20] * 3 + [2768.353] * 3, rel=1e-4)
    for seed in 1, 2:
        write_shuffled(read_with_highs(NETWORK), seed, tmp_path / f"{seed}.mps")
    one, two = (read_with_highs(tmp_path / f"{seed}.mps") for seed in (1, 2))
    assert one.names != two.names and one.difference(two) is None


def test_on_a_file_a_solver_gets_only_the_users_options(race, tmp_path):
    (tmp_path / "solvers.toml").write_text('[bare]\ninterface = "highs"\noptions = { presolve = "off" }\n')
    solvers = catalog(tmp_path / "solvers.toml")
    assert (solvers["highs"].file_options, solvers["bare"].file_options) == ({}, {"presolve": "off"})
    rows = race(["knapsack.lp"], "--solver", "highs,bare")
    logs = [(tmp_path / "benchmark-results" / row["log"]).read_text() for row in rows]
    assert ["Presolve is switched off" in log for log in logs] == [False, True]


def own_solver(tmp_path, code, *words):
    (tmp_path / "mine.py").write_text(code)
    command = [sys.executable, "mine.py", "{model}", "{solution}", *words]
    (tmp_path / "solvers.toml").write_text(f"[mine]\ncommand = {json.dumps(command)}\n")
    return "--solver", "mine", "--solvers-file", "solvers.toml"


def test_a_command(race, cli, tmp_path):
    code = "import sys; print(sys.argv[3:]); open(sys.argv[2], 'w').write('x {}')"
    arguments = own_solver(tmp_path, code.format(3), "--limit={time_limit}", "{seed} $HOME;")
    [row] = race(["knapsack.lp"], *arguments)
    assert (row["status"], row["objective"], row["check"], row["bound"], row["nodes"]) == (
        "feasible",
        15,
        "passed",
        None,
        None,
    )
    assert "['--limit=60', '0 $HOME;']" in (tmp_path / "benchmark-results" / row["log"]).read_text()
    assert "0 of 1 runs" in cli("benchmark", "knapsack.lp", *arguments).err

    (tmp_path / "mine.py").write_text(code.format(9))  # Another build.
    shutil.copytree(tmp_path / "benchmark-results", tmp_path / "before")
    done = cli("benchmark", "knapsack.lp", *arguments, "--baseline", "before")
    assert "1 of 1 runs" in done.err and "1 newly wrong" in done.out
    assert "takes only model files" in cli("solve", "karam-a", *arguments).err


def test_a_command_with_a_known_log(race, tmp_path):
    if not shutil.which("cbc"):
        pytest.skip("cbc is not installed")
    (tmp_path / "own.toml").write_text('[mine]\ncommand = ["cbc", "{model}", "solve", "solu", "{solution}"]\n')
    [row] = race(["knapsack.lp"], "--solver", "mine", "--solvers-file", "own.toml")
    assert (row["status"], row["objective"], row["bound"], row["check"]) == ("optimal", 20, 20, "passed")


def test_a_command_that_was_merely_found_never_runs(cli, tmp_path):
    own_solver(tmp_path, f"open({str(tmp_path / 'ran')!r}, 'w')")
    done = cli("benchmark", NETWORK, "--solver", "mine")
    assert done.code == 2 and "--solvers-file" in done.err
    assert cli("solvers").code == 0 and not (tmp_path / "ran").exists()


def test_killing_a_run_kills_what_it_started(cli, tmp_path):
    orphan = f"import os, time; open({str(tmp_path / 'pid')!r}, 'w').write(str(os.getpid())); time.sleep(300)"
    starter = f"import subprocess, sys; subprocess.Popen([sys.executable, '-c', {orphan!r}])"
    code = f"import subprocess, sys, time; subprocess.run([sys.executable, '-c', {starter!r}])\n"
    code += "print('up', flush=True); time.sleep(300)"
    (tmp_path / "knapsack.lp").write_text(FILES["knapsack.lp"])
    [row] = cli("benchmark", "knapsack.lp", *own_solver(tmp_path, code), "--time-limit", 0.1, "--json").json
    assert row["status"] == "timeout" and "up" in (tmp_path / "benchmark-results" / row["log"]).read_text()
    pid = int((tmp_path / "pid").read_text())
    assert not psutil.pid_exists(pid) or psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
