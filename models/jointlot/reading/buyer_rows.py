"""Rows of a table of buyers that are not what they seem: sums, buyers who buy nothing, and near twins."""

import math
import unicodedata
from typing import Any

from jointlot.core.schema import Place, named_rows
from jointlot.core.table import some
from jointlot.reading.draft import Draft
from jointlot.reading.sums import LABEL, Line, find_sums


def review_buyers(draft: Draft) -> None:
    """Only a sheet's rows are judged by their numbers. A TOML or JSON file lists just what it means."""
    names = dict(named_rows(draft.raw, "buyers", "name"))
    _warn_of_twins(draft, list(names.values()))
    if ("buyers", 0) in draft.row_numbers and ("buyers",) not in draft.places:
        rows = draft.raw["buyers"]
        idle = [at for at in names if _number(rows[at].get("demand")) == 0]
        _name_sums(draft, rows, [at for at in range(len(rows)) if at not in idle], names)
        if idle and len(idle) < len(rows):
            _leave_out(draft, idle, [names[at] for at in idle])


def _number(value: Any) -> float:
    return value if isinstance(value, int | float) and not isinstance(value, bool) and abs(value) < 1e100 else math.nan


def _warn_of_twins(draft: Draft, names: list[str]) -> None:
    first: dict[str, str] = {}
    for name in names:
        twin = first.setdefault("".join(unicodedata.normalize("NFKC", name).casefold().split()), name)
        warning = f"'{twin}' and '{name}' are planned as two buyers. If they are one, keep one row."
        if twin != name and warning not in draft.warnings:
            draft.warnings.append(warning)


def _name_sums(draft: Draft, rows: list[dict[str, Any]], active: list[int], names: dict[int, str]) -> None:
    typed = (key for at in active for key in rows[at] if draft.places.get(("buyers", at, key)) != "--set")
    keys = list(dict.fromkeys(["demand", *(key for key in typed if key != "name")]))
    lines = [
        Line(draft.row_numbers["buyers", at], names.get(at, ""), [_number(rows[at].get(key)) for key in keys])
        for at in active
    ]
    found = {total.row: total for total in find_sums(lines)}
    for position, (at, line) in enumerate(zip(active, lines, strict=True)):
        where = draft.places.get(("buyers", at, "name"), draft.places["buyers", at])
        if total := found.get(position):
            parts = "rows {} to {}".format(*(lines[part].number for part in total.parts))
            if total.certain:
                draft.problems = [problem for problem in draft.problems if problem[0][:2] != ("buyers", at)]
                fault = f"a '{line.name}' row would count as one more buyer, but it sums up {parts}"
                cure = "delete it, or move a real buyer to another place in the table"
                draft.problems += [(("buyers", at, "name"), f"{fault}; {cure}")]
                draft.condemned.add(("buyers", at))
            else:
                draft.warnings.append(
                    f"{where}: '{line.name}' is planned as a buyer, but looks like a total of {parts}. "
                    "If so, delete it."
                )
        elif LABEL.fullmatch(line.name):
            draft.warnings.append(f"{where}: '{line.name}' is planned as a buyer. If it is a total, delete it.")


def _leave_out(draft: Draft, idle: list[int], names: list[str]) -> None:
    gone = set(names) - {name for at, name in named_rows(draft.raw, "buyers", "name") if at not in idle}
    lanes = {at for key in ("from", "to") for at, name in named_rows(draft.raw, "lanes", key) if name in gone}
    with_lanes = ", with their lanes" if lanes else ""
    draft.warnings.append(f"Buyers with a demand of 0 are left out{with_lanes}: {some(names, 20)}.")
    for table, rows in ("buyers", set(idle)), ("lanes", lanes):
        if rows:
            _drop_rows(draft, table, rows)


def _drop_rows(draft: Draft, table: str, dropped: set[int]) -> None:
    """The other rows move up, with their places and problems."""
    kept = [at for at in range(len(draft.raw[table])) if at not in dropped]
    draft.raw[table] = [draft.raw[table][at] for at in kept]
    new_index: dict[str | int, int] = {old: new for new, old in enumerate(kept)}

    def moved(place: Place) -> Place:
        if place[0] != table or len(place) < 2:
            return place
        return (table, new_index[place[1]], *place[2:]) if place[1] in new_index else ()

    draft.places = {moved(place): cell for place, cell in draft.places.items() if moved(place)}
    draft.problems = [(moved(place), fault) for place, fault in draft.problems if moved(place)]
    draft.condemned = set(map(moved, draft.condemned))
