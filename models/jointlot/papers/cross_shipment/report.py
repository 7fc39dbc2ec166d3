"""A network plan in words and tables."""

import math
from collections import defaultdict
from collections.abc import Sequence

from pydantic import Field

from jointlot.core.deliveries import Move, Receiver, Round
from jointlot.core.evaluation import TOLERANCE
from jointlot.core.geography import Chart
from jointlot.core.kinds import PlanDict
from jointlot.core.schema import Count, Moment, Name, Period, Quantity, Section
from jointlot.core.table import VENDOR, Table, plural
from jointlot.core.units import every
from jointlot.papers.cross_shipment import check
from jointlot.papers.cross_shipment.check import limits
from jointlot.papers.cross_shipment.instance import Instance
from jointlot.papers.cross_shipment.plan import Loads, Plan


def headline(instance: Instance, plan: Plan) -> list[str]:
    loads = sum(link.count for link in plan.direct)
    hubs = f"{len(plan.direct)} of {plural(len(instance.buyers), 'buyer')}"
    return [
        f"Make one batch {every(plan.cycle_time, instance.time_unit)}.",
        f"The vendor sends {plural(loads, 'load')} per batch to {hubs}.",
        f"Buyers pass goods on over {plural(len(plan.cross), 'lane')}." if plan.cross else "No lane is used.",
    ]


def tables(instance: Instance, plan: Plan) -> list[Table]:
    curves = check.stock(instance, plan)
    sites = [(VENDOR, curves.vendor, instance.vendor.warehouse_capacity)]
    sites += [(buyer.name, curves.buyers[buyer.name], buyer.warehouse_capacity) for buyer in instance.buyers]
    rows = [(name, curve.mean, curve.peak, capacity) for name, curve, capacity in sites]
    return [_supply(instance, plan), Table("sites", ("site", "mean_stock", "peak_stock", "warehouse_capacity"), rows)]


def _supply(instance: Instance, plan: Plan) -> Table:
    """Who supplies whom, as a tree. A buyer with two sources stands under both."""
    below: dict[str | None, list[tuple[str, Loads]]] = defaultdict(list)
    below[None] = [(link.buyer, link) for link in plan.direct]
    for lane in plan.cross:
        below[lane.sender].append((lane.receiver, lane))
    times = defaultdict(list)
    binding = defaultdict(list)
    for move in check.shipments(instance, plan):
        times[move.sender, move.receiver].append(move.time)
    for use in limits(instance, plan):
        if use.used >= use.allowed * (1 - TOLERANCE):
            binding[use.sender, use.receiver].append(use.limit)
    rows = []
    branches = []
    waiting: list[tuple[str | None, str, Loads, str, bool]] = []

    def open_up(sender: str | None, indent: str) -> None:
        links = below.pop(sender, [])
        waiting.extend((sender, name, link, indent, n == 0) for n, (name, link) in enumerate(reversed(links)))

    open_up(None, "")
    while waiting:
        sender, name, link, indent, last = waiting.pop()
        when = times[sender, name]
        rows.append(
            (name, sender or VENDOR, link.count, link.size, when[0], when[-1], ", ".join(binding[sender, name]))
        )
        branches.append(indent + ("└─ " if last else "├─ "))
        open_up(name, indent + ("   " if last else "│  "))
    return Table(
        "supply",
        ("to", "from", "count", "size", "first_time", "last_time", "binding_limits"),
        rows,
        branches,
        times=["first_time", "last_time"],
    )


def timetable(instance: Instance, plan: Plan) -> Table:
    moves = check.shipments(instance, plan)
    return Table(
        "timetable",
        ("time", "from", "to", "trucks", "size"),
        [m._replace(sender=m.sender or VENDOR) for m in moves],
        times=["time"],
    )


def rounds(instance: Instance, plan: Plan) -> Round:
    largest: dict[tuple[str | None, str], float] = defaultdict(lambda: math.inf)
    for use in limits(instance, plan):
        if use.limit != "warehouse":
            largest[use.sender, use.receiver] = min(largest[use.sender, use.receiver], use.allowed)
    moves = [
        Move(time, sender, receiver, size, largest=largest[sender, receiver])
        for time, sender, receiver, trucks, size in check.shipments(instance, plan)
        for _ in range(trucks)
    ]
    return Round(plan.cycle_time, moves, {b.name: Receiver(b.demand, b.warehouse_capacity) for b in instance.buyers})


def chart(instance: Instance, plan: Plan) -> Chart:
    direct, senders = [link.buyer for link in plan.direct], {lane.sender for lane in plan.cross}
    groups = {
        "hub": [name for name in direct if name in senders],
        "by lane": sorted({lane.receiver for lane in plan.cross}.difference(direct)),
        "direct, alone": [name for name in direct if name not in senders],
    }
    return Chart(instance.vendor, instance.buyers, groups, direct, [(k.sender, k.receiver) for k in plan.cross])


class Row(Section):
    """The times and the binding limits follow from the rest."""

    receiver: Name = Field(alias="to")
    sender: Name = Field(alias="from")
    count: Count
    size: Quantity
    first_time: Moment | None = None
    last_time: Moment | None = None
    binding_limits: str | None = None
    cycle_time: Period | None = None


def plan_from_rows(instance: Instance, rows: Sequence[Row], warnings: list[str]) -> PlanDict:
    """A file that does not state its cycle has it in what the vendor sends."""
    direct = [row for row in rows if row.sender == VENDOR]
    sent = sum(row.count * row.size for row in direct)
    return {
        "cycle_time": rows[0].cycle_time or sent / sum(buyer.demand for buyer in instance.buyers),
        "direct": [{"buyer": row.receiver, "count": row.count, "size": row.size} for row in direct],
        "cross": [
            row.model_dump(by_alias=True, include={"sender", "receiver", "count", "size"})
            for row in rows
            if row.sender != VENDOR
        ],
    }
