"""A quick schedule for the search to beat: the best multipliers, packed greedily."""

import math

import numpy as np
from numpy.typing import NDArray

from jointlot.papers.schedule.coefficients import Coefficients, Slot

MOST_REPAIRS = 12


def pack(data: Coefficients, costs: NDArray[np.float64], capacity: float) -> list[Slot] | None:
    """Slots within the capacity, given each buyer's cost by multiplier.

    While the fullest period overflows, buyers in it move to a smaller multiplier, cheapest relief first.
    """
    multipliers = np.array(data.instance.multipliers)
    if not np.isfinite(costs[:, 0]).all():
        return None
    choice, everyone = costs.argmin(axis=1), np.arange(len(costs))
    for _ in range(MOST_REPAIRS):
        chosen = multipliers[choice]
        firsts, loads = spread(chosen, data.load * chosen)
        overflow = loads.max() - capacity
        if overflow <= 1e-12:
            return [(int(k), int(j) + 1) for k, j in zip(chosen, firsts, strict=True)]
        present = everyone[(loads.argmax() % chosen == firsts) & (choice > 0)]
        if not len(present):
            return None
        relief = data.load[present] * (chosen[present] - multipliers[choice[present] - 1])
        penalty = costs[present, choice[present] - 1] - costs[present, choice[present]]
        order = np.argsort(penalty / np.minimum(relief, overflow))
        choice[present[order[: np.searchsorted(np.cumsum(relief[order]), overflow) + 1]]] -= 1
    return None


def spread(multipliers: NDArray[np.int_], lots: NDArray[np.float64]) -> tuple[NDArray[np.int_], NDArray[np.float64]]:
    """Puts the largest lots first, each where the fullest of its periods is emptiest."""
    loads = np.full(math.lcm(*set(multipliers.tolist())), lots[multipliers == 1].sum())
    firsts = np.zeros(len(lots), dtype=int)
    for buyer in np.argsort(-lots, kind="stable"):
        if (step := multipliers[buyer]) > 1:
            by_first = loads.reshape(-1, step)
            firsts[buyer] = first = by_first.max(axis=0).argmin()
            by_first[:, first] += lots[buyer]
    return firsts, loads
