import os
import re
import subprocess

import highspy
import pyscipopt
import pytest
from hypothesis import given
from hypothesis import strategies as st

import jointlot
from jointlot.studies.generate import generate
from network_oracle import random_network
from schedule_oracle import random_schedule
from support import COMMAND, randoms, share_of_cases

CASES = [
    ("wulandari-set-1", {"vendor.setup_time": 0.2}),
    ("wulandari-set-2", {"options.policy": "equal-shipments"}),
    pytest.param("karam-b2", {}, marks=pytest.mark.slow),
    ("karam-a", {"options.costing": "physical"}),
    pytest.param(
        "an-lee-example-1",
        {"buyer.space_cost": [[0, 0], [100, 300], [400, 600]], "vendor.fixed_space_cost": 500},
        marks=pytest.mark.slow,
    ),
    ("an-lee-example-2", {"options.policy": "free"}),
    ("an-lee-example-2", {"options.policy": "as-produced"}),
    ("ben-daya-hariga", {}),
    ("ben-daya-hariga", {"options.whole_units": True}),
]


def by_highs(path):
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    assert highs.readModel(str(path)) != highspy.HighsStatus.kError
    highs.run()
    assert highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return highs.getInfo().objective_function_value


def by_scip(path):
    scip = pyscipopt.Model()
    scip.hideOutput()
    scip.setParam("limits/gap", 1e-5)
    scip.readProblem(str(path))
    scip.optimize()
    return scip.getObjVal()


@pytest.mark.parametrize(("name", "changes"), CASES, ids=str)
def test_every_format_reads_back(tmp_path, name, changes):
    instance = jointlot.load(name, changes)
    optimum = pytest.approx(jointlot.solve(instance).objective, rel=1e-3)
    for suffix, readers in (".lp", (by_highs, by_scip)), (".mps", (by_highs, by_scip)), (".nl", (by_scip,)):
        path = tmp_path / f"model{suffix}"
        jointlot.export(instance, path)
        assert all(read(path) == optimum for read in readers)
        assert all(words in path.read_text()[:600] for words in (name, instance.model, jointlot.__version__))


@given(randoms, st.sampled_from(["schedule", "physical", "published", "warehouse", "stochastic"]))
def test_random_models_read_back(tmp_path, rng, kind):
    if kind in ("warehouse", "stochastic"):
        instance = generate(kind, rng.randint(1, 12), rng.random(), rng.randrange(1000))
    else:
        instance = random_schedule(rng) if kind == "schedule" else random_network(rng, 3, costing=kind)
    result = jointlot.solve(instance)
    if result.status == "infeasible":
        with pytest.raises(jointlot.InputError, match="infeasible"):
            jointlot.export(instance, tmp_path / "model.mps")
    else:
        jointlot.export(instance, tmp_path / "model.mps")
        assert by_highs(tmp_path / "model.mps") == pytest.approx(result.objective, rel=1e-3)


@pytest.mark.slow
@share_of_cases(3)
@given(randoms, st.sampled_from(["power-of-two", "general-integer"]))
def test_the_free_period_model_is_within_its_tolerance(tmp_path, rng, policy):
    raw = random_schedule(rng, policy)
    raw["options"].pop("basic_period", None)
    assert "tolerance 0.001" in jointlot.export(raw, tmp_path / "whole.lp", free_period=True, tolerance=1e-3)
    assert -1e-5 <= by_scip(tmp_path / "whole.lp") / jointlot.solve(raw, gap=1e-6).objective - 1 <= 1e-3


@pytest.mark.parametrize("method", ["milp", "paper"])
def test_a_chosen_cycle(cli, tmp_path, method):
    assert "0.22" in cli("export", "wulandari-set-1", "-o", "m.mps", "--method", method, "--cycle", 0.22).out
    assert by_scip(tmp_path / "m.mps") == pytest.approx(
        jointlot.solve(jointlot.load("wulandari-set-1", {"options.basic_period": 0.22})).objective
    )


