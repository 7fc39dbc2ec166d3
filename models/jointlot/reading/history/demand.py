"""From a history's lines to the buyers of a draft. "Demand from a history" in docs/files.md has the rules."""

import difflib
import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from jointlot.core.fields import fields_of, table_for
from jointlot.core.kinds import Flags, Floats, Integers, RawTable
from jointlot.core.sales import BuyerSales, Fate, Sales, join_key
from jointlot.core.schema import MOST_BUYERS, Place, named_rows
from jointlot.core.table import plural, some
from jointlot.core.units import days_in
from jointlot.errors import InputError
from jointlot.reading.drafts.draft import Draft, schema_for
from jointlot.reading.history import steadiness
from jointlot.reading.history.grid import read_grid
from jointlot.reading.history.lines import Lines, read_lines
from jointlot.reading.history.settings import HistorySettings
from jointlot.reading.history.source import open_history
from jointlot.reading.history.span import WEEK, Span, span_of
from jointlot.reading.history.splits import signed_movements, splitting_columns
from jointlot.reading.tables.buyer_rows import drop_buyers
from jointlot.reading.tables.table_files import TableFiles

MOST_NAMED = 30
ALIKE = 0.8
"""Two names that share this much of their letters, in order, may be one."""
NOTHING_LEFT = 1e-9
"""Where returns cancel sales to this share, what is left is rounding."""
FEWEST_WEEKS = 8
"""With this many, the spread of daily sales is taken from weeks, so that quiet weekends do not count as risk."""


@dataclass(frozen=True)
class Purchases:
    """One buyer's lines within the span."""

    name: str
    lines: Integers
    """Their places among all lines."""
    day: Integers
    """From the span's first, in order."""
    quantity: Floats
    sales: BuyerSales
    money: float | None

    @property
    def order_days(self) -> Integers:
        return np.unique(self.day[self.quantity > 0])


def take_history(draft: Draft, files: TableFiles) -> None:
    """Removes the draft's `history`, and gives its buyers their demand from it."""
    settings = HistorySettings.of(draft.raw.pop("history"))
    unit_days = days_in(draft.time_unit)
    if not unit_days:
        fault = f"'{draft.time_unit}' is only a label, so dated sales give no demand in it"
        raise InputError(f"time_unit: {fault}; set it to hour, day, week, month or year")
    table = table_for(schema_for(draft.raw.get("model")), "buyers")
    if table is None:
        raise InputError("history: this model has no buyers to give a demand; remove it")
    _, row_schema, has_one_buyer = table

    source = open_history(settings, files)
    lines = read_lines(read_grid(source, settings, draft.warnings), settings, draft.warnings)
    span = span_of(lines.periods, settings, source.name, draft.warnings)
    day = np.array([(period.start - span.first).days for period in lines.periods])[lines.period]
    is_inside = (day >= 0) & (day < span.length)
    draft.warnings += splitting_columns(lines, is_inside, settings.rules)
    buyers = _purchases(lines, day, is_inside, span, has_one_buyer, settings.has_dates, draft.warnings)
    signs = signed_movements(lines, is_inside, settings.rules)
    if not buyers:
        cure = signs or "if sales are written as negative, turn them, or keep just their lines with history.only"
        raise InputError(f"{source.name}: no buyer's sales exceed its returns; {cure}")
    if signs:
        draft.warnings.append(f"{source.name}: {signs}.")
    rows = _single_buyer(draft, buyers) if has_one_buyer else _joined(draft, buyers, source.name)

    replaced: dict[str, int] = {}
    for place, row, buyer in rows:
        values = {"demand": buyer.sales.units / span.length * unit_days}
        if "demand_std" in fields_of(row_schema) and settings.has_dates:
            values["demand_std"] = _daily_spread(span, buyer, source.name) * math.sqrt(unit_days)
        if buyer.money is not None and buyer.money > 0:
            values["unit_value"] = buyer.money / buyer.sales.units
        for key, value in values.items():
            replaced[key] = replaced.get(key, 0) + (row.get(key) is not None)
            row[key] = value
            draft.places[(*place, key)] = source.name
    filled = {(*place, key) for place, _, _ in rows for key in replaced}
    draft.problems = [problem for problem in draft.problems if problem[0] not in filled]
    for key in [key for key, count in replaced.items() if count]:
        draft.warnings.append(f"The {key} comes from {source.name}, and not from the table of buyers.")

    planned = [buyer for _, _, buyer in rows]
    _give_mean_value(draft, planned, source.name)
    every_day = np.concatenate([buyer.day for buyer in planned])
    draft.warnings += steadiness.changes_in_level(span, every_day, np.concatenate([each.quantity for each in planned]))
    names = ["buyer" if has_one_buyer else str(row["name"]).strip() for _, row, _ in rows]
    pairs = list(zip(names, planned, strict=True))
    draft.warnings += steadiness.stopped_buyers(span, [(name, buyer.order_days) for name, buyer in pairs])
    draft.warnings += steadiness.new_buyers(span, [(name, own.order_days, own.sales.units) for name, own in pairs])
    is_left_out = is_inside.copy()
    is_left_out[np.concatenate([buyer.lines for buyer in planned])] = False
    set_aside = lines.set_aside | {Fate.OUTSIDE: lines.tally(~is_inside), Fate.LEFT_OUT: lines.tally(is_left_out)}
    draft.sales = Sales(span.first, span.last, {name: buyer.sales for name, buyer in pairs}, set_aside)


