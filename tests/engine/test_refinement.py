"""The refined MILPs: each holds every point of its program, and their bounds and files agree with other sources."""

import math
import time
from dataclasses import replace

import highspy
import numpy as np
import pyomo.environ as pyo
import pytest

from jointlot.algebra.normal import normal_cdf, normal_loss
from jointlot.core.evaluation import Evaluation
from jointlot.engine import terms
from jointlot.engine.curves import Curve
from jointlot.engine.exporting import as_milp
from jointlot.engine.incumbent import Incumbent
from jointlot.engine.milp import Milp, combined
from jointlot.engine.narrowing import narrow, shave_counts
from jointlot.engine.points import UNDEFINED, Evaluator
from jointlot.engine.program import read_program
from jointlot.engine.proof import prove
from jointlot.engine.relaxation import Knowledge, NoRelaxation, Relaxation
from jointlot.errors import InputError
from jointlot.reading.solvers_file import choose
from jointlot.search.problem import Problem
from jointlot.search.run import Run
from jointlot.search.settings import SearchSettings, SizeTuning
from jointlot.solvers.highs import run_apart
from jointlot.solvers.interface import Request, SearchStopped

slow = pytest.mark.slow


def priced(program, point):
    """The cost of a point, or infinity if it breaks a row."""
    try:
        (cost, *bodies), (_, *sizes) = Evaluator(program.terms).values(np.array(point))
    except UNDEFINED:
        return math.inf
    rows = zip(program.rows, bodies, sizes, strict=True)
    return (
        cost if all(row.low - 1e-9 * size <= body <= row.high + 1e-9 * size for row, body, size in rows) else math.inf
    )


def begin(model, method="whole", solver="highs", tunings=()):
    program = read_program(model)

    def check(_, point):
        cost = priced(program, point)
        return Evaluation({"cost": cost}, {}, []) if cost < math.inf else Evaluation({}, {}, ["a row is broken"])

    settings = SearchSettings(choose(solver, "milp"), 1e-4, method, tunings=tunings)
    run = Run.begin(Problem(None, check), settings, time.monotonic() + 120)
    return program, run, lambda point: not run.consider(tuple(point)).violations


def proven(model, **options):
    program, run, offer = begin(model, **options)
    prove(program, run, offer)
    return run


# Bands.

X = terms.variable(0, is_nonnegative=False)
CURVES = {
    "reciprocal": (X**-1, 0.01, 50),
    "root from 0": (X**0.5, 0, 3),
    "root that ends inside": ((-X + 1) ** 0.5, -2, 1.5),
    "root of a square, with a kink": (-(((X - 1) ** 2) ** 0.5), -1, 2),
    "cube": (X**3 - X * 2, -2, 2),
    "abs": (terms.call("abs", X), -1, 2),
    "decay": ((terms.call("exp", X) - X - 1) * X**-1, 1e-3, 2),
    "logarithm": (terms.call("log", X) * X, 1e-6, 1e8),
    "loss": (terms.call("normal_loss", X), -6, 30),
    "distribution": (terms.call("normal_cdf", X * 3 - 1), -4, 4),
    "narrow peak": (terms.call("exp", (X - 0.37) ** 2 * -1e5), 0, 1),
}


@pytest.mark.parametrize("name", CURVES)
def test_a_function_lies_in_its_bands(name):
    function, low, high = CURVES[name]
    random = np.random.default_rng(1)
    for cuts in 0, 3, 20:
        ends = np.sort([low, high, *random.uniform(low, high, cuts)])
        bands = Curve(function).bands(ends)
        assert np.isfinite([*bands.below, *bands.above]).all()
        for x in [*ends, *np.clip([0, 0.37, 1], low, high), *random.uniform(low, high, 200)]:
            if name == "root that ends inside" and x > 1:
                continue
            value = Evaluator([function]).values(np.array([x])).values[0]
            cell = np.searchsorted(ends[1:-1], x)
            assert bands.below[cell] <= value - np.interp(x, ends, bands.values) <= bands.above[cell]
            assert bands.least <= value <= bands.most


