"""The keys of `[history]`."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date

from jointlot.core.dates import read_date
from jointlot.core.kinds import RawTable, RawValue
from jointlot.core.schema import as_name, as_number
from jointlot.errors import InputError, suggest
from jointlot.reading.raw.overrides import parse_value
from jointlot.reading.tables.entries import NO, YES

HEADINGS = "buyer", "date", "quantity", "product", "value"
CHOICES = "only", "skip", "returns"
KEYS = "file", *HEADINGS, "from", "to", "day_first", *CHOICES, "factors"


@dataclass(frozen=True)
class Rule:
    """What `only`, `skip`, `returns` or `factors` says of one heading."""

    key: str
    heading: str
    values: tuple[str, ...]
    """An empty one stands for an empty cell."""
    factors: tuple[float, ...] = ()
    """Under `factors`, one for each value."""


@dataclass(frozen=True)
class HistorySettings:
    file: RawValue
    """A path, a DataFrame, a dictionary of lists, or a list of rows."""
    buyer: tuple[str, ...]
    """The headings that together give a buyer's name."""
    headings: dict[str, str]
    """The user's heading for each other one of HEADINGS that is given."""
    rules: tuple[Rule, ...]
    first: date | None
    last: date | None
    day_first: bool | None
    """Whether 3/4/2027 is in April. None leaves that to the data."""

    @property
    def has_column_per_date(self) -> bool:
        return "quantity" not in self.headings

    @property
    def has_dates(self) -> bool:
        return self.has_column_per_date or "date" in self.headings

    @property
    def every_heading(self) -> list[tuple[str, str]]:
        """Each heading that the file must have, after the key that names it."""
        of_buyer = [("buyer", heading) for heading in self.buyer]
        return [*of_buyer, *self.headings.items(), *((rule.key, rule.heading) for rule in self.rules)]

    @classmethod
    def of(cls, raw: RawValue) -> "HistorySettings":
        if not isinstance(raw, dict):
            raise InputError('history: must be a table; write [history] with file = "sales.csv" and buyer = "HEADING"')
        given = {key: value for key, value in raw.items() if value is not None}
        problems = [f"history.{key}: unknown key; {suggest(key, KEYS)}" for key in given if key not in KEYS]
        problems += _missing_keys(given)
        headings: dict[str, list[str]] = {}
        for key in [key for key in HEADINGS if key in given]:
            try:
                headings[key] = [as_name(each) for each in (_listed(given[key]) if key == "buyer" else [given[key]])]
            except ValueError:
                problems.append(f"history.{key}: is not a heading; write it as text, in quotes")
        rules: list[Rule] = []
        for key in [key for key in (*CHOICES, "factors") if key in given]:
            try:
                rules += _rules(key, given[key])
            except InputError as error:
                problems += error.problems
        order = str(given.get("day_first", "")).lower().removesuffix(".0")
        if order and order not in YES | NO:
            problems.append(f"history.day_first: '{order[:40]}' is neither true nor false; write one of those")
        if problems:
            raise InputError(*problems)

        first, last = (read_date(given[key], f"history.{key}") if key in given else None for key in ("from", "to"))
        if first and last and last < first:
            raise InputError(f"history.to: {last} is before history.from, {first}; swap them")
        buyer = tuple(headings.pop("buyer"))
        others = {key: heading for key, (heading,) in headings.items()}
        return cls(given["file"], buyer, others, tuple(rules), first, last, order in YES if order else None)


def _missing_keys(given: RawTable) -> Iterator[str]:
    if "file" not in given:
        yield "history.file: missing; give the file with the sales"
    if not _listed(given.get("buyer", [])):
        yield "history.buyer: missing; give the heading of the column with the buyers' names"
    for key in "date", "value":
        if key in given and "quantity" not in given:
            cure = f"give its heading too. A table with one column per date takes no history.{key}"
            yield f"history.quantity: missing; {cure}"
    if "quantity" in given and "date" not in given and not ("from" in given and "to" in given):
        yield (
            "history.date: missing; give its heading too. If the lines have no dates, give the days that they cover, "
            "as history.from and history.to. A table with one column per date takes no history.quantity"
        )


def _parsed(value: RawValue) -> RawValue:
    """A cell of a workbook's settings holds a list or a table as text."""
    return parse_value(value) if isinstance(value, str) and value.startswith(("[", "{")) else value


def _listed(value: RawValue) -> list[RawValue]:
    value = _parsed(value)
    return list(value) if isinstance(value, list | tuple | set | frozenset) else [value]


def _rules(key: str, given: RawValue) -> Iterator[Rule]:
    example = '{ Unit = { "Box of 10" = 10 } }' if key == "factors" else '{ Status = ["Cancelled", "Draft"] }'
    cure = f"write it as {key} = {example}"
    table = _parsed(given)
    if not isinstance(table, Mapping):
        raise InputError(f"history.{key}: must be a table of headings and their values; {cure}")
    for heading, entry in table.items():
        where = f"history.{key}.{heading}"
        entry = _parsed(entry)
        if entry is None:
            continue
        if isinstance(entry, Mapping) != (key == "factors"):
            fault = "must be a table of values and their factors" if key == "factors" else "must be a value or a list"
            raise InputError(f"{where}: {fault}; {cure}")
        values = list(entry) if key == "factors" else _listed(entry)
        if any(isinstance(value, Mapping | list) for value in values) or (key == "only" and not values):
            raise InputError(f"{where}: must be a value or a list of values; {cure}")
        factors = [_factor(entry[value], f"{where}.{value}") for value in values if key == "factors"]
        yield Rule(key, str(heading), tuple(map(as_text, values)), tuple(factors))


def _factor(given: RawValue, where: str) -> float:
    try:
        return as_number(given, negative=True)
    except ValueError as error:
        raise InputError(f"{where}: {error}") from None


def as_text(value: object) -> str:
    """A cell or a setting as people would type it. A spreadsheet holds the code 601 as 601.0."""
    return "" if value is None else re.sub(r"^(-?\d+)\.0$", r"\1", str(value).strip())
