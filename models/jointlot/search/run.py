"""One solve in progress: its clock, its best checked plan, and the bound proven so far."""

import math
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Generic, NamedTuple, NoReturn

from jointlot.core.evaluation import TOLERANCE, Evaluation, differs
from jointlot.core.kinds import Model
from jointlot.core.schema import PlanT
from jointlot.errors import InputError, SolveError
from jointlot.search.claims import Claim, Entry, Ledger, Span, Witness
from jointlot.solvers.interface import Outcome, Request, SearchStopped
from jointlot.solvers.solver import Solver

if TYPE_CHECKING:
    from jointlot.additions.side import Extra

Extension = Callable[[Model], object]
"""The user's `extend=`, which adds to a statement."""
Progress = Callable[[float, float], None]
"""Is told the best cost and the best bound."""

SECONDS_PER_ENTRY = 2e-5
"""A cautious time to build, compile and presolve one matrix entry, none of which can be cut short."""
MOST_ENTRIES = 1_500_000
"""The largest model that a solve builds, which keeps its memory near 1 GB."""
OVERRUN_SECONDS = 0.5
"""How far building a model may pass the deadline, so that a small one is never refused."""
USABLE_GAP = 0.99
"""The share of the gap that a search aims for. The rest keeps rounding from leaving the result just outside it."""
SMALLEST_GAP = 1e-7
"""The solvers' own tolerance. A smaller gap cannot be told from it."""
LEAST_IMPROVEMENT = 1e-12
"""A plan that is cheaper by a smaller share is the same cost, summed in another order, and is not worth a check."""
BOUND_EXCESS = 10 * TOLERANCE
"""A bound above a checked plan by a larger share is wrong. Up to it, the solver's and the check's tolerances add up."""
EARLY_SECONDS = 0.05
"""A solver that stops this close to its time limit was stopped by it."""
REFUTED = (
    "A checked plan costs less than a bound that the search had claimed, so the plan is not proven optimal. "
    "The bound shown is the last that no plan contradicts. Try another solver or method, and please report this."
)


class Ranges(NamedTuple):
    """What a heuristic plan and the closed forms say about the optimum, before a model is built around it."""

    ceiling: float
    floor: float
    """The optimum's cost lies between these."""
    low: float
    high: float
    """Its cycle lies between these."""


