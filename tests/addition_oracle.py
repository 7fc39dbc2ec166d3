"""Random additions, and the optimum with them by enumeration, from the formulas alone.

An addition is a function of a plan's *view*: a few amounts that are Pyomo expressions for the product and arrays over a
grid of cycles for the enumeration. So both get the same formula, and share nothing else.
"""

import functools
import itertools
import math
from types import SimpleNamespace

import numpy as np
import pyomo.environ as pyo
from scipy.stats import norm

import jointlot
from network_oracle import forests, random_network
from schedule_oracle import limited_costs, random_limits, random_schedule

KINDS = (
    "price",
    "cap",
    "floor",
    "short",
    "long",
    "fixed",
    "charge",
    "rebate",
    "excess",
    "tariff",
    "square",
    "root",
    "bowl",
)
MODELS = "schedule", "schedule-limits", "equal-shipments", "network", "warehouse", "stochastic"
ZOOMS = 3
POINTS = 400


def least(cost_at, low, high):
    """Of a function that is infinite where a limit is broken. Each promising dip of a grid is searched again, finer."""

    def zoom(grid, depth):
        costs = cost_at(grid)
        best = costs.min()
        if depth == ZOOMS or not math.isfinite(best):
            return best
        padded = np.concatenate([[math.inf], costs, [math.inf]])
        dips = np.flatnonzero((costs <= padded[:-2]) & (costs < padded[2:]) & (costs <= best + 0.03 * abs(best)))
        ends = ((grid[max(at - 1, 0)], grid[min(at + 1, len(grid) - 1)]) for at in dips[:6])
        return min([best, *(zoom(np.linspace(*pair, 41), depth + 1) for pair in ends)])

    return zoom(np.geomspace(low, high, POINTS), 0)


def draw(rng, model):
    """An instance, and a function that gives each of its patterns: from cycles to the paper's cost and the view."""
    if model in ("schedule", "schedule-limits"):
        raw = random_limits(rng) if model == "schedule-limits" else random_schedule(rng)
        raw["buyers"] = raw["buyers"][:3]
        raw["options"] = {key: raw["options"][key] for key in ("scenario", "policy")} | {"max_multiplier": 4}
        return raw, _schedules(raw)
    if model == "equal-shipments":
        raw = random_schedule(rng, model)
        raw["options"] = {"scenario": "vmi", "policy": model}
        raw["vendor"]["production_rate"] = rng.choice([2, 4]) * sum(buyer["demand"] for buyer in raw["buyers"])
        return raw, _equal_shipments(raw)
    if model == "network":
        raw = random_network(rng, 3)
        raw["buyers"] = [buyer | {"warehouse_capacity": math.inf} for buyer in raw["buyers"]]
        return raw, _networks(raw)
    vendor = {"production_rate": rng.choice([1500, 3200]), "setup_cost": rng.choice([100, 400]), "holding_cost": 4}
    buyer = {"demand": 1000, "shipment_cost": rng.choice([25, 60]), "holding_cost": rng.choice([4, 5, 9])}
    if model == "warehouse":
        vendor["space_cost"] = rng.choice([0, 1])
        raw = {
            "model": model,
            "vendor": vendor,
            "buyer": buyer | {"space_cost": 2},
            "options": {"policy": "as-produced"},
        }
        return raw, _warehouses(raw)
    buyer |= {"order_cost": 50, "demand_std": rng.choice([0, 5, 80]), "backorder_cost": 100, "fixed_delay": 0.01}
    raw = {"model": model, "vendor": vendor, "buyer": buyer}
    return raw, _policies(raw)


def view_of(model):
    """`cycle`; `loads` per time unit; `stock`, which grows with the cycle; and `choice`, a whole number."""
    kind = model.instance.model
    if kind == "cross-shipment":
        cycle = model.cycle_time
        loads = sum(model.direct_count.values()) + sum(model.lane_count.values())
        return _view(
            cycle, loads / cycle, model.direct_flow[model.buyers.first()] + cycle, sum(model.direct_used.values())
        )
    if kind == "schedule" and not model.instance.equal_shipments:
        period = model.basic_period
        deliveries = sum(w / k for (_, k, _), w in model.assign.items())
        multipliers = sum(k * w for (_, k, _), w in model.assign.items())
        return _view(period, deliveries / period, multipliers * period, sum(model.setup.values()))
    if kind == "schedule":
        return _view(model.cycle_time, model.shipments / model.cycle_time, model.cycle_time, model.shipments)
    if kind == "warehouse":
        return _view(model.lot_size, 1000 * model.shipments / model.lot_size, model.buyer_space, model.shipments)
    return _view(model.shipment_size, 1000 / model.shipment_size, model.lot_size, model.shipments)


