"""A user's additions as the searches see them: added to each MILP, to each pattern, and to each plan's price."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Generic

from jointlot.additions.additions import Additions, Values
from jointlot.additions.linear import SOLVER_EXCESS, LinearAdditions, Stated
from jointlot.core.evaluation import Evaluation
from jointlot.core.kinds import Model
from jointlot.core.schema import PlanT
from jointlot.search.patterns import Choices, Pattern, Window, clipped


@dataclass(frozen=True)
class Extra(Generic[PlanT]):
    additions: Additions
    price: Callable[[PlanT, Evaluation], Evaluation]
    """From the paper's evaluation of a plan to the one with the additions."""
    linear: LinearAdditions | None = None
    """None where no MILP is to take them."""
    stated: Callable[[Model], Stated] = lambda model: {}
    """What each of the paper's MILPs has of the statement."""
    cycles: Window = 0.0, math.inf
    """Where they are not linear: the range of the cycle that bound propagation leaves."""
    hints: Sequence[PlanT] = ()
    """Plans whose choices are worth a try at another cycle."""

    @property
    def are_rules(self) -> bool:
        """Whether they only forbid some whole-number choices. A pattern then costs what it did, at any cycle."""
        return self.linear is None or self.linear.are_rules

    def add_to(self, model: Model, cycle: float | None = None, window: Window | None = None) -> None:
        """Does nothing if that has been done. A MILP at a fixed `cycle` admits what fits anywhere in the `window`."""
        if self.linear is None or model.component("added") is not None:
            return
        if cycle is None:
            self.linear.add_exactly(model, self.stated(model))
        else:
            self.linear.add_at(model, self.stated(model), cycle, window or (cycle, cycle))

    def own_values(self, model: Model) -> tuple[float, ...]:
        return self.linear.own_values(model) if self.linear else ()

    def widened(self, window: Window, widest: Window) -> Window:
        """The widest window that admits the same patterns, given the `widest` that the paper's own limits allow."""
        return self.linear.widened(window, widest) if self.linear else widest

    def within_limits(self, cycles: Window) -> Window:
        """Moves each end of a range into what the rows on the cycle allow."""
        shortest, longest = self.linear.cycles if self.linear else self.cycles
        if math.isinf(shortest):
            return cycles  # They allow none, so no pattern will be possible.
        return clipped(cycles, (shortest, longest))

    def with_outlay(self, pattern: Pattern[Choices], rates: Values, own: tuple[float, ...]) -> Pattern[Choices]:
        """The paper's pattern with the added costs and limits.

        `rates` has its choices and flow rates, and `own` the values of the user's variables.
        """
        if self.linear is None or self.are_rules:
            return pattern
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
