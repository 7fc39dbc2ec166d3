"""The data of one vendor and one buyer with uncertain demand."""

from collections.abc import Iterator
from typing import Annotated

from jointlot.core import schema
from jointlot.core.schema import Amount, Demand, Duration, Positive, Problem, Section, Valued, endless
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


class Options(Section):
    whole_units: bool = False
    """Whether the shipment size and the reorder point must be whole numbers; no if left out."""


class Instance(schema.Instance):
    vendor: Vendor
    buyer: Buyer
    options: Options = Options()

    def problems(self) -> Iterator[Problem]:
        vendor, buyer = self.vendor, self.buyer
        yield from vendor.demand_problems(buyer.demand)
        if vendor.setup_cost and not vendor.holding_cost:
            reason = (
                "stock costs the vendor nothing, so a larger lot always pays; give a holding_cost, or a setup_cost of 0"
            )
            yield ("vendor", "holding_cost"), endless(reason)
        if not (buyer.shipment_cost or self.options.whole_units):
            load, exposure = buyer.demand / vendor.production_rate, buyer.demand_std * buyer.backorder_cost
            dearer_at_buyer = buyer.holding_cost - vendor.holding_cost * (1 - 2 * load)
            small_ones_pay = dearer_at_buyer > 0 or (dearer_at_buyer == 0 and exposure * load > 0)
            if not (exposure and buyer.fixed_delay) and (small_ones_pay or not vendor.setup_cost + buyer.order_cost):
                reason = (
                    "smaller shipments always pay when they are free; give a cost above 0, or set options.whole_units"
                )
                yield ("buyer", "shipment_cost"), endless(reason)
