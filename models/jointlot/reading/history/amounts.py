"""A long column of numbers as people type them. Each shape of number is worked out once, which keeps that fast."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from numbers import Real

import numpy as np

from jointlot.core.kinds import Cell, Flags, Floats, Integers
from jointlot.reading.tables.sheet import Formatted, Unreadable
from jointlot.reading.values.numbers import Convention, is_currency

NOTHING = {"", "-", "–", "—"}
"""How a table shows that nothing was sold."""
_SHAPE = str.maketrans("23456789", "11111111")
"""A leading 0 tells a decimal from a thousand, so only the other digits are alike."""
_ACCOUNTING = re.compile(r"\((.*)\)|(.*\d.*?) ?-")
"""A return may be written (12) or 12-."""
_OTHERS = {mark: re.compile(rf"[^\d{mark}]") for mark in ".,"}


@dataclass(frozen=True)
class Numbers:
    """A column, with an entry for each line. A cell that is no number is a fault only if its line counts."""

    numbers: Floats
    """NaN where a cell is empty or faulty."""
    is_faulty: Flags
    codes: Integers
    faults: dict[int, str]
    """By the code of the cell."""

    def fault_of(self, line: int) -> str:
        return self.faults[int(self.codes[line])]


class Amounts:
    """The numbers of one file, which share one way of writing them."""

    def __init__(self, columns: Sequence[Sequence[Cell]], usual_point: bool) -> None:
        shapes = {
            _unsigned(cell.strip().translate(_SHAPE))[1] for each in columns for cell in each if type(cell) is str
        }
        self.convention = Convention.of(shapes, usual_point)
        self.shapes: dict[str, tuple[int, str | None]] = {}
        """The sign and the decimal mark of each shape. Without a mark, each number of that shape is read in full."""

    def read(self, cells: Sequence[Cell], codes: Integers) -> Numbers:
        """`codes` has each line's place among the cells."""
        numbers = []
        faults = {}
        for code, cell in enumerate(cells):
            try:
                number = self._of_text(cell.strip()) if isinstance(cell, str) else _of_value(cell)
                if math.isinf(number):
                    raise ValueError(f"'{cell}' is no amount of sales; write a number")
            except ValueError as error:
                faults[code] = str(error)
                number = math.nan
            numbers.append(number)
        return Numbers(np.array(numbers)[codes], np.isin(codes, list(faults)), codes, faults)

    def currencies(self) -> list[str]:
        """The signs and codes beside the numbers that were read."""
        beside = {re.sub(r"[\d\s.,'’()+−-]", "", shape).upper() for shape in self.shapes}
        return sorted(filter(is_currency, beside))

    def _of_text(self, text: str) -> float:
        if text in NOTHING:
            return math.nan
        shape = text.translate(_SHAPE)
        if shape not in self.shapes:
            self._in_full(text)  # So that a fault shows the user's own text.
            self.shapes[shape] = self._learn(shape)
        sign, mark = self.shapes[shape]
        return self._in_full(text) if mark is None else sign * _with_mark(text, mark)

    def _in_full(self, text: str) -> float:
        sign, rest = _unsigned(text)
        return sign * self.convention.read(rest)

    def _learn(self, shape: str) -> tuple[int, str | None]:
        number = self._in_full(shape)
        if number and math.isfinite(number) and "e" not in shape.lower():
            for mark in ".,":
                if shape.count(mark) <= 1 and _with_mark(shape, mark) == abs(number):
                    return (1 if number > 0 else -1), mark
        return 1, None


def _unsigned(text: str) -> tuple[int, str]:
    found = _ACCOUNTING.fullmatch(text)
    return (-1, found[1] or found[2] or "") if found else (1, text)


def _with_mark(text: str, mark: str) -> float:
    return float(_OTHERS[mark].sub("", text).replace(",", "."))


def _of_value(cell: Cell) -> float:
    if cell is None:
        return math.nan
    if isinstance(cell, Unreadable):
        raise ValueError(cell.reason)
    if isinstance(cell, Formatted) and not cell.percent:
        return cell.number
    if isinstance(cell, bool) or not isinstance(cell, Real | Decimal):
        raise ValueError(f"'{str(cell)[:40]}' is not a number; write one such as 12.5")
    return float(cell)
