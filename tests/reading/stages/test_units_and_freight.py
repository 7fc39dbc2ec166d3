"""A planner's own headings, units, percentages and coordinates."""

import math

import openpyxl
import pytest

import jointlot
from support import ROOT, refusal

VENDOR = {"production_rate": 90000, "setup_cost": 600, "holding_cost": 20}
ANKENY = {"latitude": 41.7318, "longitude": -93.6001}
IOWA = {
    "model": "cross-shipment",
    "buyers": str(ROOT / "data/iowa/iowa-towns.csv"),
    "buyers.*.holding_cost": "20%",
    "unit_value": 120,
    "columns": {"name": "Town", "demand": "Cases sold (2015)"},
    "freight": {"per_trip": 45, "per_km": 0.9},
    "vendor": VENDOR | ANKENY,
}


@pytest.fixture
def sheet(tmp_path):
    def write(text, **settings):
        (tmp_path / "b.csv").write_text(text)
        return {"model": "schedule", "buyers": str(tmp_path / "b.csv"), "vendor": VENDOR, **settings}

    return write


@pytest.mark.parametrize(
    ("heading", "cell", "key", "value"),
    [
        ("Demand (per week)", "70", "demand", 3650),
        ("Demand [cases/month]", "10", "demand", 120),
        ("Weekly demand", "70", "demand", 3650),
        ("demand_per_day", "2", "demand", 730),
        ("Demand (last 3 months)", "10", "demand", 40),
        ("Demand (2015)", "10", "demand", 10),
        ("Demand", "7 per week", "demand", 365),
        ("Order cost [$]", "$12.50", "order_cost", 12.5),
        ("Order cost (per delivery)", "12", "order_cost", 12),
        ("Capital cost", "20%", "capital_cost", 10),
        ("Capital cost (%)", "20", "capital_cost", 10),
        ("Capital cost (% p.a.)", "20 %", "capital_cost", 10),
        ("Capital cost (% per month)", "1%", "capital_cost", 6),
        ("Capital cost ($ per case per month)", "1", "capital_cost", 12),
        ("Lng", "-93.5", "longitude", -93.5),
    ],
)
def test_a_heading_gives_its_unit(sheet, heading, cell, key, value):
    plain = {"name": "A", "demand": 9, "order_cost": 9, "capital_cost": 9, "latitude": 40, "longitude": 9}
    row = {name: str(own) for name, own in plain.items() if name != key} | {heading: cell}
    instance = jointlot.load(sheet(f"{','.join(row)}\n{','.join(row.values())}\n", unit_value=50))
    assert getattr(instance.buyers[0], key) == pytest.approx(value)


@pytest.mark.parametrize(
    "heading",
    ["Demand (thousands)", "Demand ('000)", "Demand (k)", "Demand (per shift)", "Demand (Q1)", "Demand (%)"]
    + ["Demand (per working day)", "Order cost (k$)", "Order cost (cents)", "Order cost (per week)"],
)
def test_a_unit_that_would_change_the_number_is_never_dropped(sheet, heading):
    other = "Order cost" if "Demand" in heading else "Demand"
    assert "b.csv, cell B1" in refusal(sheet(f"Name,{heading},{other},Capital cost\nA,1,2,3\n"))


def test_two_currencies_are_refused(sheet):
    assert "both $ and €" in refusal(sheet("Name,Demand,Order cost ($),Capital cost (EUR)\nA,1,2,3\n"))


def test_older_sheets_keep_their_meaning(sheet):
    text = "Name,Demand,Demand (2014),Order cost,Capital cost,Altitude,Unit,Value\nA,5,6,7,8,300,case,9\n"
    buyer = jointlot.load(sheet(text)).buyers[0]
    assert (buyer.demand, buyer.latitude, buyer.unit_value) == (5, None, None)


def test_a_missing_column_shows_the_headings_and_the_setting():
    message = refusal(IOWA | {"columns": {"name": "Town"}})
    assert '--set "columns.demand=HEADING"' in message and "'Cases sold (2015)', 'Lat'" in message
    assert "no heading 'Cases'" in refusal(IOWA, {"columns.demand": "Cases"})
    assert "did you mean 'demand'" in refusal(IOWA, {"columns.demnd": "Cases"})
    assert "no sheet with this column" in refusal("karam-a", {"columns.demand": "Cases"})


def test_a_workbook_with_headings_durations_and_formatted_percentages(tmp_path):
    book = openpyxl.Workbook()
    book.active.title = "settings"
    settings = {"model": "schedule", "time_unit": "week", "columns.name": "Shop", "vendor.setup_time": "1,5 days"}
    for row in (settings | {f"vendor.{key}": value for key, value in VENDOR.items()}).items():
        book.active.append(row)
    shops = book.create_sheet("Shops")
    shops.append(["Shop", "Demand (per day)", "Order cost", "Capital cost", "Unit value"])
    shops.append(["A", 10, 40, 0.2, 365])
    shops["D2"].number_format = "0%"
    book.save(tmp_path / "b.xlsx")
    instance = jointlot.load(tmp_path / "b.xlsx")
    found = instance.buyers[0].demand, instance.buyers[0].capital_cost, instance.vendor.setup_time
    assert found == pytest.approx((70, 1.4, 1.5 / 7))


