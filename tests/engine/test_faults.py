"""Models on which a zero, a scale or a tolerance can give a false answer. Each has its right one here."""

import math

import pyomo.environ as pyo
import pytest

import jointlot
from jointlot.engine import incumbent

FROM_0 = {"domain": pyo.NonNegativeReals}
BINARY = {"domain": pyo.Binary}
COUNT = {"domain": pyo.NonNegativeIntegers, "bounds": (0, 10)}


def within(low, high):
    return {"bounds": (low, high)}


def narrow_valley(x, y):
    return 10 + 1 / (1 + x) - 5 * y * pyo.exp(-((x - 1000) ** 2))


# The variables, the cost and the rows, and the least cost.
CASES = {
    "a count at 0": ([COUNT, within(1, 50)], lambda n, q: [50 / q + q + 3 * n**2 + n * q - 100], 2 * 50**0.5 - 100),
    "a row at 0": ([COUNT, within(1, 50)], lambda n, q: [50 / q + q, q - 60 * n**2 - n * q >= 2], 2 * 50**0.5),
    "an end at 0": ([FROM_0], lambda x: [(x + 1) ** 2 - 5], -4),
    "a definition at 0": ([BINARY, within(1, 5), FROM_0], lambda y, q, z: [z + q**2, z == y * q + 2 * y + 5], 6),
    "the edge of a root": ([within(0, 2)], lambda x: [pyo.sqrt(x - 1) - 0.3 * x], -0.3),
    "a divisor that cancels": (
        [within(10, 500), within(1, 50)],
        lambda q, t: [(3 * q + 0.005 * q**2) / q + 100 / t + t],
        23.05,
    ),
    "billions": (
        [BINARY, BINARY, within(0, 6e9)],
        lambda a, b, spend: [-4 * a - 5 * b, 2e9 * a + 3e9 * b <= spend],
        -9,
    ),
    "billions in an equation": (
        [BINARY, BINARY, FROM_0],
        lambda a, b, spend: [spend, 2e9 * a + 3e9 * b == spend, a + b >= 1],
        2e9,
    ),
    "billions beside a curve": (
        [BINARY, BINARY, FROM_0, FROM_0],
        lambda a, b, spend, q: [1 / q + q - 4 * a - 5 * b, 2e9 * a + 3e9 * b <= spend],
        -7,
    ),
    "a big M": ([BINARY, within(0.05, None)], lambda y, x: [x + 100 * y, x <= 1e6 * y], 100.05),
    "a wide range": ([within(1, 1e12), BINARY], lambda x, y: [narrow_valley(x, y)], 5.001),
    "a wide range from 0": ([within(0, 1e12), BINARY], lambda x, y: [narrow_valley(x, y)], 5.001),
    "a pole that a row rules out": ([within(0, 20)], lambda x: [x, 1 / (x - 5) >= 0.1, x >= 6], 6),
    "the same, with points that are hard to find": (
        [within(0, 20), within(0, 1e4)],
        lambda x, z: [x, 1 / (x - 5) >= 0.1, x >= 6, pyo.exp(-((z - 1000) ** 2)) >= 0.5],
        6,
    ),
    "a valley below a limit": ([FROM_0, BINARY], lambda x, y: [narrow_valley(x, y)], 5.001),
    "a big M in the cost": (
        [within(0, 1e4), BINARY],
        lambda x, y: [10 + 1 / (1 + x) - 5 * pyo.exp(-100 * (x - 1000) ** 2) + 1e10 * (1 - y)],
        5.001,
    ),
}
# These have no finite ranges, or need not end proven.
FLAT = {
    "a ray": ([FROM_0, FROM_0], lambda a, b: [(b - a) ** 2, b - a >= 1], 1),
    "a long valley": ([within(0, 1e7)] * 2, lambda a, b: [(b - a) ** 2, b - a >= 1], 1),
    "a plain that swallows a cost": ([within(1, 100), FROM_0], lambda q, w: [400 / q + q + abs(1 - w) + 1 - w], 40),
    "a plain": ([FROM_0], lambda x: [5 + (abs(100 - x) + 100 - x) / 2], 5),
}


