"""A plan's cost and broken limits, found without a solver."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

from jointlot.core.kinds import Document, PlanDict

TOLERANCE = 1e-6
"""How far a limit may be passed, as a share of it, before it counts as broken."""
ROUNDED = 1e-4
"""How far a plan's own numbers may disagree, so that one typed with four or five figures is still valid."""


def exceeds(value: float, limit: float) -> bool:
    return value > limit + TOLERANCE * abs(limit)


def differs(one: float, other: float, tolerance: float = TOLERANCE) -> bool:
    return not math.isclose(one, other, rel_tol=tolerance)


@dataclass(frozen=True)
class Evaluation:
    """What `jointlot.evaluate` returns. All costs are per time unit."""

    costs: dict[str, float]
    """The components of the objective."""
    parties: dict[str, float]
    """What the vendor and the buyers each pay."""
    violations: list[str] = field(default_factory=list)
    """One sentence per broken limit. A valid plan has none."""
    figures: dict[str, float] = field(default_factory=dict)
    """The model's own figures, such as `replayed_cost`."""
    warnings: list[str] = field(default_factory=list)
    values: dict[str, float | None] = field(default_factory=dict)
    """The user's own variables and named expressions, by their Pyomo names. One that is undefined is None."""
    plan: PlanDict | None = field(default=None, repr=False)
    """For a solution of an exported file: the plan that was read from it."""
    duals: dict[str, float] = field(default_factory=dict)
    """For each row of the user's: the objective's change per unit of its limit, with the whole numbers kept."""

    @property
    def objective(self) -> float:
        return math.fsum(self.costs.values())

    def to_dict(self) -> Document:
        return {
            "objective": self.objective,
            "costs": self.costs,
            **self.figures,
            "values": self.values,
            "violations": self.violations,
            "warnings": self.warnings,
            **({} if self.plan is None else {"plan": self.plan}),
        }


def summed(parts: Sequence[Evaluation]) -> Evaluation:
    """The costs of several plans together, without their limits."""
    costs: dict[str, float] = {}
    parties: dict[str, float] = {}
    for part in parts:
        for total, amounts in (costs, part.costs), (parties, part.parties):
            for key, amount in amounts.items():
                total[key] = total.get(key, 0.0) + amount
    return Evaluation(costs, parties)
