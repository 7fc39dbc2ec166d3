"""First periods that level a power-of-two schedule almost exactly, by number partitioning.

The periods due at the multiplier k/2 fall into two classes at k. So lots of the multiplier k that are split into two
equal halves act as one lot of the multiplier k/2. Doing that from the largest multiplier down leaves one lot at 1,
which is the load of the fullest period. It only finds plans: no bound rests on it or its settings.
"""

import heapq
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from jointlot.core.kinds import Floats
from jointlot.papers.schedule.formulations.coefficients import Slot

ENUMERATED = 20
"""For this many numbers the best split is found, in under a millisecond."""


class Block(NamedTuple):
    """Buyers whose first periods are settled relative to each other, and who move as one lot."""

    size: float
    """The most that they put in any one period."""
    offsets: dict[int, int]
    """By buyer: how many periods after the block's first period it starts."""


def level_by_differencing(
    slots: Sequence[Slot],
    loads: Floats,
    grain: float,
    exchanges: int,
    rng: np.random.Generator,
    stop: Callable[[], bool],
) -> list[Slot]:
    """Slots with the same multipliers, all powers of two, whose fullest period is as empty as could be found.

    The lots of a multiplier k form k/2 groups, each of which is halved. The `slots` give the first groups, and up to
    so many `exchanges` of lots between them seek groups that halve more evenly. `loads` is (buyers,), in any unit.
    All are multiples of the `grain`, which may be 0.
    """
    multiplier = max(k for k, _ in slots)
    blocks: list[Block] = []  # One for each first period of the multiplier.
    while multiplier > 1:
        half = multiplier // 2
        groups = [blocks[first::half] for first in range(half)]
        for buyer, (k, first) in enumerate(slots):
            if k == multiplier:
                groups[(first - 1) % half].append(Block(float(loads[buyer]) * k, {buyer: 0}))
        _exchange(groups, exchanges, multiplier * grain, rng, stop)
        blocks = [_halved(group, half) for group in groups]
        multiplier = half
    offsets = _stacked(blocks).offsets
    return [(k, offsets.get(buyer, 0) + 1) for buyer, (k, _) in enumerate(slots)]


def _exchange(
    groups: list[list[Block]], exchanges: int, enough: float, rng: np.random.Generator, stop: Callable[[], bool]
) -> None:
    """Moves or swaps random blocks between groups, unless that makes their halves differ more in all.

    It ends early once they differ by `enough`, which an odd sum cannot avoid.
    """
    differences = [_difference(group) for group in groups]
    for _ in range(exchanges if len(groups) > 1 else 0):
        if sum(differences) <= enough or stop():
            return
        pair = rng.permutation(len(groups))[:2].tolist()
        giver, taker = (groups[place].copy() for place in pair)
        if not giver:
            continue
        given = giver.pop(rng.integers(len(giver)))
        if taker and rng.integers(2):
            giver.append(taker.pop(rng.integers(len(taker))))
        taker.append(given)
        after = [_difference(giver), _difference(taker)]
        if sum(after) <= sum(differences[place] for place in pair):
            for place, group, difference in zip(pair, (giver, taker), after, strict=True):
                groups[place] = group
                differences[place] = difference


def _difference(blocks: list[Block]) -> float:
    """Between the two halves."""
    sizes = [block.size for block in blocks]
    return abs(sum(sizes) - 2 * sum(sizes[place] for place in _one_half(sizes)))


def _stacked(blocks: list[Block]) -> Block:
    """The blocks, all with the same first period."""
    offsets = {buyer: offset for block in blocks for buyer, offset in block.offsets.items()}
    return Block(sum(block.size for block in blocks), offsets)


def _halved(blocks: list[Block], delay: int) -> Block:
    """One block, in which half of the load comes `delay` periods after the other half."""
    second_half = _one_half([block.size for block in blocks])
    early = _stacked([block for place, block in enumerate(blocks) if place not in second_half])
    late = _stacked([blocks[place] for place in second_half])
    delayed = {buyer: offset + delay for buyer, offset in late.offsets.items()}
    return Block(max(early.size, late.size), early.offsets | delayed)


def _one_half(sizes: list[float]) -> set[int]:
    """The places of sizes that add up to about half of the total.

    Karmarkar and Karp's differencing puts the two largest numbers on opposite sides, and goes on with their
    difference. Once few numbers are left, their best split is taken.
    """
    # An entry has its number, negated so that the largest comes first, and the places on its heavy and light sides.
    heap: list[tuple[float, list[int], list[int]]] = [(-size, [place], []) for place, size in enumerate(sizes)]
    heapq.heapify(heap)
    while len(heap) > ENUMERATED:
        largest, heavy, light = heapq.heappop(heap)
        second, second_heavy, second_light = heapq.heappop(heap)
        heapq.heappush(heap, (largest - second, heavy + second_light, light + second_heavy))

    split = _evenest_split([number for number, _, _ in heap])

    half: set[int] = set()
    for bit, (_, heavy, light) in enumerate(heap):
        half.update(heavy if split >> bit & 1 else light)
    return half


def _evenest_split(numbers: list[float]) -> int:
    """The signs under which the numbers add up nearest to 0, as bits. Two lists of sums meet in the middle."""
    middle = len(numbers) // 2
    front = _signed_sums(numbers[:middle])
    back = _signed_sums(numbers[middle:])
    rising = np.argsort(back)
    # Each split has a mirror image, so it is enough to seek the least total that is not negative.
    partners = rising[np.searchsorted(back[rising], -front).clip(max=len(back) - 1)]
    best = int(np.abs(front + back[partners]).argmin())
    return best | int(partners[best]) << middle


def _signed_sums(numbers: list[float]) -> Floats:
    """Under all signs. Bit n of a sum's place says that number n is subtracted."""
    sums = np.zeros(1)
    for number in numbers:
        sums = np.concatenate([sums + number, sums - number])
    return sums
