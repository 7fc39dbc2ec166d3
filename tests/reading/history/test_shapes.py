"""Exports of many shapes. Their words are mostly Finnish or made up, so that only the shape can tell."""

import random
from datetime import date, datetime, timedelta
from decimal import Decimal

import openpyxl
import pandas as pd
import pytest
from openpyxl.utils.datetime import CALENDAR_MAC_1904

import jointlot
from histories import demands, monthly, said, settings, table
from support import ROOT, refusal

SHOPS = ["Ames", "Boone", "Clive", "Dows", "Elgin", "Floyd"]
WIDE = {"buyer": "Who"}


def sales(cells_of, seed, lines=1):
    """A year of orders. `cells_of` gives a line's cell under `Sarake`, and the worth of one of its units."""
    rng = random.Random(seed)
    rows = []
    for week in range(52):
        for shop in rng.sample(SHOPS, 4):
            day = date(2026, 1, 1) + timedelta(7 * week + rng.randrange(1 if week == 51 else 5))
            for line in range(rng.randint(1, lines)):
                cell, price = cells_of(rng, shop, day, line)
                units = rng.randint(5, 60)
                rows.append((shop, day, units, units * price * rng.uniform(0.97, 1.03), cell))
    return pd.DataFrame(rows, columns=["Who", "When", "Units", "Worth", "Sarake"])


def one_of(rng, weights):
    return rng.choices(list(weights), list(weights.values()))[0]


MISLEADING = {
    "status": (lambda rng, *_: (one_of(rng, {"valmis": 9, "peruttu": 1}), 10), 1),
    "status of a line": (lambda rng, *_: (one_of(rng, {"valmis": 7, "peruttu": 2, "luonnos": 1}), 10), 4),
    "code": (lambda rng, *_: (one_of(rng, {601: 7, 101: 2, 551: 1}), 10), 1),
    "flag": (lambda rng, *_: (one_of(rng, {None: 9, "X": 1}), 10), 2),
    "unit of a buyer": (lambda _, shop, *__: ("laatikko", 120) if shop == "Ames" else ("kpl", 10), 1),
    "pack of a buyer": (lambda _, shop, *__: ("箱 12" if shop == "Ames" else "個", 10), 1),
    "currency of a buyer": (lambda _, shop, *__: ("CHF" if shop < "C" else "EUR", 10), 1),
}
HARMLESS = {
    "region": (lambda _, shop, *__: ("itä" if shop == "Ames" else "länsi", 10), 2),
    "product in an order": (lambda _, shop, day, line: (["tee", "kahvi", "kaakao"][line], 10), 3),
    "product by price": (lambda rng, *_: one_of(rng, {("tee", 10): 8, ("kahvi", 14): 2}), 1),
    "seller": (lambda rng, *_: (rng.choice("KLMN"), 10), 1),
    "invoice": (lambda _, shop, day, line: (f"{shop}-{day}", 10), 2),
    "quarter": (lambda _, shop, day, line: (f"N{(day.month + 2) // 3}", 10), 1),
    "rebate": (lambda rng, *_: (one_of(rng, {0.0: 8, 0.05: 2}), 10), 1),
    "one value": (lambda *_: ("valmis", 10), 1),
    "lists": (lambda *_: (["a"], 10), 1),
}


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("kind", [*MISLEADING, *HARMLESS])
def test_a_column_that_splits_the_sales_is_told_by_its_shape(kind, seed):
    cells_of, lines = (MISLEADING | HARMLESS)[kind]
    words = said(settings(sales(cells_of, seed, lines), value="Worth"))
    assert ("'Sarake'" in words) == ("history.only" in words) == (kind in MISLEADING)


