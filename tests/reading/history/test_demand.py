import json
import math
import random
from datetime import date, timedelta

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import jointlot
from jointlot.reading.history import source
from support import randoms, refusal

NEW_YEAR = date(2026, 1, 1)
HEADINGS = {"buyer": "Who", "date": "When", "quantity": "Units"}
YEAR = {"from": "2026-01-01", "to": "2026-12-31"}
LINES = [
    ("Ames", date(2026, 1, 13), 10),
    (" ames", date(2026, 3, 4), 30),
    ("Boone", date(2026, 3, 4), 7),
    ("AMES", date(2026, 11, 25), -4),
]


def settings(file, headings=HEADINGS, **more):
    return {
        "model": "schedule",
        "history": {"file": file, **headings, **more},
        "vendor": {"production_rate": "inf", "setup_cost": 100, "holding_cost": 1},
        "buyers.*.order_cost": 50,
        "buyers.*.capital_cost": 4,
    }


def frame(lines=LINES):
    return pd.DataFrame(lines, columns=["Who", "When", "Units"])


def demands(raw):
    return {buyer.name: pytest.approx(buyer.demand) for buyer in jointlot.load(raw).buyers}


def warnings(raw):
    return " ".join(jointlot.solve(raw).warnings)


def written(folder, text):
    (folder / "sales.csv").write_text(text, encoding="utf-8")
    return str(folder / "sales.csv")


@given(randoms, st.booleans())
def test_demand_is_the_net_sum_over_the_span(rng, wide):
    days = [NEW_YEAR + timedelta(n) for n in sorted(rng.sample(range(400), 12))]
    sold = {(name, day): rng.choice([0, 5, 12, 100, -3]) for name in "ABC" for day in days}
    first, last = days[1], days[-2]
    sold["A", first] = 1000
    net = {name: sum(n for (who, day), n in sold.items() if who == name and first <= day <= last) for name in "ABC"}
    table = frame([(name, day, units) for (name, day), units in sold.items()])
    if wide:
        table = table.pivot(index="Who", columns="When", values="Units")
    raw = settings(table, {"buyer": "Who"} if wide else HEADINGS, **{"from": first, "to": last})
    length = (last - first).days + 1
    assert demands(raw) == {name: units * 365 / length for name, units in net.items() if units > 0}


@pytest.mark.parametrize(
    "spelling",
    [
        "%Y-%m-%d",
        "%d.%m.%Y",
        "%m/%d/%Y",
        "%d/%m/%y",
        "%d %b %Y",
        '"%B %d, %Y"',
        "%Y%m%d",
        "%Y-%m-%dT08:30:00Z",
        "%a %d-%b-%y",
    ],
)
def test_dates_as_people_spell_them(tmp_path, spelling):
    text = "Who,When,Units\n" + "".join(f"{who},{day.strftime(spelling)},{units}\n" for who, day, units in LINES)
    raw = settings(written(tmp_path, text), **{"from": "2026-03-01", "to": "2026-03-31"})
    assert demands(raw) == {"Ames": 30 * 365 / 31, "Boone": 7 * 365 / 31}


@pytest.mark.parametrize("suffix", [".xlsx", ".json", ".csv"])
def test_any_kind_of_file(tmp_path, suffix):
    path = tmp_path / f"sales{suffix}"
    if suffix == ".xlsx":
        frame().to_excel(path, index=False, startrow=2)
    elif suffix == ".json":
        path.write_text(json.dumps(frame().to_dict("records"), default=str))
    else:
        frame().to_csv(path, index=False, sep=";", encoding="utf-16")
    assert demands(settings(str(path), **YEAR)) == {"Ames": 36, "Boone": 7}


def test_it_asks_where_day_and_month_cannot_be_told_apart(tmp_path):
    file = written(tmp_path, "Who,When,Units\nAmes,1/2/2026,5\nAmes,1/3/2026,9\n")
    assert "does '1/2/2026' mean 2026-02-01 or 2026-01-02" in refusal(settings(file))
    assert demands(settings(file, day_first=True)) == {"Ames": 14 * 365 / (28 + 31)}
    assert demands(settings(file, day_first=False)) == {"Ames": 14 * 365 / 2}


@pytest.mark.parametrize(
    ("dates", "last", "days"),
    [
        (["2026-01-05", "2026-01-12", "2026-01-26"], "2026-02-01", 28),
        (["2026-01", "2026-02", "2026-03"], "2026-03-31", 90),
        (["2026-01-31", "2026-02-28", "2026-03-31"], "2026-03-31", 90),
        (["2026-W02", "2026-W03", "2026-W04"], "2026-01-25", 21),
        (["2026-01-05", "2026-01-06", "2026-01-14"], "2026-01-14", 10),
    ],
)
def test_the_last_week_or_month_counts_whole(dates, last, days):
    raw = settings(frame([("Ames", day, 10) for day in dates]))
    assert demands(raw) == {"Ames": 30 * 365 / days}
    assert f"to {last} ({days} days" in warnings(raw)


