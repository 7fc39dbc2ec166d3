"""The statement as a template. `papers/template.py` describes each part."""

from itertools import accumulate, pairwise

import pyomo.environ as pyo

from jointlot.core.kinds import Key, Model, Values
from jointlot.core.symbols import is_decided, is_finite
from jointlot.papers.template import Caps, Template, named
from jointlot.papers.warehouse.check import stock
from jointlot.papers.warehouse.formulations.space import Space
from jointlot.papers.warehouse.instance import Instance, Site
from jointlot.papers.warehouse.plan import Plan
from jointlot.papers.warehouse.statement.variables import caps_of, statement_within, values


def template(instance: Instance, caps: Caps) -> Model:
    demand = instance.buyer.demand
    production_rate = instance.vendor.production_rate
    policy = instance.options.policy
    model = statement_within(instance, caps, named)

    named(model, "cycle_time", model.lot_size / demand, "the time between lots")
    if policy == "equal":
        _add_rows_for_ranges(model, instance)
    else:
        named(model, "shipment_size", model.lot_size / model.shipments, "the mean size of a shipment")
        named(model, "interval", model.shipment_size / demand, "the mean time between shipments")
    if policy == "as-produced" and is_finite(production_rate):
        utilisation = demand / production_rate
        first = model.last_shipment_size * pyo.exp(pyo.log(utilisation) * (model.shipments - 1))
        named(model, "first_shipment_size", first, "q")
        if is_decided(utilisation):
            model.last_is_largest = pyo.Constraint(
                expr=model.lot_size <= model.shipments * model.last_shipment_size,
                doc="The series implies this, but says nothing where production only just keeps up with demand.",
            )
    if policy == "free":
        free = model.free
        # The paper's cost alone keeps the buyer's stock from being overstated. Another might gain from that.
        free.mean_value.set_value(free.mean_value.expr.arg(0) == free.mean_value.expr.arg(1))
        intervals = {j: size / demand for j, size in free.shipment_size.items()}
        named(free, "interval", intervals, "the time from shipment j to the next")
    return model


def _add_rows_for_ranges(model: Model, instance: Instance) -> None:
    """The plans stay the same. With the interval as a share of a size, each stock plainly grows with the lot."""
    model.interval_share = pyo.Var(domain=pyo.NonNegativeReals, doc="T1 as a share of the time that a shipment lasts")
    model.share_value = pyo.Constraint(
        expr=model.interval == model.interval_share * model.shipment_size / instance.buyer.demand
    )
    model.made_in_time.set_value(model.interval_share >= instance.buyer.demand / instance.vendor.production_rate)
    model.no_shortage.set_value(model.interval_share <= 1)
    model.gone_of_all = pyo.Constraint(expr=model.shipments_gone <= model.shipments)


def other_values(instance: Instance, plan: Plan, caps: Caps) -> Values:
    times = [shipment.time for shipment in plan.shipments]
    end_of_production = plan.lot_size / instance.vendor.production_rate
    lasts = plan.lot_size / len(times) / instance.buyer.demand
    interval = times[1] - times[0] if times[1:] else lasts
    found: dict[Key, float] = {
        ("interval", None): interval,
        ("interval_share", None): interval / lasts,
        ("shipments_gone", None): max(sum(time <= end_of_production for time in times), 1),
    }
    stated = values(instance, plan)
    for party, site in ("vendor", instance.vendor), ("buyer", instance.buyer):
        if isinstance(site.space_cost, tuple):
            found |= _tier_values(party, site, stated[f"{party}_space", None])
    if instance.options.policy == "free":
        found |= _free_values(instance, plan, int(caps["shipments"]))
    return found


def _tier_values(party: str, site: Site, size: float) -> dict[Key, float]:
    """The share of each tier that is filled, and whether it is full. The names are those of Pyomo's `Piecewise`."""
    space = Space(site)
    found: dict[Key, float] = {(f"{party}_rent", None): space.rent(size) - space.rent(0)}
    for tier, (start, end) in enumerate(pairwise(space.breakpoints(space.largest)), start=1):
        found[f"{party}_tiers.INC_delta", tier] = min(max((size - start) / (end - start), 0.0), 1.0)
        found[f"{party}_tiers.INC_bin_y", tier] = size >= end
    return found


def _free_values(instance: Instance, plan: Plan, places: int) -> dict[Key, float]:
    curves = stock(instance, plan)
    sizes = [shipment.size for shipment in plan.shipments]
    found: dict[Key, float] = {
        ("free.first_departure", None): plan.shipments[0].time,
        ("free.vendor_peak", None): curves.vendor.peak,
        ("free.buyer_peak", None): max(sizes),
        ("free.buyer_mean", None): sum(size**2 for size in sizes) / (2 * plan.lot_size),
    }
    for j, (shipment, sent) in enumerate(zip(plan.shipments, accumulate(sizes), strict=True), start=1):
        found["free.used", j] = 1
        found["free.shipment_size", j] = shipment.size
        found["free.sent", j] = sent
        found["free.producing", j] = shipment.time < plan.lot_size / instance.vendor.production_rate
    for j in range(len(sizes) + 1, places + 1):
        found["free.sent", j] = plan.lot_size
    return found


TEMPLATE = Template(model=template, other_values=other_values, caps=caps_of)