def _view(cycle, loads, stock, choice):
    return SimpleNamespace(cycle=cycle, loads=loads, stock=stock, choice=choice)


def _schedules(raw):
    for slots in itertools.product([(k, j) for k in (1, 2, 4) for j in range(k)], repeat=len(raw["buyers"])):
        if slots[0][1]:
            continue  # No view tells a schedule from the same one shifted in time.
        setups = sum(any(t % k == j for k, j in slots) for t in range(4))

        def pattern(periods, slots=slots, setups=setups):
            loads = sum(1 / k for k, _ in slots) / periods
            return limited_costs(raw, slots, periods), _view(periods, loads, sum(k for k, _ in slots) * periods, setups)

        yield pattern


def _equal_shipments(raw):
    vendor = raw["vendor"]
    rate = vendor["production_rate"]
    load = sum(b["demand"] for b in raw["buyers"]) / rate
    for n in range(1, 200):

        def pattern(cycles, n=n):
            cost = vendor["setup_cost"] / cycles
            for b in raw["buyers"]:
                size = b["demand"] * cycles / n
                cost = cost + n * (b["order_cost"] + b["release_cost"]) / cycles
                cost += vendor["holding_cost"] * size * b["demand"] / rate / 2
                cost += b["capital_cost"] * size / 2 * (1 + (n - 1) * (1 - load))
            fits = vendor["setup_time"] + load * cycles <= cycles
            return np.where(fits, cost, math.inf), _view(cycles, n / cycles, cycles, n)

        yield pattern


def _networks(raw):
    """No drawn addition gains from another load. So a hub's count is a little above its need, or below its best."""
    for forest, flows in forests(raw):
        hubs = [name for name, (source, _) in forest.items() if source is None]
        for steps in itertools.product(range(-2, {1: 30, 2: 12, 3: 6}[len(hubs)]), repeat=len(hubs)):
            yield functools.partial(_network, raw, forest, flows, dict(zip(hubs, steps, strict=True)))


def _network(raw, forest, flows, steps, cycles):
    vendor = raw["vendor"]
    rate = vendor["production_rate"]
    cost = vendor["setup_cost"] / cycles
    loads = 0
    for buyer in raw["buyers"]:
        name, d, h = buyer["name"], buyer["demand"], buyer["holding_cost"]
        lane, x = forest[name][1], flows[name]
        truck = (lane or buyer).get("truck_capacity", math.inf)
        if not lane:
            truck = min(truck, vendor.get("warehouse_capacity", math.inf))
        n = np.maximum(np.ceil(x * cycles / truck - 1e-12), 1)
        if not lane:
            divided = (vendor["holding_cost"] * x - h * (x - 2 * d)) * x * cycles / (2 * rate)
            best = np.ceil(np.sqrt(np.maximum(divided, 0) * cycles / buyer["order_cost"] + 0.25) - 0.5)
            n = n + steps[name] if steps[name] >= 0 else np.maximum(n, best + steps[name] + 1)
            q = x * cycles / n
            cost += vendor["holding_cost"] * x * q / (2 * rate) + h * (n - 1) * q * (x - 2 * d) / (2 * rate)
        loads = loads + n
        cost += n * (lane["cost"] if lane else buyer["order_cost"]) / cycles + h * d * cycles / 2
    direct = flows["B0"] * ("B0" in steps)
    return cost, _view(cycles, loads / cycles, (direct + 1) * cycles, len(steps))


def _warehouses(raw):
    vendor, buyer = raw["vendor"], raw["buyer"]
    growth = vendor["production_rate"] / 1000
    for n in range(1, 80):
        shares = growth ** np.arange(n) / (growth ** np.arange(n)).sum()

        def pattern(lots, n=n, shares=shares):
            at_buyer = lots * (shares @ shares) / 2
            holding = (buyer["holding_cost"] + vendor["holding_cost"] / growth) * at_buyer
            peak = lots * shares[-1]
            cost = (vendor["setup_cost"] + n * buyer["shipment_cost"]) * 1000 / lots + holding
            return cost + (vendor["space_cost"] + 2) * peak, _view(lots, 1000 * n / lots, peak, n)

        yield pattern


