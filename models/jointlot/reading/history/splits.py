"""Columns that no key names, but that split the sales as a status, a kind of movement, a unit or a currency does.

"Columns that split the sales" in docs/reference/history.md has the rules. They go by shape, so they hold in any
language.
"""

import json
import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

import numpy as np

from jointlot.core.dates import looks_like_date
from jointlot.core.kinds import Flags, Floats, Integers
from jointlot.core.table import some
from jointlot.reading.history import hints
from jointlot.reading.history.lines import Lines
from jointlot.reading.history.selection import UNNAMED, named_value
from jointlot.reading.history.settings import Rule
from jointlot.reading.values.numbers import is_plain

MOST_VALUES = 12
"""A column with more is told only for its words, or if two of its values cancel each other."""
LEAST_SHARE = 0.01
"""Of the units. A column whose other values together have less than this changes no plan."""
NEARLY_ALL = 0.9
USUAL_VALUE = 0.5
"""A status has a usual value, with at least this share of the lines. Products are spread more evenly."""
RULING_VALUE = 0.8
"""One value has this share of the lines, and the others are exceptions."""
SAME_TOTAL = 0.02
NEAR_TOTAL = 0.25
"""What enters a stock leaves it again. So two kinds of movement have the same total, or nearly so."""
CUSTOMERS_PER_SUPPLIER = 2
"""At least. Two regions with the same sales have about as many buyers each."""
FAR_APART = 3
"""A factor between two prices, or between two sizes of line, that is no discount and no chance."""
OTHER_PRICE = 1.1
"""A factor between two prices that tells products apart. Cancelled lines have the price of the others."""
FEWEST_WEEKDAYS = 3
MOST_RETURNED = 1 / 3
"""Where more of the units than this come back, the negative lines are hardly returns."""


@dataclass(frozen=True)
class Split:
    """One column, over the lines that count as sales."""

    heading: str
    texts: list[str]
    code: Integers
    """For each line, the place of its value among the texts."""
    lines: Lines
    counted: Flags

    @cached_property
    def quantity(self) -> Floats:
        return self.lines.quantity[self.counted]

    @cached_property
    def units(self) -> Floats:
        return np.bincount(self.code, self.quantity).astype(float)

    @cached_property
    def counts(self) -> Integers:
        return np.bincount(self.code)

    @cached_property
    def visit(self) -> Integers:
        """The same for the lines of one buyer on one date."""
        return (self.lines.buyer * len(self.lines.periods) + self.lines.period)[self.counted]

    @cached_property
    def price_ratio(self) -> float:
        """The highest worth of a unit under any value, over the lowest. It is 1 if the history has no worth."""
        if self.lines.value is None:
            return 1.0
        value = self.lines.value[self.counted]
        known = value > 0
        units = np.bincount(self.code[known], self.quantity[known])
        prices = np.bincount(self.code[known], value[known])[units > 0] / units[units > 0]
        return float(prices.max() / prices.min()) if len(prices) else 1.0

    def pairs_with(self, other: Integers) -> int:
        return len(np.unique(other * len(self.texts) + self.code))

    def buyers_of(self, value: int) -> set[int]:
        return set(self.lines.buyer[self.counted][self.code == value].tolist())

    def follows(self, other: Integers) -> bool:
        """Whether the other column tells this one's value."""
        return self.pairs_with(other) == len(np.unique(other))


def splitting_columns(lines: Lines, is_inside: Flags, rules: tuple[Rule, ...]) -> Iterator[str]:
    """A warning for each such column. `is_inside` are the lines within the span."""
    counted = is_inside & (lines.quantity > 0)
    source = lines.grid.source
    for at, column in lines.grid.describing.items():
        own = [rule for rule in rules if source.place_of(rule.heading) == at]
        if not column.is_whole or source.header[at] is None or (at in source.named and not own):
            continue
        column = column.taken(lines.row[counted])
        texts, code = column.texts()
        present = np.flatnonzero(np.bincount(code))
        heading = str(source.header[at])
        if not own and len(present) > 1:
            split = Split(heading, [texts[each] for each in present], np.searchsorted(present, code), lines, counted)
            if _may_mislead(split):
                yield f"{source.name}: {_in_words(split)}"
        elif [rule.key for rule in own] == ["factors"] and at not in source.columns.values():
            # One value without a factor is the unit that the others are converted to.
            unnamed = np.unique(code[named_value(column, own[0]) == UNNAMED]).tolist()
            if len(unnamed) > 1:
                values = some([_shown(texts[each]) for each in unnamed], MOST_VALUES)
                finding = f"history.factors has no factor for {values} under '{heading}', so they count alike"
                yield f"{source.name}: {finding}. If that is right, give each the factor 1."


