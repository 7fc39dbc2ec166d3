"""The data of one vendor and one buyer who each pay for warehouse space."""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import Annotated, Literal

from pydantic import PlainValidator

from jointlot.core import schema
from jointlot.core.kinds import RawValue
from jointlot.core.schema import Amount, Demand, Fault, Holding, Section, Valued, as_number, endless
from jointlot.core.units import PER_TIME

MOST_POINTS = 100
"""Of a curve of rents. Each adds a binary to the models, and a price list has far fewer."""

Points = tuple[tuple[float, float], ...]
"""(size, cost), by rising size."""


def _space_cost(value: RawValue) -> float | Points:
    if not isinstance(value, list | tuple):
        return as_number(value)
    example = "such as [[0, 0], [100, 300], [400, 600]]"
    are_pairs = all(isinstance(point, list | tuple) and len(point) == 2 for point in value)
    if not are_pairs or not 2 <= len(value) <= MOST_POINTS:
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
    space_cost: Annotated[RawValue, PlainValidator(_space_cost), PER_TIME] = 0.0
    """Money per unit of space per time unit (m), or [size, cost] points such as [[0, 0], [100, 300], [400, 600]]."""
    fixed_space_cost: Annotated[Amount, PER_TIME] = 0.0
    """Money per time unit for the building, whatever its size."""

    @property
    def largest_space(self) -> float:
        return self.space_cost[-1][0] if isinstance(self.space_cost, tuple) else math.inf

    @property
    def space_is_free(self) -> bool:
        """A list of points never is, since it ends at a largest size."""
        return not self.space_cost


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


class Options(schema.Dated):
    policy: Literal["equal", "as-produced", "free"] = "equal"
    """Shipments of one size (equal), of all that has been made (as-produced), or of any sizes (free)."""


class Instance(schema.Instance):
    vendor: Vendor
    buyer: Buyer
    options: Options = Options()

    def problems(self) -> Iterator[Fault]:
        yield from self.vendor.demand_problems(self.buyer.demand)
        if self.options.policy == "free" and self.buyer.holding_cost < self.vendor.holding_cost:
            yield (
                ("options", "policy"),
                "free waits until the buyer runs out, "
                "which makes no sense when stock is cheaper at the buyer; use the policy equal",
            )
        yield from self._endless_count_problems()
        yield from self._endless_lot_problems()

    def _endless_count_problems(self) -> Iterator[Fault]:
        vendor = self.vendor
        buyer = self.buyer
        instant = math.isinf(vendor.production_rate)
        # The lot then goes out in one shipment, whose cost is the setup.
        always_one = instant and self.options.policy == "as-produced" and vendor.setup_cost
        if not buyer.shipment_cost and not always_one:
            reason = "more shipments always pay when they are free; give a cost above 0"
            certain = bool(vendor.holding_cost and buyer.holding_cost) and not instant
            yield ("buyer", "shipment_cost"), endless(reason, certain)

    def _endless_lot_problems(self) -> Iterator[Fault]:
        vendor = self.vendor
        buyer = self.buyer
        free_at_vendor = vendor.space_is_free and not vendor.holding_cost
        free_at_buyer = buyer.space_is_free and not buyer.holding_cost
        if self.options.policy == "as-produced" or not vendor.setup_cost:
            # In these two cases the shipments grow with the lot, and each waits at the vendor while it is made.
            # So a cost at either site holds the lot back.
            instant = math.isinf(vendor.production_rate)
            waiting_is_free = vendor.space_is_free and (instant or not vendor.holding_cost)
            stock_is_free = {"buyer": free_at_buyer and waiting_is_free}
        else:
            stock_is_free = {"vendor": free_at_vendor, "buyer": free_at_buyer}
        for key, is_free in stock_is_free.items():
            if is_free:
                reason = (
                    f"stock costs the {key} nothing, so a larger lot always pays; give a holding_cost or a space_cost"
                )
                yield (key, "holding_cost"), endless(reason, certain=bool(vendor.setup_cost or buyer.shipment_cost))
