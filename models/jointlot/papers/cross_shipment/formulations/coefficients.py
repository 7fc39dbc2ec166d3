"""The network in numbers, and the patterns that those price.

Buyers and arcs are numbered. Flows are rates, in units per time unit, so a routing is free of the cycle.
"""

import math
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from jointlot.papers.cross_shipment.formulations.link_costs import Arc, Hub, holding_rate, most_units
from jointlot.papers.cross_shipment.instance import Buyer, Instance
from jointlot.papers.cross_shipment.plan import Cross, Direct, Plan
from jointlot.search.compiler import Records
from jointlot.search.patterns import Pattern

LAST_DIGITS = 1e-14
"""A pattern's longest cycle is a quotient, which may fall this far short of the one that its counts are for."""

Counts = dict[int, int]
"""The number of loads on each link in use: by buyer for direct links, and by arc for lanes."""


class Link(NamedTuple):
    loads: int
    flow: float


@dataclass(frozen=True)
class Routing:
    """The links in use: direct ones by buyer, and lanes by arc."""

    direct: dict[int, Link]
    lanes: dict[int, Link]

    @property
    def counts(self) -> tuple[Counts, Counts]:
        """Of the direct links, and of the lanes."""
        direct = {buyer: link.loads for buyer, link in self.direct.items()}
        lanes = {arc: link.loads for arc, link in self.lanes.items()}
        return direct, lanes


def _hub_of(buyer: Buyer, instance: Instance) -> Hub:
    vendor = instance.vendor
    rate = vendor.production_rate
    return Hub(
        demand=buyer.demand,
        order_cost=buyer.order_cost,
        unit_cost=buyer.unit_cost,
        truck=min(buyer.truck_capacity, vendor.warehouse_capacity),
        room=buyer.warehouse_capacity,
        load=buyer.demand / rate,
        vendor_quadratic=vendor.holding_cost / (2 * rate),
        hub_quadratic=buyer.holding_cost / (2 * rate) if instance.physical else 0.0,
        hub_linear=buyer.holding_cost * buyer.demand / rate * (1 if instance.physical else 0.5),
    )


