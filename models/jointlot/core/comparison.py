"""What a comparison solves, and its rows."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple


class Scenario(NamedTuple):
    name: str
    changes: Mapping[str, Any]
    """With the keys of `--set`."""
    baseline: str


@dataclass(frozen=True)
class Case:
    name: str
    status: str
    objective: float | None
    parties: dict[str, float]
    """What the vendor pays, then what the buyers pay."""
    baseline: str
    """The name of the case that this one's saving is measured against."""
    note: str = ""
