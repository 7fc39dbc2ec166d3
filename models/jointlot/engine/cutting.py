"""Which variables boxes are cut on. Once those have values, the program must be linear in all others."""

import math
from collections import Counter
from collections.abc import Collection
from typing import NamedTuple

from jointlot.engine.forms import monomials, multiplied_out
from jointlot.engine.intervals import Enclosures, Interval
from jointlot.engine.program import Program
from jointlot.engine.terms import Term, Variable, as_product, as_term, total

MOST_BY_CHOICE = 8
"""Boxes are cut on more variables than they must be only while they have no more sides than this."""


class LinearForm(NamedTuple):
    """constant + Σ factor·x, over the variables x that are not cut. The constant and the factors hold none of those."""

    constant: Term
    factors: dict[int, Term]


def cut_variables(program: Program) -> list[int]:
    """A variable of either sign is left uncut only where its factors are numbers, which no box can blur."""
    products = {part for term in program.terms for part, _ in monomials(multiplied_out(term))}
    cut: set[int] = set()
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
    factors = linear_form(program.cost, cut).factors
    found = Enclosures(list(factors.values()))({place: Interval(low[[place]], high[[place]]) for place in cut})
    doubtful = set()
    for place, (least, most) in zip(factors, found, strict=True):
        gains_from_more = least[0] < 0 and math.isinf(least[0] * high[place])
        gains_from_less = most[0] > 0 and low[place] == -math.inf
        if gains_from_more or gains_from_less:
            doubtful.add(place)
    return doubtful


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
