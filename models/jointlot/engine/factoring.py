"""A term as a sum of products whose factors each hold one variable, as far as it can be written so.

A part in one variable is never taken apart. It gets one band, where its pieces would get several that may cancel.
"""

import math
from collections.abc import Sequence

from jointlot.core.kinds import Flags
from jointlot.engine.forms import MOST_MONOMIALS, monomials
from jointlot.engine.terms import Call, Product, Sum, Term, as_product, as_sum, in_order, is_linear, product, total


def is_curve(term: Term) -> bool:
    """Whether it is a function of one variable. An abs is left apart, since it is exact by itself."""
    return len(term.places) == 1 and not any(isinstance(part, Call) and part.name == "abs" for part in in_order([term]))


def factors_of(term: Product) -> list[Term]:
    """One curve for each variable that has any, and each other power by itself."""
    groups: dict[frozenset[int] | Term, list[tuple[Term, float]]] = {}
    for base, exponent in term.powers.items():
        groups.setdefault(base.places if is_curve(base) else base, []).append((base, exponent))
    return [product(powers) for powers in groups.values()]


def summands_of(term: Sum) -> list[tuple[Term, float]]:
    """With their factors, and without the constant. The curves in one variable are added up to one."""
    groups: dict[frozenset[int] | Term, list[tuple[Term, float]]] = {}
    for part, factor in term.parts.items():
        groups.setdefault(part.places if is_curve(part) else part, []).append((part, factor))
    return [parts[0] if len(parts) == 1 else (total(parts), 1.0) for parts in groups.values()]


def separated(term: Term, is_whole: Flags) -> Term:
    spread = _spread(term, is_whole)
    mixed = {place for part in as_sum(spread)[0] if len(part.places) > 1 for place in part.places}
    # Continuous variables come first, since only their curves have errors that could cancel.
    for place in sorted(mixed, key=lambda place: (is_whole[place], place)):
        spread = _gathered(spread, place)
    return spread


def _spread(term: Term, is_whole: Flags) -> Term:
    """Multiplies out the sums in several variables. A line in continuous ones stays, as one factor for many."""
    if isinstance(term, Sum):
        return total(((_spread(part, is_whole), factor) for part, factor in term.parts.items()), term.constant)
    powers = as_product(term)
    sums = [
        base
        for base, exponent in powers.items()
        if isinstance(base, Sum) and exponent == 1 and len(base.places) > 1
        if not is_linear(base) or is_whole[list(base.places)].any()
    ]
    if not sums or (len(sums) > 1 and math.prod(len(each.operands) + 1 for each in sums) > MOST_MONOMIALS):
        return term
    rest = product((base, exponent) for base, exponent in powers.items() if base is not sums[0])
    return total((_spread(rest * part, is_whole), factor) for part, factor in monomials(sums[0]))


def _gathered(term: Term, place: int) -> Term:
    """Turns f(x)·r + g(x)·r into (f(x) + g(x))·r, for the variable x at this place."""
    parts, constant = as_sum(term)
    by_rest: dict[Term, list[tuple[Term, float]]] = {}
    for part, factor in parts.items():
        if place in part.places:
            own = {base: power for base, power in as_product(part).items() if place in base.places and is_curve(base)}
            rest = product((base, power) for base, power in as_product(part).items() if base not in own)
            by_rest.setdefault(rest, []).append((product(own.items()), factor))
        else:
            by_rest.setdefault(part, []).append((product([]), factor))
    return total((_times(rest, curves) for rest, curves in by_rest.items()), constant)


def _times(rest: Term, curves: Sequence[tuple[Term, float]]) -> tuple[Term, float]:
    curve, factor = curves[0] if len(curves) == 1 else (total(curves), 1.0)
    return rest * curve, factor
