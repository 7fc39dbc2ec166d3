"""A plan stepped through one cycle. It uses no holding formula, so it checks them."""

from collections import defaultdict
from graphlib import CycleError, TopologicalSorter
from typing import NamedTuple

from jointlot.core.stock import Stock, buyer_stock, vendor_stock
from jointlot.papers.cross_shipment.instance import Instance
from jointlot.papers.cross_shipment.plan_schema import Plan

MOST_LOADS = 200_000
"""A plan with more direct loads than this per cycle is priced, but not stepped through."""


class Shipment(NamedTuple):
    time: float
    sender: str | None
    """None is the vendor."""
    receiver: str
    trucks: int
    size: float


def shipments(instance: Instance, plan: Plan) -> list[Shipment]:
    """The vendor's loads leave back to back as they are made, in the plan's order.

    A buyer passes everything on at once, when the last of its own deliveries has come.
    """
    moves, clock, complete = [], 0.0, defaultdict[str, float](float)
    for link in plan.direct:
        each = link.size / instance.vendor.production_rate
        moves += [Shipment(clock + load * each, None, link.buyer, 1, link.size) for load in range(1, link.count + 1)]
        clock = complete[link.buyer] = moves[-1].time
    outgoing = defaultdict(list)
    for lane in plan.cross:
        outgoing[lane.sender].append(lane)
    for name in _senders_first(plan):
        for lane in outgoing[name]:
            moves.append(Shipment(complete[name], name, lane.receiver, lane.count, lane.size))
            complete[lane.receiver] = max(complete[lane.receiver], complete[name])
    return sorted(moves, key=lambda move: move.time)


def _senders_first(plan: Plan) -> list[str]:
    """Buyers in the order that goods reach them. In a loop of lanes, one buyer sends without waiting."""
    senders: dict[str, list[str]] = defaultdict(list)
    for lane in plan.cross:
        senders[lane.receiver].append(lane.sender)
    while True:
        try:
            return list(TopologicalSorter(senders).static_order())
        except CycleError as error:
            sender, receiver = error.args[1][:2]
            senders[receiver].remove(sender)


def stock(instance: Instance, plan: Plan) -> Stock:
    """Goods that come by lane and leave at the same moment never enter the warehouse."""
    moves = shipments(instance, plan)
    direct: dict[str, list[tuple[float, float]]] = defaultdict(list)
    by_lane: dict[str, dict[float, float]] = defaultdict(lambda: defaultdict(float))
    for time, sender, receiver, trucks, size in moves:
        if sender is None:
            direct[receiver].append((time, size))
        else:
            by_lane[sender][time] -= trucks * size
            by_lane[receiver][time] += trucks * size
    buyers = {
        buyer.name: buyer_stock([*direct[buyer.name], *by_lane[buyer.name].items()], buyer.demand, plan.cycle_time)
        for buyer in instance.buyers
    }
    departures = [(move.time, move.size) for move in moves if move.sender is None]
    return Stock(vendor_stock(departures, plan.cycle_time, instance.vendor.production_rate), buyers)


def holding_cost(instance: Instance, curves: Stock) -> float:
    buyers = sum(buyer.holding_cost * curves.buyers[buyer.name].mean for buyer in instance.buyers)
    return instance.vendor.holding_cost * curves.vendor.mean + buyers
