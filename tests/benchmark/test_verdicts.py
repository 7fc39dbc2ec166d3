"""No solver is convicted on weak evidence, and none is credited for another problem than the file's.

Each optimum here is small enough to work out on paper, and the comment at its file does so.
"""

import json
import random
import sys

import pytest

from jointlot.benchmark.files.scip_reader import read_with_scip
from jointlot.benchmark.files.solver_log import parse_log
from jointlot.benchmark.verdicts import solve_time
from jointlot.reading.model_files.model_file import read_with_highs
from jointlot.reading.solvers_file import catalog


def lp(objective, *rows, sense="Minimize", rest=""):
    return f"{sense}\n cost: {objective}\nSubject To\n" + "".join(f" {row}\n" for row in rows) + f"{rest}End\n"


def mps(kind, right, bounds, head="", constant=""):
    """The columns u and v cost 5 and 7, are whole numbers, and weigh 2 and 3 in the one row."""
    return (
        f"NAME          m\n{head}ROWS\n N  cost\n {kind}  load\nCOLUMNS\n"
        "    m1        'MARKER'                 'INTORG'\n"
        "    u         cost               5.0   load               2.0\n"
        "    v         cost               7.0   load               3.0\n"
        "    m2        'MARKER'                 'INTEND'\n"
        f"RHS\n    rhs       load          {right:8.1f}\n{constant}BOUNDS\n"
        + "".join(f" UP bnd       {name}             {upper:8.1f}\n" for name, upper in bounds.items())
        + "ENDATA\n"
    )


BOTH = {"u": 9, "v": 9}
FILES = {
    # The depot must open: 50 + 6.
    "depot.lp": lp("50 open + x", "demand: x >= 6", "link: x - 10000000 open <= 0", rest="Binary\n open\n"),
    # Buying 6 at 2 beats opening.
    "spill.lp": lp("50 open + x + 2 z", "demand: x + z >= 6", "link: x - 100 open <= 0", rest="Binary\n open\n"),
    # Only neighbours may be used, and a and b give 12 + 4. Without the set, a and c give 18.
    "set.lp": lp(
        "3 a + b + 3 c",
        "room: a + b + c <= 10",
        sense="Maximize",
        rest="Bounds\n a <= 4\n b <= 4\n c <= 2\nSOS\n pair: S2:: c:3 a:1 b:2\n",
    ),
    # A batch of at least 5 costs 10, and buying 3 costs 12. Without the rule, a batch of 3 costs 6.
    "batch.lp": lp("2 x + 4 z", "demand: x + z >= 3", rest="Bounds\n 5 <= x <= 8\nSemi-Continuous\n x\n"),
    # u = 1 and v = 2 weigh 8, and cost 19.
    "blanks.mps": mps("G", 8, BOTH).replace("u  ", "u 1").replace("v  ", "u 2").replace("load", "lo d"),
    # u = 4 weighs 8, and earns 20.
    "maximum.mps": mps("L", 8, BOTH, head="OBJSENSE\n    MAX\n"),
    # 19 as above, less 40.
    "constant.mps": mps("G", 8, BOTH, constant="    rhs       cost              40.0\n"),
    # x = 3 gives 12 - 40.
    "constant.lp": lp("4 x - 40", "need: 2 x >= 5", rest="General\n x\n"),
    "left.lp": lp("4 x", "need: x + 2 >= 5", rest="General\n x\n"),
    "negative.mps": mps("G", -20, {"u": -2, "v": 9}),
    "binary.mps": mps("G", 8, {"u": 9}),
    # x = 6, at the far end of the range.
    "range.mps": "NAME r\nROWS\n N c\n G r\nCOLUMNS\n x c -2 r 1\nRHS\n b r 2\nRANGES\n g r 4\nENDATA\n",
    # a/b = 2 and c = 1. CBC does not take the first name.
    "names.lp": lp("3 a/b + 4 c", "one: a/b + c >= 3", "two: c >= 0.5", rest="General\n a/b c\n"),
}


