"""Warehouse sizing as An and Lee (2013) state it, in the user's units. Numbers are the paper's equations.

What the paper lacks is in ours.py: the policy `free`, and rents in tiers.
See "Formulation" in docs/proofs/warehouse.md.
"""

import math

import pyomo.environ as pyo

from jointlot.core.kinds import Expr, Model
from jointlot.core.symbols import is_finite
from jointlot.papers.template import Namer, unnamed
from jointlot.papers.warehouse.instance import Instance, Site
from jointlot.papers.warehouse.statement.ours import add_free_sizes, add_tiers, as_bound


def warehouse_model(
    instance: Instance, most_shipments: int, largest_lot: float, spare_room: bool = False, name: Namer = unnamed
) -> Model:
    """One lot goes out in n shipments, and each site rents room for its peak stock.

    `most_shipments` and `largest_lot` are upper limits on n and Q. The paper has none, but a solver needs them.
    No stock needs a warehouse larger than the lot, so there is none unless the model is to have `spare_room`.
    """
    vendor = instance.vendor
    buyer = instance.buyer
    utilisation = buyer.demand / vendor.production_rate

    model = pyo.ConcreteModel("warehouse")
    model.shipments = pyo.Var(domain=pyo.PositiveIntegers, bounds=(1, most_shipments), doc="n (12)")
    model.lot_size = pyo.Var(bounds=(0, largest_lot), doc="Q (11)")
    vendor_rent = _add_space(model, "vendor", vendor, math.inf if spare_room else largest_lot)
    buyer_rent = _add_space(model, "buyer", buyer, math.inf if spare_room else largest_lot)

    # Each policy gives the buyer's stock when production starts, and its mean stock.
    policies = {"equal": _add_equal_sizes, "as-produced": _add_as_produced, "free": add_free_sizes}
    opening_stock, buyer_stock = policies[instance.options.policy](model, instance)
    system_stock = opening_stock + (1 - utilisation) * model.lot_size / 2
    vendor_stock = name(model, "vendor_stock", system_stock - buyer_stock, "the mean")
    buyer_stock = name(model, "buyer_stock", buyer_stock, "the mean")
    vendor_rent = name(model, "vendor_space_cost", vendor_rent, "the rent, with the cost of the building")
    buyer_rent = name(model, "buyer_space_cost", buyer_rent, "the rent, with the cost of the building")

    model.cost = pyo.Objective(
        expr=(vendor.setup_cost + model.shipments * buyer.shipment_cost) * buyer.demand / model.lot_size
        + vendor.holding_cost * vendor_stock
        + buyer.holding_cost * buyer_stock
        + (vendor_rent + buyer_rent),
        doc="(8), or (24) under as-produced",
    )
    return model


def _add_space(model: Model, party: str, site: Site, largest: float) -> Expr:
    """(13) Adds `vendor_space` (u1) or `buyer_space` (u2), and returns its rent."""
    space = pyo.Var(bounds=(0, min(site.largest_space, largest)), doc="the size of the warehouse")
    model.add_component(f"{party}_space", space)
    if isinstance(site.space_cost, tuple):
        return add_tiers(model, party, site, space)
    return site.fixed_space_cost + site.space_cost * space


def _add_equal_sizes(model: Model, instance: Instance) -> tuple[Expr, Expr]:
    """The paper's "identical delivery quantity" (IDQ): shipments of one size q, at one interval T1."""
    demand = instance.buyer.demand
    production_rate = instance.vendor.production_rate
    utilisation = demand / production_rate
    largest_lot = model.lot_size.ub

    model.shipment_size = pyo.Var(bounds=(0, largest_lot), doc="q")
    model.interval = pyo.Var(bounds=(0, as_bound(largest_lot / demand)), doc="T1: the time between shipments (14)")
    model.shipments_gone = pyo.Var(
        domain=pyo.PositiveIntegers, bounds=(1, model.shipments.ub), doc="k: those that have left when production ends"
    )
    n = model.shipments
    q = model.shipment_size
    k = model.shipments_gone
    sold_per_interval = demand * model.interval

    model.whole_lot = pyo.Constraint(expr=model.lot_size == n * q, doc="The shipments are equal.")
    model.made_in_time = pyo.Constraint(
        expr=model.interval >= q / production_rate, doc="None leaves before it is made."
    )
    model.no_shortage = pyo.Constraint(expr=model.interval <= q / demand, doc="None comes after the last has run out.")
    model.shipment_fits = pyo.Constraint(expr=model.vendor_space >= q, doc="The vendor holds a shipment.")
    # The paper's row is multiplied by D/P here, so that it holds for instant production too.
    model.peak_while_producing = pyo.Constraint(
        expr=utilisation * (model.vendor_space + (k - 2) * q) >= (k - 1) * sold_per_interval,
        doc="(17) It holds what is made and not yet sent, just before shipment k leaves.",
    )
    model.peak_after_producing = pyo.Constraint(
        expr=model.vendor_space >= model.lot_size - k * q, doc="(17) It holds the rest of the lot when production ends."
    )
    buyer_peak = model.lot_size - (n - 1) * sold_per_interval
    model.buyer_room = pyo.Constraint(expr=model.buyer_space >= buyer_peak, doc="(19) The buyer holds its peak.")

    opening_stock = utilisation * q
    return opening_stock, buyer_peak / 2


def _add_as_produced(model: Model, instance: Instance) -> tuple[Expr, Expr]:
    """The paper's "deliver what is produced" (DWP). Each shipment is all that is made, so sizes grow by λ = P/D."""
    utilisation = instance.buyer.demand / instance.vendor.production_rate  # 1/λ
    # 1/λ^n, written so that a solver takes the variable exponent.
    decay = pyo.exp(pyo.log(utilisation) * model.shipments) if is_finite(instance.vendor.production_rate) else 0.0

    model.last_shipment_size = pyo.Var(bounds=(0, model.lot_size.ub), doc="λ^(n-1)·q, where q is the first")
    last = model.last_shipment_size
    model.whole_lot = pyo.Constraint(
        expr=(1 - utilisation) * model.lot_size == last * (1 - decay), doc="The geometric series adds up to the lot."
    )
    model.vendor_room = pyo.Constraint(expr=model.vendor_space >= last, doc="(25) The vendor holds the last one.")
    model.buyer_room = pyo.Constraint(expr=model.buyer_space >= last, doc="(26) So does the buyer.")

    opening_stock = last * decay
    buyer_stock = last * (1 + decay) / (2 * (1 + utilisation))
    return opening_stock, buyer_stock
