"""A lot and its shipments, as files hold them."""

from collections.abc import Iterator
from itertools import pairwise

from pydantic import Field

from jointlot.core import schema
from jointlot.core.schema import Moment, Positive, Quantity, Section
from jointlot.papers.warehouse.instance import Instance


class Shipment(Section):
    time: Moment
    """When it leaves and arrives, from the start of production."""
    size: Quantity


class Plan(schema.Plan):
    lot_size: Positive
    """Units per production run (Q)."""
    shipments: tuple[Shipment, ...] = Field(min_length=1)
    vendor_space: Quantity | None = None
    """The size of the vendor's warehouse (u1); its peak stock if left out."""
    buyer_space: Quantity | None = None
    """The size of the buyer's warehouse (u2); its peak stock if left out."""

    def problems(self, instance: Instance) -> Iterator[str]:
        if any(later.time < earlier.time for earlier, later in pairwise(self.shipments)):
            yield "shipments: they are not in order of time; sort them"
