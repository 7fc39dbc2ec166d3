"""Which variables boxes are cut on. Once those have values, the program must be linear in all others."""

import math
from collections import Counter
from collections.abc import Collection
from typing import NamedTuple

from jointlot.engine.forms import monomials, multiplied_out
from jointlot.engine.intervals import Enclosures, Interval, may_be_zero, poles_in
from jointlot.engine.program import Program
from jointlot.engine.terms import Term, Variable, as_product, as_term, in_order, total

MOST_BY_CHOICE = 8
"""Boxes are cut on more variables than they must be only while they have no more sides than this."""
MOST_REPLACED = 12
MOST_LIMITS = 3
"""Uncut variables are replaced by their limits only if the cost has so few, and by so many limits each."""


class LinearForm(NamedTuple):
    """constant + Σ factor·x, over the variables x that are not cut. The constant and the factors hold none of those."""

    constant: Term
    factors: dict[int, Term]


def cut_variables(program: Program) -> list[int]:
    """A variable of either sign is left uncut only where its factors are numbers, which no box can blur."""
    products = {part for term in program.terms for part, _ in monomials(multiplied_out(term))}
    # A divisor that cancels, as in (q + q²)/q, is still one in the terms that a solver gets.
    cut = {place for pole in poles_in(in_order(program.terms)) for place in pole.places}
    for part in products:
        for base, exponent in as_product(part).items():
            if not (isinstance(base, Variable) and exponent == 1 and (base is part or base.is_nonnegative)):
                cut |= base.places
    # What is left are products of variables in their first power. All but one of each must be cut.
    while uncovered := [left for part in products if len(left := part.places - cut) > 1]:
        uses = Counter(place for left in uncovered for place in left)
        cut.add(max(uses, key=lambda place: (uses[place], not program.is_whole[place], -place)))
    doubtful = _may_gain_without_end(program, cut)
    return sorted(cut | doubtful if len(cut | doubtful) <= MOST_BY_CHOICE else cut)


def _may_gain_without_end(program: Program, cut: set[int]) -> set[int]:
    """Left uncut, such a variable would take every box's bound to -∞, as the y does in y·f + (1 - y)·g."""
    low, high = program.bounds
    factors = lower_costs(program, cut)[-1].factors
    doubtful = set()
    for place, (least, most) in zip(factors, _over_bounds(program, list(factors.values()), cut), strict=True):
        gains_from_more = least[0] < 0 and math.isinf(least[0] * high[place])
        gains_from_less = most[0] > 0 and low[place] == -math.inf
        if gains_from_more or gains_from_less:
            doubtful.add(place)
    return doubtful


def _over_bounds(program: Program, terms: list[Term], cut: Collection[int]) -> list[Interval]:
    low, high = program.bounds
    return Enclosures(terms)({place: Interval(low[[place]], high[[place]]) for place in cut})


def lower_costs(program: Program, cut: Collection[int]) -> list[LinearForm]:
    """The cost, and then forms that are never above it where the rows hold.

    In those, an uncut variable is replaced by the limit that a row sets it on its cheap side. So the cost q·n - n·t
    with the row t <= q/2 becomes q·n/2, which grows with q. Intervals alone cannot see that in a box without end.
    """
    cost = linear_form(program.cost, cut)
    if not 0 < len(cost.factors) <= MOST_REPLACED:
        return [cost]
    signs = dict(zip(cost.factors, map(_sign, _over_bounds(program, list(cost.factors.values()), cut)), strict=True))
    limits: dict[int, list[Term]] = {}
    for row in program.rows:
        constant, factors = linear_form(row.body, cut)
        place = next(iter(factors), -1)
        if len(factors) != 1 or not signs.get(place):
            continue
        (ends,) = _over_bounds(program, [factors[place]], cut)
        limit = row.low if _sign(ends) == signs[place] else row.high
        if not may_be_zero(ends)[0] and math.isfinite(limit):
            limits.setdefault(place, []).append((as_term(limit) - constant) * factors[place] ** -1)
    forms = [cost]
    for number in reversed(range(min(max(map(len, limits.values()), default=0), MOST_LIMITS))):
        replaced = [(cost.factors[place] * each[min(number, len(each) - 1)], 1.0) for place, each in limits.items()]
        rest = {place: factor for place, factor in cost.factors.items() if place not in limits}
        forms.append(LinearForm(total([(cost.constant, 1.0), *replaced]), rest))
    return forms


def _sign(ends: Interval) -> int:
    """0 unless the whole interval lies on one side of 0."""
    return 1 if ends.low[0] >= 0 else -1 if ends.high[0] <= 0 else 0


def linear_form(term: Term, cut: Collection[int]) -> LinearForm:
    if term.places <= set(cut):
        return LinearForm(term, {})
    by_variable: dict[int | None, list[tuple[Term, float]]] = {None: []}
    for summand, outer in monomials(term):
        # A summand without an uncut variable stays as it was written, which may be its best form.
        spread = summand if summand.places <= set(cut) else multiplied_out(summand)
        for part, factor in monomials(spread):
            uncut = [base for base in as_product(part) if isinstance(base, Variable) and base.place not in cut]
            if uncut:
                by_variable.setdefault(uncut[0].place, []).append((part * uncut[0] ** -1, outer * factor))
            else:
                by_variable[None].append((part, outer * factor))
    constant = total(by_variable.pop(None)) if by_variable[None] else as_term(0)
    return LinearForm(constant, {place: total(parts) for place, parts in by_variable.items() if place is not None})
