"""A lot and its warehouses in words and tables."""

import math
from collections.abc import Sequence

from jointlot.core.deliveries import Move, Receiver, Round
from jointlot.core.kinds import PlanDict
from jointlot.core.table import Table, plural, show
from jointlot.core.units import every
from jointlot.papers.warehouse.check import stock
from jointlot.papers.warehouse.instance import Instance
from jointlot.papers.warehouse.plan import Plan, Shipment


def headline(instance: Instance, plan: Plan) -> list[str]:
    often = every(plan.lot_size / instance.buyer.demand, instance.time_unit)
    curves = stock(instance, plan)
    return [
        f"Make {show(plan.lot_size)} units {often}, and send them in {plural(len(plan.shipments), 'shipment')}.",
        f"The vendor needs space for {show(curves.vendor.peak)} units, "
        f"and the buyer for {show(curves.buyers['buyer'].peak)}.",
    ]


def tables(instance: Instance, plan: Plan) -> list[Table]:
    curves = stock(instance, plan)
    cycle = plan.lot_size / instance.buyer.demand
    sites = ("vendor", curves.vendor, instance.vendor), ("buyer", curves.buyers["buyer"], instance.buyer)
    rows = [(name, curve.area / cycle, curve.peak, site.largest_space) for name, curve, site in sites]
    return [timetable(instance, plan), Table("warehouses", ("site", "mean_stock", "space", "largest_on_offer"), rows)]


def timetable(instance: Instance, plan: Plan) -> Table:
    rows = [(number, shipment.time, shipment.size) for number, shipment in enumerate(plan.shipments, start=1)]
    return Table("timetable", ("shipment", "time", "size"), rows, times=["time"])


def rounds(instance: Instance, plan: Plan) -> Round:
    buyer = instance.buyer
    moves = [Move(each.time, None, "buyer", each.size) for each in plan.shipments]
    room = plan.buyer_space or stock(instance, plan).buyers["buyer"].peak
    if buyer.space_is_free:
        room = math.inf
    return Round(plan.lot_size / buyer.demand, moves, {"buyer": Receiver(buyer.demand, room)})


class Row(Shipment):
    """A row of an edited timetable. Its number is not used."""

    shipment: str | int | float | None = None


def plan_from_rows(instance: Instance, rows: Sequence[Row], warnings: list[str]) -> PlanDict:
    """The lot is the sum of the shipments, and each warehouse is as large as its peak."""
    shipments = [{"time": row.time, "size": row.size} for row in rows]
    return {"lot_size": sum(row.size for row in rows), "shipments": shipments}
