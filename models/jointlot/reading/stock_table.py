"""`--stock`: what each buyer has on its shelves."""

from collections.abc import Mapping
from functools import partial
from pathlib import Path

from jointlot.core.fields import fields_of
from jointlot.core.kinds import RawValue
from jointlot.core.sales import join_key
from jointlot.core.schema import Amount, Instance, Name, Section, as_name, as_number
from jointlot.errors import InputError, suggest
from jointlot.reading.drafts.draft import Draft
from jointlot.reading.tables.entries import enter, table_entries
from jointlot.reading.tables.headings import Headings
from jointlot.reading.tables.sheet import columns_sheet, frame_sheet
from jointlot.reading.tables.sums import LABEL
from jointlot.reading.tables.table_files import TableFiles
from jointlot.reading.text import blame, plain


class StockRow(Section):
    name: Name
    stock: Amount
    product: Name | None = None
    """With this column, a buyer has a row for each product, and they are added up."""


def read_stock(instance: Instance, source: RawValue, warnings: list[str]) -> dict[str, float]:
    """By the buyer's name in the instance. `source` is a file, a table, or the units by name."""
    with blame(source):
        draft = _draft_of(instance, plain(source))
        known = {join_key(name): name for name in instance.buyer_names}
        problems = [f"{draft.places[place]}: {fault}" for place, fault in draft.problems]
        problems += [
            f"{key}: {fault.partition(';')[0]}; head the columns name and stock"
            for (_, key), fault in draft.absent.items()
        ]
        stock: dict[str, float] = {}
        seen = set()
        for at, row in enumerate([] if problems else draft.raw["stock"]):
            where = draft.places.get(("stock", at), f"stock, row {at + 1}")
            values: dict[str, RawValue] = {}
            for key, read in ("name", as_name), ("stock", partial(as_number, tiny=True)):
                try:
                    values[key] = read(row.get(key))
                except ValueError as error:
                    problems.append(f"{draft.places.get(('stock', at, key), f'{where}, {key}')}: {error}")
            if len(values) < 2:
                continue
            given, units = values["name"], values["stock"]
            # The buyer of a model that has only one has no name.
            name = known.get(join_key(given), None if known or LABEL.fullmatch(given) else "buyer")
            if name is None and LABEL.fullmatch(given):
                warnings.append(f"{where}: '{given}' is taken for a sum, and left out.")
            elif name is None:
                problems.append(f"{where}: '{given}' is not a buyer of the plan; {suggest(given, known.values())}")
            elif (name, row.get("product")) in seen:
                problems.append(f"{where}: '{given}' has a stock already; keep one row")
            else:
                seen.add((name, row.get("product")))
                stock[name] = stock.get(name, 0.0) + units
        if problems or not stock:
            raise InputError(*problems or ["stock: it has no rows; give each buyer's name and stock"])
    warnings += draft.warnings
    return stock


def _draft_of(instance: Instance, source: RawValue) -> Draft:
    draft = Draft(raw={"model": instance.model})
    if isinstance(source, str | Path):
        sheet = TableFiles(draft, Path()).sheet("stock", source, Headings(fields_of(StockRow), {}).score)
    elif hasattr(source, "columns"):
        sheet = frame_sheet(source, "stock")
    elif isinstance(source, Mapping) and isinstance(source.get("stock"), list):
        sheet = columns_sheet(dict(source), "stock")
    elif isinstance(source, Mapping):
        return Draft(raw={"stock": [{"name": name, "stock": units} for name, units in source.items()]})
    elif isinstance(source, list) and all(isinstance(row, dict) for row in source):
        return Draft(raw={"stock": source})
    else:
        raise InputError("stock: is no table; give a file or a DataFrame with name and stock, or the units by name")
    enter(draft, table_entries(draft, sheet, "stock", StockRow, single=False), sheet.usual_point)
    return draft