def covering(seed=3, columns=60, rows=12, constant=""):
    """Its costs are so small that three decimals say little."""
    rng = random.Random(seed)
    costs = " + ".join(f"{rng.uniform(0.001, 0.01):.9f} x{j}" for j in range(columns))
    covers = [" + ".join(f"{rng.randint(1, 99)} x{j}" for j in range(columns)) + " >= 1100" for _ in range(rows)]
    return lp(costs + constant, *covers, rest="Binary\n" + "".join(f" x{j}\n" for j in range(columns)))


def need(solver):
    if not catalog()[solver].version():
        pytest.skip(f"{solver} is not installed")


@pytest.fixture
def race(cli, tmp_path, quick_rows):
    """Runs a benchmark among the files above. Each keyword is a solver with that command."""
    for name, text in FILES.items():
        (tmp_path / name).write_text(text)

    def run(*arguments, **commands):
        if commands:
            tables = (f"[{name}]\ncommand = {json.dumps(words)}\n" for name, words in commands.items())
            (tmp_path / "own.toml").write_text("".join(tables))
            arguments += "--solver", ",".join(commands), "--solvers-file", "own.toml"
        return cli("benchmark", *arguments, "--json")

    return run


def writing(solution, log=""):
    """A command that gives this answer to any model."""
    code = f"import sys; print({log!r}); open(sys.argv[2], 'w').write({solution!r})"
    return [sys.executable, "-c", code, "{model}", "{solution}"]


def is_solved(row):
    return solve_time(row) < float("inf")


def test_a_leak_through_the_integer_tolerance_convicts_only_itself(race):
    done = race("depot.lp", "--solver", "highs", "--strict", leaky=writing("open 6e-7\nx 6"))
    right, leaky = done.json
    assert (right["objective"], right["flag"], is_solved(right)) == (pytest.approx(56), "", True)
    assert leaky["flag"] == "fails the check: with its integers rounded, it breaks row link by 6"
    assert done.code == 5


def test_a_leak_that_the_continuous_columns_absorb_passes(race):
    done = race("spill.lp", "--strict", nearly=writing("open 1e-6\nx 1e-4\nz 5.9999"))
    assert (done.code, done.json[0]["check"]) == (0, "passed")
    assert done.json[0]["checked_objective"] == pytest.approx(12, abs=1e-9)


def test_a_leak_that_is_dear_to_mend_fails(race):
    [row] = race("spill.lp", leaky=writing("open 9e-5\nx 0.009\nz 5.991")).json
    assert "breaks row link by 0.009, and mending that makes its objective 12" in row["flag"]


@pytest.mark.parametrize("solver", ["scip", "cbc", "gurobi", "cplex"])
def test_sets_and_semi_continuous_columns_are_shuffled_and_checked(race, solver):
    need(solver)
    rows = race("set.lp", "batch.lp", "--solver", solver, "--permutations", 1).json
    assert [row["objective"] for row in rows] == pytest.approx([16, 16, 10, 10])
    assert {(row["status"], row["check"]) for row in rows} == {("optimal", "passed")}


@pytest.mark.parametrize("read", [read_with_highs, read_with_scip])
def test_a_broken_set_or_threshold_is_named(tmp_path, read):
    for name in "set.lp", "batch.lp":
        (tmp_path / name).write_text(FILES[name])
    assert read(tmp_path / "set.lp").fault({"a": 4, "c": 2}) == "it breaks an SOS2 with a = 4 and c = 2"
    assert read(tmp_path / "batch.lp").fault({"x": 3}).endswith("x is not 0, yet below its lower bound by 2")
    assert read(tmp_path / "batch.lp").fault({"z": 3}) is None


def test_a_shuffle_keeps_the_constant_on_which_the_gap_depends(race, tmp_path):
    (tmp_path / "cover.lp").write_text(covering(rows=4, constant=" - 0.06"))
    rows = race("cover.lp", "--solver", "scip", "--permutations", 1, "--gap", 0.05).json
    assert [(row["status"], row["check"]) for row in rows] == [("optimal", "passed")] * 2


