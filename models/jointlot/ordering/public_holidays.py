"""The public holidays of a country or a region, from the library `holidays`."""

import unicodedata
import warnings
from collections.abc import Iterator
from datetime import date

from jointlot.core.table import some
from jointlot.errors import InputError, suggest


def _letters(name: str) -> str:
    """The same for spellings that differ in case, accents, blanks or hyphens."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", name).casefold()))


class PublicHolidays:
    def __init__(self, country: str, region: str | None) -> None:
        """A `region` goes by its code or by its name."""
        import holidays

        if country not in holidays.list_supported_countries():
            raise InputError(f"holidays: '{country}' is no country's code; give one such as US, DE or US-IA, or dates")
        self.country = country
        self.nation = holidays.country_holidays(country)
        self.region = self._code_of(region) if region else None
        self.by_year: dict[int, set[date]] = {}
        self.partly_known: set[int] = set()
        """The years that the library lacks, or of which it lacks some feasts."""

    def _code_of(self, region: str) -> str:
        codes = {code: code for code in self.nation.subdivisions} | dict(self.nation.subdivisions_aliases)
        for name, code in codes.items():
            if _letters(name) == _letters(region):
                return str(code)
        typed = region.upper() if len(region) <= 3 else region.title()
        cure = suggest(typed, codes) if codes else f"use {self.country} alone"
        raise InputError(f"holidays: {self.country} has no region '{region}'; {cure}")

    def __contains__(self, day: object) -> bool:
        return isinstance(day, date) and day in self._days_of(day.year)

    def _days_of(self, year: int) -> set[date]:
        if year not in self.by_year:
            self.by_year[year] = self._looked_up(self.region, year)
        return self.by_year[year]

    def _looked_up(self, region: str | None, year: int) -> set[date]:
        import holidays

        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            days = set(holidays.country_holidays(self.country, subdiv=region, years=year))
        has_warned = any(warning.category is UserWarning for warning in caught)
        if has_warned or not self.nation.start_year <= year <= self.nation.end_year:
            self.partly_known.add(year)
        return days

    def doubts(self, first: date, last: date) -> Iterator[str]:
        """Why days between these two may be closed that are not known to be."""
        years = range(first.year, last.year + 1)
        for year in years:
            self._days_of(year)
        if lacking := [str(year) for year in years if year in self.partly_known]:
            yield (
                f"The holidays of {self.country} are not known, or only in part, for {some(lacking)}. "
                "Add their dates to --holidays."
            )
        if self.region:
            return
        for region in self.nation.subdivisions:
            if more := self._looked_up(region, first.year) - self._days_of(first.year):
                example = min(more, key=lambda day: (day < first, day))
                yield (
                    f"{self.country} alone has only the holidays of the whole country. Name your region, as in "
                    f"--holidays {self.country}-{region}, which also closes {example}."
                )
                return
