"""No time base is guessed in silence, and one cause gives one message."""

import datetime
import json

import openpyxl
import pytest

import jointlot
from jointlot import bundled
from support import refusal

VENDOR = {"production_rate": "inf", "setup_cost": 0, "holding_cost": 0}
COSTS = {"buyers.*.order_cost": 40, "buyers.*.capital_cost": 2}
SCHEDULE = {"model": "schedule", "vendor": VENDOR, **COSTS}
NETWORK = {"model": "cross-shipment", "vendor": {"production_rate": 9000, "setup_cost": 500, "holding_cost": 5}}


@pytest.fixture
def sheet(tmp_path):
    def write(text, **settings):
        (tmp_path / "b.csv").write_text(text, encoding="utf-8")
        return SCHEDULE | {"buyers": str(tmp_path / "b.csv"), **settings}

    return write


@pytest.fixture
def book(tmp_path):
    def write(**pages):
        workbook = openpyxl.Workbook()
        workbook.remove(workbook.active)
        for title, rows in pages.items():
            page = workbook.create_sheet(title)
            for row in rows:
                page.append(row)
        workbook.save(tmp_path / "b.xlsx")
        return str(tmp_path / "b.xlsx")

    return write


def problems(source, overrides=None):
    with pytest.raises(jointlot.InputError) as raised:
        jointlot.load(source, overrides)
    return raised.value.problems


@pytest.mark.parametrize(
    ("heading", "yearly"),
    [
        ("MeanDailySales", 2555),
        ("AVGDAILYSALES", 2555),
        ("unitsPerWeek", 365),
        ("QTYMonthly", 84),
        ("Last73Days", 35),
        ("Cases/Wk", 365),
        ("kg/d", 2555),
        ("t/a", 7),
        ("Menge je Monat", 84),
        ("Ventes/semaine", 365),
        ("Weekly sales (as of 2027-03-01)", 365),
        ("Weekly sales (per week)", 365),
        ("Sales 2026", 7),
    ],
)
def test_a_heading_that_tells_its_time(sheet, heading, yearly):
    instance = jointlot.load(sheet(f"Name,{heading}\nA,7\n", columns={"demand": heading}))
    assert (instance.total_demand, instance._warnings) == (pytest.approx(yearly), ())


def test_camel_case_needs_no_mapping(sheet):
    buyer = jointlot.load(sheet("Name,DemandPerWeek,StorageCost,MaxIntervalDays\nA,7,3,73\n")).buyers[0]
    assert (buyer.demand, buyer.storage_cost, buyer.max_interval) == pytest.approx((365, 3, 0.2))


@pytest.mark.parametrize(
    ("heading", "mapped"),
    [(heading, True) for heading in ["Qty", "Myynti viikossa", "Sales w/o returns", "Wochenabsatz 2026", "SALESPERDAY"]]
    + [("Demand (viikko)", False), ("Demand/Schicht", False), ("Demand (D)", False)],
)
def test_a_guess_is_said_and_can_be_corrected(sheet, heading, mapped):
    source = sheet(f"Name,{heading}\nA,7\n", columns={"demand": heading} if mapped else {})
    guessed = jointlot.load(source)
    (warning,) = guessed._warnings
    assert guessed.total_demand == 7 and "read as per year" in warning and "units.demand" in warning
    told = jointlot.load(source, {"units.demand": "per week"})
    assert (told.total_demand, told._warnings) == (pytest.approx(365), ())


def test_a_years_sales_are_not_silently_a_weeks(sheet):
    source = sheet("Name,Demand (2026)\nA,7\n", time_unit="week")
    assert "read as per week" in jointlot.load(source)._warnings[0]


@pytest.mark.parametrize(
    "heading",
    ["2026-11-30", "30.11.2026", "11/30/26", "2026-11", "Sold 11/2026", "Friday", "Usual workday", "YTDSales"]
    + ["Recent weeks", "Two week sales", "30DayAvg", "Week 1-4", "Biweekly", "Daily (Mon-Fri)"],
)
def test_a_time_of_unknown_length_is_refused_once(sheet, heading):
    source = sheet(f"Name,{heading}\nA,7\n", columns={"demand": heading})
    (problem,) = problems(source)
    assert f"'{heading}'" in problem and "units.demand" in problem
    assert jointlot.load(source, {"units.demand": "per day"}).total_demand == pytest.approx(2555)


def test_a_date_cell_as_a_heading(book):
    source = SCHEDULE | {"buyers": book(Sales=[["Name", datetime.date(2026, 11, 30)], ["A", 7]])}
    assert "'2026-11-30' has a date" in refusal(source, {"columns.demand": "2026-11-30"})


