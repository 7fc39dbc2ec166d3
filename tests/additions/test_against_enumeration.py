"""Seeded random additions of each kind: against enumeration, and the two routes against each other."""

import itertools
import math
import random

import pytest
from hypothesis import given

import jointlot
from addition_oracle import KINDS, MODELS, best_with, draw, random_addition, typical
from network_oracle import random_network
from support import randoms, share_of_cases, slow

GAP = 1e-3
ORACLE_ERROR = 2e-5


def check_against_enumeration(rng, model, kind, **way):
    raw, patterns = draw(rng, model)
    if (usual := typical(raw)) is None:
        return
    extend, added, cycle = random_addition(rng, kind, usual)
    optimum = best_with(list(patterns), added, usual, cycle)
    result = jointlot.solve(raw, extend=extend, gap=GAP, **way)
    if math.isinf(optimum):
        assert result.status == "infeasible", result
        return
    error = ORACLE_ERROR * (abs(optimum) + usual.cost)
    assert result.status == "optimal", result
    assert result.bound <= optimum + error
    assert optimum - error <= result.objective <= optimum + GAP * abs(optimum) + error


QUICK_PAIRS = list(zip(itertools.cycle(MODELS), KINDS))
"""Each kind once, and the models in turn."""


@pytest.mark.parametrize(
    ("model", "kind"), [pair if pair in QUICK_PAIRS else slow(*pair) for pair in itertools.product(MODELS, KINDS)]
)
def test_each_kind_on_each_model(model, kind):
    check_against_enumeration(random.Random(f"{model} {kind}"), model, kind)


@pytest.mark.parametrize("model", MODELS)
@share_of_cases(8)
@given(randoms)
def test_any_kind_by_either_route(model, rng):
    way = rng.choice([{}, {"solver": "scip"}, {"method": "minlp"}])
    check_against_enumeration(rng, model, rng.choice(KINDS), **way)


def without_oracle(rng, model):
    if model == "published":
        return jointlot.load(random_network(rng, 3, costing="published"))
    if model == "whole-units":
        return jointlot.load(draw(rng, "stochastic")[0], {"options.whole_units": True})
    tiers = [[0, 0], [100, 300], [2000, 900]]
    changes = {"options.policy": model, "vendor.space_cost": rng.choice([0, 1, tiers]), "vendor.setup_cost": 100}
    return jointlot.load(draw(rng, "warehouse")[0], changes)


def test_a_search_that_meets_its_size_limit_goes_on_as_one_nonlinear_model():
    check_routes_agree(random.Random(4593557), "published")


def check_routes_agree(rng, model):
    instance = without_oracle(rng, model)
    kinds = "price", "cap", "short", "long", "charge", "excess", "tariff"
    extend, _, _ = random_addition(rng, rng.choice(kinds), typical(instance))
    searched, stated = (jointlot.solve(instance, extend=extend, method=way, gap=GAP) for way in ("milp", "minlp"))
    assert searched.status == stated.status and searched.status in ("optimal", "infeasible"), (searched, stated)
    if searched.status == "optimal":
        assert max(searched.bound, stated.bound) <= min(searched.objective, stated.objective) * (1 + 1e-5)


@pytest.mark.parametrize("model", ["published", "equal", "free", "whole-units"])
@share_of_cases(12)
@given(randoms)
def test_the_two_routes_agree(model, rng):
    check_routes_agree(rng, model)
