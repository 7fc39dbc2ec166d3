"""Schedules by enumeration, from the formulas alone."""

import itertools
import math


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
