"""From a history's lines to the buyers of a draft. "Demand from a history" in docs/files.md has the rules."""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from jointlot.core.fields import fields_of, table_for
from jointlot.core.kinds import Floats, Integers, RawTable
from jointlot.core.sales import BuyerSales, Sales, join_key
from jointlot.core.schema import MOST_BUYERS, Place, named_rows
from jointlot.core.table import plural, some
from jointlot.core.units import days_in
from jointlot.errors import InputError
from jointlot.reading.drafts.draft import Draft, schema_for
from jointlot.reading.history import steadiness
from jointlot.reading.history.lines import Lines, read_lines
from jointlot.reading.history.settings import HistorySettings
from jointlot.reading.history.source import open_history
from jointlot.reading.history.span import WEEK, Span, span_of
from jointlot.reading.tables.buyer_rows import drop_buyers
from jointlot.reading.tables.table_files import TableFiles

MOST_NAMED = 30
NOTHING_LEFT = 1e-9
"""Where returns cancel sales to this share, what is left is rounding."""
FEWEST_WEEKS = 8
"""With this many, the spread of daily sales is taken from weeks, so that quiet weekends do not count as risk."""


@dataclass(frozen=True)
class Account:
    """One buyer's lines within the span."""

    name: str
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
    lines = read_lines(source, settings, draft.warnings)
    span = span_of(lines.periods, settings, source.name, draft.warnings)
    accounts = _accounts(lines, span, has_one_buyer, source.name, draft.warnings)
    rows = _single_buyer(draft, accounts) if has_one_buyer else _joined(draft, accounts, source.name)

    replaced: dict[str, int] = {}
    for place, row, account in rows:
        values = {"demand": account.sales.units / span.length * unit_days}
        if "demand_std" in fields_of(row_schema):
            values["demand_std"] = _daily_spread(span, account, source.name) * math.sqrt(unit_days)
        if account.money is not None and account.money > 0:
            values["unit_value"] = account.money / account.sales.units
        for key, value in values.items():
            replaced[key] = replaced.get(key, 0) + (row.get(key) is not None)
            row[key] = value
            draft.places[(*place, key)] = source.name
    filled = {(*place, key) for place, _, _ in rows for key in replaced}
    draft.problems = [problem for problem in draft.problems if problem[0] not in filled]
    for key in [key for key, count in replaced.items() if count]:
        draft.warnings.append(f"The {key} comes from {source.name}, and not from the table of buyers.")

    planned = [account for _, _, account in rows]
    _give_mean_value(draft, planned, source.name)
    every_day = np.concatenate([account.day for account in planned])
    draft.warnings += steadiness.changes_in_level(span, every_day, np.concatenate([a.quantity for a in planned]))
    names = ["buyer" if has_one_buyer else str(row["name"]).strip() for _, row, _ in rows]
    pairs = list(zip(names, planned, strict=True))
    draft.warnings += steadiness.stopped_buyers(span, [(name, account.order_days) for name, account in pairs])
    draft.sales = Sales(span.first, span.last, {name: account.sales for name, account in pairs})


def _accounts(lines: Lines, span: Span, as_one: bool, file: str, warnings: list[str]) -> list[Account]:
    """Of the buyers whose sales exceed their returns, in the file's order."""
    day = np.array([(period.start - span.first).days for period in lines.periods])[lines.period]
    inside = np.flatnonzero((day >= 0) & (day < span.length))
    buyer = lines.buyer
    if as_one and (count := len(np.unique(buyer[inside]))) > 1:
        warnings.append(f"{file}: this model has one buyer, so the sales of its {count} buyers are added up.")
        buyer = np.zeros_like(buyer)
    in_order = inside[np.lexsort((day[inside], buyer[inside]))]
    starts = np.flatnonzero(np.diff(buyer[in_order], prepend=-1, append=-1))

    accounts = []
    idle = []
    for start, end in pairwise(starts.tolist()):
        own = in_order[start:end]
        name = lines.buyers[buyer[own[0]]]
        quantity = lines.quantity[own]
        units = math.fsum(quantity.tolist())
        if units <= NOTHING_LEFT * abs(quantity).sum():
            idle.append(name)
            continue
        deliveries = len(np.unique(day[own][quantity > 0]))
        sales = BuyerSales(units, deliveries, _product_shares(lines, own))
        money = None if lines.value is None else _money(lines.value[own], quantity)
        accounts.append(Account(name, day[own], quantity, sales, money))
    outside = set(lines.buyer.tolist()) - set(lines.buyer[inside].tolist())
    idle += [lines.buyers[place] for place in sorted(outside) if not as_one]
    if not accounts:
        raise InputError(f"{file}: no buyer's sales exceed its returns; if sales are written as negative, turn them")
    if idle:
        warnings.append(
            f"{file}: buyers who kept nothing from {span.first} to {span.last} are left out: {some(idle, MOST_NAMED)}."
        )
    return accounts


