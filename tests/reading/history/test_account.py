"""Every line of a history ends in one named place, and the keys that choose among lines."""

import json
from collections import Counter
from datetime import date, timedelta

import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import jointlot
from histories import YEAR, demands, monthly, said, settings, table
from support import randoms, refusal

ORDERS = table(
    "Who,When,Units,State,Pack",
    monthly("Ames,{day},30,sent,single", "Ames,{day},7,void,single", "Boone,{day},2,sent,Crate of 12")
    + ["Ames,2026-03-03,5,back,single", "Clive,2026-04-04,9,sent,single", "Ames,2025-12-30,11,sent,single"]
    + [",2026-05-05,4,sent,single", "Total,,497,,"],
)
RULES = {"skip": {"state": " VOID"}, "returns": {"State": ["back"]}, "factors": {"Pack": {"crate of  12": 12}}}
ACCOUNT = [
    ("counted", 24, 384, 648),
    ("returned", 1, 5, -5),
    ("skipped by a key", 12, 84, 84),
    ("totals of other lines", 1, 497, 497),
    ("outside the dates", 1, 11, 11),
    ("of a buyer left out", 1, 9, 9),
    ("could not be read", 1, 4, 4),
]


def orders(file=ORDERS):
    return settings(file, **RULES) | {"buyers": [{"name": "Ames"}, {"name": "Boone"}]}


def places(raw, overrides=None):
    return {fate.value: tally for fate, tally in jointlot.load(raw, overrides)._sales.account.items()}


@given(randoms, st.booleans())
def test_the_account_adds_up(rng, with_total):
    rows = [("Ames", date(2026, 1, 2), 5000, "sent", "single")] * 2
    for _ in range(rng.randint(1, 60)):
        day = date(2025, 12, 1) + timedelta(rng.randrange(430))
        units = rng.choice([0, 1, 10, 10, 20, 2.5, -3, None])
        who = rng.choice(["Ames", "Boone", "Clive"])
        rows.append((who, day, units, rng.choice(["sent", "sent", "void", "back"]), rng.choice(["single", "crate"])))
    rows.insert(rng.randint(2, len(rows)), (None, date(2026, 6, 6), 777, "sent", "single"))

    lines = Counter()
    written = Counter()
    units = Counter()

    def signed(quantity, state, pack):
        return (-abs(quantity) if state == "back" else quantity) * (12 if pack == "crate" else 1)

    filled = [row for row in rows if row[2] is not None]
    boone = sum(signed(*row[2:]) for row in filled if row[0] == "Boone" and row[1].year == 2026 and row[3] != "void")
    for who, day, quantity, state, pack in filled:
        if state == "void":
            place = "skipped by a key"
        elif who is None:
            place = "could not be read"
        elif day.year != 2026:
            place = "outside the dates"
        elif who == "Clive" or (who == "Boone" and boone <= 0):
            place = "of a buyer left out"
        else:
            place = "returned" if signed(quantity, state, pack) < 0 else "counted"
        lines[place] += 1
        written[place] += quantity
        units[place] += signed(quantity, state, pack)
    if with_total:
        total = written.total()
        rows.append(("Yhteensä", None, total, None, None))
        for counter, amount in (lines, 1), (written, total), (units, total):
            counter["totals of other lines"] = amount

    frame = pd.DataFrame(rows, columns=ORDERS.columns)
    raw = orders(frame)
    raw["history"]["factors"] = {"Pack": {"crate": 12}}
    account = places(raw)
    assert {place: (own.lines, own.as_written, own.units) for place, own in account.items()} == {
        place: (lines[place], written[place], units[place]) for place in account
    }
    assert sum(own.lines for own in account.values()) == frame.Units.count()
    assert sum(own.as_written for own in account.values()) == frame.Units.sum()
    assert jointlot.load(raw).total_demand == pytest.approx(account["counted"].units + account["returned"].units)


