"""The sheet that a settings file names for a table: a CSV file, a workbook, or `workbook.xlsx#Sheet`."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from jointlot.core.remarks import Remark
from jointlot.errors import InputError, suggest
from jointlot.reading.drafts.draft import Draft
from jointlot.reading.tables import workbook
from jointlot.reading.tables.sheet import HEADER_WITHIN, Sheet, as_key, csv_sheet
from jointlot.reading.tables.workbook import Page
from jointlot.reading.text import blame, shown_path, user_path

Score = Callable[[Sequence[object]], int]
"""How many of a table's headings a row has."""

_WITH_SHEET = re.compile(rf"(.*?(?:{'|'.join(map(re.escape, workbook.SUFFIXES))})) *#(.*)", re.IGNORECASE)


def has_header(sheet: Sheet, score: Score) -> bool:
    """Whether a row near the top of `sheet` has at least two of the headings that `score` counts."""
    return any(score(cells) > 1 for _, cells in sheet.rows[:HEADER_WITHIN])


@dataclass
class TableFiles:
    """Opens the files of one draft's tables, and each workbook only once."""

    draft: Draft
    folder: Path
    """Where the settings file is."""
    pages: dict[Path, list[Page]] = field(default_factory=dict)
    read: set[tuple[Path, str]] = field(default_factory=set)
    """The workbook and the title of each sheet that was used."""
    searched: set[Path] = field(default_factory=set)
    """The workbooks in which the user left the choice of a sheet to us."""

    def locate(self, table: str, source: str | Path) -> tuple[Path, str | None]:
        """The file that `source` names for the key `table`, and the title of a sheet if it names one."""
        named = _WITH_SHEET.fullmatch(str(source))
        path = user_path(named[1] if named else source)
        from_command = self.draft.places.get(tuple(table.split("."))) == "--set" and path.is_file()
        if not from_command:
            path = self.folder / path
        self.draft.files.append(str(path.resolve()))
        return path, named[2] if named else None

    def page(self, table: str, source: str | Path, score: Score) -> Page:
        """Of a workbook. `score` counts the table's headings."""
        path, title = self.locate(table, source)
        if path not in self.pages:
            self.pages[path] = workbook.read_pages(path)
        if title is None:
            page = _holding(self.pages[path], table, score, str(source))
            self.searched.add(path)
        else:
            page = _titled(self.pages[path], title)
        self.read.add((path, page.title))
        return page

    def sheet(self, table: str, source: str | Path, score: Score) -> Sheet:
        """The sheet that `source` names for the key `table`, whose headings `score` counts."""
        path, _ = self.locate(table, source)
        if path.suffix.lower() not in workbook.SUFFIXES:
            return csv_sheet(path, score, self.draft.warnings)
        with blame(path):
            sheet = self.page(table, source, score).sheet()
        return replace(sheet, name=f"{shown_path(path.name)}, {sheet.name}")

    def warn_of_skipped(self) -> None:
        """Names the unused sheets of each workbook in which we chose."""
        for path in sorted(self.searched):
            for page in self.pages[path]:
                if (path, page.title) not in self.read and page.top().rows:
                    skipped = Remark(f"{shown_path(path.name)}: the sheet '{page.title}' is not used, and was skipped.")
                    self.draft.warnings.append(skipped)


def _titled(pages: list[Page], title: str) -> Page:
    exact = [page for page in pages if page.title == title]
    alike = [page for page in pages if as_key(page.title) == as_key(title)]
    if not alike:
        raise InputError(f"has no sheet named '{title}'; {suggest(title, (page.title for page in pages))}")
    return (exact or alike)[0]


def _holding(pages: list[Page], table: str, score: Score, source: str) -> Page:
    """The sheet with the table's name, or else the only one with its columns, or else the only one with cells."""
    title = table.partition(".")[0].removesuffix("s")
    named = [page for page in pages if as_key(page.title).removesuffix("s") == title]
    if named:
        return named[0]
    tops = [(page, page.top()) for page in pages]
    fitting = [page for page, top in tops if has_header(top, score)]
    candidates = fitting or [page for page, top in tops if top.rows]
    if not candidates:
        raise InputError(f"is empty; put the {table} in it")
    if len(candidates) > 1:
        titles = ", ".join(page.title for page in candidates)
        example = f'{table} = "{source}#{candidates[0].title}"'
        raise InputError(f"several sheets could hold the {table} ({titles}); name the right one, as in {example}")
    return candidates[0]
