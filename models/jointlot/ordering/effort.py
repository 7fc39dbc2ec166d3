"""The solves that mend orders: within one time limit, with word of how far they are, and open to Ctrl-C."""

import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from datetime import date

from jointlot.core.kinds import Model
from jointlot.solvers.interface import POLL_SECONDS, Outcome, SearchStopped
from jointlot.solvers.interface import Request as SolverRequest
from jointlot.solvers.solver import Solver
from jointlot.solving import one_at_a_time

GAP = 1e-3
SHARE_OF_TIME_LEFT = 0.4
"""The most that one solve may take, so that a hard fortnight leaves time for the later ones."""
KEPT_SHARE = 0.05
"""Of the time limit, for the last check and the tables."""
FIRST_REPORT_SECONDS = 2
REPORT_SECONDS = 10


class Effort:
    def __init__(self, seconds: float, report: Callable[[str], None] = lambda line: None) -> None:
        self.deadline = time.monotonic() + (1 - KEPT_SHARE) * seconds
        self.report = report
        self.next_report = time.monotonic() + FIRST_REPORT_SECONDS
        self.reached = date.min
        """The first day that is not final yet."""
        self.cut_from: date | None = None
        """The first day whose orders the time limit has touched."""
        self.cuts = 0
        """How often it has stopped or prevented a solve."""

    def has_time(self) -> bool:
        """To be asked only when there is something to mend, since a no is noted."""
        if time.monotonic() < self.deadline:
            return True
        self._note_cut()
        return False

    def solved(self, model: Model, solver: Solver) -> bool:
        """Whether a solution now stands in the model's variables."""
        now = time.monotonic()
        until = now + SHARE_OF_TIME_LEFT * (self.deadline - now)
        is_abandoned = threading.Event()

        def solve() -> Outcome | None:
            try:
                with one_at_a_time():
                    return solver.solve(model, SolverRequest(until, GAP, stop=is_abandoned.is_set))
            except SearchStopped:
                return None

        # HiGHS may not look up for many seconds. On a thread of its own, it cannot keep Ctrl-C waiting.
        thread = ThreadPoolExecutor(1)
        try:
            running = thread.submit(solve)
            while not wait([running], timeout=POLL_SECONDS).done:
                self._report_if_due()
        finally:
            is_abandoned.set()
            thread.shutdown(wait=False)
        self._report_if_due()
        outcome = running.result()
        if time.monotonic() >= until and not (outcome and outcome.finished):
            self._note_cut()
        return outcome is not None and outcome.objective is not None

    def _note_cut(self) -> None:
        self.cuts += 1
        self.cut_from = self.cut_from or self.reached

    def _report_if_due(self) -> None:
        if (now := time.monotonic()) >= self.next_report:
            self.next_report = now + REPORT_SECONDS
            self.report(
                f"Fitting the orders from {self.reached} to real days; {max(self.deadline - now, 0):.0f} s left."
            )
