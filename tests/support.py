"""What several test files share."""

import math
import random
import sys
from pathlib import Path

import pyomo.environ as pyo
import pytest
from hypothesis import settings
from hypothesis import strategies as st

import jointlot

ROOT = Path(__file__).parents[1]
COMMAND = str(Path(sys.executable).with_name("jointlot"))

# Hypothesis draws the seed alone: its own floats crowd at the ends of their ranges.
randoms = st.integers(0, 2**32).map(random.Random)
solvers = st.sampled_from(["highs", "scip"])
ways = st.sampled_from([{"solver": "highs"}, {"solver": "scip"}, {"method": "minlp"}])


def share_of_cases(parts):
    """For a property test whose kinds are parameters: each gets this part of the cases, and never fewer than two."""
    return settings(max_examples=max(settings().max_examples // parts, 2))


def slow(*values):
    """A case of a parametrised test that the default run leaves to `scripts/test -m slow`."""
    return pytest.param(*values, marks=pytest.mark.slow)


def slow_but(cases, *quick):
    """These cases, each of one value. All are slow, but for those that are named."""
    assert all(case in cases for case in quick)
    return [case if case in quick else slow(case) for case in cases]


def assert_as_enumerated(result, optimum, gap=1e-4):
    """A small instance ends optimal or infeasible, as enumeration says. An infinite optimum means no plan."""
    if math.isinf(optimum):
        assert (result.status, result.objective, result.plan) == ("infeasible", None, None), result
    else:
        assert_proven(result, optimum, gap)


def assert_proven(result, optimum, gap=1e-4, slack=2e-6):
    """The result is optimal by its own account, and that account agrees with an independent optimum.

    `slack` is how far that optimum may itself be too high.
    """
    assert result.status == "optimal", result
    assert result.bound <= optimum * (1 + 2e-6)
    assert optimum * (1 - slack) <= result.objective <= optimum * (1 + gap + 1e-6)
    checked = jointlot.evaluate(result.instance, result.plan)
    assert checked.violations == []
    assert checked.objective == pytest.approx(result.objective, rel=1e-12)


def idle_row(model):
    """A row that every plan keeps."""
    choices = next(model.component(name) for name in ("assign", "direct_used", "shipments") if hasattr(model, name))
    model.idle = pyo.Constraint(expr=sum(choices.values()) >= 1)


def hidden_zero(money):
    """An addition that costs 0 in every plan, though its least value seems to be -`money`.

    So the plain problem's bound cannot settle it, and the searches must take it into their MILPs.
    """

    def extend(model):
        model.either = pyo.Var([1, 2], domain=pyo.Binary)
        model.one_of_them = pyo.Constraint(expr=model.either[1] + model.either[2] >= 1)
        model.cost.expr += money * (model.either[1] + model.either[2] - 1)

    return extend


def refusal(source, overrides=None):
    with pytest.raises(jointlot.InputError) as raised:
        jointlot.load(source, overrides)
    return str(raised.value)
