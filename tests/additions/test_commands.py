"""`--extend` on each command, and the exported files."""

import highspy
import pyomo.environ as pyo
import pyscipopt
import pytest

import jointlot
from jointlot.solvers.scip import CAREFUL_WITH_PRODUCTS
from support import slow, slow_but

HEAD = "import pyomo.environ as pyo\n\ndef extend(model):\n"
DELIVERIES = "sum(w / k for (_, k, _), w in model.assign.items())"
EQUAL = "--set", "options.policy=equal-shipments"
LINEAR = {
    "price": (["wulandari-set-1"], f"model.cost_per_period.expr += 50 * {DELIVERIES}"),
    "rebate": (["wulandari-set-1"], "model.cost.expr -= 2500"),
    "cap": (["wulandari-set-1"], f"model.cap = pyo.Constraint(expr={DELIVERIES} / model.basic_period <= 3)"),
    "rounds": (["wulandari-set-1", *EQUAL], "model.cycle_time.setub(0.2); model.cost.expr += 9 / model.cycle_time"),
    "network": (["karam-a"], "model.cycle_time.setlb(0.3); model.cost.expr += 40 * sum(model.lane_used.values())"),
    "flow": (["karam-a"], "model.direct_flow.setub(200)"),
    "lot": (["an-lee-example-1"], "model.cost.expr += 0.5 * model.lot_size; model.buyer_space.setlb(150)"),
    "tariff": (
        ["ben-daya-hariga"],
        "model.z = pyo.Var(domain=pyo.Binary); model.cost.expr -= 50 * model.z; "
        "model.big = pyo.Constraint(expr=model.shipment_size >= 150 * model.z)",
    ),
}
NONLINEAR = {
    "schedule": (["wulandari-set-1"], "model.cost.expr += 4000 * model.basic_period**2"),
    "network": (["karam-b1"], "model.cost.expr += 30000 * model.cycle_time**2"),
    "warehouse": (["an-lee-example-1"], "model.cost.expr += 0.002 * model.lot_size**2"),
    "stochastic": (["ben-daya-hariga"], "model.units_short.setub(1e-4)"),
}


@pytest.fixture
def mine(tmp_path):
    def write(body):
        (tmp_path / "mine.py").write_text(f"{HEAD}    {body}\n")
        return "--extend", "mine.py"

    return write


@pytest.mark.parametrize("name", slow_but(LINEAR, "price", "rebate", "rounds", "flow", "lot", "tariff"))
def test_a_whole_milp_is_within_its_tolerance_and_reads_back(cli, mine, name):
    instance, body = LINEAR[name]
    extend = mine(body)
    optimum = cli("solve", *instance, *extend, "--json", "--gap", "1e-5").json["objective"]
    assert "the whole problem" in cli("export", *instance, *extend, "--tolerance", "1e-3", "-o", "m.mps").out
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("mip_rel_gap", 1e-6)
    highs.readModel("m.mps")
    highs.run()
    assert optimum * (1 - 1.02e-3) <= highs.getObjectiveValue() <= optimum * (1 + 2e-6)
    highs.writeSolution("m.sol", 0)
    read = cli("evaluate", instance[0], "m.sol", *instance[1:], "--from", "m.mps", *extend, "--json").json
    assert (read["violations"], read["objective"]) == ([], pytest.approx(optimum, rel=1.1e-3))
    whole = cli("solve", *instance, *extend, "--method", "whole", "--gap", "1e-3", "--json").json
    assert (whole["status"], whole["objective"]) == ("optimal", pytest.approx(optimum, rel=1e-3))


@pytest.mark.parametrize("name", slow_but(NONLINEAR, "schedule", "warehouse"))
def test_anything_else_is_exported_as_nl_and_reads_back(cli, mine, name):
    instance, body = NONLINEAR[name]
    extend = mine(body)
    optimum = cli("solve", *instance, *extend, "--json").json["objective"]
    assert cli("export", *instance, *extend, "-o", "m.nl").code == 0
    scip = pyscipopt.Model()
    scip.hideOutput()
    scip.setParams(CAREFUL_WITH_PRODUCTS | {"limits/gap": 1e-4, "numerics/feastol": 1e-7})
    scip.readProblem("m.nl")
    scip.optimize()
    assert scip.getObjVal() == pytest.approx(optimum, rel=2e-4)
    scip.writeBestSol("m.sol")
    read = cli("evaluate", *instance, "m.sol", "--from", "m.nl", *extend, "--json").json
    assert read["objective"] == pytest.approx(optimum, rel=2e-4)
    assert "Give the same --extend" in cli("evaluate", *instance, "m.sol", "--from", "m.nl").err


