"""Other ways to write a term, and its derivative.

Interval arithmetic treats each place where a variable stands as another variable. So for q·n - q with a large q it gets
∞ - ∞, and for q·(n - 1) the truth. No one way is always best, so each is tried.
"""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Sequence

from jointlot.engine.terms import (
    Call,
    Product,
    Sum,
    Term,
    Variable,
    as_product,
    as_sum,
    as_term,
    call,
    in_order,
    product,
    rebuilt,
    total,
)

HIGHEST_POWER = 3
"""A higher power of a sum is not multiplied out, since that can cancel all digits."""
MOST_MONOMIALS = 2000
"""Nor is a product of several sums that would have more terms than this."""
EXP_REST = "exp_rest"
MOST_SERIES = 2
"""A term with more exponentials gets no series, since each doubles the length of its products."""
FEW_MONOMIALS = 60
MOST_GATHERED_MONOMIALS = 300
"""Forms take time that no limit can stop. So a longer sum gets only some of the gathered ones, or none."""
MOST_GATHERED = 6
"""The number of bases whose like powers are gathered. Each gives a few more forms."""

Choice = Callable[[Iterable[float]], float]
"""Which of the exponents of a base is drawn out of a sum."""


def _no_power(exponents: Iterable[float]) -> float:
    return 0.0


DRAWN_OUT: list[tuple[Choice, Choice]] = [
    (_no_power, _no_power),
    (max, max),
    (min, min),
    (_no_power, max),
    (_no_power, min),
]
"""For the first base, and for all further ones."""


def multiplied_out(root: Term) -> Term:
    """As a sum of products of powers. Their bases are variables, functions, and sums that must stay whole."""
    new: dict[Term, Term] = {}
    for term in in_order([root]):
        if isinstance(term, Product):
            new[term] = _multiplied(term, new)
        else:
            new[term] = rebuilt(term, new) if isinstance(term, Sum) else term
    return new[root]


def _multiplied(term: Product, new: dict[Term, Term]) -> Term:
    sums = []
    others = []
    for base, exponent in term.powers.items():
        if isinstance(new[base], Sum) and exponent in range(1, HIGHEST_POWER + 1):
            sums += [new[base]] * int(exponent)
        else:
            others.append((base, exponent))
    if len(sums) > 1 and math.prod(len(each.operands) + 1 for each in sums) > MOST_MONOMIALS:
        return term
    result = product(others)
    for each in sums:
        result = total(
            (left * right, one * other) for left, one in monomials(result) for right, other in monomials(each)
        )
    return result


def monomials(term: Term) -> list[tuple[Term, float]]:
    """The summands with their factors. The constant is one of them, as a factor of the number 1."""
    parts, constant = as_sum(term)
    return [*parts.items(), *([(as_term(1), constant)] if constant else [])]


def forms_of(term: Term) -> list[Term]:
    """The term as it is, multiplied out, and with the like powers of each base gathered."""
    spread = multiplied_out(term)
    uses = Counter(base for part in as_sum(spread)[0] for base in as_product(part))
    bases = [base for base, count in uses.most_common(MOST_GATHERED) if count > 1]
    forms = [term, spread]
    if len(spread.operands) > MOST_GATHERED_MONOMIALS:
        return list(dict.fromkeys(forms))
    choices = DRAWN_OUT if len(spread.operands) <= FEW_MONOMIALS else DRAWN_OUT[:2]
    for first in range(len(bases)):
        order = [*bases[first:], *bases[:first]]
        # For a large base, q² - q needs its highest power drawn out. For a small one, 1/q² - 1/q needs its lowest.
        forms += [_gathered(spread, order, outer, inner) for outer, inner in choices]
        forms.append(_gathered(spread, order[:1], max, max))  # This one is still of use where another base is 0.
    return list(dict.fromkeys(forms))


def series_forms(term: Term) -> list[Term]:
    """With each eᵘ written as 1 + u + u²·R(u). Near 0, (eᵘ - 1)/u is then 1 + u·R(u), and no longer 0/0.

    Only intervals know the function R.
    """
    order = in_order([term])
    if not 0 < sum(isinstance(part, Call) and part.name == "exp" for part in order) <= MOST_SERIES:
        return []
    if len(multiplied_out(term).operands) > FEW_MONOMIALS:
        return []
    new: dict[Term, Term] = {}
    for part in order:
        if isinstance(part, Call) and part.name == "exp":
            u = part.argument
            new[part] = u**2 * call(EXP_REST, u) + u + 1
        else:
            new[part] = part if isinstance(part, Variable) else rebuilt(part, new)
    return forms_of(new[term]) if len(multiplied_out(new[term]).operands) <= FEW_MONOMIALS else []


def _gathered(spread: Term, order: Sequence[Term], drawn_out: Choice, drawn_inside: Choice) -> Term:
    if not order:
        return spread
    base = order[0]
    by_exponent: dict[float, list[tuple[Term, float]]] = {}
    for part, factor in monomials(spread):
        exponent = as_product(part).get(base, 0.0)
        by_exponent.setdefault(exponent, []).append((part * base**-exponent, factor))
    # This can make a divisor of the base, so the form has no value where that is 0. `Enclosures` minds that.
    has_all_powers = base.is_nonnegative or all(exponent == int(exponent) for exponent in by_exponent)
    outer = drawn_out(by_exponent) if has_all_powers and by_exponent else 0.0
    groups = {
        exponent: _gathered(total(group), order[1:], drawn_inside, drawn_inside)
        for exponent, group in by_exponent.items()
    }
    return base**outer * total((base ** (exponent - outer) * group, 1.0) for exponent, group in groups.items())


def derivative(root: Term, place: int) -> Term:
    """By the variable at this place. That of abs has no value where its argument is 0."""
    zero = as_term(0)
    slope: dict[Term, Term] = {}
    for term in in_order([root]):
        if place not in term.places:
            slope[term] = zero
        elif isinstance(term, Variable):
            slope[term] = as_term(1)
        elif isinstance(term, Sum):
            slope[term] = total((slope[part], factor) for part, factor in term.parts.items())
        elif isinstance(term, Product):
            slope[term] = total((term * base**-1 * slope[base], exponent) for base, exponent in term.powers.items())
        elif isinstance(term, Call):
            slope[term] = outer_derivative(term) * slope[term.argument]
    return slope[root]


def outer_derivative(term: Call) -> Term:
    """By its argument."""
    argument = term.argument
    if term.name == "exp":
        return term
    if term.name == "log":
        return argument**-1
    if term.name == "abs":
        return argument * term**-1
    if term.name == "normal_loss":
        return -call("normal_cdf", -argument)
    return call("exp", argument**2 * -0.5) * (1 / math.sqrt(2 * math.pi))