@pytest.mark.parametrize("suffix", [".lp", ".mps", ".nl"])
def test_awkward_names(tmp_path, suffix):
    names = ["a b", "a_b", "A B", "end", "Łódź\n*\\", "東京", "大阪", "x" * 300, "x" * 301, "a_b_1"]
    changes = {
        f"buyers.{b.name}.name": new for b, new in zip(jointlot.load("schedule-iowa-10").buyers, names, strict=True)
    }
    instance = jointlot.load("schedule-iowa-10", changes | {"name": "end\nEND"})
    path = tmp_path / f"model{suffix}"
    jointlot.export(instance, path)
    text = path.with_suffix(".col" if suffix == ".nl" else suffix).read_text(encoding="ascii")
    assert len(set(re.findall(r"assign\(\w+,1,1\)", text))) == 10
    assert max(map(len, text.split())) < 100
    if suffix != ".nl":
        assert (by_highs(path), by_scip(path)) == pytest.approx([66041.33] * 2)


@pytest.mark.parametrize("method", [pytest.param("milp", marks=pytest.mark.slow), "whole"])
@pytest.mark.parametrize("name", ["schedule-tight-10", pytest.param("karam-b1", marks=pytest.mark.slow)])
def test_the_same_input_gives_the_same_bytes(tmp_path, name, method):
    for seed in "12":
        subprocess.run(
            [COMMAND, "export", name, "--method", method, "-o", tmp_path / f"{seed}.lp"],
            env=os.environ | {"PYTHONHASHSEED": seed},
            check=True,
        )
    assert (tmp_path / "1.lp").read_bytes() == (tmp_path / "2.lp").read_bytes()


@pytest.mark.parametrize(
    ("arguments", "code", "words"),
    [
        (["karam-a", "-o", "m.lp", "--method", "minlp"], 2, ".nl"),
        (["karam-a", "-o", "m.gms"], 2, ".lp, .mps, .nl"),
        (["karam-a", "-o", "nowhere/m.lp"], 2, "cannot be written"),
        (["karam-a", "-o", "m.lp", "--free-period"], 2, "minlp"),
        (["karam-a", "-o", "m.lp", "--method", "whole", "--cycle", "0.2"], 2, "the cycle is a variable"),
        (["karam-a", "-o", "m.lp", "--method", "whole", "--tolerance", "0"], 2, "out of range"),
        (["karam-a", "-o", "m.lp", "--method", "paper"], 2, "no model"),
        (["karam-a", "-o", "m.lp", "--cycle", "-1"], 2, "above 0"),
        (["karam-b1", "-o", "m.lp", "--cycle", "9"], 3, "overfills"),
        (["schedule-iowa-10", "-o", "m.lp", "--cycle", "0.005"], 3, "cannot hold"),
        (["ben-daya-hariga", "-o", "m.lp", "--cycle", "1"], 2, "no fixed cycle"),
    ],
)
def test_refusals(cli, tmp_path, arguments, code, words):
    done = cli("export", *arguments)
    assert (done.code, list(tmp_path.iterdir())) == (code, [])
    assert words in done.err


@pytest.mark.parametrize("cycle", [None, 0.06])
def test_a_short_time_limit_still_gives_a_file(tmp_path, cycle):
    holds = jointlot.export("cross-iowa-25", tmp_path / "m.lp", cycle=cycle, time_limit=1e-3)
    assert ("not proven" in holds) == (cycle is None)
    assert (tmp_path / "m.lp").read_text().rstrip().endswith("end")


@pytest.mark.parametrize(
    "name", [*(pytest.param(name, marks=pytest.mark.slow) for name in ("m.lp", "m.lp.gz")), "m.mps.gz"]
)
def test_an_export_says_one_line(tmp_path, name):
    done = subprocess.run([COMMAND, "export", "wulandari-set-1", "-o", tmp_path / name], capture_output=True, text=True)
    assert (done.stdout + done.stderr).count("\n") == 1
