"""The known traps of the solvers and their interfaces."""

import math
import shutil
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import pyomo.environ as pyo
import pyscipopt
import pytest

import jointlot
from jointlot.reading.solvers_file import choose
from jointlot.solvers.interface import Request
from support import COMMAND, assert_proven


def run(name, model, **settings):
    solver = choose(name, "milp")
    return solver.back_end.solve(solver, model, Request(time.monotonic() + 60, **{"gap": 0.0} | settings))


def tiny(cost=1.0):
    model = pyo.ConcreteModel()
    model.x = pyo.Var(domain=pyo.Integers, bounds=(0, 10))
    model.y = pyo.Var(domain=pyo.Integers, bounds=(0, 10))
    model.enough = pyo.Constraint(expr=2 * model.x + 3 * model.y >= 7)
    model.cost = pyo.Objective(expr=cost * (3 * model.x + 4 * model.y + 5))
    return model


@pytest.mark.parametrize("coefficient", [1e15, math.nan])
def test_coefficients_that_solvers_misread_are_refused(solver, coefficient):
    model = tiny()
    model.huge = pyo.Constraint(expr=coefficient * model.x <= 1)
    with pytest.raises(jointlot.SolveError, match="1e15"):
        run(solver, model)


@pytest.mark.parametrize("cost", [1e-14, 1.0, 1e17])
def test_the_objective_is_scaled(solver, cost):
    outcome = run(solver, tiny(cost), magnitude=10 * cost)
    assert (outcome.objective / cost, outcome.bound / cost) == pytest.approx((15, 15))


def test_a_range_with_a_constant(solver):
    model = tiny()
    model.range = pyo.Constraint(expr=pyo.inequality(104, model.x + 100, 106))
    assert run(solver, model).objective == pytest.approx(17)


def test_unbounded_is_an_error(solver):
    model = pyo.ConcreteModel()
    model.x = pyo.Var(bounds=(None, 0))
    model.cost = pyo.Objective(expr=model.x)
    with pytest.raises(jointlot.SolveError, match="unbounded"):
        run(solver, model)


@pytest.mark.parametrize(("limit", "bound"), [(5, 15), (1, math.inf)])
def test_a_row_without_variables(solver, limit, bound):
    model = tiny()
    model.z = pyo.Var()
    model.z.fix(2)
    model.constant = pyo.Constraint(expr=model.z <= limit)
    assert run(solver, model).bound == pytest.approx(bound)


def test_a_cutoff_is_the_bound_when_nothing_is_below_it(solver):
    assert run(solver, tiny(), cutoff=14.5).bound == 14.5
    assert run(solver, tiny(), cutoff=15.5).bound == pytest.approx(15)


def test_a_partial_start(solver):
    model = tiny()
    model.x.value = 9
    assert run(solver, model).objective == pytest.approx(15)


def test_threads_may_change_within_a_process():
    assert [run("highs", tiny(), threads=n).objective for n in (1, 2, 1)] == pytest.approx([15] * 3)


def test_solves_from_two_threads(solver):
    with ThreadPoolExecutor(2) as threads:
        results = list(threads.map(lambda _: jointlot.solve("schedule-tight-10", solver=solver), range(2)))
    assert [result.status for result in results] == ["optimal"] * 2


@pytest.mark.slow
def test_many_nonlinear_solves_in_one_process():
    instance = jointlot.load("wulandari-set-1", {"options.policy": "equal-shipments"})
    assert {jointlot.solve(instance, method="minlp").status for _ in range(100)} == {"optimal"}


@pytest.mark.slow
def test_a_large_minlp_does_not_crash_the_process():
    done = subprocess.run([COMMAND, "solve", "schedule-iowa-100", "--method", "minlp", "--time-limit", "6"])
    assert done.returncode == 0


def test_an_abort_of_scip_keeps_its_plan(monkeypatch):
    class Aborting(pyscipopt.Model):
        def optimizeNogil(self):
            super().optimizeNogil()
            raise Exception("SCIP: error in LP solver!")

    monkeypatch.setattr(pyscipopt, "Model", Aborting)
    result = jointlot.solve("schedule-iowa-10", method="minlp")
    assert (result.status, result.bound) == ("feasible", None)
    assert result.objective == pytest.approx(66041.33, rel=1e-4)
    assert "SCIP aborted" in result.warnings[0]


@pytest.mark.parametrize(("name", "program"), [("cbc", "cbc"), ("glpk", "glpsol")])
def test_solvers_with_their_own_program(name, program):
    if not shutil.which(program):
        pytest.skip(f"{program} is not installed")
    assert_proven(jointlot.solve("schedule-tight-10", solver=name), 8320.752)


def test_a_solver_added_through_pyomos_interface(tmp_path, monkeypatch):
    monkeypatch.setattr("jointlot.solvers.solver.OWN_BACK_ENDS", {})
    (tmp_path / "mine.toml").write_text('[mine]\ninterface = "highs"\n')
    result = jointlot.solve("schedule-tight-10", solver="mine", solvers_file=tmp_path / "mine.toml")
    assert result.solver == "mine"
    assert_proven(result, 8320.752)


def test_a_small_solve_does_not_pay_for_importing_scipy():
    script = "import sys, jointlot; jointlot.solve('karam-a'); print('scipy' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).split() == ["False"]
