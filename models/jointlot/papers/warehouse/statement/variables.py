"""The statement's variables and prices, as shared code sees them. `papers/statement.py` describes each part."""

import pyomo.environ as pyo

from jointlot.core.kinds import Model, Values
from jointlot.papers.statement import Reprice, Statement, with_prices
from jointlot.papers.template import Caps, Namer, unnamed
from jointlot.papers.warehouse.check import stock
from jointlot.papers.warehouse.formulations.coefficients import Coefficients
from jointlot.papers.warehouse.instance import Instance
from jointlot.papers.warehouse.plan import Plan
from jointlot.papers.warehouse.search.bounds import Bounds
from jointlot.papers.warehouse.statement.model import warehouse_model
from jointlot.search.side import LinearVariables

SPACES = "vendor_space", "buyer_space"
SIZE_OF_POLICY = {"equal": ("shipment_size",), "as-produced": ("last_shipment_size",), "free": ()}
ROOM_FOR_SHIPMENTS = 4
"""The block `free` has places for this many times the count with the least closed-form bound."""
MOST_PLACES = 2048
ROOM_FOR_COST = 10
"""Its big M holds the lots that cost up to this many times that bound."""


def statement(instance: Instance) -> Model:
    return statement_within(instance, caps_of(repriced(instance, pyo.value)))


def statement_within(instance: Instance, caps: Caps, name: Namer = unnamed) -> Model:
    """No limit on the count or the lot is left on the public variables. A solve works out its own."""
    most = int(caps.get("shipments", 1))
    model = warehouse_model(instance, most, caps.get("lot_size", 1.0), spare_room=True, name=name)
    for variable in model.component_objects(pyo.Var, descend_into=False):
        if not variable.name.startswith(("vendor_", "buyer_")):  # Spaces and rents end where the tiers do.
            variable.setub(None)
    if instance.options.policy == "free":
        # The block implies these. They let a solver show that a plan is impossible without it.
        model.largest_shipment_fits = pyo.Constraint(
            SPACES, rule=lambda model, space: model.component(space) * model.shipments >= model.lot_size
        )
    return model


def caps_of(instance: Instance) -> Caps:
    """For shipments of any sizes, each of which needs a variable. A solve of the statement does not rest on them."""
    if instance.options.policy != "free":
        return {}
    bounds = Bounds(Coefficients(instance))
    count = 1
    while ROOM_FOR_SHIPMENTS * count < MOST_PLACES and bounds.relax(2 * count, 2 * count) < bounds.relax(count, count):
        count *= 2
    most = ROOM_FOR_SHIPMENTS * (count + 1)
    _, largest_lot = bounds.lot_range(1, most, ROOM_FOR_COST * bounds.relax(count, count))
    return {"shipments": most, "lot_size": largest_lot}


def readable(instance: Instance) -> tuple[str, ...]:
    return "shipments", "lot_size", *SPACES, *SIZE_OF_POLICY[instance.options.policy]


def values(instance: Instance, plan: Plan) -> Values:
    curves = stock(instance, plan)
    by_name = {
        "shipments": len(plan.shipments),
        "lot_size": plan.lot_size,
        "vendor_space": max(plan.vendor_space or 0.0, curves.vendor.peak),
        "buyer_space": max(plan.buyer_space or 0.0, curves.buyers["buyer"].peak),
        "shipment_size": plan.lot_size / len(plan.shipments),
        "last_shipment_size": plan.shipments[-1].size,
    }
    return {(name, None): value for name, value in by_name.items()}


def spare(instance: Instance, plan: Plan) -> dict[str, float]:
    curves = stock(instance, plan)
    return {"vendor_space": curves.vendor.peak, "buyer_space": curves.buyers["buyer"].peak}


def repriced(instance: Instance, price: Reprice) -> Instance:
    sites = {}
    for party, fixed_cost in ("vendor", "setup_cost"), ("buyer", "shipment_cost"):
        site = getattr(instance, party)
        rent = () if isinstance(site.space_cost, tuple) else ("space_cost",)
        sites[party] = with_prices(site, price, fixed_cost, "holding_cost", *rent)
    return instance.model_copy(update=sites)


def linear(instance: Instance) -> LinearVariables:
    sizes = ("shipment_size",) if instance.options.policy == "equal" else ()
    return LinearVariables("lot_size", ("shipments",), others=(*SPACES, *sizes), fixes_cycle=False)


STATEMENT = Statement(
    model=statement,
    readable=readable,
    values=values,
    spare=spare,
    repriced=repriced,
    capped_blocks=("free",),
    linear=linear,
)
