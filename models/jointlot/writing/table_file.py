"""Tables as a file of the kind that its suffix names. A CSV or LaTeX file holds the first alone."""

import json
from collections.abc import Sequence
from pathlib import Path

from jointlot.core.table import Table
from jointlot.writing.atomic import write_text
from jointlot.writing.csv_file import write_csv
from jointlot.writing.latex_file import write_latex
from jointlot.writing.xlsx_file import write_workbook

SUFFIXES = (".html", ".xlsx", ".csv", ".json")


def save_tables(
    path: Path,
    tables: Sequence[Table],
    title: str = "",
    lines: Sequence[str] = (),
    document: object = None,
    figure: tuple[str, list[str]] | None = None,
    answer: str = "",
) -> None:
    """JSON holds the `document`, or else the first table's rows. The `lines` head a page, and end a workbook.

    A page leads with the `answer`.
    """
    suffix = path.suffix.lower()
    if suffix == ".json":
        write_text(path, json.dumps(tables[0].records() if document is None else document, indent=2) + "\n")
    elif suffix == ".csv":
        write_csv(tables[0], path)
    elif suffix == ".tex":
        write_latex(tables[0], path, [title, *lines])
    elif suffix == ".xlsx":
        notes = [Table("notes", ["note"], [[line] for line in lines])] if lines else []
        write_workbook([*tables, *notes], path)
    else:
        from jointlot.writing.page import write_page

        write_page(path, "tables.html", title=title, lines=lines, tables=tables, figure=figure, answer=answer)
