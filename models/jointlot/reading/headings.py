"""A table's header: which column holds which key, and in what unit."""

import difflib
import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from pydantic.fields import FieldInfo

from jointlot.core.fields import dimension, value_type
from jointlot.core.schema import NEWER
from jointlot.core.table import some
from jointlot.core.units import TIME, days_in
from jointlot.errors import InputError
from jointlot.reading.draft import Draft
from jointlot.reading.sheet import HEADER_WITHIN, Sheet, as_key

SPELLINGS = {"lat": "latitude", "lon": "longitude", "lng": "longitude", "long": "longitude"}

_EVERY = "hourly|daily|weekly|fortnightly|monthly|quarterly|yearly|annual"
_UNIT = re.compile(rf"[(\[].*|(?:_per_|/|_in_).*|_?[%$€£]$|^(?:{_EVERY})_|_(?:{_EVERY}|hours|days|weeks|months)$")
_SCALE = re.compile(
    r"\b(?:thousands?|millions?|billions?|hundreds?|dozens?|tens|lakhs?|crores?|cents?|pence|mio|mn|bn|mm|tsd|"
    r"[kmt](?:usd|eur|gbp|chf)|k|m|0{3,}s?|10+s?|x ?10+|1e\d)\b|[km] ?[$€£]|[¢‰]"
)
_VAGUE_TIME = re.compile(
    r"\b(?:shifts?|seasons?|periods?|cycles?|semesters?|work(?:ing)?|workdays?|weekdays?|business|ytd|half|bi\w+ly|"
    r"q[1-4]|h[12]|jan(?:uary)?|feb(?:ruary)?|mar(?:ch)?|apr(?:il)?|may|june?|july?|aug(?:ust)?|sept?(?:ember)?|"
    r"oct(?:ober)?|nov(?:ember)?|dec(?:ember)?)\b"
)
_GOODS = re.compile(r"\b(case|pallet|box|carton|crate|piece|bottle|kg|lb|ton|tonne|lit(?:re|er)|gallon|m3)(?:e?s)?\b")
_MONEY = {"$": "$", "usd": "$", "€": "€", "eur": "€", "£": "£", "gbp": "£", "chf": "CHF", "¥": "¥"}


class Column(NamedTuple):
    at: int
    unit: str = ""
    """What its heading adds to each bare number, such as " per week"."""


@dataclass(frozen=True)
class Headings:
    """The keys of a table, and the user's own headings for some."""

    fields: Mapping[str, FieldInfo]
    mapped: Mapping[str, str]

    def keys_of(self, cell: Any) -> dict[str, int]:
        """What a heading may stand for. Where two claim a key, the lower rank wins."""
        name = as_key(int(cell) if isinstance(cell, float) and cell.is_integer() else cell)
        if own := [key for key, heading in self.mapped.items() if key in self.fields and as_key(heading) == name != ""]:
            return dict.fromkeys(own, 0)
        bare = _UNIT.sub("", name).strip("_")
        key = name if name in self.fields else SPELLINGS.get(bare, bare)
        return {key: 1 if key == name else 2} if key in self.fields and not self.mapped.get(key) else {}

    def score(self, cells: list[Any]) -> int:
        return len({key for cell in cells if cell is not None for key in self.keys_of(cell)})


def read_header(draft: Draft, sheet: Sheet, table: str, headings: Headings) -> tuple[int, dict[str, Column]]:
    """The header's position among the rows, and its known columns. Titles may stand above it."""
    fields, top = headings.fields, sheet.rows[:HEADER_WITHIN]
    scores = [headings.score(cells) for _, cells in top]
    required = [name for name, field in fields.items() if field.is_required()]
    if not any(scores):
        first = max((cells for _, cells in top), key=lambda cells: sum(c is not None for c in cells), default=[])
        raise InputError(
            f"{sheet.name}: no header row was found; start the {table} with the columns {', '.join(required)}"
            + (f", or {_how_to_map(required[0], first)}" if first and required else "")
        )
    at = scores.index(max(scores))
    (number, cells), problems, columns = sheet.rows[at], list[str](), dict[str, Column]()
    claims = sorted((rank, column, key) for column, c in enumerate(cells) for key, rank in headings.keys_of(c).items())
    ranks: dict[str, int] = {}
    for rank, column, key in claims:
        where, cell = sheet.cell(number, column), cells[column]
        if key not in ranks:
            ranks[key], columns[key] = rank, Column(column)
            try:
                columns[key] = Column(column, _unit_in(cell, key, fields[key], draft.raw.get("time_unit")))
            except ValueError as error:
                problems.append(f"{where}: the heading '{cell}' {error}")
        elif rank == ranks[key]:
            cure = "keep one" if rank < 2 else f'pick one with --set "columns.{key}={cell}"'
            problems.append(f"{where}: the column '{cell if rank < 2 else key}' stands twice; {cure}")
    used, absent = {column.at for column in columns.values()}, [name for name in fields if name not in columns]
    for column, cell in enumerate(cells):
        if cell is not None and column not in used:
            _review_unused(draft, sheet.cell(number, column), cell, headings, absent, problems)
    problems += _mixed_units(sheet.name, [str(cells[column]) for column in sorted(used)])
    for key in filter(headings.mapped.get, absent):
        problems.append(
            f"columns.{key}: {sheet.name} has no heading '{headings.mapped[key]}'; use one of {_list(cells)}"
        )
    missing = [
        key for key in required if key in absent and not any(f"'{key}'" in p or f".{key}:" in p for p in problems)
    ]
    if problems:
        missing = [key for key in missing if not (key in ("order_cost", "cost") and "freight" in draft.raw)]
        raise InputError(*problems, *(f"{sheet.name}: the column '{name}' is missing; add it" for name in missing))
    draft.columns_used |= columns.keys()
    for key in missing:
        draft.absent[table, key] = (
            f"{sheet.name} has no such column; add it, --set it for all rows, or {_how_to_map(key, cells)}"
        )
    return at, columns


