"""A bound on a network of any size or costing, from a price per unit of goods at each buyer.

Drop the balance of flows. Instead each link earns the rise in price on what it carries, and each buyer pays for its
demand. Links then choose their loads and flows alone, and those in use must still span the buyers. A second price per
buyer stands for its need of a source. Any prices give a bound. One price for all comes first. Where trucks make
distance dear, subgradient steps then let prices differ.
"""

import math
from collections.abc import Callable

import numpy as np

from jointlot.papers.cross_shipment.coefficients import Network
from jointlot.papers.cross_shipment.search.bounds import spanning_tree
from jointlot.papers.cross_shipment.search.clusters import Vector

COUNTS = np.unique(np.append(np.geomspace(1, 1e3, 60), np.geomspace(1e3, 1e9, 30)).round())
"""Each stands for those up to the next."""
STEPS = 1000


class FlowPrices:
    def __init__(self, network: Network, cycle: float, shortest: float) -> None:
        self.network, self.cycle, self.demand = network, cycle, np.array(network.demand)
        parts = network.order_cost, network.gathering, network.relief, network.truck, network.room, network.load
        order_cost, gathering, relief, truck, room, load = np.array(parts)[:, :, None]
        most_loads = np.append(COUNTS[1:] - 1, math.inf)
        # Holding is linear in 1/n, so within a range of counts it is least at one end.
        ends = np.append(COUNTS, most_loads[most_loads > COUNTS])
        fewest, most_loads = (np.append(part, part[most_loads > COUNTS]) for part in (COUNTS, most_loads))
        self.fixed = fewest * order_cost / cycle
        self.square, self.linear = (
            cycle * (network.making / ends + gathering * (1 - 1 / ends)),
            -cycle * relief * (1 - 1 / ends),
        )
        self.least, self.most = self.demand[:, None] * network.physical, np.array(network.local_demand)[:, None]
        tails, heads, costs, trucks = np.array(network.arcs).reshape(-1, 4).T
        self.tails, self.heads, self.lane_cost = tails.astype(int), heads.astype(int), costs / cycle
        self.lane_most = self.truckload = self.most[self.heads, 0]
        if shortest:
            units = np.minimum(most_loads * truck, room / (1 - load * (1 - 1 / most_loads)))
            self.most = np.minimum(self.most, units / shortest * (1 + 1e-9))
            self.fixed = np.where(self.most < self.least, math.inf, self.fixed)
            self.truckload = np.minimum(self.truckload, trucks / shortest * (1 + 1e-9))
        self.scale = float(np.median(self.truckload)) if len(tails) else 1.0
        """Makes steps in the two kinds of price alike."""

    def at(self, both: Vector) -> tuple[float, Vector]:
        """The bound, and each buyer's lack of goods and of sources, which is the direction in which it rises."""
        prices, toll = np.split(both, 2)
        toll = self.scale * (toll if self.network.physical else toll.clip(min=0))
        network, buyers, gain = self.network, np.arange(len(prices)), prices[:, None] - self.linear
        with np.errstate(all="ignore"):
            flows = np.clip(np.where(gain > 0, gain / (2 * self.square), 0.0), self.least, self.most)
        options = self.fixed + (self.square * flows - gain) * flows
        hubs, flows = (part[buyers, options.argmin(axis=1)] for part in (options, flows))
        hubs = hubs - toll
        rise = prices[self.heads] - prices[self.tails]
        least = np.minimum(self.demand[self.heads] * network.physical, self.truckload)
        carried = np.where(
            rise > 0, np.where(rise * self.truckload > self.lane_cost, self.lane_most, self.truckload), least
        )
        lanes = self.lane_cost * np.maximum(carried / self.truckload, 1) - rise * carried - toll[self.heads]
        # Under the published costing, any further link that earns more than it costs may be used too.
        extra = [np.zeros(len(part), dtype=bool) if network.physical else part < 0 for part in (hubs, lanes)]
        total, tree = spanning_tree(
            network, *(np.where(used, 0, part).tolist() for used, part in zip(extra, (hubs, lanes), strict=True))
        )
        total += float(hubs[extra[0]].sum() + lanes[extra[1]].sum() + prices @ self.demand + toll.sum())
        extra[0][[other for one, other in tree if one < 0]] = True
        extra[1][[network.arc_between[link] for link in tree if link[0] >= 0]] = True
        arriving, leaving = (np.bincount(ends, carried * extra[1], len(prices)) for ends in (self.heads, self.tails))
        common = network.setup_cost / self.cycle + network.base_holding * self.cycle
        lacking = 1 - np.bincount(self.heads, extra[1], len(prices)) - extra[0]
        lacking = np.where(network.physical | (toll > 0), lacking, lacking.clip(min=0))
        return common + total, np.append(self.demand - flows * extra[0] - arriving + leaving, self.scale * lacking)

    def best(self, start: Vector | None, goal: float, stop: Callable[[], bool]) -> tuple[float, Vector]:
        """The best bound found on the way to the goal, and its prices."""
        network, ones = self.network, np.repeat([1.0, 0.0], len(self.demand))
        if start is None or not (self.truckload < self.lane_most).any():
            low = -self.cycle * max(network.relief)
            high = max(
                network.best_hub(i, demand, self.cycle, 0.0)[0] / demand for i, demand in enumerate(network.demand)
            )
            for _ in range(30):
                middle = (low + high) / 2
                low, high = (middle, high) if self.at(middle * ones)[1] @ ones > 0 else (low, middle)
            start = low * ones
        prices, (bound, direction), pace, since = start, self.at(start), 0.5, 0
        best = bound, prices
        for _ in range(STEPS if (self.truckload < self.lane_most).any() else 0):
            if best[0] >= goal or stop() or not direction.any() or not math.isfinite(bound):
                break
            prices = prices + pace * (min(goal, 1.15 * best[0]) * 1.01 - bound) / (direction @ direction) * direction
            bound, shortfall = self.at(prices)
            direction, since = 0.85 * direction + 0.15 * shortfall, since + 1
            if bound > best[0]:
                best, since = (bound, prices), 0
            elif since > STEPS / 30:
                pace, since, (bound, prices) = pace / 2, 0, best
        return best
