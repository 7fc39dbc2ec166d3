"""A variable that an equation defines, such as lot = n·q, is replaced by its definition.

Boxes then have one side less, and a point in one keeps the equation. This serves only the search for ranges.
"""

import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from jointlot.engine.forms import forms_of, multiplied_out
from jointlot.engine.intervals import new_divisors
from jointlot.engine.points import UNDEFINED
from jointlot.engine.program import Program, Row
from jointlot.engine.terms import Product, Term, Variable, as_product, as_sum, in_order, substituted, total

MOST_IN_A_LINEAR_ROW = 3
"""A longer linear equation is left to the LPs, which it would only make denser."""
MOST_GROWTH = 500
"""A long definition that many rows use would add more parts than this, and make every box slow."""
MOST_DEFINED = 40
"""Each replacement rewrites the whole program, and a model with more equations is too large for boxes anyway."""


class Shortened(NamedTuple):
    program: Program
    """The defined variables stand in none of its terms."""
    definitions: Mapping[int, Term]


def without_defined(program: Program) -> Shortened:
    definitions: dict[int, Term] = {}
    for number in range(len(program.rows)):
        found = _definition_in(program, program.rows[number]) if len(definitions) < MOST_DEFINED else None
        if found is None:
            continue
        place, definition = found
        uses = sum(place in term.places for term in program.terms) - 1
        if uses * len(in_order([definition])) > MOST_GROWTH:
            continue
        # The equation gives way to the variable's own bounds.
        rows = list(program.rows)
        rows[number] = Row("", program.bounds.low[place], program.variable(place), program.bounds.high[place])
        shorter = replace(program, rows=rows)
        with suppress(*UNDEFINED):
            terms = substituted([*shorter.terms, *definitions.values()], {place: definition})
            program = shorter.with_terms(terms[: len(rows) + 1])
            definitions = dict(zip(definitions, terms[len(rows) + 1 :], strict=True)) | {place: definition}
    rows = [row for row in program.rows if not _always_holds(row)]
    return Shortened(replace(program, rows=rows), definitions)


def _always_holds(row: Row) -> bool:
    return row.high == math.inf and (row.low == -math.inf or (row.low <= 0 and row.body.is_nonnegative))


def _definition_in(program: Program, row: Row) -> tuple[int, Term] | None:
    """A continuous variable that stands in just one summand of an equation, alone, and what it then equals."""
    if row.low != row.high:
        return None
    parts, constant = as_sum(multiplied_out(row.body))
    if all(isinstance(part, Variable) for part in parts) and len(parts) > MOST_IN_A_LINEAR_ROW:
        return None
    candidates = []
    for part, factor in parts.items():
        (base, exponent), *others = as_product(part).items()
        if others or not isinstance(base, Variable) or program.is_whole[base.place]:
            continue
        if sum(base.place in other.places for other in parts) > 1 or (exponent != 1 and not base.is_nonnegative):
            continue
        rest = total(
            ((other, -f / factor) for other, f in parts.items() if other is not part), (row.low - constant) / factor
        )
        # As q·(1 - x), a definition keeps its sign where it is a divisor. As q - q·x it would not.
        products = [form for form in forms_of(rest) if isinstance(form, Product) and not new_divisors(form, rest)]
        rest = products[0] if products else rest
        # A root is taken only of what cannot be below 0, since the equation would else say more than the definition.
        if exponent == 1 or (rest.is_nonnegative and rest.places):
            candidates.append((not rest.is_nonnegative, base.place, rest ** (1 / exponent)))
    # A definition that keeps its sign by itself leaves no row behind.
    return min(candidates, key=lambda each: each[:2])[1:] if candidates else None
