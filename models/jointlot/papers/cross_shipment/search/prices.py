"""Prices for the buyers that make the clusters' bound tight, by column generation.

For any prices, a plan costs at least their sum plus each hub's most negative reduced cost. The LP here
only proposes prices, so the bound does not rest on it.
"""

import math
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass

import highspy
import numpy as np

from jointlot.papers.cross_shipment.search.clusters import Cluster, Costs, Pricing, Stop, TooManyTrees, members_of
from jointlot.solvers.highs import run_apart
from jointlot.solvers.interface import OutOfTime

BEAMS = 2, 10, None
NEW_PER_HUB = 3
RETREATS = 3
"""How often to settle for lower prices, and so a weaker bound, when there are too many trees."""
BOX = 0.5
"""Prices stay within this share of the mean price from a centre, which moves. Free ones swing wildly."""


@dataclass(frozen=True)
class Priced:
    prices: list[float]
    least: list[float]
    """Each hub's least reduced cost, or 0 if that is lower."""

    @property
    def bound(self) -> float:
        return math.fsum(self.prices) + math.fsum(self.least)


def fair_prices(costs: Costs, clusters: Iterable[Cluster]) -> list[float]:
    """Each buyer pays for its lane and for its share of the hub's growth. The hub pays what is left."""
    network = costs.network
    prices = [0.0] * len(network.names)
    for cluster in clusters:
        own = network.demand[cluster.hub]
        growth = costs.hub(cluster.hub, cluster.flow) - costs.hub(cluster.hub, own)
        prices[cluster.hub] = costs.hub(cluster.hub, own)
        for a, flow in cluster.lanes:
            head = network.arcs[a].head
            prices[head] = costs.lane(a, flow) + growth * network.demand[head] / (cluster.flow - own)
    return prices


class Master:
    """The LP of covering each buyer once with shares of known clusters."""

    def __init__(self, costs: Costs, centre: list[float]) -> None:
        self.costs, self.size = costs, len(centre)
        self.unit = float(np.abs(centre).mean()) or costs.common
        self.prices = np.array(centre)
        self.clusters: list[Cluster] = []
        self.known: dict[int, float] = {}
        self.lp = highspy.Highs()
        # Without crossover the prices lie in the middle of the optimal ones, which takes far fewer rounds.
        options = {"output_flag": False, "threads": 1, "presolve": "off", "solver": "ipm", "run_crossover": "off"}
        for name, value in options.items():
            self.lp.setOptionValue(name, value)
        for _ in centre:
            self.lp.addRow(1.0, 1.0, 0, [], [])
        for sign in 1.0, -1.0:
            for buyer in range(self.size):
                self.lp.addCol(0.0, 0.0, math.inf, 1, [buyer], [sign])
        self.move(np.array(centre))

    def move(self, centre: np.ndarray) -> None:
        sides = np.concatenate([centre / self.unit + BOX, BOX - centre / self.unit])
        self.lp.changeColsCost(len(sides), np.arange(len(sides), dtype=np.int32), sides)

    def add(self, cluster: Cluster) -> bool:
        cost = self.costs.of(cluster)
        if cost >= self.known.get(cluster.members, math.inf) - 1e-9 * self.unit:
            return False
        self.known[cluster.members] = cost
        self.clusters.append(cluster)
        rows = members_of(self.costs.network, cluster)
        self.lp.addCol(cost / self.unit, 0.0, math.inf, len(rows), rows, [1.0] * len(rows))
        return True

    def solve(self) -> tuple[np.ndarray, bool]:
        """The prices, and whether the box held them back."""
        run_apart(self.lp)
        solution = self.lp.getSolution()
        self.prices = np.array(solution.row_dual) * self.unit
        return self.prices.copy(), max(solution.col_value[: 2 * self.size]) > 1e-5

    def useful(self, most: int) -> list[Cluster]:
        """The clusters of least reduced cost."""
        reduced = self.lp.getSolution().col_dual[2 * self.size :]
        return [self.clusters[column] for column in np.argsort(reduced, kind="stable")[:most]]


def best_prices(
    costs: Costs, centre: list[float], known: list[Cluster], goal: float, stop: Stop
) -> tuple[Priced | None, list[float], list[Cluster]]:
    """The best bound proven in time, if any; then the latest prices and the clusters that suit them."""
    master, proofs = Master(costs, centre), list[Priced]()
    for cluster in known:
        master.add(cluster)
    with suppress(OutOfTime):
        for _ in range(RETREATS):
            with suppress(TooManyTrees):
                proofs.extend(_proofs(master, goal, stop))
                break
            goal = 0.98 * min(goal, master.prices.sum())
    best = max(proofs, key=lambda proof: proof.bound, default=None)
    return best, master.prices.tolist(), master.useful(12 * len(centre))


def close_clusters(costs: Costs, priced: Priced, slack: float, stop: Stop) -> list[Cluster] | None:
    """The clusters that an optimal plan within the slack of the bound can hold. None if they are too many."""
    try:
        found = Pricing(costs, priced.prices, stop, slack).clusters()
        return [cluster for reduced, cluster in found if reduced - priced.least[cluster.hub] <= slack * (1 + 1e-9)]
    except (OutOfTime, TooManyTrees):
        return None


def _proofs(master: Master, goal: float, stop: Stop) -> Iterator[Priced]:
    """Yields each bound as it is proven, until one reaches the goal or no prices are better."""
    while True:
        prices, boxed = master.solve()
        # Prices that only just reach the goal leave the fewest trees to list.
        prices -= max(prices.sum() - goal * (1 + 1e-9), 0.0) / len(prices)
        for beam in BEAMS:
            if beam is None and boxed and prices.sum() < goal:
                break  # A proof at these prices would fall short, and better ones lie outside the box.
            pricing = Pricing(master.costs, prices.tolist(), stop, beam=beam)
            cheap: list[list[tuple[float, Cluster]]] = [[] for _ in prices]
            for reduced, cluster in pricing.clusters():
                if reduced < 0:
                    cheap[cluster.hub].append((reduced, cluster))
            if pricing.complete:
                priced = Priced(prices.tolist(), [min(own)[0] if own else 0.0 for own in cheap])
                yield priced
                if priced.bound >= goal:
                    return
            new = [c for own in cheap for reduced, c in sorted(own)[:NEW_PER_HUB] if reduced < -1e-6 * master.unit]
            added = [master.add(cluster) for cluster in new]
            if any(added) or pricing.complete:
                break
        if not any(added):
            if not boxed:
                return
            master.move(prices)
