"""Where the range of a quantity is cut into cells. Any choice is valid, and these steer only the effort."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from jointlot.core.kinds import Floats
from jointlot.engine.curves import Bands
from jointlot.engine.milp import Affine
from jointlot.engine.terms import Term

FIRST_CELLS = 6
"""Of equal width, or of equal ratio in a range above 0."""
AROUND_BEST = np.array([1 / 2, 1 / 5, 1 / 12])
"""More cuts lie to both sides of the best point, at these shares of a first cell. The cost is flattest there."""
AROUND_SOLUTION = np.array([1 / 3, 1 / 9])
"""The same for the point of a MILP, as shares of the cell that holds it."""
COARSE = 0.02
"""A cell is cut anyway if a band in it is wider than this share of all that its function spans."""
MOST_EVENED = 40
"""With more cells, only a MILP's point leads to further cuts."""
CROWDED = 0.4
"""A cut is left out if another is nearer to it than this share of its distance from the point."""
NARROWEST = 1e-7
"""Of a cell, as a share of the range. A solver could not tell the ends of a narrower one apart."""
EXACT = 1e-9
"""A band that is narrower than this share of its function's size is not refined."""
MINOR = 0.01
"""Nor is one that is below this share of the widest at the same solution."""


@dataclass
class Axis:
    """A quantity whose range is cut into cells, which all its functions share."""

    value: Affine
    ends: Floats
    is_whole: bool
    filled: list[Affine]
    """The share of each cell that lies below the value."""
    chosen: list[Affine]
    """1 for the cell that holds the value, and 0 for the others."""
    bands: list[Bands] = field(default_factory=list)

    def error_at(self, value: float) -> float:
        """The widest band there, as a share of its function's size."""
        cells = _cells_at(self.ends, value)
        errors = []
        for bands in self.bands:
            width = (bands.above - bands.below)[cells].max()
            size = np.abs(bands.values[cells.start : cells.stop + 1]).max()
            errors.append(float(width / (size + width)) if width else 0.0)
        return max(errors)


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

    def even_out(self, term: Term, ends: Floats, bands: Bands) -> None:
        """For the next MILP. A function may bend far more in one cell than in the others, as near a pole."""
        is_coarse = bands.above - bands.below > COARSE * (bands.most - bands.least)
        if is_coarse.any() and len(ends) < MOST_EVENED:
            self.cuts.setdefault(term, []).extend(np.linspace(ends[:-1], ends[1:], 4)[1:3, is_coarse].ravel())

    def refine(self, axes: Mapping[Term, Axis], solution: Sequence[float]) -> bool:
        """Cuts the cells whose bands are widest at a solution. Returns whether any could be cut."""
        values = {term: axis.value.at(solution) for term, axis in axes.items()}
        errors = {term: axis.error_at(values[term]) for term, axis in axes.items()}
        widest = 0.0
        for term in sorted(errors, key=lambda term: -errors[term]):
            if errors[term] > max(EXACT, MINOR * widest) and self.cut(term, axes[term], values[term]):
                widest = max(widest, errors[term])
        return widest > 0

    def cut(self, term: Term, axis: Axis, value: float) -> bool:
        """Returns whether the cells at this value were wide enough for that."""
        width = _width_at(axis.ends, value)
        distances = width * AROUND_SOLUTION
        if distances.min() < NARROWEST * (axis.ends[-1] - axis.ends[0]) or (axis.is_whole and width <= 1):
            return False
        beside = [value - 1, value, value + 1] if axis.is_whole and distances.min() < 1 else []
        self.cuts.setdefault(term, []).extend([*_around(value, distances, axis.ends), *beside])
        return True


def _cells_at(ends: Floats, value: float) -> slice:
    """The cell that holds a value. At an end, as near as a solver can tell, they are two."""
    near = NARROWEST * (ends[-1] - ends[0])
    first, last = np.searchsorted(ends[1:-1], [value - near, value + near])
    return slice(first, last + 1)


def _width_at(ends: Floats, value: float) -> float:
    return float(np.diff(ends)[_cells_at(ends, value)].max())


def _around(value: float, distances: Floats, known: Floats) -> list[float]:
    wanted = [(value, distances.min()), *((value + side * each, each) for each in distances for side in (-1, 1))]
    return [float(cut) for cut, distance in wanted if np.abs(known - cut).min() > CROWDED * distance]
