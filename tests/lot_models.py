"""Small models of a user's own, whose optima are known in closed form. It also serves as a command's FILE.py."""

import math

import pyomo.environ as pyo


def model():
    """One vendor and one buyer, with equal shipments."""
    m = pyo.ConcreteModel()
    m.K = pyo.Param(initialize=400, mutable=True, within=pyo.NonNegativeReals)
    m.n = pyo.Var(domain=pyo.PositiveIntegers)
    m.q = pyo.Var(domain=pyo.PositiveReals)
    m.lot = pyo.Expression(expr=m.n * m.q)
    m.cost = pyo.Objective(expr=(m.K / m.n + 25) * 1000 / m.q + m.q * (1.75 + 1.375 * m.n))
    return m


def best_lots(setup_cost=400):
    """The least cost of `model`, with its n and q."""
    rates = {n: ((setup_cost / n + 25) * 1000, 1.75 + 1.375 * n) for n in range(1, 100)}
    return min((2 * math.sqrt(a * b), n, math.sqrt(a / b)) for n, (a, b) in rates.items())


def with_profit():
    """Its optimum is 5000 less that of `model`."""
    m = model()
    m.cost.deactivate()
    m.profit = pyo.Objective(expr=5000 - m.cost.expr, sense=pyo.maximize)
    return m


def mix():
    """A linear model. Two shifts give 20 hours, which make 6 of A and 4 of B: 18 + 16 - 2·3 + 7 = 35."""
    m = pyo.ConcreteModel("mix")
    m.margin = pyo.Param(["A", "B b"], initialize={"A": 3, "B b": 4}, mutable=True)
    m.make = pyo.Var(["A", "B b"], domain=pyo.NonNegativeReals)
    m.shifts = pyo.Var(domain=pyo.NonNegativeIntegers, bounds=(0, 2))
    m.hours = pyo.Constraint(expr=2 * m.make["A"] + 2 * m.make["B b"] <= 10 * m.shifts)
    m.market = pyo.Constraint(expr=m.make["B b"] <= 4)
    m.profit = pyo.Objective(expr=pyo.sum_product(m.margin, m.make) - 3 * m.shifts + 7, sense=pyo.maximize)
    return m
