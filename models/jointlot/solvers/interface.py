"""What a back end is asked, and what it answers. Every cost here is in the model's own money."""

import math
import time
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass

OBJECTIVE_SIZE = 1e4
"""Objectives are rescaled to about this size, where the solvers' absolute tolerances are harmless."""
SHORTEST_TIME_LIMIT = 1e-3
LONGEST_TIME_LIMIT = 1e8
"""In seconds. Solvers need a time limit that is positive and finite."""
POLL_SECONDS = 0.05
"""How often a thread that waits for a solver looks up: too soon for a person to notice, too seldom to cost time."""


class SearchStopped(Exception):
    """The time limit has come, or Ctrl-C, or the next model is too large. The best plan so far stands."""


@dataclass(frozen=True)
class Request:
    deadline: float
    """When to stop, on `time.monotonic`."""
    gap: float
    cutoff: float = math.inf
    """Solutions that cost this much or more are of no interest."""
    magnitude: float = OBJECTIVE_SIZE
    """About what a good solution costs."""
    is_nonlinear: bool = False
    threads: int = 1
    seed: int = 0
    presolves: bool = True
    """False asks for a second opinion. Only HiGHS heeds it, whose presolve has cut off an optimum."""
    stop: Callable[[], bool] = lambda: False
    """Polled while a model is compiled and solved. True ends either."""
    watch: Callable[[float, float], None] = lambda objective, bound: None
    """Told the solver's best cost and its bound, as they change."""
    solving: Callable[[], AbstractContextManager[None]] = nullcontext
    """Entered while the solver runs and Python is idle."""

    @property
    def scale(self) -> float:
        """What to multiply the objective by."""
        return OBJECTIVE_SIZE / self.magnitude if 0 < self.magnitude < math.inf else 1.0

    @property
    def seconds(self) -> float:
        """The time limit to give the solver now."""
        left = self.deadline - time.monotonic()
        return min(max(left, SHORTEST_TIME_LIMIT), LONGEST_TIME_LIMIT)

    def check(self) -> None:
        if self.stop():
            raise SearchStopped


@dataclass(frozen=True)
class Outcome:
    bound: float
    """No solution costs less. It is infinite for an infeasible model, and never above the cutoff."""
    objective: float | None = None
    """The cost of the solution that now stands in the model's variables, if there is one."""
    finished: bool = True
    """Whether the solver closed its gap or reached the cutoff, and was not stopped before."""
    seconds: float = 0.0
    nodes: int | None = 0
    """None where the solver does not say."""
    rows: int = 0
    columns: int = 0
    warning: str | None = None
