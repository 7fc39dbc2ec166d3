"""What a search is asked to do, and with which tools. None of it changes while it runs."""

from dataclasses import dataclass
from typing import TypeVar

from jointlot.solvers.solver import Solver

TuningT = TypeVar("TuningT")

SMALLEST_GAP = 1e-7
"""The solvers' own tolerance. A smaller gap cannot be told from it."""
MOST_ENTRIES = 1_500_000
"""The largest model that a solve builds, which keeps its memory near 1 GB."""


@dataclass(frozen=True)
class SizeTuning:
    most_entries: float = MOST_ENTRIES
    """Of the matrix of one model."""
    least_range_seconds: float = 5.0
    """Finding the ranges of a whole model may take this long under any time limit. It has no best so far to return."""


@dataclass(frozen=True)
class SearchSettings:
    solver: Solver
    gap: float
    method: str = "milp"
    threads: int = 1
    seed: int = 0
    tunings: tuple[object, ...] = ()
    """Objects such as `SizeTuning`, each in place of its class's defaults. They steer effort, and never validity."""

    def tuning(self, kind: type[TuningT]) -> TuningT:
        return next((each for each in self.tunings if isinstance(each, kind)), None) or kind()
