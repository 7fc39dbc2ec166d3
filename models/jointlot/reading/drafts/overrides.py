"""`--set KEY=VALUE`: dotted keys that replace values of an instance."""

import re
import tomllib
from collections.abc import Iterable

from jointlot.core.fields import field_at, holds_number
from jointlot.core.kinds import RawTable, RawValue
from jointlot.core.sales import join_key
from jointlot.core.schema import Place
from jointlot.errors import InputError, suggest
from jointlot.reading.drafts.draft import Draft, Factor, schema_for
from jointlot.reading.drafts.problems import row_label
from jointlot.reading.values.measures import tables_in

_NUMBER = r"(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d{1,3})?"
FACTOR = re.compile(rf"\* ?({_NUMBER})", re.IGNORECASE | re.ASCII)


def split_assignment(text: str, flag: str = "--set") -> tuple[str, str]:
    """A buyer's name may hold dots and equals signs, so such a key ends at the last `.word=`.

    A key of the history may end in a heading with spaces.
    """
    found = re.fullmatch(r"\s*(history\.[^=]*[^=\s]|\w+\..*\.\w+|[\w.-]+)\s*=(.*)", text, re.DOTALL)
    if not found:
        raise InputError(f"{flag} {text}: write it as KEY=VALUE, such as vendor.setup_cost=400")
    return found[1], found[2].strip()


def parse_value(text: str) -> object:
    """A TOML value, or else plain text. Nothing at all removes the key."""
    try:
        value = tomllib.loads(f"value = {text}")["value"]
    except (ValueError, RecursionError):
        return text or None
    return value if isinstance(value, int | float | str | list | dict) else text


def parse_overrides(assignments: Iterable[str]) -> dict[str, object]:
    overrides: dict[str, object] = {}
    for key, text in map(split_assignment, assignments):
        overrides.pop(key, None)  # A repeated key takes its last place in the order.
        overrides[key] = parse_value(text)
    return overrides


def apply_override(draft: Draft, key: str, value: object, origin: str = "--set") -> None:
    head, _, rest = key.partition(".")
    holder = draft.raw.get(head)
    targets: list[tuple[RawTable, tuple[str | int, ...]]]
    if not rest:
        targets = [(draft.raw, (head,))]
    elif head == "history" and "." in rest:
        _set_rule(draft, rest, value)
        return
    elif isinstance(holder, list) or "." in rest:
        label, _, column = rest.rpartition(".")
        rows = {n: row for n, row in enumerate(holder if isinstance(holder, list) else []) if isinstance(row, dict)}
        labels = {number: row_label(row, number) for number, row in rows.items()}
        numbers = [n for n in rows if labels[n] == label] or [n for n in rows if label == "*"]
        if not numbers and not (label == "*" and holder == []):
            cure = (
                suggest(label, [*labels.values(), "*"])
                if label and rows
                else "write it as vendor.KEY or buyers.NAME.KEY"
            )
            draft.problems.append(((key,), f"{origin} finds no such row; {cure}"))
        targets = [(rows[number], (head, number, column)) for number in numbers]
    elif isinstance(draft.raw.setdefault(head, {}), dict):
        targets = [(draft.raw[head], (head, rest))]
    else:
        draft.problems.append(((key,), f"'{head}' is not a table; set '{head}' itself"))
        return
    factor = FACTOR.fullmatch(value.strip()) if isinstance(value, str) else None
    if factor and targets and _holds_number(draft, targets[0][1]):
        _multiply(draft, key, float(factor[1]), targets, origin)
        return
    for table, place in targets:
        table[str(place[-1])] = value
        if value is None:
            del table[str(place[-1])]
        draft.places[place] = origin
        draft.problems = [problem for problem in draft.problems if problem[0][: len(place)] != place]


def _set_rule(draft: Draft, key: str, value: object) -> None:
    """As in history.skip.Status=Cancelled, or history.factors.Unit.Box=10. `key` is what follows `history.`."""
    name, _, heading = key.partition(".")
    steps = [
        "history",
        name,
        *(heading.split(".", 1) if name == "factors" and not isinstance(value, dict) else [heading]),
    ]
    table = draft.raw
    for step in steps[:-1]:
        table = table.setdefault(_spelt_as_in(table, step), {})
        if not isinstance(table, dict):
            raise InputError(f"history.{key}: '{step}' is not a table; set '{step}' itself")
    last = _spelt_as_in(table, steps[-1])
    table[last] = value
    if value is None:
        del table[last]


def _spelt_as_in(table: RawTable, key: str) -> str:
    return next((own for own in table if join_key(str(own)) == join_key(key)), key)


def _holds_number(draft: Draft, place: Place) -> bool:
    field = field_at(schema_for(draft.raw.get("model")), place)
    return field is not None and holds_number(field)


def _multiply(draft: Draft, key: str, factor: float, targets: list[tuple[RawTable, Place]], origin: str) -> None:
    column = key.rpartition(".")[2]
    lacking = [table for table, _ in targets if table.get(column) is None]
    for table, place in targets:
        if table.get(column) is not None:
            table[column] = _times(table[column], factor)
            draft.places[place] = origin
    if lacking:
        draft.waiting_factors.append(Factor(key, factor, lacking, has_multiplied=len(lacking) < len(targets)))


def _times(value: RawValue, factor: float) -> RawValue:
    """A value with a unit keeps that unit, so a percentage still follows its `unit_value`."""
    if isinstance(value, list):  # The [size, cost] points of a rent.
        return [
            [point[0], _times(point[1], factor)] if isinstance(point, list) and point[1:] else point for point in value
        ]
    if isinstance(value, str):
        # "1 week 2 days" has two amounts, but "120 per 3 months" and "1/2 day" have one.
        count = 1 if re.search(r"per|/| a ", value, re.IGNORECASE) else 0
        return re.sub(_NUMBER, lambda number: f"{float(number[0]) * factor:.15g}", value, count=count, flags=re.I)
    if isinstance(value, bool) or not isinstance(value, int | float):
        return value  # Validation names it.
    return float(f"{value * factor:.15g}")  # 10 times 1.1 is to be 11, which may have to be a whole number.


def apply_waiting_factors(draft: Draft) -> None:
    """Once freight has given its costs. A factor that finds no value at all is refused."""
    if not draft.waiting_factors:
        return
    places = {id(table): place for place, table, _ in tables_in(draft.raw, schema_for(draft.raw.get("model")))}
    for key, factor, tables, has_multiplied in draft.waiting_factors:
        column = key.rpartition(".")[2]
        filled = [table for table in tables if table.get(column) is not None and id(table) in places]
        for table in filled:
            table[column] = _times(table[column], factor)
            draft.as_given.pop((*places[id(table)], column), None)
        if not (filled or has_multiplied):
            draft.refuse((key,), "there is no value to multiply; give the value itself")
    draft.waiting_factors = []
