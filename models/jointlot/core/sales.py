"""What a history of sales shows of each buyer."""

import unicodedata
from dataclasses import dataclass
from datetime import date

NO_PRODUCT = "(no product)"


def join_key(name: str) -> str:
    """The same for two spellings of a name that differ only in case and spacing."""
    return "".join(unicodedata.normalize("NFKC", name).casefold().split())


@dataclass(frozen=True)
class BuyerSales:
    units: float
    """Sales less returns."""
    deliveries: int
    """The dates on which it bought anything."""
    products: dict[str, float]
    """Each product's share of its units. It is empty if the history has no products."""


@dataclass(frozen=True)
class Sales:
    first: date
    last: date
    """The days that count, both included."""
    buyers: dict[str, BuyerSales]
    """By the name in the instance. The buyer of a model that has only one is called "buyer"."""

    @property
    def days(self) -> int:
        return (self.last - self.first).days + 1

    @property
    def has_products(self) -> bool:
        return any(buyer.products for buyer in self.buyers.values())
