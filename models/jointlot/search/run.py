"""One search in progress: its problem, its settings, its budget, and what it has found. Here they work together."""

import math
import time
from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import dataclass, replace
from typing import Generic, NoReturn

from jointlot.core.evaluation import TOLERANCE, Evaluation, differs
from jointlot.core.kinds import Progress
from jointlot.core.schema import InstanceT, PlanT
from jointlot.errors import InputError, SolveError
from jointlot.search.budget import Budget
from jointlot.search.claims import Ledger, Witness
from jointlot.search.findings import Answer, Findings
from jointlot.search.formulation import Formulation
from jointlot.search.problem import Problem
from jointlot.search.settings import SearchSettings, SizeTuning
from jointlot.solvers.interface import Outcome, Request, SearchStopped

SECONDS_PER_ENTRY = 2e-5
"""A cautious time to build, compile and presolve one matrix entry, none of which can be cut short."""
OVERRUN_SECONDS = 0.5
"""How far building a model may pass the deadline, so that a small one is never refused."""
USABLE_GAP = 0.99
"""The share of the gap that a search aims for. The rest keeps rounding from leaving the result just outside it."""
LEAST_IMPROVEMENT = 1e-12
"""A plan that is cheaper by a smaller share is the same cost, summed in another order, and is not worth a check."""
BOUND_EXCESS = 10 * TOLERANCE
"""A bound above a checked plan by a larger share is wrong. Up to it, the solver's and the check's tolerances add up."""
EARLY_SECONDS = 0.05
"""A solver that stops this close to its time limit was stopped by it."""


