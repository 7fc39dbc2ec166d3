"""`--set KEY=VALUE`: keys that replace or multiply values of an instance."""

import re
import tomllib
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import NamedTuple

from jointlot.core.fields import field_at, holds_number
from jointlot.core.kinds import RawTable, RawValue
from jointlot.core.sales import join_key
from jointlot.core.schema import Place
from jointlot.errors import InputError, suggest
from jointlot.reading.raw.data import RawData, Removal
from jointlot.reading.raw.problems import row_label
from jointlot.reading.values.nested import value_at

COMMAND_LINE = "--set"
_NUMBER = r"(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d{1,3})?"
FACTOR = re.compile(rf"\* ?({_NUMBER})", re.IGNORECASE | re.ASCII)


class Override(NamedTuple):
    key: str
    value: RawValue
    source: str = COMMAND_LINE
    """Or the cell or file in which it stands."""


@dataclass(frozen=True)
class Factor:
    """A KEY=*FACTOR, with the places at which it has found no value to multiply yet."""

    key: str
    factor: float
    places: tuple[Place, ...]
    has_multiplied: bool


@dataclass(frozen=True)
class Pending:
    """What the user has set, but what must wait for the rows or the values of a later stage."""

    overrides: tuple[Override, ...] = ()
    factors: tuple[Factor, ...] = ()

    def after(self, removal: Removal) -> "Pending":
        factors = (replace(each, places=tuple(filter(None, map(removal.moved, each.places)))) for each in self.factors)
        return replace(self, factors=tuple(factors))


def split_assignment(text: str, flag: str = "--set") -> tuple[str, str]:
    """A buyer's name may hold dots and equals signs, so such a key ends at the last `.word=`.

    A key of the history may end in a heading with spaces, and a `Param` may have an index in brackets.
    """
    found = re.fullmatch(r"\s*(history\.[^=]*[^=\s]|\w+\..*\.\w+|[\w.-]+|[\w.]+\[[^=]*[\w\]])\s*=(.*)", text, re.DOTALL)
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


def apply_overrides(data: RawData, overrides: Iterable[Override]) -> tuple[RawData, tuple[Factor, ...]]:
    """The data after each in turn, and the factors that still wait for some value."""
    waiting = []
    for key, value, source in overrides:
        if key.startswith("history.") and key.count(".") > 1:
            data = replace(data, values=_with_rule(data.values, key, _steps_of_rule(key, value), value))
            continue
        data, places = _targets(data, key, source)
        written = FACTOR.fullmatch(value.strip()) if isinstance(value, str) else None
        if written and places and _holds_number(data, places[0]):
            factor = float(written[1])
            products = multiplied(data, places, factor)
            data = data.with_values(products, source)
            if lacking := tuple(place for place in places if place not in products):
                waiting.append(Factor(key, factor, lacking, has_multiplied=bool(products)))
        elif places:
            data = _with_value(data, places, value, source)
    return data, tuple(waiting)


def _targets(data: RawData, key: str, source: str) -> tuple[RawData, list[Place]]:
    """The places that a key means. The data gains the table that holds them, or a fault if there are none."""
    head, _, rest = key.partition(".")
    holder = data.values.get(head, {})
    if not rest:
        return data, [(head,)]
    if not isinstance(holder, list) and "." not in rest:
        if isinstance(holder, dict):
            return data.with_values({(head,): holder}), [(head, rest)]
        return data.with_faults([((key,), f"'{head}' is not a table; set '{head}' itself")]), []

    label, _, column = rest.rpartition(".")
    rows = holder if isinstance(holder, list) else []
    labels = {number: row_label(row, number) for number, row in enumerate(rows) if isinstance(row, dict)}
    numbers = [number for number, own in labels.items() if own == label]
    if not numbers and label == "*":
        numbers = list(labels)
    if numbers or (label == "*" and holder == []):
        return data, [(head, number, column) for number in numbers]
    cure = suggest(label, [*labels.values(), "*"]) if label and labels else "write it as vendor.KEY or buyers.NAME.KEY"
    return data.with_faults([((key,), f"{source} finds no such row; {cure}")]), []


def _with_value(data: RawData, places: list[Place], value: RawValue, source: str) -> RawData:
    """The faults of the old values go with them. All the places of one key are equally deep."""
    values = dict.fromkeys(places, value)
    return data.with_values(values, source).without_faults(lambda place, _: place[: len(places[0])] in values)


def _steps_of_rule(key: str, value: RawValue) -> list[str]:
    """As in history.skip.Status=Cancelled, or history.factors.Unit.Box=10. A heading may have dots of its own."""
    names_a_value = key.startswith("history.factors.") and not isinstance(value, dict)
    return key.split(".", 3 if names_a_value else 2)


def _with_rule(table: RawTable, key: str, steps: list[str], value: RawValue) -> RawTable:
    step = _spelt_as_in(table, steps[0])
    if len(steps) == 1 and value is None:
        return {own: entry for own, entry in table.items() if own != step}
    if len(steps) == 1:
        return table | {step: value}
    inner = table.get(step, {})
    if not isinstance(inner, dict):
        raise InputError(f"{key}: '{steps[0]}' is not a table; set '{steps[0]}' itself")
    return table | {step: _with_rule(inner, key, steps[1:], value)}


def _spelt_as_in(table: RawTable, key: str) -> str:
    return next((own for own in table if join_key(str(own)) == join_key(key)), key)


def _holds_number(data: RawData, place: Place) -> bool:
    field = field_at(data.schema, place)
    return field is not None and holds_number(field)


def multiplied(data: RawData, places: Iterable[Place], factor: float) -> dict[Place, RawValue]:
    """The new value for each of the places that has one."""
    values = {place: value_at(data.values, place) for place in places}
    return {place: _times(value, factor) for place, value in values.items() if value is not None}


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