def _purchases(
    lines: Lines, day: Integers, is_inside: Flags, span: Span, as_one: bool, has_dates: bool, warnings: list[str]
) -> list[Purchases]:
    """Of the buyers whose sales exceed their returns, in the file's order."""
    file = lines.grid.source.name
    inside = np.flatnonzero(is_inside)
    buyer = lines.buyer
    if as_one and (count := len(np.unique(buyer[inside]))) > 1:
        warnings.append(f"{file}: this model has one buyer, so the sales of its {count} buyers are added up.")
        buyer = np.zeros_like(buyer)
    in_order = inside[np.lexsort((day[inside], buyer[inside]))]
    starts = np.flatnonzero(np.diff(buyer[in_order], prepend=-1, append=-1))

    buyers = []
    idle = []
    for start, end in pairwise(starts.tolist()):
        own = in_order[start:end]
        name = lines.buyers[buyer[own[0]]]
        quantity = lines.quantity[own]
        units = math.fsum(quantity.tolist())
        if units <= NOTHING_LEFT * abs(quantity).sum():
            idle.append(name)
            continue
        deliveries = len(np.unique(day[own][quantity > 0])) if has_dates else 0
        counted = lines.tally(own[quantity >= 0])
        returned = lines.tally(own[quantity < 0])
        sales = BuyerSales(units, deliveries, _product_shares(lines, own), counted, returned)
        money = None if lines.value is None else _money(lines.value[own], quantity)
        buyers.append(Purchases(name, own, day[own], quantity, sales, money))
    outside = set(lines.buyer.tolist()) - set(lines.buyer[inside].tolist())
    idle += [lines.buyers[place] for place in sorted(outside) if not as_one]
    if idle:
        warnings.append(
            f"{file}: buyers who kept nothing from {span.first} to {span.last} are left out: {some(idle, MOST_NAMED)}."
        )
    return buyers


def _money(value: Floats, quantity: Floats) -> float:
    """A return lowers it, whether or not the file gives its worth a minus sign.

    A line without a worth has the mean of the others.
    """
    signed = np.where(quantity < 0, -abs(value), value)
    known = ~np.isnan(value)
    units = abs(quantity[known]).sum()
    mean = np.where(quantity < 0, abs(value), value)[known].sum() / units if units else 0.0
    return float(np.where(known, signed, mean * quantity).sum())


def _product_shares(lines: Lines, own: Integers) -> dict[str, float]:
    if not lines.products:
        return {}
    places, product = np.unique(lines.product[own], return_inverse=True)
    units = np.bincount(product, lines.quantity[own]).clip(min=0)
    shares = (units / units.sum()).tolist()
    return {lines.products[place]: share for place, share in zip(places.tolist(), shares, strict=True) if share}


def _single_buyer(draft: Draft, buyers: list[Purchases]) -> list[tuple[Place, RawTable, Purchases]]:
    row = draft.raw.setdefault("buyer", {})
    if not isinstance(row, dict):
        raise InputError("buyer: must be a table; write [buyer] with its costs")
    return [(("buyer",), row, buyers[0])]