def _list(cells: list[Any]) -> str:
    return some([f"'{str(cell)[:60]}'" for cell in cells if cell is not None], 30)


def _how_to_map(key: str, cells: list[Any]) -> str:
    return f'name yours with --set "columns.{key}=HEADING". Its headings are {_list(cells)}'


def _review_unused(
    draft: Draft, where: str, cell: Any, headings: Headings, absent: list[str], problems: list[str]
) -> None:
    known = [key for key in headings.fields if not headings.mapped.get(key)]
    older = [key for key in known if NEWER not in headings.fields[key].metadata]
    name = "" if headings.keys_of(cell) else as_key(cell)
    if near := _near_miss(name, older, absent):
        problems.append(
            f"{where}: unknown column '{cell}'; did you mean '{near}'? "
            f'Then rename it, or --set "columns.{near}={cell}". If not, remove it'
        )
    else:
        hint = f" Did you mean '{near}'?" if (near := _near_miss(name, known, absent)) else ""
        draft.warnings.append(f"{where}: the column '{cell}' is not used, and was skipped.{hint}")


def _near_miss(name: str, known: list[str], absent: list[str]) -> str | None:
    """A known column that this one is nearly spelt as, or an absent one whose words it has or shares."""
    words = set(re.findall(r"[^\W_]+", name))
    close = difflib.get_close_matches(name, [key for key in known if key in absent or len(key) > 4], 1, 0.8)
    parts = ((key, set(key.split("_"))) for key in known if key in absent)
    return next(iter(close), None) or next(
        (key for key, own in parts if words and (words <= own or words >= own)), None
    )


def _words(heading: Any) -> str:
    return unicodedata.normalize("NFKC", str(heading)).lower().replace("_", " ")


def _unit_in(heading: Any, key: str, field: FieldInfo, time_unit: Any) -> str:
    """Raises ValueError for a unit that would change the number, and that cannot be converted."""
    if value_type(field) not in (float, int, Any) or as_key(heading) == key:
        return ""
    kind, words = dimension(field), _words(heading).replace(key.replace("_", " "), " ")
    if not (kind and kind != TIME):  # Here a unit stands apart from the name, as in "Days on the road (h)".
        words = " ".join(re.findall(r"[(\[].*", words)) or words
    own = str(time_unit or "year").lower().removesuffix("s")
    words = words if days_in(own) else re.sub(rf"(?:per |/ ?)?\b{re.escape(own)}s?\b", " ", words)
    counted = re.finditer(r"(?:\b(\d{1,3}(?:\.\d+)?)[ -]?|(?<![^\W\d]))([a-z]+(?:\.a)?)\b", words)
    times = [
        found for found in counted if days_in(found[2]) and found[2] not in ("a", "min", "mon")[: 3 * (kind != TIME)]
    ]
    rest = words.replace(times[0][0], " ") if times else words
    percent = bool(re.search(r"%|\bpercent|\bpct\b", rest))
    if scale := _SCALE.search(rest):
        raise ValueError(f"scales its numbers by '{scale[0]}'; write them in full, and take that out of the heading")
    vague = _VAGUE_TIME.search(rest) and kind
    if vague or len(times) > 1 or (kind == TIME and not times and re.search(r"[(\[] *[a-z]", rest)):
        raise ValueError("has a unit of time that jointlot cannot convert; use hours, days, weeks, months or years")
    if (times and not kind) or (percent and not (kind and kind.of_value)):
        raise ValueError(f"has a unit that {key} cannot have; convert its numbers, and take that out of the heading")
    if not times:
        return "%" * percent
    count, unit = times[0].groups()
    return f" {unit}" if kind == TIME and not count else f"{'%' * percent} per {count or 1} {unit}"


def _mixed_units(sheet: str, headings: list[str]) -> list[str]:
    """Goods and money have no known sizes, so each may be counted in one way only."""
    units = _words(" ".join(part for heading in headings for part in re.findall(r"[(\[].*", heading)))
    money = {_MONEY[word] for word in re.findall(r"[a-z]+|\S", units) if word in _MONEY}
    return [
        f"{sheet}: its headings count in both {' and '.join(sorted(found))}; convert the columns to one of them"
        for found in (set(_GOODS.findall(units)), money)
        if len(found) > 1
    ]
