"""Small histories, for the tests of reading them."""

import pandas as pd
import pytest

import jointlot

HEADINGS = {"buyer": "Who", "date": "When", "quantity": "Units"}
YEAR = {"from": "2026-01-01", "to": "2026-12-31"}


def settings(file, headings=HEADINGS, span=YEAR, **more):
    return {
        "model": "schedule",
        "history": {"file": file, **headings, **span, **more},
        "vendor": {"production_rate": "inf", "setup_cost": 100, "holding_cost": 1},
        "buyers.*.order_cost": 50,
        "buyers.*.capital_cost": 4,
    }


def monthly(*lines):
    """The lines once for each month of 2026. `{day}` is its 10th, `{later}` its 17th, and `{n}` its number."""
    return [line.format(day=f"2026-{n:02}-10", later=f"2026-{n:02}-17", n=n) for n in range(1, 13) for line in lines]


def table(header, lines):
    return pd.DataFrame([[cell or None for cell in line.split(",")] for line in lines], columns=header.split(","))


def demands(raw):
    return {buyer.name: pytest.approx(buyer.demand) for buyer in jointlot.load(raw).buyers}


def said(raw):
    return " ".join(jointlot.load(raw)._warnings)
