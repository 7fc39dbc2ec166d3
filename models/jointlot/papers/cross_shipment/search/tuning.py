"""The values that choose a network's route and its effort. No bound depends on them for being valid."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class NetworkTuning:
    bound: Literal["by trial", "clusters", "cut-sets"] = "by trial"
    """Which bound to keep, where both apply."""
    slow_to_prove: int = 30
    """From this many buyers on, a proof may outlast the time limit, so the whole range's gap is kept shrinking."""
    slow_with_split_loads: int = 10
    """The same under the published costing with limits, where a probe's optimum moves with the cycle."""
    dense_from: int = 20
    awake_lanes: int = 8
    """With more than the first number of lanes per buyer, the LP starts with only the second."""
    anneals: bool = True
    """Whether local search makes moves. It mostly finds the optimum, which would hide a faulty bound from a test."""
