"""The statement's variables and prices, as shared code sees them. `papers/statement.py` describes each part."""

from collections.abc import Hashable

from jointlot.core.kinds import Key, Model, Values
from jointlot.papers.cross_shipment.instance import Instance
from jointlot.papers.cross_shipment.plan import Loads, Plan
from jointlot.papers.cross_shipment.statement.model import network_model
from jointlot.papers.cross_shipment.statement.moves import replanning
from jointlot.papers.statement import Reprice, Statement, with_prices
from jointlot.papers.template import Namer, unnamed
from jointlot.search.side import LinearVariables

CHOICES = "direct_used", "lane_used", "direct_count", "lane_count"
AMOUNTS = "direct_flow", "lane_flow", "direct_size", "lane_size"


def statement(instance: Instance, name: Namer = unnamed) -> Model:
    model = network_model(instance, name)
    # Exported files know these rows as `loads`, which a user is likely to want for an expression.
    rows = model.loads
    model.del_component(rows)
    model.whole_loads = rows
    return model


def values(instance: Instance, plan: Plan) -> Values:
    found: dict[Key, float] = {("cycle_time", None): plan.cycle_time}
    links: list[tuple[str, Hashable, Loads]] = [("direct", link.buyer, link) for link in plan.direct]
    links += [("lane", (link.sender, link.receiver), link) for link in plan.cross]
    for kind, index, link in links:
        found[f"{kind}_used", index] = 1
        found[f"{kind}_count", index] = link.count
        found[f"{kind}_size", index] = link.size
        found[f"{kind}_flow", index] = link.units
    return found


def repriced(instance: Instance, price: Reprice) -> Instance:
    """A two-way lane becomes two lanes, since each direction may get its own price."""
    buyers = tuple(with_prices(buyer, price, "order_cost", "unit_cost", "holding_cost") for buyer in instance.buyers)
    lanes = []
    for (sender, receiver), lane in instance.directed_lanes().items():
        one_way = lane.model_copy(update={"sender": sender, "receiver": receiver, "two_way": False})
        lanes.append(with_prices(one_way, price, "cost", "unit_cost"))
    vendor = with_prices(instance.vendor, price, "setup_cost", "holding_cost")
    return instance.model_copy(update={"vendor": vendor, "buyers": buyers, "lanes": tuple(lanes)})


def linear(instance: Instance) -> LinearVariables:
    """The MILPs have a variable for each count of a direct link, but not of a lane, so only the first has a size."""
    return LinearVariables("cycle_time", CHOICES, amounts=("direct_flow", "lane_flow", "direct_size"))


STATEMENT = Statement(
    model=statement,
    readable=lambda instance: ("cycle_time", *CHOICES, *AMOUNTS),
    values=values,
    per_cycle=AMOUNTS,
    repriced=repriced,
    linear=linear,
    replanning=replanning,
)
