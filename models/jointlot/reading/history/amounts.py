"""A long column of numbers as people type them. Each shape of number is worked out once, which keeps that fast."""

import math
import re
from collections.abc import Sequence
from numbers import Real

from jointlot.core.kinds import Cell
from jointlot.reading.tables.sheet import Formatted, Unreadable
from jointlot.reading.values.numbers import Convention

NOTHING = {"", "-", "–", "—"}
"""How a table shows that nothing was sold."""
_SHAPE = str.maketrans("23456789", "11111111")
"""A leading 0 tells a decimal from a thousand, so only the other digits are alike."""
_ACCOUNTING = re.compile(r"\((.*)\)|(.*\d.*?) ?-")
"""A return may be written (12) or 12-."""
_OTHERS = {mark: re.compile(rf"[^\d{mark}]") for mark in ".,"}


class BadAmount(Exception):
    def __init__(self, place: int, fault: str) -> None:
        self.place = place
        self.fault = fault


class Amounts:
    """The numbers of one file, which share one way of writing them."""

    def __init__(self, columns: Sequence[Sequence[Cell]], usual_point: bool) -> None:
        shapes = {
            _unsigned(cell.strip().translate(_SHAPE))[1] for each in columns for cell in each if type(cell) is str
        }
        self.convention = Convention.of(shapes, usual_point)
        self.shapes: dict[str, tuple[int, str | None]] = {}
        """The sign and the decimal mark of each shape. Without a mark, each number of that shape is read in full."""

    def read(self, cells: Sequence[Cell]) -> list[float]:
        """An empty cell is NaN. Raises BadAmount at the first that is no number."""
        numbers = []
        for place, cell in enumerate(cells):
            try:
                number = self._of_text(cell.strip()) if isinstance(cell, str) else _of_value(cell)
                if math.isinf(number):
                    raise ValueError(f"'{cell}' is no amount of sales; write a number")
            except ValueError as error:
                raise BadAmount(place, str(error)) from None
            numbers.append(number)
        return numbers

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
    if isinstance(cell, bool) or not isinstance(cell, Real):
        raise ValueError(f"'{str(cell)[:40]}' is not a number; write one such as 12.5")
    return float(cell)