def test_the_band_of_a_square_is_a_quarter_of_the_squared_width():
    bands = Curve(X**2).bands(np.array([1.0, 3.0, 4.0]))
    assert bands.below == pytest.approx([-1, -0.25])
    assert bands.above == pytest.approx([0, 0], abs=1e-8)


def test_a_coefficient_that_a_solver_would_drop_widens_its_row():
    milp = Milp()
    milp.add(2.0, combined([(milp.column(), 1.0), (milp.column(0, 1e10), 1e-10)]), 2.0)
    assert milp.rows == [(1.0, {0: 1.0}, 2.0)]


# The relaxation.

COSTS = {
    "lots": lambda m: (300 / m.n + 20) * 900 / m.x + m.x * (1 + m.n * (1 - 0.3 / m.y)),
    "a count with many values": lambda m: m.many * m.x + 5000 / (m.many * m.y) + (m.many - 40.5) ** 2,
    "both signs": lambda m: m.z * m.x - m.z**3 * m.y + m.z / (m.x + m.y),
    "abs": lambda m: abs(m.z * m.y - 1) * m.x - abs(m.z) + pyo.sqrt(abs(m.z - 0.5)),
    "roots at 0": lambda m: pyo.sqrt(m.share * m.x) - pyo.sqrt(1 - m.share) * m.y + m.share**1.5,
    "a root with a gap": lambda m: -pyo.sqrt(m.z + m.y) * m.n,
    "a count in the exponent": lambda m: m.x * (m.y + 0.2) ** m.n - pyo.log(m.n * m.y + m.share),
    "normal": lambda m: pyo.sqrt(m.x) * normal_loss(m.z) * 9 / m.y + normal_cdf(m.z * m.share),
    "binaries": lambda m: m.on * m.n * m.z * m.x + (1 - m.on) * (pyo.exp(m.y) - 1 - m.y) / m.y + (m.on + m.n) * m.share,
    "large": lambda m: 3e8 * m.x * m.y + 7e11 / (m.x * m.n) + 1e-3 * m.share * m.z,
}


def bounded(cost):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(5, 400))
    m.y = pyo.Var(bounds=(0.4, 2.5))
    m.z = pyo.Var(bounds=(-2, 3))
    m.share = pyo.Var(bounds=(0, 1))
    m.n = pyo.Var(domain=pyo.Integers, bounds=(1, 6))
    m.many = pyo.Var(domain=pyo.Integers, bounds=(1, 90))
    m.on = pyo.Var(domain=pyo.Binary)
    m.room = pyo.Constraint(expr=m.x * m.y <= 600 + 300 * m.on)
    m.cost = pyo.Objective(expr=cost(m))
    return m


def feasible_points(program, random, number):
    """A quarter of the values are at an end of their range."""
    points = []
    while len(points) < number:
        point = np.clip(random.uniform(-1 / 6, 7 / 6, len(program.variables)), 0, 1)
        point = program.bounds.low + point * (program.bounds.high - program.bounds.low)
        point = np.where(program.is_whole, np.round(point), point)
        if priced(program, point) < math.inf:
            points.append(point)
    return points


def least_cost_at(relaxation, points):
    """Of the MILP, with the program's variables held at each point in turn."""
    model = pyo.ConcreteModel()
    columns = relaxation.milp.add_to(model, relaxation.cost)
    for point in points:
        for column, value in zip(columns, relaxation.columns_at(point), strict=False):
            column.bounds = value, value
        magnitude = abs(priced(relaxation.program, point)) + 1
        yield choose("highs", "milp").solve(model, Request(math.inf, 1e-9, magnitude=magnitude)).bound


@pytest.mark.parametrize("name", COSTS)
@pytest.mark.parametrize("seed", [0, *(pytest.param(seed, marks=slow) for seed in range(1, 6))])
def test_every_point_extends_to_a_solution_that_costs_no_more(name, seed):
    program = read_program(bounded(COSTS[name]))
    random = np.random.default_rng(seed)
    points = feasible_points(program, random, 8)
    known = Knowledge(program.bounds)
    first = Relaxation(program, known, None)
    for term, axis in first.axes.items():
        known.cells.cut(term, axis, random.uniform(*axis.ends[[0, -1]]))
    for point, least in zip(points, least_cost_at(Relaxation(program, known, points[0]), points), strict=True):
        cost = priced(program, point)
        assert -math.inf < least <= cost + 1e-6 * (abs(cost) + 1)


