"""What the additions say about their own variables and their own cost, by bound propagation (FBBT)."""

import math
from collections import Counter
from dataclasses import replace

import pyomo.environ as pyo
from pyomo.common.errors import InfeasibleConstraintException, IntervalException
from pyomo.contrib.fbbt.fbbt import FBBTException, fbbt
from pyomo.core.expr import PowExpression, identify_variables

from jointlot.additions.additions import Additions, Unknown, number_of
from jointlot.algebra.expressions import Monomial, Polynomial, labels_in
from jointlot.algebra.intervals import Interval, interval_of, power, product
from jointlot.algebra.walk import is_number, parts_of
from jointlot.core.kinds import Expr, Model, Variable
from jointlot.errors import InputError

ROUNDS = 3
"""Of propagation. Any number gives valid ranges, and chains of rows are seldom longer."""
OUTWARD = 1e-12
"""A propagated bound is moved outward by this share, since interval arithmetic in floating point is not rounded so."""
TRIAL_RANGE = 1.0, 2.0
"""Stands in for a missing bound, to find which variable needs one."""


def narrowed(additions: Additions, statement: "Model | None" = None) -> Additions:
    """With the ranges that follow from the added rows, and from those of a fresh `statement`, which is used up.

    Rows that contradict each other leave the ranges as they are. That is for a solver to prove.
    """
    model = pyo.ConcreteModel() if statement is None else statement
    if statement is None:
        model.stated = pyo.Var(list(additions.number.values()))
        for place, variable in model.stated.items():
            unknown = additions.unknowns[place]
            variable.domain = pyo.Integers if unknown.is_integer else pyo.Reals
            variable.bounds = unknown.low, unknown.high
        stated = {key: model.stated[place] for key, place in additions.number.items()}
    else:
        stated = {key: statement.find_component(key[0])[key[1]] for key in additions.number}
    # Pyomo takes the base of a variable exponent to be 0 or more, and would narrow it to that.
    safe = [row for row in additions.rows if not _negative_bases(additions, row.body)]
    replace(additions, rows=safe, terms=[]).add_to(model, stated.__getitem__)
    try:
        fbbt(model, max_iter=ROUNDS)
    except (InfeasibleConstraintException, FBBTException, IntervalException, ArithmeticError, ValueError):
        return additions
    variables = [stated[each.key] if each.key else model.added.variable[each.name] for each in additions.unknowns]
    return replace(additions, unknowns=list(map(_within, additions.unknowns, variables)))


def _within(unknown: Unknown, variable: Variable) -> Unknown:
    low, high = variable.bounds
    margin = 0.0 if unknown.is_integer else OUTWARD
    low = unknown.low if low is None else max(unknown.low, low - margin * abs(low))
    high = unknown.high if high is None else min(unknown.high, high + margin * abs(high))
    return unknown._replace(low=low, high=high) if low <= high else unknown


def _negative_bases(additions: Additions, expression: Expr) -> list[Expr]:
    """Of the powers with a variable exponent, each base that may be below 0."""
    powers = (part for part in parts_of(expression) if isinstance(part, PowExpression) and not is_number(part.arg(1)))
    return [part.arg(0) for part in powers if _least_as_written(additions, part.arg(0), {}) < 0]


def refuse_negative_bases(additions: Additions) -> None:
    """Solvers read x**n as exp(n·log x). They would miss every plan with x below 0, and still claim a bound."""
    owners = [*(("cost", term) for term in additions.terms), *((row.name, row.body) for row in additions.rows)]
    for owner, expression in owners:
        if _negative_bases(additions, expression):
            fault = "a power with a variable exponent has a base that may be below 0, where no solver follows it"
            raise InputError(f"{owner}: {fault}; give bounds that keep the base at 0 or more, or use abs")


def least_cost(additions: Additions) -> float:
    """No plan that obeys the additions has a lower added cost. Each of the two ways sees what the other can miss."""
    by_monomials = sum(least_term(additions, *term) for term in additions.cost_polynomial.items())
    return max(by_monomials, _least_as_written(additions, additions.cost, {}))


def _least_as_written(additions: Additions, expression: Expr, trial: dict[int, Interval]) -> float:
    """`trial` has ranges that stand in for those of some unknowns."""

    def within(placeholder: Variable) -> Interval:
        unknown = additions.unknowns[number_of(placeholder)]
        return trial.get(number_of(placeholder), (unknown.low, unknown.high))

    return interval_of(expression, within)[0]


def least_term(additions: Additions, monomial: Monomial, factor: float) -> float:
    """The least of factor·monomial within the unknowns' ranges."""
    term = factor, factor
    for name, exponent in monomial:
        if not isinstance(name, int):
            return -math.inf
        unknown = additions.unknowns[name]
        term = product(term, power((unknown.low, unknown.high), exponent))
    return term[0]