def test_the_account_is_in_every_report(cli, tmp_path):
    ORDERS.to_csv(tmp_path / "sales.csv", index=False)
    (tmp_path / "shops.json").write_text(json.dumps(orders("sales.csv")))
    done = cli("solve", "shops.json", "-o", "plan.json", "-o", "plan.xlsx", "-o", "plan.html", "-o", "plan.csv")
    total = ("total", 41, 994, 1248)

    saved = json.loads((tmp_path / "plan.json").read_text())
    assert [tuple(row.values()) for row in saved["account"]] == ACCOUNT
    assert saved["total_demand"] == pytest.approx(643)
    assert list(openpyxl.load_workbook(tmp_path / "plan.xlsx")["account"].values)[1:] == [*ACCOUNT, total]
    assert "skipped by a key 12 84.00 84.00" in " ".join(done.out.split())
    page = (tmp_path / "plan.html").read_text()
    assert page.count("<td>of a buyer left out</td>") == 1 and ">1,248<" in page
    result = jointlot.solve(tmp_path / "shops.json")
    assert result.account == saved["account"]
    assert list(result.tables()["account"].itertuples(index=False, name=None)) == [*ACCOUNT, total]
    for name in "plan.json", "plan.xlsx", "plan.csv":
        assert jointlot.evaluate(result.instance, tmp_path / name).objective == pytest.approx(result.objective)


def test_a_result_without_a_plan_has_its_account_and_one_without_a_history_has_none(tmp_path):
    result = jointlot.solve(jointlot.load(orders(), {"vendor.production_rate": 100}))
    assert result.plan is None and list(result.tables()) == ["account"]
    assert "account" not in jointlot.solve("wulandari-set-1").to_dict()


def test_a_buyer_whose_demand_is_set_to_0_is_left_out_in_the_account():
    account = places(settings(ORDERS, **RULES), {"buyers.Boone.demand": 0})
    assert (account["counted"].units, account["of a buyer left out"].units) == (369, 288)


def test_only_keeps_the_lines_that_fit_every_heading():
    raw = settings(ORDERS, only={"State": ["sent", "void"], "Pack": "single"}, skip={"Who": "clive"})
    assert demands(raw) == {"Ames": 12 * 37}


def test_codes_and_empty_cells_are_values_too():
    frame = pd.DataFrame({"Who": "Ames", "When": "2026-02-02", "Units": [1, 20, 300], "Code": [601.0, 101.0, None]})
    assert demands(settings(frame, only={"Code": 601})) == {"Ames": 1}
    assert demands(settings(frame, skip={"Code": ["", "601"]})) == {"Ames": 20}


def test_a_skipped_line_needs_no_date_and_no_number():
    frame = table("Who,When,Units,State", ["Ames,2026-02-02,4,sent", "Ames,,5,draft", "Ames,2026-02-03,n/a,draft"])
    assert demands(settings(frame, skip={"State": "draft"})) == {"Ames": 4}


def test_rules_hold_in_a_table_with_a_column_per_date():
    frame = table("Who,Kind,2026-01,2026-02", ["Ames,real,5,7", "Ames,hoped,50,90", "Boone,real,1,2"])
    raw = settings(frame, {"buyer": "Who"}, only={"Kind": "real"}, factors={"Who": {"Boone": 10}})
    assert demands(raw) == {"Ames": 12, "Boone": 30}