@pytest.mark.parametrize(
    ("heading", "usual", "other", "is_told"),
    [
        ("Item Ledger Entry Type", "Sale", "Purchase", True),
        ("Durum", "Teslim", "İptal", True),
        ("Ед. изм.", "шт", "кор", True),
        ("区分", "出荷済", "キャンセル", True),
        ("구분", "개", "박스", True),
        ("Preis pro Einheit", "12", "14.5", False),
        ("Movement date", "2026-03-01", "2026-03-02", False),
        ("Currency", "EUR", "USD", False),  # No worth is read.
        ("Bölge", "Kuzey", "Güney", False),
        ("Verkaufsgebiet", "Nord", "Süd", False),
    ],
)
def test_words_decide_where_each_buyer_keeps_to_one_value(heading, usual, other, is_told):
    lines = monthly(f"Ames,{{day}},9,{usual}", f"Boone,{{day}},4,{other}")
    assert (heading in said(settings(table(f"Who,When,Units,{heading}", lines)))) == is_told


@pytest.mark.parametrize("further", [3, 15])
def test_a_ledger_with_many_kinds_of_movement_is_told(further):
    others = [f"Mill,{{later}},{60 // further},{'x' * (n + 1)}" for n in range(further)]
    lines = monthly("Mill,{day},90,sisään", "Ames,{later},50,ulos", "Boone,{later},30,ulos", *others)
    assert "'Laji'" in said(settings(table("Who,When,Units,Laji", lines)))


def test_the_split_is_shown_and_its_key_ends_the_warning():
    frame = table("Who,When,Units,Tila", monthly("Ames,{day},8,ok", "Ames,{day},8,ei", "Boone,{day},4,ok"))
    assert "'ok' has 144 (60%), 'ei' has 96 (40%)" in said(settings(frame))
    cured = settings(frame, skip={"Tila": "ei"})
    assert demands(cured) == {"Ames": 96, "Boone": 48} and not said(cured)


@pytest.mark.parametrize(
    "receipts",
    [
        ["Mill,{day},15,sisään"],
        ["Mill,{day},9,sisään", "Mill,{later},8,sisään"],
        ["Ames,{day},11,sisään", "Boone,{day},4,sisään"],
        ["Mill,{day},-16,sisään"],
    ],
)
def test_a_ledger_is_told_and_read_with_only(receipts):
    frame = table("Who,When,Units,Laji", monthly(*receipts, "Ames,{later},11,ulos", "Boone,{later},4,ulos"))
    assert "'Laji'" in said(settings(frame)) and "history.only" in said(settings(frame))
    assert demands(settings(frame, only={"Laji": "ulos"})) == {"Ames": 132, "Boone": 48}


def test_a_ledger_that_writes_its_issues_as_negative():
    frame = table("Who,When,Units,Laji", monthly("Ames,{day},9,sisään", "Ames,{later},-9,ulos"))
    assert "'ulos' under 'Laji'" in refusal(settings(frame))
    assert demands(settings(frame, only={"Laji": "ulos"})) == {"Ames": 108}


def test_a_unit_without_a_factor_is_told():
    frame = table("Who,When,Units,Koko", monthly("Ames,{day},1,a", "Boone,{day},1,b", "Clive,{day},1,c"))
    assert "no factor for 'a', 'c' under 'Koko'" in said(settings(frame, factors={"Koko": {"b": 6}}))
    assert not said(settings(frame, factors={"Koko": {"b": 6, "c": 12}}))


def test_the_bundled_sales_are_quiet():
    headings = {"buyer": "Town", "date": "Date", "quantity": "Cases"}
    frame = pd.read_csv(ROOT / "data/iowa/iowa-sales.csv").rename(columns={"Product": "Sarake"})
    assert not said(settings(frame, headings))


def test_currencies_in_the_cells_are_told():
    frame = table("Who,When,Units,Worth", monthly("Ames,{day},1,€9", "Boone,{day},1,¥1400"))
    assert "'Worth' has several currencies (¥, €)" in said(settings(frame, value="Worth"))


