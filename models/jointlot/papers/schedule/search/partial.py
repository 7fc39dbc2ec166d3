"""Partial power-of-two schedules, and a bound on every schedule that completes one.

Lots are placed by falling multiplier. At the *level* m, each buyer in turn takes the multiplier m with one of its m
first periods, or is passed over and left with the smaller multipliers. "Partial schedules" in
docs/proofs/nearly-full.md derives the bound, and the numbers in brackets here are those of its steps. Every period pays
for a setup.

In the shapes, N is partial schedules, B buyers, K multipliers, and m the level.
"""

from typing import NamedTuple

import numpy as np

from jointlot.core.kinds import Flags, Floats, Integers
from jointlot.papers.schedule.formulations.coefficients import Coefficients, Slot
from jointlot.papers.schedule.search.parity import Parities
from jointlot.search.patterns import ROUNDING, Window

UNPLACED = 0
"""In place of a slot's code. The slot (k, j) has the code k + j - 1, so the codes of k run from k to 2k - 1."""


class Partials(NamedTuple):
    """Partial schedules that have had the same turns. Loads are in the units of `Coefficients.sizes`."""

    codes: Integers
    """(N, B): each buyer's slot."""
    fixed: Floats
    holding: Floats
    """(N,): K and H, with each unplaced buyer at its chord."""
    fullest: Floats
    """(N, m): v, the most that the placed lots put in any period of each class."""
    unplaced: Floats
    """(N,): U, the load of the unplaced buyers."""
    ahead: Floats
    """(N,): A, the part of that whose turn at this level is still to come."""

    def only(self, rows: Integers | Flags) -> "Partials":
        return Partials._make(field[rows] for field in self)


class Turn(NamedTuple):
    """One buyer's choice at one level."""

    buyer: int
    column: int
    """The level's place among the multipliers."""


