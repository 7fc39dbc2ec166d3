"""What a paper's search is given: the data, the check, and what it may assume. A problem never changes."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Generic, NamedTuple

from jointlot.core.evaluation import Evaluation
from jointlot.core.schema import InstanceT, PlanT
from jointlot.errors import InputError
from jointlot.search.side import Side


class Ranges(NamedTuple):
    """What a heuristic plan and the closed forms say about the optimum, before a model is built around it."""

    ceiling: float
    floor: float
    """The optimum's cost lies between these."""
    low: float
    high: float
    """Its cycle lies between these."""


@dataclass(frozen=True, kw_only=True)
class Assumptions:
    """Each default is the safe value."""

    may_use_dominance: bool = False
    """A plan may be left out because an exchange or a symmetry gives another that the paper prices no higher."""
    may_trust_heuristics: bool = False
    """Every plan that the paper's check accepts is allowed. So a heuristic gives a first plan, and improves it."""
    may_polish: bool = False
    """For given whole numbers, the paper's formulas give the best continuous values. The solver's own are no better."""
    may_guess: bool = False
    """A heuristic's choices are worth pricing, since that needs no solver."""
    has_papers_patterns: bool = False
    """Each pattern that is allowed has the cost, and the range of cycles, that the paper gives it."""
    has_papers_costs: bool = False
    """Each plan that is allowed has the cost that the paper gives it."""


PAPERS_OWN = Assumptions(
    may_use_dominance=True,
    may_trust_heuristics=True,
    may_polish=True,
    may_guess=True,
    has_papers_patterns=True,
    has_papers_costs=True,
)


@dataclass(frozen=True)
class Problem(Generic[InstanceT, PlanT]):
    instance: InstanceT
    check: Callable[[InstanceT, PlanT], Evaluation]
    """The paper's, which prices a plan without any Pyomo model."""
    assume: Assumptions = Assumptions()
    side: Side[PlanT] = field(default_factory=Side)
    ceiling: float | None = None
    """If there is one, no dearer plan is asked for. A search then needs no first plan, and there may be none."""
    hints: tuple[PlanT, ...] = ()
    """Plans whose choices are worth a try at another cycle."""
    ranges: Ranges | None = None
    """For a model that must come out as it once did. They take the place of what a heuristic plan would give."""

    def evaluate(self, plan: PlanT) -> Evaluation:
        """The paper's part alone."""
        return self.check(self.instance, plan)

    def price(self, plan: PlanT, checked: Evaluation | None = None) -> Evaluation:
        """With the side constraints. `checked` is the paper's part, if that is known."""
        return self.side.price(plan, checked or self.evaluate(plan))

    def require_heuristics(self, procedure: str) -> None:
        """For a procedure that builds no model, and so could not take a side constraint."""
        if not self.assume.may_trust_heuristics:
            raise InputError(f"extend: {procedure} builds no Pyomo model; use the method milp or minlp")
