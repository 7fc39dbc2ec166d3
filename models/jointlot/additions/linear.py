"""Additions that keep a MILP's form: sums of terms c·x·T^p, where T is the cycle and x is a choice or a flow rate.

At a known cycle they are linear. "Linear additions" in docs/proofs/additions.md has the arguments.
"""

import math
import operator
from dataclasses import dataclass, field
from typing import NamedTuple, cast

import numpy as np
import pyomo.environ as pyo

from jointlot.additions.additions import AddedRow, Additions, add_row
from jointlot.algebra.expressions import Polynomial
from jointlot.core.kinds import Expr, Floats, Integers, Model, Values
from jointlot.search.formulation import Products
from jointlot.search.patterns import Window
from jointlot.search.side import SOLVER_EXCESS, LinearVariables


class NotLinear(Exception):
    """The argument says which addition does not keep the MILP's form."""


class Form(NamedTuple):
    """Σ factor·x·T^power. Each array has the shape (terms,)."""

    places: Integers
    """Of x among the unknowns. One past the last stands for x = 1."""
    powers: Integers
    factors: Floats

    def coefficients(self, window: Window, count: int) -> Floats:
        """Shape (count,): the coefficient of each x, with each term at the end of the window where it is least."""
        with np.errstate(divide="ignore"):
            ends = np.array(window)[:, None] ** self.powers.astype(float)  # (2, terms)
        return np.bincount(self.places, (ends * self.factors).min(axis=0), count).astype(float)

    def parts(self, values: Floats) -> tuple[float, float, float]:
        """The factors of 1/T, 1 and T at these values of x."""
        over, plain, times = np.bincount(self.powers + 1, self.factors * values[self.places], 3).tolist()
        return over, plain, times


class RowSide(NamedTuple):
    """One side of a row: its form is at most 0."""

    name: str
    form: Form


class Outlay(NamedTuple):
    """What the additions make of a pattern: they add to its K, C and H, and limit its cycle."""

    fixed: float
    constant: float
    holding: float
    shortest: float
    longest: float