@pytest.mark.parametrize("name", slow_but(NONLINEAR, "warehouse"))
def test_anything_else_is_exported_as_a_milp_too(cli, mine, name):
    instance, body = NONLINEAR[name]
    extend = mine(body)
    optimum = cli("solve", *instance, *extend, "--json").json["objective"]
    assert cli("export", *instance, *extend, "-o", "m.mps", "--tolerance", "1e-2").code == 0
    highs = highspy.Highs()
    highs.silent()
    highs.readModel("m.mps")
    highs.run()
    assert optimum * (1 - 1.02e-2) <= highs.getObjectiveValue() <= optimum * (1 + 2e-4)
    highs.writeSolution("m.sol", 0)
    read = cli("evaluate", instance[0], "m.sol", *instance[1:], "--from", "m.mps", *extend, "--json").json
    assert (read["violations"], read["objective"]) == ([], pytest.approx(optimum, rel=2e-2))


@pytest.mark.parametrize("name", ["cap", slow("network"), "lot"])
def test_build_takes_the_additions(name):
    (instance,), body = LINEAR[name]
    exec(f"{HEAD}    {body}", space := {})
    optimum = jointlot.solve(instance, extend=space["extend"]).objective
    model = jointlot.build(instance, extend=space["extend"])
    pyo.SolverFactory("highs").solve(model)
    checked = jointlot.evaluate(instance, jointlot.plan_of(model), extend=space["extend"])
    assert (checked.violations, checked.objective) == ([], pytest.approx(optimum, rel=1e-3))


@pytest.mark.slow
def test_the_studies_take_it_in_other_processes(cli, mine):
    extend = mine("model.cost.expr += 0.002 * model.lot_size**2; model.square = pyo.Expression(expr=model.lot_size**2)")
    solved = cli("solve", "an-lee-example-1", *extend, "--json", "-op.html", "-op.xlsx", "-op.csv").json
    optimum = pytest.approx(solved["objective"], rel=1e-4)
    assert solved["values"] == {"square": pytest.approx(solved["costs"]["added"] / 0.002)}
    assert cli("evaluate", "an-lee-example-1", "p.xlsx", *extend, "--json").json["objective"] == optimum
    rows = cli("sweep", "an-lee-example-1", *extend, "--vary", "vendor.setup_cost=400,1", "--jobs", "2", "--json").json
    assert rows[0]["objective"] == optimum
    assert optimum in [row["objective"] for row in cli("compare", "an-lee-example-1", *extend, "--json").json]
    assert cli("benchmark", "an-lee-example-1", "--json").json[0]["objective"] != optimum
    (row,) = cli("benchmark", "an-lee-example-1", *extend, "--json").json
    assert (row["objective"], row["check"], row["flag"]) == (optimum, "passed", "")


def test_a_function_reaches_other_processes_and_dask():
    distributed = pytest.importorskip("distributed")
    most = 300
    arguments = "an-lee-example-1", {"vendor.setup_cost": [400, 500]}
    here = jointlot.sweep(*arguments, extend=lambda model: model.lot_size.setub(most)).objective.tolist()
    assert here != jointlot.sweep(*arguments).objective.tolist()
    with distributed.LocalCluster(n_workers=1, processes=False, dashboard_address=None, protocol="tcp://") as cluster:
        for way in {"jobs": 2}, {"scheduler": cluster.scheduler_address}:
            there = jointlot.sweep(*arguments, extend=lambda model: model.lot_size.setub(most), **way)
            assert there.objective.tolist() == here


def test_compare_names_the_rows_that_the_additions_do_not_fit(cli, mine):
    rows = cli("compare", "wulandari-set-1", *mine(LINEAR["price"][1]), "--json").json
    assert {row["status"] for row in rows if "assign" in row["note"]} == {"not possible"}
    rows = cli("compare", "ben-daya-hariga", *mine("model.cost.expr += 9"), "--json").json
    assert [row["saving"] for row in rows if row["status"] == "optimal"] == [None]


@pytest.mark.parametrize(
    "command",
    [["solve"], ["compare"], ["export", "-o", "m.lp"], ["sweep", "--vary", "vendor.setup_cost=1,2", "--jobs", "2"]],
)
@pytest.mark.parametrize(
    ("body", "words"),
    [("model.nothing.fix(1)", "mine.py: line 4: AttributeError"), ("x = (", "mine.py: line 4: SyntaxError")],
)
def test_a_fault_in_the_file_is_shown_with_its_own_line(cli, mine, command, body, words):
    done = cli(command[0], "karam-a", *command[1:], *mine(body))
    assert done.code == 2 and words in done.err and body in done.err and "fault in jointlot" not in done.err


def test_a_file_needs_the_function_and_may_print(cli, mine, tmp_path):
    assert cli("solve", "karam-a", *mine("print('hello')"), "--json").json["status"] == "optimal"
    (tmp_path / "mine.py").write_text("x = 1")
    assert "has no function `extend`" in cli("solve", "karam-a", "--extend", "mine.py").err
