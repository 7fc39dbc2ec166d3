"""Tabu search with strategic oscillation, for schedules whose periods are nearly full.

It may overfill a period, at a penalty. The penalty rises while the period stays overfull, and all fall once none is.
So the search crosses the edge of capacity back and forth. It only finds plans: no bound rests on it or its settings.

In the shapes, R is resources, B buyers, K multipliers, S slots, T periods, and C the buyers sampled for a swap.
"""

import math
from collections.abc import Callable, Sequence

import numpy as np

from jointlot.core.kinds import Flags, Floats, Integers
from jointlot.papers.schedule.formulations.coefficients import Slot
from jointlot.search.patterns import LAST_DIGITS

MOST_CELLS = 200_000
"""Buyers times multipliers times periods, past which a step is too slow to be of use."""
SWAP_SAMPLE = 8
"""The buyers whose swaps with all others a step tries. All pairs would make a step quadratic in the buyers."""
LEAST_TENURE = 2
MOST_EXTRA_TENURE = 8
"""A buyer that has moved is tabu for the least tenure, and a random number of steps more, which breaks cycles."""

# Penalties are per whole period of excess, in units of the buyers' least cost.
FIRST_PENALTY = 0.02
"""Low, so that the search starts among cheap schedules and is pushed towards valid ones."""
MOST_PENALTY = 1e3
"""Keeps a period that can never fit from drowning the costs."""
BARRED_COST = 1e6
"""Stands for an infinite cost, so that differences are defined. It is far above any penalty."""
RISE_IF_OVERFULL = 1.04
FALL_IF_NOT = 0.99
"""Per step. A penalty holds steady on a period that is overfull in about one step of five."""
FALL_IF_ALL_FIT = 0.7
"""Sends the search back across the edge, where the cheaper schedules are."""


def level(
    multipliers: Sequence[int],
    costs: Floats,
    shares: Floats,
    start: Sequence[Slot],
    steps: int,
    enough: float,
    rng: np.random.Generator,
    stop: Callable[[], bool],
) -> list[Slot] | None:
    """The cheapest slots found in which no period's shares of any resource pass 1, or None.

    `costs` is (B, K). `shares` is (R, B, K): what a delivery takes of a period. `start` has a slot for each buyer.
    The search ends after `steps` steps, at a cost of `enough`, or when `stop` says so.
    """
    horizon = math.lcm(*multipliers)
    if costs.size * horizon > MOST_CELLS or horizon * sum(multipliers) > MOST_CELLS:
        return None
    search = _TabuSearch(multipliers, costs, shares, start, rng)
    best = None
    least_cost = math.inf
    for step in range(steps):
        overfull = search.excess > LAST_DIGITS
        if not overfull.any() and search.paid.sum() < least_cost:
            best = search.chosen.copy()
            least_cost = search.paid.sum()
        if least_cost <= enough or stop():
            break
        search.adapt_penalties(overfull)
        search.take_step(step)
    return None if best is None else [search.slots[slot] for slot in best]


