"""The data of one vendor and one buyer with uncertain demand."""

from collections.abc import Iterator
from typing import Annotated

from jointlot.core import schema
from jointlot.core.schema import Amount, Demand, Duration, Fault, Positive, Valued, endless
from jointlot.core.units import HOLDING, Dimension


class Vendor(schema.Vendor):
    """The vendor. In the paper the setup cost is K and the holding cost is h_v."""


class Buyer(Valued):
    demand: Demand
    """Mean units sold per time unit (D)."""
    demand_std: Annotated[Amount, Dimension(1 / 2)]
    """The standard deviation of the units sold in one time unit (σ)."""
    shipment_cost: Amount
    """Money per shipment (F)."""
    order_cost: Amount
    """Money per order, which covers all the shipments of a lot (A)."""
    holding_cost: Annotated[Positive, HOLDING]
    """Money per unit held at the buyer per time unit (h_b)."""
    backorder_cost: Amount
    """Money per unit that a customer has to wait for (π)."""
    fixed_delay: Duration
    """Time units of lead time besides making the shipment, such as transport (b)."""


class Options(schema.Dated):
    whole_units: bool = False
    """Whether the shipment size and the reorder point must be whole numbers; no if left out."""


class Instance(schema.Instance):
    vendor: Vendor
    buyer: Buyer
    options: Options = Options()

    def problems(self) -> Iterator[Fault]:
        vendor = self.vendor
        yield from vendor.demand_problems(self.buyer.demand)
        if vendor.setup_cost and not vendor.holding_cost:
            reason = (
                "stock costs the vendor nothing, so a larger lot always pays; give a holding_cost, or a setup_cost of 0"
            )
            yield ("vendor", "holding_cost"), endless(reason)
        if self._smaller_shipments_always_pay():
            reason = "smaller shipments always pay when they are free; give a cost above 0, or set options.whole_units"
            yield ("buyer", "shipment_cost"), endless(reason)

    def _smaller_shipments_always_pay(self) -> bool:
        vendor = self.vendor
        buyer = self.buyer
        if buyer.shipment_cost or self.options.whole_units:
            return False
        has_risk = buyer.demand_std * buyer.backorder_cost > 0
        if has_risk and buyer.fixed_delay:
            # Each shipment risks backorders however small it is, which acts as a cost per shipment.
            return False
        if not vendor.setup_cost + buyer.order_cost:
            # Nothing keeps the lot from shrinking with the shipments.
            return True
        # For a given lot, the holding cost grows with the shipment size at half of this rate.
        utilisation = buyer.demand / vendor.production_rate
        holding_slope = buyer.holding_cost - vendor.holding_cost * (1 - 2 * utilisation)
        if holding_slope == 0:
            # The risk decides: a smaller shipment is made sooner, unless production is instant.
            return has_risk and utilisation > 0
        return holding_slope > 0
