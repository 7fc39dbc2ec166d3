"""`jointlot.solve` on a model of your own, and what its result holds."""

import io
import json
import os
import pickle
import signal

import pyomo.environ as pyo
import pytest

import jointlot
from lot_models import best_lots, mix, model, with_profit


@pytest.fixture(scope="module")
def mixed():
    return jointlot.solve(mix())


def printed(m):
    stream = io.StringIO()
    m.pprint(ostream=stream)
    return stream.getvalue()


def test_a_model_without_bounds_is_proven_and_left_as_it_is():
    m = model()
    before = printed(m)
    result = jointlot.solve(m)
    cost, n, q = best_lots()
    assert (result.status, result.sense, result.model) == ("optimal", "minimize", "own")
    assert result.bound <= cost * (1 + 1e-9) and result.objective == pytest.approx(cost, rel=1e-7)
    assert result.plan == {"n": n, "q": pytest.approx(q, rel=1e-4)} and type(result.plan["n"]) is int
    assert result.values == result.plan | {"lot": n * result.plan["q"]}
    assert result.costs == {"cost": result.objective}
    assert all(low <= result.plan[name] <= high for name, (low, high) in result.ranges.items()) and result.ranges
    assert printed(m) == before


def test_every_figure_of_a_maximised_model_is_in_its_sense():
    told = []
    result = jointlot.solve(with_profit(), progress=lambda *figures: told.append(figures))
    profit = 5000 - best_lots()[0]
    assert (result.status, result.sense) == ("optimal", "maximize")
    assert result.objective == pytest.approx(profit, rel=1e-7) and result.bound >= profit * (1 - 1e-9)
    assert result.gap == pytest.approx(result.bound / result.objective - 1)
    assert told[-1][0] == pytest.approx(profit) and all(bound >= profit * (1 - 1e-6) for _, bound in told)
    history = result.history
    assert history["objective"].dropna().is_monotonic_increasing and history["bound"].dropna().is_monotonic_decreasing
    assert "no plan has more than" in result.summary()


def test_duals_are_changes_of_the_objective(mixed):
    assert mixed.objective == pytest.approx(35) and mixed.statistics["route"] == "linear"
    assert mixed.duals == pytest.approx({"hours": 1.5, "market": 1.0})


@pytest.mark.parametrize("suffix", [".json", ".csv", ".xlsx"])
def test_a_saved_result_opens_again(mixed, tmp_path, suffix):
    jointlot.save(mixed, tmp_path / f"plan{suffix}")
    checked = jointlot.evaluate(mix(), tmp_path / f"plan{suffix}")
    assert checked.values == pytest.approx(mixed.values) and checked.violations == []
    assert checked.objective == pytest.approx(35)


def test_a_result_holds_no_code(mixed):
    content = pickle.dumps(mixed)
    assert b"pyomo" not in content and pickle.loads(content) == mixed
    document = json.loads(json.dumps(mixed.to_dict(), allow_nan=False))
    assert document["sense"] == "maximize" and document["duals"] == mixed.duals and "ranges" in document


def test_a_users_names_stay_text_on_a_page(tmp_path):
    m = mix()
    m.name = "<script>"
    m.add_component("<b>", pyo.Expression(expr=m.shifts))
    result = jointlot.solve(m)
    jointlot.save(result, tmp_path / "plan.html")
    for page in (tmp_path / "plan.html").read_text(), result._repr_html_():
        assert "<b>" not in page and "<script>" not in page and "&lt;b&gt;" in page and "market" in page


def test_an_infeasible_model_says_so(tmp_path):
    m = mix()
    m.much = pyo.Constraint(expr=m.make["A"] >= 11)
    result = jointlot.solve(m)
    assert (result.status, result.plan, result.bound) == ("infeasible", None, None)
    assert "Infeasible" in result.warnings[-1]
    for suffix in ".json", ".csv", ".xlsx", ".html":
        jointlot.save(result, tmp_path / f"none{suffix}")


