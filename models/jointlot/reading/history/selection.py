"""Which rows the keys `only`, `skip`, `returns` and `factors` mean."""

from dataclasses import dataclass

import numpy as np

from jointlot.core.kinds import Cell, Flags, Floats, Integers
from jointlot.core.sales import join_key
from jointlot.errors import InputError, suggest
from jointlot.reading.history.grid import Column, Grid
from jointlot.reading.history.settings import Rule, as_text
from jointlot.reading.tables.sheet import Formatted, tidy

UNNAMED = -1


@dataclass(frozen=True)
class Selection:
    """Each array has an entry for each row."""

    skipped: Flags
    returned: Flags
    factor: Floats


def select(grid: Grid, rules: tuple[Rule, ...], warnings: list[str]) -> Selection:
    """A row is kept if it fits every heading of `only`, and none of `skip`. The factors of two headings multiply."""
    rows = len(grid.row_numbers)
    skipped = np.zeros(rows, dtype=bool)
    returned = np.zeros(rows, dtype=bool)
    factor = np.ones(rows)
    for rule in rules:
        at = grid.source.place_of(rule.heading)
        column = grid.columns.get(at, grid.quantity)
        value = named_value(column, rule)
        _tell_of_absent_values(grid.source.name, column, rule, value, warnings)
        if rule.key == "only":
            skipped |= value == UNNAMED
        elif rule.key == "skip":
            skipped |= value != UNNAMED
        elif rule.key == "returns":
            returned |= value != UNNAMED
        else:
            factor *= np.array([*rule.factors, 1.0])[value]  # UNNAMED picks the last.
    return Selection(skipped, returned, factor)


def named_value(column: Column, rule: Rule) -> Integers:
    """For each row, the place of its cell among the rule's values, or UNNAMED."""
    places = {join_key(value): place for place, value in enumerate(rule.values)}

    def place_of(cell: Cell) -> int:
        # A code that is shown as 0601 may be named by that, or as 601.
        spellings = [cell, cell.number] if isinstance(cell, Formatted) else [cell]
        return max(places.get(join_key(as_text(each)), UNNAMED) for each in spellings)

    return np.array([place_of(tidy(cell)) for cell in column.cells])[column.codes]


def _tell_of_absent_values(file: str, column: Column, rule: Rule, value: Integers, warnings: list[str]) -> None:
    """This month's export may rightly lack a value, so that is a warning, unless it leaves no line at all."""
    found = {join_key(rule.values[place]) for place in np.unique(value).tolist() if place != UNNAMED}
    for absent in [each for each in rule.values if join_key(each) not in found]:
        cure = suggest(absent, [text for text in column.texts()[0] if text])
        finding = f"history.{rule.key}: no line of {file} has '{absent}' under '{rule.heading}'; {cure}"
        if rule.key == "only" and not found:
            raise InputError(finding)
        warnings.append(finding if finding.endswith(("?", ".")) else f"{finding}.")
