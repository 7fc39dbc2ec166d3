"""The coefficients of the network's formulations, and the patterns that they price.

Buyers and arcs are numbered. Flows are rates, in units per time unit, so a pattern is free of the cycle.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

from jointlot.papers.cross_shipment.instance import Instance
from jointlot.papers.cross_shipment.plan_schema import Cross, Direct, Plan
from jointlot.search.patterns import ROUNDING, Pattern


class Arc(NamedTuple):
    """One direction of a lane."""

    tail: int
    head: int
    cost: float
    truck: float


class Link(NamedTuple):
    loads: int
    flow: float


@dataclass(frozen=True)
class Routing:
    """The links in use: direct ones by buyer, and lanes by arc."""

    direct: dict[int, Link]
    lanes: dict[int, Link]


def trucks(units: float, capacity: float) -> int:
    return max(math.ceil(units / capacity * (1 - ROUNDING)), 1)


class Network:
    """A hub is a buyer with a direct link. With throughput x and n loads it adds a·x² + b·x to H."""

    def __init__(self, instance: Instance) -> None:
        buyers, vendor = instance.buyers, instance.vendor
        self.instance, self.physical, self.setup_cost = instance, instance.physical, vendor.setup_cost
        self.step = instance.time_step
        self.names = [buyer.name for buyer in buyers]
        self.buyers = range(len(buyers))
        number = {name: index for index, name in enumerate(self.names)}
        self.arcs = [
            Arc(number[a], number[b], k.cost, k.truck_capacity) for (a, b), k in instance.directed_lanes().items()
        ]
        self.arc_between = {(arc.tail, arc.head): index for index, arc in enumerate(self.arcs)}
        self.into: list[list[int]] = [[] for _ in buyers]
        self.out_of: list[list[int]] = [[] for _ in buyers]
        for index, arc in enumerate(self.arcs):
            self.into[arc.head].append(index)
            self.out_of[arc.tail].append(index)
        self.neighbourhoods = [sorted(number[buyer.name] for buyer in group) for group in instance.neighbourhoods()]
        self.demand = [buyer.demand for buyer in buyers]
        self.local_demand = list(map(instance.local_demand().__getitem__, self.names))
        """The demand of each buyer's whole neighbourhood."""
        self.order_cost = [buyer.order_cost for buyer in buyers]
        self.room = [buyer.warehouse_capacity for buyer in buyers]
        self.truck = [min(buyer.truck_capacity, vendor.warehouse_capacity) for buyer in buyers]
        self.limited = any(map(math.isfinite, [*self.room, *self.truck, *(arc.truck for arc in self.arcs)]))
        rate = vendor.production_rate
        self.load = [demand / rate for demand in self.demand]
        self.base_holding = math.fsum(buyer.holding_cost * buyer.demand for buyer in buyers) / 2
        self.making = vendor.holding_cost / (2 * rate)
        """a with one load."""
        self.gathering = [buyer.holding_cost / (2 * rate) if self.physical else 0.0 for buyer in buyers]
        """a with endless loads."""
        self.relief = [b.holding_cost * b.demand / rate * (1 if self.physical else 0.5) for b in buyers]
        """-b with endless loads; b is 0 with one load."""

    def coefficients(self, hub: int, count: int) -> tuple[float, float]:
        """a and b."""
        later = 1 - 1 / count
        return self.making / count + self.gathering[hub] * later, -self.relief[hub] * later

    def split_gain(self, hub: int, flow: float) -> float:
        """c(x), the part of the hub's H that is divided by its count."""
        return ((self.making - self.gathering[hub]) * flow + self.relief[hub]) * flow

    def most_units(self, hub: int, count: int) -> float:
        """The most that a hub can take in per cycle."""
        return min(count * self.truck[hub], self.room[hub] / (1 - self.load[hub] * (1 - 1 / count)))

    def fewest_loads(self, hub: int, units: float) -> float:
        """The inverse of `most_units`; infinite if no count will do."""
        count = trucks(units, self.truck[hub])
        if units * (1 - ROUNDING) <= self.room[hub]:
            return count
        spare = self.room[hub] - units * (1 - self.load[hub])
        return max(count, trucks(units * self.load[hub], spare)) if spare > 0 else math.inf

    def economic_count(self, hub: int, gain: float, cycle: float) -> int:
        """The best count without limits: the least n with n·(n + 1)·A >= c·T²."""
        if gain <= 0:
            return 1
        return max(math.ceil(math.sqrt(0.25 + gain * cycle**2 / self.order_cost[hub]) - 0.5), 1)

    def best_hub(self, hub: int, flow: float, cycle: float, shortest: float) -> tuple[float, int]:
        """The least cost of a hub at a cycle, and its count, under the limits of the cycle `shortest`."""
        gain = self.split_gain(hub, flow)
        count = self.economic_count(hub, gain, cycle)
        if shortest:
            if math.isinf(fewest := self.fewest_loads(hub, flow * shortest)):
                return math.inf, 1
            count = max(count, int(fewest))
        holding = (self.gathering[hub] * flow - self.relief[hub]) * flow + gain / count
        return count * self.order_cost[hub] / cycle + holding * cycle, count

    def net_loads(self, routing: Routing) -> dict[int, float]:
        """The room that each buyer needs for lanes, per time unit of cycle."""
        if self.physical:
            return {self.arcs[a].head: self.demand[self.arcs[a].head] for a in routing.lanes}
        net: dict[int, float] = {}
        for a, (count, flow) in routing.lanes.items():
            tail, head = self.arcs[a][:2]
            net[head], net[tail] = net.get(head, 0.0) + flow / count, net.get(tail, 0.0) - flow / count
        return net

    def crowded(self, cycle: float) -> frozenset[int]:
        """The buyers whose published limit on lane loads could bind at this cycle."""
        arriving = (
            sum(min(self.arcs[a].truck, self.local_demand[i] * cycle) for a in self.into[i]) for i in self.buyers
        )
        return frozenset(i for i, most in enumerate(arriving) if most > self.room[i] and not self.physical)

    def routing_of(self, plan: Plan) -> Routing:
        number, cycle = {name: i for i, name in enumerate(self.names)}, plan.cycle_time
        lanes = {
            self.arc_between[number[k.sender], number[k.receiver]]: Link(k.count, k.units / cycle) for k in plan.cross
        }
        return Routing({number[k.buyer]: Link(k.count, k.units / cycle) for k in plan.direct}, lanes)

    def pattern(self, routing: Routing) -> Pattern[Routing]:
        fixed, holding = self.setup_cost, self.base_holding
        limits = [(self.room[i], need) for i, need in self.net_loads(routing).items()]
        for i, (count, flow) in routing.direct.items():
            square, linear = self.coefficients(i, count)
            fixed += count * self.order_cost[i]
            holding += (square * flow + linear) * flow
            limits.append((self.most_units(i, count), flow))
        for a, (count, flow) in routing.lanes.items():
            fixed += count * self.arcs[a].cost
            limits.append((count * self.arcs[a].truck, flow))
        longest = min(units / flow for units, flow in limits if flow > 0)
        return Pattern(fixed, holding, routing, longest=longest * (1 + 1e-14), step=self.step)

    def tree_routing(self, direct: dict[int, int], lanes: dict[int, int]) -> Routing | None:
        """The flows that follow from the links' counts, if these give each buyer one way from the vendor."""
        order, source = self.reached(direct, lanes)
        if len(order) < len(self.names) or len(direct) + len(lanes) > len(self.names):
            return None
        flow = list(self.demand)
        for i in reversed(order):
            if i in source:
                flow[self.arcs[source[i]].tail] += flow[i]
        return Routing(
            {i: Link(count, flow[i]) for i, count in direct.items()},
            {a: Link(count, flow[self.arcs[a].head]) for a, count in lanes.items()},
        )

    def reached(self, direct: dict[int, int], lanes: dict[int, int]) -> tuple[list[int], dict[int, int]]:
        """The buyers that goods can reach, nearest first, and the arc that reaches each one first."""
        order, source = list(direct), {}
        for i in order:
            for a in self.out_of[i]:
                if a in lanes and (head := self.arcs[a].head) not in source and head not in direct:
                    source[head] = a
                    order.append(head)
        return order, source

    def plan(self, routing: Routing, cycle: float) -> Plan:
        def loads(link: Link) -> dict[str, float]:
            return {"count": link.loads, "size": link.flow * cycle / link.loads}

        direct = (
            Direct.model_validate({"buyer": self.names[i], **loads(k)}) for i, k in sorted(routing.direct.items())
        )
        cross = (
            Cross.model_validate(
                {"from": self.names[self.arcs[a].tail], "to": self.names[self.arcs[a].head], **loads(k)}
            )
            for a, k in sorted(routing.lanes.items())
        )
        return Plan(cycle_time=cycle, direct=tuple(direct), cross=tuple(cross))