def test_a_negative_worth_marks_a_return():
    frame = table("Who,When,Units,Worth,Laji", monthly("Ames,{day},9,45,a", "Ames,{later},2,-10,b"))
    raw = settings(frame, value="Worth")
    assert demands(raw) == {"Ames": 84} and jointlot.load(raw).unit_value == pytest.approx(5)
    assert "count as returns" in said(raw) and "Laji" not in said(raw)


def test_a_blank_is_no_zero_in_silence():
    raw = settings(table("Who,When,Units,Worth", monthly("Ames,{day},50,", "Ames,{later},2,14")), value="Worth")
    assert jointlot.load(raw).unit_value == pytest.approx(7) and "nothing under 'Worth'" in said(raw)
    wide = table("Who,2026-01,2026-02", ["Ames,1,-", "Boone,,2"])
    assert "empty cells count as no sales: row 3." in said(settings(wide, WIDE))


def grouped(head, line, foot=None):
    rows = []
    for name, units in ("Ames", 7), ("Boone", 3):
        words = {"name": name, "units": units, "sum": 12 * units, "day": "{day}"}
        rows += [head.format(**words)] * bool(head) + monthly(line.format(**words))
        rows += [foot.format(**words)] if foot else []
    return rows


BLOCKS = {
    "heads of invoices": monthly(
        "A{n},Ames,{day},,7", ",Ames,{day},x,5", ",Ames,{day},y,2", "B{n},Boone,{day},,3", ",Boone,{day},x,3"
    ),
    "heads that alone have the buyer": monthly(
        "A{n},Ames,{day},,7", ",,,x,5", ",,,y,2", "B{n},Boone,{day},,3", ",,,x,3"
    ),
    "heads of one line each": monthly(
        "A{n},Ames,{day},,7", ",Ames,{day},x,7", "B{n},Boone,{day},,3", ",Boone,{day},x,3"
    ),
    "feet of invoices": monthly(",Ames,{day},x,5", ",Ames,{day},y,2", ",,,,7", ",Boone,{day},x,3", ",,,,3"),
    "first lines": monthly("A{n},Ames,{day},x,5", ",,,y,2", "B{n},Boone,{day},x,3"),
    "first lines as large as the rest": monthly("A{n},Ames,{day},x,3.5", ",,,y,3.5", "B{n},Boone,{day},x,3"),
    "first lines and a total": [*monthly("A{n},Ames,{day},x,5", ",,,y,2", "B{n},Boone,{day},x,3"), "Yht,,,,120"],
    "first lines and a total that is off": [*monthly("A{n},Ames,{day},x,5", ",,,y,2", "B,Boone,{day},x,3"), ",,,,131"],
    "dates written once": monthly(",Ames,{day},x,7", ",Boone,,x,3"),
    "heads of groups": grouped(",{name} (12),,,{sum}", ",{name},{day},x,{units}"),
    "heads of groups with the name": grouped(",{name} (12),,,{sum}", ",,{day},x,{units}"),
    "heads without a sum": grouped(",{name},,,", ",,{day},x,{units}"),
    "feet of groups": [*grouped("", ",{name},{day},x,{units}", ",{name},yhteensä,,{sum}"), ",Kaikki,,,120"],
    "heads and feet": [",Kaikki,,,120", *grouped(",{name},,,{sum}", ",,{day},x,{units}")],
}


@pytest.mark.parametrize("product", [{}, {"product": "Tuote"}], ids=["", "product"])
@pytest.mark.parametrize("shape", BLOCKS)
def test_blocks_and_their_totals(shape, product):
    frame = table("Nro,Who,When,Tuote,Units", BLOCKS[shape])
    assert demands(settings(frame, **product)) == {"Ames": 84, "Boone": 36}


@pytest.mark.parametrize("head", [[], ["Ames,{day},,7,ei"]], ids=["first line", "head"])
def test_the_status_of_an_order_holds_for_its_lines(head):
    skipped = [*head, "Ames,{day},x,5,", "Ames,{day},y,2,"] if head else ["Ames,{day},x,5,ei", ",,y,2,"]
    kept = ["Ames,{later},,4,ok", "Ames,{later},x,1,", "Ames,{later},y,3,"] if head else ["Ames,{later},x,4,ok"]
    frame = table("Who,When,Tuote,Units,Tila", monthly(*skipped, *kept))
    assert demands(settings(frame, skip={"Tila": "ei"})) == {"Ames": 48}


