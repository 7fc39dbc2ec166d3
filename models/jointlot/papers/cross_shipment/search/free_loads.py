"""How many loads side constraints can call for. Money caps the count of any link that is not free."""

import math
from collections.abc import Hashable

from jointlot.core.table import some
from jointlot.errors import InputError
from jointlot.papers.cross_shipment.formulations.coefficients import Network
from jointlot.papers.cross_shipment.plan import Plan
from jointlot.search.side import Side


def extra_free_loads(network: Network, side: Side[Plan]) -> int:
    """Some best plan has no more than this many loads on a free link, beyond those that the link's limits need.

    A higher count can be lowered to that at no cost, and without breaking a side constraint. It is 0 only if that
    holds for every link, free or not: the side constraints then never gain from another load.
    """
    names = network.names
    links: list[tuple[str, Hashable, float]] = []
    links += [("direct", names[i], hub.order_cost) for i, hub in enumerate(network.hubs)]
    links += [("lane", (names[arc.tail], names[arc.head]), arc.cost) for arc in network.arcs]
    asked = side.most_asked_of([(f"{kind}_count", link) for kind, link, _ in links])

    most = 0.0
    endless = []
    for kind, link, cost in links:
        loads = asked[f"{kind}_count", link]
        if side.uses(f"{kind}_size", link):  # Fewer loads would be larger ones.
            _, loads = side.range_of(f"{kind}_count", link)
        if cost:
            loads = min(loads, 1.0)
        if math.isinf(loads):
            endless.append(f"{kind}_count[{','.join(link) if isinstance(link, tuple) else link}]")
        most = max(most, loads)
    if endless:
        fault = "its loads are free of cost, and the added rows or costs may call for any number of them"
        raise InputError(f"{some(endless)}: {fault}; give it an upper bound, or give its loads a cost")
    return math.ceil(most)
