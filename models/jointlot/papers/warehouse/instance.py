"""The data of one vendor and one buyer who each pay for warehouse space."""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import Annotated, Any, Literal

from pydantic import PlainValidator

from jointlot.core import schema
from jointlot.core.schema import Amount, Demand, Holding, Problem, Section, Valued, as_number, endless
from jointlot.core.units import PER_TIME

MOST_POINTS = 100

Points = tuple[tuple[float, float], ...]


def _space_cost(value: Any) -> float | Points:
    if not isinstance(value, list | tuple):
        return as_number(value)
    example = "such as [[0, 0], [100, 300], [400, 600]]"
    if not 2 <= len(value) <= MOST_POINTS or any(not isinstance(p, list | tuple) or len(p) != 2 for p in value):
        raise ValueError(f"give one number, or 2 to {MOST_POINTS} [size, cost] points, {example}")
    points = tuple((as_number(size), as_number(cost)) for size, cost in value)
    if points[0][0] != 0:
        raise ValueError(f"the points must start at size 0, {example}")
    for (size, cost), (next_size, next_cost) in pairwise(points):
        if next_size <= size:
            raise ValueError(f"the size {next_size:g} follows {size:g}; list the points by rising size")
        if next_cost < cost:
            raise ValueError(
                f"size {next_size:g} costs less than size {size:g}; give the smaller one the lower cost, "
                "since the larger could be rented in its place"
            )
    return points


class Site(Section):
    space_cost: Annotated[Any, PlainValidator(_space_cost), PER_TIME] = 0.0
    """Money per unit of space per time unit (m), or [size, cost] points such as [[0, 0], [100, 300], [400, 600]]."""
    fixed_space_cost: Annotated[Amount, PER_TIME] = 0.0
    """Money per time unit for the building, whatever its size."""

    @property
    def largest_space(self) -> float:
        return self.space_cost[-1][0] if isinstance(self.space_cost, tuple) else math.inf


class Vendor(Site, schema.Vendor):
    """The vendor. In the paper the setup cost is A1 and the holding cost is h1."""


class Buying(Valued):
    demand: Demand
    """Units sold per time unit (D)."""
    shipment_cost: Amount
    """Money per shipment (A2)."""
    holding_cost: Holding
    """Money per unit held at the buyer per time unit (h2)."""


class Buyer(Site, Buying):
    pass


class Options(Section):
    policy: Literal["equal", "as-produced", "free"] = "equal"
    """Shipments of one size (equal), of all that has been made (as-produced), or of any sizes (free)."""


class Instance(schema.Instance):
    vendor: Vendor
    buyer: Buyer
    options: Options = Options()

    def problems(self) -> Iterator[Problem]:
        vendor, buyer, policy = self.vendor, self.buyer, self.options.policy
        yield from vendor.demand_problems(buyer.demand)
        if policy == "free" and buyer.holding_cost < vendor.holding_cost:
            yield (
                ("options", "policy"),
                "free waits until the buyer runs out, "
                "which makes no sense when stock is cheaper at the buyer; use the policy equal",
            )
        instant = math.isinf(vendor.production_rate)
        if not buyer.shipment_cost and not (instant and policy == "as-produced" and vendor.setup_cost):
            reason = "more shipments always pay when they are free; give a cost above 0"
            certain = bool(vendor.holding_cost and buyer.holding_cost) and not instant
            yield ("buyer", "shipment_cost"), endless(reason, certain)
        free = {key: not (site.holding_cost or site.space_cost) for key, site in (("vendor", vendor), ("buyer", buyer))}
        # In these two cases the shipments grow with the lot, and each waits at the vendor while it is made.
        if policy == "as-produced" or not vendor.setup_cost:
            stock_at_vendor = vendor.space_cost or (vendor.holding_cost and not instant)
            free = {"buyer": free["buyer"] and not stock_at_vendor}
        for key in filter(free.get, free):
            reason = f"stock costs the {key} nothing, so a larger lot always pays; give a holding_cost or a space_cost"
            yield (key, "holding_cost"), endless(reason, certain=bool(vendor.setup_cost or buyer.shipment_cost))