def _joined(draft: Draft, buyers: list[Purchases], file: str) -> list[tuple[Place, RawTable, Purchases]]:
    """Each row of the table of buyers that has sales. Without such a table, each buyer of the history becomes a row."""
    if not draft.raw.get("buyers"):
        if len(buyers) > MOST_BUYERS:
            raise InputError(f"{file}: its {len(buyers):,} buyers are past the limit of {MOST_BUYERS:,}; split it")
        draft.raw["buyers"] = [{"name": buyer.name} for buyer in buyers]
        for key in "order_cost", "capital_cost", "holding_cost":
            cure = f'give it for all as "buyers.*.{key}", or in a table of buyers'
            draft.absent["buyers", key] = f"missing, since the history has only sales; {cure}"
        for at in range(len(buyers)):
            draft.places["buyers", at] = file
            draft.row_numbers["buyers", at] = at + 1
    by_key = {join_key(buyer.name): buyer for buyer in buyers}
    names = dict(named_rows(draft.raw, "buyers", "name"))
    claimed: dict[str, str] = {}
    for name in names.values():
        twin = claimed.setdefault(join_key(name), name)
        if twin != name and join_key(name) in by_key:
            raise InputError(f"buyers: '{twin}' and '{name}' would both get the same sales of {file}; keep one row")
    if not by_key.keys() & claimed.keys():
        examples = (
            f"It has {some([each.name for each in buyers], 3)}, and the table has {some(list(names.values()), 3)}"
        )
        raise InputError(
            f"history.buyer: no name in {file} is in the table of buyers. {examples}; name the same in both"
        )

    if strangers := [buyer for key, buyer in by_key.items() if key not in claimed]:
        share = sum(each.sales.units for each in strangers) / sum(each.sales.units for each in buyers)
        largest_first = [each.name for each in sorted(strangers, key=lambda buyer: -buyer.sales.units)]
        who = f"{plural(len(strangers), 'buyer')} with {share:.1%} of the sales"
        draft.warnings.append(f"Only in {file}, and so left out, are {who}: {some(largest_first, MOST_NAMED)}.")
        if guesses := list(_misspellings(largest_first[:MOST_NAMED], claimed, by_key)):
            cure = "If so, spell them alike in both, or their sales stay left out."
            draft.warnings.append(f"Some names in {file} are nearly those of buyers. {' '.join(guesses)} {cure}")
    unsold = [at for at, name in names.items() if join_key(name) not in by_key]
    if kept := [names[at] for at in unsold if draft.raw["buyers"][at].get("demand") is not None]:
        draft.warnings.append(f"Only in the table of buyers, and planned with its demand: {some(kept, MOST_NAMED)}.")
    if dropped := [at for at in unsold if draft.raw["buyers"][at].get("demand") is None]:
        gone = some([names[at] for at in dropped], MOST_NAMED)
        draft.warnings.append(f"Only in the table of buyers, and so left out: {gone}.")
        drop_buyers(draft, dropped)
    sold = ((at, by_key.get(join_key(name))) for at, name in named_rows(draft.raw, "buyers", "name"))
    return [(("buyers", at), draft.raw["buyers"][at], buyer) for at, buyer in sold if buyer]


def _misspellings(strangers: list[str], table: dict[str, str], sold: dict[str, Purchases]) -> Iterator[str]:
    """A question for each stranger whose name is nearly one of the `table`. Both dictionaries are by `join_key`."""
    for stranger in strangers:
        key = join_key(stranger)
        for near in difflib.get_close_matches(key, table, cutoff=ALIKE):
            # Shop 12 is not Shop 13. Nor is West Burlington the Burlington that has sales of its own.
            has_other_number = re.findall(r"[1-9]\d*", key) != re.findall(r"[1-9]\d*", near)
            words, near_words = (set(name.casefold().split()) for name in (stranger, table[near]))
            is_other_place = near in sold and (words < near_words or near_words < words)
            if key[0] == near[0] and not (has_other_number or is_other_place):
                yield f"For '{stranger}', did you mean '{table[near]}'?"
                break


def _daily_spread(span: Span, buyer: Purchases, file: str) -> float:
    """The standard deviation of one day's sales, if days are independent."""
    rates, edges = span.daily_rates(buyer.day, buyer.quantity, WEEK if span.length >= FEWEST_WEEKS * WEEK else 1)
    if len(rates) < 2:
        raise InputError(f"{file}: one period shows no spread of demand; give a longer history")
    return float(rates.std(ddof=1) * math.sqrt(np.diff(edges).mean()))


def _give_mean_value(draft: Draft, buyers: list[Purchases], file: str) -> None:
    """The vendor's stock, and a buyer whose lines have no worth, take the instance's `unit_value`."""
    valued = [(buyer.money, buyer.sales.units) for buyer in buyers if buyer.money and buyer.money > 0]
    if buyers[0].money is None:
        return
    if not valued:
        raise InputError(f"history.value: the lines of {file} are worth nothing in all; name the right column")
    draft.raw.setdefault("unit_value", sum(money for money, _ in valued) / sum(units for _, units in valued))
    if worthless := [buyer.name for buyer in buyers if not buyer.money or buyer.money <= 0]:
        draft.warnings.append(f"{file}: these buyers' lines have no worth, so unit_value holds: {some(worthless)}.")
