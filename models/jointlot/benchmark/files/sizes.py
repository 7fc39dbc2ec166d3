"""How large a model file is, as the library's table states it."""

import re
from pathlib import Path

from jointlot.reading.model_files.model_file import LARGEST_FILE, plain_copy, read_with_highs
from jointlot.reading.text import read_bytes


def statistics(path: Path) -> tuple[int, int, int, int, float, float]:
    """Rows, columns, integers, nonzeros, and the least and the greatest size of a coefficient in the rows."""
    with plain_copy(read_bytes(path, LARGEST_FILE), path.name) as copy:
        if copy.suffix != ".nl":
            model = read_with_highs(copy)
            counts = len(model.sides), len(model.names), int(model.integer.sum()), len(model.values)
            return *counts, float(abs(model.values).min()), float(abs(model.values).max())
        text = copy.read_text("ascii")
    head = [list(map(int, line.partition("#")[0].split())) for line in text.split("\n", 10)[1:10]]
    linear = re.findall(r"^\d+ (\S+)$", "".join(re.findall(r"^J.*\n((?:\d.*\n)+)", text, re.M)), re.M)
    sizes = [
        size
        for word in [*linear, *re.findall(r"^n(\S+)", text.partition("\nO")[0], re.M)]
        if (size := abs(float(word)))
    ]
    return head[0][1], head[0][0], sum(head[5]), head[6][0], min(sizes), max(sizes)