def _money(value: Floats, quantity: Floats) -> float:
    """A return lowers it, whether or not the file gives its worth a minus sign."""
    return float(np.where(quantity < 0, -abs(value), value).sum())


def _product_shares(lines: Lines, own: Integers) -> dict[str, float]:
    if not lines.products:
        return {}
    places, product = np.unique(lines.product[own], return_inverse=True)
    units = np.bincount(product, lines.quantity[own]).clip(min=0)
    shares = (units / units.sum()).tolist()
    return {lines.products[place]: share for place, share in zip(places.tolist(), shares, strict=True) if share}


def _single_buyer(draft: Draft, accounts: list[Account]) -> list[tuple[Place, RawTable, Account]]:
    row = draft.raw.setdefault("buyer", {})
    if not isinstance(row, dict):
        raise InputError("buyer: must be a table; write [buyer] with its costs")
    return [(("buyer",), row, accounts[0])]


def _joined(draft: Draft, accounts: list[Account], file: str) -> list[tuple[Place, RawTable, Account]]:
    """Each row of the table of buyers that has an account. Without such a table, each account becomes a row."""
    if not draft.raw.get("buyers"):
        if len(accounts) > MOST_BUYERS:
            raise InputError(f"{file}: its {len(accounts):,} buyers are past the limit of {MOST_BUYERS:,}; split it")
        draft.raw["buyers"] = [{"name": account.name} for account in accounts]
        for key in "order_cost", "capital_cost", "holding_cost":
            cure = f'give it for all as "buyers.*.{key}", or in a table of buyers'
            draft.absent["buyers", key] = f"missing, since the history has only sales; {cure}"
        for at in range(len(accounts)):
            draft.places["buyers", at] = file
            draft.row_numbers["buyers", at] = at + 1
    by_key = {join_key(account.name): account for account in accounts}
    names = dict(named_rows(draft.raw, "buyers", "name"))
    claimed: dict[str, str] = {}
    for name in names.values():
        twin = claimed.setdefault(join_key(name), name)
        if twin != name and join_key(name) in by_key:
            raise InputError(f"buyers: '{twin}' and '{name}' would both get the same sales of {file}; keep one row")
    if not by_key.keys() & claimed.keys():
        examples = f"It has {some([a.name for a in accounts], 3)}, and the table has {some(list(names.values()), 3)}"
        raise InputError(
            f"history.buyer: no name in {file} is in the table of buyers. {examples}; name the same in both"
        )

    if strangers := [account for key, account in by_key.items() if key not in claimed]:
        share = sum(a.sales.units for a in strangers) / sum(a.sales.units for a in accounts)
        largest_first = [a.name for a in sorted(strangers, key=lambda account: -account.sales.units)]
        who = f"{plural(len(strangers), 'buyer')} with {share:.1%} of the sales"
        draft.warnings.append(f"Only in {file}, and so left out, are {who}: {some(largest_first, MOST_NAMED)}.")
    unsold = [at for at, name in names.items() if join_key(name) not in by_key]
    if kept := [names[at] for at in unsold if draft.raw["buyers"][at].get("demand") is not None]:
        draft.warnings.append(f"Only in the table of buyers, and planned with its demand: {some(kept, MOST_NAMED)}.")
    if dropped := [at for at in unsold if draft.raw["buyers"][at].get("demand") is None]:
        gone = some([names[at] for at in dropped], MOST_NAMED)
        draft.warnings.append(f"Only in the table of buyers, and so left out: {gone}.")
        drop_buyers(draft, dropped)
    sold = ((at, by_key.get(join_key(name))) for at, name in named_rows(draft.raw, "buyers", "name"))
    return [(("buyers", at), draft.raw["buyers"][at], account) for at, account in sold if account]


def _daily_spread(span: Span, account: Account, file: str) -> float:
    """The standard deviation of one day's sales, if days are independent."""
    rates, edges = span.daily_rates(account.day, account.quantity, WEEK if span.length >= FEWEST_WEEKS * WEEK else 1)
    if len(rates) < 2:
        raise InputError(f"{file}: one period shows no spread of demand; give a longer history")
    return float(rates.std(ddof=1) * math.sqrt(np.diff(edges).mean()))


def _give_mean_value(draft: Draft, accounts: list[Account], file: str) -> None:
    """The vendor's stock, and a buyer whose lines have no worth, take the instance's `unit_value`."""
    valued = [(account.money, account.sales.units) for account in accounts if account.money and account.money > 0]
    if accounts[0].money is None:
        return
    if not valued:
        raise InputError(f"history.value: the lines of {file} are worth nothing in all; name the right column")
    draft.raw.setdefault("unit_value", sum(money for money, _ in valued) / sum(units for _, units in valued))
    if worthless := [account.name for account in accounts if not account.money or account.money <= 0]:
        draft.warnings.append(f"{file}: these buyers' lines have no worth, so unit_value holds: {some(worthless)}.")
