"""A table as LaTeX, to be read into a paper with `\\input`. It needs no package, and users' text stays text."""

import re
from collections.abc import Sequence
from pathlib import Path

from jointlot.core.kinds import Cell
from jointlot.core.table import Table, heading
from jointlot.writing.atomic import write_text

ESCAPES = str.maketrans(
    {
        **{letter: f"\\{letter}" for letter in "&%$#_{}"},
        # After the \\ that ends a row, a bracket or a star would be read as a part of that command.
        **{letter: f"{{{letter}}}" for letter in "[]*"},
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
    }
)


def _one_line(text: str) -> str:
    return re.sub(r"[\x00-\x1f\x7f-\x9f\u2028\u2029]", " ", text)


def _text(text: str) -> str:
    return _one_line(text).translate(ESCAPES)


def _cell(value: Cell, shown: str) -> str:
    """A number is set as mathematics, which gives it a true minus sign and a power of ten."""
    number = re.fullmatch(r"(-?[\d.]+)(?:e([+-]\d+))?", shown) if isinstance(value, int | float) else None
    if not number:
        return _text(shown)
    if number[2]:
        return f"${number[1]} \\times 10^{{{int(number[2])}}}$"
    return f"${shown}$" if shown.startswith("-") else shown


def write_latex(table: Table, path: Path, comments: Sequence[str] = ()) -> None:
    """A column that is empty throughout is left out."""
    cells = table.cells()
    kept = [at for at in range(len(table.columns)) if not cells or any(row[at] for row in cells)]
    numeric = table.numeric()
    head = [_text(heading(table.columns[at])) for at in kept]
    body = [[_cell(row[at], shown[at]) for at in kept] for row, shown in zip(table.rows, cells, strict=True)]
    lines = [
        *(f"% {_one_line(comment).replace('^^', '^ ^')}" for comment in comments if comment),
        f"\\begin{{tabular}}{{{''.join('r' if numeric[at] else 'l' for at in kept)}}}",
        r"\hline",
        " & ".join(head) + r" \\",
        r"\hline",
        *(" & ".join(row) + r" \\" for row in body),
        r"\hline",
        r"\end{tabular}",
    ]
    write_text(path, "\n".join(lines) + "\n")