def test_a_shuffle_that_might_be_another_problem_is_refused(race, tmp_path):
    (tmp_path / "whole.lp").write_text(FILES["batch.lp"].replace("Semi", "General\n x\nSemi"))
    rows = race("whole.lp", "left.lp", "negative.mps", "--permutations", 1).json
    assert all(row["note"].startswith("It cannot be shuffled") for row in rows[1::2])
    assert (rows[0]["objective"], rows[0]["check"]) == (pytest.approx(10), "passed")


def test_a_run_that_read_another_problem_is_not_solved(race):
    done = race("blanks.mps", "left.lp", "--solver", "highs,scip")
    assert [row["status"] for row in done.json] == ["optimal", "misread", "misread", "unsupported"]
    assert list(map(is_solved, done.json)) == [True, False, False, False]
    assert "blanks.mps: the answers contradict: highs says 19, scip says" in done.err


@pytest.mark.parametrize(
    ("solver", "name", "optimum"),
    [("cbc", "maximum.mps", 20), ("cbc", "blanks.mps", 19), ("cbc", "names.lp", 10), ("gurobi", "range.mps", -12)],
)
def test_a_solvers_habits_do_not_hide_a_right_answer(race, solver, name, optimum):
    need(solver)
    [row] = race(name, "--solver", solver).json
    assert (row["status"], row["objective"], row["check"]) == ("optimal", optimum, "passed")


@pytest.mark.parametrize(
    ("name", "solution", "convention"),
    [
        ("constant.lp", "=obj= 12\nx 3", "constant in the objective, which this solver drops"),
        ("constant.lp", "=obj= 12\nx 3\n40 0", "takes for a variable"),
        ("constant.mps", "=obj= 59\nu 1\nv 2", "sign of the objective's constant"),
        ("negative.mps", "=obj= -50\nu -10", "negative upper bound"),
        ("binary.mps", "=obj= 19\nu 1\nv 2", "integer column without an upper bound"),
    ],
)
def test_another_convention_is_named_and_not_flagged(race, name, solution, convention):
    log = "CBC MILP Solver\nResult - Optimal solution found"
    ours, theirs = race(name, "--solver", "highs", other=writing(solution, log)).json
    assert (theirs["check"], theirs["flag"], ours["flag"]) == ("unchecked", "", "")
    assert convention in theirs["note"]
    assert (is_solved(ours), is_solved(theirs)) == (True, False)


def test_names_made_up_for_those_with_blanks_are_no_fault(race):
    [row] = race("blanks.mps", renaming=writing("C0 1\nC1 2")).json
    assert (row["check"], row["flag"]) == ("unchecked", "")


def test_cbcs_log_tells_of_a_dropped_constant_where_its_csv_does_not(race):
    log = "CBC MILP Solver\nResult - Optimal solution found\nObjective value:   12.00000000"
    [row] = race("constant.lp", own=writing("name,solution\nx,3", log)).json
    assert row["check"] == "unchecked" and "drops" in row["other_problem"]


def test_a_wrong_objective_is_no_convention(race):
    [row] = race("constant.lp", wrong=writing("=obj= -30\nx 3")).json
    assert row["flag"] == "fails the check: its objective is -28, and not the -30 that it claims"


def test_cbcs_bound_is_never_stronger_than_its_digits():
    log = "CBC MILP Solver\nResult - Optimal solution found (within gap tolerance)\n"
    log += "Objective value:   0.12370000\nLower bound:   0.124\n"
    assert parse_log(log).bound == pytest.approx(0.1235)
    exact = "Cbc0011I Exiting as integer gap of 1e-05 less than 1e-10 or 0.01%\n"
    assert parse_log(log + exact).bound == pytest.approx(0.12369)


