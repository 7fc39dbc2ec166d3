"""The sheets of an .xlsx file."""

import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from jointlot.errors import InputError
from jointlot.files.sheet import MOST_ROWS, Sheet, Unreadable, as_key, kept_rows
from jointlot.files.text import read_bytes

LARGEST_UNPACKED = 30 * 2**20


def read_sheets(path: Path, wanted: Callable[[str], bool]) -> tuple[dict[str, Sheet], list[str]]:
    """The wanted sheets by their key, and the titles of the others."""
    import openpyxl

    content = read_bytes(path)
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive, warnings.catch_warnings():
            warnings.simplefilter("ignore")  # openpyxl warns of styles and extensions that it skips.
            if sum(part.file_size for part in archive.infolist()) > LARGEST_UNPACKED:
                raise InputError(
                    f"unpacks to more than the limit of {LARGEST_UNPACKED // 2**20} MB; keep only the data in it"
                )
            parts = [archive.read(name) for name in archive.namelist() if "worksheets/" in name]
            if any(len(re.findall(rb"</c></row>", part)) > 2 * MOST_ROWS for part in parts):
                raise InputError(f"has a sheet past the limit of {MOST_ROWS:,} rows; keep only the data in it")
            values = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
            has_formulas = any(re.search(rb"<(\w+:)?f[ >/]", part) for part in parts)
            formulas = openpyxl.load_workbook(io.BytesIO(content), read_only=True) if has_formulas else None
            sheets, others = {}, []
            for page in values.worksheets:
                if wanted(key := as_key(page.title)) and key not in sheets:
                    name = f"sheet {page.title}"
                    sheets[key] = Sheet(name, kept_rows(_rows(page, formulas[page.title] if formulas else None), name))
                else:
                    others.append(page.title)
            return sheets, others
    except InputError:
        raise
    except Exception as error:  # A damaged file fails in zipfile, in the XML parser or anywhere in openpyxl.
        raise InputError(
            f"is not a workbook that can be read ({error}); save it again as .xlsx, without a password",
            source=str(path),
        ) from None


def _rows(page: Any, with_formulas: Any) -> Iterator[list[Any]]:
    page.reset_dimensions()
    formulas = set()
    if with_formulas is not None:
        with_formulas.reset_dimensions()
        formulas = {
            (cell.row, cell.column) for row in with_formulas.iter_rows() for cell in row if cell.data_type == "f"
        }
    for number, row in enumerate(page.iter_rows(), start=1):
        yield [_value(cell, (number, column) in formulas) for column, cell in enumerate(row, start=1)]


def _value(cell: Any, is_formula: bool) -> Any:
    # A formula that gives empty text has the stored type "str".
    if is_formula and cell.value is None and cell.data_type != "str":
        return Unreadable(
            "a formula with no stored value; open the file in a spreadsheet program and save it, or type the number"
        )
    if cell.data_type == "e":
        return Unreadable(f"holds the error {cell.value}; mend the formula")
    if cell.data_type == "d":
        return Unreadable("holds a date or a time; format the cell as a number or as text, and type it again")
    return cell.value
