"""The time that a search may take, and what a solve has spent."""

import math
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import dataclass, field, replace

from jointlot.solvers.interface import Outcome, SearchStopped


@dataclass
class Interrupt:
    """Ctrl-C. It reaches every step of a solve."""

    has_come: bool = False
    is_polled: bool = True
    """False once all that is left is to state a model, which asks no `Budget` whether to stop."""


@dataclass
class Budget:
    """A step of a solve has its own deadline, and shares the rest."""

    deadline: float
    """On the clock of `time.monotonic`."""
    interrupt: Interrupt = field(default_factory=Interrupt)
    outcomes: list[Outcome] = field(default_factory=list)
    """Of every model that the solver has had."""
    turn: threading.Lock = field(default_factory=threading.Lock)
    """Held by whichever search thread is running Python, so that only solvers run side by side."""

    def part(self, seconds: float = math.inf) -> "Budget":
        """For a step that may take at most this long."""
        return replace(self, deadline=min(self.deadline, time.monotonic() + seconds))

    @property
    def seconds_left(self) -> float:
        return self.deadline - time.monotonic()

    def stopped(self) -> bool:
        """Whether the time is up, or the user has pressed Ctrl-C."""
        return self.interrupt.has_come or self.seconds_left <= 0

    def stop_at(self, moment: float) -> Callable[[], bool]:
        """Like `stopped`, but also true from this moment of `time.monotonic` on."""
        return lambda: self.stopped() or time.monotonic() > moment

    def check(self) -> None:
        """Ends the search if it has been stopped."""
        if self.stopped():
            raise SearchStopped

    def allow_at_least(self, seconds: float) -> None:
        """For a short step without which there is nothing to return."""
        self.deadline = max(self.deadline, time.monotonic() + seconds)

    def end_search(self) -> None:
        """The time limit is for the search. Stating the model is bounded by its size, and Ctrl-C ends it at once."""
        self.interrupt.is_polled = False
        self.deadline = math.inf
        self.check()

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
