"""Schedules by enumeration, from the formulas alone."""

import itertools
import math

import numpy as np

SLACK = 1 + 1e-10


def random_schedule(rng, policy="power-of-two"):
    count = rng.randint(1, 4)
    buyers = [
        {
            "name": f"B{n}",
            "demand": round(10 ** rng.uniform(1.5, 3.3)),
            "order_cost": round(10 ** rng.uniform(0.5, 2.8)),
            "capital_cost": rng.uniform(0.5, 6),
            "receiving_cost": rng.choice([0, 20]),
            "storage_cost": rng.choice([0, 2]),
            "release_cost": rng.choice([0, 5]),
        }
        for n in range(count)
    ]
    load = rng.choice([0, 0.2, 0.5, 0.8, 0.9, 0.97])
    vendor = {
        "production_rate": sum(b["demand"] for b in buyers) / load if load else math.inf,
        "setup_cost": rng.choice([0, 10, 100, 1000]),
        "holding_cost": rng.choice([0, 4]),
        "setup_time": rng.choice([0, 0.002, 0.02, 0.1]),
    }
    largest = {"power-of-two": 8 if count < 4 else 4, "general-integer": 4 if count < 4 else 3}.get(policy, 1)
    options = {"scenario": rng.choice(["vmi", "centralized"]), "policy": policy, "max_multiplier": largest}
    if rng.random() < 0.25:
        options["basic_period"] = rng.choice([0.02, 0.1, 0.3])
    return {"model": "schedule", "buyers": buyers, "vendor": vendor, "options": options}


def _coefficients(raw):
    shared = raw["options"]["scenario"] == "centralized"
    for b in raw["buyers"]:
        ordering = b["order_cost"] + b["release_cost"] + shared * b["receiving_cost"]
        yield b["demand"], ordering, b["capital_cost"] + shared * b["storage_cost"]


def _least(fixed, holding, shortest, options):
    period, step = options.get("basic_period"), options.get("time_step")
    if step and not period:
        first = max(math.ceil(shortest / step - 1e-9), 1)
        last = max(first, math.ceil(math.sqrt(fixed / holding) / step))
        return min(fixed / (n * step) + holding * n * step for n in range(max(first, last - 2), last + 2))
    if period and period < shortest * (1 - 1e-12):
        return math.inf
    period = period or max(math.sqrt(fixed / holding), shortest)
    return fixed / period + holding * period


def best_schedule(raw, allowed=lambda slots: True):
    vendor, options = raw["vendor"], raw["options"]
    rate, setup, rows = vendor["production_rate"], vendor["setup_time"], list(_coefficients(raw))
    multipliers = range(1, options["max_multiplier"] + 1)
    if options["policy"] == "power-of-two":
        multipliers = [k for k in multipliers if k & (k - 1) == 0]
    horizon, best = math.lcm(*multipliers), math.inf
    for slots in itertools.product([(k, j) for k in multipliers for j in range(k)], repeat=len(rows)):
        made = [sum(d * k for (d, _, _), (k, j) in zip(rows, slots, strict=True) if t % k == j) for t in range(horizon)]
        peak = max(made) / rate
        if peak > 1 or (peak == 1 and setup) or not allowed(slots):
            continue
        fixed, holding = vendor["setup_cost"] * sum(map(bool, made)) / horizon, 0
        for (d, a, h), (k, _) in zip(rows, slots, strict=True):
            fixed += a / k
            holding += (vendor["holding_cost"] * d / rate + h) * d * k / 2
        best = min(best, _least(fixed, holding, setup and setup / (1 - peak), options))
    return best


def best_equal_shipments(raw, counts=range(1, 3000)):
    vendor, rows = raw["vendor"], list(_coefficients(raw))
    rate = vendor["production_rate"]
    load = sum(d for d, _, _ in rows) / rate
    return min(
        _least(
            vendor["setup_cost"] + n * sum(a for _, a, _ in rows),
            sum(
                vendor["holding_cost"] * d * d / (2 * rate * n) + h * d * (1 - load + load / n) / 2 for d, _, h in rows
            ),
            vendor["setup_time"] / (1 - load),
            raw["options"],
        )
        for n in counts
    )


