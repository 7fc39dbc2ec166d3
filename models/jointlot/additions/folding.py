"""Added terms that only change a price in the data, such as a cost per load. They are moved into the data.

A statement's cost is linear in its prices. So it is stated once more with a symbol for each price, which shows what
each multiplies. If the added terms are a combination of those, the changed problem is the paper's own, on other data.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Hashable
from dataclasses import replace

import pyomo.environ as pyo

from jointlot.additions.additions import Additions, number_of
from jointlot.algebra.expressions import ONE, Polynomial, Reader, expanded
from jointlot.algebra.walk import is_number
from jointlot.core.kinds import Model, Variable
from jointlot.core.schema import InstanceT
from jointlot.papers.statement import Reprice

LEFT_OVER = 1e-11
"""The share of a coefficient that may be left after folding. It is rounding, and far below any gap."""


def folded(
    instance: InstanceT,
    additions: Additions,
    statement: Callable[[InstanceT], Model],
    repriced: Callable[[InstanceT, Reprice], InstanceT],
) -> tuple[InstanceT, Additions]:
    """The same problem with as much as possible in the data. If that cannot be done, the arguments come back."""
    if all(map(is_number, additions.terms)):
        return instance, additions
    prices, multiplied = _what_prices_multiply(instance, statement, repriced)
    priceable = {monomial for polynomial in multiplied for monomial in polynomial} | {ONE}

    def label(placeholder: Variable) -> Hashable:
        return additions.unknowns[number_of(placeholder)].key or number_of(placeholder)

    wanted: Polynomial = {}
    kept = []
    for term in additions.terms:
        polynomial = expanded(term, label)
        if not polynomial.keys() <= priceable:
            kept.append(term)
            continue
        for monomial, factor in polynomial.items():
            wanted[monomial] = wanted.get(monomial, 0.0) + factor
    constant = wanted.pop(ONE, 0.0)
    rises = _rises(wanted, multiplied) if wanted else None
    # A price that falls to 0 may leave no finite optimum, and one below 0 is no data at all.
    if rises is None or any(rise and price + rise <= 0 for price, rise in zip(prices, rises, strict=True)):
        return instance, additions

    rest = iter(rises)
    changed = repriced(instance, lambda price: price + next(rest))
    if any(changed.problems()):
        return instance, additions
    return changed, replace(additions, terms=kept).plus(constant)


def _what_prices_multiply(
    instance: InstanceT, statement: Callable[[InstanceT], Model], repriced: Callable[[InstanceT, Reprice], InstanceT]
) -> tuple[list[float], list[Polynomial]]:
    """Each price, and the cost's derivative by it."""
    symbols = pyo.VarList()
    symbols.construct()

    def symbol_for(price: float) -> Variable:
        symbol = symbols.add()
        symbol.value = price
        return symbol

    model = statement(repriced(instance, symbol_for))
    reader = Reader()

    def label(variable: Variable) -> Hashable:
        return variable.index() if variable.parent_component() is symbols else reader.key(variable)

    multiplied: dict[Hashable, Polynomial] = defaultdict(dict)
    for monomial, factor in expanded(model.cost.expr, label).items():
        for name, power in monomial:
            if isinstance(name, int):
                multiplied[name][monomial - {(name, power)}] = factor
    return [symbol.value for symbol in symbols.values()], [multiplied[number] for number in symbols]


def _rises(wanted: Polynomial, multiplied: list[Polynomial]) -> list[float] | None:
    """The rise in each price that adds just the `wanted` terms, by elimination. None if none is found."""
    left = dict(wanted)
    largest = {monomial: abs(factor) for monomial, factor in wanted.items()}
    later_uses = Counter(monomial for polynomial in multiplied for monomial in polynomial)
    rises = []
    for polynomial in multiplied:
        later_uses.subtract(polynomial.keys())
        # Only this price can still account for a monomial that no later one has.
        pivot = next((monomial for monomial in polynomial if not later_uses[monomial]), None)
        rise = 0.0
        if pivot is not None and abs(left.get(pivot, 0.0)) > LEFT_OVER * largest.get(pivot, 0.0):
            rise = left[pivot] / polynomial[pivot]
        rises.append(rise)
        for monomial, factor in polynomial.items() if rise else ():
            left[monomial] = left.get(monomial, 0.0) - rise * factor
            largest[monomial] = max(largest.get(monomial, 0.0), abs(rise * factor))
    if any(abs(factor) > LEFT_OVER * largest[monomial] for monomial, factor in left.items()):
        return None
    return rises