def refuse_endless_own_gain(additions: Additions) -> None:
    """Where the user's own variables are at fault whatever the plan, not even one plan can be priced."""
    if least_cost(additions) > -math.inf:
        return
    unknowns = list(additions.unknowns)
    for place in additions.number.values():
        low, high = _trial_range(unknowns[place].low, unknowns[place].high)
        unknowns[place] = unknowns[place]._replace(low=low, high=high)
    at_some_plan = replace(additions, unknowns=unknowns)
    if least_cost(narrowed(at_some_plan)) == -math.inf:
        refuse_endless_gain(additions)


def refuse_endless_gain(additions: Additions) -> None:
    """Without a least added cost, no cycle and no count could be ruled out."""
    if least_cost(additions) > -math.inf:
        return
    for term in additions.terms:
        if least_cost(replace(additions, terms=[term])) == -math.inf:
            needs = _missing_bounds(additions, term)
            raise InputError(f"cost: an added term can lower it without a known limit; give {needs}")


def _missing_bounds(additions: Additions, term: Expr) -> str:
    """Words for the bounds that would give the term a least value. It keeps those that it cannot do without."""
    places = [number_of(variable) for variable in identify_variables(term)]
    ranges = {place: (additions.unknowns[place].low, additions.unknowns[place].high) for place in places}
    tried = {place: _trial_range(*ends) for place, ends in ranges.items()}
    if _least_as_written(additions, term, tried) == -math.inf:
        return f"bounds to {additions.names_in(places)} within which the term is defined"

    needs = []
    for side, words in (0, "a lower bound"), (1, "an upper bound"):
        # All indices of a variable are tried together, since a network may have thousands.
        groups: dict[str, list[int]] = {}
        for place in places:
            if tried[place][side] != ranges[place][side]:
                groups.setdefault(additions.unknowns[place].name.partition("[")[0], []).append(place)
        for group in groups.values():
            without = dict(tried)
            for place in group:
                without[place] = (tried[place][0], ranges[place][1]) if side else (ranges[place][0], tried[place][1])
            if _least_as_written(additions, term, without) > -math.inf:
                tried = without
            else:
                above_zero = " above 0" if not side and ranges[group[0]][0] == 0 else ""
                needs.append(f"{additions.names_in(group)} {words}{above_zero}")
    return ", and ".join(needs) or f"bounds to {additions.names_in(places)}"


def _trial_range(low: float, high: float) -> tuple[float, float]:
    """A finite range inside this one that keeps away from 0, where a quotient or a logarithm has no limit."""
    if low in (0, -math.inf):
        low = min(TRIAL_RANGE[0], high / 2 if high > 0 else high - 1)
    if high == math.inf:
        high = max(TRIAL_RANGE[1], low + 1)
    return low, high


def most_asked_of(additions: Additions, places: set[int]) -> dict[int, float]:
    """For each of these unknowns, a value to which any higher one can be lowered without harm to the additions.

    Lowering it then breaks no added row and adds no cost. It is infinite where no such value is known.
    """
    asked = dict.fromkeys(places, 0.0)
    for place in _gains_from_more(additions, additions.cost_polynomial, places):
        asked[place] = math.inf
    for _, side in additions.sides():
        gaining = _gains_from_more(additions, side, places)
        if not gaining:
            continue
        terms_with = Counter(place for monomial in side for place in labels_in(monomial))
        highest = {monomial: -least_term(additions, monomial, -factor) for monomial, factor in side.items()}
        total = sum(highest.values())
        for place in gaining:
            alone = frozenset([(place, 1)])
            if alone not in side or terms_with[place] > 1 or not math.isfinite(total):
                asked[place] = math.inf
                continue
            # With every other term at its worst, this one keeps the row from here on.
            worst = total - highest[alone]
            asked[place] = max(asked[place], worst / -side[alone])
    return {place: min(value, additions.unknowns[place].high) for place, value in asked.items()}


def _gains_from_more(additions: Additions, polynomial: Polynomial, places: set[int]) -> set[int]:
    """Those of the places at which a higher value may lower the polynomial."""
    gaining = set()
    for monomial, factor in polynomial.items():
        never_negative = least_term(additions, monomial, factor) >= 0
        rising = {name for name, exponent in monomial if exponent > 0 and never_negative}
        gaining |= (labels_in(monomial) - rising) & places
    return gaining


def variables_in(additions: Additions) -> set[int]:
    """The unknowns that matter to a row or to the cost, and not only to a report."""
    polynomials = [additions.cost_polynomial, *additions.row_polynomials]
    return {place for polynomial in polynomials for monomial in polynomial for place in labels_in(monomial)}
