"""The keys of `[history]`."""

from dataclasses import dataclass
from datetime import date

from jointlot.core.dates import read_date
from jointlot.core.kinds import RawValue
from jointlot.core.schema import as_name
from jointlot.errors import InputError, suggest
from jointlot.reading.tables.entries import NO, YES

HEADINGS = "buyer", "date", "quantity", "product", "value"
KEYS = "file", *HEADINGS, "from", "to", "day_first"


@dataclass(frozen=True)
class HistorySettings:
    file: RawValue
    """A path, a DataFrame, a dictionary of lists, or a list of rows."""
    headings: dict[str, str]
    """The user's heading for each of HEADINGS that is given."""
    first: date | None
    last: date | None
    day_first: bool | None
    """Whether 3/4/2027 is in April. None leaves that to the data."""

    @property
    def has_column_per_date(self) -> bool:
        return "date" not in self.headings

    @classmethod
    def of(cls, raw: RawValue) -> "HistorySettings":
        if not isinstance(raw, dict):
            raise InputError('history: must be a table; write [history] with file = "sales.csv" and buyer = "HEADING"')
        given = {key: value for key, value in raw.items() if value is not None}
        problems = [f"history.{key}: unknown key; {suggest(key, KEYS)}" for key in given if key not in KEYS]
        if "file" not in given:
            problems.append("history.file: missing; give the file with the sales")
        if "buyer" not in given:
            problems.append("history.buyer: missing; give the heading of the column with the buyers' names")
        for key, other in ("date", "quantity"), ("quantity", "date"), ("value", "date"):
            if key in given and other not in given:
                cure = f"give its heading too. A table with one column per date takes no history.{key}"
                problems.append(f"history.{other}: missing; {cure}")
        headings = {}
        for key in [key for key in HEADINGS if key in given]:
            try:
                headings[key] = as_name(given[key])
            except ValueError:
                problems.append(f"history.{key}: is not a heading; write it as text, in quotes")
        order = str(given.get("day_first", "")).lower().removesuffix(".0")
        if order and order not in YES | NO:
            problems.append(f"history.day_first: '{order[:40]}' is neither true nor false; write one of those")
        if problems:
            raise InputError(*problems)

        first, last = (read_date(given[key], f"history.{key}") if key in given else None for key in ("from", "to"))
        if first and last and last < first:
            raise InputError(f"history.to: {last} is before history.from, {first}; swap them")
        return cls(given["file"], headings, first, last, order in YES if order else None)
