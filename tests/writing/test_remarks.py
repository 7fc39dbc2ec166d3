"""A warning's kind, and not its words, gives its place on a page."""

import pickle
from dataclasses import replace

import pandas as pd

import jointlot


def test_a_remark_goes_last_and_any_other_warning_first(tmp_path):
    buyers = pd.DataFrame({"name": ["Ames"], "demand": 900, "order_cost": 60, "capital_cost": 14, "phone": "555"})
    vendor = {"production_rate": 4000, "setup_cost": 100, "holding_cost": 20}
    result = jointlot.solve({"model": "schedule", "vendor": vendor, "buyers": buyers})
    assert [type(warning) for warning in result.warnings] == [str] and "is not used" in result.warnings[0]

    doubted = replace(result, warnings=[*result.warnings, "A holiday was skipped."])
    jointlot.save(pickle.loads(pickle.dumps(doubted)), tmp_path / "plan.html")
    page = (tmp_path / "plan.html").read_text("utf-8")
    assert page.index("A holiday was skipped.") < page.index("Stock at the vendor") < page.index("is not used")
