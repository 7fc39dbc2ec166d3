"""Keeps a user's coefficients within the range that solvers can read, or refuses the row.

Solvers drop a coefficient of 1e-9 or less, and one of 1e-7 is within their tolerances. Beside a variable that may be
1e10, that changes the problem. So such a variable is measured in a larger unit, and such a row is multiplied up.
"""

import math
from collections import defaultdict
from dataclasses import replace

from jointlot.additions.additions import AddedRow, Additions, number_of
from jointlot.additions.expressions import ONE, Monomial, Polynomial, rebuilder
from jointlot.additions.intervals import power, product
from jointlot.core.kinds import Expr, Variable
from jointlot.errors import InputError

SMALL = 1e-6
"""No coefficient that matters reaches a solver smaller than this."""
WIDEST_RATIO = 1 / SMALL**2
"""Between the largest and the least coefficient of a row. Centred on 1, they then lie within SMALL and 1/SMALL."""
NEGLIGIBLE = 1e-9
"""A term that can never reach this share of a row's largest coefficient is far within the row's tolerance."""
RESIDUE = 1e-14
"""A coefficient this far below the row's largest is what rounding leaves of two that cancel."""
PASSES = 8
"""Of geometric scaling. Each carries a unit one row further along a chain of variables."""


def conditioned(additions: Additions) -> Additions:
    """The same problem. Where all coefficients are ordinary, its expressions stay as they are."""
    units = _units(additions)
    if units:
        additions = _in_units(additions, units)
    rows = [_with_divisor(additions, *pair) for pair in zip(additions.rows, additions.row_polynomials, strict=True)]
    return additions.with_rows(rows)


def _units(additions: Additions) -> dict[int, float]:
    """For the user's continuous variables: powers of 2 that bring their coefficients near the others of their rows."""
    scalable = {place for place in additions.own if not additions.unknowns[place].is_integer}
    if not scalable:
        return {}
    # Each line holds the logarithms of a row's coefficients, by variable. All other terms stand under None.
    lines = [
        _logarithms(_with_limit(*pair), scalable)
        for pair in zip(additions.rows, additions.row_polynomials, strict=True)
    ]
    # The solver gets the cost scaled to the paper's own, so a coefficient there is measured against 1.
    costs = _logarithms(additions.cost_polynomial, scalable)
    lines += [{None: 0.0, place: size} for place, size in costs.items() if place is not None]
    lines = [line for line in lines if len(line) > 1]
    small = math.log2(SMALL)
    if not any(place is not None and size <= small for line in lines for place, size in line.items()):
        return {}

    exponents: dict[int | None, float] = defaultdict(float)
    for _ in range(PASSES):
        offsets = defaultdict(list)
        for line in lines:
            scaled = {place: size + exponents[place] for place, size in line.items()}
            middle = scaled.get(None, sum(scaled.values()) / len(scaled))
            for place, size in scaled.items():
                offsets[place].append(size - middle)
        for place, found in offsets.items():
            exponents[place] -= (min(found) + max(found)) / 2
    return {place: 2.0 ** round(size) for place, size in exponents.items() if place is not None and round(size)}


def _with_limit(row: AddedRow, body: Polynomial) -> Polynomial:
    limit = max((side for side in (row.low, row.high) if math.isfinite(side)), key=abs)
    return body | {ONE: body.get(ONE, 0.0) - limit}


def _logarithms(polynomial: Polynomial, scalable: set[int]) -> dict[int | None, float]:
    """To the base 2, of the largest coefficient that each scalable variable has in its first power."""
    sizes: dict[int | None, float] = {}
    for monomial, factor in polynomial.items():
        if factor:
            places = (name for name, exponent in monomial if isinstance(name, int) and exponent == 1)
            place = min(scalable.intersection(places), default=None)
            sizes[place] = max(sizes.get(place, -math.inf), math.log2(abs(factor)))
    return sizes


def _in_units(additions: Additions, units: dict[int, float]) -> Additions:
    def image(placeholder: Variable) -> Expr:
        return units.get(number_of(placeholder), 1) * placeholder

    unknowns = list(additions.unknowns)
    for place, unit in units.items():
        known = unknowns[place]
        unknowns[place] = known._replace(low=known.low / unit, high=known.high / unit, unit=unit)
    copy = rebuilder(image)
    return replace(
        additions,
        unknowns=unknowns,
        rows=[row._replace(body=copy(row.body)) for row in additions.rows],
        terms=[copy(term) for term in additions.terms],
        named={name: copy(expression) for name, expression in additions.named.items()},
    )


def _with_divisor(additions: Additions, row: AddedRow, body: Polynomial) -> AddedRow:
    """The row with the most by which it may be divided."""
    sizes = {monomial: abs(factor) for monomial, factor in body.items() if monomial != ONE}
    largest = max(sizes.values(), default=1.0)
    least = min(sizes.values(), default=1.0)
    if least <= SMALL or largest > WIDEST_RATIO * least:
        least = min(
            (size for term, size in sizes.items() if _matters(additions, term, size / largest)), default=largest
        )
    if largest > WIDEST_RATIO * least:
        fault = f"its coefficients {least:g} and {largest:g} are too far apart, and a solver would drop the smaller"
        raise InputError(f"{row.name}: {fault}; measure its variables in other units, or leave that term out")
    return row._replace(largest_divisor=math.sqrt(least * largest) if least <= SMALL else least / SMALL)


def _matters(additions: Additions, monomial: Monomial, share: float) -> bool:
    """Whether a term can move its row. `share` is its coefficient over the row's largest."""
    if share <= RESIDUE:
        return False
    reach = 1.0, 1.0
    for place, exponent in monomial:
        if not isinstance(place, int):
            return True
        unknown = additions.unknowns[place]
        reach = product(reach, power((unknown.low, unknown.high), exponent))
    return share * max(map(abs, reach)) > NEGLIGIBLE
