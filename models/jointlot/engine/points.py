"""The values and the slopes of terms at one point."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from jointlot.algebra import normal
from jointlot.core.kinds import Floats
from jointlot.engine.terms import FUNCTIONS, Call, Product, Sum, Term, Variable, as_sum, in_order

UNDEFINED = ValueError, ArithmeticError
"""What the logarithm of 0, a division by 0 and the root of a negative number raise."""
STEEPEST = 1e100
"""Stands for the slope of a root at 0."""

Slopes = dict[int, float]
"""A gradient, by the variables' places. Those that are left out are 0."""


class Values(NamedTuple):
    """Each array has one entry for each term."""

    values: Floats
    sizes: Floats
    """What each term's summands would come to if none of them cancelled."""


class Evaluator:
    """Its methods raise one of UNDEFINED where a term has no value."""

    def __init__(self, terms: Sequence[Term]) -> None:
        self.terms = terms
        self.order = in_order(terms)

    def all_values(self, point: Floats) -> dict[Term, float]:
        """Also of every part."""
        numbers = point.tolist()
        value: dict[Term, float] = {}
        for term in self.order:
            if isinstance(term, Variable):
                value[term] = numbers[term.place]
            elif isinstance(term, Sum):
                value[term] = term.constant + sum([factor * value[part] for part, factor in term.parts.items()])
            elif isinstance(term, Product):
                value[term] = math.prod([math.pow(value[base], exponent) for base, exponent in term.powers.items()])
            elif isinstance(term, Call):
                value[term] = FUNCTIONS[term.name](value[term.argument])
        return value

    def values(self, point: Floats) -> Values:
        value = self.all_values(point)
        sums = map(as_sum, self.terms)
        sizes = [abs(constant) + sum([abs(f * value[part]) for part, f in parts.items()]) for parts, constant in sums]
        if not math.isfinite(sum(sizes)):
            raise OverflowError
        return Values(np.array([value[term] for term in self.terms]), np.array(sizes))

    def slopes(self, point: Floats) -> list[Slopes]:
        """By the chain rule, from the variables upwards."""
        value = self.all_values(point)
        slopes: dict[Term, Slopes] = {}
        for term in self.order:
            own: Slopes = {term.place: 1.0} if isinstance(term, Variable) else {}
            for operand, outer in _outer_slopes(term, value):
                for place, inner in slopes[operand].items():
                    own[place] = own.get(place, 0.0) + outer * inner
            slopes[term] = own
        return [slopes[term] for term in self.terms]


def _outer_slopes(term: Term, value: dict[Term, float]) -> list[tuple[Term, float]]:
    """The term's derivative by each of its operands."""
    if isinstance(term, Sum):
        return list(term.parts.items())
    if isinstance(term, Product):
        return [(base, _power_slope(term, base, value)) for base in term.powers]
    if isinstance(term, Call):
        return [(term.argument, _function_slope(term.name, value[term.argument]))]
    return []


def _power_slope(term: Product, base: Term, value: dict[Term, float]) -> float:
    others = math.prod(math.pow(value[other], power) for other, power in term.powers.items() if other is not base)
    exponent = term.powers[base]
    if value[base] == 0 and exponent < 1:
        return STEEPEST * others
    return exponent * math.pow(value[base], exponent - 1) * others


def _function_slope(name: str, argument: float) -> float:
    if name == "exp":
        return math.exp(argument)
    if name == "log":
        return 1 / argument
    if name == "abs":
        return float(np.sign(argument))
    if name == "normal_loss":
        return -normal.tail(argument)
    return normal.NORMAL.pdf(min(abs(argument), normal.FAR_TAIL))
