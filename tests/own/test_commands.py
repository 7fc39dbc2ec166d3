"""The commands on a FILE.py."""

import json
from pathlib import Path

import pytest

import lot_models
from lot_models import best_lots

MIX = "from lot_models import mix\n\ndef model():\n    print('built')\n    return mix()\n"
FEW = """
import pyomo.environ as pyo

def extend(model):
    model.most = pyo.Param(initialize=9, mutable=True)
    model.few = pyo.Constraint(expr=model.{} <= model.most)
"""


@pytest.fixture
def run(cli):
    Path("mix.py").write_text(MIX)
    return cli


def test_solve_with_a_param(cli):
    done = cli("solve", lot_models.__file__, "--set", "K=100", "-o", "plan.json")
    assert done.code == 0 and f"The plan has cost = {best_lots(100)[0]:.2f}, proven optimal" in done.out
    assert all(title in done.out for title in ("lot_models", "Plan", "Expressions", "Ranges"))
    done = cli("evaluate", lot_models.__file__, "plan.json", "--set", "K=100", "--json")
    assert json.loads(done.out)["objective"] == pytest.approx(best_lots(100)[0])


def test_what_the_file_prints_stays_out_of_the_json(run):
    done = run("solve", "mix.py", "--json", "--set", "margin[B b]=*1.5")
    assert json.loads(done.out)["objective"] == pytest.approx(43) and "built" in done.err


def test_evaluate_shows_how_much_less_a_plan_earns(run):
    Path("plan.json").write_text(json.dumps({"shifts": 1, "make[A]": 6, "make[B b]": 0}))
    done = run("evaluate", "mix.py", "plan.json", "--optimum", "-o", "checked.json")
    assert done.code == 3 and "hours is broken" in done.out and "The optimum has profit = 35.00" in done.out
    assert json.loads(Path("checked.json").read_text())["optimum"]["excess"] == pytest.approx(13)


def test_sweep_and_export(run):
    done = run("sweep", "mix.py", "--vary", "margin[A]=0,5", "-o", "s.tex", "-o", "s.html")
    assert done.code == 0 and "make[A]" in done.out and "The profit is lowest at margin[A] = 0" in done.out
    assert r"5 & 51.00 & 10.00 & 0 & 2 \\" in Path("s.tex").read_text()
    assert run("export", "mix.py", "-o", "m.lp").code == 0 and "maximise 'profit'" in Path("m.lp").read_text()


def test_set_reaches_the_params_of_additions(run):
    Path("few.py").write_text(FEW.format("shifts"))
    done = run("solve", "mix.py", "--extend", "few.py", "--set", "most=1", "--json")
    assert json.loads(done.out)["objective"] == pytest.approx(23)
    Path("few.py").write_text(FEW.format("shipments"))
    done = run("solve", "ben-daya-hariga", "--extend", "few.py", "--set", "most=2", "--set", "name=x", "--json")
    assert json.loads(done.out)["plan"]["shipments"] == 2


def test_a_file_may_give_a_statement(cli):
    Path("s.py").write_text("import jointlot\ndef model():\n    return jointlot.statement('ben-daya-hariga')")
    assert json.loads(cli("solve", "s.py", "--json").out)["model"] == "stochastic"


def test_a_comparison_as_latex(cli):
    assert cli("compare", "ben-daya-hariga", "-o", "c.tex").code == 0
    assert r"Saving \%" in Path("c.tex").read_text()


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("def model():\n    return 1 / 0", "line 2: ZeroDivisionError: division by zero; mend this line: return 1 / 0"),
        ("def model(:", "line 1: SyntaxError"),
        ("x = 1", "has no function `model`"),
        ("import pyomo.environ as pyo\nmodel = pyo.ConcreteModel()", "has no function `model`"),
        ("def model():\n    pass", "returns nothing"),
        ("import pyomo.environ as pyo\ndef model():\n    return pyo.ConcreteModel()", "no active objective"),
    ],
)
def test_a_fault_in_the_file(cli, content, words):
    Path("bad.py").write_text(content)
    done = cli("solve", "bad.py")
    assert done.code == 2 and done.err.startswith("Error: bad.py: ") and words in done.err


@pytest.mark.parametrize("arguments", [["compare"], ["orders", "--from", "2027-01-04", "--to", "2027-02-01"]])
def test_a_command_that_does_not_apply(run, arguments):
    done = run(arguments[0], "mix.py", *arguments[1:])
    assert done.code == 2 and f"{arguments[0]}: a model of your own" in done.err and "built" not in done.err


def test_only_a_named_file_is_run(run):
    Path("i.toml").write_text('model = "schedule"\nbuyers = "mix.py"')
    for done in run("solve", "i.toml"), run("solve", "mix"), run("benchmark", "."):
        assert done.code == 2 and "built" not in done.out + done.err


def test_a_benchmark_races_solvers_and_resumes(run, quick_campaigns):
    rows = json.loads(run("benchmark", "mix.py", "--solver", "highs,scip", "--json").out)
    assert [(row["status"], row["sense"], row["check"], row["flag"]) for row in rows] == [
        ("optimal", "max", "passed", "")
    ] * 2
    assert [row["objective"] for row in rows] == pytest.approx([35, 35])
    assert "0 of 2 runs to do" in run("benchmark", "mix.py", "--solver", "highs,scip").err
    Path("mix.py").write_text(MIX.replace("return mix()", "m = mix(); m.shifts.setub(1); return m"))
    assert "1 of 1 runs to do" in run("benchmark", "mix.py").err
