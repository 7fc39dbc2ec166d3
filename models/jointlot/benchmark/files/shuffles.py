"""A linear model as free MPS with its rows and columns in a seeded random order."""

import math
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

if TYPE_CHECKING:
    from jointlot.reading.model_files.linear_model import LinearModel

CONSTANT = "constant"
"""The column, fixed at 1, whose cost is the objective's constant. A relative gap depends on that constant."""


def shuffled_name(column: int) -> str:
    """What the model's column with the number `column` is called in every shuffle, wherever it stands."""
    return f"x{column}"


def write_shuffled(model: "LinearModel", seed: int, path: Path) -> list[str]:
    """Writes `model` to `path` in the order that `seed` draws, and returns the columns' names in that order.

    Readers differ on senses and constants, so the file minimises and has its constant in a column.
    """
    rng = np.random.default_rng(seed)
    binding = np.isfinite(model.sides[:, 0]) | np.isfinite(model.sides[:, 1])
    rows = [row for row in rng.permutation(len(model.sides)).tolist() if binding[row]]
    columns = rng.permutation(len(model.names)).tolist()
    names = [shuffled_name(column) for column in columns]

    sections = _row_sections(model, rows)
    sections["COLUMNS"] = _entries(model, rows, columns)
    sections["BOUNDS"] = [line for column in columns for line in _bounds(model, column)]
    if model.offset:
        names.append(CONSTANT)
        sections["COLUMNS"].append(f" {CONSTANT} cost {model.sign * float(model.offset)!r}")
        sections["BOUNDS"].append(f" FX bound {CONSTANT} 1")
    if model.ordered_sets:
        sections["SOS"] = _sets(model)

    lines = ["NAME shuffled FREE"]
    for title in "ROWS", "COLUMNS", "RHS", "RANGES", "BOUNDS", "SOS":
        if title in sections:
            lines += [title, *sections[title]]
    path.write_text("\n".join([*lines, "ENDATA\n"]), encoding="ascii")
    return names


def _row_sections(model: "LinearModel", rows: list[int]) -> dict[str, list[str]]:
    sections: dict[str, list[str]] = {"ROWS": [" N cost"], "RHS": [], "RANGES": []}
    for row in rows:
        low, high = model.sides[row].tolist()
        kind = "E" if low == high else "G" if math.isfinite(low) else "L"
        sections["ROWS"].append(f" {kind} r{row}")
        sections["RHS"].append(f" rhs r{row} {high if kind == 'L' else low!r}")
        if 0 < high - low < math.inf:
            sections["RANGES"].append(f" range r{row} {high - low!r}")
    return sections


def _entries(model: "LinearModel", rows: list[int], columns: list[int]) -> list[str]:
    # Within a column, the entries follow the new order of the rows. A row that is left out has the place -1.
    place = np.full(len(model.sides), -1)
    place[rows] = range(len(rows))
    by_column: list[list[str]] = [[] for _ in model.names]
    for entry in np.argsort(place[model.rows], kind="stable").tolist():
        row = model.rows[entry]
        column = model.columns[entry]
        if place[row] >= 0:
            by_column[column].append(f" {shuffled_name(column)} r{row} {float(model.values[entry])!r}")

    lines = []
    for column in columns:
        entries = [f" {shuffled_name(column)} cost {model.sign * float(model.cost[column])!r}", *by_column[column]]
        if model.integer[column]:
            entries = [" m 'MARKER' 'INTORG'", *entries, " m 'MARKER' 'INTEND'"]
        lines += entries
    return lines


def _bounds(model: "LinearModel", column: int) -> list[str]:
    """Both are always written, since readers differ on the defaults."""
    name = shuffled_name(column)
    low, high = model.bounds[column].tolist()
    if threshold := float(model.thresholds[column]):
        return [f" LO bound {name} {threshold!r}", f" SC bound {name} {min(high, 1e30)!r}"]  # MPS's infinity.
    return [
        f" LO bound {name} {low!r}" if math.isfinite(low) else f" MI bound {name}",
        f" UP bound {name} {high!r}" if math.isfinite(high) else f" PL bound {name}",
    ]


def _sets(model: "LinearModel") -> list[str]:
    lines = []
    for number, (width, columns) in enumerate(model.ordered_sets):
        lines.append(f" S{width} set{number}")
        lines += [f"    {shuffled_name(column)} {weight}" for weight, column in enumerate(columns, 1)]
    return lines
