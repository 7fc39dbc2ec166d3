"""Cells: ranges of Q, each with a convex function below the part of the cost that depends on Q alone."""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from jointlot.stochastic.terms import Terms

RATIO = 1.02

Vector = NDArray[np.float64]


class Cell(NamedTuple):
    """From `low` to `high`, that part is at least constant + linear·Q + inverse/Q."""

    low: float
    high: float
    constant: float
    linear: float
    inverse: float


def cell(terms: Terms, low: float, high: float) -> Cell:
    """The risk is σ·√L, concave in Q, times a rate that is concave in 1/Q. Each lies above its chord."""
    if high <= low * (1 + 1e-9):
        return Cell(low, high, terms.risk(low, terms.best_point(low)), terms.stocking, terms.shipping)
    spread_slope = (terms.spread(high) - terms.spread(low)) / (high - low)
    spread_base = terms.spread(low) - spread_slope * low
    rate_slope = max(terms.risk_rate(low) - terms.risk_rate(high), 0.0) / (1 / low - 1 / high)
    rate_base = terms.risk_rate(high) - rate_slope / high
    constant = spread_base * rate_base + spread_slope * rate_slope
    return Cell(
        low, high, constant, terms.stocking + spread_slope * rate_base, terms.shipping + spread_base * rate_slope
    )


def _least(fixed: Vector | float, holding: Vector | float, low: Vector, high: Vector) -> Vector:
    """The least of fixed/x + holding·x from low to high."""
    with np.errstate(all="ignore"):
        best = np.clip(np.where(np.greater(holding, 0), np.sqrt(np.divide(fixed, holding)), math.inf), low, high)
        return fixed / best + np.where(np.equal(holding, 0), 0.0, holding * best)


def bounds(terms: Terms, cells: Vector, fewest: int, most: float) -> Vector:
    """For each row of cells, a bound on the whole cost with `fewest` to `most` shipments."""
    low, high, constant, linear, inverse = cells.T
    if fewest == most:
        return constant + _least(inverse + terms.lot_fixed / fewest, linear + terms.lot_holding * fewest, low, high)
    lots = _least(terms.lot_fixed, terms.lot_holding, fewest * low, most * high)
    apart = constant + _least(inverse, linear, low, high) + lots
    together = constant + _least(inverse + terms.lot_fixed / most, linear + terms.lot_holding * fewest, low, high)
    return np.maximum(apart, together)


class Grid:
    """Cells that cover every Q worth a thought, and bounds for the two tails beyond them."""

    def __init__(self, terms: Terms, typical: float) -> None:
        self.terms = terms
        self.least_holding = terms.stocking + terms.lot_holding
        self.top = 1e3 * max(terms.cost(1, typical) / self.least_holding, 1.0 if terms.whole else 0.0)
        self.bottom = 1.0 if terms.whole else 1e-9 * typical
        edges = np.geomspace(self.bottom, self.top, math.ceil(math.log(self.top / self.bottom, RATIO)) + 1).tolist()
        self.cells = np.array([cell(terms, low, high) for low, high in pairwise(edges)])

    def relax(self, fewest: int, most: float) -> float:
        terms, bottom = self.terms, self.bottom
        tails = [(terms.stocking + terms.lot_holding * fewest) * self.top]
        if not terms.whole:
            lots = max(2 * math.sqrt(terms.lot_fixed * terms.lot_holding), terms.lot_fixed / (most * bottom))
            risk = terms.spread(0.0) * terms.risk_rate(bottom)
            tails.append(terms.shipping / bottom + min(terms.stocking, 0.0) * bottom + risk + lots)
        return min(float(bounds(terms, self.cells, fewest, most).min()), *tails)
