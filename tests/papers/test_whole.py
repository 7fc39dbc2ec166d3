"""The whole problem as one MILP: a second route to every proof, and the way back from its solution."""

import math
import random
import re

import pyomo.environ as pyo
import pytest
from hypothesis import given
from hypothesis import strategies as st

import jointlot
from jointlot.building import Form, build_model
from jointlot.reading.solvers_file import choose
from jointlot.search.settings import SizeTuning
from jointlot.solving import Settings
from jointlot.studies.generate import generate
from network_oracle import best_network, random_network
from schedule_oracle import best_schedule, random_schedule
from support import assert_proven, randoms, share_of_cases, slow

KINDS = ["power-of-two", "general-integer", "equal-shipments", "physical", "published"]
KINDS += ["equal", "as-produced", "free", "stochastic", "whole-units"]
LONG_KINDS = "published", "equal", "free", "whole-units"


def random_instance(rng, kind):
    if kind in KINDS[:3]:
        return jointlot.load(random_schedule(rng, kind))
    if kind in KINDS[3:5]:
        return jointlot.load(random_network(rng, 3, costing=kind))
    model, changes = ("warehouse", {"options.policy": kind}) if kind in KINDS[5:8] else ("stochastic", {})
    changes |= {"options.whole_units": True} if kind == "whole-units" else {}
    changes |= {"vendor.production_rate": "inf"} if rng.random() < 0.15 else {}
    return generate(model, rng.randint(1, 5), rng.random(), rng.randrange(10**6), changes)


def solved(model):
    pyo.SolverFactory("highs").solve(model, options={"mip_rel_gap": 1e-6, "mip_feasibility_tolerance": 1e-7})
    return model


def check_whole(instance, tolerance, solver):
    best, whole = jointlot.solve(instance, gap=1e-6), jointlot.solve(instance, method="whole", gap=1e-3, solver=solver)
    if best.status == "infeasible":
        assert whole.status == "infeasible"
        return
    assert_proven(whole, best.objective, gap=1e-3)
    assert whole.statistics["models"] == 1
    model = solved(jointlot.build(instance, "whole", tolerance=tolerance))
    assert best.objective * (1 - tolerance) <= pyo.value(model.cost) <= best.objective * (1 + 3e-6)
    checked = jointlot.evaluate(instance, jointlot.plan_of(model))
    assert checked.violations == [] and checked.objective <= pyo.value(model.cost) / (1 - tolerance)


@pytest.mark.parametrize("kind", [slow(kind) if kind in LONG_KINDS else kind for kind in KINDS])
@share_of_cases(8)
@given(randoms, st.sampled_from([3e-4, 1e-2]), st.sampled_from(["highs", "scip"]))
def test_it_agrees_with_the_search(kind, rng, tolerance, solver):
    check_whole(random_instance(rng, kind), tolerance, solver)


@pytest.mark.parametrize("seed", range(3))
def test_it_obeys_extend(seed):
    def by_lane(model):
        model.by_lane = pyo.Constraint(expr=model.direct_used["B0"] == 0)

    def first(model):
        model.first = pyo.Constraint(expr=model.assign["B0", 1, 1] == 0)

    network, schedule = random_network(random.Random(seed), 3), random_schedule(random.Random(seed))
    for raw, rule, optimum in (
        (network, by_lane, best_network(network, lambda forest: forest["B0"][0] is not None)),
        (schedule, first, best_schedule(schedule, lambda slots: slots[0][0] > 1)),
    ):
        result = jointlot.solve(raw, method="whole", extend=rule, gap=1e-3)
        assert result.status == "infeasible" if math.isinf(optimum) else not assert_proven(result, optimum, gap=1e-3)


@pytest.mark.parametrize("name", ["schedule-tight-10", "karam-b2", "an-lee-example-1", "ben-daya-hariga"])
def test_it_is_built_without_a_solver(monkeypatch, name):
    monkeypatch.setattr("jointlot.solvers.solver.Solver.solve", None)
    monkeypatch.setattr("highspy.Highs", None)
    monkeypatch.setattr("jointlot.solvers.solver.Solver.version", lambda solver: "any")
    assert jointlot.build(name, "whole", time_limit=1e-9).nconstraints() == jointlot.build(name, "whole").nconstraints()


def test_a_tolerance_that_is_too_fine_names_one_that_fits():
    def build(tolerance):
        instance, small = jointlot.load("karam-b2"), SizeTuning(most_entries=5_000)
        return build_model(instance, choose(None, "milp"), Settings("whole"), Form(None, tolerance), tunings=(small,))

    with pytest.raises(jointlot.InputError, match="would fit") as refused:
        build(1e-7)
    assert build(float(re.search(r"(\S+) would", str(refused.value))[1])).formulation.model.nconstraints()


@pytest.mark.parametrize("method", ["milp", "whole"])
@pytest.mark.parametrize("name", [slow("wulandari-set-2"), slow("karam-b2"), "an-lee-example-2", "ben-daya-hariga"])
def test_the_plan_of_a_solved_clone(name, method):
    model = jointlot.build(name, method)
    with pytest.raises(jointlot.InputError, match="holds no solution"):
        jointlot.plan_of(model)
    checked = jointlot.evaluate(name, jointlot.plan_of(solved(model.clone())))
    assert (checked.objective, checked.violations) == (pytest.approx(jointlot.solve(name).objective, rel=2e-4), [])


@pytest.mark.parametrize(
    ("name", "rule", "key", "value"),
    [
        ("karam-b2", lambda m: m.cycle_time <= 0.1, "cycle_time", 0.1),
        ("wulandari-set-1", lambda m: m.log_period <= math.log(0.15), "basic_period", 0.15),
        ("an-lee-example-1", lambda m: m.lot_size <= 350, "lot_size", 350),
        ("ben-daya-hariga", lambda m: m.shipment_size == 100, "shipment_size", 100),
    ],
)
def test_a_users_limit_on_a_continuous_variable_is_not_polished_away(name, rule, key, value):
    model = jointlot.build(name, "whole")
    model.mine = pyo.Constraint(rule=rule)
    plan = jointlot.plan_of(solved(model))
    checked = jointlot.evaluate(name, plan)
    assert (plan[key], checked.violations) == (pytest.approx(value, rel=1e-5), [])
    assert checked.objective == pytest.approx(pyo.value(model.cost), rel=2e-4)


def test_a_given_cycle_stays():
    assert jointlot.plan_of(solved(jointlot.build("wulandari-set-1", cycle=0.3)))["basic_period"] == 0.3
    assert jointlot.plan_of(solved(jointlot.build("karam-a", cycle=0.3)))["cycle_time"] == 0.3
