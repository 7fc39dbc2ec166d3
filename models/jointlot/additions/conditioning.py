"""Keeps a user's coefficients within the range that solvers can read, or refuses the row.

Solvers drop a coefficient of 1e-9 or less, and one of 1e-7 is within their tolerances. Beside a variable that may be
1e10, that changes the problem. So such a variable is measured in a larger unit, and such a row is multiplied up.

A larger unit has its own danger: a solver sets a variable only to 1e-7 of its unit. So no unit passes the variable's
own range, or makes any of its coefficients large, and a variable inside a nonlinear term never gets a larger one.
"""

import math
from collections import defaultdict
from dataclasses import replace

from jointlot.additions.additions import AddedRow, Additions, number_of
from jointlot.algebra.expressions import ONE, Monomial, Polynomial, labels_in, rebuilder
from jointlot.algebra.intervals import power, product
from jointlot.core.kinds import Expr, Variable
from jointlot.errors import InputError

SMALL = 1e-6
"""No coefficient that matters reaches a solver smaller than this."""
HUGE = 1e8
"""Times a solver's tolerance on a variable, such a coefficient outweighs the rest of its row."""
WIDEST_RATIO = 1 / SMALL**2
"""Between the largest and the least coefficient of a row. Centred on 1, they then lie within SMALL and 1/SMALL."""
NEGLIGIBLE = 1e-9
"""A term that can never reach this share of a row's largest coefficient is far within the row's tolerance."""
RESIDUE = 1e-14
"""A coefficient this far below the row's largest is what rounding leaves of two that cancel."""
PASSES = 8
"""Of geometric scaling. Each carries a unit one row further along a chain of variables."""
MOST_GROWTH = 1e3
"""A larger unit may take a coefficient to this many times the rest of its row, or to this many units of money.

A smaller unit may take it down as far. So a floor such as x >= 1e-12 cannot make an ordinary variable vanish.
"""
NOTICEABLE_COST = 1e-3
"""A term of the cost that cannot reach this many units of money is lost in any gap."""

Line = dict[int | None, float]
"""The logarithms of one row's coefficients, by scalable variable. The largest of all other terms stands under None."""


def conditioned(additions: Additions, money: float = 1.0) -> Additions:
    """The same problem. Where all coefficients are ordinary, its expressions stay as they are.

    A solver gets the cost in units of `money`, so the cost's coefficients are measured against that.
    """
    units = _units(additions, money) | _smaller_units(additions)
    if units:
        additions = _in_units(additions, units)
    _refuse_tiny_costs(additions, money)
    rows = [_with_divisor(additions, *pair) for pair in zip(additions.rows, additions.row_polynomials, strict=True)]
    return additions.with_rows(rows)


def _units(additions: Additions, money: float) -> dict[int, float]:
    """For the user's continuous variables: powers of 2 that bring their coefficients near the others of their rows."""
    scalable = _scalable(additions)
    if not scalable:
        return {}
    rows = []
    for row, body in zip(additions.rows, additions.row_polynomials, strict=True):
        terms = _with_limit(row, body)
        others = [abs(factor) for term, factor in terms.items() if factor and not labels_in(term) & scalable]
        size = max(others or map(abs, terms.values())) or 1.0
        rows.append(_logarithms(_that_matter(additions, terms, size), scalable))
    in_money = {term: factor / money for term, factor in additions.cost_polynomial.items()}
    costs = _logarithms(_that_matter(additions, in_money, 1.0), scalable)
    cost_lines: list[Line] = [{None: 0.0, place: size} for place, size in costs.items() if place is not None]
    lines = [line for line in [*rows, *cost_lines] if len(line) > 1]
    if not (any(map(_has_small_term, lines)) or any(map(_has_huge_term, rows))):
        return {}

    exponents = _geometric_scaling(lines)
    for line in (line for line in lines if None in line):
        for place, size in line.items():
            most = max(line[None] - size + math.log2(MOST_GROWTH), 0.0)
            least = min(line[None] - size - math.log2(MOST_GROWTH), 0.0)
            exponents[place] = min(max(exponents[place], least), most)
    units = {}
    for place in scalable:
        reach = _reach(additions, frozenset([(place, 1)]))
        unit = 2.0 ** math.floor(min(exponents[place] + 0.5, math.log2(max(reach, 1.0))))
        if unit != 1:
            units[place] = unit
    return units


