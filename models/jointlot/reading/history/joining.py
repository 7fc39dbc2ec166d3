"""Which row of the table of buyers gets which sales of a history."""

import difflib
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from jointlot.core.sales import join_key
from jointlot.core.schema import MOST_BUYERS, Place
from jointlot.core.table import plural, some
from jointlot.errors import InputError
from jointlot.reading.history.purchases import MOST_NAMED, Purchases
from jointlot.reading.raw.data import RawData, Sources
from jointlot.reading.tables.buyer_rows import buyer_names, removal_of

ALIKE = 0.8
"""Two names that share this much of their letters, in order, may be one."""


class Joined(NamedTuple):
    data: RawData
    rows: dict[Place, Purchases]
    """Each row of the data that has sales."""
    warnings: list[str]


def join_single_buyer(data: RawData, buyer: Purchases) -> Joined:
    row = data.values.get("buyer", {})
    if not isinstance(row, dict):
        raise InputError("buyer: must be a table; write [buyer] with its costs")
    return Joined(data.with_values({("buyer",): row}), {("buyer",): buyer}, [])


def join_buyers(data: RawData, buyers: Sequence[Purchases], file: str) -> Joined:
    """By name. A row that has neither sales nor a demand of its own is left out."""
    if not data.values.get("buyers"):
        data = _with_a_row_for_each(data, buyers, file)
    by_key = {join_key(buyer.name): buyer for buyer in buyers}
    names = buyer_names(data)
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

    warnings = []
    if strangers := [buyer for key, buyer in by_key.items() if key not in claimed]:
        share = sum(each.sales.units for each in strangers) / sum(each.sales.units for each in buyers)
        largest_first = [each.name for each in sorted(strangers, key=lambda buyer: -buyer.sales.units)]
        who = f"{plural(len(strangers), 'buyer')} with {share:.1%} of the sales"
        warnings.append(f"Only in {file}, and so left out, are {who}: {some(largest_first, MOST_NAMED)}.")
        if guesses := list(_misspellings(largest_first[:MOST_NAMED], claimed, by_key)):
            cure = "If so, spell them alike in both, or their sales stay left out."
            warnings.append(f"Some names in {file} are nearly those of buyers. {' '.join(guesses)} {cure}")
    unsold = [at for at, name in names.items() if join_key(name) not in by_key]
    if kept := [names[at] for at in unsold if data.values["buyers"][at].get("demand") is not None]:
        warnings.append(f"Only in the table of buyers, and planned with its demand: {some(kept, MOST_NAMED)}.")
    if dropped := [at for at in unsold if data.values["buyers"][at].get("demand") is None]:
        gone = some([names[at] for at in dropped], MOST_NAMED)
        warnings.append(f"Only in the table of buyers, and so left out: {gone}.")
        data = data.without_rows(removal_of(data, set(dropped)))
    sold = ((at, by_key.get(join_key(name))) for at, name in buyer_names(data).items())
    return Joined(data, {("buyers", at): buyer for at, buyer in sold if buyer}, warnings)


def _with_a_row_for_each(data: RawData, buyers: Sequence[Purchases], file: str) -> RawData:
    """Without a table of buyers, the history gives one."""
    if len(buyers) > MOST_BUYERS:
        raise InputError(f"{file}: its {len(buyers):,} buyers are past the limit of {MOST_BUYERS:,}; split it")
    absent = {}
    for key in "order_cost", "capital_cost", "holding_cost":
        cure = f'give it for all as "buyers.*.{key}", or in a table of buyers'
        absent["buyers", key] = f"missing, since the history has only sales; {cure}"
    row_numbers: dict[Place, int] = {("buyers", at): at + 1 for at in range(len(buyers))}
    sources = Sources(cells=dict.fromkeys(row_numbers, file), row_numbers=row_numbers, absent=absent)
    return data.with_values({("buyers",): [{"name": buyer.name} for buyer in buyers]}).with_sources(sources)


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
