"""The data of a network of buyers and lanes."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Annotated, Literal

from pydantic import Field

from jointlot.core import schema
from jointlot.core.geography import Freight, Located
from jointlot.core.kinds import RawValue
from jointlot.core.schema import (
    NEWER,
    Amount,
    Demand,
    Fault,
    Holding,
    Limit,
    Name,
    Period,
    Section,
    Valued,
    endless,
    named_rows,
)
from jointlot.core.symbols import total
from jointlot.core.table import some
from jointlot.core.units import far_from_best, on_step, span
from jointlot.errors import suggest

MOST_BUYERS = 5_000
MOST_LANES = 20_000
ON_THE_LIMIT = 1e-9
"""A cycle within this share of the longest that the warehouses allow counts as equal to it."""


class Vendor(Located, schema.Vendor):
    """The vendor. In the thesis the setup cost is A and the holding cost is h1."""

    warehouse_capacity: Limit = math.inf
    """The most units that the vendor can hold (C_v); unlimited if left out."""


class Buyer(Located, Valued):
    name: Name
    """The buyer's name, different for each."""
    demand: Demand
    """Units sold per time unit (d)."""
    order_cost: Amount
    """Money per load sent directly from the vendor (A_i)."""
    holding_cost: Holding
    """Money per unit held per time unit (h)."""
    warehouse_capacity: Limit = math.inf
    """The most units that the buyer can hold (C_i); unlimited if left out."""
    truck_capacity: Limit = math.inf
    """The most units in one load from the vendor (s_i); unlimited if left out."""
    unit_cost: Annotated[Amount, NEWER] = 0.0
    """Money per unit carried from the vendor, besides the order cost; 0 if left out."""


class Lane(Section):
    sender: Name = Field(alias="from")
    """The buyer who may pass goods on."""
    receiver: Name = Field(alias="to")
    """The buyer who would get them."""
    cost: Amount
    """Money per load on the lane (A_ij)."""
    two_way: bool = False
    """Whether the lane also runs the other way; no if left out."""
    truck_capacity: Limit = math.inf
    """The most units in one load on the lane (s_ij); unlimited if left out."""
    unit_cost: Annotated[Amount, NEWER] = 0.0
    """Money per unit carried on the lane, besides its cost per load; 0 if left out."""


class Options(schema.Dated):
    costing: Literal["physical", "published"] = "physical"
    """Count all stock as it would really run (physical), or use the thesis's formula (published)."""
    time_step: Period | None = None
    """The cycle is a whole multiple of this, such as "1 day" or "1 week"."""
    cycle_time: Period | None = None
    """The length of a cycle in time units (T); the best one is found if left out."""


