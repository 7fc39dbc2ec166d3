"""How many loads a user's additions can call for on a link that costs nothing. Money caps the count of any other."""

import math

from jointlot.additions.additions import Additions
from jointlot.additions.ranges import most_asked_of, variables_in
from jointlot.core.table import some
from jointlot.errors import InputError
from jointlot.papers.cross_shipment.coefficients import Network


def extra_free_loads(network: Network, additions: Additions) -> int:
    """Some best plan has no more than this many loads on a free link, beyond those that the link's limits need.

    A higher count can be lowered to that at no cost, and without breaking an added row.
    """
    names = network.names
    free: list[tuple[str, str | tuple[str, str]]] = []
    free += [("direct", names[i]) for i, hub in enumerate(network.hubs) if not hub.order_cost]
    free += [("lane", (names[arc.tail], names[arc.head])) for arc in network.arcs if not arc.cost]
    used = variables_in(additions)
    counts = {additions.number.get((f"{kind}_count", link), -1) for kind, link in free} & used
    asked = most_asked_of(additions, counts)

    most = 0.0
    endless = []
    for kind, link in free:
        count = f"{kind}_count", link
        loads = asked.get(additions.number.get(count, -1), 0.0)
        if additions.number.get((f"{kind}_size", link)) in used:  # Fewer loads would be larger ones.
            loads = additions.range_of(count)[1]
        if math.isinf(loads):
            endless.append(f"{kind}_count[{link if kind == 'direct' else ','.join(link)}]")
        most = max(most, loads)
    if endless:
        fault = "its loads are free of cost, and the additions may call for any number of them"
        raise InputError(f"{some(endless)}: {fault}; give it an upper bound, or give its loads a cost")
    return math.ceil(most)
