"""The engine's own form of an expression: sums, products of powers, and a few functions.

Equal terms are one object, so a part that a model repeats is worked on once, and like terms can be gathered. The
builders simplify only in ways that keep the value wherever the expression as written has one.
"""

import itertools
import math
from collections.abc import Callable, Hashable, Iterable, Mapping
from typing import TypeVar, cast
from weakref import WeakValueDictionary

from jointlot.algebra import normal

TermT = TypeVar("TermT", bound="Term")

RESIDUE = 1e-14
"""Where coefficients cancel to this share of the largest of them, what is left is rounding, and counts as 0."""

FUNCTIONS: dict[str, Callable[[float], float]] = {
    "exp": math.exp,
    "log": math.log,
    "abs": abs,
    "normal_loss": normal.loss,
    "normal_cdf": normal.cdf,
}

_numbers = itertools.count()
_known: "WeakValueDictionary[Hashable, Term]" = WeakValueDictionary()


class Term:
    """Made only by the functions below."""

    def __init__(self, operands: Iterable["Term"], is_nonnegative: bool) -> None:
        self.operands = tuple(operands)
        self.number = next(_numbers)
        """It is higher than that of each operand."""
        self.places: frozenset[int] = frozenset().union(*(operand.places for operand in self.operands))
        """Of the variables in it."""
        self.is_nonnegative = is_nonnegative
        """Whether its form alone shows that it is never below 0."""

    def __add__(self, other: "Term | float") -> "Term":
        return total([(self, 1.0), (as_term(other), 1.0)])

    def __sub__(self, other: "Term | float") -> "Term":
        return total([(self, 1.0), (as_term(other), -1.0)])

    def __mul__(self, other: "Term | float") -> "Term":
        return product([(self, 1.0), (as_term(other), 1.0)])

    def __pow__(self, exponent: float) -> "Term":
        return product([(self, exponent)])

    def __neg__(self) -> "Term":
        return total([(self, -1.0)])


class Variable(Term):
    def __init__(self, place: int, is_nonnegative: bool) -> None:
        super().__init__((), is_nonnegative)
        self.place = place
        self.places = frozenset([place])


class Sum(Term):
    """constant + Σ factor·part. No part is a sum. A number is a sum without parts."""

    def __init__(self, parts: Mapping[Term, float], constant: float) -> None:
        super().__init__(parts, constant >= 0 and all(part.is_nonnegative and f > 0 for part, f in parts.items()))
        self.parts = parts
        self.constant = constant


class Product(Term):
    """Π base^exponent, with any real exponents."""

    def __init__(self, powers: Mapping[Term, float]) -> None:
        super().__init__(powers, all(base.is_nonnegative or exponent % 2 != 1 for base, exponent in powers.items()))
        self.powers = powers


class Call(Term):
    def __init__(self, name: str, argument: Term) -> None:
        super().__init__([argument], name != "log")
        self.name = name
        self.argument = argument


def _shared(key: Hashable, make: Callable[[], TermT]) -> TermT:
    term = _known.get(key)
    if term is None:
        term = _known[key] = make()
    return cast(TermT, term)


def variable(place: int, is_nonnegative: bool) -> Variable:
    return _shared((Variable, place, is_nonnegative), lambda: Variable(place, is_nonnegative))


def as_term(value: Term | float) -> Term:
    return value if isinstance(value, Term) else total([], float(value))


def as_sum(term: Term) -> tuple[Mapping[Term, float], float]:
    """The parts and the constant of any term, as if it were a sum."""
    return (term.parts, term.constant) if isinstance(term, Sum) else ({term: 1.0}, 0.0)


def as_product(term: Term) -> Mapping[Term, float]:
    """The powers of a term that is no sum, as if it were a product."""
    return term.powers if isinstance(term, Product) else {term: 1.0}


def total(terms: Iterable[tuple[Term, float]], constant: float = 0.0) -> Term:
    """constant + Σ factor·term."""
    addends: dict[Term | None, list[float]] = {None: [constant]}
    for term, factor in terms:
        parts, inner_constant = as_sum(term)
        addends[None].append(factor * inner_constant)
        for part, inner in parts.items():
            addends.setdefault(part, []).append(factor * inner)
    constant = _added(addends.pop(None))
    kept = {part: factor for part, factors in addends.items() if part and (factor := _added(factors))}
    if not constant and list(kept.values()) == [1.0]:
        return next(iter(kept))
    return _shared((Sum, frozenset(kept.items()), constant), lambda: Sum(kept, constant))


def _added(numbers: list[float]) -> float:
    added = math.fsum(numbers)
    if not math.isfinite(added):
        raise OverflowError
    return added if abs(added) > RESIDUE * max(map(abs, numbers)) else 0.0


def product(powers: Iterable[tuple[Term, float]]) -> Term:
    """Π term^exponent. It raises ArithmeticError or ValueError if a number in it has no such power."""
    factor = 1.0
    exponents: dict[Term, float] = {}
    for term, exponent in powers:
        is_whole = exponent == int(exponent)
        parts, constant = as_sum(term)
        if not parts:
            factor *= math.pow(constant, exponent)
            continue
        if len(parts) == 1 and not constant and (is_whole or min(parts.values()) > 0):
            ((term, inner),) = parts.items()
            factor *= math.pow(inner, exponent)
        inside = as_product(term)
        if not (is_whole or all(base.is_nonnegative for base in inside)):  # √(x²) is not x.
            inside = {term: 1.0}
        for base, inner in inside.items():
            exponents[base] = exponents.get(base, 0.0) + inner * exponent
    kept = {base: exponent for base, exponent in exponents.items() if exponent}
    if not kept:
        return as_term(factor)
    if list(kept.values()) == [1.0]:
        return total([(next(iter(kept)), factor)])
    return total([(_shared((Product, frozenset(kept.items())), lambda: Product(kept)), factor)])


def call(name: str, argument: Term) -> Term:
    if not argument.places:
        return as_term(FUNCTIONS[name](as_sum(argument)[1]))
    if name == "abs" and argument.is_nonnegative:
        return argument
    return _shared((Call, name, argument), lambda: Call(name, argument))


def in_order(roots: Iterable[Term]) -> list[Term]:
    """These terms and all that is in them, each once and after its operands."""
    seen = set(roots)
    waiting = list(seen)
    while waiting:
        for operand in waiting.pop().operands:
            if operand not in seen:
                seen.add(operand)
                waiting.append(operand)
    return sorted(seen, key=lambda term: term.number)


def rebuilt(term: Term, new: Mapping[Term, Term]) -> Term:
    """The same operation on the `new` operands."""
    if isinstance(term, Sum):
        return total(((new[part], factor) for part, factor in term.parts.items()), term.constant)
    if isinstance(term, Product):
        return product((new[base], exponent) for base, exponent in term.powers.items())
    return call(term.name, new[term.argument]) if isinstance(term, Call) else term


def substituted(roots: list[Term], images: Mapping[int, Term]) -> list[Term]:
    """With the variables at these places replaced."""
    new: dict[Term, Term] = {}
    for term in in_order(roots):
        if isinstance(term, Variable):
            new[term] = images.get(term.place, term)
        else:
            new[term] = term if images.keys().isdisjoint(term.places) else rebuilt(term, new)
    return [new[root] for root in roots]


def is_linear(term: Term) -> bool:
    return all(isinstance(part, Variable) for part in as_sum(term)[0])