def test_units_of_times_and_percentages(sheet):
    units = {"max_interval": "days", "storage_cost": "% per month", "demand": "per 2 weeks"}
    text = "Name,Demand,Min shelf life,Storage cost\nA,14,73,1\nB,1 per day,1 year,2\n"
    instance = jointlot.load(sheet(text, units=units, unit_value=50, columns={"max_interval": "Min shelf life"}))
    values = [value for buyer in instance.buyers for value in (buyer.demand, buyer.max_interval, buyer.storage_cost)]
    assert (values, instance._warnings) == (pytest.approx([365, 0.2, 6, 365, 1, 12]), ())


def test_units_in_a_workbooks_settings(book):
    settings = [("model", "schedule"), ("units.demand", "per week"), *COSTS.items()]
    settings += [(f"vendor.{key}", value) for key, value in VENDOR.items()]
    path = book(settings=settings, buyers=[["Name", "Demand"], ["A", 7]])
    assert jointlot.load(path).total_demand == pytest.approx(365)


def test_units_go_before_the_heading_with_a_warning(sheet):
    instance = jointlot.load(sheet("Name,Daily demand\nA,7\n", units={"demand": "weekly"}))
    assert instance.total_demand == pytest.approx(365) and "another unit" in instance._warnings[0]


@pytest.mark.parametrize(
    ("units", "words"),
    [
        ({"demand": "cases"}, "is not a unit that demand can have"),
        ({"demand": "thousands per week"}, "is not a unit that demand can have"),
        ({"demnd": "per week"}, "did you mean 'demand'"),
        ({"setup_time": "per week"}, "is not a unit that setup_time can have"),
        ({"max_interval": "days"}, "no sheet with this column"),
        ({"name": "days"}, "does not depend on time"),
        ("per week", "must be a table"),
    ],
)
def test_units_that_cannot_apply(sheet, units, words):
    (problem,) = problems(sheet("Name,Demand,Setup time\nA,7,0\n", units=units))
    assert words in problem


@pytest.mark.parametrize("row", [",cases/week,days,EUR", "Unit,[per week],(d),", "-,Stk/Woche,Tage,-"])
def test_a_row_of_units(sheet, row):
    instance = jointlot.load(sheet(f"Name,Demand,Max interval,Release cost\n{row}\nA,7,73,5\n"))
    (buyer,) = instance.buyers
    assert (buyer.demand, buyer.max_interval, instance._warnings) == (pytest.approx(365), pytest.approx(0.2), ())


def test_what_is_no_row_of_units(sheet):
    assert "cell B2): 'n/a' is not a number" in refusal(sheet("Name,Demand\nA,n/a\nB,7\n"))
    assert jointlot.load(sheet("Name,Demand\nA,7 per week\nB,7\n")).total_demand == pytest.approx(372)
    assert "scales its numbers" in refusal(sheet("Name,Demand\n,thousands\nB,7\n"))


LINES = "Name,Shop,Qty,Ship by\nPO7,Ames,5,3/1/2027\nPO8,Boone,9,4/1/2027\nPO9,Ames,2,5/1/2027\n"


def test_dated_lines(sheet):
    source = sheet(LINES, columns={"demand": "Qty"})
    assert "look like dated lines" in " ".join(jointlot.load(source)._warnings)
    (problem,) = problems(source, {"columns.name": "Shop"})
    assert "look like dated lines" in problem and "'Ames'" in problem


def test_buyers_with_a_date_are_no_lines(sheet):
    text = "Name,Region,Demand,Since\nAmes,N,5,2019-03-01\nBoone,N,9,2020-04-01\n"
    assert "dated" not in " ".join(jointlot.load(sheet(text))._warnings)


def test_a_settings_file_names_a_workbook(book):
    buyers = [["name", "demand", "order_cost", "holding_cost"], ["A", 900, 90, 8], ["B", 400, 150, 8]]
    path = book(Notes=[["Call first"]], Depots=buyers, Routes=[["from", "to", "cost"], ["A", "B", 20]])
    found = jointlot.load(NETWORK | {"buyers": path, "lanes": path})
    assert (found.total_demand, len(found.lanes)) == (1300, 1)
    assert found._warnings == ("b.xlsx: the sheet 'Notes' is not used, and was skipped.",)
    named = jointlot.load(NETWORK | {"buyers": f"{path}#depots", "lanes": f"{path}#Routes"})
    assert (named, named._warnings) == (found, ())
    assert "did you mean 'Depots'" in refusal(NETWORK | {"buyers": f"{path}#Depot"})


def test_of_two_sheets_of_buyers_none_is_guessed(book):
    path = book(East=[["Name", "Demand"], ["A", 7]], West=[["Name", "Demand"], ["B", "x"]])
    assert f'buyers = "{path}#East"' in refusal(SCHEDULE | {"buyers": path})
    assert "b.xlsx, sheet West, cell B2" in refusal(SCHEDULE | {"buyers": f"{path}#West"})


