"""A quick forest for the search to beat: local search that cuts off a subtree and hangs it elsewhere."""

import math
import random
from collections.abc import Callable, Iterator
from functools import lru_cache, partial

from jointlot.papers.cross_shipment.coefficients import Link, Network, Routing, trucks
from jointlot.search.patterns import Pattern

HUB = -1


def _link(network: Network, cycle: float, shortest: float, buyer: int, source: int, flow: float) -> tuple[float, int]:
    """The cost and the count of the link that brings a flow to a buyer."""
    if source == HUB:
        return network.best_hub(buyer, flow, cycle, shortest)
    arc, count = network.arcs[source], 1
    if shortest:
        if network.physical and network.demand[buyer] * shortest > network.room[buyer] * (1 + 1e-9):
            return math.inf, 1
        count = trucks(flow * shortest, arc.truck if network.physical else min(arc.truck, network.room[buyer]))
    return count * arc.cost / cycle, count


class Forest:
    """Each buyer's source, an arc or HUB, priced at a cycle under the limits of the cycle `shortest`."""

    def __init__(self, network: Network, cycle: float, shortest: float, sources: list[int] | None = None) -> None:
        self.network, self.cycle, self.shortest = network, cycle, shortest
        self._link = lru_cache(100_000)(partial(_link, network, cycle, shortest))
        self._reset(sources or [HUB] * len(network.names))

    def _reset(self, sources: list[int]) -> None:
        self.sources = list(sources)
        self.children: list[list[int]] = [[] for _ in sources]
        self.flow = [0.0] * len(sources)
        for buyer, source in enumerate(sources):
            if source != HUB:
                self.children[self.network.arcs[source].tail].append(buyer)
            for node in self._way_up(buyer):
                self.flow[node] += self.network.demand[buyer]

    def _way_up(self, buyer: int) -> Iterator[int]:
        yield buyer
        while (source := self.sources[buyer]) != HUB:
            buyer = self.network.arcs[source].tail
            yield buyer

    def cost(self) -> float:
        return sum(self._link(i, source, self.flow[i])[0] for i, source in enumerate(self.sources))

    def routing(self) -> Routing:
        self._reset(self.sources)
        links = [Link(self._link(i, source, self.flow[i])[1], self.flow[i]) for i, source in enumerate(self.sources)]
        direct = {i: link for i, link in enumerate(links) if self.sources[i] == HUB}
        return Routing(direct, {source: k for source, k in zip(self.sources, links, strict=True) if source != HUB})

    def _extra(self, buyer: int, flow: float) -> float:
        """What it costs to bring this much more to a buyer."""
        extra, link, sources, flows, arcs = 0.0, self._link, self.sources, self.flow, self.network.arcs
        while True:
            if (source := sources[buyer]) == HUB or self.shortest:
                extra += link(buyer, source, flows[buyer] + flow)[0] - link(buyer, source, flows[buyer])[0]
            if source == HUB:
                return extra
            buyer = arcs[source].tail

    def _attach(self, buyer: int, source: int, sign: int = 1) -> None:
        self.sources[buyer] = source if sign > 0 else HUB
        if source != HUB:
            parent = self.network.arcs[source].tail
            (self.children[parent].append if sign > 0 else self.children[parent].remove)(buyer)
            for node in self._way_up(parent):
                self.flow[node] += sign * self.flow[buyer]

    def _moves(self, top: int) -> Iterator[tuple[float, int, int]]:
        """Each way to hang a loose subtree, as (cost, the buyer where goods enter it, their source)."""
        network, total = self.network, self.flow[top]
        turning, inside = {top: 0.0}, [top]
        for node in inside:
            for child in self.children[node]:
                back = network.arc_between.get((child, node))
                turned = math.inf if back is None else self._link(node, back, total - self.flow[child])[0]
                turning[child] = turning[node] + turned - self._link(child, self.sources[child], self.flow[child])[0]
                inside.append(child)
        for node in inside:
            if turning[node] < math.inf:
                yield turning[node] + self._link(node, HUB, total)[0], node, HUB
                for a in network.into[node]:
                    if (tail := network.arcs[a].tail) not in turning:
                        yield turning[node] + self._link(node, a, total)[0] + self._extra(tail, total), node, a

    def _move(self, top: int, rng: random.Random | None = None) -> bool:
        """Hangs a buyer's subtree in the best place, or in a random one. Returns whether it moved."""
        old = self.sources[top]
        self._attach(top, old, -1)
        moves = [move for move in self._moves(top) if move[0] < math.inf]
        now = next((cost for cost, node, source in moves if (node, source) == (top, old)), -math.inf)
        cost, entry, source = (rng.choice(moves) if rng else min(moves)) if moves else (now, top, old)
        if not rng and cost >= now - 1e-9 * abs(now):
            entry, source = top, old
        way, total = list(self._way_up(entry)), self.flow[top]
        for node, child in zip(way[:0:-1], way[-2::-1], strict=True):
            self.children[node].remove(child)
            self.children[child].append(node)
            self.sources[node], self.flow[node] = self.network.arc_between[child, node], total - self.flow[child]
        self.flow[entry] = total
        self._attach(entry, source)
        return (entry, source) != (top, old)

    def descend(self, stop: Callable[[], bool], buyers: list[int] | None = None) -> None:
        moved = True
        while moved:
            moved = False
            for buyer in buyers or self.network.buyers:
                if stop():
                    return
                moved |= self._move(buyer)

    def shake(self, kicks: int, rng: random.Random, stop: Callable[[], bool]) -> None:
        """Tries to leave a local optimum: a random move, then a descent among the buyers near it."""
        best, sources = self.cost(), list(self.sources)
        for _ in range(kicks):
            if stop():
                return
            near = [rng.choice(self.network.buyers)]
            for node in near:
                ends = (self.network.arcs[a].tail for a in self.network.into[node])
                near += [end for end in ends if end not in near and len(near) < 12]
            for buyer in rng.sample(near[:5], min(2, len(near))):
                self._move(buyer, rng)
            self.descend(stop, rng.sample(near, len(near)))
            if (cost := self.cost()) < best:
                best, sources = cost, list(self.sources)
            elif self.sources != sources:
                self._reset(sources)


def without_lanes(network: Network, cycle: float) -> Pattern[Routing]:
    """Every buyer served directly, after a few rounds of the best counts for the cycle and the reverse."""
    for _ in range(3):
        pattern = network.pattern(Forest(network, cycle, cycle).routing())
        cycle = pattern.best_cycle
    return pattern
