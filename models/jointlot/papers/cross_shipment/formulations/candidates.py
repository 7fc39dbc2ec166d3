"""The counts that a MILP must offer on each link, if it is to hold a best plan among those below a cutoff.

Two arguments leave counts out. Dominance: at a given flow, only the best count of a link can be in a best plan. Money:
loads beyond each link's first cannot cost more than the cutoff leaves. See docs/proofs/cross-shipment.md#the-counts.
"""

import math
from collections.abc import Callable, Collection
from dataclasses import dataclass, field

from jointlot.papers.cross_shipment.formulations.coefficients import Network
from jointlot.papers.cross_shipment.formulations.link_costs import (
    Hub,
    economic_count,
    fewest_loads,
    holds_own_demand,
    most_units,
    split_gain,
    trucks,
)
from jointlot.search.patterns import ROUNDING, Window

MOST_COUNTS = 20_000
"""For one link. Each is a binary variable."""
ROOM_COUNTS = 1
"""How many counts a relaxed hub gets beyond those that its trucks and its stock call for."""
OVERLAP = 3 * ROUNDING
"""The ranges of flow of two neighbouring counts overlap by this share, so that rounding leaves no gap between them."""


class TooManyCounts(Exception):
    """One link has more counts worth trying than any model could hold."""


@dataclass
class Candidates:
    cycle: float
    shortest: float
    """The cycle whose limits apply."""
    stretch: float = 1.0
    """The model holds every cycle up to this many times those two."""
    counts: list[dict[int, Window]] = field(default_factory=list)
    """By buyer: the counts of its direct link, each with the range of flows at which it can be the best."""
    lanes: dict[int, range] = field(default_factory=dict)
    """By arc that can be used: its counts."""
    lane_flow: dict[int, float] = field(default_factory=dict)
    """By such an arc: the most that it can carry."""
    watched: frozenset[int] = frozenset()
    """Buyers whose published limit on lane loads is in the model. The rest join once a solution breaks it."""
    exact_room: frozenset[int] | None = None
    """If given, only these hubs get every count that makes room. The others' last count stands for all higher ones."""
    loops: bool = False
    """Whether goods might usefully go round in a loop."""


def find_candidates(
    network: Network,
    cycle: float,
    shortest: float,
    spare: float,
    watched: frozenset[int],
    check_time: Callable[[], None],
    extra: int | None = None,
    stretch: float = 1.0,
    barred: Collection[int] = (),
    exact_room: frozenset[int] | None = None,
) -> Candidates:
    """`spare` is the money per cycle for loads beyond each link's first. The arcs that are `barred` are left out.

    `extra` is None if dominance may be used. Else a count is not dropped for being beaten by a higher one. Unless
    `extra` is 0, it is not dropped for a lower one either, and where money sets no limit, this many loads are offered
    beyond the need. The other arguments are as in `Candidates`.
    """
    # A loop carries goods for nothing. Only the published room limit, or a side constraint, can reward one.
    loops = not network.physical and (bool(watched) or extra is not None)
    candidates = Candidates(cycle, shortest, stretch, watched=watched, exact_room=exact_room, loops=loops)
    for a in range(len(network.arcs)):
        if a not in barred:
            _add_lane(network, candidates, a, spare, extra)
    for i, hub in enumerate(network.hubs):
        check_time()
        inflow = sum(candidates.lane_flow.get(a, 0.0) for a in network.into[i])
        outflow = sum(candidates.lane_flow.get(a, 0.0) for a in network.out_of[i])
        least = hub.demand if network.physical else max(hub.demand - inflow, 0.0)
        most = min(hub.demand + outflow, network.local_demand[i])
        affordable = _affordable(hub.order_cost, spare)
        if exact_room is None or i in exact_room or extra is not None:
            candidates.counts.append(_hub_counts(hub, candidates, (least, most), affordable, extra))
        else:
            candidates.counts.append(_few_hub_counts(hub, candidates, (least, most), affordable))
    return candidates


def limit_lanes_by_hubs(network: Network, candidates: Candidates, keep_counts: bool) -> None:
    """With one source per buyer, a lane carries at most what the largest hub takes in, less its sender's demand."""
    largest = max((most for counts in candidates.counts for _, most in counts.values()), default=0.0)
    for a, counts in list(candidates.lanes.items()):
        arc = network.arcs[a]
        most = min(candidates.lane_flow[a], largest * (1 + ROUNDING) - network.demand[arc.tail])
        if most < network.demand[arc.head] * (1 - OVERLAP):
            del candidates.lanes[a], candidates.lane_flow[a]
            continue
        candidates.lane_flow[a] = max(most, network.demand[arc.head])
        if not keep_counts:
            enough = trucks(most * candidates.shortest, arc.truck)
            candidates.lanes[a] = range(counts[0], max(min(counts[-1], enough), counts[0]) + 1)


def _affordable(cost: float, spare: float) -> float:
    """The most loads on one link that the money allows."""
    if not cost or math.isinf(spare):
        return math.inf
    return 1 + math.floor(spare / cost * (1 + ROUNDING))