@pytest.mark.parametrize("name", COSTS)
def test_narrowing_keeps_every_point_within_the_ceiling(name):
    program = read_program(bounded(COSTS[name]))
    points = sorted(feasible_points(program, np.random.default_rng(2), 300), key=lambda each: priced(program, each))[:4]
    ceiling = priced(program, points[-1])
    known = Knowledge(program.bounds)
    for step in narrow, shave_counts, narrow:
        step(Relaxation(program, known, None), ceiling, lambda: False)
    for point, least in zip(points, least_cost_at(Relaxation(program, known, None), points), strict=True):
        assert ((known.ranges.low <= point) & (point <= known.ranges.high)).all()
        assert least <= ceiling + 1e-6 * (abs(ceiling) + 1)


def test_products_with_counts_are_exact():
    program = read_program(bounded(lambda m: m.z * m.on / m.n - m.n**2 * m.z))
    points = feasible_points(program, np.random.default_rng(3), 8)
    least = list(least_cost_at(Relaxation(program, Knowledge(program.bounds), None), points))
    assert least == pytest.approx([priced(program, point) for point in points], abs=1e-6)


def test_a_pole_within_the_ranges_is_refused_by_name():
    program = read_program(bounded(lambda m: 1 / (m.z - 1)))
    with pytest.raises(NoRelaxation, match="a term in z,"):
        Relaxation(program, Knowledge(program.bounds), None)


# Whole proofs, of models with no bounds but the natural ones. `scale` multiplies the demand.


def shipments(scale):
    m = pyo.ConcreteModel()
    m.n = pyo.Var(domain=pyo.PositiveIntegers)
    m.q = pyo.Var(domain=pyo.PositiveReals)
    m.base = pyo.Expression(expr=(350 / m.n + 30) * 800 * scale / m.q + m.q * (2 + 1.2 * m.n))
    return m


def plain(scale):
    m = shipments(scale)
    m.cost = pyo.Objective(expr=m.base)
    return m


def investment(scale):
    m = shipments(scale)
    m.setup = pyo.Var(bounds=(1, 350))
    saved = (350 - m.setup) * 800 * scale / (m.n * m.q)
    m.cost = pyo.Objective(expr=m.base - saved + 300 * scale**0.5 * pyo.log(350 / m.setup))
    return m


def service(scale):
    m = shipments(scale)
    m.k = pyo.Var(bounds=(0, 4))
    spread = 3 * scale**0.25 * pyo.sqrt(m.q + 10 * scale**0.5)
    m.cost = pyo.Objective(expr=m.base + spread * (4 * m.k + 8000 * scale**0.5 * normal_loss(m.k) / m.q))
    return m


def pricing(scale):
    m = shipments(scale)
    m.price = pyo.Var(bounds=(6, 60))
    demand = 9e4 * scale * m.price**-1.8
    logistics = (350 / m.n + 30) * demand / m.q + m.q * (2 + 1.2 * m.n)
    m.profit = pyo.Objective(expr=(m.price - 5) * demand - logistics / 10, sense=pyo.maximize)
    return m


def shared_room(scale):
    m = pyo.ConcreteModel()
    m.q = pyo.Var(range(3), domain=pyo.PositiveReals)
    m.room = pyo.Constraint(expr=sum((i + 1) * q for i, q in m.q.items()) <= 400 * scale**0.5)
    m.cost = pyo.Objective(expr=sum((50 + 20 * i) * 900 * scale / q + 2 * q for i, q in m.q.items()))
    return m


def common_cycle(scale):
    m = pyo.ConcreteModel()
    m.cycle = pyo.Var(domain=pyo.PositiveReals)
    m.n = pyo.Var(range(3), domain=pyo.Integers, bounds=(1, 12))
    buyers = (((15 + 9 * i) * n / m.cycle + (900 - 250 * i) * scale * m.cycle / n) for i, n in m.n.items())
    m.cost = pyo.Objective(expr=500 / m.cycle + 700 * scale * m.cycle + sum(buyers))
    return m


