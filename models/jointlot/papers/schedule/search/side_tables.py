"""A user's linear additions as tables by buyer and multiplier, which the closed-form bound can take.

Each slot's coefficient is replaced by the least over the first periods, and every other variable is taken at the end
of its range that suits it. Both can only lower a cost or the left side of a row, so the bound stays valid.
"""

import numpy as np

from jointlot.additions.linear import Form, LinearAdditions
from jointlot.core.kinds import Floats
from jointlot.papers.schedule.formulations.coefficients import Coefficients
from jointlot.papers.schedule.search.bounds import Added
from jointlot.search.patterns import Window

MOST_ROWS = 2
"""Only this many rows get a dual value, since the work grows with their square. The MILPs have them all."""


class AddedBounds:
    def __init__(self, data: Coefficients, linear: LinearAdditions) -> None:
        self.linear = linear
        multipliers = data.instance.multipliers
        self.absent = linear.one + 1
        """A place with the coefficient 0, for the slots that the additions do not use."""
        number = linear.additions.number
        slots = [(k, j) for k in multipliers for j in range(1, k + 1)]
        self.places = np.array(
            [[number.get(("assign", (i, *slot)), self.absent) for slot in slots] for i in data.names]
        )
        """(buyers, slots): the place of each binary among the unknowns."""
        self.first_slots = np.cumsum([0, *multipliers[:-1]])
        self.others = np.setdiff1d(np.arange(self.absent), self.places)
        longest_first = sorted(linear.moving_sides, key=lambda side: -len(side.form.places))
        self.forms = [side.form for side in longest_first[:MOST_ROWS]]

    def at(self, period: float, window: Window) -> Added:
        costs, constant = self._table(self.linear.cost, (period, period))
        usage = []
        room = []
        for form in self.forms:
            table, rest = self._table(form, window)
            size = float(abs(table).max(axis=1).sum())
            if np.isfinite(rest) and 0 < size < np.inf:  # The dual values are sought for rows of about size 1.
                usage.append(table / size)
                room.append(-rest / size)
        return Added(costs, constant, np.array(usage).reshape(len(usage), *costs.shape), np.array(room))

    def _table(self, form: Form, window: Window) -> tuple[Floats, float]:
        """The least that each buyer adds at each multiplier, and the least of all the other terms."""
        coefficients = form.coefficients(window, self.absent + 1)
        table = np.minimum.reduceat(coefficients[self.places], self.first_slots, axis=1)
        used = self.others[coefficients[self.others] != 0]
        cheapest = np.where(coefficients[used] > 0, self.linear.lows[used], self.linear.highs[used])
        with np.errstate(invalid="ignore"):  # 0·∞ gives NaN, and such a row is left out.
            return table, float(coefficients[used] @ cheapest)
