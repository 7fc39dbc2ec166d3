"""The check of a model of your own, through `jointlot.evaluate`."""

import pyomo.environ as pyo
import pytest

import jointlot
from lot_models import model


def test_the_objective_and_the_named_expressions():
    m = model()
    m.odd = pyo.Expression(expr=pyo.log(m.n - 2))
    m.wave = pyo.Expression(expr=pyo.cos(m.n - 2))
    checked = jointlot.evaluate(m, {"n": 2.0000001, "q": 200})
    assert checked.objective == 2025 and checked.violations == []
    assert checked.values == {"n": 2, "q": 200, "lot": 400, "odd": None, "wave": 1}


@pytest.mark.parametrize(
    ("plan", "words"),
    [
        ({"n": 2.5, "q": 1}, "n is 2.5, and not a whole number"),
        ({"n": -1, "q": 1}, "the bound of n is broken: -1 is below 1"),
        ({"n": 1, "q": -1}, "the bound of q is broken"),
        ({"n": 1, "q": 0}, "cost is undefined at this plan"),
    ],
)
def test_domains(plan, words):
    (violation,) = jointlot.evaluate(model(), plan).violations
    assert words in violation


@pytest.mark.parametrize("unit", [1e-9, 1, 1e9])
@pytest.mark.parametrize(
    "row",
    [
        lambda m, unit: unit * m.q <= unit * 100,
        lambda m, unit: unit * m.lot - unit * 100 * m.n <= 0,
        lambda m, unit: unit * m.q <= unit * (100 + 1e9 * (m.n - 1)),  # A big M must not widen the tolerance.
        lambda m, unit: pyo.inequality(unit * m.n, unit * m.q, unit * 100 * m.n),
    ],
)
def test_a_rows_tolerance_is_a_share_of_its_size(row, unit):
    m = model()
    m.row = pyo.Constraint(expr=row(m, unit))
    assert jointlot.evaluate(m, {"n": 1, "q": 100.00005}).violations == []
    assert "row is broken" in jointlot.evaluate(m, {"n": 1, "q": 100.001}).violations[0]


def test_a_solver_may_miss_zero_by_a_hair():
    m = model()
    m.off = pyo.Constraint(expr=m.q <= 1e6 * (m.n - 1))
    assert jointlot.evaluate(m, {"n": 1, "q": 1e-8}).violations == []
    assert jointlot.evaluate(m, {"n": 1, "q": 1e-5}).violations


def test_a_root_of_a_negative_number_is_undefined():
    m = model()
    m.root = pyo.Constraint(expr=abs((m.q - 5) ** 0.5) <= 9)
    assert jointlot.evaluate(m, {"n": 1, "q": 1}).violations == ["root is undefined at this plan"]


def test_fixed_variables_and_deactivated_blocks():
    m = model()
    m.n.fix(2)
    m.idle = pyo.Block()
    m.idle.x = pyo.Var()
    m.idle.never = pyo.Constraint(expr=m.q <= m.idle.x)
    m.idle.deactivate()
    assert jointlot.evaluate(m, {"q": 200}).values == {"n": 2, "q": 200, "lot": 400}
    assert jointlot.evaluate(m, {"n": 3, "q": 200}).violations == ["n is 3, but it is fixed at 2"]
    for value, words in (2.5, "n: it is fixed at 2.5, outside"), (None, "n: it is fixed without a value"):
        m.n.set_value(value, skip_validation=True)
        with pytest.raises(jointlot.InputError, match=words):
            jointlot.solve(m)


def test_a_plan_as_a_spreadsheet_saves_it(tmp_path):
    (tmp_path / "plan.csv").write_text("sep=;\nMy plan;\nName;Value\nn;1\nq;1.234,5e-1\n")
    assert jointlot.evaluate(model(), tmp_path / "plan.csv").values["q"] == 123.45


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("name,value\nn,2\n", "no value for q"),
        ("name,value\nn,2\nqq,3\n", "qq: the model has no such variable; did you mean 'q'"),
        ("name,value\nn,2\nq,much\n", "cell B3.*'much' is not a"),
        ("name,value\nn,2\nq,nan\n", "cell B3"),
        ("name,value\nn,2\nq,\n", "q: '' is not a number"),
        ("name,value\nn,2\nq,1,5\n", "more cells than the headings"),
        ("name,value\nn,2\nn,3\n", "cell A3: the name is missing or stands twice"),
        ("n,q\n2,200\n", "the columns name and value"),
        ("", "the columns name and value"),
    ],
)
def test_a_faulty_plan_is_refused(tmp_path, content, words):
    (tmp_path / "plan.csv").write_text(content)
    with pytest.raises(jointlot.InputError, match=words):
        jointlot.evaluate(model(), tmp_path / "plan.csv")
