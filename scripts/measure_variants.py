"""Times what no instance file holds: examples with changed data. It prints CSV."""

import csv
import sys
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from typing import Any

import jointlot

TIERS = [[0, 0], [200, 100], [600, 4100]]


def cases() -> Iterator[tuple[str, str, dict[str, Any]]]:
    for name in "cross-iowa-100", "cross-iowa-300":
        yield "the published costing", name, {"options.costing": "published"}
    tiers, free = {"vendor.space_cost": TIERS, "buyer.space_cost": TIERS}, {"options.policy": "free"}
    for words, changes in ("free sizes", free), ("tiers", tiers), ("free sizes and tiers", free | tiers):
        for cost in 0.02, 0.003:
            yield f"{words}, {cost} per shipment", "an-lee-example-2", changes | {"buyer.shipment_cost": cost}
    products: Any = jointlot.load("bomberger")
    for load in 0.5, 0.8, 0.92, 0.95:
        scaled = {f"buyers.{b.name}.demand": b.demand * load / products.load for b in products.buyers}
        yield f"demand scaled to {load:.0%} load", "bomberger", scaled


def timed(case: tuple[str, str, dict[str, Any]]) -> tuple[Any, ...]:
    words, name, changes = case
    result = jointlot.solve(jointlot.load(name, changes))
    shipments = (result.plan or {}).get("shipments")
    words += f" ({len(shipments)} shipments)" if shipments else ""
    return name, words, result.status, result.objective, result.gap, result.seconds, ""


if __name__ == "__main__":
    with ProcessPoolExecutor(2) as processes:
        head = "instance", "change", "status", "objective", "gap", "seconds", "flag"
        csv.writer(sys.stdout).writerows([head, *processes.map(timed, cases())])