@dataclass
class LinearAdditions:
    additions: Additions
    variables: LinearVariables
    cost: Form = field(init=False)
    sides: list[RowSide] = field(init=False)

    def __post_init__(self) -> None:
        """Raises NotLinear if the searches cannot take the additions."""
        self.one = len(self.additions.unknowns)
        """The place of x = 1."""
        self.lows = np.array([*(self._range(place)[0] for place in range(self.one)), 1.0])
        self.highs = np.array([*(self._range(place)[1] for place in range(self.one)), 1.0])
        self.cost = self._form(self.additions.cost_polynomial, "cost")
        self.sides = [self._side(row, polynomial) for row, polynomial in self.additions.sides()]
        self._check_cost()

    def _range(self, place: int) -> Window:
        unknown = self.additions.unknowns[place]
        is_rate = unknown.key is not None and unknown.key[0] in self.variables.amounts
        return (0.0, math.inf) if is_rate else (unknown.low, unknown.high)

    def _form(self, polynomial: Polynomial, owner: str) -> Form:
        variables = self.variables
        terms = []
        for monomial, factor in polynomial.items():
            place = self.one
            power_of_cycle = 0
            for number, power in monomial:
                if not isinstance(number, int):
                    raise NotLinear(f"{owner} is not linear")
                unknown = self.additions.unknowns[number]
                name = unknown.key[0] if unknown.key else None
                if name == variables.cycle:
                    power_of_cycle += power
                    continue
                if name and name not in (*variables.choices, *variables.amounts, *variables.others):
                    raise NotLinear(f"{owner} uses {name}, which is no variable of the MILP")
                if power != 1 or place != self.one:
                    raise NotLinear(f"{owner} is not linear in {unknown.name}")
                place = number
                power_of_cycle += name in variables.amounts
            terms.append((place, power_of_cycle, factor))
        places, powers, factors = zip(*terms, strict=True) if terms else ((), (), ())
        return Form(np.array(places, dtype=np.int64), np.array(powers, dtype=np.int64), np.array(factors, dtype=float))

    def _side(self, row: AddedRow, polynomial: Polynomial) -> RowSide:
        """Multiplies the row by a power of T, so that its powers are -1, 0 and 1, and most variables have 0."""
        form = self._form(polynomial, row.name)
        not_linear = NotLinear(f"{row.name} is not linear in {self.variables.cycle}")
        powers = sorted(set(form.powers.tolist())) or [0]
        if powers[-1] - powers[0] > 2:
            raise not_linear
        centre = powers[0] + 1
        if powers[-1] - powers[0] < 2:
            centre = max(powers, key=lambda power: np.sum((form.powers == power) & (form.places != self.one)))
        # A large row is left as it is: divided by a big M, the solver's tolerance would swallow its small terms.
        form = Form(form.places, form.powers - centre, form.factors / min(row.divisor, 1.0))
        if not self.variables.fixes_cycle:
            self._require_cycle_as_variable(form, not_linear, may_shift=True)
            return RowSide(row.name, form)

        # A term's easier end depends on its sign. With both 1/T and T, the cycles that fit must form one range.
        moving = form.powers != 0
        has_both = powers[-1] - powers[0] == 2
        if (self.lows[form.places[moving]] < 0).any() or (has_both and (form.factors[moving] < 0).any()):
            raise not_linear
        own = [self.additions.unknowns[place] for place in set(form.places.tolist()) & set(self.additions.own)]
        if moving.any() and row.low == row.high and (tied := [each.name for each in own if not each.is_integer]):
            raise NotLinear(f"{row.name} ties {tied[0]} to {self.variables.cycle} (an Expression would not)")
        return RowSide(row.name, form)

    def _require_cycle_as_variable(self, form: Form, fault: NotLinear, may_shift: bool) -> None:
        """Where T is a variable of the MILP, it may stand only by itself."""
        is_constant = form.places == self.one
        for shift in (0, 1, -1) if may_shift else (0,):
            powers = form.powers + shift
            if not powers[~is_constant].any() and set(powers[is_constant].tolist()) <= {0, 1}:
                return
        raise fault

    def _check_cost(self) -> None:
        """The searches' bounds need K, C and H that the additions cannot lower. A constant can make up for C."""
        not_linear = NotLinear(f"cost is not linear in {self.variables.cycle}")
        if (abs(self.cost.powers) > 1).any():
            raise not_linear
        if not self.variables.fixes_cycle:
            self._require_cycle_as_variable(self.cost, not_linear, may_shift=False)
        fixed, constant, holding = self.least_parts
        if fixed < 0 or holding < 0 or constant == -math.inf:
            raise NotLinear("an added term may lower the cost")

    @property
    def least_parts(self) -> tuple[float, float, float]:
        """The least that the additions add to K, to C and to H."""
        cost = self.cost
        cheapest = np.where(cost.factors > 0, self.lows[cost.places], self.highs[cost.places])
        over, plain, times = np.bincount(cost.powers + 1, cost.factors * cheapest, 3).tolist()
        return over, plain, times

    @property
    def are_on_choices(self) -> bool:
        """Whether all are rows on whole-number choices, in which neither the cycle nor any amount has a part."""
        if len(self.cost.places) or any(side.form.powers.any() for side in self.sides):
            return False
        used = {place for side in self.sides for place in side.form.places.tolist()} - {self.one}
        keys = (self.additions.unknowns[place].key for place in used)
        return all(key is None or key[0] in self.variables.choices for key in keys)

    # At fixed cycles.

    def _limits_cycle_alone(self, side: RowSide) -> bool:
        return bool(side.form.powers.any() and (side.form.places == self.one).all())

    @property
    def cycles(self) -> Window:
        """The range that the rows on the cycle alone allow. The search keeps to it, so no MILP needs those rows."""
        alone = [side for side in self.sides if self._limits_cycle_alone(side)]
        return _cycles_that_fit(alone, np.ones(self.one + 1), slack=0.0)

    @property
    def moving_sides(self) -> list[RowSide]:
        """Those that admit more patterns in a wider window."""
        return [side for side in self.sides if side.form.powers.any() and not self._limits_cycle_alone(side)]

    def widened(self, window: Window, widest: Window) -> Window:
        """Narrows the paper's `widest` window again at each end that some term is taken at."""
        slopes = np.concatenate([[], *(side.form.factors * side.form.powers for side in self.moving_sides)])
        low = window[0] if (slopes > 0).any() else widest[0]
        high = window[1] if (slopes < 0).any() else widest[1]
        return low, high

    def add_at(self, model: Model, products: Products, cycle: float, window: Window) -> None:
        """Prices the additions at the `cycle`, and admits each pattern that keeps their rows anywhere in the window."""
        block = self.additions.add_variables(model)

        def expression(form: Form, ends: Window) -> "Expr | None":
            coefficients = form.coefficients(ends, self.one + 1)
            if not np.isfinite(coefficients).all():
                return None  # A window without end leaves a term without a least value, and so the row holds.
            used = np.flatnonzero(coefficients).tolist()
            images = cast(list[Expr], [self._image(model, products, place, 0) for place in used])  # It holds them all.
            return pyo.quicksum(map(operator.mul, coefficients[used].tolist(), images))

        for number, side in enumerate(self.sides):
            body = None if self._limits_cycle_alone(side) else expression(side.form, window)
            if body is not None:
                add_row(block, _row_name(block, side, number), -math.inf, body, 0.0)
        if len(self.cost.places):
            model.cost.expr += expression(self.cost, (cycle, cycle))

    def own_values(self, model: Model) -> tuple[float, ...]:
        """Of the user's variables, in a solved model."""
        values = []
        for unknown in (self.additions.unknowns[place] for place in self.additions.own):
            value = model.added.variable[unknown.name].value
            value = unknown.idle_value if value is None else value
            values.append(round(value) if unknown.is_integer else value)
        return tuple(values)

    def outlay(self, rates: Values, own: tuple[float, ...], slack: float = 0.0) -> Outlay:
        """For a pattern with these choices and flow rates. Each row may be passed by the share `slack`."""
        values = np.ones(self.one + 1)
        for key, place in self.additions.number.items():
            values[place] = rates.get(key, 0.0)
        values[self.additions.own] = own
        fixed, constant, holding = self.cost.parts(values)
        # These are below 0 only by a solver's tolerance.
        return Outlay(max(fixed, 0), max(constant, 0), max(holding, 0), *_cycles_that_fit(self.sides, values, slack))

    # With the cycle as a variable.

    def add_exactly(self, model: Model, products: Products) -> None:
        """For a MILP in which T is a variable. Raises NotLinear if it lacks a product that the additions need."""
        block = self.additions.add_variables(model)

        def expression(form: Form, shifts: tuple[int, ...], owner: str) -> Expr:
            for shift in shifts:
                terms = zip(form.places.tolist(), (form.powers + shift).tolist(), form.factors.tolist(), strict=True)
                images = [(factor, self._image(model, products, place, power)) for place, power, factor in terms]
                held = [factor * image for factor, image in images if image is not None]
                if len(held) == len(images):
                    return pyo.quicksum(held)
            raise NotLinear(f"{owner} is not linear where {self.variables.cycle} is a variable")

        for number, side in enumerate(self.sides):
            body = expression(side.form, (0, 1, -1), side.name)
            add_row(block, _row_name(block, side, number), -math.inf, body, 0.0)
        if len(self.cost.places):
            model.cost.expr += expression(self.cost, (0,), "cost")

    def _image(self, model: Model, products: Products, place: int, power: int) -> "Expr | None":
        """x·T^power in terms of the model, or None if it has no such thing."""
        if place == self.one:
            return products.get((None, power), {}).get(None) if power else 1.0
        unknown = self.additions.unknowns[place]
        if unknown.key is None:
            return None if power else model.added.variable[unknown.name]
        name, index = unknown.key
        if (name, power) in products:
            return products[name, power].get(index, 0.0)
        if power or name not in self.variables.choices:
            return None
        variable = model.component(name)
        if index not in variable:  # The search has ruled this choice out.
            return 0.0
        return variable[index]


