"""How many loads a user's additions can call for. Money caps the count of any link that is not free."""

import math
from collections.abc import Hashable

from jointlot.additions.additions import Additions
from jointlot.additions.ranges import most_asked_of, variables_in
from jointlot.core.table import some
from jointlot.errors import InputError
from jointlot.papers.cross_shipment.formulations.coefficients import Network


def extra_free_loads(network: Network, additions: Additions) -> int:
    """Some best plan has no more than this many loads on a free link, beyond those that the link's limits need.

    A higher count can be lowered to that at no cost, and without breaking an added row. It is 0 only if that holds for
    every link, free or not: the additions then never gain from another load.
    """
    names = network.names
    links: list[tuple[str, Hashable, float]] = []
    links += [("direct", names[i], hub.order_cost) for i, hub in enumerate(network.hubs)]
    links += [("lane", (names[arc.tail], names[arc.head]), arc.cost) for arc in network.arcs]
    used = variables_in(additions)
    counts = {additions.number.get((f"{kind}_count", link), -1) for kind, link, _ in links} & used
    asked = most_asked_of(additions, counts)

    most = 0.0
    endless = []
    for kind, link, cost in links:
        count = f"{kind}_count", link
        loads = asked.get(additions.number.get(count, -1), 0.0)
        if additions.number.get((f"{kind}_size", link)) in used:  # Fewer loads would be larger ones.
            loads = additions.range_of(count)[1]
        if cost:
            loads = min(loads, 1.0)
        if math.isinf(loads):
            endless.append(f"{kind}_count[{','.join(link) if isinstance(link, tuple) else link}]")
        most = max(most, loads)
    if endless:
        fault = "its loads are free of cost, and the additions may call for any number of them"
        raise InputError(f"{some(endless)}: {fault}; give it an upper bound, or give its loads a cost")
    return math.ceil(most)
