"""Whole solves of models without bounds, against enumeration of the count with a line search of the size."""

import math

import numpy as np
import pyomo.environ as pyo
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import minimize_scalar

import jointlot
from jointlot.engine.boxes import BoxSearch
from lot_models import best_lots, model

MOST_SHIPMENTS = 80
EXTRAS = {
    "none": lambda n, q, f: 0,
    "economies of scale": lambda n, q, f: 40 * q**0.6,
    "a saving": lambda n, q, f: -30 * f.sqrt(q),
    "decay": lambda n, q, f: 300 * f.exp(q / 400),
    "learning": lambda n, q, f: 150 * f.log(n * q + 1),
    "a preferred size": lambda n, q, f: 3 * abs(q - 100),
    "a long queue": lambda n, q, f: 8 * n**2,
}
data = st.fixed_dictionaries(
    {
        "setup": st.sampled_from([0, 100, 400, 1234.5]),
        "order": st.sampled_from([5, 25, 100]),
        "buyer": st.sampled_from([1, 2.5, 7]),
        "vendor": st.sampled_from([0.5, 1, 1.375]),
        "extra": st.sampled_from(list(EXTRAS)),
        "room": st.sampled_from([None, 200, 500]),
        "unit": st.sampled_from([0.03, 1, 1e5]),
        "money": st.sampled_from([1e-3, 1, 1e4]),
    }
)


def cost(d, n, size, f):
    q = size / d["unit"]
    plain = (d["setup"] / n + d["order"]) * 1000 / q + q * (d["buyer"] + d["vendor"] * n)
    return d["money"] * (plain + EXTRAS[d["extra"]](n, q, f))


def stated(d):
    m = pyo.ConcreteModel()
    m.n = pyo.Var(domain=pyo.PositiveIntegers)
    m.q = pyo.Var(domain=pyo.PositiveReals)
    m.cost = pyo.Objective(expr=cost(d, m.n, m.q, pyo))
    if d["room"]:
        m.room = pyo.Constraint(expr=m.n * m.q <= d["room"] * d["unit"])
    return m


def searched(d):
    """The best cost and size of each count."""
    for n in range(1, MOST_SHIPMENTS):
        sizes = d["unit"] * np.geomspace(0.1, d["room"] / n if d["room"] else 1e4, 2000)
        best = int(np.argmin(cost(d, n, sizes, np)))
        around = sizes[max(best - 1, 0)], sizes[min(best + 1, len(sizes) - 1)]
        line = minimize_scalar(lambda q, n=n: cost(d, n, q, np), bounds=around, options={"xatol": 1e-9 * d["unit"]})
        yield min((cost(d, n, q, np), n, q) for q in (line.x, *around))


@pytest.mark.parametrize("way", [{}, {"method": "minlp"}, {"solver": "highs"}], ids=["default", "scip", "milps"])
@given(data)
def test_the_optimum_is_that_of_enumeration(way, d):
    least, n, q = min(searched(d))
    result = jointlot.solve(stated(d), **way)
    assert result.status == "optimal", result.warnings
    assert result.objective == pytest.approx(least, rel=1.1e-4) and result.bound <= least + 2e-6 * abs(least)
    assert result.objective == pytest.approx(cost(d, result.plan["n"], result.plan["q"], np))
    for name, value in ("n", n), ("q", q):
        low, high = result.ranges[name]
        assert low * (1 - 1e-6) <= value <= high * (1 + 1e-6) < math.inf


@given(data)
def test_no_box_has_a_bound_above_a_point_in_it(d):
    """Each count's best point is a witness, in every round, for the box that holds it or for having been dropped."""
    witnesses = list(searched(d))
    drop_dear = BoxSearch.drop_dear
    held = []

    def watched(search):
        drop_dear(search)
        for price, n, q in witnesses:
            point = np.array([{"n": n, "q": q}[search.program.names[place]] for place in search.cut])[:, None]
            holds = ((search.boxes.low <= point) & (point <= search.boxes.high)).all(axis=0)
            assert price > search.ceiling or search.least[holds].min(initial=math.inf) <= price + 1e-9 * abs(price)
            held.append(holds.any())

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(BoxSearch, "drop_dear", watched)
        assert jointlot.solve(stated(d)).status == "optimal"
    assert any(held) and not all(held)


def test_a_variable_may_have_either_sign():
    m = model()
    m.shift = pyo.Var()
    m.cost.expr += (m.shift + 7) ** 2 * (1 + 1 / m.n)
    result = jointlot.solve(m)
    assert (result.status, result.objective) == ("optimal", pytest.approx(best_lots()[0], rel=1e-6))
    assert result.plan["shift"] == pytest.approx(-7, abs=0.05) and result.ranges["shift"][0] > -math.inf


