"""Units of time, and how a key's value depends on them."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

_SPELLINGS = {
    1 / 86_400: "sec second",
    1 / 1_440: "min minute",
    1 / 24: "h hr hour hourly",
    1.0: "d day daily",
    7.0: "w wk week weekly",
    14.0: "fortnight fortnightly",
    365 / 12: "mo mon mth month monthly",
    365 / 4: "qtr quarter quarterly",
    365.0: "a y yr year yearly annum annual annually pa",
}
_DAYS = {word: days for days, words in _SPELLINGS.items() for word in words.split()}

MONTH = 365 / 12
"""In days."""
FAR = 20
"""A time this many times longer or shorter than expected is likely in another unit: a month has 30 days."""
CONVERSION_ERROR = 1e-9
"""A share well above what a change of units leaves in a float, so that 7/365 years still counts as a week."""
STEP_TOLERANCE = 1e-6
"""How far a time may be off its step, as a share of it. It is what the check allows on any limit."""


@dataclass(frozen=True)
class Dimension:
    """Marks a key in a schema. Its value grows with this power of the time that it refers to."""

    power: float
    """0 for a length of time itself."""
    of_value: bool = False
    """Whether it may be a percentage of `unit_value`."""


TIME = Dimension(0)
PER_TIME = Dimension(1)
HOLDING = Dimension(1, of_value=True)


def days_in(unit: str) -> float | None:
    """The length of a unit of time that we know, however it is spelt."""
    word = unit.strip().lower().replace(".", "")
    return _DAYS.get(word) or (_DAYS.get(word.removesuffix("s")) if len(word) > 2 else None)


def span(time: float, unit: str) -> str:
    """A length of time as people say it: in hours, days, or whole weeks or months, where the unit is known."""
    if days := days_in(unit):
        time = time * days
        unit = "day"
        if time < 1 - CONVERSION_ERROR:
            time = 24 * time
            unit = "hour"
        elif time > 3 * 365 - 1:
            time = time / 365
            unit = "year"
        elif math.isclose(time / 7, round(time / 7), rel_tol=CONVERSION_ERROR):
            time = time / 7
            unit = "week"
        elif time < 364 and math.isclose(time * 12 / 365, round(time * 12 / 365), rel_tol=CONVERSION_ERROR):
            time = time * 12 / 365
            unit = "month"
        time = round(time, 1) if time >= 10 else float(f"{time:.3g}")
        number = f"{time:.12g}"
    else:
        number = f"{time:.4g}"
    return f"{number} {unit if unit.endswith('s') or time == 1 else unit + 's'}"


def every(time: float, unit: str) -> str:
    return "every " + span(time, unit).removeprefix("1 ")


def on_step(time: float, step: float | None, tolerance: float = STEP_TOLERANCE) -> bool:
    """Whether a time is a whole multiple of the step, if there is one."""
    return not step or math.isclose(time, round(time / step) * step, rel_tol=tolerance)


def far_from_best(key: str, given: float, best: float, unit: str) -> Iterator[tuple[tuple[str, ...], str]]:
    """A bare 28 is 28 of the instance's unit, whatever was meant. A short step does no harm."""
    if given > FAR * best or (given < best / FAR and key != "time_step"):
        times = f"{max(given / best, best / given):,.0f} times {'longer' if given > best else 'shorter'}"
        cure = f'Give it a unit, as in "{given:g} {"days" if given > best else "years"}"'
        yield (
            ("options", key),
            f"{span(given, unit)} is {times} than the best period of about {span(best, unit)}. "
            f"A bare number counts in the time_unit, {unit}. {cure if days_in(unit) else 'Convert it to that'}.",
        )