class Tree:
    """The schedules with a period in a range, and with the multiplier 1 or one of those to `keep`, which is (B, K)."""

    def __init__(self, data: Coefficients, periods: Window, keep: Flags) -> None:
        self.data = data
        self.periods = periods
        self.sizes = data.sizes
        self.parities = Parities(data)
        self.keep = keep | (data.multipliers == 1)
        self.fixed = data.fixed_parts(data.multipliers[:, None]).T
        self.holding = np.outer(data.holding, data.multipliers)
        """(B, K): the buyer's parts of K and H at each multiplier."""
        self.chord_fixed, self.chord_holding = self._chords()
        """(B, K): those of its chord, if it may take this multiplier or a smaller one."""
        columns = range(len(data.multipliers) - 1, 0, -1)
        self.turns = [Turn(buyer, column) for column in columns for buyer in self._order(column)]

    def _costs(self, period: float) -> Floats:
        """(B, K): f, which is infinite for a multiplier that is left out."""
        return np.where(self.keep, self.data.buyer_cost(self.data.intervals(period)).T, np.inf)

    def _chords(self) -> tuple[Floats, Floats]:
        """(1) The K and H of the curve K/b + H·b through a buyer's least costs at both ends of the range."""
        low, high = self.periods
        at_low = np.minimum.accumulate(self._costs(low), axis=1)
        at_high = np.minimum.accumulate(self._costs(high), axis=1)
        return self._curve(at_low, at_high)

    def _curve(self, at_low: Floats, at_high: Floats) -> tuple[Floats, Floats]:
        """The K and H with which K/b + H·b has these values at the ends of the range. Both are linear in them."""
        low, high = self.periods
        if high == low:  # Any curve through the one point will do.
            return at_low * low / 2, at_low / low / 2
        holding = (at_high * high - at_low * low) / ((high - low) * (high + low))
        return at_low * low - holding * low**2, holding

    def _order(self, column: int) -> list[int]:
        """The buyers that may take this level's multiplier. Any order is valid.

        Those who would rather not come first, since they add few branches. The others follow by falling size, which
        leaves ever less load ahead to even out the periods, and so lets the bound cut early.
        """
        costs = self._costs(self.periods[0])
        reluctance = np.maximum(costs[:, column] - costs[:, :column].min(axis=1), 0)
        order = np.lexsort((-self.sizes, -reluctance))
        return [int(buyer) for buyer in order if self.keep[buyer, column]]

    def root(self) -> Partials:
        """The one partial schedule in which nobody is placed."""
        top = self.data.multipliers[self.turns[0].column] if self.turns else 1
        nobody = Partials(
            codes=np.full((1, len(self.sizes)), UNPLACED, dtype=np.min_scalar_type(2 * top)),
            fixed=np.array([self.data.setup_cost + self.chord_fixed[:, -1].sum()]),
            holding=np.array([self.chord_holding[:, -1].sum()]),
            fullest=np.zeros((1, top)),
            unplaced=np.array([self.sizes.sum()]),
            ahead=np.zeros(1),
        )
        return self._ready_for(nobody, 0)

    def opens_level(self, number: int) -> bool:
        """Whether the turn with this number is the first of its level. After the last turn comes the level 1."""
        return number in (0, len(self.turns)) or self.turns[number].column != self.turns[number - 1].column

    def _ready_for(self, partials: Partials, number: int) -> Partials:
        """If the turn with this number opens a level, moves down to it."""
        if not self.opens_level(number):
            return partials
        column = self.turns[number].column if number < len(self.turns) else 0
        buyers = [turn.buyer for turn in self.turns if turn.column == column]
        ahead = (partials.codes[:, buyers] == UNPLACED) @ self.sizes[buyers]
        return partials._replace(fullest=_folded(partials.fullest, self.data.multipliers[column]), ahead=ahead)

    def children(self, parents: Partials, number: int) -> Partials:
        """All ways to take the turn with this number."""
        buyer, column = self.turns[number]
        level = int(self.data.multipliers[column])
        size = self.sizes[buyer]
        is_open = parents.codes[:, buyer] == UNPLACED
        choosing = parents.only(is_open)
        # The others' part of each figure.
        fixed = choosing.fixed - self.chord_fixed[buyer, column]
        holding = choosing.holding - self.chord_holding[buyer, column]
        ahead = choosing.ahead - size

        passed_over = choosing._replace(
            fixed=fixed + self.chord_fixed[buyer, column - 1],
            holding=holding + self.chord_holding[buyer, column - 1],
            ahead=ahead,
        )
        placed = choosing._replace(
            fixed=fixed + self.fixed[buyer, column],
            holding=holding + self.holding[buyer, column],
            unplaced=choosing.unplaced - size,
            ahead=ahead,
        )
        families = [parents.only(~is_open), passed_over]
        for first in range(level):
            child = placed._replace(codes=placed.codes.copy(), fullest=placed.fullest.copy())
            child.codes[:, buyer] = level + first
            child.fullest[:, first] += level * size
            families.append(child)
        return self._ready_for(Partials(*map(np.concatenate, zip(*families, strict=True))), number + 1)

    def bounds(self, partials: Partials) -> Floats:
        """(N,): no completion costs less at any period of the range. After the last turn, this is the cost."""
        # (2) The least load of the fullest period.
        level = partials.fullest.shape[1]
        peak = partials.fullest.mean(axis=1) + partials.unplaced
        if level > 1:
            next_level = _folded(partials.fullest, level // 2)
            peak = np.maximum(peak, next_level.mean(axis=1) + partials.unplaced - partials.ahead)
        return self._least_cost(partials.fixed, partials.holding, peak)

    def bounds_by_parity(self, partials: Partials) -> Floats:
        """(5) Like `bounds`, for the first turn of a level. It counts the odd sums of the unplaced buyers."""
        level = partials.fullest.shape[1]
        unplaced, place = np.unique(partials.codes == UNPLACED, axis=0, return_inverse=True)
        # What each of the m parities adds to the unplaced buyers' least costs, at both ends of the range: (N, m).
        at_low, at_high = (
            self.parities.surcharges(self._costs(end)[:, : level.bit_length()], unplaced)[place.ravel()]
            for end in self.periods
        )
        possible = np.isfinite(at_low)
        fixed, holding = self._curve(np.where(possible, at_low, 0), np.where(possible, at_high, 0))

        even_peak = partials.fullest.mean(axis=1) + partials.unplaced
        peak = even_peak[:, None] + self.parities.grain * self.parities.odd_multipliers[:level]
        costs = self._least_cost(partials.fixed[:, None] + fixed, partials.holding[:, None] + holding, peak)
        return np.where(possible, costs, np.inf).min(axis=1)

    def _least_cost(self, fixed: Floats, holding: Floats, peak: Floats) -> Floats:
        """(3) The least of K/b + H·b in the range, from the shortest period that holds the peak on."""
        low, high = self.periods
        spare = 1 + ROUNDING - peak / self.data.size_rate
        fits = (spare > 0) & (spare * high >= self.data.setup_time)
        shortest = np.maximum(self.data.setup_time / np.where(fits, spare, np.inf), low)
        with np.errstate(divide="ignore", invalid="ignore"):  # If stock is free, the longest period is best.
            unlimited = np.where(holding > 0, np.sqrt(np.maximum(fixed, 0) / holding), high)
        period = np.clip(unlimited, shortest, high)
        return np.where(fits, fixed / period + holding * period, np.inf)


def _folded(fullest: Floats, level: int) -> Floats:
    """From the classes of one level to those of a lower one, each of which joins several."""
    count, classes = fullest.shape
    return fullest.reshape(count, classes // level, level).max(axis=1)


def distinct(partials: Partials) -> Integers:
    """(4) The rows of one of each set of partial schedules whose completions have the same costs and peaks."""
    figures = np.column_stack([partials.fixed, partials.holding, _heavy_halves_first(partials.fullest)])
    keys = np.hstack([figures.view(np.uint8), np.packbits(partials.codes == UNPLACED, axis=1)])
    _, rows = np.unique(keys.view(f"V{keys.shape[1]}"), return_index=True)  # As bytes, rows sort much faster.
    return rows


def _heavy_halves_first(fullest: Floats) -> Floats:
    """Exchanges the two halves of each class wherever the second is heavier, so that mirror images become equal."""
    count, level = fullest.shape
    classes = level // 2
    while classes:
        halves = fullest.reshape(count, level // (2 * classes), 2, classes)  # The third axis is the half.
        weights = halves.sum(axis=1, keepdims=True)
        fullest = np.where(weights[:, :, :1] < weights[:, :, 1:], halves[:, :, ::-1], halves).reshape(count, level)
        classes //= 2
    return fullest


def placed_slots(codes: Integers) -> dict[int, Slot]:
    """Those of one row, by buyer."""
    return {buyer: slot for buyer, slot in enumerate(slots_of(codes)) if codes[buyer] != UNPLACED}


def slots_of(codes: Integers) -> list[Slot]:
    """The schedule of one row after the last turn. Those who were always passed over are served in every period."""
    slots = []
    for code in np.maximum(codes, 1).tolist():
        multiplier = 1 << (code.bit_length() - 1)
        slots.append((multiplier, code - multiplier + 1))
    return slots
