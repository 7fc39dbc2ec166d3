"""Times a user's own costs and limits on the bundled instances, one run at a time. It prints a Markdown table."""

import time
from collections.abc import Callable, Iterator
from typing import Any

import pyomo.environ as pyo

import jointlot

Term = Callable[[Any], Any]
Extend = Callable[[Any], None]

PRICE = 20
"""Per delivery or per load."""
SHARE = 0.8
"""A cap is this share of what the plain optimum uses, so that it binds."""
PER_TRIP = 20
"""The part of a load's cost in the Iowa networks that does not grow with the distance."""


def deliveries(model: Any) -> Any:
    per_period = sum(chosen / multiplier for (_, multiplier, _), chosen in model.assign.items())
    return per_period / model.basic_period


def loads(model: Any) -> Any:
    return (sum(model.direct_count.values()) + sum(model.lane_count.values())) / model.cycle_time


def distance(model: Any) -> Any:
    """The part of the loads' cost per year that is proportional to their km."""
    buyers = {buyer.name: buyer for buyer in model.instance.buyers}
    lanes = model.instance.directed_lanes()
    direct = sum((buyers[name].order_cost - PER_TRIP) * count for name, count in model.direct_count.items())
    cross = sum(lanes[ends].cost * count for ends, count in model.lane_count.items())
    return (direct + cross) / model.cycle_time


def priced(term: Term) -> Extend:
    def extend(model: Any) -> None:
        model.cost.expr += term(model)

    return extend


def capped(name: str, term: Term) -> Extend:
    def watch(model: Any) -> None:
        model.used = pyo.Expression(expr=term(model))

    most = SHARE * jointlot.evaluate(name, jointlot.solve(name), extend=watch).values["used"]

    def extend(model: Any) -> None:
        model.cap = pyo.Constraint(expr=term(model) <= most)

    return extend


def few_hubs(most: int) -> Extend:
    def extend(model: Any) -> None:
        model.few_hubs = pyo.Constraint(expr=sum(model.direct_used.values()) <= most)

    return extend


def dearer(name: str) -> Any:
    """The instance with PRICE in its data: on every buyer's order, and on every lane."""
    instance: Any = jointlot.load(name)
    document = instance.model_dump(by_alias=True, exclude_none=True)
    for buyer in document["buyers"]:
        buyer["order_cost"] += PRICE
    for lane in document.get("lanes", []):
        lane["cost"] += PRICE
    return jointlot.load(document)


def cases() -> Iterator[tuple[str, str, Any, Extend | None]]:
    for name, term in ("schedule-iowa-300", deliveries), ("cross-iowa-25", loads), ("cross-iowa-50", loads):
        yield name, f"{PRICE} more per trip, in the data", dearer(name), None
        yield name, "the same, added to the cost", name, priced(lambda model, term=term: PRICE * term(model))
    for name, most in ("cross-iowa-25", 5), ("cross-limits-12", 4):
        yield name, "an empty `extend=`", name, lambda model: None
        yield name, f"at most {most} hubs", name, few_hubs(most)
    for name in "cross-iowa-12", "cross-iowa-25":
        yield name, "a cap on loads", name, capped(name, loads)
        yield name, "a cap on km", name, capped(name, distance)
    name = "schedule-iowa-100"
    yield name, "a cap on deliveries", name, capped(name, deliveries)
    nonlinear: list[tuple[str, str, Term]] = [
        ("schedule-iowa-30", "0.05 · deliveries²", lambda model: 0.05 * deliveries(model) ** 2),
        ("schedule-iowa-30", "1000 · √deliveries", lambda model: 1000 * pyo.sqrt(deliveries(model))),
        ("wulandari-set-3", "0.5 · deliveries²", lambda model: 0.5 * deliveries(model) ** 2),
        ("karam-b2", "0.02 · loads²", lambda model: 0.02 * loads(model) ** 2),
        ("an-lee-example-2", "0.001 · lot²", lambda model: 0.001 * model.lot_size**2),
        ("ben-daya-hariga", "0.001 · lot²", lambda model: 0.001 * model.lot_size**2),
    ]
    for name, words, term in nonlinear:
        yield name, words, name, priced(term)


if __name__ == "__main__":
    print("| Instance | With | Solver | Route | Proven in |")
    print("| --- | --- | --- | --- | --: |")
    for name, words, instance, extend in cases():
        began = time.perf_counter()
        result = jointlot.solve(instance, extend=extend)
        seconds = time.perf_counter() - began
        outcome = f"{seconds:.1f} s" if result.status == "optimal" else f"gap {result.gap:.2%}"
        print(f"| {name} | {words} | {result.solver} | `{result.statistics['route']}` | {outcome} |", flush=True)