def spoilage(scale):
    m = pyo.ConcreteModel()
    m.cycle = pyo.Var(bounds=(0, 5))
    m.every = pyo.Var(range(3), [1, 2, 3], domain=pyo.Binary)
    m.once = pyo.Constraint(range(3), rule=lambda m, i: sum(m.every[i, :]) == 1)

    def option(i, t):
        return 40 / t + 9000 / 5**i * (pyo.exp(0.3 * t) - 1 - 0.3 * t) / t

    m.cost = pyo.Objective(
        expr=scale * (90 / m.cycle + sum(w * option(i, k * m.cycle) for (i, k), w in m.every.items()))
    )
    return m


def learning(scale):
    m = shipments(scale)
    m.rate = pyo.Var(bounds=(0.6, 0.95))
    effort = scale**0.5 * (500 * (1 - m.rate**m.n) / (m.n * (1 - m.rate)) + 900 * (1 - m.rate) ** 2)
    m.cost = pyo.Objective(expr=m.base + effort)
    return m


MODELS = [plain, investment, service, pricing, shared_room, common_cycle, spoilage, learning]
QUICK = [(plain, 1), (investment, 1e5), (shared_room, 0.05)]
CASES = [
    pytest.param(make, scale, marks=() if (make, scale) in QUICK else slow)
    for make in MODELS
    for scale in (0.05, 1, 1e5)
]


@pytest.mark.parametrize(("make", "scale"), CASES)
def test_the_bound_meets_the_plan_of_the_nonlinear_solver(make, scale):
    run = proven(make(scale))
    program, other, offer = begin(make(scale), method="minlp", solver="scip")
    other.budget.deadline = time.monotonic() + 5  # Its plan is wanted, and it need not prove that.
    prove(program, other, offer)
    plan = other.found.objective
    assert run.is_settled
    assert run.found.route == "refined-milps"
    assert plan - 2e-4 * abs(plan) <= run.found.bound <= plan + 1e-6 * abs(plan)


def solved_file(formulation, path):
    formulation.model.write(str(path), io_options={"symbolic_solver_labels": True})
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("mip_rel_gap", 1e-7)
    highs.readModel(str(path))
    run_apart(highs)
    assert highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    values = dict(zip(highs.getLp().col_names_, highs.getSolution().col_value, strict=True))
    return highs.getInfo().objective_function_value, values


@pytest.mark.parametrize("scale", [0.05, 1, 1e5])
def test_the_file_has_the_optimum_of_the_formula_in_the_users_units(scale, tmp_path):
    ordering = {n: (350 / n + 30) * 800 * scale for n in range(1, 50)}
    optimum, n = min((2 * math.sqrt(each * (2 + 1.2 * n)), n) for n, each in ordering.items())
    formulation, holds = as_milp(*begin(plain(scale)), 1e-3)
    cost, values = solved_file(formulation, tmp_path / "plain.lp")
    assert optimum * (1 - 1e-3) <= cost <= optimum * (1 + 1e-6)
    assert values["n"] == pytest.approx(n)
    assert values["q"] == pytest.approx(math.sqrt(ordering[n] / (2 + 1.2 * n)), rel=0.05)
    assert "0.1%" in holds


@pytest.mark.parametrize(("make", "scale"), CASES)
def test_the_optimum_of_the_file_is_within_its_tolerance(make, scale, tmp_path):
    found = proven(make(scale)).found
    cost, _ = solved_file(as_milp(*begin(make(scale)), 1e-3)[0], tmp_path / "model.lp")
    assert found.bound - 1e-3 * abs(found.bound) <= cost <= found.objective + 1e-6 * abs(found.objective)


def test_equations_that_leave_only_a_sliver_are_not_called_infeasible():
    m = pyo.ConcreteModel()
    m.many = pyo.Var(domain=pyo.Integers, bounds=(1, 3000))
    m.n = pyo.Var(domain=pyo.Integers, bounds=(1, 12))
    m.x = pyo.Var(bounds=(0, 10))
    m.one = pyo.Constraint(expr=pyo.exp(-m.n * m.x / 4.383255116848803) + (m.many - 1) ** 3 == 2460375.462153105)
    m.other = pyo.Constraint(expr=(m.many**2 - 1) ** 2 + m.x**2 == 342065036.4464152)
    m.cost = pyo.Objective(expr=m.n**2 - 1.3 * m.many * (m.n + m.many))
    run = proven(m)
    assert run.is_settled
    assert run.found.bound == pytest.approx(-24220.6, rel=1e-4)