def signed_movements(lines: Lines, is_inside: Flags, rules: tuple[Rule, ...]) -> str | None:
    """What to say if much of the quantity is negative, as in a ledger that gives each movement a sign."""
    source = lines.grid.source
    quantity = lines.quantity[is_inside]
    sold = quantity[quantity > 0].sum()
    returned = -quantity[quantity < 0].sum()
    if not sold or returned <= MOST_RETURNED * sold or any(rule.key in ("only", "returns") for rule in rules):
        return None
    finding = f"{returned:,.10g} units count as returns, against {sold:,.10g} that count as sales"
    cure = "If this is a ledger of stock, keep just the lines of its sales with history.only"
    for at, column in lines.grid.describing.items():
        if column.is_whole and at not in source.named and source.header[at] is not None:
            texts, code = column.taken(lines.row[is_inside]).texts()
            negative = np.unique(code[quantity < 0])
            if len(texts) <= MOST_VALUES and np.isin(code[quantity > 0], negative).mean() < 1 - NEARLY_ALL:
                values = some([_shown(texts[each]) for each in negative.tolist()], MOST_VALUES)
                return f"{finding}. They have {values} under '{source.header[at]}'. {cure}"
    return f"{finding}. {cure}"


def _may_mislead(split: Split) -> bool:
    """The first rule that fits decides."""
    if hints.are_currencies(split.texts):
        return split.lines.value is not None
    # A "Movement date" and a "Preis pro Einheit" have the words of a kind, but are none.
    is_harmless = hints.names_something_harmless(split.heading)
    if all(map(looks_like_date, split.texts)) or (is_harmless and all(map(is_plain, split.texts))):
        return False
    if hints.names_a_kind(split.heading, split.texts):
        return True
    if is_harmless or _is_no_kind(split) or _is_calendar(split):
        return False
    lines = split.lines
    follows_buyer = split.follows(lines.buyer[split.counted])
    if lines.products and split.follows(lines.product[split.counted]) and not follows_buyer:
        return False  # A brand or a category.
    if _balances(split, follows_buyer):
        return True
    if len(split.texts) > MOST_VALUES or (not lines.products and _tells_lines_apart(split)):
        return False  # A product.
    if split.price_ratio >= FAR_APART or _has_pack_sizes(split.texts):
        return True  # A unit or a currency.
    if follows_buyer or (not lines.products and split.price_ratio >= OTHER_PRICE):
        return False  # A region, or a product.
    return bool(split.counts.max() >= USUAL_VALUE * split.counts.sum())


def _is_no_kind(split: Split) -> bool:
    """Whether it holds dates, amounts, remarks or the numbers of documents, or hardly splits the sales at all."""
    filled = [text for text in split.texts if text]
    if split.units.max() > (1 - LEAST_SHARE) * split.units.sum() or all(map(looks_like_date, filled)):
        return True
    if all(is_plain(text.removesuffix("%")) for text in filled):
        is_code = all(text.isdigit() for text in filled)
        size = np.unique(split.quantity, return_inverse=True)[1]
        if not is_code or (split.follows(size) and split.pairs_with(size) == len(split.texts)):
            return True
    stand_alone = len(filled) > 2 and np.median(split.counts) == 1
    return bool(stand_alone or split.pairs_with(split.visit) == len(split.texts))


