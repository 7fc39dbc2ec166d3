"""The schedule as a MILP at a fixed basic period, and the pieces that its other forms share."""

import math
from collections.abc import Mapping, Sequence
from functools import partial
from itertools import product
from typing import Any

import pyomo.environ as pyo

from jointlot.papers.schedule.coefficients import Admitted, Coefficients, Slot, Slots
from jointlot.papers.schedule.statement import served
from jointlot.search.patterns import Pattern, Window, nearest_step
from jointlot.search.solution import Solution

Candidates = Mapping[str, Sequence[int]]
"""The multipliers that each buyer may take."""


def all_candidates(data: Coefficients) -> Candidates:
    return dict.fromkeys(data.names, data.instance.multipliers)


def fixed_period_model(
    data: Coefficients,
    period: float,
    *,
    window: Window | None = None,
    candidates: Candidates | None = None,
    never_idle: bool = False,
    anchor: str | None = None,
) -> pyo.ConcreteModel:
    """The cheapest schedule at the basic period b.

    The cycle search passes a `window` of periods whose limits count, a `candidates` without the multipliers that
    cannot pay, `never_idle` where skipping a setup cannot pay, and an `anchor` who starts in period 1.
    """
    model = choices(data, candidates or all_candidates(data), anchor)
    admitted = data.admitted(window or (period, period))
    if data.limited:
        _add_limits(model, data, admitted)
    if never_idle:
        model.setup.fix(1)
    else:
        link_setups(model)

    @model.Constraint(model.periods)
    def capacity_limit(model: pyo.ConcreteModel, t: int) -> Any:
        """Production fits in what the setup leaves of the period."""
        return model.period_load[t] <= admitted.room[0] * model.setup[t]

    model.cost = pyo.Objective(expr=model.cost_per_period / period + model.holding_rate * period)
    return model


def _add_limits(model: pyo.ConcreteModel, data: Coefficients, admitted: Admitted) -> None:
    """At a known period each multiplier has a known number of trucks, so limits need no new variable."""
    row, column = ({key: at for at, key in enumerate(keys)} for keys in (data.names, data.instance.multipliers))
    slots = [((row[i], column[k]), k, j, w) for (i, k, j), w in model.assign.items()]
    model.cost_per_period.expr += pyo.quicksum(admitted.extra_cost[at] / k * w for at, k, _, w in slots)
    if barred := [w for at, _, _, w in slots if not admitted.allowed[at]]:
        model.within_limits = pyo.Constraint(expr=pyo.quicksum(barred) <= 0, doc="room, least delivery and shelf life")

    def used(resource: int, t: int) -> Any:
        return pyo.quicksum(admitted.usage[resource][at] * w for at, k, j, w in slots if (t - j) % k == 0)

    for t in model.periods:
        model.period_load[t].expr = used(0, t)
    if data.fleet:
        model.trips_fit = pyo.Constraint(model.periods, rule=lambda m, t: used(1, t) <= m.setup[t])


def cap_trucks(model: pyo.ConcreteModel, data: Coefficients, longest: float) -> None:
    """Bounds the statement's trucks by what the longest period needs."""
    most = {k: dict(zip(data.names, data.trucks(k * longest).tolist(), strict=True)) for k in data.instance.multipliers}
    for (i, k, _), extra in model.trucks.extra.items() if model.component("trucks") is not None else ():
        extra.ub = most[k][i] - 1


