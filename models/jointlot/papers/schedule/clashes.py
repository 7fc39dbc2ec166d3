"""Why a schedule's limits leave no plan, found by easing them and searching again."""

import math
import time
from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from jointlot.core.table import at_least, at_most, some
from jointlot.papers.schedule.coefficients import Coefficients
from jointlot.papers.schedule.instance import Instance
from jointlot.papers.schedule.plan import Plan, evaluate
from jointlot.papers.schedule.search import ScheduleSearch
from jointlot.search.run import Run
from jointlot.solvers.interface import OutOfTime

SECONDS = 12
"""For all trials. One that takes a twelfth of this counts as having no plan, so a change may be more than the least."""
LIFTED = 1e4
"""A limit that is eased by this factor counts as gone."""
RAISED = "warehouse_capacity", "max_interval", "truck_capacity", "fleet"
"""Easing lowers the other keys."""


class Limit(NamedTuple):
    table: str
    key: str
    buyers: Collection[str] = ()

    def __str__(self) -> str:
        return f"the {self.key} of {some(list(self.buyers))}" if self.buyers else f"{self.table}.{self.key}"

    def eased(self, value: float, factor: float) -> float | None:
        if self.key == "fleet":
            return math.floor(value * factor)
        return None if self.table == "options" else value * factor if self.key in RAISED else value / factor


def _limits(instance: Instance) -> Iterator[Limit]:
    if instance.fleet:
        yield Limit("vendor", "fleet")
    keys = "max_interval", "warehouse_capacity", "min_shipment", "setup_time", "truck_capacity"
    for key in keys[: 5 if instance.fleet else 4]:
        if names := dict.fromkeys(b.name for b in instance.buyers if 0 < getattr(b, key) < math.inf):
            yield Limit("buyers", key, names)
    for table, key in ("vendor", "setup_time"), ("options", "basic_period"), ("options", "time_step"):
        if getattr(getattr(instance, table), key):
            yield Limit(table, key)


def _has_plan(instance: Instance, run: Run[Plan], limits: Sequence[Limit], factor: float = LIFTED) -> bool:
    """With these limits eased by a factor."""
    for limit in limits:

        def eased(row: Any, limit: Limit = limit) -> Any:
            return row.model_copy(update={limit.key: limit.eased(getattr(row, limit.key), factor)})

        rows = tuple(eased(buyer) if buyer.name in limit.buyers else buyer for buyer in instance.buyers)
        instance = instance.model_copy(
            update={limit.table: rows if limit.buyers else eased(getattr(instance, limit.table))}
        )
    run.check()
    trial = replace(run, evaluate=partial(evaluate, instance), plan=None, objective=math.inf, warnings=[], outcomes=[])
    trial.deadline = min(run.deadline, time.monotonic() + SECONDS / 12)
    with suppress(OutOfTime):
        return not instance.infeasibility() and bool(ScheduleSearch(Coefficients(instance), trial).first_patterns())
    return False


def diagnose(instance: Instance, run: Run[Plan]) -> str | None:
    if not instance.limits:
        return None
    deadline = min(run.deadline, time.monotonic() + SECONDS)
    brief = replace(run, extend=None, progress=None, part_of=run, deadline=deadline, gap=0.5)
    limits, causes, cures = list(_limits(instance)), list[Limit](), dict[str, str]()
    with suppress(OutOfTime):
        if not run.free and _has_plan(instance, brief, []):
            return None
        for limit in limits:
            if _has_plan(instance, brief, [limit]):
                causes.append(limit)
                cures[str(limit)] = f"ease {limit}"
        for limit in causes:
            cures[str(limit)] = _least_change(instance, brief, limit)
        for limit in [] if causes else list(limits):
            if _has_plan(instance, brief, rest := [other for other in limits if other is not limit]):
                limits = rest
    if cures:
        which = "Any one of these" if len(cures) > 1 else "This"
        return f"the limits clash. {which} gives a plan: {'; '.join(cures.values())}"
    return (
        f"the limits clash, and no single change was found that helps. Ease several of: {'; '.join(map(str, limits))}"
    )


def _least_change(instance: Instance, run: Run[Plan], limit: Limit) -> str:
    """The least common factor that gives a plan, and then only the buyers that need it."""
    if limit.table == "options":
        return f"remove {limit}"
    low, high = 1.0, LIFTED
    whole = instance.fleet if limit.key == "fleet" else None
    while high > low * 1.0005 and not (whole and math.floor(whole * high) <= math.floor(whole * low) + 1):
        middle = math.sqrt(low * high)
        low, high = (low, middle) if _has_plan(instance, run, [limit], middle) else (middle, high)
    size = len(limit.buyers)
    with suppress(OutOfTime):
        while size > 1:
            names, size = list(limit.buyers), math.ceil(size / 2)
            for first in range(0, len(names), size):
                rest = dict.fromkeys(name for name in limit.buyers if name not in names[first : first + size])
                if rest and _has_plan(instance, run, [limit._replace(buyers=rest)], high):
                    limit = limit._replace(buyers=rest)
    rows: list[Any] = [buyer for buyer in instance.buyers if buyer.name in limit.buyers] or [instance.vendor]
    verb, bound, change = ("raise", at_least, high - 1) if limit.key in RAISED else ("lower", at_most, 1 - 1 / high)
    if len(values := {getattr(row, limit.key) for row in rows}) > 1:
        return f"{verb} {limit} by {at_least(100 * change, 3)}%"
    return f"{verb} {limit} from {(value := values.pop()):g} to {bound(limit.eased(value, high) or 0, 4)}"
