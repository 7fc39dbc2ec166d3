"""Writes data/iowa/iowa-sales.csv: made-up order lines for 2026, which add up to each town's real yearly total."""

import csv
import random
from datetime import date, timedelta
from pathlib import Path

FOLDER = Path(__file__).parents[1] / "data" / "iowa"
FIRST_MONDAY = date(2026, 1, 5)
WEEKS = 52
PRODUCTS = {"Original": (0.6, 110), "Spiced": (0.3, 130), "Reserve": (0.1, 150)}
"""Each one's share of the cases, and the worth of a case."""
RHYTHMS = (1000, 1), (250, 2), (0, 4)
"""A town that buys at least so many cases a year orders every so many weeks."""


def lines_of(town: str, cases: int, rng: random.Random) -> list[tuple[date, str, str, int, int]]:
    every = next(weeks for least, weeks in RHYTHMS if cases >= least)
    weekday = rng.randrange(4)
    days = [FIRST_MONDAY + timedelta(7 * week + weekday) for week in range(rng.randrange(every), WEEKS, every)]
    slots = [(day, product) for day in days for product in PRODUCTS]
    sold = rng.choices(slots, [PRODUCTS[product][0] for _, product in slots], k=cases)
    counts = {slot: sold.count(slot) for slot in slots}
    return [(day, town, product, n, n * PRODUCTS[product][1]) for (day, product), n in counts.items() if n]


if __name__ == "__main__":
    rng = random.Random(0)
    with (FOLDER / "iowa-towns.csv").open(encoding="utf-8") as stream:
        towns = [(row["Town"], int(row["Cases sold (2015)"])) for row in csv.DictReader(stream)]
    lines = sorted(line for town, cases in towns for line in lines_of(town, cases, rng))
    with (FOLDER / "iowa-sales.csv").open("w", encoding="utf-8", newline="") as stream:
        csv.writer(stream, lineterminator="\n").writerows([("Date", "Town", "Product", "Cases", "Amount"), *lines])
