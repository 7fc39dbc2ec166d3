"""One step of a solve: a run of its own on a reduced problem, whose answer is carried back."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace

from jointlot.additions.reductions import Reduction
from jointlot.core.schema import Instance, Plan
from jointlot.search.findings import Answer
from jointlot.search.problem import Problem
from jointlot.search.run import Run
from jointlot.search.settings import SMALLEST_GAP, SearchSettings
from jointlot.solvers.interface import SearchStopped

AnyRun = Run[Instance, Plan]


@dataclass(frozen=True)
class Leads:
    """What the earlier routes have learnt of a problem, beside its best plan and its bound."""

    hints: tuple[Plan, ...] = ()
    """Plans that are valid for the paper, and likely to be near the best. The first is the paper's own best."""
    papers_bound: float = 0.0
    """On the paper's own cost."""
    why_unfinished: str = ""
    """Why the paper's search has stopped, if it has."""

    @property
    def typical_plan(self) -> Plan | None:
        return self.hints[0] if self.hints else None


def gap_within(run: AnyRun, reduction: Reduction) -> float:
    """The gap for the reduced problem. Under a negative offset, the same money is a smaller share of its cost."""
    found = run.found
    reduced_cost = found.objective - reduction.offset
    if reduction.is_relaxation or found.plan is None or reduced_cost <= abs(found.objective):
        return run.settings.gap
    return max(run.settings.gap * abs(found.objective) / reduced_cost, SMALLEST_GAP)


@contextmanager
def step_on(
    reduction: Reduction,
    problem: Problem[Instance, Plan],
    run: AnyRun,
    seconds: float = math.inf,
    settings: SearchSettings | None = None,
) -> Iterator[AnyRun]:
    """A run for the reduced `problem`. Whether it ends or is stopped, its answer goes to the given run."""
    settings = settings or replace(run.settings, gap=gap_within(run, reduction))
    step = run.step(problem, known=reduction.apply(run.found.answer()), seconds=seconds, settings=settings)

    def report(objective: float, bound: float) -> None:
        # Without a plan, the objective is only a ceiling. A relaxation's plans may be none of the original's.
        is_cost = step.found.plan is not None and not reduction.is_relaxation
        inverted = reduction.invert(Answer(bound=min(bound, step.found.objective)))
        run.found.report(objective + reduction.offset if is_cost else math.inf, inverted.bound)

    step.found.progress = report
    try:
        yield step
    except SearchStopped:
        run.adopt(reduction.invert(step.found.answer()))
        raise
    run.adopt(reduction.invert(step.found.answer()))
