"""Interval arithmetic and bound propagation, against values at sampled points."""

import itertools
import math

import pyomo.environ as pyo
import pytest
from hypothesis import given

import jointlot
from jointlot.additions import ranges
from jointlot.additions.statements import additions_in
from jointlot.algebra.intervals import interval_of, power, product
from jointlot.algebra.walk import parts_of
from support import randoms

INF = math.inf
ENDS = -INF, -3, -1, -0.5, 0, 0.5, 1, 2, 7, INF
OPERATIONS = [
    lambda a, b: a + b,
    lambda a, b: a - b,
    lambda a, b: a * b,
    lambda a, b: a / b,
    lambda a, b: a**b,
    lambda a, b: -a,
    lambda a, b: abs(a),
    *(lambda a, b, exponent=exponent: a**exponent for exponent in (-3, -2, -1, -0.5, 0.5, 2, 3)),
    *(lambda a, b, function=function: function(a) for function in (pyo.exp, pyo.log, pyo.log10, pyo.sqrt)),
]


@pytest.mark.parametrize(
    ("found", "expected"),
    [
        (product((0, INF), (0, 0)), (0, 0)),
        (product((0, INF), (2, 3)), (0, INF)),
        (product((-1, 2), (-3, 1)), (-6, 3)),
        (power((0, INF), -1), (0, INF)),
        (power((-2, 3), 2), (0, 9)),
        (power((-2, 3), 3), (-8, 27)),
        (power((-2, 4), -1), (-INF, INF)),
        (power((-4, -2), -1), (-0.5, -0.25)),
        (power((-2, 4), 0.5), (0, 2)),
    ],
)
def test_by_hand(found, expected):
    assert found == expected


def random_expression(rng, leaves, depth):
    if not depth:
        return rng.choice(leaves)
    return rng.choice(OPERATIONS)(*(random_expression(rng, leaves, rng.randrange(depth)) for _ in range(2)))


def points_in(low, high):
    return [point for point in (-1e3, *ENDS[1:-1], 0.3, -2, 1e3) if low <= point <= high]


def value_or_none(expression):
    try:
        values = [pyo.value(part, exception=False) for part in parts_of(expression)]
    except (ArithmeticError, ValueError, TypeError):
        return None
    # Python gives a root of a negative number a complex value, which abs would make real again.
    is_real = all(isinstance(value, int | float) for value in values)
    return values[0] if is_real and math.isfinite(values[0]) else None


@given(randoms)
def test_an_interval_holds_every_value(rng):
    compared = 0
    for _ in range(40):
        model = pyo.ConcreteModel()
        model.x = pyo.Var([0, 1], bounds=lambda *_: tuple(sorted(rng.sample(ENDS, 2))))
        expression = random_expression(rng, list(model.x.values()), 3)
        low, high = interval_of(expression)
        ends = [(-INF if x.lb is None else x.lb, INF if x.ub is None else x.ub) for x in model.x.values()]
        for point in itertools.product(*itertools.starmap(points_in, ends)):
            model.x.set_values(dict(enumerate(map(float, point))))
            if (value := value_or_none(expression)) is not None:
                compared += 1
                assert low - 1e-9 * abs(value) <= value <= high + 1e-9 * abs(value), (str(expression), ends, point)
    assert compared


def narrowed_range(model, name):
    found = ranges.narrowed(additions_in(model)).unknowns
    return next((each.low, each.high) for each in found if each.name == name)


def test_a_chain_of_rows_narrows_a_range():
    model = jointlot.statement("an-lee-example-1")
    model.x = pyo.Var(bounds=(0, 10))
    model.row = pyo.Constraint(expr=model.lot_size <= 30 * model.x)
    model.count = pyo.Constraint(expr=70 * model.shipments <= model.lot_size)
    assert narrowed_range(model, "lot_size") == pytest.approx((70, 300))
    assert narrowed_range(model, "shipments") == (1, 4)


def test_a_base_below_zero_is_not_cut_off():
    """x = -2 and n = 2 keep the row."""
    model = jointlot.statement("an-lee-example-1")
    model.x = pyo.Var(bounds=(-3, 3))
    model.n = pyo.Var(domain=pyo.Integers, bounds=(2, 3))
    model.row = pyo.Constraint(expr=model.x**model.n >= 4)
    assert narrowed_range(model, "x")[0] <= -2
