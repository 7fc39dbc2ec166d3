"""An instance as it was read, before validation."""

from dataclasses import dataclass, field
from typing import NamedTuple

from pydantic import ValidationError

from jointlot.core.kinds import RawTable, RawValue
from jointlot.core.sales import Sales
from jointlot.core.schema import Instance, Place, Problem
from jointlot.core.table import some
from jointlot.errors import InputError
from jointlot.papers import PAPERS, paper_of
from jointlot.reading.drafts.problems import by_cause, problems_in, spell
from jointlot.reading.drafts.time_scale import bare_time_doubts, for_time_with_unit

MOST_ALIKE_SHOWN = 5
"""Of the further rows that have the same fault. These show the pattern, and the rest are counted."""


class Factor(NamedTuple):
    """A KEY=*FACTOR, with the tables in which it has found no value to multiply."""

    key: str
    factor: float
    tables: list[RawTable]
    has_multiplied: bool


@dataclass
class Draft:
    raw: RawTable = field(default_factory=dict)
    places: dict[Place, str] = field(default_factory=dict)
    """Where a value stands in the user's file, when its key alone does not say."""
    problems: list[Problem] = field(default_factory=list)
    absent: dict[tuple[str, str], str] = field(default_factory=dict)
    """Columns that a table lacks, each with the one message to give if rows miss their values."""
    columns: dict[str, str] = field(default_factory=dict)
    """The user's own headings, by key."""
    units: dict[str, str] = field(default_factory=dict)
    """The units of the user's columns, by key."""
    settings: list[tuple[str, object, str]] = field(default_factory=list)
    """The file's own keys for rows, such as buyers.*.order_cost, each with its value and its origin."""
    columns_used: set[str] = field(default_factory=set)
    units_used: set[str] = field(default_factory=set)
    headings_not_found: dict[str, str] = field(default_factory=dict)
    """For a key of `columns` that two tables share, the message to give if neither has its heading."""
    tables: set[str] = field(default_factory=set)
    """The keys that were filled from a sheet."""
    as_given: dict[Place, RawValue] = field(default_factory=dict)
    """What stood where a value has been worked out from others, or None for nothing."""
    row_numbers: dict[Place, int] = field(default_factory=dict)
    """For each row that came from a sheet, its number there."""
    condemned: set[Place] = field(default_factory=set)
    """Places whose faults are of no interest, such as rows that must go."""
    warnings: list[str] = field(default_factory=list)
    files: list[str] = field(default_factory=list)
    sales: Sales | None = None
    other_columns: dict[str, dict[str, str]] = field(default_factory=dict)
    """Both as in the instance."""
    waiting_factors: list[Factor] = field(default_factory=list)
    """For the values that freight has yet to give."""

    @property
    def time_unit(self) -> str:
        return str(self.raw.get("time_unit") or "year").strip()

    @property
    def reading_hints(self) -> dict[str, dict[str, str]]:
        """The settings that say how to read the tables, and are no part of the instance."""
        return {"columns": self.columns, "units": self.units}

    def refuse(self, place: Place, fault: str) -> None:
        self.problems.append((place, fault))

    def warn(self, place: Place, doubt: str) -> None:
        if (warning := f"{self._where(place)}: {doubt}") not in self.warnings:
            self.warnings.append(warning)

    def validate(self, label: str) -> Instance:
        """The instance, or an error with every problem in it."""
        schema = schema_for(self.raw.get("model"))
        problems = [*self.problems, *schema.naming_problems(self.raw)]
        instance = None
        try:
            instance = schema.model_validate(self.raw)
        except ValidationError as error:
            named = {place for place, _ in self.problems} | self.condemned
            for place, fault in problems_in(error, schema):
                if not named & {place, place[:1], place[:2]}:
                    problems.append((place, fault))
        if instance and not problems:
            problems += instance.problems()
        if instance is None or problems:
            raise InputError(*self._messages(problems))
        doubts = [
            (place, for_time_with_unit(doubt) if place in self.as_given else doubt)
            for place, doubt in instance.doubts()
        ]
        doubts += bare_time_doubts(instance, instance, settled={*self.as_given, *dict(doubts)})
        for doubt in doubts:
            self.warn(*doubt)
        instance._as_given = self.as_given
        instance._label = label
        instance._sales = self.sales
        instance._other_columns = self.other_columns
        instance._warnings = tuple(self.warnings)
        instance._files = tuple(self.files)
        return instance

    def _messages(self, problems: list[Problem]) -> list[str]:
        """One message for each cause, however many rows it spoils."""
        causes = []
        for place, fault in problems:
            column = str(place[0]), str(place[-1])
            lacks_column = column in self.absent and fault.startswith("missing")
            causes.append((column, self.absent[column]) if lacks_column else (place, fault))
        messages = []
        for (place, fault), *alike in by_cause(list(dict.fromkeys(causes))):
            message = f"{self._where(place)}: {fault}"
            if alike:
                others = some([self._where(other) for other, _ in alike], MOST_ALIKE_SHOWN)
                message = f"{message.removesuffix('.')}. The same goes for {others}"
            messages.append(message)
        return messages

    def _where(self, place: Place) -> str:
        cell = self.places.get(place) or self.places.get(place[:-1])
        return spell(place, self.raw) + (f" ({cell})" if cell else "")


def schema_for(model: object) -> type[Instance]:
    if model is None:
        raise InputError(f"model: missing; add it, or pass --set model=NAME, with one of {', '.join(PAPERS)}")
    return paper_of(model).instance
