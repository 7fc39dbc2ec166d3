"""Every bound that a solve claims on its way, held against every plan that it has checked.

Any checked plan is a *witness*: no valid bound lies above its cost. See "Checks on every result" in
docs/proofs/README.md.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Generic, NamedTuple

from jointlot.core.evaluation import TOLERANCE
from jointlot.core.schema import PlanT
from jointlot.search.patterns import ROUNDING

EDGE = 2 * TOLERANCE
"""A plan may pass a limit by the check's tolerance. So one within this share of a range's end refutes nothing there."""


@dataclass(frozen=True)
class Witness(Generic[PlanT]):
    plan: PlanT
    cost: float
    allowance: float
    """The money by which a valid bound may still pass the cost, since both have tolerances."""


@dataclass(frozen=True)
class Span(Generic[PlanT]):
    """The plans whose cycle, or whose count, lies from `low` to `high`."""

    low: float
    high: float
    place_of: Callable[[PlanT], float]
    """A plan's cycle or count."""
    is_exact: bool = False
    """Whether the places are whole numbers or steps, on which no plan can lean."""

    def holds(self, plan: PlanT) -> bool:
        place = self.place_of(plan)
        is_point = self.high <= self.low * (1 + ROUNDING)
        inward = -ROUNDING if self.is_exact or is_point else EDGE
        return self.low * (1 + inward) <= place <= self.high * (1 - inward)


@dataclass(frozen=True)
class Claim(Generic[PlanT]):
    """No plan costs less than the `bound`, among those in the `span` that cost no more than the `ceiling`."""

    bound: float
    ceiling: float = math.inf
    span: Span[PlanT] | None = None
    """None stands for all plans."""

    def is_refuted_by(self, witness: Witness[PlanT]) -> bool:
        if witness.cost > self.ceiling or self.bound <= witness.cost + witness.allowance:
            return False
        return self.span is None or self.span.holds(witness.plan)


class Entry(NamedTuple):
    claim: Claim
    witnesses: list[Witness]
    """Of the problem that the claim is about. The list grows as that problem's search goes on."""
    proven_before: int
    """How many bounds had been proven when the claim was made. Those cannot rest on it."""


@dataclass
class Ledger:
    """The claims of one solve and of all its steps, in the order in which they were made."""

    entries: list[Entry] = field(default_factory=list)
    proven: list[float] = field(default_factory=lambda: [-math.inf])
    """The bounds on the user's own problem, as they rose."""

    def enter(self, claim: Claim, witnesses: list[Witness]) -> None:
        self.entries.append(Entry(claim, witnesses, len(self.proven)))

    def note_proven(self, bound: float) -> None:
        if bound > self.proven[-1]:
            self.proven.append(bound)

    def first_refuted(self) -> Entry | None:
        for entry in self.entries:
            if any(map(entry.claim.is_refuted_by, entry.witnesses)):
                return entry
        return None

    def last_sound_bound(self, refuted: Entry, best_cost: float) -> float:
        """The highest bound that was proven before a false claim, and that the best plan does not contradict."""
        return max(bound for bound in self.proven[: refuted.proven_before] if bound <= best_cost and bound < math.inf)