def _row_name(block: pyo.Block, side: RowSide, number: int) -> str:
    """An equation has two sides of one name."""
    return f"{side.name}, side {number}" if side.name in block.row else side.name


def _cycles_that_fit(sides: list[RowSide], values: Floats, slack: float) -> Window:
    """The range of T in which all these rows hold. If there is none, it starts at infinity."""
    shortest = 0.0
    longest = math.inf
    for side in sides:
        form = side.form
        parts = form.parts(values)
        # Whole numbers are exact, so a big M has cancelled before the tolerance is taken.
        is_loose = values[form.places] % 1 != 0
        loose = form._replace(factors=abs(form.factors) * is_loose).parts(abs(values))
        # A row that no cycle can mend always gets the solver's allowance.
        allowance = slack if form.powers.any() else SOLVER_EXCESS
        over, plain, times = (part - allowance * (abs(part) + size) for part, size in zip(parts, loose, strict=True))
        if not form.powers.any():
            plain -= SOLVER_EXCESS
        low, high = _at_most_zero(over, plain, times)
        shortest = max(shortest, low)
        longest = min(longest, high)
    return shortest, longest


def _at_most_zero(over: float, plain: float, times: float) -> Window:
    """Where over/T + plain + times·T <= 0 for T > 0. If both `over` and `times` are in it, both are positive."""
    nowhere = math.inf, math.inf
    if over > 0 and times > 0:
        discriminant = plain**2 - 4 * over * times
        if plain >= 0 or discriminant < 0:
            return nowhere
        far = -plain + math.sqrt(discriminant)
        return 2 * over / far, far / (2 * times)
    # What is left is start + slope·T <= 0.
    start, slope = (over, plain) if over and times <= 0 else (plain, times)
    if slope > 0:
        return (0.0, -start / slope) if start < 0 else nowhere
    if slope < 0:
        return max(start / -slope, 0.0), math.inf
    return (0.0, math.inf) if start <= 0 else nowhere
