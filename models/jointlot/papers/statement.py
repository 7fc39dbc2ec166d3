"""What a paper gives so that a user can add to its statement. The statement alone is enough for the SCIP route."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from typing import Generic

from jointlot.additions.additions import Values
from jointlot.additions.folding import Reprice
from jointlot.additions.linear import LinearVariables, Stated
from jointlot.algebra.expressions import Key
from jointlot.core.kinds import Expr, Model
from jointlot.core.schema import InstanceT, PlanT
from jointlot.search.run import Run

Ranged = tuple[Model, Callable[[Key], Expr]]
"""A nonlinear model, and each of the statement's variables in terms of it."""


@dataclass(frozen=True)
class Replanning(Generic[InstanceT, PlanT]):
    """What it takes to stay close to an earlier plan. A buyer who is not in that plan has no place to leave."""

    option: str
    cycle: float
    """The option that fixes the cycle, and the earlier plan's."""
    moves: Callable[[Model], list[Expr]]
    """For each buyer of the earlier plan who is still there, in terms of the statement: 1 if its place changes."""
    places: Callable[[PlanT], dict[str, str]]
    """Each buyer's place in a plan, in words."""
    unchanged: Callable[[InstanceT], PlanT | None]
    """The earlier plan's choices with the present demand, if they still make a valid plan."""


@dataclass(frozen=True)
class Opening(Generic[InstanceT, PlanT]):
    statement: Callable[[InstanceT], Model]
    """In the user's units, with the objective `cost`. It must hold every valid plan at that plan's cost."""
    readable: Callable[[InstanceT], Collection[str]] | None = None
    """The variables that a plan decides, and that additions may therefore use. By default, the plan's keys."""
    values: Callable[[InstanceT, PlanT], Values] | None = None
    """A plan as the values of those."""
    spare: Callable[[InstanceT, PlanT], Mapping[str, float]] = lambda instance, plan: {}
    """The keys of a plan that may be higher than its stock needs, each with that need. An addition may ask for more."""
    capped_blocks: tuple[str, ...] = ()
    """Blocks of the statement that hold only the plans up to some size. No proof rests on them."""

    repriced: Callable[[InstanceT, Reprice], InstanceT] | None = None
    """A copy with each price replaced, always in the same order. A price with a term of its own comes first."""
    cost_only: Callable[[InstanceT], Model] | None = None
    """A model with the statement's objective that is quicker to build, to show what each price multiplies."""

    linear: Callable[[InstanceT], LinearVariables] | None = None
    """The variables that the MILPs hold. Without this, all additions go to the nonlinear solver."""
    stated: Callable[[InstanceT, Model], Stated] = lambda instance, model: {}
    """Those variables in terms of any of the paper's MILPs."""

    ranged: Callable[[InstanceT, Run[PlanT]], Ranged] | None = None
    """The statement for a solver: scaled, and bounded to the plans whose own cost is within the run's objective.

    It may keep to the `cycles` of the run's additions, and prove to the run a bound on the plans with those.
    It may use no argument by exchange, since additions may forbid the better plan. Without it, the solver gets the
    statement as it stands.
    """

    replanning: Callable[[InstanceT, PlanT], Replanning[InstanceT, PlanT] | None] | None = None
    """For `--change-cost`, from the instance and the earlier plan."""
