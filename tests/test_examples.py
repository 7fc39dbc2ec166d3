"""Runs each script of examples/, and holds its optima against enumeration with a line search."""

import json
import math
import runpy
from types import SimpleNamespace

import pytest
from scipy.optimize import minimize_scalar
from scipy.stats import norm

import jointlot
from support import ROOT, slow_but

EXAMPLES = ROOT / "examples"
NAMES = sorted(path.stem for path in EXAMPLES.glob("*.py"))
ADDITIONS = ["emissions_frontier", "fill_rate", "five_best_plans", "freight_tariff", "setup_investment"]
COUNTS = range(1, 41)


def text_of(page):
    return " ".join(page.read_text().split())


def least(cost, low, high):
    """The least of a function with one valley, which may lie at an end."""
    found = minimize_scalar(cost, bounds=(low, high), method="bounded", options={"xatol": 1e-9 * high})
    return min(found.fun, cost(low), cost(high))


def at_best_size(falling, rising):
    """The least of falling/q + rising·q."""
    return 2 * math.sqrt(falling * rising)


def fixed_costs(data, n):
    """Of setups and shipments, per shipment."""
    return data.SETUP_COST / n + data.SHIPMENT_COST


def vendor_stock(data, n, demand):
    """Per unit in a shipment: the stock of both parties, less the buyer's half."""
    busy = demand / data.PRODUCTION_RATE
    return busy + n * (1 - busy) / 2 - 1 / 2


def equal_shipments(data, n, demand, buyer_holding, more_holding=0):
    holding = data.VENDOR_HOLDING * vendor_stock(data, n, demand) + buyer_holding / 2 + more_holding
    return at_best_size(fixed_costs(data, n) * demand, holding)


def backorders(data):
    """At the best backlog, the buyer's two rates act as one."""
    blended = 1 / (1 / data.BUYER_HOLDING + 1 / data.WAITING_COST)
    return [min(equal_shipments(data, n, data.DEMAND, rate) for n in COUNTS) for rate in (blended, data.BUYER_HOLDING)]


def consignment(data):
    def cost(n, consigned):
        both = vendor_stock(data, n, data.DEMAND) + 1 / 2
        at_vendor = data.DEMAND / data.PRODUCTION_RATE / 2 if consigned else both - 1 / 2
        buyer_rate = data.BUYER_STORAGE + (data.VENDOR_INTEREST if consigned else data.BUYER_INTEREST)
        holding = (data.VENDOR_STORAGE + data.VENDOR_INTEREST) * at_vendor + buyer_rate * (both - at_vendor)
        return at_best_size(fixed_costs(data, n) * data.DEMAND, holding)

    return sorted(min(cost(n, consigned) for n in COUNTS) for consigned in (False, True))


def decay(data):
    def cost(n, interval, rate):
        size = data.DEMAND * math.expm1(rate * interval) / rate
        lost = size - data.DEMAND * interval
        per_shipment = fixed_costs(data, n) + (data.UNIT_COST + data.BUYER_HOLDING / rate) * lost
        return per_shipment / interval + data.VENDOR_HOLDING * size * vendor_stock(data, n, size / interval)

    def best(n, rate):
        return least(lambda interval: cost(n, interval, rate), 1 / 365, 60 / 365)

    return [min(best(n, rate) for n in COUNTS) for rate in (2, 0.2)]


def growing_shipments(data):
    """The shipments are summed one by one, with no geometric series."""
    busy = data.DEMAND / data.PRODUCTION_RATE

    def cost(n, growth):
        sizes = [growth**j for j in range(n)]
        lot = sum(sizes)
        at_buyer = sum(size**2 for size in sizes) / (2 * lot)
        at_vendor = busy * sizes[0] + (1 - busy) * lot / 2 - at_buyer
        holding = data.VENDOR_HOLDING * at_vendor + data.BUYER_HOLDING * at_buyer
        return at_best_size(n * fixed_costs(data, n) * data.DEMAND / lot, holding)

    def best(n):
        return least(lambda growth: cost(n, growth), 1.001, 1 / busy)

    return [min(map(best, COUNTS)), min(cost(n, 1 / busy) for n in COUNTS)]


def lead_time(data):
    """The cost is concave in the days saved, so the cheapest steps are hurried in full and the others not at all."""
    steps = sorted(data.MOST_SAVED, key=data.PER_DAY_SAVED.get)

    def best(n, hurried):
        std = data.DAILY_STD * math.sqrt(data.USUAL_DAYS - sum(data.MOST_SAVED[step] for step in hurried))
        fixed = fixed_costs(data, n) + sum(data.MOST_SAVED[step] * data.PER_DAY_SAVED[step] for step in hurried)
        holding = data.VENDOR_HOLDING * vendor_stock(data, n, data.DEMAND) + data.BUYER_HOLDING / 2

        def cost(k):
            shortage = data.SHORTAGE_COST * std * (norm.pdf(k) - k * norm.sf(k))
            return at_best_size((fixed + shortage) * data.DEMAND, holding) + data.BUYER_HOLDING * k * std

        return least(cost, 0, 6)

    return [min(best(n, steps[:count]) for n in COUNTS for count in range(len(steps) + 1))]