def test_a_heading_belongs_to_the_table_that_has_it(tmp_path):
    (tmp_path / "b.csv").write_text("name,demand,order_cost,holding_cost,Lorry\nA,900,90,8,300\nB,400,150,8,200\n")
    (tmp_path / "l.csv").write_text("from,to,cost,truck_capacity\nA,B,20,50\n")
    source = NETWORK | {"buyers": str(tmp_path / "b.csv"), "lanes": str(tmp_path / "l.csv")}
    instance = jointlot.load(source, {"columns.truck_capacity": "Lorry"})
    assert (instance.buyers[0].truck_capacity, instance.lanes[0].truck_capacity) == (300, 50)
    (problem,) = problems(source, {"columns.truck_capacity": "Van"})
    assert "has no heading 'Van'" in problem


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("Name,Demand,Lat,Longitud\nA,1,47,8\nB,2,48,9\n", "'Longitud'; did you mean 'longitude'"),
        ("Name,Demand,Storage cost\nA,1,5%\nB,2,5%\n", "The same goes for buyers.B.storage_cost (b.csv, cell C3)"),
        ("Name,Demand\n" + "".join(f"S{n},{n} boxes\n" for n in range(50)), "and 44 more"),
        ("Name,Demand\n" + "".join(f"S{n % 9},{n * n + 1}\n" for n in range(18)), "duplicate name"),
    ],
    ids=["misspelt", "one value", "one habit", "twins"],
)
def test_one_cause_gives_one_message(sheet, text, words):
    (problem,) = problems(sheet(text))
    assert words in problem


def test_a_depots_row_gives_one_message(sheet):
    freight = {"freight": {"per_trip": 5, "per_km": 1}, "vendor": VENDOR | {"latitude": 47, "longitude": 8}}
    source = sheet("Name,Demand,Capital cost,Lat,Lon\nA,1,2,47,9\nPlant,,,,\n", **freight)
    source = {key: value for key, value in source.items() if key not in COSTS}
    (problem,) = problems(source)
    assert "write 0 to leave the row out" in problem
    assert jointlot.load(source, {"buyers.Plant.demand": 0}).buyer_names == ["A"]


@pytest.mark.parametrize("text", ["Name;Demand;Lat;Lon\nA;5;52,520;-13,400", "Name,Demand,Lat,Lon\nA,5,52.520,-13.400"])
def test_degrees_have_no_thousands(sheet, text):
    instance = jointlot.load(sheet(text))
    assert (instance.buyers[0].position, instance._warnings) == ((52.52, -13.4), ())


@pytest.mark.parametrize(
    ("name", "key", "bare"),
    [
        ("ben-daya-hariga", "buyer.fixed_delay", 2),
        ("schedule-iowa-10", "vendor.setup_time", 0.5),
        ("schedule-iowa-10", "buyers.*.setup_time", 3),
        ("schedule-iowa-10", "buyers.*.trip_time", 8),
        ("schedule-iowa-10", "buyers.*.max_interval", 30),
        ("schedule-iowa-10", "options.basic_period", 28),
        ("karam-a", "options.time_step", 14),
    ],
)
def test_a_bare_time_out_of_scale_gets_one_warning(name, key, bare):
    def doubts(value):
        return [warning for warning in jointlot.load(name, {key: value})._warnings if "Give it a unit" in warning]

    (warning,) = doubts(bare)
    assert key.split(".")[-1] in warning and f'"{bare} days"' in warning
    assert doubts(f"{bare} days") == []


def test_no_bundled_time_is_doubted():
    assert [name for name in bundled.examples() if "Give it a unit" in str(jointlot.load(name)._warnings)] == []


def test_every_report_shows_the_total_demand(cli, sheet, tmp_path):
    (tmp_path / "a.json").write_text(json.dumps(sheet("Name,Daily demand\nA,4\nB,6\n")))
    words = "The total demand is 3650.00 per year (70.00 per week), from 2 buyers."
    assert words in cli("solve", "a.json", "-op.html", "-op.xlsx", "-op.json").out
    assert words.replace("3650", "3,650") in (tmp_path / "p.html").read_text()
    assert ("answer", words) in openpyxl.load_workbook(tmp_path / "p.xlsx")["summary"].values
    for document in json.loads((tmp_path / "p.json").read_text()), cli("evaluate", "a.json", "p.json", "--json").json:
        assert (document["total_demand"], document["time_unit"]) == (pytest.approx(3650), "year")
    assert words in cli("evaluate", "a.json", "p.json").out
    assert words in cli("orders", "a.json", "--from", "2027-01-04", "--to", "2027-02-01").out
    assert words in cli("compare", "a.json").out
    assert words[:-1] in cli("sweep", "a.json", "--vary", "vendor.setup_cost=1,2").out
    assert words in cli("solve", "a.json", "--set", "vendor.production_rate=10").out