def random_limits(rng, policy="power-of-two"):
    """Up to three buyers, with limits drawn around their own economic lots, so that they bind or clash."""
    raw = random_schedule(rng, policy)
    raw["buyers"], vendor, options = raw["buyers"][:3], raw["vendor"], raw["options"]
    options["max_multiplier"] = 4 if policy == "power-of-two" else 3
    vendor["setup_time"] = rng.choice([0, 0, 0.002, 0.01])
    share = rng.choice([0.2, 0.5, 0.8])
    for b in raw["buyers"]:
        time = math.sqrt(2 * (b["order_cost"] + vendor["setup_cost"] / 3) / b["capital_cost"] / b["demand"])
        lot = time * b["demand"]
        drawn = {
            "truck_capacity": round(lot * rng.uniform(0.2, 1.2)) + 1,
            "warehouse_capacity": round(lot * rng.uniform(0.6, 1.6)) + 1,
            "min_shipment": round(lot * rng.uniform(0.2, 1.1) ** 2),
            "max_interval": round(time * rng.uniform(0.6, 2), 3),
            "setup_time": round(time * rng.uniform(0, 0.1), 4),
            "production_rate": b["demand"] * rng.uniform(3.3, 9),
            "trip_time": round(time * rng.uniform(0.05, 0.5), 4),
        }
        b |= {key: value for key, value in drawn.items() if rng.random() < share}
    if rng.random() < 0.7:
        vendor["fleet"] = rng.randint(1, 2)
    if "basic_period" not in options and rng.random() < 0.25:
        options["time_step"] = rng.choice([1 / 365, 7 / 365, 0.05])
    return raw


def limited_costs(raw, slots, periods):
    """The cost of a schedule at each of some periods, which is infinite where it breaks a limit."""
    vendor, horizon, inf = raw["vendor"], math.lcm(*(k for k, _ in slots)), math.inf
    line, trips = np.zeros((2, horizon, len(periods)))
    cost, fits, busy = np.zeros(len(periods)), np.full(len(periods), True), np.zeros(horizon)
    for b, (d, a, h), (k, j) in zip(raw["buyers"], _coefficients(raw), slots, strict=True):
        size, rate = d * k * periods, b.get("production_rate", vendor["production_rate"])
        trucks = np.maximum(np.ceil(size / b.get("truck_capacity", inf) - 1e-10), 1)
        cost += (a + (trucks - 1) * b["order_cost"]) / (k * periods) + (
            vendor["holding_cost"] * d / rate + h
        ) * size / 2
        fits &= (b.get("min_shipment", 0) <= size * SLACK) & (size <= b.get("warehouse_capacity", inf) * SLACK)
        fits &= k * periods <= b.get("max_interval", inf) * SLACK
        line[j::k] += b.get("setup_time", 0) + size / rate
        trips[j::k] += trucks * b.get("trip_time", 0)
        busy[j::k] = 1
    fits &= vendor["setup_time"] + line.max(axis=0) <= periods * SLACK
    fits &= trips.max(axis=0) <= vendor.get("fleet", inf) * periods * SLACK
    return np.where(fits, cost + vendor["setup_cost"] * busy.mean() / periods, inf)


def _corners(raw, slots):
    """Every period at which a limit starts to bind, or a truck is just full."""
    vendor, rows = raw["vendor"], list(zip(raw["buyers"], slots, strict=True))
    found, full = [], [1e-9]
    for b, (k, _) in rows:
        found += [b.get(key, 0) / b["demand"] / k for key in ("min_shipment", "warehouse_capacity")]
        found += [b.get("max_interval", 0) / k]
        full += [n * b["truck_capacity"] / b["demand"] / k for n in range(1, 150) if "truck_capacity" in b]
    at = np.array(full) * (1 + 1e-7)
    for t in range(math.lcm(*(k for k, _ in slots))):
        due = [(b, k) for b, (k, j) in rows if t % k == j]
        load = sum(b["demand"] * k / b.get("production_rate", vendor["production_rate"]) for b, k in due)
        found += [(vendor["setup_time"] + sum(b.get("setup_time", 0) for b, _ in due)) / (1 - load)] if load < 1 else []
        trucks = ((b, np.maximum(np.ceil(b["demand"] * k * at / b.get("truck_capacity", math.inf)), 1)) for b, k in due)
        found += list(sum((n * b.get("trip_time", 0) for b, n in trucks), 0 * at) / vendor.get("fleet", math.inf))
    return [period for period in found + full[1:] if period > 0]


def best_with_limits(raw, allowed=lambda slots: True):
    """A smooth minimum lies within 1e-6 of the fine grid's, and any other lies on a corner."""
    options, multipliers = raw["options"], {"power-of-two": (1, 2, 4), "general-integer": (1, 2, 3)}
    grid, free = np.geomspace(1e-3, 100, 4500), False
    if period := options.get("basic_period"):
        grid = np.array([period])
    elif step := options.get("time_step"):
        grid = step * np.arange(1, 20 / step)
    else:
        free = True
    every = [(k, j) for k in multipliers[options["policy"]] for j in range(k)]
    schedules = filter(allowed, itertools.product(every, repeat=len(raw["buyers"])))
    costs = (limited_costs(raw, s, np.append(grid, _corners(raw, s) if free else [])).min() for s in schedules)
    return min(costs, default=math.inf)