def _add_lane(network: Network, candidates: Candidates, a: int, spare: float, extra: int | None) -> None:
    arc = network.arcs[a]
    shortest = candidates.shortest
    if network.physical and not holds_own_demand(network.hubs[arc.head], shortest):
        return
    flow = network.local_demand[arc.tail]
    if not candidates.loops:
        flow -= network.demand[arc.tail]
    fewest = trucks(network.demand[arc.head] * shortest, arc.truck) if network.physical else 1
    needed = trucks(flow * shortest * candidates.stretch, arc.truck)
    affordable = _affordable(arc.cost, spare)
    if not extra and arc.head not in candidates.watched:
        most = min(needed, affordable)  # Loads that the trucks do not need only cost more.
    elif math.isfinite(affordable):
        most = affordable
    else:
        most = needed + (extra or 0)
    if counts := range(fewest, int(most) + 1):
        candidates.lanes[a] = counts
        candidates.lane_flow[a] = min(flow, counts[-1] * arc.truck / shortest) if shortest else flow


def _hub_counts(
    hub: Hub, candidates: Candidates, flows: Window, affordable: float, extra: int | None
) -> dict[int, Window]:
    """Each count worth offering, with its range of flows within `flows`."""
    first, last = _count_range(hub, candidates, flows, affordable, extra)
    if first > last or math.isinf(first):
        return {}
    if last - first > MOST_COUNTS:
        raise TooManyCounts
    counts = {}
    for count in range(int(first), int(last) + 1):
        low, high = flows[0], min(flows[1], _most_flow(hub, count, candidates.shortest))
        if extra is None:
            low, high = _where_best(hub, candidates, count, low, high)
        if low <= high:
            counts[count] = low, high
    return counts


def _few_hub_counts(hub: Hub, candidates: Candidates, flows: Window, affordable: float) -> dict[int, Window]:
    """A relaxation without the many counts that each make only a sliver of room.

    Past the economic count, each further load costs more. So the last count here, with the capacity of the highest,
    costs no more than any count that it stands for.
    """
    least, most = flows
    top = min(most, _most_flow(hub, affordable, candidates.shortest))
    if top < least:
        return {}
    economic = economic_count(hub, _gain_range(hub, (least, top))[1], candidates.cycle)
    own = fewest_loads(hub, least * candidates.shortest)
    last = max(economic, trucks(top * candidates.shortest, hub.truck), own) + ROOM_COUNTS
    if last >= affordable:
        return _hub_counts(hub, candidates, flows, affordable, None)
    counts = _hub_counts(hub, candidates, flows, last, None)
    beyond = _most_flow(hub, last, candidates.shortest)
    if beyond < top:
        low, _ = counts.get(int(last), (max(beyond * (1 - OVERLAP), least), top))
        counts[int(last)] = low, top
    return counts


def _gain_range(hub: Hub, flows: Window) -> tuple[float, float]:
    """The gain from more loads is a parabola in the flow, so its extremes lie at the ends or at its top."""
    least, most = flows
    curvature = hub.vendor_quadratic - hub.hub_quadratic
    top = min(max(-hub.hub_linear / (2 * curvature), least), most) if curvature < 0 else most
    gains = [split_gain(hub, flow) for flow in (least, top, most)]
    return min(gains), max(gains)


def _count_range(
    hub: Hub, candidates: Candidates, flows: Window, affordable: float, extra: int | None
) -> tuple[float, float]:
    least, most = flows
    least_gain, most_gain = _gain_range(hub, flows)
    most_needed = most * candidates.shortest * candidates.stretch

    first = fewest_loads(hub, least * candidates.shortest)
    last = max(economic_count(hub, most_gain, candidates.cycle * candidates.stretch), fewest_loads(hub, most_needed))
    if not hub.load:  # With instant production, more loads make no room.
        last = min(last, trucks(min(most_needed, hub.room), hub.truck))
    if extra is None:
        first = max(first, economic_count(hub, least_gain, candidates.cycle))
    elif extra:
        last = affordable if math.isfinite(affordable) else last + extra
    return first, min(last, affordable)


def _most_flow(hub: Hub, count: float, shortest: float) -> float:
    return most_units(hub, count) / shortest * (1 + ROUNDING) if shortest else math.inf


def _where_best(hub: Hub, candidates: Candidates, count: int, low: float, high: float) -> Window:
    """Narrows a range of flows to where this count beats one fewer: since that costs more, or does not fit."""
    cheaper = _where_one_more_pays(hub, count, candidates.cycle * candidates.stretch)
    overfull_from = 0.0
    if count > 1:
        overfull_from = _most_flow(hub, count - 1, candidates.shortest) / candidates.stretch * (1 - OVERLAP)
    parts = [(max(start, low), min(end, high)) for start, end in (cheaper, (overfull_from, math.inf))]
    parts = [(start, end) for start, end in parts if start <= end]
    low = min((start for start, _ in parts), default=math.inf)
    high = max((end for _, end in parts), default=-math.inf)
    if hub.vendor_quadratic >= hub.hub_quadratic:  # The next count then stays cheaper from where it first is.
        high = min(high, _where_one_more_pays(hub, count + 1, candidates.cycle)[0] * (1 + OVERLAP))
    return low, high


def _where_one_more_pays(hub: Hub, count: int, cycle: float) -> Window:
    """The inverse of `economic_count`: the flows x at which `count` loads beat one fewer, c(x) >= n·(n - 1)·A/T²."""
    if count == 1:
        return 0.0, math.inf
    level = count * (count - 1) * hub.order_cost / cycle**2
    curvature = hub.vendor_quadratic - hub.hub_quadratic
    slope = hub.hub_linear
    discriminant = slope**2 + 4 * curvature * level
    if discriminant < 0 or not (slope or curvature > 0):
        return math.inf, -math.inf
    root = slope + math.sqrt(discriminant)
    end = root / (-2 * curvature) * (1 + ROUNDING) if curvature < 0 else math.inf
    return 2 * level / root * (1 - ROUNDING), end
