"""Sweeps over mutable Params, and tables as LaTeX."""

import pyomo.environ as pyo
import pytest
from matplotlib.figure import Figure

import jointlot
from lot_models import best_lots, mix, model

MARGINS = {"margin[A]": [0, 3, 5]}
PROFITS = [20, 35, 51]


def test_a_sweep_gives_the_decisions_and_leaves_the_model():
    m = model()
    table = jointlot.sweep(m, {"K": [100, "*2", -1]})
    expected = [best_lots(100), best_lots(800)]
    assert list(table["status"]) == ["optimal", "optimal", "invalid"] and "domain" in table["note"][2]
    assert list(table["objective"][:2]) == pytest.approx([cost for cost, _, _ in expected])
    assert list(table["lot"][:2]) == pytest.approx([n * q for _, n, q in expected], rel=1e-4)
    assert list(table["changed"]) == [False, True, False] and m.K.value == 400


def test_points_share_their_processes(quick_campaigns, monkeypatch):
    from jointlot.jobs import runner

    started = []
    supervise = runner.supervise
    monkeypatch.setattr(runner, "supervise", lambda job, cancelled: started.append(job) or supervise(job, cancelled))
    m = mix()
    m.spare = pyo.Constraint([1], rule=lambda m, _: m.shifts <= len(PROFITS))
    assert list(jointlot.sweep(m, MARGINS, jobs=2)["objective"]) == pytest.approx(PROFITS) and len(started) == 2


def test_the_best_of_a_maximised_sweep_is_its_highest(tmp_path):
    table = jointlot.sweep(mix(), MARGINS)
    ax = jointlot.plot_sweep(table, Figure().add_subplot())
    (star,) = (line for line in ax.lines if line.get_label() == "the best")
    assert ax.get_ylabel() == "profit" and list(star.get_xdata()) == [5]


@pytest.mark.parametrize(("key", "profit"), [("margin", 61), ("margin[*]", 61), ("margin[B b]", 43)])
def test_the_ways_to_name_a_param(key, profit):
    assert jointlot.sweep(mix(), {key: [6]})["objective"][0] == pytest.approx(profit)


def test_a_param_in_a_bound_and_a_name_like_one_of_our_columns():
    m = mix()
    m.most = pyo.Param(mutable=True)
    m.shifts.setub(m.most)
    m.gap = pyo.Expression(expr=2 - m.shifts)
    table = jointlot.sweep(m, {"most": [1]})
    assert (table["objective"][0], table["model.gap"][0]) == pytest.approx((23, 1))


@pytest.mark.parametrize(
    ("vary", "words"),
    [
        ({"KK": [1]}, "did you mean 'K'"),
        ({"q": [1]}, "it is a variable"),
        ({"plain": [1]}, "mutable=True"),
        ({"idle": [1]}, "changes nothing"),
        ({"K": ["much", None]}, "'much' is not a number"),
    ],
)
def test_a_key_or_value_that_would_do_nothing_is_refused(vary, words):
    m = model()
    m.plain = pyo.Param(initialize=1)
    m.idle = pyo.Param(initialize=1, mutable=True)
    with pytest.raises(jointlot.InputError, match=words):
        jointlot.sweep(m, vary)


def few_shipments(m):
    m.most = pyo.Param(initialize=9, mutable=True)
    m.few = pyo.Constraint(expr=m.shipments <= m.most)
    m.count = pyo.Expression(expr=m.shipments)


def test_a_param_of_an_addition():
    statement = jointlot.statement("ben-daya-hariga")
    few_shipments(statement)
    by_statement = jointlot.sweep(statement, {"most": [1, 2]})
    by_extend = jointlot.sweep("ben-daya-hariga", {"most": [1, 2], "vendor.setup_cost": ["*1"]}, extend=few_shipments)
    assert list(by_statement["count"]) == list(by_extend["count"]) == [1, 2]
    assert list(by_statement["objective"]) == pytest.approx(list(by_extend["objective"]))
    with pytest.raises(jointlot.InputError, match="give model.instance"):
        jointlot.sweep(statement, {"vendor.setup_cost": [1]})
    with pytest.raises(jointlot.InputError, match="did you mean 'vendor'"):
        jointlot.sweep("ben-daya-hariga", {"vendr.setup_cost": [1]}, extend=few_shipments)


def test_latex_keeps_users_text_as_text(tmp_path):
    m = mix()
    m.name = "two\nlines"
    m.add_component("a_&%\\", pyo.Expression(expr=-m.shifts))
    table = jointlot.sweep(m, MARGINS)
    jointlot.save(table[["margin[A]", "objective", table.columns[-1]]], tmp_path / "t.tex")
    lines = (tmp_path / "t.tex").read_text().splitlines()
    assert lines[0].startswith("% ") and lines[1] == r"\begin{tabular}{rrr}" and lines[-1] == r"\end{tabular}"
    assert lines[3].startswith("margin{[}A{]} & Objective & ") and r"a\_\&\%\textbackslash{}" in lines[3]
    assert lines[5] == r"0 & 20.00 & $-1$ \\"