@dataclass
class Run(Generic[PlanT]):
    """A search offers it plans and proves bounds to it. Whenever the search stops, the run holds the answer."""

    evaluate: Callable[[PlanT], Evaluation]
    """The paper's check, which prices a plan without any Pyomo model."""
    solver: Solver
    deadline: float
    """On the clock of `time.monotonic`."""
    gap: float
    threads: int = 1
    seed: int = 0
    extra: "Extra[PlanT] | None" = None
    """What the user has added to the problem. In a search it never lowers a plan's cost."""
    progress: Progress | None = None

    part_of: "Run[PlanT] | None" = None
    """The run that Ctrl-C reaches, if this is a step of that."""

    plan: PlanT | None = None
    checked: Evaluation | None = None
    objective: float = math.inf
    bound: float = -math.inf
    has_ceiling: bool = False
    """Whether `objective` was set before the search began, so that it needs no first plan. There may be none."""
    given_ranges: Ranges | None = None
    """For a model that must come out as it once did. They take the place of what a heuristic plan would give."""
    route: str = ""
    """The name of the way to the proof that the paper chose. If it has only one, the result gives the method's."""
    interrupted: bool = False
    searching: bool = True
    """False once all that is left is to state a model, which no solver or poll can cut short."""
    warnings: list[str] = field(default_factory=list)
    outcomes: list[Outcome] = field(default_factory=list)
    turn: threading.Lock = field(default_factory=threading.Lock)
    """Held by whichever search thread is running Python, so that only solvers run side by side."""
    was_short_of_time: bool = False
    """Whether a model was left out or cut short, because its share of the time limit was too small."""
    has_named_cause: bool = False
    """Whether a warning says what has kept the search from its proof."""
    ledger: Ledger = field(default_factory=Ledger)
    witnesses: list[Witness[PlanT]] = field(default_factory=list, init=False)
    """The valid plans that it has checked. A step has its own, since it prices them for its own problem."""
    is_refuted: bool = False

    def __post_init__(self) -> None:
        if self.part_of:
            self.ledger = self.part_of.ledger
        if self.plan is not None and self.checked:
            self._add_witness(self.plan, self.objective, self.checked, BOUND_EXCESS)

    @property
    def has_no_additions(self) -> bool:
        """The user has added nothing, so heuristics and arguments by exchange may be used."""
        return self.extra is None

    @property
    def may_guess(self) -> bool:
        """Whether a heuristic's choices can be priced. Only a solver can set a user's own variables."""
        return self.extra is None or (self.has_ceiling and not self.extra.additions.own)

    def allowed(self, name: str) -> tuple[float, float]:
        """The range that the user's additions leave to a single variable of the statement."""
        return self.extra.additions.range_of((name, None)) if self.extra else (0.0, math.inf)

    @property
    def target(self) -> float:
        """A bound this high proves the best plan. The margin absorbs rounding."""
        return self.objective * (1 - math.copysign(USABLE_GAP * self.gap, self.objective))

    @property
    def is_settled(self) -> bool:
        """Whether the best plan is proven, or it is proven that there is none."""
        return self.bound == math.inf or (self.plan is not None and self.bound >= self.target)

    @property
    def seconds_left(self) -> float:
        return self.deadline - time.monotonic()

    @property
    def ran_out_of_time(self) -> bool:
        return self.was_short_of_time or self.seconds_left <= 0

    def stopped(self) -> bool:
        """Whether the time is up, or the user has pressed Ctrl-C."""
        if self.part_of and self.part_of.interrupted:
            self.interrupted = True
        return self.interrupted or self.seconds_left <= 0

    def stop_at(self, moment: float) -> Callable[[], bool]:
        """Like `stopped`, but also true from this moment of `time.monotonic` on."""
        return lambda: self.stopped() or time.monotonic() > moment

    def check(self) -> None:
        """Ends the solve if it has been stopped."""
        if self.stopped():
            raise SearchStopped

    def afford(self, entries: float) -> None:
        """Ends the solve if a model with this many matrix entries is too large for the time or memory."""
        self.check()
        if entries > MOST_ENTRIES:
            self.give_up(f"The search stopped at a model of more than {MOST_ENTRIES:,} matrix entries.")
        if entries * SECONDS_PER_ENTRY > self.seconds_left + OVERRUN_SECONDS:
            self.was_short_of_time = True
            self.give_up()

    def give_up(self, cause: str | None = None) -> NoReturn:
        """Ends the solve with what it has."""
        if cause:
            self.name_cause(cause)
        raise SearchStopped

    def name_cause(self, cause: str) -> None:
        """Warns of something that keeps the search from its proof, and that more time would not mend."""
        self.has_named_cause = True
        self.warn(cause)

    def note_ending(self, outcome: Outcome, deadline: float) -> None:
        """Remembers why a model was not finished."""
        if outcome.warning:
            self.name_cause(outcome.warning)
        elif not outcome.finished and time.monotonic() > deadline - EARLY_SECONDS:
            self.was_short_of_time = True

    def refuse_extension(self, procedure: str) -> None:
        if self.extra:
            raise InputError(f"extend: {procedure} builds no Pyomo model; use the method milp or minlp")

    def best_so_far(self, what: str) -> tuple[PlanT, str]:
        """After a search, for a model that is built around its plan: that plan, and words for its `what`."""
        if self.plan is None:
            cure = "give a cycle, or a longer time limit" if self.ran_out_of_time else "give a cycle"
            raise InputError(f"no plan was found to take the {what} from; {cure}")
        self.audit()
        is_proven = not self.is_refuted and self.bound >= self.objective * (1 - self.gap)
        quality = "optimal" if is_proven else "best found (not proven optimal)"
        return self.plan, f"the {quality} {what}"

    def end_search(self) -> None:
        """The time limit is for the search. Stating the model is bounded by its size, and Ctrl-C ends it at once."""
        self.searching = False
        self.deadline = math.inf
        self.check()

    def warn(self, warning: str) -> None:
        if warning not in self.warnings:
            self.warnings.append(warning)

    def offer(self, plan: PlanT, cost: float) -> None:
        """Keeps a plan if it is the best yet, and obeys the user's additions.

        `cost` is the formulation's price of the paper's part, which the check must confirm.
        """
        if cost >= self.objective * (1 - LEAST_IMPROVEMENT):
            return
        checked = self.evaluate(plan)
        if checked.violations:
            raise SolveError(f"the model's plan fails the check: {checked.violations[0]}")
        if differs(checked.objective, cost):
            raise SolveError(f"the model prices a plan at {cost!r}, and the check at {checked.objective!r}")
        self.consider(plan, checked)

    def consider(self, plan: PlanT, checked: Evaluation | None = None, excess: float = BOUND_EXCESS) -> Evaluation:
        """Like `offer`, for a plan that need not be valid. Returns its evaluation, with the additions.

        `excess` is the share of the plan's cost by which a valid bound may pass it.
        """
        checked = checked or self.evaluate(plan)
        if self.extra:
            checked = self.extra.price(plan, checked)
        if checked.violations:
            return checked
        self._add_witness(plan, checked.objective, checked, excess)
        if checked.objective < self.objective:
            self.plan = plan
            self.checked = checked
            self.objective = checked.objective
            self.report(self.objective, self.bound)
        return checked

    def take_instead(self, plan: PlanT) -> bool:
        """Replaces the best plan by one that is preferred to it, if that is valid and costs no more."""
        checked = self.consider(plan)
        if checked.violations or checked.objective > self.objective + LEAST_IMPROVEMENT * abs(self.objective):
            return False
        self.plan = plan
        self.checked = checked
        self.objective = checked.objective
        return True

    def _add_witness(self, plan: PlanT, cost: float, checked: Evaluation, excess: float) -> None:
        size = max(abs(cost), sum(map(abs, checked.costs.values())))
        self.witnesses.append(Witness(plan, cost, excess * size))

    def prove(self, bound: float) -> None:
        """Records a bound that holds for the whole problem."""
        if bound > self.bound:
            self.claim(bound)
            self.bound = bound
        self.report(self.objective, self.bound)

    def claim(self, bound: float, span: Span[PlanT] | None = None, ceiling: float = math.inf) -> None:
        """Notes a bound on the plans in a span, for `audit`. It need not hold for plans dearer than the best so far."""
        claim = Claim(bound, min(ceiling, self.objective), span)
        self.ledger.entries.append(Entry(claim, self.witnesses, self._whole_solve().bound))

    def _whole_solve(self) -> "Run[PlanT]":
        return self.part_of._whole_solve() if self.part_of else self

    def note_refuted(self, bound: float, cost: float) -> None:
        """For a bound that the search itself has seen to pass the cost of a solution."""
        self.ledger.entries.append(Entry(Claim(bound), [Witness(self.plan, cost, 0.0)], self._whole_solve().bound))

    def audit(self) -> None:
        """If a checked plan refutes a claim, goes back to the bound that was proven before that claim."""
        if entry := self.ledger.first_refuted():
            self.bound = entry.bound_before
            self.is_refuted = True
            self.name_cause(REFUTED)

    def report(self, objective: float, bound: float) -> None:
        """Tells the user of a cost and a bound, or of the run's own where those are better."""
        if self.progress:
            self.progress(min(objective, self.objective), max(bound, self.bound))

    def solve(
        self,
        model: Model,
        *,
        magnitude: float,
        gap: float | None = None,
        cutoff: float = math.inf,
        seconds: float = math.inf,
        whole: bool = False,
    ) -> Outcome:
        """Solves a model, with the user's additions.

        `magnitude` is about the size of its optimum, by which the objective is scaled. `gap` is the solver's relative
        gap, by default half of the run's. Solutions dearer than `cutoff` are not wanted. `seconds` limits this one
        call. Only if the model is the `whole` problem are its cost and bound shown as progress.
        """
        self.check()
        if self.extra:
            self.extra.add_to(model)
        shared = self.turn.locked()  # Search threads then run side by side, and each solver gets one core.
        request = Request(
            deadline=min(self.deadline, time.monotonic() + seconds),
            gap=self.gap / 2 if gap is None else gap,
            cutoff=cutoff,
            magnitude=magnitude,
            threads=1 if shared else self.threads,
            seed=self.seed,
            stop=self.stopped,
            watch=self.report if whole else lambda objective, bound: None,
            solving=self._stand_aside if shared else nullcontext,
        )
        outcome = self.solver.solve(model, request)
        self.outcomes.append(outcome)
        self.note_ending(outcome, request.deadline)
        return outcome

    def solve_whole(self, model: Model, take_plan: Callable[[Model], object], gap: float | None = None) -> None:
        """Solves a model of the whole problem, whose bound is therefore ours. `take_plan` offers its solution."""
        outcome = self.solve(model, magnitude=self.objective, gap=gap, whole=True)
        if outcome.objective is not None:
            take_plan(model)
        if self.plan is None and self.has_ceiling:  # The model holds only the plans within the ceiling.
            self.prove(min(outcome.bound, self.objective))
        else:
            self.prove(outcome.bound)

    def aside(self) -> AbstractContextManager[None]:
        """For work that changes nothing shared. Other search threads may run meanwhile."""
        return self._stand_aside() if self.turn.locked() else nullcontext()

    @contextmanager
    def _stand_aside(self) -> Iterator[None]:
        self.turn.release()
        try:
            yield
        finally:
            self.turn.acquire()