def test_the_far_one_of_two_valleys_is_found():
    m = pyo.ConcreteModel()
    m.q = pyo.Var(domain=pyo.PositiveReals)
    m.cost = pyo.Objective(expr=100 + (pyo.log(m.q) * (pyo.log(m.q) - 16)) ** 2 / 100 - 0.1 * pyo.log(m.q))
    logs = np.linspace(15, 17, 200_001)
    result = jointlot.solve(m)
    least = (100 + (logs * (logs - 16)) ** 2 / 100 - 0.1 * logs).min()
    assert (result.status, result.objective) == ("optimal", pytest.approx(least, rel=1e-4))


def test_a_cost_that_falls_without_end_is_refused_by_name():
    m = model()
    m.cost.expr = (400 / m.n + 25) * 1000 / m.q + 3 * m.q
    with pytest.raises(jointlot.InputError, match="n: the objective keeps falling as n grows"):
        jointlot.solve(m, time_limit=20)


def test_rows_that_contradict_each_other_are_infeasible():
    m = model()
    m.small = pyo.Constraint(expr=m.n * m.q <= 100)
    m.large = pyo.Constraint(expr=m.q**2 >= 101**2)
    assert jointlot.solve(m).status == "infeasible"


def test_a_dual_value_is_the_slope_of_the_optimum():
    def solved(limit):
        m = model()
        m.room = pyo.Constraint(expr=m.n * m.q <= limit)
        return jointlot.solve(m, gap=1e-6)

    result = solved(300)
    n = result.plan["n"]
    at = [(400 / n + 25) * 1000 * n / lot + lot / n * (1.75 + 1.375 * n) for lot in (299.99, 300.01)]
    assert result.duals == {"room": pytest.approx((at[1] - at[0]) / 0.02, rel=1e-4)}


def test_a_count_may_be_best_at_0():
    m = model()
    m.extra = pyo.Var(domain=pyo.NonNegativeIntegers)
    m.cost.expr += 40 * m.extra**2 + 30 * m.extra - 1000
    result = jointlot.solve(m)
    assert (result.status, result.objective) == ("optimal", pytest.approx(best_lots()[0] - 1000))
    assert result.ranges["extra"][0] == 0


@pytest.mark.parametrize("most_busy", [0.9, 1])
def test_goods_that_decay(most_busy):
    """The cost is 0/0 at an interval of 0. A hair beyond a busy share of 1, it falls without end as n grows."""

    def decaying(n, interval, f):
        size = 1200 * (f.exp(2 * interval) - 1)
        busy = size / interval / 6000
        stock = (busy + (n - 1) * (1 - busy)) * size / 2
        return (650 / n + 40) / interval + 3.5 * stock + 14.5 * (size / interval - 2400), busy

    m = pyo.ConcreteModel()
    m.n = pyo.Var(domain=pyo.PositiveIntegers)
    m.interval = pyo.Var(domain=pyo.PositiveReals)
    price, busy = decaying(m.n, m.interval, pyo)
    m.cost = pyo.Objective(expr=price)
    m.keeps_up = pyo.Constraint(expr=busy <= most_busy)
    result = jointlot.solve(m)
    least = decaying(np.arange(1, 60)[:, None], np.geomspace(1e-3, 0.3, 5000), np)[0].min()
    assert (result.status, result.objective) == ("optimal", pytest.approx(least, rel=1e-4))


def test_a_model_too_large_for_the_boxes_gets_a_plan_and_no_false_bound():
    demands = np.linspace(100, 2000, 60)
    m = pyo.ConcreteModel()
    m.cycle = pyo.Var(domain=pyo.PositiveReals)
    m.n = pyo.Var(range(60), domain=pyo.PositiveIntegers)
    parts = (40 * n / m.cycle + demand * m.cycle * (1 + 2 / n) for n, demand in zip(m.n.values(), demands, strict=True))
    m.cost = pyo.Objective(expr=400 / m.cycle + sum(parts))
    result = jointlot.solve(m, time_limit=4)
    cycles, counts = np.geomspace(0.05, 2, 2000)[:, None, None], np.arange(1, 30)
    each = 40 * counts / cycles + demands[:, None] * cycles * (1 + 2 / counts)
    least = (400 / cycles[:, 0, 0] + each.min(axis=2).sum(axis=1)).min()
    assert (result.bound or 0) <= least * (1 + 1e-6) and result.objective >= least * (1 - 1e-4)
    assert result.status == "optimal" or result.warnings
