"""A result as a notebook shows it: plain HTML in the notebook's own style. Users' text stays text."""

from collections.abc import Sequence
from html import escape

from jointlot.core.table import Table, heading

MOST_ROWS = 15


def notebook_html(lines: Sequence[str], warnings: Sequence[str], tables: Sequence[Table]) -> str:
    """The first of the `lines` is the answer. Each table folds away under its title."""
    parts = [f"<p><strong>{escape(lines[0])}</strong></p>", f"<p>{escape(' '.join(lines[1:]))}</p>"]
    parts += [f"<p><em>{escape(warning)}</em></p>" for warning in warnings]
    parts += map(_table, tables)
    # The classes keep Jupyter from reading a buyer's name between two dollar signs as mathematics.
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def _table(table: Table) -> str:
    head = "".join(f"<th>{escape(heading(column))}</th>" for column in table.columns)
    rows = ("".join(f"<td>{escape(cell)}</td>" for cell in row) for row in table.cells(MOST_ROWS))
    body = "".join(f"<tr>{row}</tr>" for row in rows)
    more = len(table.rows) - MOST_ROWS
    note = f"<p>{more:,} more rows are in <code>tables()[{escape(repr(table.name))}]</code>.</p>" if more > 0 else ""
    shown = "" if table.name == "parties" else " open"
    content = f"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>{note}"
    return f"<details{shown}><summary>{escape(table.title)}</summary>{content}</details>"
