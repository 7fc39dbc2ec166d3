"""Tables as an .xlsx file in which text stays text."""

import errno
import io
import math
import os
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING

from jointlot.core.kinds import Cell
from jointlot.core.table import LARGEST_IN_FULL, Table, show
from jointlot.writing.atomic import replacing

if TYPE_CHECKING:
    from openpyxl import Workbook
    from openpyxl.worksheet._write_only import WriteOnlyWorksheet


EXCEL_ROWS = 1_048_576
SMALLEST_IN_FULL = 1e-8
"""Below this, a cell keeps the general format, whose power of ten reads better than a run of zeros."""


def _format(value: date | float) -> str | None:
    """Cells keep their full value, and show two decimals or four figures."""
    if isinstance(value, date):
        return "yyyy-mm-dd"
    if not SMALLEST_IN_FULL < abs(value) < LARGEST_IN_FULL:
        return None
    if value == round(value):
        return "#,##0"
    return "#,##0." + "0" * max(3 - math.floor(math.log10(abs(value))), 2)


def _escaped(text: str) -> str:
    """XML has no room for control characters, so the format spells them as _x0007_, and such a spelling's _ too."""
    text = re.sub(r"[\ud800-\udfff]", " ", text)
    return re.sub(r"[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4})", lambda m: f"_x{ord(m[0]):04X}_", text)


@contextmanager
def _streams_closed(book: "Workbook") -> Iterator[None]:
    """After a failed write, each sheet's open stream would fail again when it is collected, with a traceback."""
    try:
        yield
    except Exception as error:
        # Where openpyxl writes through lxml, a full disk comes as an error of lxml's with the text IO_ENOSPC.
        if not str(error).startswith("IO_"):
            raise
        number = getattr(errno, str(error).removeprefix("IO_"), errno.EIO)
        raise OSError(number, os.strerror(number)) from None
    finally:
        for page in book.worksheets:
            for stream in page._rows, page._writer:
                if stream is not None:
                    with suppress(Exception):  # The first error has been raised already.
                        stream.close()


def write_workbook(tables: Iterable[Table], path: Path) -> None:
    import openpyxl
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    book = openpyxl.Workbook(write_only=True)

    def cell(page: "WriteOnlyWorksheet", value: Cell, bold: bool = False) -> object:
        if isinstance(value, float) and math.isinf(value):
            value = show(value)
        if isinstance(value, date | float | int) and not isinstance(value, bool) and (form := _format(value)):
            shown = WriteOnlyCell(page, value)
            shown.number_format = form
            return shown
        if not isinstance(value, str):
            return value
        text = WriteOnlyCell(page, _escaped(value))
        text.data_type = "s"  # Else text that starts with = would become a formula.
        if bold:
            text.font = Font(bold=True)
        return text

    with replacing(path) as scratch, _streams_closed(book):
        for table in tables:
            page = book.create_sheet(table.name)
            page.freeze_panes = "A2"
            for number, column in enumerate(zip(table.columns, *table.rows[:200], strict=True), start=1):
                longest = max(len(show(value)) for value in column)
                page.column_dimensions[get_column_letter(number)].width = min(longest, 110) + 4
            page.append([cell(page, heading, bold=True) for heading in table.columns])
            room = EXCEL_ROWS - 2  # One row is the header, and one may have to say that the table is cut.
            rows = list(table.rows[:room])
            if len(table.rows) > room:
                rows.append([f"Cut short: a sheet holds {EXCEL_ROWS:,} rows."])
            for row in rows:
                page.append([cell(page, value) for value in row])
            page.close()
        # Packed in memory, since openpyxl leaves its archive open when the disk is full.
        packed = io.BytesIO()
        book.save(packed)
        scratch.write_bytes(packed.getvalue())
