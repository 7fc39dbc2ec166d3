"""One solve as a parcel that another process or machine can run, and the record that comes back."""

import hashlib
import json
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from jointlot import __version__
from jointlot.solvers.solver import Solver

Record = dict[str, Any]
"""Plain JSON values. Every record has a `status`; a run that failed also has a `note`."""


def digest(content: Any) -> str:
    return hashlib.sha256(content if isinstance(content, bytes) else json.dumps(content).encode()).hexdigest()[:20]


@dataclass(frozen=True)
class Job:
    name: str
    content: dict[str, Any] | bytes
    """An instance, or the bytes of an LP or MPS file, which the name's suffix tells apart."""
    solver: Solver
    method: str = "milp"
    seed: int = 0
    time_limit: float = 60.0
    gap: float = 1e-4
    threads: int = 1
    memory_mb: int = 4096

    @property
    def hard_limit(self) -> float:
        """Seconds until the process is killed. It allows for starting Python and reading the input."""
        return 1.1 * self.time_limit + 5

    @cached_property
    def settings(self) -> Record:
        return {
            "instance": self.name,
            "solver": self.solver.name,
            "method": self.method,
            "seed": self.seed,
            "time_limit": float(self.time_limit),
            "gap_limit": self.gap,
            "threads": self.threads,
            "memory_limit_mb": self.memory_mb,
            "content": digest(self.content),
        }

    @cached_property
    def key(self) -> str:
        """Changes whenever the run might."""
        return digest([self.settings, self.solver.to_dict(), __version__])
