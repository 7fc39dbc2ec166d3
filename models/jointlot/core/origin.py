"""What an instance remembers of how it was read."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from jointlot.core.kinds import RawValue
from jointlot.core.sales import Sales


@dataclass(frozen=True)
class Origin:
    """No plan depends on it, so two instances that differ only in this are equal."""

    label: str = "instance"
    """The title of an instance without a name: as a rule, the name of its file."""
    files: tuple[str, ...] = ()
    """Every file that was read. No output may overwrite one."""
    warnings: tuple[str, ...] = ()
    as_given: Mapping[tuple[str | int, ...], RawValue] = field(default_factory=dict)
    """What stood at each place where a value was worked out from others, or None for nothing."""
    sales: Sales | None = None
    """What the history showed, if the demand came from one."""
    other_columns: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    """By heading and then by buyer: the cells of the buyers' sheet that no key took."""
