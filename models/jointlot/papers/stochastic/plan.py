"""A reorder policy as files hold it."""

from collections.abc import Iterator

from jointlot.core import schema
from jointlot.core.schema import Count, Positive, Signed
from jointlot.papers.stochastic.instance import Instance


class Plan(schema.Plan):
    shipments: Count
    """Shipments per lot (n)."""
    shipment_size: Positive
    """Units per shipment (Q)."""
    reorder_point: Signed | None = None
    """The stock, with what is on order, at which the buyer calls for a shipment (s)."""
    safety_factor: Signed | None = None
    """Safety stock in standard deviations of lead-time demand (k). It counts only if there is no reorder point."""

    def problems(self, instance: Instance) -> Iterator[str]:
        if self.reorder_point is None and self.safety_factor is None:
            yield "reorder_point: missing; add it, or a safety_factor"