def test_a_lone_line_without_a_buyer_is_not_given_to_the_one_above():
    frame = table("Who,When,Units", monthly("Ames,{day},7", "Boone,{day},3", ",{day},1"))
    assert demands(settings(frame)) == {"Ames": 84, "Boone": 36}
    assert "without a buyer are left out, with 12 units" in said(settings(frame))


def test_a_first_line_that_equals_the_rest_is_counted_and_told():
    frame = table("Nro,Who,When,Units", monthly("A{n},Ames,{day},7", ",Ames,{day},5", ",Ames,{day},2"))
    assert demands(settings(frame)) == {"Ames": 168} and 'history.only = { "Nro" = "" }' in said(settings(frame))
    assert demands(settings(frame, only={"Nro": ""})) == {"Ames": 84}


MONTHS = "2026-01,2026-02,2026-03"


@pytest.mark.parametrize("top", [[], ["Kaikki,10,11,12"]])
def test_a_compact_pivot_is_refused_with_a_cure_that_works(top):
    rows = ["Ames,7,8,9", "tee,5,5,5", "kahvi,2,3,4", "Boone,3,3,3", "tee,3,3,3"]
    frame = table(f"Who,{MONTHS}", top + rows)
    assert 'history.skip = { "Who" = ["tee", "kahvi"] }' in refusal(settings(frame, WIDE))
    assert demands(settings(frame, WIDE, skip={"Who": ["tee", "kahvi"]})) == {"Ames": 24, "Boone": 9}
    assert demands(settings(frame, WIDE, skip={"Who": ["Ames", "Boone"]})) == {"tee": 24, "kahvi": 9}


@pytest.mark.parametrize(
    "rows",
    [
        ["Ames,,7,8,9", "Boone,,1,2,1", "Clive,,3,3,3", "合計,,11,13,13"],
        ["Ames,,7,8,9", "Boone,,1,2,1", "Itä,,8,10,10", "Clive,,3,3,3", "Länsi,,3,3,3", "合計,,11,13,13"],
        ["Ames,tee,5,5,5", ",kahvi,2,3,4", "Boone,tee,1,2,1", "Clive,tee,3,3,3"],
        ["Ames,,7,8,9", ",tee,5,5,5", ",kahvi,2,3,4", "Boone,,1,2,1", ",tee,1,2,1", "Clive,,3,3,3", ",tee,3,3,3"],
    ],
)
def test_the_totals_and_blocks_of_a_table_with_a_column_per_date(rows):
    assert demands(settings(table(f"Who,Tuote,{MONTHS}", rows), WIDE)) == {"Ames": 24, "Boone": 4, "Clive": 9}


def workbook(path, days, epoch=None):
    book = openpyxl.Workbook()
    book.epoch = epoch or book.epoch
    for row in [("Who", "When", "Units"), *(("Ames", day, 2) for day in days)]:
        book.active.append(row)
    book.save(path / "sales.xlsx")
    return str(path / "sales.xlsx")


@pytest.mark.parametrize("spelling", ["%d.%m.%Y", "%m/%d/%Y"])
@pytest.mark.parametrize("length", [45, 365])
def test_dates_that_a_spreadsheet_has_half_swapped(tmp_path, spelling, length):
    days = [date(2026, 1, 1) + timedelta(n) for n in range(length)]
    cells = [datetime(2026, day.day, day.month) if day.day <= 12 else day.strftime(spelling) for day in days]
    raw = settings(workbook(tmp_path, cells), span={})
    assert demands(raw) == {"Ames": 730} and "turned back" in said(raw)


