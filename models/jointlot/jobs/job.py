"""One solve as a parcel that another process or machine can run, and the record that comes back."""

import hashlib
import json
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, TypedDict

from jointlot import __version__
from jointlot.core.kinds import Document, PlanDict
from jointlot.papers import paper_of
from jointlot.reading.extension_file import ExtensionFile
from jointlot.search.run import Extension
from jointlot.solvers.solver import Solver
from jointlot.solving import Settings

if TYPE_CHECKING:
    from jointlot.search.compiler import Compiler

STARTING_SECONDS = 5
LOADING_SECONDS = 5
"""For numba and the compiled loops."""
BYTES_PER_SECOND = 5e5
"""The slowest that a model file is expected to be read and checked."""
GZIP_RATIO = 10
"""About how much larger a model file is once unpacked."""

OUR_FAULT = "A fault in jointlot, not in the solver:"
"""How the note of such a run starts."""
CHECKING = "jointlot now checks the answer."
"""The line of a log after which a crash is no longer the solver's."""


class Record(TypedDict, total=False):
    """A run, in plain JSON values. docs/benchmark.md explains the columns.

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
    log_text: str
    solution_text: str


def digest(content: object) -> str:
    return hashlib.sha256(content if isinstance(content, bytes) else json.dumps(content).encode()).hexdigest()[:20]


def is_our_fault(row: Record) -> bool:
    return row["status"] == "error" and (row.get("note") or "").startswith(OUR_FAULT)


@dataclass(frozen=True)
class Job:
    name: str
    content: Document | bytes
    """An instance, or the bytes of a model file, which the name's suffix tells apart."""
    solver: Solver
    settings: Settings
    memory_mb: int = 4096
    permutation: int = 0
    """The seed of a shuffle of a model file's rows and columns; 0 leaves it as it is."""
    extend: Extension | None = None
    """For an instance. To leave this process, it must be a `Parcel` or an `ExtensionFile`."""
    is_timed: bool = False
    """Whether its seconds are a measurement. It then waits for the compiled loops, and loads them beforehand."""

    @property
    def hard_limit(self) -> float:
        """Seconds until the process is killed. It allows for starting Python, and for reading and checking a file."""
        size = len(self.content) if self.is_file else 0
        if self.name.lower().endswith(".gz"):
            size *= GZIP_RATIO
        starting = STARTING_SECONDS + (LOADING_SECONDS if self.compiler else 0)
        return 1.1 * self.settings.time_limit + starting + size / BYTES_PER_SECOND

    @property
    def compiler(self) -> "Compiler | None":
        """Of the hot loops that the job may run."""
        if isinstance(self.content, bytes) or self.solver.command:
            return None
        return paper_of(self.content["model"]).compiler

    @property
    def is_file(self) -> bool:
        return isinstance(self.content, bytes)

    @cached_property
    def identity(self) -> Record:
        # With other additions it is another problem, whose optimum says nothing about this one.
        added = [digest(self.extend.source)] if isinstance(self.extend, ExtensionFile) else []
        return {
            "instance": self.name,
            "solver": self.solver.name,
            "method": self.settings.method,
            "seed": self.settings.seed,
            "time_limit": float(self.settings.time_limit),
            "gap_limit": self.settings.gap,
            "threads": self.settings.threads,
            "memory_limit_mb": self.memory_mb,
            "content": digest([self.content, *added] if added else self.content),
        }

    @cached_property
    def key(self) -> str:
        """Changes whenever the run might."""
        on_file = [self.permutation, self.solver.file_options] if self.is_file else []
        return digest([self.identity, self.solver.to_dict(), __version__, *on_file])
