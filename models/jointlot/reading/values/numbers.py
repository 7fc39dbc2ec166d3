"""Numbers as people type them. A whole file is searched for what tells a decimal comma from a decimal point."""

import math
import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass

UNLIMITED = {"inf", "+inf", "infinity", "infinite", "unlimited", "∞"}

_CODES = "USD|EUR|GBP|CHF|JPY|CAD|AUD|NZD|CNY|INR|SEK|NOK|DKK|PLN|CZK|BRL|MXN|IDR|KRW|ZAR"
_CODES += r"|Rp|Rs\.?|kr\.?|zł|Kč|(?:US|R|A|C|CA|NZ)?¤"
_NUMBER = re.compile(
    rf"([+-]?) ?(?:(?:{_CODES}) ?)?([+-]?)([\d.,' ]*\d[.,]?)(e[+-]?\d{{1,3}})?(?: ?(?:{_CODES}))?",
    re.IGNORECASE | re.ASCII,
)


def _split(text: str) -> tuple[str, str, str] | None:
    """The sign, the digits with their separators, and the exponent."""
    if len(text) > 60:
        return None
    plain = "".join("¤" if unicodedata.category(letter) == "Sc" else letter for letter in text)
    found = _NUMBER.fullmatch(" ".join(plain.replace("−", "-").replace("’", "'").split()))
    return (found[1] + found[2], found[3].strip(), found[4] or "") if found else None


def is_plain(text: str) -> bool:
    """Whether text is a number with no more than a currency beside it."""
    return _split(text) is not None


def is_currency(text: str) -> bool:
    """Whether text is the sign or the code of a currency, and no more."""
    return bool(re.fullmatch(r"[^\d\s.,'+-][^\d]*", text)) and is_plain(f"1 {text}")


def _readings(digits: str) -> dict[str, str]:
    """The plain number under each decimal mark that makes sense of these digits."""
    readings = {}
    for mark, groups in (".", ",' "), (",", ".' "):
        whole, _, fraction = digits.partition(mark)
        grouped = re.fullmatch(rf"\d*|[1-9]\d{{0,2}}([{groups}])(\d{{3}}\1)*\d{{3}}|[1-9]\d?(,\d\d)+,\d{{3}}", whole)
        if grouped and re.fullmatch(r"\d*", fraction):
            readings[mark] = re.sub(r"\D", "", whole) + "." + fraction
    return readings


@dataclass(frozen=True)
class Convention:
    marks: frozenset[str]
    """The decimal marks that some cell of the file proves."""
    usual_point: bool
    """Whether a lone point is a decimal point when nothing tells, as in a file separated by commas."""

    @classmethod
    def of(cls, texts: Iterable[str], usual_point: bool) -> "Convention":
        marked = {text for text in texts if "," in text or "." in text}
        readings = (_readings(parts[1]) for parts in map(_split, marked) if parts)
        return cls(frozenset(next(iter(found)) for found in readings if len(found) == 1), usual_point)

    def read(self, text: str, below_thousand: bool = False) -> float:
        """The number in `text`. Raises ValueError, with the cause and the cure.

        A number that is `below_thousand` by its nature, such as a latitude, has no thousands separator.
        """
        if text.isascii() and text.isdigit():
            return float(text)
        if text.lower() in UNLIMITED:
            return math.inf
        parts = _split(text)
        readings = _readings(parts[1]) if parts and len(parts[0]) < 2 else {}
        if not parts or not readings:
            raise ValueError(f"'{text[:40]}' is not a number; write one such as 12.5, or leave an optional cell empty")
        values = {mark: float(parts[0] + plain + parts[2]) for mark, plain in readings.items()}
        if len(set(values.values())) == 1:
            return next(iter(values.values()))
        if below_thousand:
            return min(values.values(), key=abs)
        if len(self.marks) == 1:
            return values[next(iter(self.marks))]
        if self.usual_point and "." in parts[1] and not self.marks:
            return values["."]
        small, large = sorted(values.values(), key=abs)
        raise ValueError(
            f"'{text}' is ambiguous: it could be {small:g} or {large:g}, and the file does not tell which; "
            "write it without a thousands separator, or with a fourth decimal"
        )

    def doubtful(self, text: str) -> bool:
        """Whether text such as 1.500 was read as a decimal by habit alone."""
        return self.usual_point and not self.marks and bool(re.fullmatch(r"\D*[1-9]\d{0,2}\.\d\d0\D*", text))
