"""No option in a solvers file can make `optimal`, `infeasible` or a bound false."""

from functools import partial

import pyomo.environ as pyo
import pytest

import jointlot
from jointlot.reading.solvers_file import catalog
from support import hidden_zero, slow

NAME, OPTIMUM = "schedule-tight-10", 8320.752


def solve(tmp_path, interface, options="", name=NAME, **settings):
    (path := tmp_path / "mine.toml").write_text(f'[mine]\ninterface = "{interface}"\noptions = {{ {options} }}\n')
    if not catalog(path)["mine"].version():
        pytest.skip(f"{interface} is not installed")
    return jointlot.solve(name, solver="mine", solvers_file=path, time_limit=20, **settings)


@pytest.mark.parametrize(
    ("interface", "options"),
    [
        ("highs", "mip_rel_gap = 0.3, mip_abs_gap = 1e4"),
        ("scip_direct", '"limits/gap" = 0.3, "limits/absgap" = 1e4'),
        ("cbc", "ratioGap = 0.3, allow = 1e4"),
        ("glpk", "mipgap = 0.3"),
        ("gurobi_persistent", "mipgap = 0.3, MIPGapAbs = 1e4"),
        ("cplex_direct", "mip_tolerances_mipgap = 0.3, mipgap = 0.3"),
        ("cplex_persistent", "mip_tolerances_absmipgap = 1e4"),
        ("xpress", "MIPRELSTOP = 0.3"),
    ],
)
def test_our_gap_wins(tmp_path, interface, options):
    result = solve(tmp_path, interface, options)
    assert (result.status, result.objective) == ("optimal", pytest.approx(OPTIMUM, rel=1e-4))
    assert result.bound <= OPTIMUM * (1 + 1e-6) and "is not used" in result.warnings[0]


def excluding(plan):
    """A rule against this very schedule. The same one shifted in time keeps it, so the optimum stays."""
    slots = [(row["name"], row["multiplier"], row["first_period"]) for row in plan["buyers"]]

    def extend(model):
        model.another = pyo.Constraint(expr=sum(model.assign[slot] for slot in slots) <= len(slots) - 1)

    return extend


@pytest.fixture(
    scope="module",
    params=[
        ("highs", "objective_bound = 1.0"),
        slow(("highs", "objective_target = 1e9")),
        ("highs", "mip_max_nodes = 0"),
        ("scip_direct", '"limits/nodes" = 0'),
        slow(("scip_direct", '"limits/primal" = 1e9')),
        ("cbc", "cutoff = 1"),
        slow(("cbc", "increment = 5000")),
        slow(("cbc", "maxSolutions = 1")),
        ("gurobi_persistent", "BestObjStop = 1e9"),
        ("gurobi_persistent", "BestBdStop = 1"),
        ("gurobi_persistent", "Cutoff = 1"),
        ("cplex_direct", "mip_tolerances_uppercutoff = 1"),
        ("cplex_direct", "mip_limits_solutions = 1"),
        ("xpress", "mipabscutoff = 1"),
    ],
    ids=" ".join,
)
def stopping_early(request, tmp_path_factory):
    """A way to solve with an option that stops the solver early, and its result without additions."""
    solve_so = partial(solve, tmp_path_factory.mktemp("solvers"), *request.param)
    return solve_so, solve_so()


def assert_nothing_false(result):
    assert result.status != "infeasible" and (result.bound or 0) <= OPTIMUM * (1 + 1e-6)


def test_a_stop_for_another_reason_proves_nothing(stopping_early):
    _, plain = stopping_early
    assert_nothing_false(plain)


@pytest.mark.parametrize("addition", ["row", slow("cost")])
def test_a_stop_for_another_reason_proves_nothing_with_additions(stopping_early, addition):
    solve_so, plain = stopping_early
    result = solve_so(extend=excluding(plain.plan) if addition == "row" else hidden_zero(800))
    assert result.statistics["models"] > plain.statistics["models"]  # A second search has run.
    assert_nothing_false(result)


@pytest.mark.parametrize(
    ("interface", "option"),
    [("highs", "solve_relaxation = true"), ("highs", "dual_feasibility_tolerance = 0.1"), ("glpk", 'nomip = ""')],
)
def test_options_that_change_the_problem_are_refused(tmp_path, interface, option):
    with pytest.raises(jointlot.InputError, match=f"mine.options.{option.split()[0]}"):
        solve(tmp_path, interface, option)


def test_gurobi_takes_the_minlp():
    pytest.importorskip("gurobipy")
    result = jointlot.solve("karam-a", solver="gurobi", method="minlp")
    assert (result.status, result.objective) == ("optimal", pytest.approx(2769.736))
    assert result.statistics["nodes"] > 0