def pricing(data):
    def loss(n, price):
        demand = data.MARKET - data.LOST_PER_PRICE * price
        return equal_shipments(data, n, demand, data.BUYER_HOLDING) - (price - data.UNIT_COST) * demand

    highest = data.MARKET / data.LOST_PER_PRICE

    def best(n):
        return least(lambda price: loss(n, price), data.UNIT_COST, highest)

    return [-min(map(best, COUNTS)), -min(loss(n, (highest + data.UNIT_COST) / 2) for n in COUNTS)]


def production_rate(data):
    """By the paper's own search at each rate. Each count has a valley of its own, so a grid finds the deepest."""

    def cost(rate):
        instance = jointlot.load("an-lee-example-1", {"vendor.production_rate": float(rate)})
        wear = data.WEAR * (rate / data.DESIGN_RATE - 1) ** 2 * instance.buyer.demand
        return jointlot.solve(instance).objective + wear

    near = min(range(1500, 4001, 50), key=cost)
    return [least(cost, max(near - 50, 1500), min(near + 50, 4000)), cost(data.DESIGN_RATE)]


def quality(data):
    def cost(n, halvings):
        rework = data.REWORK_COST * data.DEMAND * data.RISK_TODAY / 2**halvings * n / 2
        return equal_shipments(data, n, data.DEMAND, data.BUYER_HOLDING, rework) + data.PER_HALVING * halvings

    def best(n):
        return least(lambda halvings: cost(n, halvings), 0, 20)

    return [min(map(best, COUNTS)), min(cost(n, 0) for n in COUNTS)]


ORACLES = {
    oracle.__name__: oracle
    for oracle in (backorders, consignment, decay, growing_shipments, lead_time, pricing, production_rate, quality)
}
"""From a script's constants to the optimum of each of its solves, in order."""


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    """Runs a script, all of whose solves must be proven. Gives its constants, its results and its last line."""
    monkeypatch.chdir(tmp_path)
    solve, results = jointlot.solve, []

    def recorded(*arguments, **options):
        results.append(solve(*arguments, **options))
        return results[-1]

    def run_script(name):
        with monkeypatch.context() as patch:
            patch.setattr(jointlot, "solve", recorded)
            names = runpy.run_path(str(EXAMPLES / f"{name}.py"), run_name="__main__")
        assert {result.status for result in results} == {"optimal"}
        return SimpleNamespace(**names), results, capsys.readouterr().out.splitlines()[-1]

    return run_script


def test_each_script_is_tested_and_listed():
    assert sorted([*ORACLES, *ADDITIONS]) == NAMES
    assert [name for name in NAMES if f"]({name}.py)" not in text_of(EXAMPLES / "README.md")] == []


@pytest.mark.parametrize("name", slow_but(list(ORACLES), "backorders", "consignment", "quality"))
def test_a_follow_up_finds_the_optimum_and_what_the_index_says(name, run):
    data, results, finding = run(name)
    for result, optimum in zip(results, ORACLES[name](data), strict=True):
        assert result.objective == pytest.approx(optimum, rel=1e-4)
        sign = -1 if result.sense == "maximize" else 1
        assert sign * (result.bound - optimum) <= 2e-6 * optimum
    assert finding in text_of(EXAMPLES / "README.md")


def test_a_follow_up_is_a_file_for_the_command_too(cli):
    path = EXAMPLES / "backorders.py"
    optimum, _ = backorders(SimpleNamespace(**runpy.run_path(str(path))))
    solved = cli("solve", path, "--json").json
    assert (solved["status"], solved["objective"]) == ("optimal", pytest.approx(optimum, rel=1e-4))


@pytest.mark.parametrize("name", slow_but(ADDITIONS, "freight_tariff"))
def test_a_study_of_additions_finds_what_the_docs_say(name, run):
    _, _, finding = run(name)
    assert finding in text_of(ROOT / "docs" / "additions.md")


def test_the_notebook_runs(capsys, monkeypatch):
    monkeypatch.setenv("MPLBACKEND", "Agg")
    cells = json.loads((EXAMPLES / "fill_rate.ipynb").read_text())["cells"]
    exec("\n".join("".join(cell["source"]) for cell in cells if cell["cell_type"] == "code"), {})
    assert capsys.readouterr().out.strip() in text_of(ROOT / "docs" / "additions.md")
