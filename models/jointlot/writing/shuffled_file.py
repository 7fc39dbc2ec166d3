"""A linear model as free MPS with its rows and columns in a seeded random order."""

import math
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

if TYPE_CHECKING:
    from jointlot.reading.model_file import LinearModel


def write_shuffled(model: "LinearModel", seed: int, path: Path) -> None:
    """Column j is `x{j}` wherever it stands. Readers differ on senses and constants, so it minimises without one."""
    rng, sign = np.random.default_rng(seed), -1 if model.maximise else 1
    sides, by_column = model.sides.tolist(), [list[str]() for _ in model.names]
    rows = [row for row in rng.permutation(len(sides)).tolist() if any(map(math.isfinite, sides[row]))]
    place = np.full(len(sides), -1)
    place[rows] = range(len(rows))
    for at in np.argsort(place[model.rows], kind="stable").tolist():
        if place[row := model.rows[at]] >= 0:
            by_column[model.columns[at]].append(f" x{model.columns[at]} r{row} {float(model.values[at])!r}")
    kinds, columns, right, ranges, bounds = [], [], [], [], []
    for row in rows:
        low, high = sides[row]
        kinds.append(f" {'E' if low == high else 'G' if math.isfinite(low) else 'L'} r{row}")
        right.append(f" rhs r{row} {low if math.isfinite(low) else high!r}")
        ranges += [f" range r{row} {high - low!r}"] if 0 < high - low < math.inf else []
    for j in rng.permutation(len(model.names)).tolist():
        entries, (low, high) = [f" x{j} cost {sign * float(model.cost[j])!r}", *by_column[j]], model.bounds[j].tolist()
        columns += [" m 'MARKER' 'INTORG'", *entries, " m 'MARKER' 'INTEND'"] if model.integer[j] else entries
        bounds.append(f" LO bound x{j} {low!r}" if math.isfinite(low) else f" MI bound x{j}")
        bounds.append(f" UP bound x{j} {high!r}" if math.isfinite(high) else f" PL bound x{j}")
    sections = {"ROWS": [" N cost", *kinds], "COLUMNS": columns, "RHS": right, "RANGES": ranges, "BOUNDS": bounds}
    lines = [line for title, part in sections.items() for line in [title, *part]]
    path.write_text("\n".join(["NAME shuffled FREE", *lines, "ENDATA\n"]), encoding="ascii")