def test_a_percentage_needs_a_value():
    assert "needs unit_value" in refusal(IOWA, {"unit_value": None})
    assert (
        "unit_value (--set): it is not used" in jointlot.solve(jointlot.load("karam-a", {"unit_value": 5})).warnings[0]
    )


@pytest.mark.parametrize(
    ("text", "days"),
    [("4 weeks", 28), ("36 h", 1.5), ("28/365", 28), ("1 Month", 365 / 12), ("1/2 day", 0.5), ("1w 2d", 9), (0.2, 73)],
)
def test_durations(text, days):
    assert jointlot.load("ben-daya-hariga", {"buyer.fixed_delay": text}).buyer.fixed_delay == pytest.approx(days / 365)


@pytest.mark.parametrize("text", ["4 m", "1/0", "1-2 days", "-1 day", "soon", "5%"])
def test_bad_durations(text):
    assert refusal("wulandari-set-1", {"vendor.setup_time": text}).count("vendor.setup_time (--set): ") == 1


def test_a_label_converts_nothing():
    assert "only a label" in refusal("wulandari-set-1", {"time_unit": "season", "vendor.setup_time": "1 day"})
    assert jointlot.load("wulandari-set-1", {"time_unit": "season", "vendor.setup_time": "0.01 seasons"})


def test_a_spread_grows_with_the_root_of_time():
    assert jointlot.load("ben-daya-hariga", {"buyer.demand_std": "5 per quarter"}).buyer.demand_std == pytest.approx(10)


@pytest.mark.parametrize(("period", "warned"), [(28, True), ("28 days", False), (0.001, True)])
def test_a_period_far_from_the_best_gets_a_warning(period, warned):
    warnings = jointlot.solve(jointlot.load("schedule-iowa-10", {"options.basic_period": period})).warnings
    assert any("Give it a unit" in warning for warning in warnings) == warned


def test_freight_gives_order_costs_and_lanes():
    instance = jointlot.load(IOWA)

    def km(a, b):
        north, other, east = map(math.radians, (a.latitude, b.latitude, a.longitude - b.longitude))
        return 6371 * math.acos(
            min(math.sin(north) * math.sin(other) + math.cos(north) * math.cos(other) * math.cos(east), 1)
        )

    lanes = instance.directed_lanes()
    pairs = set()
    for buyer in instance.buyers:
        assert buyer.order_cost == pytest.approx(45 + 0.9 * km(instance.vendor, buyer))
        for near in sorted(instance.buyers, key=lambda other: km(buyer, other))[1:4]:
            assert lanes[near.name, buyer.name].cost == pytest.approx(45 + 0.9 * km(buyer, near))
            pairs.add(frozenset([near.name, buyer.name]))
    assert len(instance.lanes) == len(pairs)
    assert jointlot.load(IOWA, {"lanes": []}).lanes == ()


def test_a_change_reaches_what_follows_from_it():
    first = jointlot.load(IOWA, {"lanes.*.truck_capacity": 300, "buyers.Ames.order_cost": 7})
    changes = {"freight.per_km": 0, "unit_value": 60}
    instance = jointlot.load(first, changes)
    assert {(lane.cost, lane.truck_capacity) for lane in instance.lanes} == {(45, 300)}
    assert {(buyer.order_cost, buyer.holding_cost) for buyer in instance.buyers} == {(45, 12), (7, 12)}
    assert jointlot.load(first.to_dict()) == first


def test_bad_coordinates_name_their_cell(sheet):
    def towns(last):
        rows = f"Name,Demand,Capital cost,Lat,Lon\nA,1,1,48.1,11.6\nB,2,1,52.5,13.4\nC,4,1,50.1,8.7\nD,9,1,{last}\n"
        return sheet(rows, vendor=VENDOR | {"latitude": 51, "longitude": 10}, freight=IOWA["freight"])

    assert "cell D5): lies" in (message := refusal(towns("10.0,53.5"))) and "swapped" in message
    assert "cell D5): -93 is outside -90 to 90" in refusal(towns("-93,41"))
    assert "cell E5): missing" in refusal(towns("50,"))
    assert "cell D5): missing; freight needs it" in refusal(towns(","))
    assert "cell D5): it lies" in jointlot.solve(towns("0,0")).warnings[0]
    assert "all the buyers" in refusal(towns("49,9"), {"vendor.latitude": 10, "vendor.longitude": 51})