def stated(variables, parts):
    m = pyo.ConcreteModel()
    for number, settings in enumerate(variables):
        m.add_component(f"x{number}", pyo.Var(**settings))
    cost, *rows = parts(*m.component_data_objects(pyo.Var))
    m.cost = pyo.Objective(expr=cost)
    m.rows = pyo.Constraint(range(len(rows)), rule=lambda m, number: rows[number])
    return m


@pytest.mark.parametrize("name", CASES)
def test_the_right_optimum_is_proven(name):
    variables, parts, least = CASES[name]
    result = jointlot.solve(stated(variables, parts))
    assert (result.status, result.objective) == ("optimal", pytest.approx(least, rel=1e-4)), result.warnings
    assert result.bound <= least + 1e-5 * abs(least)


@pytest.mark.parametrize("name", FLAT)
def test_a_flat_cost_gives_a_true_plan(name):
    variables, parts, least = FLAT[name]
    result = jointlot.solve(stated(variables, parts), time_limit=3)
    assert result.objective == pytest.approx(least, rel=1e-4) and (result.bound or 0) <= least * (1 + 1e-5)


def test_a_pole_of_a_sum_is_none_of_one_variable():
    def parts(x, y, b, z, w):
        return [1 / (x + y) + x + y + (0.2 * y + w**2) * (1 - b) + b * (x - 0.5), z * b == 7.3 * b]

    result = jointlot.solve(stated([FROM_0, FROM_0, BINARY, within(0, 1e3), FROM_0], parts), time_limit=4)
    assert result.objective >= 1.5 * (1 - 1e-5) >= (result.bound or 0) * (1 - 2e-5)


@pytest.mark.parametrize("cost", [lambda x, q: 4 / q + q - x * q, lambda x, q: pyo.log(x) + q])
def test_a_cost_that_falls_to_the_end_of_floating_point_is_refused(cost):
    with pytest.raises(jointlot.InputError, match="x0: the objective keeps falling"):
        jointlot.solve(stated([FROM_0, within(1, 9)], lambda x, q: [cost(x, q)]), time_limit=6)


def test_a_tiny_cost_is_not_taken_for_0():
    result = jointlot.solve(stated([COUNT, within(1, 50)], lambda n, q: [1e-12 * (400 / (n + 1) / q + q * (n + 9))]))
    least = 1e-12 * min(2 * math.sqrt(400 / (n + 1) * (n + 9)) for n in range(11))
    assert (result.status, result.objective) == ("optimal", pytest.approx(least, rel=1e-4, abs=0))
    assert result.bound <= least * (1 + 1e-5)


def test_a_row_that_is_missed_only_in_its_last_digits_is_kept():
    def parts(b, x, q):
        return [1 / q + q + 0.01 * x - 5 * b, pyo.exp(x) == 1e11 * b + 1]

    result = jointlot.solve(stated([BINARY, within(0, 30), within(0.1, 9)], parts), method="whole")
    least = 0.01 * math.log(1e11 + 1) - 3
    assert (result.status, result.objective) == ("optimal", pytest.approx(least, rel=1e-4))


def test_no_false_proof_when_cells_get_very_narrow(monkeypatch):
    """With the best point withheld, the cells around it are cut until HiGHS's presolve loses it."""

    def parts(b, x, q):
        return [1 / q + q + 0.01 * x - 5 * b, pyo.exp(x) == 1e11 * b + 1]

    monkeypatch.setattr(incumbent, "leans_on_size", lambda program, point: point[program.is_whole].any())
    result = jointlot.solve(stated([BINARY, within(0, 30), within(0.1, 9)], parts), method="whole", time_limit=5)
    assert result.objective == pytest.approx(2) and result.bound <= 0.01 * math.log(1e11 + 1) - 3 + 1e-5
