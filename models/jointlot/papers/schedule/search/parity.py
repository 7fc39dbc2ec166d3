"""What whole numbers say of the fullest period of a power-of-two schedule.

Let every demand be a multiple of the *grain* g. A multiplier above 1 is *odd* in a schedule if the demands of its
buyers add up to an odd number of grains. Such lots cannot be split evenly, and the fullest period passes the mean by
at least g for each odd multiplier. "Odd sums" in docs/proofs/nearly-full.md has the proof. Every period pays for a
setup.

A *parity* is the set of odd multipliers, as the bits of a number. In the shapes, B is buyers, K multipliers, and
P parities.
"""

import math

import numpy as np

from jointlot.core.kinds import Flags, Floats, Integers
from jointlot.papers.schedule.formulations.coefficients import Coefficients
from jointlot.papers.schedule.formulations.formulas import shortest_period
from jointlot.search.patterns import LAST_DIGITS, Window, chord


class Parities:
    """The cheapest multipliers for each parity. Where demands are not whole numbers, no multiplier counts as odd."""

    def __init__(self, data: Coefficients) -> None:
        self.data = data
        sizes = data.sizes.tolist()
        self.grain = math.gcd(*map(int, sizes)) if all(size.is_integer() for size in sizes) else 0
        """g, in the units of `Coefficients.sizes`; 0 if there is none."""
        is_odd = [self.grain > 0 and int(size) // self.grain % 2 == 1 for size in sizes]
        self.flips: Integers = np.outer(is_odd, data.multipliers // 2)
        """(B, K): the bit that a buyer flips by taking a multiplier. That of 1 is no bit."""
        self.every = np.arange(data.multipliers[-1])
        """(P,): all parities."""
        self.odd_multipliers = np.array([parity.bit_count() for parity in self.every.tolist()])
        """(P,): how many each has."""

    def shortest(self, odd_multipliers: int) -> float:
        """No schedule with so many odd multipliers has a shorter period."""
        peak = (self.data.sizes.sum() + odd_multipliers * self.grain) / self.data.size_rate
        return shortest_period(self.data.setup_time, peak - LAST_DIGITS)

    def costs(self, period: float) -> Floats:
        """(B, K): f, each buyer's cost at each multiplier."""
        return self.data.buyer_cost(self.data.intervals(period)).T

    def bounds(self, periods: Window) -> Floats:
        """(P,): no schedule of that parity, with its period in the range, costs less."""
        low, high = periods
        bounds = np.full(len(self.every), math.inf)
        at_high = self._least_costs(high)
        for count in range(len(self.data.multipliers)):
            start = max(low, self.shortest(count))
            if start <= high:
                at_start = self._least_costs(start)
                for parity in np.flatnonzero(self.odd_multipliers == count):
                    bounds[parity], _ = chord(start, at_start[parity], high, at_high[parity])
        return bounds

    def _least_costs(self, period: float) -> Floats:
        """(P,): the independent solution, held to each parity."""
        least, _ = self._recursion(self.costs(period))
        return least + self.data.setup_cost / period

    def _recursion(self, costs: Floats) -> tuple[Floats, Integers]:
        """Dynamic programming over the buyers: the least cost (P,), and each buyer's best column (B, P)."""
        least = np.where(self.every == 0, 0.0, math.inf)
        columns = []
        for own, flips in zip(costs, self.flips, strict=True):
            options = least[self.every[:, None] ^ flips] + own  # (P, K)
            columns.append(options.argmin(axis=1))
            least = options.min(axis=1)
        return least, np.array(columns)

    def surcharges(self, costs: Floats, groups: Flags) -> Floats:
        """What each parity costs a group of buyers over their own best multipliers, by the same recursion.

        `costs` has the first columns of (B, K), up to some multiplier m. `groups` is (N, B), and the answer (N, m).
        """
        columns = costs.shape[1]
        every = self.every[: self.data.multipliers[columns - 1]]
        least = np.tile(np.where(every == 0, 0.0, math.inf), (len(groups), 1))
        for own, flips, is_member in zip(costs, self.flips[:, :columns], groups.T, strict=True):
            options = least[is_member][:, every[:, None] ^ flips] + (own - own.min())  # (members, m, columns)
            least[is_member] = options.min(axis=2)
        return least

    def cheapest(self, costs: Floats) -> list[int]:
        """All parities, by their least cost at these costs (B, K)."""
        least, _ = self._recursion(costs)
        return [int(parity) for parity in np.argsort(least)]

    def multipliers(self, costs: Floats, parity: int) -> Integers | None:
        """(B,): the cheapest multipliers with this parity at these costs (B, K), or None if all cost infinity."""
        least, columns = self._recursion(costs)
        if math.isinf(least[parity]):
            return None
        chosen = np.zeros(len(costs), dtype=int)
        for buyer in reversed(range(len(costs))):
            chosen[buyer] = columns[buyer, parity]
            parity ^= self.flips[buyer, chosen[buyer]]
        return self.data.multipliers[chosen]
