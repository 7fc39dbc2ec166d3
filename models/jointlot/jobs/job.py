"""One solve as a parcel that another process or machine can run, and the record that comes back."""

import hashlib
import json
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import ClassVar, TypedDict

from jointlot.core.kinds import PlanDict
from jointlot.solvers.solver import Solver
from jointlot.solving import Settings

STARTING_SECONDS = 5
KEY_EDITION = "0.1.0"
"""Part of every job's key. It is the version that first wrote keys, and it stays, so that old campaigns resume."""

OUR_FAULT = "A fault in jointlot, not in the solver:"
"""How the note of such a run starts."""
CHECKING = "jointlot now checks the answer."
"""The line of a log after which a crash is no longer the solver's."""


class Record(TypedDict, total=False):
    """A run, in plain JSON values. docs/reference/benchmark.md explains the columns.

    A job's record always has a `status`, and a `note` if it failed. A benchmark's row has every key down to
    `incumbents`, with None for what is not known.
    """

    format: int
    key: str

    # What was run.
    instance: str
    content: str
    """A digest of the input."""
    model: str | None
    grade: str | None
    solver: str
    method: str
    seed: int
    permutation: int
    time_limit: float
    gap_limit: float
    threads: int
    memory_limit_mb: int
    solver_version: str | None
    versions: str
    hardware: str

    # What it answered, and what we make of that.
    status: str
    sense: str
    objective: float | None
    bound: float | None
    gap: float | None
    check: str | None
    breach: str | None
    checked_objective: float | None
    other_problem: str | None
    flag: str
    disputed: bool
    note: str

    # What it took.
    seconds: float | None
    wall_seconds: float
    build_seconds: float | None
    solver_seconds: float
    read_seconds: float | None
    first_solution_seconds: float | None
    primal_integral: float | None
    peak_memory_mb: float
    route: str | None
    """As in `Result.statistics`. A model file has none, and neither has a row of an earlier release."""
    models: int
    nodes: int | None
    rows: int | None
    columns: int | None
    log: str | None
    solution: str | None
    incumbents: list[tuple[float, float]] | None
    """The seconds and the objective of each better solution."""

    # Only on the way from the job to its caller.
    plan: PlanDict | None
    values: dict[str, float | None]
    warnings: list[str]
    points: list["Record"]
    """Of a job that solves several points of a sweep."""
    log_text: str
    solution_text: str


def digest(content: object) -> str:
    return hashlib.sha256(content if isinstance(content, bytes) else json.dumps(content).encode()).hexdigest()[:20]


def is_our_fault(row: Record) -> bool:
    return row["status"] == "error" and (row.get("note") or "").startswith(OUR_FAULT)


@dataclass(frozen=True)
class Job(ABC):
    """What the runner needs of any job. An `InstanceJob` solves an instance, and a benchmark's `FileJob` a file."""

    name: str
    solver: Solver
    settings: Settings
    memory_mb: int = field(default=4096, kw_only=True)

    is_file: ClassVar[bool] = False

    @abstractmethod
    def run(self, logged: bool) -> Record:
        """Solves in this process. If `logged`, its progress goes to stdout."""

    @property
    @abstractmethod
    def content_digest(self) -> str:
        """The same for two jobs exactly if they hold the same problem."""

    @property
    def shuffle(self) -> int:
        """The seed of a shuffle of the model's rows and columns; 0 leaves them as they are."""
        return 0

    @property
    def extra_seconds(self) -> float:
        """What its process may take beside starting and solving."""
        return 0

    def prepare(self, is_cancelled: Callable[[], bool]) -> dict[str, str]:
        """Does what must not count against the job's limits. Returns variables for its process's environment."""
        return {}

    @property
    def hard_limit(self) -> float:
        """Seconds until the process is killed."""
        return 1.1 * self.settings.time_limit + STARTING_SECONDS + self.extra_seconds

    @cached_property
    def identity(self) -> Record:
        return {
            "instance": self.name,
            "solver": self.solver.name,
            "method": self.settings.method,
            "seed": self.settings.seed,
            "time_limit": float(self.settings.time_limit),
            "gap_limit": self.settings.gap,
            "threads": self.settings.threads,
            "memory_limit_mb": self.memory_mb,
            "content": self.content_digest,
        }

    @cached_property
    def key(self) -> str:
        """Changes whenever the run that was asked for does. A campaign resumes by it."""
        on_file = [self.shuffle, self.solver.file_options] if self.is_file else []
        return digest([self.identity, self.solver.to_dict(), KEY_EDITION, *on_file])