class _TabuSearch:
    def __init__(
        self, multipliers: Sequence[int], costs: Floats, shares: Floats, start: Sequence[Slot], rng: np.random.Generator
    ) -> None:
        horizon = math.lcm(*multipliers)
        self.rng = rng
        self.shares = shares
        self.scale = float(costs.min(axis=1).sum()) or 1.0
        self.costs = np.minimum(costs, BARRED_COST * self.scale)
        self.everyone = np.arange(len(costs))

        self.slots = [(k, j) for k in multipliers for j in range(1, k + 1)]
        self.column_of_slot = np.repeat(np.arange(len(multipliers)), multipliers)
        """(S,): the place of each slot's multiplier among all."""
        self.due = np.array([np.arange(horizon) % k == j - 1 for k, j in self.slots], dtype=float)
        """(S, T): 1 where the slot has a delivery."""
        has_multiplier = np.eye(len(multipliers))[self.column_of_slot]  # (S, K)
        self.sum_by_slot = np.einsum("sk,st->kts", has_multiplier, self.due).reshape(-1, len(self.slots))
        """(K·T, S): sums a figure by multiplier and period over the deliveries of each slot."""

        self.penalties = np.full((len(shares), horizon), FIRST_PENALTY * self.scale)
        """(R, T)."""
        self.tabu_until = np.zeros(len(costs))
        """(B,): the step from which each buyer may move again."""
        self.chosen: Integers = np.array([self.slots.index(slot) for slot in start])
        """(B,): each buyer's slot."""
        self._measure()

    def _measure(self) -> None:
        """What follows from the chosen slots."""
        self.column = self.column_of_slot[self.chosen]  # (B,)
        self.served = self.due[self.chosen]  # (B, T)
        self.own_share = self.shares[:, self.everyone, self.column]  # (R, B)
        self.paid = self.costs[self.everyone, self.column]  # (B,)
        self.excess = self.own_share @ self.served - 1  # (R, T), negative where there is room.

    def adapt_penalties(self, overfull: Flags) -> None:
        """`overfull` is (R, T)."""
        if not overfull.any():
            self.penalties *= FALL_IF_ALL_FIT
        factors = np.where(overfull, RISE_IF_OVERFULL, FALL_IF_NOT)
        self.penalties = np.minimum(self.penalties * factors, MOST_PENALTY * self.scale)

    def take_step(self, step: int) -> None:
        """Takes the best move of one buyer to another slot, or swap of two buyers' slots, even if it is no gain."""
        size = len(self.everyone)
        tabu = self.tabu_until > step  # (B,)
        without = self.excess[:, None] - self.own_share[..., None] * self.served  # (R, B, T): with that buyer out.

        moves = self._move_values(without)
        moves[self.everyone, self.chosen] = math.inf
        moves[tabu] = math.inf

        sample = self.rng.permutation(size)[:SWAP_SAMPLE]  # (C,)
        swaps = self._swap_values(without, sample)
        same_slot = self.chosen[sample, None] == self.chosen  # (C, B)
        swaps[same_slot | tabu | tabu[sample, None]] = math.inf

        if swaps.min() < moves.min():
            row, partner = np.unravel_index(swaps.argmin(), swaps.shape)
            moved = [sample[row], partner]
            self.chosen[moved] = self.chosen[moved[::-1]]
        elif moves.min() < math.inf:
            buyer, slot = np.unravel_index(moves.argmin(), moves.shape)
            moved = [buyer]
            self.chosen[buyer] = slot
        else:
            return
        # A small instance gets a short tenure, or all of its buyers would soon be tabu.
        extra_tenure = self.rng.integers(min(size // 4 + 1, MOST_EXTRA_TENURE))
        self.tabu_until[moved] = step + LEAST_TENURE + extra_tenure
        self._measure()

    def _penalty(self, excess: Floats) -> Floats:
        """From (R, ..., T) to (...): the penalty summed over resources and periods."""
        return np.einsum("r...t,rt->...", np.maximum(excess, 0), self.penalties)

    def _move_values(self, without: Floats) -> Floats:
        """(B, S): the change in cost, plus the penalty that remains, if a buyer moves to a slot."""
        cost_change = self.costs[:, self.column_of_slot] - self.paid[:, None]  # (B, S)
        # What one delivery at each multiplier would add to the excess of each period.
        with_delivery = without[:, :, None] + self.shares[..., None]  # (R, B, K, T)
        added_excess = np.maximum(with_delivery, 0) - np.maximum(without, 0)[:, :, None]  # (R, B, K, T)
        added_penalty = np.einsum("rbkt,rt->bkt", added_excess, self.penalties)  # (B, K, T)
        by_slot = added_penalty.reshape(len(self.everyone), -1) @ self.sum_by_slot  # (B, S)
        return cost_change + by_slot + self._penalty(without)[:, None]

    def _swap_values(self, without: Floats, sample: Integers) -> Floats:
        """(C, B): the same, if a sampled buyer and a partner exchange their slots."""
        # The shares that each of the two would have at the other's multiplier; both are (R, C, B).
        sampled_share = self.shares[:, sample][:, :, self.column]
        partner_share = self.shares[:, :, self.column[sample]].transpose(0, 2, 1)
        # The partner enters the periods that the sampled buyer has left, and is replaced in its own.
        excess = without[:, sample, None] + partner_share[..., None] * self.served[sample, None]  # (R, C, B, T)
        excess += (sampled_share - self.own_share[:, None])[..., None] * self.served

        sampled_cost = self.costs[sample][:, self.column]  # (C, B)
        partner_cost = self.costs[:, self.column[sample]].T  # (C, B)
        cost_change = sampled_cost + partner_cost - self.paid[sample, None] - self.paid
        return cost_change + self._penalty(excess)