def _smaller_units(additions: Additions) -> dict[int, float]:
    """For a variable inside a nonlinear term, whose whole range lies within a solver's tolerance.

    Without such a range nothing tells its size. So a row that it would keep by so small a change is refused.
    """
    units = {}
    continuous = {place for place in additions.own if not additions.unknowns[place].is_integer}
    for place in continuous - _scalable(additions):
        alone = frozenset([(place, 1)])
        reach = _reach(additions, alone)
        if 0 < reach <= SMALL:
            units[place] = 2.0 ** round(math.log2(reach))
            continue
        for row, body in zip(additions.rows, additions.row_polynomials, strict=True):
            factor = abs(body.get(alone, 0.0))
            others = [abs(other) for term, other in body.items() if term not in (alone, ONE)] if factor > HUGE else []
            if others and factor > HUGE * max(others):
                name = additions.unknowns[place].name
                fault = f"a change of {name} within a solver's tolerance would keep or break it"
                raise InputError(f"{row.name}: {fault}; measure {name} in a smaller unit, or give it narrow bounds")
    return units


def _scalable(additions: Additions) -> set[int]:
    """The user's continuous variables that stand only in their first power, and inside no function."""
    places = {place for place in additions.own if not additions.unknowns[place].is_integer}
    for polynomial in [additions.cost_polynomial, *additions.row_polynomials] if places else []:
        for monomial in polynomial:
            not_plain = frozenset((name, power) for name, power in monomial if power != 1 or not isinstance(name, int))
            places -= labels_in(not_plain)
    return places


def _that_matter(additions: Additions, terms: Polynomial, size: float) -> Polynomial:
    """Without the terms that cannot move a sum of this size. They must not decide any unit."""
    return {term: factor for term, factor in terms.items() if _matters(additions, term, abs(factor) / size)}


def _has_small_term(line: Line) -> bool:
    return any(place is not None and size <= math.log2(SMALL) for place, size in line.items())


def _has_huge_term(row: Line) -> bool:
    """Such a variable keeps or breaks the row by a change within the solver's tolerance."""
    return None in row and max(row.values()) - row[None] >= -math.log2(SMALL)


def _geometric_scaling(lines: list[Line]) -> Line:
    """The logarithm of each variable's unit, which centres its coefficients on those of their rows."""
    exponents: Line = defaultdict(float)
    for _ in range(PASSES):
        offsets = defaultdict(list)
        for line in lines:
            scaled = {place: size + exponents[place] for place, size in line.items()}
            middle = scaled.get(None, sum(scaled.values()) / len(scaled))
            for place, size in scaled.items():
                if place is not None:
                    offsets[place].append(size - middle)
        for place, found in offsets.items():
            exponents[place] -= (min(found) + max(found)) / 2
    return exponents


def _refuse_tiny_costs(additions: Additions, money: float) -> None:
    """What no unit can mend, as for a whole number: a solver would take such a variable to cost nothing."""
    for place in additions.own:
        unknown = additions.unknowns[place]
        factor = additions.cost_polynomial.get(frozenset([(place, 1)]), 0.0) / money
        if not RESIDUE < abs(factor) <= SMALL:
            continue
        # A tiny charge on a variable without a bound only breaks ties, since nothing is gained by going far.
        ends = (end for end in (unknown.low, unknown.high) if math.isfinite(end) or factor * end < 0)
        if any(abs(factor * end) > NOTICEABLE_COST for end in ends):
            cost = factor * money / unknown.unit
            fault = f"its cost of {cost:g} is below a solver's tolerance, and yet adds up over its range"
            raise InputError(f"{unknown.name}: {fault}; measure it in a larger unit, or give it narrower bounds")


def _with_limit(row: AddedRow, body: Polynomial) -> Polynomial:
    limit = max((side for side in (row.low, row.high) if math.isfinite(side)), key=abs)
    return body | {ONE: body.get(ONE, 0.0) - limit}


def _logarithms(polynomial: Polynomial, scalable: set[int]) -> Line:
    """To the base 2, of the largest coefficient that each scalable variable has in its first power."""
    sizes: Line = {}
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
        unknowns[place] = known._replace(low=known.low / unit, high=known.high / unit, unit=known.unit * unit)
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
    return share > RESIDUE and share * _reach(additions, monomial) > NEGLIGIBLE


def _reach(additions: Additions, monomial: Monomial) -> float:
    """The largest size that it can have."""
    reach = 1.0, 1.0
    for place, exponent in monomial:
        if not isinstance(place, int):
            return math.inf
        unknown = additions.unknowns[place]
        reach = product(reach, power((unknown.low, unknown.high), exponent))
    return max(map(abs, reach))
