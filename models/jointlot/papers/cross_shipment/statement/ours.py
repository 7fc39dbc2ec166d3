"""What the network's statement has that the thesis does not.

docs/proofs/cross-shipment.md gives the reason for each.
"""

from jointlot.core.kinds import Model, Row
from jointlot.core.symbols import is_given
from jointlot.papers.cross_shipment.instance import Instance
from jointlot.search.whole import add_whole_steps


def forbid_endless_loops(model: Model, instance: Instance) -> None:
    local_demand = instance.local_demand()

    @model.Constraint(model.lanes)
    def no_endless_loop(model: Model, i: str, j: str) -> Row:
        """The thesis's (6) rewards goods that go round in a loop. No lane carries more than its neighbourhood sells."""
        return model.lane_flow[i, j] <= local_demand[i] * model.cycle_time


def use_physical_costing(model: Model, instance: Instance) -> None:
    """Counts stock as it would really run. It changes the sources, (2) and (6)."""
    rate = instance.vendor.production_rate
    cycle = model.cycle_time
    for buyer in instance.buyers:
        i = buyer.name
        model.sources[i].set_value(model.sources[i].body == 1)

        # Every buyer holds half of a cycle's demand. A hub's early loads also wait for its last, less what it sells.
        early_loads = model.direct_flow[i] - model.direct_size[i]
        waiting = early_loads * (model.direct_flow[i] / cycle - 2 * buyer.demand) / rate
        model.buyer_stock[i].expr = (buyer.demand * cycle + waiting) / 2

        if i in model.lane_room:  # A buyer who is fed by lane gets a cycle's demand at once.
            model.lane_room[i].set_value(buyer.demand * cycle * (1 - model.direct_used[i]) <= buyer.warehouse_capacity)


def add_unit_costs(model: Model, instance: Instance) -> None:
    """Each unit pays for each link that carries it."""
    prices = [(buyer.unit_cost, model.direct_flow[buyer.name]) for buyer in instance.buyers]
    prices += [(lane.unit_cost, model.lane_flow[ends]) for ends, lane in instance.directed_lanes().items()]
    paid = [price * flow for price, flow in prices if is_given(price)]
    if paid:
        model.cost.expr += sum(paid) / model.cycle_time


def limit_cycle(model: Model, instance: Instance) -> None:
    if is_given(instance.fixed_cycle):
        model.cycle_time.bounds = instance.fixed_cycle, instance.fixed_cycle
    else:
        add_whole_steps(model, model.cycle_time, instance.time_step)