def test_the_file_keeps_a_narrow_range_far_from_0(tmp_path):
    weights = [12, 7, 11, 8, 9, 14, 5, 6, 13, 10, 17, 19]
    m = pyo.ConcreteModel()
    m.time = pyo.Var(bounds=(1e7, 1e7 + 1))
    m.taken = pyo.Var(weights, domain=pyo.Binary)
    m.q = pyo.Var(bounds=(1, 50))
    m.weight = pyo.Constraint(expr=sum(weight * taken for weight, taken in m.taken.items()) == 40 + 10 * (m.time - 1e7))
    m.cost = pyo.Objective(expr=100 / m.q + m.q + sum(m.taken.values()) - 5 * (m.time - 1e7))
    cost, values = solved_file(as_milp(*begin(m), 1e-3)[0], tmp_path / "late.lp")
    assert cost == pytest.approx(18, rel=1e-3)
    assert values["time"] == pytest.approx(1e7 + 1, abs=1e-3)


def test_a_slight_gain_on_very_many_units_is_in_the_bound():
    m = pyo.ConcreteModel()
    m.n = pyo.Var(domain=pyo.Integers, bounds=(0, 1e10))
    m.q = pyo.Var(bounds=(1, 50))
    m.on = pyo.Var(domain=pyo.Binary)
    m.switch = pyo.Constraint(expr=m.n <= 1e10 * m.on)
    m.cost = pyo.Objective(expr=100 / m.q + m.q + m.on - 2e-10 * m.n)
    assert proven(m).found.bound <= 19


def test_a_term_may_cancel_to_a_curve():
    def cost(m):
        curve = m.y * pyo.exp(m.y)
        return curve * (1 + m.on * m.z) - curve * m.on * m.z

    program = read_program(bounded(cost))
    (least,) = least_cost_at(Relaxation(program, Knowledge(program.bounds), None), [program.bounds.low])
    assert least == pytest.approx(0.4 * math.exp(0.4))


def test_a_model_without_a_point_is_proven_so():
    m = bounded(COSTS["lots"])
    m.large = pyo.Constraint(expr=m.x * m.y >= 601 + 300 * m.on)
    assert proven(m).found.bound == math.inf
    program, run, offer = begin(m)
    with pytest.raises(SearchStopped):
        as_milp(program, run, offer, 1e-3)
    assert run.found.bound == math.inf


def test_the_size_limit_ends_the_proof_with_its_cause():
    small = (SizeTuning(most_entries=10),)
    run = proven(plain(1), tunings=small)
    assert not run.is_settled
    assert "more than 10 matrix entries" in run.found.ending.causes[0]
    with pytest.raises(InputError, match=r"within 0\.1% of the optimum.*more than 10 matrix entries"):
        as_milp(*begin(plain(1), tunings=small), 1e-3)


def test_an_export_without_time_says_so():
    program, run, offer = begin(plain(1))
    run.budget.deadline = time.monotonic()
    with pytest.raises(InputError, match="time limit"):
        as_milp(program, run, offer, 1e-3)


def test_a_bound_that_a_point_contradicts_is_not_used(monkeypatch):
    solve = Run.solve

    def overstated(run, formulation, **options):
        outcome = solve(run, formulation, **options)
        return replace(outcome, bound=2 * outcome.bound) if formulation.model.name == "relaxation" else outcome

    monkeypatch.setattr(Run, "solve", overstated)
    run = proven(plain(1))
    assert not run.is_settled
    assert "contradicts" in run.found.ending.causes[0]


def test_a_point_that_the_check_has_mended_refutes_no_bound_below_its_plan():
    program, run, offer = begin(plain(1))
    point = np.array([4.0, 120.0])
    assert offer(point)
    incumbent = Incumbent(program, run, offer, valid=[(0.9 * run.found.objective, point)])
    assert not incumbent.refutes(0.99 * run.found.objective, program.bounds)
    assert incumbent.refutes(1.01 * run.found.objective, program.bounds)
