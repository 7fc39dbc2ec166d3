"""The values that choose a schedule's route and its effort. No bound depends on them for being valid."""

from dataclasses import dataclass


@dataclass(frozen=True)
class ScheduleTuning:
    nearly_full: float = 0.95
    """From this load on, a period that is 1% fuller than the mean needs a basic period about a quarter longer."""
    fewest_to_level: int = 20
    """With fewer buyers a probe can try every way to place the lots, and the cycle search needs fewer MILPs."""
    always_levels: bool = False
    """Takes the route for nearly full schedules wherever that is valid."""
    guesses: bool = True
    """Whether heuristics look for plans. They mostly find the optimum, which would hide a faulty bound from a test."""
