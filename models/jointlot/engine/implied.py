"""What the rows say of sums inside other terms. The row D/P <= 1 keeps the 1 - D/P of a cost from falling below 0."""

import math
from collections.abc import Iterable, Sequence

from jointlot.engine.intervals import OUTWARD, Limits
from jointlot.engine.program import Row
from jointlot.engine.terms import RESIDUE, Sum, Term, as_sum, in_order


def implied_limits(rows: Sequence[Row], terms: Iterable[Term]) -> Limits:
    """For each sum in these terms that is a multiple of a row's body, plus a number. They hold wherever the rows do."""
    by_parts: dict[frozenset[Term], list[Row]] = {}
    for row in rows:
        by_parts.setdefault(frozenset(as_sum(row.body)[0]), []).append(row)
    bodies = {row.body for row in rows}  # Their own intervals must show when they are broken.
    limits: dict[Term, tuple[float, float]] = {}
    for term in in_order(terms):
        if isinstance(term, Sum) and term.parts and term not in bodies:
            ends = [found for row in by_parts.get(frozenset(term.parts), []) if (found := _by_row(term, row))]
            if ends:
                limits[term] = max(low for low, _ in ends), min(high for _, high in ends)
    return limits


def _by_row(term: Sum, row: Row) -> tuple[float, float] | None:
    parts, constant = as_sum(row.body)
    ratio, *others = (factor / parts[part] for part, factor in term.parts.items())
    if not all(math.isclose(ratio, other, rel_tol=RESIDUE) for other in others):
        return None

    def end(limit: float, outwards: int) -> float:
        numbers = term.constant, ratio * limit, -ratio * constant
        size = sum(map(abs, numbers))
        return 0.0 if abs(sum(numbers)) < RESIDUE * size else sum(numbers) + outwards * OUTWARD * size

    lowest, highest = (row.low, row.high) if ratio > 0 else (row.high, row.low)
    low = end(lowest, -1) if math.isfinite(lowest) else -math.inf
    high = end(highest, 1) if math.isfinite(highest) else math.inf
    return low, high
