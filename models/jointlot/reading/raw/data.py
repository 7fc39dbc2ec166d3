"""Values that are not validated yet, with where they came from and what is wrong with them."""

from bisect import bisect_left
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace

from jointlot.core.kinds import RawTable, RawValue
from jointlot.core.schema import Fault, Instance, Place
from jointlot.errors import InputError
from jointlot.papers import PAPERS, paper_of
from jointlot.reading.raw.problems import spell
from jointlot.reading.values.nested import replaced


@dataclass(frozen=True)
class Sources:
    """Where values stand in the user's files, so that a message can point there."""

    cells: Mapping[Place, str] = field(default_factory=dict)
    """The cell, row, file or flag that gave a value, when its key alone does not say."""
    row_numbers: Mapping[Place, int] = field(default_factory=dict)
    """For each row that came from a sheet, its number there."""
    sheets: frozenset[str] = frozenset()
    """The keys that were filled from a sheet."""
    absent: Mapping[tuple[str, str], str] = field(default_factory=dict)
    """By table and key, the columns that a sheet lacks. Each has the one message to give if rows miss their values."""

    def __or__(self, later: "Sources") -> "Sources":
        return Sources(
            cells={**self.cells, **later.cells},
            row_numbers={**self.row_numbers, **later.row_numbers},
            sheets=self.sheets | later.sheets,
            absent={**self.absent, **later.absent},
        )


@dataclass(frozen=True)
class Removal:
    """Rows that are left out. Those below them move up."""

    rows: Mapping[str, Sequence[int]] = field(default_factory=dict)
    """By table, in rising order."""

    def moved(self, place: Place) -> Place:
        """Where a place is afterwards, or () if its row has gone."""
        if len(place) < 2 or not isinstance(place[1], int):
            return place
        gone = self.rows.get(str(place[0]), ())
        above = bisect_left(gone, place[1])
        if above < len(gone) and gone[above] == place[1]:
            return ()
        return (place[0], place[1] - above, *place[2:])


@dataclass(frozen=True)
class RawData:
    """It never changes, and nor do the tables in it. Each `with` method returns a new one."""

    values: RawTable
    """In the shape of an instance's TOML file."""
    sources: Sources = Sources()
    faults: tuple[Fault, ...] = ()
    """They are not raised at once: a later stage may replace a bad value, and the user should see all together."""
    excused: frozenset[Place] = frozenset()
    """Places whose further faults are of no interest, such as rows that must go."""

    @property
    def time_unit(self) -> str:
        return str(self.values.get("time_unit") or "year").strip()

    @property
    def schema(self) -> type[Instance]:
        return schema_for(self.values.get("model"))

    def where(self, place: Place) -> str:
        """A place as a message names it, such as "buyers.Ames.demand (buyers.csv, cell B2)"."""
        cell = self.sources.cells.get(place) or self.sources.cells.get(place[:-1])
        return spell(place, self.values) + (f" ({cell})" if cell else "")

    def with_values(self, values: Mapping[Place, RawValue], source: str | None = None) -> "RawData":
        """None removes a key. `source` is the file or flag that gave them, if messages should name it."""
        changed = replace(self, values=replaced(self.values, values))
        return changed.with_sources(Sources(cells=dict.fromkeys(values, source))) if source else changed

    def with_sources(self, sources: Sources) -> "RawData":
        return replace(self, sources=self.sources | sources)

    def with_faults(self, faults: Iterable[Fault]) -> "RawData":
        return replace(self, faults=(*self.faults, *faults))

    def without_faults(self, is_settled: Callable[[Place, str], bool]) -> "RawData":
        return replace(self, faults=tuple(fault for fault in self.faults if not is_settled(*fault)))

    def with_excused(self, places: Iterable[Place]) -> "RawData":
        return replace(self, excused=self.excused.union(places))

    def without_rows(self, removal: Removal) -> "RawData":
        """The other rows move up, with their sources and faults."""
        if not removal.rows:
            return self
        moved = removal.moved
        tables = {key: [row for at, row in enumerate(self.values[key]) if moved((key, at))] for key in removal.rows}
        cells = {new: cell for place, cell in self.sources.cells.items() if (new := moved(place))}
        row_numbers = {new: number for place, number in self.sources.row_numbers.items() if (new := moved(place))}
        return RawData(
            values=self.values | tables,
            sources=replace(self.sources, cells=cells, row_numbers=row_numbers),
            faults=tuple((new, fault) for place, fault in self.faults if (new := moved(place))),
            excused=frozenset(filter(None, map(moved, self.excused))),
        )


def schema_for(model: object) -> type[Instance]:
    if model is None:
        raise InputError(f"model: missing; add it, or pass --set model=NAME, with one of {', '.join(PAPERS)}")
    return paper_of(model).instance