def choices(data: Coefficients, candidates: Candidates, anchor: str | None = None) -> pyo.ConcreteModel:
    """The binaries of a schedule, and its costs and loads in terms of them."""
    load, ordering, holding = (
        dict(zip(data.names, values.tolist(), strict=True)) for values in (data.load, data.ordering, data.holding)
    )
    slots = {i: [(k, j) for k in candidates[i] for j in range(1, 2 if i == anchor else k + 1)] for i in data.names}
    horizon = math.lcm(*{k for i in data.names for k in candidates[i]})

    model = pyo.ConcreteModel("schedule")
    model.buyers = pyo.Set(initialize=data.names)
    model.periods = pyo.RangeSet(horizon)
    model.slots = pyo.Set(dimen=3, initialize=[(i, k, j) for i in data.names for k, j in slots[i]])
    model.assign = pyo.Var(model.slots, domain=pyo.Binary, doc="w: buyer i is served every k periods from period j")
    model.setup = pyo.Var(model.periods, domain=pyo.Binary, doc="m: the period has production")
    assign = dict(model.assign.items())

    @model.Constraint(model.buyers)
    def one_slot(model: pyo.ConcreteModel, i: str) -> Any:
        """Each buyer has one multiplier and one first period."""
        return sum(assign[i, k, j] for k, j in slots[i]) == 1

    def due(i: str, t: int) -> list[tuple[int, Any]]:
        """The buyer's binaries that mean a delivery in period t, with their multipliers."""
        return [(k, w) for k in candidates[i] if (w := assign.get((i, k, (t - 1) % k + 1))) is not None]

    model.served = partial(served, model, data.instance.multipliers)

    @model.Expression(model.periods, doc="the share of the period spent producing")
    def period_load(model: pyo.ConcreteModel, t: int) -> Any:
        return pyo.quicksum(load[i] * k * w for i in data.names for k, w in due(i, t))

    model.cost_per_period = pyo.Expression(
        expr=pyo.quicksum(data.setup_cost / horizon * model.setup[t] for t in model.periods)
        + pyo.quicksum(ordering[i] / k * w for (i, k, _), w in assign.items()),
        doc="K",
    )
    model.holding_rate = pyo.Expression(
        expr=pyo.quicksum(holding[i] * k * w for (i, k, _), w in assign.items()), doc="H"
    )
    return model


def link_setups(model: pyo.ConcreteModel) -> None:
    @model.Constraint(model.buyers, model.periods)
    def needs_setup(model: pyo.ConcreteModel, i: str, t: int) -> Any:
        """A period in which any buyer is served has a setup."""
        return model.served(i, t) <= model.setup[t]


def keep_apart(model: pyo.ConcreteModel, groups: Sequence[Mapping[str, int]]) -> None:
    """No period holds a whole group of buyers at these multipliers. A solver cannot tell "full" from "almost full"."""
    if groups:
        model.not_all_due = pyo.ConstraintList()
    for group, t in product(groups, model.periods):
        slots = [(i, k, (t - 1) % k + 1) for i, k in group.items()]
        if all(slot in model.slots for slot in slots):
            model.not_all_due.add(sum(model.assign[slot] for slot in slots) <= len(slots) - 1)


def big_m_model(data: Coefficients, period: float) -> pyo.ConcreteModel:
    """The thesis's form, with its setup link (3.4) given the cyclic index that (3.5) has."""
    model = choices(data, all_candidates(data))
    big_m = max(100_000, len(data.names))

    @model.Constraint(model.periods)
    def needs_setup(model: pyo.ConcreteModel, t: int) -> Any:
        return sum(model.served(i, t) for i in model.buyers) <= big_m * model.setup[t]

    @model.Constraint(model.periods)
    def capacity_limit(model: pyo.ConcreteModel, t: int) -> Any:
        return data.setup_time / period * model.setup[t] + model.period_load[t] <= 1

    model.cost = pyo.Objective(expr=model.cost_per_period / period + model.holding_rate * period)
    return model


def chosen_slots(data: Coefficients, solution: Solution) -> list[Slot]:
    chosen = {i: (int(k), int(j)) for (i, k, j), w in solution.by_buyer("assign").items() if w > 0.5}
    return [chosen[name] for name in data.names]


def solved_pattern(data: Coefficients, solution: Solution) -> tuple[Pattern[Slots], float]:
    """Of any of the schedule's models, with its period."""
    facts = solution.facts
    period = facts.get("given_cycle") or data.instance.options.basic_period or facts.get("built_at")
    solved = period or facts.get("unit", 0) * solution.value("period") or math.exp(solution.value("log_period"))
    solved = nearest_step(solved, data.step)
    exact = period or data.step  # A solver's own period may lie a hair past a full truck.
    return data.pattern(chosen_slots(data, solution), at=solved * (1 if exact else 1 - 2e-6)), solved


def set_start(model: pyo.ConcreteModel, slots: Sequence[Slot]) -> None:
    """Gives the solver a schedule to start from, if the model still offers it."""
    wanted = {(i, *slot) for i, slot in zip(model.buyers, slots, strict=True)}
    if all(slot in model.slots for slot in wanted):
        for slot, w in model.assign.items():
            w.value = w.value if w.fixed else int(slot in wanted)