def test_returns_totals_and_decimal_commas(tmp_path):
    rows = [
        "Who;When;Units",
        "Ames;2026-01-05;1.200,5",
        "Ames;2026-02-06;(100)",
        "Ames;2026-03-07;0,5-",
        "Total;;1.100",
    ]
    raw = settings(written(tmp_path, "\n".join(rows)), **YEAR)
    assert demands(raw) == {"Ames": 1100}
    assert "skipped: row 5" in warnings(raw)


def test_the_join_lists_who_is_in_only_one():
    raw = settings(frame(), **YEAR) | {
        "buyers": [{"name": "A M E S"}, {"name": "Clive"}, {"name": "Dows", "demand": 9}]
    }
    assert demands(raw) == {"A M E S": 36, "Dows": 9}
    said = warnings(raw)
    assert "1 buyer with 16.3% of the sales: Boone" in said and "left out: Clive" in said and "its demand: Dows" in said


def test_each_buyer_gets_its_own_unit_value():
    table = frame().assign(Worth=[100, 300, 140, 40])
    raw = settings(table, value="Worth", **YEAR) | {"buyers.*.capital_cost": "10%"}
    assert [buyer.capital_cost for buyer in jointlot.load(raw).buyers] == pytest.approx([1, 2])


def test_the_stochastic_model_takes_its_mean_and_spread():
    rng = random.Random(1)
    weekly = pd.Series([rng.randint(10, 30) for _ in range(52)])
    table = frame([("Ames", NEW_YEAR + timedelta(7 * week), units) for week, units in weekly.items()])
    raw = jointlot.load("ben-daya-hariga").model_dump(exclude_none=True) | {"history": {"file": table, **HEADINGS}}
    buyer = jointlot.load(raw).buyer
    assert buyer.demand == pytest.approx(weekly.mean() * 365 / 7)
    assert buyer.demand_std == pytest.approx(weekly.std() * math.sqrt(365 / 7))


@pytest.mark.parametrize(
    ("level", "expected"),
    [
        (lambda week: 100, []),
        (lambda week: 60 + 2 * week, ["strong trend"]),
        (lambda week: 100 + 60 * math.cos(week / 52 * 2 * math.pi), ["strong season"]),
        (lambda week: 300 if 24 <= week < 28 else 100, ["strong season"]),
    ],
)
def test_unsteady_demand_gets_a_warning(level, expected):
    rng = random.Random(0)
    lines = [("Ames", NEW_YEAR + timedelta(7 * week), level(week) * rng.uniform(0.8, 1.2)) for week in range(52)]
    said = warnings(settings(frame(lines)))
    assert [words for words in ("strong trend", "strong season", "stopped") if words in said] == expected


def test_a_buyer_who_has_stopped_is_named():
    weeks = {"Ames": range(52), "Boone": range(30), "Clive": range(0, 52, 10)}
    lines = [(name, NEW_YEAR + timedelta(7 * week), 1) for name, own in weeks.items() for week in own]
    assert "have stopped: Boone (last on 2026-07-23)." in warnings(settings(frame(lines)))


def test_todays_practice_is_priced():
    lines = [("Ames", NEW_YEAR + timedelta(7 * week), 50) for week in range(52) for _ in range(2)]
    raw = settings(frame(lines), **YEAR)
    result = jointlot.solve(raw)
    setups = result.costs["setup"]
    assert result.to_dict()["practice_cost"] == pytest.approx(setups + 52 * 50 + 4 * 100 / 2)
    table = jointlot.compare(raw).set_index("case")
    assert table.loc["the plan", "saving"] == pytest.approx(setups + 2800 - result.objective)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("Who,When,Units\nAmes,2026-01-05,many\n", "cell C2"),
        ("Who,When,Units\nAmes,2026-01-05,inf\n", "cell C2: 'inf' is no amount"),
        ("Who,When,Units\nAmes,2026-02-30,4\n", "cell B2: '2026-02-30' is not a date"),
        ("Who,When,Units\nAmes,,4\n", "cell B2: is empty"),
        ("Who,When,Units\nAmes, Iowa,2026-01-05,4\n", "row 2: has more cells"),
        ("Who,When,Unit\nAmes,2026-01-05,4\n", "has no heading 'Units'"),
        ("Who,When,Units\nAmes,13/1/2026,4\nAmes,1/13/2026,4\n", "write all dates alike"),
        ("Who,When,Units\nAmes,2026-01-05,-4\n", "no buyer's sales exceed its returns"),
        ("Who,When,Units\nAmes,2025-01-05,4\n", "so none counts"),
        ("Who,When,Units\n", "has no sales"),
    ],
)
def test_a_fault_names_its_place(tmp_path, text, words):
    said = refusal(settings(written(tmp_path, text), **YEAR))
    assert words in said and "sales.csv" in said


def test_a_history_past_the_limit_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(source, "MOST_LINES", 100)
    assert "past the limit" in refusal(settings(written(tmp_path, "Who,When,Units\n" + "A,2026-01-05,x\n" * 200)))


def test_the_history_is_never_overwritten(cli, tmp_path):
    text = frame().to_csv(index=False)
    (tmp_path / "plan.json").write_text(json.dumps(settings(written(tmp_path, text), **YEAR)))
    assert cli("solve", "plan.json", "-o", "sales.csv").code == 2
    assert (tmp_path / "sales.csv").read_text() == text