def test_cbc_with_a_node_limit_still_minimises(race, tmp_path):
    need("cbc")
    (tmp_path / "cover.lp").write_text(covering())
    (tmp_path / "solvers.toml").write_text("[cbc.options]\nmaxNodes = 2\n")
    [row] = race("cover.lp", "--solver", "cbc").json
    assert (row["status"], row["sense"], row["check"], row["flag"]) == ("feasible", "min", "passed", "")
    assert 0 < row["bound"] < row["objective"]


def test_the_last_point_of_a_stopped_simplex_is_no_solution(race, tmp_path):
    need("cbc")
    (tmp_path / "cover.lp").write_text(covering().partition("Binary")[0] + "End\n")
    words = ["cbc", "{model}", "presolve", "off", "maxIterations", "1", "dualSimplex", "solu", "{solution}"]
    [row] = race("cover.lp", stopped=words).json
    assert (row["status"], row["objective"], row["check"], row["flag"]) == ("unknown", None, None, "")


def test_no_bound_is_invented_for_a_command_without_a_log(race):
    silent = writing("solution status: optimal solution found\nobjective value: 56.5\nopen 1\nx 6.5")
    done = race("depot.lp", "--solver", "highs", "--gap", 0.01, silent=silent)
    row = done.json[1]
    assert (row["status"], row["bound"], row["check"], row["flag"]) == ("feasible", None, "passed", "")
    assert "gives no bound" in done.err


def test_cplex_gets_its_last_incumbent(race):
    need("cplex")
    [row] = race("maximum.mps", "--solver", "cplex").json
    assert row["primal_integral"] <= row["seconds"]


@pytest.mark.parametrize("style", ["-w", "-o"])
def test_glpk_as_a_command(race, tmp_path, style):
    need("glpk")
    (tmp_path / "cover.mps").write_text(mps("G", 8, BOTH))
    rows = race("cover.mps", "--permutations", 2, own=["glpsol", "--freemps", "{model}", style, "{solution}"]).json
    assert [(row["status"], row["objective"], row["check"]) for row in rows] == [("optimal", 19, "passed")] * 3


def test_a_commands_log_gives_its_incumbents(race):
    log = "Gurobi Optimizer version 12\nFound heuristic solution: objective 224\n"
    log += "H    0     0                     112.0000000   6.00000  94.6%     -    2s\n"
    log += "*    9     2               4      56.0000000   6.00000  89.3%   1.5    6s\n"
    log += "Explored 9 nodes (20 simplex iterations) in 8.00 seconds\nOptimal solution found\nbest bound 56"
    [row] = race("depot.lp", own=writing("open 1\nx 6", log.replace("Found heuristic", "No"))).json
    assert (row["first_solution_seconds"], row["primal_integral"]) == (2, pytest.approx(2 * 1 + 4 * 0.5))
    assert parse_log(log, arrivals=[0.1, 0.5]).incumbents == [(0.5, 224), (2, 112), (6, 56)]


def test_what_is_kept_is_said_and_can_be_run_again(race, tmp_path):
    library = tmp_path / "library.txt"
    library.write_text("open 1\nx 7")
    own = [sys.executable, "-c", f"import shutil, sys; shutil.copy({str(library)!r}, sys.argv[2])"]
    own += ["{model}", "{solution}"]
    race("depot.lp", "--solver", "highs", own=own)
    library.write_text("open 1\nx 6")

    done = race("depot.lp", "--solver", "highs", own=own)
    assert "1 of highs, 1 of own" in done.err and "--rerun" in done.err
    assert done.json[1]["objective"] == 57
    done = race("depot.lp", "--solver", "highs", "--rerun", "own", own=own)
    assert "1 of 2 runs" in done.err and done.json[1]["objective"] == 56
    done = race("depot.lp", "--rerun", "higs")
    assert done.code == 2 and "did you mean 'highs'" in done.err


def test_an_error_always_runs_again(race, tmp_path):
    (tmp_path / "broken.mps").write_text("nonsense")
    assert race("broken.mps", "depot.lp").json[0]["status"] == "error"
    assert "1 of 2 runs" in race("broken.mps", "depot.lp").err
