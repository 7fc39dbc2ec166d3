"""How the best cost and the bound moved during a solve."""

import math
import time
from typing import NamedTuple

from jointlot.core.kinds import Progress


class Moment(NamedTuple):
    seconds: float
    objective: float | None
    bound: float | None


class History:
    def __init__(self, progress: Progress | None) -> None:
        """Each report is passed on to the user's `progress`."""
        self.progress = progress
        self.began = time.monotonic()
        self.moments: list[Moment] = []

    @property
    def seconds(self) -> float:
        return time.monotonic() - self.began

    def note(self, objective: float, bound: float) -> None:
        if self.progress:
            self.progress(objective, bound)
        known = [value if math.isfinite(value) else None for value in (objective, bound)]
        self.moments.append(Moment(self.seconds, *known))

    def ended(self, objective: float | None, bound: float | None) -> tuple[Moment, ...]:
        """One moment for each change, up to the result's own figures.

        A solver reports its own costs while it runs, which the check may not bear out. None is shown as better than
        the result.
        """
        changes: list[Moment] = []
        cost = math.inf
        floor = -math.inf
        for moment in [*self.moments, Moment(self.seconds, objective, bound)]:
            before = cost, floor
            if objective is not None and moment.objective is not None:
                cost = min(cost, max(moment.objective, objective))
            if bound is not None and moment.bound is not None:
                floor = max(floor, min(moment.bound, bound))
            if (cost, floor) != before:
                changes.append(Moment(moment.seconds, *(x if math.isfinite(x) else None for x in (cost, floor))))
        return tuple(changes)