def _is_calendar(split: Split) -> bool:
    """Whether it repeats the year, the quarter, the month or the weekday of the date."""
    starts = [period.start for period in split.lines.periods]
    parts = [[day.year for day in starts], [(day.month - 1) // 3 for day in starts], [day.month for day in starts]]
    if len(split.texts) >= FEWEST_WEEKDAYS:
        parts.append([day.weekday() for day in starts])
    # Each date once with each of its values, which is far fewer than the lines.
    pairs = np.unique(split.lines.period[split.counted] * len(split.texts) + split.code).tolist()
    for part in parts:
        seen = {(part[pair // len(split.texts)], pair % len(split.texts)) for pair in pairs}
        if len(seen) == len(split.texts) == len({own for own, _ in seen}):
            return True
    return False


def _balances(split: Split, follows_buyer: bool) -> bool:
    """Whether two values that hold most of the units cancel each other, as a ledger's receipts and issues do."""
    for pair in map(list, combinations(range(len(split.texts)), 2)):
        units = split.units[pair]
        counts = split.counts[pair]
        share = units.sum() / split.units.sum()
        difference = 1 - units.min() / units.max()
        if share < USUAL_VALUE or difference > NEAR_TOTAL:
            continue
        fewer, more = sorted(map(split.buyers_of, pair), key=len)
        if fewer.isdisjoint(more) and (not follows_buyer or len(more) >= CUSTOMERS_PER_SUPPLIER * len(fewer)):
            return True  # Suppliers on one side and customers on the other.
        if share < RULING_VALUE:
            continue
        if counts.max() >= FAR_APART * counts.min():
            return True  # Few large receipts, and many small issues.
        if difference <= SAME_TOTAL and not (follows_buyer and counts[0] == counts[1]):
            return True
    return False


def _tells_lines_apart(split: Split) -> bool:
    """Whether a buyer often has several lines on one date, each with a value of its own."""
    visits = len(np.unique(split.visit))
    further = len(split.visit) - visits
    if further < (1 - NEARLY_ALL) * visits or split.pairs_with(split.visit) - visits < NEARLY_ALL * further:
        return False
    # A line that was cancelled and entered again repeats its quantity.
    size = np.unique(split.quantity, return_inverse=True)[1]
    repeats = len(split.visit) - len(np.unique(split.visit * (size.max() + 1) + size))
    if repeats >= NEARLY_ALL * further:
        return False
    return split.price_ratio >= OTHER_PRICE or split.counts.max() < RULING_VALUE * split.counts.sum()


def _has_pack_sizes(texts: list[str]) -> bool:
    """Whether some values have a number beside a word and others have none, as "Box of 10" and "Each" do."""
    sized = [bool(re.search(r"\d", text)) for text in texts if re.search(r"[^\W\d]", text)]
    return any(sized) and not all(sized)


def _shown(text: str) -> str:
    return f"'{text[:40]}'" if text else "an empty cell"


def _in_words(split: Split) -> str:
    order = np.lexsort((-split.units, -split.counts)).tolist()
    shares = split.units / split.units.sum()
    parts = some(
        [f"{_shown(split.texts[at])} has {split.units[at]:,.10g} ({shares[at]:.0%})" for at in order], MOST_VALUES
    )
    finding = f"the column '{split.heading}' is not used, but it splits the units that count as sales: {parts}."
    if split.price_ratio >= FAR_APART:
        finding += f" The worth of a unit differs between them by a factor of {split.price_ratio:,.3g}."
    if hints.are_currencies(split.texts):
        cure = "Convert the worth to one currency, or keep one with history.only"
        return f"{finding} Their money counts alike. {cure}, which also ends this warning if it lists them all."
    heading, rarest = (json.dumps(text, ensure_ascii=False) for text in (split.heading, split.texts[order[-1]]))
    if split.price_ratio >= FAR_APART or _has_pack_sizes(split.texts):
        example = f"as in factors = {{ {heading} = {{ {rarest} = NUMBER }} }}"
        return (
            f"{finding} If they are different units, convert them with history.factors, {example}. "
            "Or else list in history.only those that count as they stand, or name the others in history.skip."
        )
    return (
        f"{finding} If some are no sales, choose with history.only or history.skip, as in skip = "
        f"{{ {heading} = {rarest} }}. Name returns in history.returns, and convert other units with history.factors. "
        "If all are sales, list them in history.only."
    )