class Network:
    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.physical = instance.physical
        self.setup_cost = instance.vendor.setup_cost
        self.fixed_cycle = instance.fixed_cycle
        self.step = instance.fixed_cycle or instance.time_step
        """The cycle is a whole multiple of this. A fixed cycle is a step of which only one may be taken."""
        self.names = [buyer.name for buyer in instance.buyers]
        self.buyers = range(len(self.names))
        self.hubs = Records(Hub, [_hub_of(buyer, instance) for buyer in instance.buyers])
        """By buyer: its direct link, whether or not a plan uses it."""
        self.demand = [hub.demand for hub in self.hubs]
        self.base_holding = math.fsum(buyer.holding_cost * buyer.demand for buyer in instance.buyers) / 2
        """The holding rate of every buyer's stock for its own sales, with one delivery per cycle."""

        number = {name: i for i, name in enumerate(self.names)}
        arcs = [
            Arc(number[sender], number[receiver], lane.cost, lane.truck_capacity, lane.unit_cost)
            for (sender, receiver), lane in instance.directed_lanes().items()
        ]
        self.arcs = Records(Arc, arcs)
        self.arc_between = {(arc.tail, arc.head): a for a, arc in enumerate(arcs)}
        self.into: list[list[int]] = [[] for _ in self.buyers]
        self.out_of: list[list[int]] = [[] for _ in self.buyers]
        for a, arc in enumerate(arcs):
            self.into[arc.head].append(a)
            self.out_of[arc.tail].append(a)

        self.neighbourhoods = [sorted(number[buyer.name] for buyer in group) for group in instance.neighbourhoods()]
        local_demand = instance.local_demand()
        self.local_demand = [local_demand[name] for name in self.names]
        """By buyer: the demand of its whole neighbourhood."""
        capacities = [*(min(hub.room, hub.truck) for hub in self.hubs), *(arc.truck for arc in arcs)]
        self.limited = any(map(math.isfinite, capacities))

    def common_cost(self, cycle: float) -> float:
        """What every plan pays at this cycle: the setup, and the buyers' stock for their own sales."""
        return self.setup_cost / cycle + self.base_holding * cycle

    def net_loads(self, routing: Routing) -> dict[int, float]:
        """The room that each buyer needs for what comes by lane, per time unit of cycle."""
        if self.physical:
            return {self.arcs[a].head: self.demand[self.arcs[a].head] for a in routing.lanes}
        net: dict[int, float] = {}
        for a, link in routing.lanes.items():
            arc = self.arcs[a]
            net[arc.head] = net.get(arc.head, 0.0) + link.flow / link.loads
            net[arc.tail] = net.get(arc.tail, 0.0) - link.flow / link.loads
        return net

    def crowded(self, cycle: float) -> frozenset[int]:
        """The buyers whose published limit on lane loads could bind at this cycle."""
        if self.physical:
            return frozenset()

        def most_arriving(i: int) -> float:
            return sum(min(self.arcs[a].truck, self.local_demand[i] * cycle) for a in self.into[i])

        return frozenset(i for i in self.buyers if most_arriving(i) > self.hubs[i].room)

    def pattern(self, routing: Routing) -> Pattern[Routing]:
        """The routing's cost as K/T + C + H·T, and the longest cycle that its limits allow."""
        fixed = self.setup_cost
        constant = 0.0
        holding = self.base_holding
        # Each limit is some units per cycle, and the flow that must stay within them.
        limits = [(self.hubs[i].room, need) for i, need in self.net_loads(routing).items()]
        for i, (count, flow) in routing.direct.items():
            hub = self.hubs[i]
            fixed += count * hub.order_cost
            constant += hub.unit_cost * flow
            holding += holding_rate(hub, count, flow)
            limits.append((most_units(hub, count), flow))
        for a, (count, flow) in routing.lanes.items():
            arc = self.arcs[a]
            fixed += count * arc.cost
            constant += arc.unit_cost * flow
            limits.append((count * arc.truck, flow))
        longest = min(units / flow for units, flow in limits if flow > 0) * (1 + LAST_DIGITS)
        longest = min(longest, self.fixed_cycle or math.inf)
        return Pattern(fixed, holding, routing, longest=longest, step=self.step, constant=constant)

    def tree_flows(self, order: Sequence[int], source: dict[int, int]) -> dict[int, float]:
        """By buyer, its own demand and all that it passes on. The arguments are as `reached` returns them."""
        flow = {i: self.demand[i] for i in order}
        for i in reversed(order):
            if i in source:
                flow[self.arcs[source[i]].tail] += flow[i]
        return flow

    def tree_routing(self, direct: Counts, lanes: Counts) -> Routing | None:
        """The flows that follow from the links' counts, if these give each buyer just one way from the vendor."""
        order, source = self.reached(direct, lanes)
        if len(order) < len(self.names) or len(direct) + len(lanes) > len(self.names):
            return None
        flow = self.tree_flows(order, source)
        return Routing(
            {i: Link(count, flow[i]) for i, count in direct.items()},
            {a: Link(count, flow[self.arcs[a].head]) for a, count in lanes.items()},
        )

    def reached(self, hubs: Iterable[int], lanes: Iterable[int]) -> tuple[list[int], dict[int, int]]:
        """The buyers that goods can reach from these hubs over these arcs, and the arc that reaches each first.

        Each buyer comes after the one that supplies it.
        """
        onward: dict[int, list[int]] = {}
        for a in sorted(lanes):
            onward.setdefault(self.arcs[a].tail, []).append(a)
        order = list(hubs)
        seen = set(order)
        source = {}
        for i in order:
            for a in onward.get(i, ()):
                head = self.arcs[a].head
                if head not in seen:
                    seen.add(head)
                    source[head] = a
                    order.append(head)
        return order, source

    def rates(self, routing: Routing) -> dict[tuple[str, Hashable], float]:
        """The routing by the statement's variables. Amounts per cycle are divided by the cycle."""
        links: list[tuple[str, Hashable, Link]] = [
            ("direct", self.names[i], link) for i, link in routing.direct.items()
        ]
        for a, link in routing.lanes.items():
            links.append(("lane", (self.names[self.arcs[a].tail], self.names[self.arcs[a].head]), link))
        values: dict[tuple[str, Hashable], float] = {}
        for kind, index, (count, flow) in links:
            values[f"{kind}_used", index] = 1
            values[f"{kind}_count", index] = count
            values[f"{kind}_flow", index] = flow
            values[f"{kind}_size", index] = flow / count
        return values

    def routing_of(self, plan: Plan) -> Routing:
        number = {name: i for i, name in enumerate(self.names)}
        direct = {number[link.buyer]: Link(link.count, link.units / plan.cycle_time) for link in plan.direct}
        lanes = {
            self.arc_between[number[link.sender], number[link.receiver]]: Link(link.count, link.units / plan.cycle_time)
            for link in plan.cross
        }
        return Routing(direct, lanes)

    def plan(self, routing: Routing, cycle: float) -> Plan:
        def loads(link: Link) -> dict[str, float]:
            return {"count": link.loads, "size": link.flow * cycle / link.loads}

        direct = [{"buyer": self.names[i], **loads(link)} for i, link in sorted(routing.direct.items())]
        cross = [
            {"from": self.names[self.arcs[a].tail], "to": self.names[self.arcs[a].head], **loads(link)}
            for a, link in sorted(routing.lanes.items())
        ]
        return Plan(
            cycle_time=cycle,
            direct=tuple(map(Direct.model_validate, direct)),
            cross=tuple(map(Cross.model_validate, cross)),
        )