def _policies(raw):
    vendor, buyer = raw["vendor"], raw["buyer"]
    load = 1000 / vendor["production_rate"]
    for n in range(1, 80):

        def pattern(sizes, n=n):
            std = buyer["demand_std"] * np.sqrt(sizes / vendor["production_rate"] + 0.01)
            k = norm.isf(np.minimum(buyer["holding_cost"] * sizes / 100_000, 0.5))
            short = std * (norm.pdf(k) - k * norm.sf(k))
            cost = 1000 / sizes * (buyer["shipment_cost"] + 100 * short + (50 + vendor["setup_cost"]) / n)
            cost += buyer["holding_cost"] * (sizes / 2 + k * std) + 4 * sizes / 2 * (n * (1 - load) - 1 + 2 * load)
            return cost, _view(sizes, 1000 / sizes, n * sizes, n)

        yield pattern


def typical(raw):
    """The view and the cost of the plain optimum, to draw additions that matter. None if there is no plan."""
    plain = jointlot.solve(raw)
    if plain.plan is None:
        return None

    def report(model):
        for name, amount in vars(view_of(model)).items():
            model.add_component(f"seen_{name}", pyo.Expression(expr=amount))

    values = jointlot.evaluate(raw, plain, extend=report).values
    return SimpleNamespace(cost=plain.objective, **{name[5:]: value for name, value in values.items()})


def random_addition(rng, kind, usual):
    """Returns `extend`, the added cost of a view (infinite where a row is broken), and a fixed cycle or None."""
    money = usual.cost * rng.choice([0.05, 0.3, 1])
    less, more = rng.choice([0.5, 0.8, 0.95]), rng.choice([1.1, 1.5, 3])
    per_load = money / usual.loads
    terms = {
        "price": lambda v: per_load * v.loads,
        "charge": lambda v: money / 3 * v.choice + money * v.stock / usual.stock,
        "rent": lambda v: money * v.cycle / usual.cycle,
        "rebate": lambda v: per_load * v.loads - 1.5 * money,
        "square": lambda v: money * (v.loads / usual.loads) ** 2,
        "root": lambda v: money * (v.stock / usual.stock) ** 0.5,
        "bowl": lambda v: money * (v.cycle / usual.cycle - more) ** 2,
    }
    rows = {
        "cap": lambda v: v.loads <= less * usual.loads,
        "floor": lambda v: v.cycle * v.choice >= more * usual.cycle * usual.choice,
        "short": lambda v: v.stock <= less * usual.stock,
        "long": lambda v: v.cycle >= 2 * more * usual.cycle,
    }
    if kind in terms:

        def extend(model):
            model.cost.expr += terms[kind](view_of(model))

        return extend, terms[kind], None
    if kind in rows:

        def extend(model):
            model.mine = pyo.Constraint(expr=rows[kind](view_of(model)))

        return extend, lambda v: np.where(rows[kind](v), 0, math.inf), None
    if kind == "fixed":
        cycle = float(f"{usual.cycle * rng.choice([less, more]):.2g}")
        return lambda model: view_of(model).cycle.fix(cycle), lambda v: 0, cycle
    if kind == "excess":

        def extend(model):
            model.excess = pyo.Var(domain=pyo.NonNegativeReals)
            model.beyond = pyo.Constraint(expr=model.excess >= view_of(model).loads - less * usual.loads)
            model.cost.expr += per_load * model.excess

        return extend, lambda v: per_load * np.maximum(v.loads - less * usual.loads, 0), None

    def extend(model):
        model.large = pyo.Var(domain=pyo.Binary)
        model.earned = pyo.Constraint(expr=view_of(model).cycle >= more * usual.cycle * model.large)
        model.cost.expr -= money / 4 * model.large

    return extend, lambda v: np.where(v.cycle >= more * usual.cycle, -money / 4, 0), None


def best_with(patterns, added, usual, fixed_cycle):
    def total(pattern, cycles):
        cost, view = pattern(cycles)
        return cost + added(view)

    if fixed_cycle:
        return min(total(pattern, np.array([fixed_cycle]))[0] for pattern in patterns)
    span = usual.cycle / 30, usual.cycle * 40
    rough = [(total(pattern, np.geomspace(*span, POINTS)).min(), pattern) for pattern in patterns]
    best = min(cost for cost, _ in rough)
    close = (pattern for cost, pattern in rough if cost <= best + 0.05 * (abs(best) + usual.cost) < math.inf)
    on_grid = min((least(lambda cycles, p=pattern: total(p, cycles), *span) for pattern in close), default=math.inf)

    # A drawn row and a limit of the data may meet in just one cycle, which no grid hits.
    ties = usual.cycle * np.array([0.25, 0.5, 1, 2, 4])
    at_ties = (p(ties)[0] + added(p(ties * hair)[1]) for p in patterns for hair in (1 - 1e-9, 1 + 1e-9))
    return min([on_grid, *(costs.min() for costs in at_ties)])
