"""A user's additions as a search sees them: its side constraints. Each class tells more than the one before."""

import math
from collections.abc import Callable, Collection, Hashable, Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from jointlot.additions import ranges
from jointlot.additions.additions import Additions
from jointlot.additions.linear import Form, LinearAdditions
from jointlot.core.evaluation import Evaluation
from jointlot.core.kinds import Key, Values
from jointlot.core.schema import Plan
from jointlot.search.formulation import Formulation
from jointlot.search.patterns import Choices, Pattern, Window, clipped
from jointlot.search.side import SOLVER_EXCESS, LeastSum, LeastSums, Side


@dataclass(frozen=True, eq=False)
class Outline(Side[Plan]):
    """Only what the additions allow. A search under it bounds the paper's own cost, and nothing of the added one."""

    additions: Additions
    cycles: Window

    @cached_property
    def _used(self) -> set[Key]:
        keys = (self.additions.unknowns[place].key for place in ranges.variables_in(self.additions))
        return set(filter(None, keys))

    def range_of(self, name: str, index: Hashable = None) -> Window:
        return self.additions.range_of((name, index))

    def within_limits(self, cycles: Window) -> Window:
        return clipped(cycles, self.cycles)

    def uses(self, name: str, index: Hashable = ...) -> bool:
        return any(key[0] == name for key in self._used) if index is ... else (name, index) in self._used

    def most_asked_of(self, keys: Collection[Key]) -> dict[Key, float]:
        number = self.additions.number
        asked = ranges.most_asked_of(self.additions, {number[key] for key in keys if key in self._used})
        return {key: asked[number[key]] if key in self._used else 0.0 for key in keys}


@dataclass(frozen=True, eq=False)
class Priced(Outline):
    """Each plan is also priced and checked with the additions."""

    priced: Callable[[Plan, Evaluation], Evaluation]

    def price(self, plan: Plan, checked: Evaluation) -> Evaluation:
        return self.priced(plan, checked)


@dataclass(frozen=True, eq=False)
class Linear(Priced):
    """They are also added to each MILP, and to each pattern."""

    linear: LinearAdditions

    def within_limits(self, cycles: Window) -> Window:
        allowed = self.linear.cycles
        if math.isinf(allowed[0]):
            return cycles  # They allow none, so no pattern will be possible.
        return clipped(cycles, allowed)

    def add_to(self, formulation: Formulation) -> None:
        model = formulation.model
        if model.component("added") is not None:
            return
        if cycle := formulation.facts.built_at:
            self.linear.add_at(model, formulation.products(), cycle, formulation.window or (cycle, cycle))
        else:
            self.linear.add_exactly(model, formulation.products())

    def own_values(self, formulation: Formulation) -> tuple[float, ...]:
        return self.linear.own_values(formulation.model)

    def are_rows_on(self, name: str) -> bool:
        return self.linear.are_on_choices and all(key[0] == name for key in self._used)

    @property
    def has_limits(self) -> bool:
        return bool(self.linear.moving_sides)

    def widened(self, window: Window, widest: Window) -> Window:
        return self.linear.widened(window, widest)

    def applied_to(
        self, pattern: Pattern[Choices], values: Callable[[], Values], own: tuple[float, ...] = ()
    ) -> Pattern[Choices]:
        if self.linear.are_on_choices:
            return pattern
        rates = values()
        for slack in 0.0, SOLVER_EXCESS:
            outlay = self.linear.outlay(rates, own, slack)
            changed = replace(
                pattern,
                fixed=pattern.fixed + outlay.fixed,
                constant=pattern.constant + outlay.constant,
                holding=pattern.holding + outlay.holding,
                shortest=max(pattern.shortest, outlay.shortest),
                longest=min(pattern.longest, outlay.longest),
                own=own,
            )
            if changed.possible:
                break
        return changed

    def least_sums(self, keys: Iterable[Key], most_rows: int) -> LeastSums | None:
        """Every other variable is taken at the end of its range that suits it, which can only lower a sum."""
        linear = self.linear
        if linear.are_on_choices:
            return None
        absent = linear.one + 1  # A place with the coefficient 0, for the variables that the additions do not use.
        places = np.array([self.additions.number.get(key, absent) for key in keys])
        others = np.setdiff1d(np.arange(absent), places)
        longest_first = sorted(linear.moving_sides, key=lambda side: -len(side.form.places))
        rows = [side.form for side in longest_first[:most_rows]]

        def least(form: Form, window: Window) -> LeastSum:
            coefficients = form.coefficients(window, absent + 1)
            used = others[coefficients[others] != 0]
            cheapest = np.where(coefficients[used] > 0, linear.lows[used], linear.highs[used])
            with np.errstate(invalid="ignore"):  # 0·∞ gives NaN, and such a row is of no use.
                return LeastSum(coefficients[places], float(coefficients[used] @ cheapest))

        return lambda cycle, window: (least(linear.cost, (cycle, cycle)), [least(row, window) for row in rows])