def test_dates_that_are_partly_text_but_right_stay(tmp_path):
    days = [date(2026, 3, 1) + timedelta(n) for n in range(61)]
    raw = settings(workbook(tmp_path, [day if day.day <= 12 else f"{day:%d/%m/%Y}" for day in days]), span={})
    assert demands(raw) == {"Ames": 730} and "turned back" not in said(raw)


def test_day_numbers_count_from_the_workbooks_own_epoch(tmp_path):
    numbers = [(date(2026, 5, day) - date(1904, 1, 1)).days for day in (4, 5, 6)]
    assert "from 2026-05-04 to 2026-05-06" in said(settings(workbook(tmp_path, numbers, CALENDAR_MAC_1904), span={}))


@pytest.mark.parametrize(("step", "days"), [("W", 28), ("M", 120), ("Q-NOV", 365), ("D", 4)])
def test_decimals_and_periods_of_pandas(step, days):
    frame = pd.DataFrame({"Who": "Ames", "When": pd.period_range("2026-01-05", periods=4, freq=step)})
    frame["Units"] = Decimal("2.5")
    wide = frame.pivot(index="Who", columns="When", values="Units")
    assert demands(settings(frame, span={})) == demands(settings(wide, WIDE, span={})) == {"Ames": 3650 / days}


def test_a_decimal_in_a_table_of_buyers_takes_its_headings_unit():
    buyers = pd.DataFrame({"Name": ["Ames"], "Demand (per day)": [Decimal("2.5")]})
    raw = settings(None) | {"buyers": buyers}
    del raw["history"]
    assert demands(raw) == {"Ames": 912.5}


def test_a_new_buyer_is_told_with_its_rate():
    weeks = {"Ames": range(52), "Boone": range(39, 52), "Clive": range(9, 52, 10), "Dows": range(20, 25)}
    rows = [f"{name},{date(2026, 1, 5) + timedelta(7 * week)},8" for name, own in weeks.items() for week in own]
    words = said(settings(table("Who,When,Units", rows), span={}))
    assert "be new: Boone (8 per week since 2026-10-05, but planned at 2)." in words


def test_a_few_late_orders_of_a_small_buyer_do_not_make_it_new():
    lines = [*monthly("Ames,{day},900"), *monthly("Boone,{day},1")[-3:], *monthly("Clive,{day},200")[-3:]]
    words = said(settings(table("Who,When,Units", lines)))
    assert "be new: Clive" in words and "Boone" not in words


@pytest.mark.parametrize("day", [1, 9, 15, 22, 27])
def test_level_monthly_sales_show_no_season(day):
    def lines(level):
        return [f"Ames,2026-{month:02}-{own:02},{level(month)}" for month in range(1, 13) for own in (day, day + 1)]

    assert not said(settings(table("Who,When,Units", lines(lambda month: 10))))
    assert "strong season" in said(settings(table("Who,When,Units", lines(lambda month: 20 - 3 * abs(month - 6)))))


def test_a_misspelt_name_gets_a_question():
    names = ["WATERLO", "FT DODGE", "Waterloo", "West Ames", "Ames", "Shop 13", "Shop 12"]
    raw = settings(table("Who,When,Units", monthly(*(f"{name},{{day}},5" for name in names))))
    words = said(raw | {"buyers": [{"name": name} for name in ("Waterloo", "Fort Dodge", "Ames", "Shop 12")]})
    assert "For 'WATERLO', did you mean 'Waterloo'? For 'FT DODGE', did you mean 'Fort Dodge'? If so" in words


@pytest.mark.parametrize(("name", "key"), [("wulandari-set-1", "basic_period"), ("cross-iowa-6", "cycle_time")])
def test_a_time_with_a_unit_is_not_called_bare(name, key):
    (typed,) = jointlot.load(name, {f"options.{key}": "1 h"})._warnings
    assert "times shorter" in typed and typed.endswith("Check the number and its unit.") and "bare" not in typed
    assert "A bare number" in jointlot.load(name, {f"options.{key}": 28})._warnings[0]
