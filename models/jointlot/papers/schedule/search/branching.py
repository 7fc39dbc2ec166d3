"""Branch and bound over the partial schedules of `partial.py`, depth first and many at a time.

Each partial schedule is branched on, or has a twin that is, or is set aside with its bound. So the least bound set
aside holds for the whole tree, however soon the search ends.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from jointlot.core.kinds import Floats
from jointlot.papers.schedule.formulations.coefficients import Slot
from jointlot.papers.schedule.search.partial import Partials, Tree, distinct, placed_slots, slots_of

COPIES = 4
"""About how often a child stands in memory while it is made, bounded and ranked."""


class Batch(NamedTuple):
    """Partial schedules that wait for the same turn, the most promising first."""

    turn: int
    partials: Partials
    bounds: Floats


def branch_and_bound(
    tree: Tree,
    *,
    width: int,
    beam: bool,
    memory: int,
    cutoff: Callable[[], float],
    offer: Callable[[list[Slot]], None],
    stop: Callable[[], bool],
    complete: Callable[[dict[int, Slot], int], None],
) -> float:
    """A bound on all schedules of the tree. Those under the `cutoff` go to `offer`, which may lower it.

    Up to `width` partial schedules are branched on at a time. The others wait, as far as `memory` bytes hold them.
    A `beam` search lets none wait. If all could wait and `stop` never says so, the bound reaches the cutoff.

    Whenever a batch has finished a level, a heuristic may `complete` its best partial schedule. It gets the slots of
    the placed buyers and the next level, and may lower the cutoff too.
    """
    root = tree.root()
    most_in_memory = memory // sum(field.nbytes for field in root)
    most_waiting = 0 if beam else most_in_memory
    most_children = root.fullest.shape[1] + 1
    width = max(min(width, most_in_memory // (most_children * COPIES)), 1)

    stack = [Batch(0, root, tree.bounds(root))]
    set_aside = math.inf
    while stack and not stop():
        turn, partials, bounds = stack.pop()
        if turn == len(tree.turns):
            if bounds[0] < cutoff():
                offer(slots_of(partials.codes[0]))
            set_aside = min(set_aside, bounds[0])
            continue

        promising = int(np.searchsorted(bounds, cutoff()))  # The cutoff may have fallen while they waited.
        now = min(promising, width)
        room = max(most_waiting - sum(len(batch.bounds) for batch in stack), 0)
        kept = min(promising, now + room)
        set_aside = bounds[kept:].min(initial=set_aside)
        if now < kept:
            later = np.arange(now, kept)
            stack.append(Batch(turn, partials.only(later), bounds[later]))

        parents = partials.only(np.arange(now))
        if now and turn and tree.opens_level(turn):
            bounds = np.maximum(bounds[:now], tree.bounds_by_parity(parents))
            if bounds.min() < cutoff():
                complete(placed_slots(parents.codes[bounds.argmin()]), parents.fullest.shape[1])
            under = bounds < cutoff()
            set_aside = bounds[~under].min(initial=set_aside)
            parents = parents.only(under)

        children = tree.children(parents, turn)
        bounds = tree.bounds(children)
        under = bounds < cutoff()
        set_aside = bounds[~under].min(initial=set_aside)
        if under.any():
            stack.append(_ranked(turn + 1, children.only(under), bounds[under]))
    return float(min([set_aside, *(batch.bounds[0] for batch in stack)]))


def _ranked(turn: int, partials: Partials, bounds: Floats) -> Batch:
    """Without twins, and by rising bound. Of equal bounds, the most even loads come first."""
    rows = distinct(partials)
    unevenness = partials.fullest[rows].var(axis=1)
    rows = rows[np.lexsort((unevenness, bounds[rows]))]
    return Batch(turn, partials.only(rows), bounds[rows])
