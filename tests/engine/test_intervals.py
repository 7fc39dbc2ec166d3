"""Every point of a box lies within the box's interval: also at 0, far out, and across a sign."""

import math

import numpy as np
import pyomo.environ as pyo
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from scipy.stats import norm

import jointlot
from jointlot.engine.intervals import Enclosures, Interval
from jointlot.engine.program import read_program

ENDS = [-math.inf, -1e6, -7.0, -1.0, -0.5, -1e-6, 0.0, 1e-6, 0.3, 1.0, 2.0, 40.0, 1e6, math.inf]
POINTS = [0.0, 0.0, 0.0, -1e12, -30.0, -2.0, -0.7, -1e-9, 1e-9, 0.5, 1.5, 9.0, 1e12, *ENDS[1:-1]]
FOR_PYOMO = {"exp": pyo.exp, "log": pyo.log, "abs": abs, "loss": jointlot.normal_loss, "cdf": jointlot.normal_cdf}
FOR_NUMPY = {"exp": np.exp, "log": np.log, "abs": abs, "loss": lambda k: norm.pdf(k) - k * norm.sf(k), "cdf": norm.cdf}

numbers = st.sampled_from([-3, -1, 0.1, 0.5, 1, 2, 25])
exponents = st.sampled_from([-3, -2, -1, -0.5, 0.5, 1.5, 2, 3, 4])
trees = st.recursive(
    st.sampled_from(["x", "y"]),
    lambda parts: (
        st.tuples(st.sampled_from("+-*/"), parts, parts | numbers)
        | st.tuples(st.just("^"), parts, exponents)
        | st.tuples(st.sampled_from(list(FOR_PYOMO)), parts)
    ),
    max_leaves=7,
)


def built(tree, leaves, functions, keep=lambda value: value):
    if not isinstance(tree, tuple):
        return leaves.get(tree, tree)
    name, *operands = tree
    a, *rest = (built(operand, leaves, functions, keep) for operand in operands)
    if name in functions:
        return keep(functions[name](a))
    (b,) = rest
    return keep(
        a + b if name == "+" else a - b if name == "-" else a * b if name == "*" else a / b if name == "/" else a**b
    )


def values_at(tree, x, y, noise=lambda shape: 0.0):
    """By numpy. A point counts only if each part has a value of ordinary size."""
    sizes = [np.abs(x), np.abs(y)]

    def keep(value):
        value = np.where(np.abs(value) < 1e100, value * (1 + noise(np.shape(value))), math.nan)
        sizes.append(np.abs(value))
        return value

    with np.errstate(all="ignore"):
        values = built(tree, {"x": x, "y": y}, FOR_NUMPY, keep)
    return np.where(np.isnan(sizes).any(axis=0), math.nan, values)


def enclosure(tree, lowest):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(lowest, None))
    m.y = pyo.Var(bounds=(lowest, None))
    m.cost = pyo.Objective(expr=built(tree, {"x": m.x, "y": m.y}, FOR_PYOMO))
    m.both = pyo.Constraint(expr=m.x + m.y <= 1)
    program = read_program(m)
    enclosures = Enclosures([program.cost])
    return lambda sides: enclosures({place: sides[name] for place, name in enumerate(program.names)})[0]


def drawn_boxes(lowest, seed):
    """With a point in each."""
    rng = np.random.default_rng(seed)
    ends = np.array([end for end in ENDS if end >= lowest])
    points = rng.choice([point for point in POINTS if point >= lowest], (2, 400))
    sides = {}
    for name, values in zip("xy", points, strict=True):
        lows = [rng.choice(ends[ends <= value][-3:]) for value in values]
        highs = [rng.choice(ends[ends >= value][:3]) for value in values]
        is_a_point = rng.random(len(values)) < 0.25  # As the side of a whole number soon is.
        sides[name] = Interval(np.where(is_a_point, values, lows), np.where(is_a_point, values, highs))
    return sides, points


@settings(max_examples=20 * settings.default.max_examples)
@given(trees, st.sampled_from([-math.inf, 0.0]), st.integers(0, 9))
@example(("/", ("-", ("exp", "x"), 1), "x"), 0.0, 0)
@example(("-", ("*", "x", "y"), "x"), 0.0, 0)
@example(("-", ("-", ("^", "x", 2), "x"), 25), 0.0, 0)
@example(("-", ("-", ("^", "x", 3), "x"), ("exp", "y")), -math.inf, 0)
@example(("-", ("^", "x", 0.5), ("exp", "x")), -math.inf, 9)
@example(("^", ("^", "x", 2), 0.5), -math.inf, 0)
@example(("^", ("*", "x", "y"), -0.5), -math.inf, 0)
@example(("+", ("loss", "x"), ("*", "x", 0.1)), -math.inf, 0)
def test_every_point_lies_within_its_interval(tree, lowest, seed):
    sides, (x, y) = drawn_boxes(lowest, seed)
    values = values_at(tree, x, y)
    try:
        low, high = enclosure(tree, lowest)(sides)
    except jointlot.InputError:  # As for x / (y - y).
        assert np.isnan(values).all()
        return
    assert not (np.isnan(low) | np.isnan(high)).any()
    # Numpy's own value is in doubt where its digits cancel. Noise in each step shows by how much.
    rng = np.random.default_rng(seed)
    noisy = [values_at(tree, x, y, lambda shape: 1e-14 * rng.normal(size=shape)) for _ in range(6)]
    doubt = 100 * np.max(np.abs(noisy - values), axis=0) + 1e-6 * np.abs(values) + 1e-9
    is_outside = (values < low - doubt) | (values > high + doubt)
    assert not is_outside.any(), [(x[i], y[i], values[i], low[i], high[i]) for i in np.flatnonzero(is_outside)[:3]]


@pytest.mark.parametrize(
    ("tree", "x", "y", "expected"),
    [
        (("-", ("*", "x", "y"), "x"), (200, math.inf), (2, math.inf), (200, math.inf)),
        (("-", ("-", ("^", "x", 2), "x"), 25), (0, 0), (0, 0), (-25, -25)),
        (("*", "x", "y"), (0, 0), (0, math.inf), (0, 0)),
        (("/", "y", "x"), (0, 2), (4, 6), (2, math.inf)),
        (("^", "x", 2), (-3, 2), (0, 0), (0, 9)),
        (("^", "x", -1), (-3, 2), (0, 0), (-math.inf, math.inf)),
        (("/", ("-", ("exp", "x"), 1), "x"), (1, 2), (0, 0), (math.e - 1, (math.e**2 - 1) / 2)),
    ],
)
def test_an_interval_is_no_wider_than_it_must_be(tree, x, y, expected):
    sides = {name: Interval(*np.array(ends, dtype=float)[:, None]) for name, ends in (("x", x), ("y", y))}
    low, high = enclosure(tree, -math.inf if x[0] < 0 else 0.0)(sides)
    assert (low[0], high[0]) == pytest.approx(expected, abs=1e-9)
