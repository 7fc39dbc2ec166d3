"""Rows of a table of buyers that are not what they seem: sums, buyers who buy nothing, and near twins."""

import math
from collections.abc import Collection

from jointlot.core.sales import join_key
from jointlot.core.schema import Instance, Place, named_rows
from jointlot.core.table import some
from jointlot.reading.drafts.draft import Draft
from jointlot.reading.tables.entries import EMPTY
from jointlot.reading.tables.sums import LABEL, Line, find_sums
from jointlot.reading.values.measures import convert_measures


def review_buyers(draft: Draft) -> None:
    """Warns of twins among the draft's buyers, and leaves out a sheet's rows that have a demand of 0."""
    names = dict(named_rows(draft.raw, "buyers", "name"))
    _warn_of_twins(draft, list(names.values()))
    if _from_sheet(draft):
        rows = draft.raw["buyers"]
        _explain_empty_demands(draft, names)
        idle = [at for at in names if _number(rows[at].get("demand")) == 0]
        if idle and len(idle) < len(rows):
            with_lanes = ", with their lanes" if drop_buyers(draft, idle) else ""
            if draft.sales:
                draft.sales = draft.sales.without({names[at] for at in idle})
            gone = some([names[at] for at in idle], 20)
            draft.warnings.append(f"Buyers with a demand of 0 are left out{with_lanes}: {gone}.")


def _from_sheet(draft: Draft) -> bool:
    """Only a sheet's rows are judged by their numbers. A TOML or JSON file lists just what it means."""
    return ("buyers", 0) in draft.row_numbers and ("buyers",) not in draft.places


def _explain_empty_demands(draft: Draft, names: dict[int, str]) -> None:
    """A row without a demand may be the depot or a note. Then its other empty cells are no faults of their own."""
    empty = {place for place, fault in draft.problems if fault == EMPTY}
    rows: list[Place] = [("buyers", at) for at in names if ("buyers", at, "demand") in empty]
    draft.condemned.update(rows)
    draft.problems = [
        (place, fault) for place, fault in draft.problems if fault != EMPTY or place[:2] not in draft.condemned
    ]
    for row in rows:
        draft.refuse((*row, "demand"), f"{EMPTY}, or write 0 to leave the row out")


def _number(value: object) -> float:
    return value if isinstance(value, int | float) and not isinstance(value, bool) and abs(value) < 1e100 else math.nan


def _warn_of_twins(draft: Draft, names: list[str]) -> None:
    first: dict[str, str] = {}
    for name in names:
        twin = first.setdefault(join_key(name), name)
        warning = f"'{twin}' and '{name}' are planned as two buyers. If they are one, keep one row."
        if twin != name and warning not in draft.warnings:
            draft.warnings.append(warning)


def leave_out_sums(draft: Draft, schema: type[Instance], settings: Collection[str]) -> None:
    """Drops the draft's rows that surely add up other rows, and warns of those that may.

    `schema` is the model's. `settings` are the dotted keys that will be applied. A row that one of them names, or
    that a lane names, is taken for a buyer.
    """
    if not _from_sheet(draft):
        return
    names = dict(named_rows(draft.raw, "buyers", "name"))
    lines = _lines(draft, schema, names)
    in_order = list(lines.values())
    sums = {total.row: total for total in find_sums(in_order)}
    in_settings = {key.removeprefix("buyers.").rpartition(".")[0] for key in settings if key.startswith("buyers.")}
    in_lanes = {name for end in ("from", "to") for _, name in named_rows(draft.raw, "lanes", end)}
    dropped = set()
    for position, (at, line) in enumerate(lines.items()):
        total = sums.get(position)
        if line.name in in_settings:
            continue
        where = draft.places.get(("buyers", at, "name"), draft.places["buyers", at])
        to_drop = f'leave it out with --set "buyers.{line.name}.demand=0"'
        if total is None:
            if LABEL.fullmatch(line.name):
                draft.warnings.append(f"{where}: '{line.name}' is planned as a buyer. If it is a total, {to_drop}.")
            continue
        first, last = (in_order[part].number for part in total.parts)
        parts = f"row {first}" if first == last else f"rows {first} to {last}"
        if not total.certain or line.name in in_lanes:
            draft.warnings.append(
                f"{where}: '{line.name}' is planned as a buyer, but looks like a total of {parts}. If so, {to_drop}."
            )
        elif line.name:
            dropped.add(at)
            to_keep = f'keep it with --set "buyers.{line.name}.name={line.name}"'
            draft.warnings.append(
                f"{where}: '{line.name}' is left out, since it sums up {parts}. If it is a buyer, {to_keep}."
            )
        else:
            dropped.add(at)
            draft.warnings.append(f"{where}: this row is left out, since it sums up {parts}.")
    if dropped:
        _drop_rows(draft, "buyers", dropped)


def _lines(draft: Draft, schema: type[Instance], names: dict[int, str]) -> dict[int, Line]:
    """The numbers of the rows that have some demand, by the row's index."""
    rows = [dict(row) for row in draft.raw["buyers"]]
    # Any unit_value serves, since it scales a whole column of percentages. Faults are reported later.
    convert_measures({"buyers": rows, "unit_value": 1}, schema, draft.time_unit)
    keys = list(dict.fromkeys(["demand", *(key for row in rows for key in row if key != "name")]))
    return {
        at: Line(draft.row_numbers["buyers", at], names.get(at, ""), [_number(row.get(key)) for key in keys])
        for at, row in enumerate(rows)
        if _number(row.get("demand")) != 0
    }


def drop_buyers(draft: Draft, idle: list[int]) -> bool:
    """Removes these rows. Returns whether any lane went with them."""
    names = dict(named_rows(draft.raw, "buyers", "name"))
    gone = {names[at] for at in idle} - {name for at, name in names.items() if at not in idle}
    lanes = {at for key in ("from", "to") for at, name in named_rows(draft.raw, "lanes", key) if name in gone}
    for table, rows in ("buyers", set(idle)), ("lanes", lanes):
        if rows:
            _drop_rows(draft, table, rows)
    return bool(lanes)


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
    draft.row_numbers = {moved(place): number for place, number in draft.row_numbers.items() if moved(place)}
