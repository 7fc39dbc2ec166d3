"""Local search for schedules whose periods are nearly full.

It may overfill a period, at a price. The price rises while the period stays overfull, and all fall once none is.
"""

import math
from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from jointlot.papers.schedule.coefficients import Slot

Array = NDArray[np.float64]
MOST_CELLS = 200_000
"""Buyers times multipliers times periods, past which a step is too slow to be of use."""


def level(
    multipliers: Sequence[int],
    costs: Array,
    shares: Array,
    start: Sequence[Slot],
    steps: int,
    enough: float,
    rng: np.random.Generator,
    stop: Callable[[], bool],
) -> list[Slot] | None:
    """The cheapest slots found in which no period's shares of any resource pass 1.

    `costs` is by buyer and multiplier, and `shares` by resource too. Each step takes the best move of one buyer to
    another slot, or exchange of two buyers' slots, among the buyers that have not just moved.
    A cost of `enough` ends the search.
    """
    size, horizon = len(costs), math.lcm(*multipliers)
    if costs.size * horizon > MOST_CELLS or horizon * sum(multipliers) > MOST_CELLS:
        return None
    slots = [(k, j) for k in multipliers for j in range(1, k + 1)]
    column = np.repeat(np.arange(len(multipliers)), multipliers)
    due = np.array([np.arange(horizon) % k == j - 1 for k, j in slots], dtype=float)
    spread = np.einsum("sk,st->kts", np.eye(len(multipliers))[column], due).reshape(-1, len(slots))
    everyone, chosen = np.arange(size), np.array([slots.index(slot) for slot in start])
    scale = float(costs.min(axis=1).sum()) or 1.0
    costs = np.minimum(costs, 1e6 * scale)
    prices = np.full((len(shares), horizon), 0.02 * scale)
    best, least, resting = None, math.inf, np.zeros(size)

    def fines(excess: Array) -> Array:
        return np.einsum("r...t,rt->...", np.maximum(excess, 0), prices)

    for step in range(steps):
        mine, used = column[chosen], due[chosen]
        own, paid = shares[:, everyone, mine], costs[everyone, mine]
        excess = own @ used - 1
        if not (over := excess > 1e-12).any():
            if paid.sum() < least:
                best, least = chosen.copy(), paid.sum()
            prices *= 0.7
        prices = np.minimum(prices * np.where(over, 1.04, 0.99), 1e3 * scale)
        if least <= enough or stop():
            break
        without = excess[:, None] - own[..., None] * used
        added = np.maximum(without[:, :, None] + shares[..., None], 0) - np.maximum(without, 0)[:, :, None]
        added = np.einsum("rikt,rt->ikt", added, prices).reshape(size, -1) @ spread
        moves = (costs[:, column] - paid[:, None]) + added + fines(without)[:, None]
        moves[everyone, chosen] = moves[resting > step] = math.inf
        some = rng.permutation(size)[:8]
        taken, given = shares[:, some][:, :, mine], shares[:, :, mine[some]].transpose(0, 2, 1)
        swapped = without[:, some, None] + given[..., None] * used[some, None]
        swapped += (taken - own[:, None])[..., None] * used
        swaps = costs[some][:, mine] + costs[:, mine[some]].T - paid[some, None] - paid + fines(swapped)
        swaps[(chosen[some, None] == chosen) | (resting > step) | (resting[some, None] > step)] = math.inf
        if swaps.min() < moves.min():
            row, other = np.unravel_index(swaps.argmin(), swaps.shape)
            moved = [some[row], other]
            chosen[moved] = chosen[moved[::-1]]
        elif moves.min() < math.inf:
            buyer, slot = np.unravel_index(moves.argmin(), moves.shape)
            moved, chosen[buyer] = [buyer], slot
        else:
            continue
        resting[moved] = step + 2 + rng.integers(min(size // 4 + 1, 8))
    return None if best is None else [slots[slot] for slot in best]
