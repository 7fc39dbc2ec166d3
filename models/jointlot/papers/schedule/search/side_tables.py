"""Side constraints as tables by buyer and multiplier, which the closed-form bound can take.

Each slot's coefficient is replaced by the least over the first periods. That can only lower a cost or the left side of
a row, so the bound stays valid.
"""

import numpy as np

from jointlot.core.kinds import Floats
from jointlot.papers.schedule.formulations.coefficients import Coefficients
from jointlot.papers.schedule.plan import Plan
from jointlot.papers.schedule.search.bounds import SideCosts
from jointlot.search.patterns import Window
from jointlot.search.side import LeastSum, Side

MOST_ROWS = 2
"""Only this many rows get a dual value, since the work grows with their square. The MILPs have them all."""


class SideTables:
    def __init__(self, data: Coefficients, side: Side[Plan]) -> None:
        multipliers = data.instance.multipliers
        slots = (("assign", (i, k, j)) for i in data.names for k in multipliers for j in range(1, k + 1))
        self.least_sums = side.least_sums(slots, MOST_ROWS)
        self.buyers = len(data.names)
        self.first_slots = np.cumsum([0, *multipliers[:-1]])

    def at(self, period: float, window: Window) -> SideCosts | None:
        if self.least_sums is None:
            return None
        cost, rows = self.least_sums(period, window)
        costs = self._table(cost)
        usage = []
        room = []
        for row in rows:
            table = self._table(row)
            size = float(abs(table).max(axis=1).sum())
            if np.isfinite(row.constant) and 0 < size < np.inf:  # The dual values are sought for rows of about size 1.
                usage.append(table / size)
                room.append(-row.constant / size)
        return SideCosts(costs, cost.constant, np.array(usage).reshape(len(usage), *costs.shape), np.array(room))

    def _table(self, total: LeastSum) -> Floats:
        """(buyers, multipliers): the least that each buyer adds at each multiplier."""
        return np.minimum.reduceat(total.factors.reshape(self.buyers, -1), self.first_slots, axis=1)