def test_ctrl_c_keeps_the_start():
    result = jointlot.solve(model(), start={"n": 2, "q": 200}, progress=lambda *_: os.kill(os.getpid(), signal.SIGINT))
    assert result.interrupted and result.objective <= 2025 and "Interrupted" in result.warnings[-1]


def test_a_start_may_be_partial_or_broken():
    assert jointlot.solve(mix(), start={"shifts": 1}).objective == pytest.approx(35)
    result = jointlot.solve(mix(), start={"shifts": 1, "make[A]": 9, "make[B b]": 0})
    assert result.objective == pytest.approx(35) and "hours is broken" in result.warnings[0]


def test_extend_adds_to_a_copy():
    def one_shift(m):
        m.shifts.setub(1)

    m = mix()
    assert jointlot.solve(m, extend=one_shift).objective == pytest.approx(23) and m.shifts.ub == 2


def test_a_comparison_that_is_no_row_is_refused():
    m = model()
    m.cap = m.q <= 50
    with pytest.raises(jointlot.InputError, match="cap: a bare comparison"):
        jointlot.solve(m)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda m, _: jointlot.solve(m, method="paper"), "method: a model of your own"),
        (lambda m, _: jointlot.solve(m, change_cost=0), "change cost: it does not apply"),
        (lambda m, _: jointlot.solve(pyo.AbstractModel()), "no ConcreteModel"),
        (lambda m, _: jointlot.solve(pyo.ConcreteModel()), "no active objective"),
        (lambda m, _: jointlot.solve("mine.py"), "run only as the FILE of a command"),
        (lambda m, _: jointlot.export(m, "m.lp", cycle=1), "cycle: it does not apply"),
        (lambda m, _: jointlot.export(m, "m.nl", tolerance=0.01), "tolerance: a nonlinear file"),
        (lambda m, _: jointlot.export(m, "m.lp", tolerance=5), "tolerance: 5 is out of range"),
        (lambda m, _: jointlot.export(m, "m.lp", method="minlp"), "LP cannot hold a nonlinear model"),
        (lambda m, _: jointlot.build(m), "build: a model of your own"),
        (lambda m, _: jointlot.compare(m), "compare: a model of your own"),
        (lambda m, _: jointlot.plan_of(m), "does not come from jointlot.build"),
        (lambda _, result: jointlot.orders(result, "2027-01-04", "2027-02-01"), "orders: a model of your own"),
        (lambda _, result: jointlot.plot_plan(result), "has no picture"),
        (lambda _, result: jointlot.plot_stock(result), "has no picture"),
        (lambda _, result: jointlot.plot_costs(result), "has no picture"),
        (lambda _, result: jointlot.solve(result.instance), "does not keep your model"),
        (lambda _, result: jointlot.save(result.instance, "m.toml"), "does not keep your model"),
        (lambda _, result: jointlot.evaluate("karam-a", result), "the plan is for 'own'"),
    ],
)
def test_what_does_not_apply_is_refused_by_name(mixed, call, words, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(jointlot.InputError, match=words):
        call(model(), mixed)


def test_a_template_is_proven_by_its_paper_and_swept_by_its_keys():
    m = jointlot.template("ben-daya-hariga")
    assert jointlot.solve(m).statistics["route"] == "template"
    vary = {"vendor.setup_cost": [100, "*2"]}
    table = jointlot.sweep(m, vary)
    assert list(table["status"]) == ["optimal"] * 2
    assert list(table["objective"]) == pytest.approx(list(jointlot.sweep("ben-daya-hariga", vary)["objective"]), 1e-4)


def test_the_normal_functions_are_public():
    m = pyo.ConcreteModel()
    m.k = pyo.Var(bounds=(0, 5))
    m.cost = pyo.Objective(expr=m.k + 20 * jointlot.normal_loss(m.k))
    assert jointlot.normal_cdf(jointlot.solve(m).plan["k"]) == pytest.approx(0.95, abs=1e-4)
