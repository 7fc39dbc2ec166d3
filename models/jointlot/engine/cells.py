"""Where the range of a quantity is cut into cells. Any choice is valid, and these steer only the effort."""

import numpy as np

from jointlot.core.kinds import Floats
from jointlot.engine.terms import Term

FIRST_CELLS = 6
"""Of equal width, or of equal ratio in a range above 0."""
AROUND_BEST = np.array([1 / 2, 1 / 5, 1 / 12])
"""More cuts lie to both sides of the best point, at these shares of a first cell. The cost is flattest there."""
AROUND_SOLUTION = np.array([1 / 3, 1 / 9])
"""The same for the point of a MILP, as shares of the cell that holds it."""
CROWDED = 0.4
"""A cut is left out if another is nearer to it than this share of its distance from the point."""
NARROWEST = 1e-7
"""Of a cell, as a share of the range. A solver could not tell the ends of a narrower one apart."""


class Cells:
    """Remembers the cuts from one MILP to the next, by the term whose range they cut."""

    def __init__(self) -> None:
        self.cuts: dict[Term, list[float]] = {}

    def ends(self, term: Term, low: float, high: float, best: float | None, is_whole: bool) -> Floats:
        """In order, from `low` to `high`. 0 is one of them if it is in the range, since abs has its kink there."""
        ends = (np.geomspace if low > 0 else np.linspace)(low, high, FIRST_CELLS + 1)
        cuts = [*ends[1:-1], *self.cuts.get(term, [])]
        if best is not None and low <= best <= high:
            cuts += _around(best, _width_at(ends, best) * AROUND_BEST, np.array([low, high, *cuts]))
        inner = np.unique(np.round(cuts) if is_whole else cuts)
        narrowest = NARROWEST * (high - low)
        is_apart = (np.diff(inner, prepend=low) > narrowest) & (np.abs(inner) > narrowest)
        inner = inner[is_apart & (low + narrowest < inner) & (inner < high - narrowest)]
        return np.unique([low, *inner, np.clip(0.0, low, high), high])

    def refine(self, term: Term, ends: Floats, value: float, is_whole: bool) -> bool:
        """Cuts the cells at this value. Returns whether they were wide enough for that."""
        width = _width_at(ends, value)
        distances = width * AROUND_SOLUTION
        if distances.min() < NARROWEST * (ends[-1] - ends[0]) or (is_whole and width <= 1):
            return False
        beside = [value - 1, value, value + 1] if is_whole and distances.min() < 1 else []
        self.cuts.setdefault(term, []).extend([*_around(value, distances, ends), *beside])
        return True


def cells_at(ends: Floats, value: float) -> slice:
    """The cell that holds a value. At an end, as near as a solver can tell, they are two."""
    near = NARROWEST * (ends[-1] - ends[0])
    first, last = np.searchsorted(ends[1:-1], [value - near, value + near])
    return slice(first, last + 1)


def _width_at(ends: Floats, value: float) -> float:
    return float(np.diff(ends)[cells_at(ends, value)].max())


def _around(value: float, distances: Floats, known: Floats) -> list[float]:
    wanted = [(value, distances.min()), *((value + side * each, each) for each in distances for side in (-1, 1))]
    return [float(cut) for cut, distance in wanted if np.abs(known - cut).min() > CROWDED * distance]
