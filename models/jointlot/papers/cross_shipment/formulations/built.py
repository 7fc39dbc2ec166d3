"""The models that `build` and `export` give: each holds all its rows, and needs no search to be solved."""

from jointlot.errors import InputError
from jointlot.papers.cross_shipment.formulations import commodities, fixed_cycle
from jointlot.papers.cross_shipment.formulations.candidates import (
    MOST_COUNTS,
    Candidates,
    TooManyCounts,
    find_candidates,
)
from jointlot.papers.cross_shipment.formulations.layout import Layout
from jointlot.papers.cross_shipment.formulations.link_costs import holding_coefficients
from jointlot.papers.cross_shipment.formulations.whole import WholeNetwork
from jointlot.papers.cross_shipment.plan import Plan
from jointlot.papers.cross_shipment.search.flow_bound import tangent_step
from jointlot.papers.cross_shipment.search.probes import NetworkSearch
from jointlot.search import tangents
from jointlot.search.formulation import Formulation
from jointlot.search.patterns import ROUNDING, Window
from jointlot.search.problem import Ranges
from jointlot.search.whole import Whole

SQUARE_LOSS = 0.017**2
"""The share of a hub's square that tangents may miss. With the absolute part, a plan is at most 0.05% too cheap."""
HEADROOM = 1.001
"""A model at one cycle holds the plans up to this many times the best known."""
WHOLE_HEADROOM = 1 + 1e-6
"""The same for the whole model, which must at least keep that plan through rounding."""
LEAST_STRETCH = 1.001
"""The whole model's cycle has a range of at least this ratio, since its scaling needs one."""


def fixed_cycle_model(search: NetworkSearch, cycle: float, ceiling: float) -> Formulation[Plan]:
    """With one commodity per buyer, every limit, and dense tangents. `ceiling` is the cost of some plan there."""
    network = search.network
    flows = search.flows
    flows.watched = network.crowded(cycle)
    shortest = search.widen((cycle, cycle))[0] * (1 - ROUNDING)
    candidates = flows.candidates(cycle, shortest, ceiling * HEADROOM, search.extra_loads)

    def touching(hub: int, count: int) -> list[float]:
        low, high = candidates.counts[hub][count]
        quadratic = cycle * holding_coefficients(network.hubs[hub], count)[0]
        if not quadratic:
            return []
        points = tangents.under_square(low, high, SQUARE_LOSS, tangent_step(network, quadratic, ceiling))
        known = [flow for flow in flows.throughputs[hub] if low <= flow <= high]
        return sorted({*points, *known} - {0.0})

    lane_options = sum(map(len, candidates.lanes.values())) if candidates.watched else 0
    search.run.afford(40 * (sum(map(len, candidates.counts)) + lane_options))
    points = {(hub, count): touching(hub, count) for hub in network.buyers for count in candidates.counts[hub]}
    routes = commodities.possible_routes(network, candidates)
    rows = sum(map(len, points.values())) + 4 * len(network.arcs) + 2 * sum(map(len, (routes or {}).values()))
    search.run.afford(3 * rows + 12 * (len(points) + lane_options))
    formulation = fixed_cycle.fixed_cycle_model(Layout(network), candidates, points, ceiling)
    if routes:
        commodities.add_commodities(formulation.model, network, candidates, routes, free_cycle=False)
    return formulation


def candidates_over(search: NetworkSearch, cycles: Window, ceiling: float) -> Candidates:
    """The counts worth offering at any cycle of the range."""
    network = search.network
    low, high = cycles
    slack = search.bounds.fixed_cost_slack(ceiling, cycles)
    watched = network.crowded(high)
    try:
        return find_candidates(
            network, low, low, slack, watched, search.run.budget.check, search.extra_loads, high / low
        )
    except TooManyCounts:
        raise InputError(f"method: a link has more than {MOST_COUNTS:,} counts worth trying; use milp") from None


def whole_model(search: NetworkSearch, ranges: Ranges) -> Whole:
    network = search.network
    bounds = search.bounds
    low = ranges.low
    high = max(ranges.high, low * LEAST_STRETCH)
    ceiling = ranges.ceiling * WHOLE_HEADROOM
    candidates = candidates_over(search, (low, high), ceiling)

    # Here the money of a cycle includes what its units pay, which is C·T.
    least_money = bounds.least_fixed + bounds.least_constant * low
    most_money = bounds.least_fixed + bounds.fixed_cost_slack(ceiling, (low, high)) + bounds.least_constant * high
    # The hubs' squares are H less its linear parts, and those can be negative by no more than this.
    negative = max(max(hub.hub_linear for hub in network.hubs) * sum(network.demand) - network.base_holding, 0.0)
    squares = 1 + negative / (bounds.least_holding or 1.0)
    model = WholeNetwork(network, candidates, (least_money, most_money), ranges.floor, squares)
    words = f"the cycle fixed at {low!r}" if network.fixed_cycle else f"the cycle free from {low:.6g} to {high:.6g}"
    return Whole(words, model.entries, model.build, search.take_plan)
