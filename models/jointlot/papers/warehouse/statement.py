"""Warehouse sizing as An and Lee (2013) state it, in the user's units. Numbers are the paper's equations."""

import math
from typing import Any

import pyomo.environ as pyo

from jointlot.papers.warehouse.free_shipments import add_free_shipments
from jointlot.papers.warehouse.instance import Instance, Site
from jointlot.papers.warehouse.space import Space


def warehouse_model(instance: Instance, most_shipments: int, largest_lot: float) -> pyo.ConcreteModel:
    """One lot goes out in n shipments, and each site rents room for its peak. Time is counted in units sold."""
    vendor, buyer, load = instance.vendor, instance.buyer, instance.buyer.demand / instance.vendor.production_rate

    model = pyo.ConcreteModel("warehouse")
    model.shipments = pyo.Var(domain=pyo.PositiveIntegers, bounds=(1, most_shipments), doc="n (12)")
    model.lot = pyo.Var(bounds=(0, largest_lot), doc="Q (11)")
    rent = add_space(model, "vendor", vendor, largest_lot) + add_space(model, "buyer", buyer, largest_lot)

    policy = {"equal": equal, "as-produced": as_produced, "free": free}[instance.options.policy]
    opening, buyer_stock = policy(model, load)
    system_stock = opening + (1 - load) * model.lot / 2
    model.cost = pyo.Objective(
        expr=(vendor.setup_cost + model.shipments * buyer.shipment_cost) * buyer.demand / model.lot
        + vendor.holding_cost * (system_stock - buyer_stock)
        + buyer.holding_cost * buyer_stock
        + rent,
        doc="(8), or (24) under as-produced",
    )
    return model


def equal(model: pyo.ConcreteModel, load: float) -> tuple[Any, Any]:
    """The paper's IDQ. Each policy returns the buyer's stock when production starts, and its mean stock."""
    n, lot = model.shipments, model.lot
    q = model.size = pyo.Var(bounds=(0, lot.ub), doc="q")
    interval = model.interval = pyo.Var(bounds=(0, lot.ub), doc="D·T1 (14)")
    k = model.gone = pyo.Var(domain=pyo.PositiveIntegers, bounds=(1, n.ub), doc="k: shipments gone as production ends")
    model.whole_lot = pyo.Constraint(expr=lot == n * q, doc="The shipments are equal.")
    model.made_in_time = pyo.Constraint(expr=interval >= load * q, doc="None leaves before it is made.")
    model.no_shortage = pyo.Constraint(expr=interval <= q, doc="None comes after the last has run out.")
    model.shipment_fits = pyo.Constraint(expr=model.vendor_space >= q, doc="The vendor holds a shipment.")
    model.peak_while_producing = pyo.Constraint(
        expr=load * (model.vendor_space + (k - 2) * q) >= (k - 1) * interval,
        doc="(17) It holds what is made and not yet sent, just before shipment k leaves.",
    )
    model.peak_after_producing = pyo.Constraint(
        expr=model.vendor_space >= lot - k * q, doc="(17) It holds the rest of the lot when production ends."
    )
    buyer_peak = lot - (n - 1) * interval
    model.buyer_room = pyo.Constraint(expr=model.buyer_space >= buyer_peak, doc="(19) The buyer holds its peak.")
    return load * q, buyer_peak / 2


def as_produced(model: pyo.ConcreteModel, load: float) -> tuple[Any, Any]:
    """The paper's DWP. Each shipment is all that has been made, so sizes grow by λ = P/D."""
    last = model.last = pyo.Var(bounds=(0, model.lot.ub), doc="the last shipment, λ^(n-1)·q")
    shrink = pyo.exp(math.log(load) * model.shipments) if load else 0.0
    model.whole_lot = pyo.Constraint(expr=(1 - load) * model.lot == last * (1 - shrink), doc="The sizes add up.")
    model.vendor_room = pyo.Constraint(expr=model.vendor_space >= last, doc="(25) The vendor holds the last one.")
    model.buyer_room = pyo.Constraint(expr=model.buyer_space >= last, doc="(26) So does the buyer.")
    return last * shrink, last * (1 + shrink) / (2 * (1 + load))


def free(model: pyo.ConcreteModel, load: float) -> tuple[Any, Any]:
    """Not in the paper: any sizes, as in Hill (1999)."""
    block, largest = pyo.Block(), model.lot.ub
    model.free = block
    add_free_shipments(block, load, model.shipments.ub, model.lot, largest)
    block.used = pyo.Var(block.numbers, domain=pyo.Binary)
    block.buyer_mean = pyo.Var(bounds=(0, largest))
    block.counted = pyo.Constraint(expr=model.shipments == sum(block.used.values()))
    block.size_needs_use = pyo.Constraint(block.numbers, rule=lambda b, j: b.size[j] <= largest * b.used[j])
    block.used_first = pyo.Constraint(list(block.numbers)[:-1], rule=lambda b, j: b.used[j] >= b.used[j + 1])
    block.mean_value = pyo.Constraint(expr=sum(q**2 for q in block.size.values()) <= 2 * block.buyer_mean * model.lot)
    model.vendor_room = pyo.Constraint(expr=model.vendor_space >= block.vendor_peak)
    model.buyer_room = pyo.Constraint(expr=model.buyer_space >= block.buyer_peak)
    return block.opening, block.buyer_mean


def add_space(model: pyo.ConcreteModel, party: str, site: Site, largest_lot: float, unit: float = 1.0) -> Any:
    """(13) Adds `vendor_space` (u1) or `buyer_space` (u2), counted in units of `unit`, and returns its rent."""
    space = Space(site)
    top = min(space.largest, largest_lot)
    size = pyo.Var(bounds=(0, top / unit))
    model.add_component(f"{party}_space", size)
    corners = [corner for corner in space.sizes if corner < top * (1 - 1e-9)] + [top] if space.tiered else [0.0, top]
    base, rise = space.cost(0), space.cost(top) - space.cost(0)
    if len(corners) == 2 or not rise:
        return base + rise * unit / top * size
    share = pyo.Var(bounds=(0, 1), doc="the rent, as a share of the largest")
    model.add_component(f"{party}_rent", share)
    tiers = {"pw_pts": [c / unit for c in corners], "f_rule": [(space.cost(c) - base) / rise for c in corners]}
    model.add_component(
        f"{party}_tiers", pyo.Piecewise(share, size, **tiers, pw_constr_type="LB", pw_repn="INC", warning_tol=-1.0)
    )
    return base + rise * share