class Instance(schema.Instance):
    vendor: Vendor
    buyers: tuple[Buyer, ...] = Field(min_length=1, max_length=MOST_BUYERS)
    lanes: tuple[Lane, ...] = Field((), max_length=MOST_LANES)
    options: Options = Options()
    freight: Freight | None = None

    @property
    def physical(self) -> bool:
        return self.options.costing == "physical"

    @property
    def fixed_cycle(self) -> float | None:
        return self.options.cycle_time

    @property
    def has_unit_costs(self) -> bool:
        return any(buyer.unit_cost for buyer in self.buyers) or any(lane.unit_cost for lane in self.lanes)

    def directed_lanes(self) -> dict[tuple[str, str], Lane]:
        """Each lane by (from, to). A two-way lane stands under both."""
        lanes = {}
        for lane in self.lanes:
            lanes[lane.sender, lane.receiver] = lane
            if lane.two_way:
                lanes[lane.receiver, lane.sender] = lane
        return lanes

    def lanes_by_buyer(self) -> tuple[dict[str, list[tuple[str, str]]], dict[str, list[tuple[str, str]]]]:
        """The ends of the lanes into each buyer, and of those out of it."""
        into: dict[str, list[tuple[str, str]]] = {buyer.name: [] for buyer in self.buyers}
        out_of: dict[str, list[tuple[str, str]]] = {buyer.name: [] for buyer in self.buyers}
        for sender, receiver in self.directed_lanes():
            out_of[sender].append((sender, receiver))
            into[receiver].append((sender, receiver))
        return into, out_of

    def neighbourhoods(self) -> list[list[Buyer]]:
        """The groups of buyers that lanes join, in any direction."""
        groups = {buyer.name: [buyer] for buyer in self.buyers}
        for lane in self.lanes:
            small, large = sorted((groups[lane.sender], groups[lane.receiver]), key=len)
            if small is not large:
                large += small
                groups.update(dict.fromkeys((buyer.name for buyer in small), large))
        return list({id(group): group for group in groups.values()}.values())

    def local_demand(self) -> dict[str, float]:
        """For each buyer, the demand of its whole neighbourhood."""
        totals = ((group, total(buyer.demand for buyer in group)) for group in self.neighbourhoods())
        return {buyer.name: demand for group, demand in totals for buyer in group}

    @classmethod
    def naming_problems(cls, raw: Mapping[str, RawValue]) -> Iterator[Fault]:
        yield from super().naming_problems(raw)
        known = dict.fromkeys(name for _, name in named_rows(raw, "buyers", "name"))
        ends = {key: dict(named_rows(raw, "lanes", key)) for key in ("from", "to")}
        unknown = [(row, key, name) for key in ends for row, name in ends[key].items() if name not in known]
        for number, (row, key, name) in enumerate(unknown if known else []):
            cure = suggest(name, known) if number < 20 else "check its spelling"
            yield ("lanes", row, key), f"unknown buyer '{name}'; {cure}"
        seen: set[tuple[str, str]] = set()
        for row in sorted(ends["from"].keys() & ends["to"].keys()):
            pair = ends["from"][row], ends["to"][row]
            two_way = str(raw["lanes"][row].get("two_way")).lower() in ("true", "yes", "y", "t", "on", "1", "1.0")
            covered = {pair, (pair[1], pair[0])} if two_way else {pair}
            if pair[0] == pair[1]:
                yield ("lanes", row), "a lane from a buyer to itself; remove it"
            elif covered & seen:
                yield ("lanes", row), "duplicate lane; keep one (a two_way lane covers both directions)"
            seen |= covered

    def problems(self) -> Iterator[Fault]:
        yield from self.vendor.demand_problems(self.total_demand)
        if self.fixed_cycle and not on_step(self.fixed_cycle, self.time_step):
            given = span(self.fixed_cycle, self.time_unit)
            yield ("options", "cycle_time"), f"{given} is no multiple of options.time_step; make it one, or drop either"
        yield from self._endless()
        if not self.physical:
            yield from self._published_problems()

    def doubts(self) -> Iterator[Fault]:
        fixed = self.vendor.setup_cost + sum(buyer.order_cost for buyer in self.buyers)
        holding = sum(buyer.holding_cost * buyer.demand / 2 for buyer in self.buyers)
        key = "cycle_time" if self.fixed_cycle else "time_step"
        if (given := getattr(self.options, key)) and fixed and holding:
            yield from far_from_best(key, given, math.sqrt(fixed / holding), self.time_unit)

    def infeasibility(self) -> str | None:
        """Any links fit their limits at a short enough cycle, so only a step or a fixed cycle can leave no plan."""
        key = "cycle_time" if self.fixed_cycle else "time_step"
        shortest = getattr(self.options, key)
        longest, group = self._tightest_warehouses()
        # With loads made at a finite rate, that cycle is reached only by endlessly many.
        reached = math.isinf(self.vendor.production_rate)
        if not shortest or shortest < longest * (1 + ON_THE_LIMIT if reached else 1 - ON_THE_LIMIT):
            return None
        return (
            f"the warehouse_capacity of {some([buyer.name for buyer in group])} allows no cycle past "
            f"{span(longest, self.time_unit)}; raise it, or shorten options.{key}"
        )

    @property
    def longest_cycle(self) -> float:
        return self._tightest_warehouses()[0]

    def _tightest_warehouses(self) -> tuple[float, list[Buyer]]:
        """Warehouses allow no cycle beyond this, however many loads there are.

        A hub holds all that it gets, less what it sells meanwhile. Under the physical costing every other buyer
        holds a cycle's demand. Under the published one, lanes escape the limit by coming in many loads.
        """
        rate = self.vendor.production_rate
        groups = [[buyer] for buyer in self.buyers] if self.physical else self.neighbourhoods()
        cycles = [
            sum(b.warehouse_capacity / (1 - b.demand / rate) for b in g) / sum(b.demand for b in g) for g in groups
        ]
        return min(zip(cycles, groups, strict=True), key=lambda pair: pair[0])

    def _endless(self) -> Iterator[Fault]:
        """Data for which no cycle or count is too large, or no cycle too short."""
        vendor = self.vendor
        stocking = any(buyer.holding_cost for buyer in self.buyers)
        if vendor.load(buyer.demand for buyer in self.buyers) >= 1:
            return
        if not self.fixed_cycle and not stocking and math.isinf(self.longest_cycle):
            roomy = all(math.isinf(buyer.warehouse_capacity) for buyer in self.buyers)
            reason = "stock costs the buyers nothing, so a longer cycle pays; give a holding_cost or options.cycle_time"
            yield ("buyers",), endless(reason, certain=roomy and vendor.setup_cost > 0)
        joined = {name for lane in self.lanes for name in (lane.sender, lane.receiver)}
        for row, buyer in enumerate(self.buyers if math.isfinite(vendor.production_rate) else ()):
            saves = bool(vendor.holding_cost or buyer.holding_cost)
            if not buyer.order_cost and (saves or math.isfinite(buyer.warehouse_capacity)):
                reason = "more loads always pay when they are free; give a cost above 0"
                yield ("buyers", row, "order_cost"), endless(reason, certain=saves and buyer.name not in joined)
        if not self.fixed_cycle and not vendor.setup_cost and self._all_reached_for_free():
            reason = "loads and setups cost nothing, so a shorter cycle pays; give a setup_cost"
            yield ("vendor", "setup_cost"), endless(reason, certain=stocking and not self.time_step)

    def _all_reached_for_free(self) -> bool:
        onward = defaultdict[str, list[str]](list)
        for (sender, receiver), lane in self.directed_lanes().items():
            onward[sender] += [] if lane.cost else [receiver]
        reached = set(waiting := [buyer.name for buyer in self.buyers if not buyer.order_cost])
        for name in waiting:
            waiting += [other for other in onward[name] if other not in reached]
            reached.update(onward[name])
        return len(reached) == len(self.buyers)

    def _published_problems(self) -> Iterator[Fault]:
        buyers, cure = {buyer.name: buyer for buyer in self.buyers}, "or set options.costing=physical"
        for row, lane in enumerate(self.lanes):
            sender, receiver = buyers[lane.sender], buyers[lane.receiver]
            if sender.holding_cost != receiver.holding_cost:
                costs = f"{sender.holding_cost:g} and {receiver.holding_cost:g}"
                yield (
                    ("lanes", row),
                    "the published costing needs equal holding costs at both ends, "
                    f"not {costs}; make them equal, {cure}",
                )
            fed = [receiver, sender] if lane.two_way else [receiver]
            if not lane.cost and any(math.isfinite(buyer.warehouse_capacity) for buyer in fed):
                yield (
                    ("lanes", row, "cost"),
                    "under the published costing, endless free loads would void a warehouse limit; "
                    f"give a cost above 0, {cure}",
                )
