"""What reading a table needs to know beside its cells, such as the user's `columns` and `units`."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

from jointlot.core.kinds import RawTable, RawValue
from jointlot.core.schema import as_name
from jointlot.errors import InputError

HINTS = "columns", "units"
"""The settings that say how to read the tables, and are no part of the instance."""


@dataclass(frozen=True)
class Hints:
    columns: Mapping[str, str] = field(default_factory=dict)
    """The user's own headings, by key."""
    units: Mapping[str, str] = field(default_factory=dict)
    """The units of the user's columns, by key."""

    def before(self, weaker: "Hints") -> "Hints":
        """Both together. Where both have a key, this one holds."""
        return Hints(_before(self.columns, weaker.columns), _before(self.units, weaker.units))


@dataclass(frozen=True)
class HintsUsed:
    """The keys of the hints that some table has followed. Any other must be refused."""

    columns: frozenset[str] = frozenset()
    units: frozenset[str] = frozenset()
    not_found: Mapping[str, str] = field(default_factory=dict)
    """For a key of `columns` that two tables share, the message to give if neither has its heading."""

    def __or__(self, later: "HintsUsed") -> "HintsUsed":
        not_found = _before(self.not_found, later.not_found)
        return HintsUsed(self.columns | later.columns, self.units | later.units, not_found)


@dataclass(frozen=True)
class Context:
    model: object
    time_unit: str = "year"
    hints: Hints = Hints()


def split_hints(raw: RawTable) -> tuple[Hints, RawTable]:
    """The hints among some keys, and the other keys."""
    columns = dict(_hints_in(raw, "columns", "heading", "Cases sold"))
    units = dict(_hints_in(raw, "units", "unit", "per week"))
    return Hints(columns, units), {key: raw[key] for key in raw if str(key).partition(".")[0] not in HINTS}


def _hints_in(raw: RawTable, name: str, what: str, example: str) -> Iterator[tuple[str, str]]:
    """They stand in a table of that `name`, or under dotted keys. "" takes a hint back."""
    table: RawValue = raw.get(name) or {}
    if not isinstance(table, dict):
        raise InputError(f'{name}: must be a table of keys and {what}s, as in --set "{name}.demand={example}"')
    dotted = {key.partition(".")[2]: text for key, text in raw.items() if str(key).startswith(f"{name}.")}
    for key, text in (table | dotted).items():
        try:
            yield key, "" if text is None else as_name(text)
        except ValueError:
            raise InputError(f"{name}.{key}: is not a {what}; write it as text, in quotes") from None


def _before(stronger: Mapping[str, str], weaker: Mapping[str, str]) -> dict[str, str]:
    return {**stronger, **{key: text for key, text in weaker.items() if key not in stronger}}