def test_rules_from_the_command_line_and_from_a_workbook(cli, tmp_path):
    ORDERS.rename(columns={"State": "Order state"}).to_csv(tmp_path / "sales.csv", index=False)
    (tmp_path / "shops.json").write_text(json.dumps(settings("sales.csv")))
    rules = {
        "history.skip.Order state": '["void"]',
        "history.returns": '{ "Order state" = "back" }',
        "history.factors.Pack.Crate of 12": 12,
    }
    flags = [f"--set={key}={value}" for key, value in rules.items()]
    assert cli("solve", "shops.json", *flags, "--json").json["total_demand"] == pytest.approx(652)

    raw = settings("sales.csv")
    keys = {f"{name}.{key}": value for name in ("history", "vendor") for key, value in raw.pop(name).items()}
    rows = pd.DataFrame((raw | keys | rules).items(), columns=["key", "value"])
    rows.to_excel(tmp_path / "shops.xlsx", sheet_name="settings", index=False)
    assert jointlot.load(tmp_path / "shops.xlsx").total_demand == pytest.approx(652)


@pytest.mark.parametrize(
    ("rules", "words"),
    [
        ({"skip": "void"}, "history.skip: must be a table"),
        ({"skip": {"Stat": "void"}}, "has no heading 'Stat'; did you mean 'State'?"),
        ({"only": {"State": "send"}}, "has 'send' under 'State'; did you mean 'sent'?"),
        ({"only": {"State": []}}, "history.only.State: must be a value"),
        ({"only": {"State": "void"}, "skip": {"Who": "Ames"}}, "leave no line"),
        ({"factors": {"Pack": 12}}, "history.factors.Pack: must be a table"),
        ({"factors": {"Pack": {"single": "many"}}}, "history.factors.Pack.single: 'many' is not a number"),
        ({"buyer": []}, "history.buyer: missing"),
    ],
)
def test_a_faulty_rule_is_refused(rules, words):
    assert words in refusal(settings(ORDERS, **rules))


def test_a_value_that_no_line_has_is_told():
    assert "has 'viod' under 'State'; did you mean 'void'?" in said(settings(ORDERS, skip={"State": "viod"}))


def test_several_headings_give_a_name():
    frame = table("Who,Site,When,Units", monthly("Acme,East,{day},1", "Acme,West,{day},2", "Best,,{day},4"))
    assert demands(settings(frame, buyer=["Who", "Site"])) == {"Acme East": 12, "Acme West": 24, "Best": 48}
    frame = table("Who,Site,When,Units", monthly("1,23,{day},1", "12,3,{day},2"))
    assert demands(settings(frame, buyer=["Who", "Site"])) == {"1 / 23": 12, "12 / 3": 24}


def test_lines_without_dates_count_between_from_and_to():
    raw = settings(table("Who,Units", ["Ames,6", "Boone,2", "Ames,4"]), {"buyer": "Who", "quantity": "Units"})
    raw["history"] |= {"from": "2026-03-02", "to": "2026-03-15"}
    result = jointlot.solve(raw | {"time_unit": "week"})
    assert [buyer.demand for buyer in result.instance.buyers] == pytest.approx([5, 1])
    assert "practice_cost" not in result.figures and not [each for each in result.warnings if "history" in each]
    del raw["history"]["to"]
    assert "as history.from and history.to" in refusal(raw)
    dated = settings(table("Who,When,Units", monthly("Ames,{day},1")), {"buyer": "Who", "quantity": "Units"}, **YEAR)
    assert "whatever its date under 'When'" in said(dated)


def test_the_saving_stands_with_its_assumption(cli, tmp_path):
    ORDERS.to_csv(tmp_path / "sales.csv", index=False)
    (tmp_path / "shops.json").write_text(json.dumps(orders("sales.csv")))
    solved = cli("solve", "shops.json", "-o", "plan.html", "-o", "plan.xlsx").out
    summary = "\n".join(str(row[1]) for row in openpyxl.load_workbook(tmp_path / "plan.xlsx")["summary"].values)
    for text in solved, summary, (tmp_path / "plan.html").read_text():
        (line,) = [line for line in text.splitlines() if "The plan saves" in line]
        assert "saves at most" in line and "if every past delivery had a truck of its own" in line
    note = jointlot.compare(orders()).set_index("case").note["the plan"]
    assert "at most" in note and "every past delivery had a truck of its own" in note