@dataclass(frozen=True)
class Run(Generic[InstanceT, PlanT]):
    problem: Problem[InstanceT, PlanT]
    settings: SearchSettings
    budget: Budget
    found: Findings[PlanT]

    @classmethod
    def begin(
        cls,
        problem: Problem[InstanceT, PlanT],
        settings: SearchSettings,
        deadline: float,
        progress: Progress | None = None,
    ) -> "Run[InstanceT, PlanT]":
        """For the user's own problem."""
        ledger = Ledger()

        def tell(objective: float, bound: float) -> None:
            ledger.note_proven(bound)
            if progress:
                progress(objective, bound)

        return cls(problem, settings, Budget(deadline), Findings(ledger, tell))

    def step(
        self,
        problem: Problem[InstanceT, PlanT],
        *,
        known: Answer[PlanT] | None = None,
        seconds: float = math.inf,
        settings: SearchSettings | None = None,
    ) -> "Run[InstanceT, PlanT]":
        """A run for another problem, within this one's budget. It starts from what is `known` of that problem."""
        found = Findings[PlanT](self.found.ledger)
        if known:
            found.bound = known.bound
        if known and known.best:
            found.keep(known.best, None)
            found.witnesses.append(known.best)
        if problem.ceiling is not None:
            found.objective = min(found.objective, problem.ceiling)
        return Run(problem, settings or self.settings, self.budget.part(seconds), found)

    # How far it has come.

    @property
    def target(self) -> float:
        """A bound this high proves the best plan. The margin absorbs rounding."""
        objective = self.found.objective
        return objective * (1 - math.copysign(USABLE_GAP * self.settings.gap, objective))

    @property
    def is_settled(self) -> bool:
        """Whether the best plan is proven, or it is proven that there is none."""
        found = self.found
        return found.bound == math.inf or (found.plan is not None and found.bound >= self.target)

    @property
    def ran_out_of_time(self) -> bool:
        return self.found.ending.was_short_of_time or self.budget.seconds_left <= 0

    def best_so_far(self, what: str) -> tuple[PlanT, str]:
        """After a search, for a model that is built around its plan: that plan, and words for its `what`."""
        found = self.found
        if found.plan is None:
            cure = "give a cycle, or a longer time limit" if self.ran_out_of_time else "give a cycle"
            raise InputError(f"no plan was found to take the {what} from; {cure}")
        is_proven = found.bound >= found.objective * (1 - self.settings.gap) and not found.ledger.first_refuted()
        quality = "optimal" if is_proven else "best found (not proven optimal)"
        return found.plan, f"the {quality} {what}"

    # Ending it.

    def afford(self, entries: float) -> None:
        """Ends the search if a model with this many matrix entries is too large for the time or memory."""
        self.budget.check()
        most = self.settings.tuning(SizeTuning).most_entries
        if entries > most:
            self.give_up(f"The search stopped at a model of more than {most:,} matrix entries.")
        if entries * SECONDS_PER_ENTRY > self.budget.seconds_left + OVERRUN_SECONDS:
            self.found.note_lack_of_time()
            self.give_up()

    def give_up(self, cause: str | None = None) -> NoReturn:
        """Ends the search with what it has."""
        if cause:
            self.found.name_cause(cause)
        raise SearchStopped

    def note_ending(self, outcome: Outcome, deadline: float) -> None:
        """Remembers why a model was not finished."""
        if outcome.warning:
            self.found.name_cause(outcome.warning)
        elif not outcome.finished and time.monotonic() > deadline - EARLY_SECONDS:
            self.found.note_lack_of_time()

    # Plans.

    def offer(self, plan: PlanT, cost: float) -> None:
        """Keeps a plan if it is the best yet, and obeys the side constraints.

        `cost` is the formulation's price of the paper's part, which the check must confirm.
        """
        if cost >= self.found.objective * (1 - LEAST_IMPROVEMENT):
            return
        checked = self.problem.evaluate(plan)
        if checked.violations:
            raise SolveError(f"the model's plan fails the check: {checked.violations[0]}")
        if differs(checked.objective, cost):
            raise SolveError(f"the model prices a plan at {cost!r}, and the check at {checked.objective!r}")
        self.consider(plan, checked)

    def consider(self, plan: PlanT, checked: Evaluation | None = None, excess: float = BOUND_EXCESS) -> Evaluation:
        """Like `offer`, for a plan that need not be valid. Returns its evaluation, with the side constraints.

        `excess` is the share of the plan's cost by which a valid bound may pass it.
        """
        found = self.found
        checked = self.problem.price(plan, checked)
        if checked.violations:
            return checked
        witness = Witness(plan, checked.objective, excess * _size_of(checked))
        found.witnesses.append(witness)
        if checked.objective < found.objective:
            found.keep(witness, checked)
            found.report(found.objective, found.bound)
        return checked

    def take_instead(self, plan: PlanT) -> bool:
        """Replaces the best plan by one that is preferred to it, if that is valid and costs no more."""
        found = self.found
        checked = self.consider(plan)
        if checked.violations or checked.objective > found.objective + LEAST_IMPROVEMENT * abs(found.objective):
            return False
        found.keep(found.witnesses[-1], checked)
        return True

    def adopt(self, answer: Answer[PlanT]) -> None:
        """Takes over a step's answer, once that is in terms of this problem. Its plan is checked again here."""
        found = self.found
        found.route = answer.route or found.route
        found.warn(*answer.warnings)
        found.ending = answer.ending  # What stopped an earlier step is no longer the last word.
        if (best := answer.best) and best.plan is not found.plan:
            checked = self.consider(best.plan)
            if checked.violations:
                raise SolveError(f"the model's plan fails the check: {checked.violations[0]}")
            if abs(checked.objective - best.cost) > best.allowance + BOUND_EXCESS * _size_of(checked):
                raise SolveError(f"the search prices a plan at {best.cost!r}, and the check at {checked.objective!r}")
        for plan in answer.hints:
            self.consider(plan)
        found.prove(answer.bound)

    # Models.

    def solve(
        self,
        formulation: Formulation,
        *,
        magnitude: float,
        gap: float | None = None,
        cutoff: float = math.inf,
        seconds: float = math.inf,
        whole: bool = False,
        presolves: bool = True,
    ) -> Outcome:
        """Solves a model, with the side constraints.

        `magnitude` is about the size of its optimum, by which the objective is scaled. `gap` is the solver's relative
        gap, by default half of the run's. Solutions dearer than `cutoff` are not wanted. `seconds` limits this one
        call. Only if the model is the `whole` problem are its cost and bound shown as progress.
        """
        budget = self.budget
        settings = self.settings
        budget.check()
        self.problem.side.add_to(formulation)
        shared = budget.turn.locked()  # Search threads then run side by side, and each solver gets one core.
        request = Request(
            deadline=min(budget.deadline, time.monotonic() + seconds),
            gap=settings.gap / 2 if gap is None else gap,
            cutoff=cutoff,
            magnitude=magnitude,
            is_nonlinear=formulation.scaling is not None,
            threads=1 if shared else settings.threads,
            seed=settings.seed,
            presolves=presolves,
            stop=budget.stopped,
            solving=budget.aside if shared else nullcontext,
        )
        outcome = settings.solver.solve(
            formulation.model, replace(request, watch=self.found.report) if whole else request
        )
        budget.outcomes.append(outcome)
        self.note_ending(outcome, request.deadline)
        return outcome

    def solve_whole(
        self, formulation: Formulation, take_plan: Callable[[Formulation], object], gap: float | None = None
    ) -> None:
        """Solves a model of the whole problem, whose bound is therefore ours. `take_plan` offers its solution."""
        found = self.found
        proven = len(found.ledger.proven)
        outcome = self.solve(formulation, magnitude=found.objective, gap=gap, whole=True)
        del found.ledger.proven[proven:]  # What the solver showed on its way stands or falls with its last bound.
        if outcome.objective is not None:
            take_plan(formulation)
        # The model holds only the plans within the ceiling. Once one is known, it can refute a higher bound.
        is_capped = found.plan is None and self.problem.ceiling is not None
        found.prove(min(outcome.bound, found.objective) if is_capped else outcome.bound)


def _size_of(checked: Evaluation) -> float:
    """Costs of either sign may cancel, and their tolerances do not."""
    return max(abs(checked.objective), sum(map(abs, checked.costs.values())))
