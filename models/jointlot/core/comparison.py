"""One row of a comparison."""

from dataclasses import dataclass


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
