"""Warehouse sizing as a MINLP, with the count as an integer. Quantities are in units of a typical lot."""

import math
from typing import Any

import numpy as np
import pyomo.environ as pyo

from jointlot.solving.patterns import Window
from jointlot.warehouse.formulation import add_free_shipments, add_warehouses
from jointlot.warehouse.shapes import Shape, Terms


def nonlinear_model(terms: Terms, counts: tuple[int, int], lots: Window) -> pyo.ConcreteModel:
    unit, load = math.sqrt(lots[0] * lots[1]), terms.load
    model = pyo.ConcreteModel("warehouse")
    model.nonlinear = True
    model.shipments = pyo.Var(domain=pyo.PositiveIntegers, bounds=counts, doc="n")
    model.lot = pyo.Var(bounds=(lots[0] / unit, lots[1] / unit), doc="Q")
    rent = add_warehouses(model, terms, unit, lots[1])
    policy = {"equal": _equal, "as-produced": _as_produced, "free": _free}[terms.policy]
    opening, buyer_mean = policy(model, load, counts[1], lots[1] / unit)
    holding = terms.vendor_holding * (opening + (1 - load) / 2 * model.lot) + terms.extra_holding * buyer_mean
    model.cost = pyo.Objective(expr=terms.fixed(model.shipments) / unit / model.lot + unit * holding + rent)
    return model


def _equal(model: Any, load: float, most: int, largest: float) -> tuple[Any, Any]:
    """Returns the opening stock and the buyer's mean stock, as do the other policies."""
    model.size = pyo.Var(bounds=(0, largest), doc="q")
    model.interval = pyo.Var(bounds=(0, largest), doc="D·T1")
    model.gone = pyo.Var(domain=pyo.PositiveIntegers, bounds=(1, most), doc="k; the right k gives the lowest u1")
    n, q, k = model.shipments, model.size, model.gone
    model.whole_lot = pyo.Constraint(expr=model.lot == n * q)
    model.made_in_time = pyo.Constraint(expr=model.interval >= load * q)
    model.no_shortage = pyo.Constraint(expr=model.interval <= q)
    model.shipment_fits = pyo.Constraint(expr=model.vendor_space >= q)
    model.peak_while_producing = pyo.Constraint(
        expr=load * (model.vendor_space + (k - 2) * q) >= (k - 1) * model.interval
    )
    model.peak_after_producing = pyo.Constraint(expr=model.vendor_space >= model.lot - k * q)
    buyer_peak = model.lot - (n - 1) * model.interval
    model.buyer_room = pyo.Constraint(expr=model.buyer_space >= buyer_peak)
    return load * q, buyer_peak / 2


def _as_produced(model: Any, load: float, most: int, largest: float) -> tuple[Any, Any]:
    model.last = pyo.Var(bounds=(0, largest), doc="the last shipment, λ^(n-1)·q")
    shrink = pyo.exp(math.log(load) * model.shipments) if load else 0.0
    model.whole_lot = pyo.Constraint(expr=(1 - load) * model.lot == model.last * (1 - shrink))
    model.vendor_room = pyo.Constraint(expr=model.vendor_space >= model.last)
    model.buyer_room = pyo.Constraint(expr=model.buyer_space >= model.last)
    return model.last * shrink, model.last * (1 + shrink) / (2 * (1 + load))


def _free(model: Any, load: float, most: int, largest: float) -> tuple[Any, Any]:
    block = model.free = pyo.Block()
    add_free_shipments(block, load, most, model.lot, largest)
    block.used = pyo.Var(block.numbers, domain=pyo.Binary)
    block.buyer_mean = pyo.Var(bounds=(0, largest))
    block.counted = pyo.Constraint(expr=model.shipments == sum(block.used.values()))
    block.size_needs_use = pyo.Constraint(block.numbers, rule=lambda b, j: b.size[j] <= largest * b.used[j])
    block.used_first = pyo.Constraint(pyo.RangeSet(most - 1), rule=lambda b, j: b.used[j] >= b.used[j + 1])
    block.mean_value = pyo.Constraint(expr=sum(q**2 for q in block.size.values()) <= 2 * block.buyer_mean * model.lot)
    model.vendor_room = pyo.Constraint(expr=model.vendor_space >= block.vendor_peak)
    model.buyer_room = pyo.Constraint(expr=model.buyer_space >= block.buyer_peak)
    return block.opening, block.buyer_mean


def solved_shape(terms: Terms, model: pyo.ConcreteModel) -> Shape:
    count = round(model.shipments.value)
    if terms.policy == "as-produced":
        return terms.produced_shape(count)
    if terms.policy == "free":
        return terms.free_shape(np.array([model.free.size[j + 1].value for j in range(count)]))
    ratio = model.interval.value / model.size.value
    # With instant production, the vendor's peak jumps as soon as the interval is above 0.
    return terms.equal_shape(count, 0.0 if not terms.load and model.gone.value > 1.5 else ratio)
