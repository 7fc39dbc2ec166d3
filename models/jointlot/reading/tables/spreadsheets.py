"""Workbooks, CSV files and DataFrames as parts of a draft."""

import difflib
from collections.abc import Collection
from pathlib import Path

from jointlot.core.fields import field_at, fields_of, table_for
from jointlot.core.kinds import Cell, RawTable
from jointlot.core.remarks import Remark
from jointlot.core.schema import Instance, as_name
from jointlot.errors import InputError
from jointlot.reading.drafts.draft import Draft, schema_for
from jointlot.reading.tables.entries import Entry, enter, table_entries
from jointlot.reading.tables.headings import Headings
from jointlot.reading.tables.sheet import Sheet, as_key, columns_sheet, frame_sheet
from jointlot.reading.tables.table_files import TableFiles, has_header
from jointlot.reading.tables.workbook import Page, read_pages

SHEETS = ("settings", "buyers", "buyer", "lanes")


def read_tables(draft: Draft, files: TableFiles) -> None:
    """Replaces each table that is the name of a file, a DataFrame or a dictionary of lists by its rows."""
    schema = schema_for(draft.raw.get("model"))
    for name, source in list(draft.raw.items()):
        table = table_for(schema, name)
        if not table:
            continue
        if isinstance(source, str | Path):
            sheet = files.sheet(name, source, Headings(fields_of(table[1]), draft.columns).score)
        elif hasattr(source, "columns"):
            sheet = frame_sheet(source, name)
        elif isinstance(source, dict) and isinstance(source.get("demand") if table[2] else _any_list(source), list):
            sheet = columns_sheet(source, name)
        else:
            continue
        del draft.raw[name]
        draft.places.pop((name,), None)
        enter(draft, table_entries(draft, sheet, *table), sheet.usual_point)


def _any_list(columns: RawTable) -> list[Cell] | None:
    return next((values for values in columns.values() if isinstance(values, list)), None)


def _find_buyers(pages: list[Page], schema: type[Instance], mapped: dict[str, str]) -> Page | None:
    """Where no sheet is named buyers, the one that has their columns."""
    table = table_for(schema, "buyers")
    found = [page for page in pages if table and has_header(page.top(), Headings(fields_of(table[1]), mapped).score)]
    if len(found) > 1:
        titles = ", ".join(page.title for page in found)
        raise InputError(f"several sheets could hold the buyers ({titles}); give the right one the name buyers")
    return found[0] if found else None


def read_workbook(draft: Draft, path: Path, model: object, time_unit: str | None) -> None:
    """Fills the draft from the workbook at `path`. `model` and `time_unit`, if given, override its own."""
    sheets = dict[str, Sheet]()
    others = []
    for page in read_pages(path):
        if (name := as_key(page.title)) in SHEETS and name not in sheets:
            sheets[name] = page.sheet()
        elif name != "help":
            others.append(page)
    for page in others:
        absent = [name for name in SHEETS if name not in sheets and name != "buyer"]
        if near := difflib.get_close_matches(as_key(page.title), absent, 1, 0.8):
            raise InputError(f"sheet {page.title}: unknown sheet; did you mean '{near[0]}'? If not, rename it")
    if "settings" not in sheets and model is None:
        raise InputError(
            "has no sheet named settings; add one with the columns key and value, "
            "give the settings with --set, as in --set model=schedule, or start from `jointlot init`"
        )
    settings = settings_in(sheets.pop("settings")) if "settings" in sheets else {}
    own = settings.pop("model", (None, ""))[0]
    draft.raw["model"] = model or (as_key(own).replace("_", "-") if own else None)
    schema = schema_for(draft.raw["model"])
    entries = []
    later = {}
    for name, hints in draft.reading_hints.items():
        for key in [key for key in settings if key.startswith(f"{name}.")]:
            if (text := settings.pop(key)[0]) is not None:
                hints.setdefault(key.removeprefix(f"{name}."), as_name(getattr(text, "shown", text)))
    if all(value is None for key, (value, _) in settings.items() if key.startswith("freight.")):
        settings = {key: entry for key, entry in settings.items() if not key.startswith("freight.")}
    if label := time_unit or settings.get("time_unit", [None])[0]:
        draft.raw["time_unit"] = label
    listed = {"buyers", "buyer"} & {*sheets, *settings}
    if not listed and (found := _find_buyers(others, schema, draft.columns)):
        sheets["buyers"] = found.sheet()
        others.remove(found)
    # A history may be a sheet of this same workbook.
    history = as_key(str(settings.get("history.file", [""])[0]).rpartition("#")[2])
    others = [page for page in others if as_key(page.title) != history]
    draft.warnings += [Remark(f"The sheet '{page.title}' is not used, and was skipped.") for page in others]
    for name, sheet in sheets.items():
        if (table := table_for(schema, name)) and sheet.rows:
            entries += table_entries(draft, sheet, *table)
        elif sheet.rows:
            draft.warnings.append(Remark(f"The {sheet.name} is not used by this model, and was skipped."))
    taken = {entry.place: entry.cell for entry in entries if entry.value is not None}
    for key, (value, cell) in settings.items():
        place = tuple(key.split("."))
        if place in taken or (key in draft.tables and value is not None):
            raise InputError(f"{cell}: {key} is also given on another sheet; keep one")
        if len(place) > 2:
            later[key] = Entry({}, (place[0], place[-1]), field_at(schema, (place[0], place[-1])), value, cell)
            entries.append(later[key])
        elif isinstance(holder := draft.raw.setdefault(place[0], {}) if len(place) == 2 else draft.raw, dict):
            entries = [entry for entry in entries if entry.place != place] if place[0] == "buyer" else entries
            entries.append(Entry(holder, place, field_at(schema, place), value, cell))
        else:
            raise InputError(f"{cell}: '{key}' is not a setting; write keys such as vendor.setup_cost")
    enter(draft, entries, usual_point=False)
    for key, entry in later.items():
        for value in entry.holder.values():
            draft.settings.append((key, value, entry.cell))


def settings_in(sheet: Sheet, prose: Collection[str] = ()) -> dict[str, tuple[Cell, str]]:
    """Each key's value and cell. Without a header of key and value, they are the first two columns.

    The keys of `prose` may repeat.
    """
    rows = sheet.rows
    keys = 0
    values = 1
    for at, (_, cells) in enumerate(rows):
        headings = [as_key(cell) for cell in cells]
        if "key" in headings and "value" in headings:
            rows = rows[at + 1 :]
            keys = headings.index("key")
            values = headings.index("value")
            break
    settings: dict[str, tuple[Cell, str]] = {}
    for number, cells in rows:
        name, value = (cells[column] if column < len(cells) else None for column in (keys, values))
        if name is None and value is not None:
            raise InputError(f"{sheet.cell(number, keys)}: a value has no key; add one, or delete the row")
        parts = str(name).split(".")
        # The keys of a history's rules end in the user's own headings and values.
        for at in 0, (1 if as_key(parts[0]) == "history" and parts[1:] else -1):
            parts[at] = as_key(parts[at])
        if (key := ".".join(parts)) in settings and key not in prose:
            raise InputError(f"{sheet.cell(number, keys)}: '{key}' stands twice; keep one")
        if name is not None:
            settings[key] = value, sheet.cell(number, values)
    return settings
