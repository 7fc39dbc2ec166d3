"""What a search has found so far about one problem, and the answer that it leaves."""

import math
from dataclasses import dataclass, field
from typing import Generic

from jointlot.core.evaluation import Evaluation
from jointlot.core.kinds import Progress
from jointlot.core.schema import PlanT
from jointlot.search.claims import Claim, Ledger, Span, Witness


@dataclass(frozen=True)
class Ending:
    """What has kept a search from its proof."""

    causes: tuple[str, ...] = ()
    """Words for each thing that more time would not mend."""
    was_short_of_time: bool = False
    """Whether a model was left out or cut short, because its share of the time limit was too small."""

    def joined(self, other: "Ending") -> "Ending":
        """For two parts of one search. Only a later search, which starts afresh, replaces an ending."""
        causes = tuple(dict.fromkeys([*self.causes, *other.causes]))
        return Ending(causes, self.was_short_of_time or other.was_short_of_time)


@dataclass(frozen=True)
class Answer(Generic[PlanT]):
    """Its costs are those of one problem. Only a reduction moves it to another."""

    best: Witness[PlanT] | None = None
    bound: float = -math.inf
    hints: tuple[PlanT, ...] = ()
    """Plans that have not been checked for this problem, and may be good."""
    route: str = ""
    warnings: tuple[str, ...] = ()
    ending: Ending = Ending()


@dataclass
class Findings(Generic[PlanT]):
    """Whenever a search stops, this holds its answer."""

    ledger: Ledger
    """Of the whole solve."""
    progress: Progress | None = None
    best: Witness[PlanT] | None = None
    checked: Evaluation | None = None
    """Of the best plan, if this search has checked it."""
    objective: float = math.inf
    """The cost to beat: that of the best plan, or the problem's ceiling."""
    bound: float = -math.inf
    witnesses: list[Witness[PlanT]] = field(default_factory=list)
    route: str = ""
    """The name of the way to the proof. If a paper has only one, the result gives the method's."""
    warnings: list[str] = field(default_factory=list)
    ending: Ending = Ending()

    @property
    def plan(self) -> PlanT | None:
        return self.best.plan if self.best else None

    def answer(self) -> Answer[PlanT]:
        return Answer(self.best, self.bound, route=self.route, warnings=tuple(self.warnings), ending=self.ending)

    def keep(self, witness: Witness[PlanT], checked: Evaluation | None) -> None:
        """Makes this the best plan."""
        self.best = witness
        self.checked = checked
        self.objective = witness.cost

    def prove(self, bound: float) -> None:
        """Records a bound that holds for the whole problem."""
        if bound > self.bound:
            self.claim(bound)
            self.bound = bound
        self.report(self.objective, self.bound)

    def claim(self, bound: float, span: Span[PlanT] | None = None, ceiling: float = math.inf) -> None:
        """Notes a bound on the plans in a span. It need not hold for plans dearer than the best so far."""
        self.ledger.enter(Claim(bound, min(ceiling, self.objective), span), self.witnesses)

    def note_refuted(self, bound: float, cost: float) -> None:
        """For a bound that the search itself has seen to pass the cost of a solution."""
        self.ledger.enter(Claim(bound), [Witness(self.plan, cost, 0.0)])

    def report(self, objective: float, bound: float) -> None:
        """Tells the user of a cost and a bound, or of the search's own where those are better."""
        if self.progress:
            self.progress(min(objective, self.objective), max(bound, self.bound))

    def warn(self, *warnings: str) -> None:
        self.warnings += [warning for warning in dict.fromkeys(warnings) if warning not in self.warnings]

    def name_cause(self, cause: str) -> None:
        self.ending = self.ending.joined(Ending((cause,)))

    def note_lack_of_time(self) -> None:
        self.ending = self.ending.joined(Ending(was_short_of_time=True))
