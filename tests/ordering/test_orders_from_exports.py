"""Orders from what a planner has at hand: another program's stock table, a region's name, last month's plan."""

import json
import signal
import threading
import time
from datetime import date

import pytest

import jointlot
from jointlot.ordering import effort
from jointlot.ordering.public_holidays import PublicHolidays
from jointlot.solvers.interface import Outcome

WINDOW = "--from", "2027-03-01", "--to", "2027-03-28"
VENDOR = {"production_rate": "inf", "setup_cost": 50, "holding_cost": 5}


def shops(*names, vendor=None, **keys):
    buyers = [{"name": name, "demand": "70 per week", "order_cost": 20, "capital_cost": 10, **keys} for name in names]
    options = {"basic_period": "1 week", "max_multiplier": 1, "workdays": "mon-fri", "start_date": "2027-01-04"}
    return {"model": "schedule", "buyers": buyers, "vendor": VENDOR | (vendor or {}), "options": options}


@pytest.fixture(scope="module")
def result():
    return jointlot.solve(shops("Elm", "Oak"))


def from_table(result, tmp_path, text):
    (tmp_path / "stock.csv").write_text(text)
    attrs = jointlot.orders(result, *WINDOW[1::2], stock=tmp_path / "stock.csv").attrs
    return attrs["opening_stock"], " ".join(attrs["warnings"])


@pytest.mark.parametrize(
    "text",
    [
        "Kunde;Menge\nElm;5\nOak;90\n",
        "Stock report\nRegion,Site,Worth,On hand\nN,Ash,7,1\nN,elm,50,5\nS,Oak,900,90\n",
        "Customer name,stock\nElm,5\nOak,90\n",
        "name,Qty\nElm,5\nOak,90\n",
        "name,Qty\nElm,5e0\nOak,9E+01\n",
    ],
)
def test_a_stock_table_with_other_headings(result, tmp_path, text):
    stock, warnings = from_table(result, tmp_path, text)
    assert stock == {"Elm": 5, "Oak": 90} and "read with the column" in warnings


def test_a_stock_table_without_a_header_loses_no_row(result, tmp_path):
    with pytest.raises(jointlot.InputError, match="no header row"):
        from_table(result, tmp_path, "Elm,5\nOak,90\n")


def test_the_advice_on_a_stock_tables_headings_works(cli, tmp_path):
    (tmp_path / "shops.json").write_text(json.dumps(shops("Elm", "Oak")))
    (tmp_path / "stock.csv").write_text("Site,Item,Free,Booked\nElm,Tea,20,1\nElm,Rye,50,1\nOak,Tea,700,2\n")
    command = "orders", "shops.json", *WINDOW, "--stock", "stock.csv", "-o", "orders.csv"
    assert "columns.stock=HEADING" in cli(*command).err
    command += "--set", "columns.stock=Free"
    assert "columns.product=HEADING" in cli(*command).err
    done = cli(*command, "--set", "columns.product=Item", "--set", "columns.name=Site")
    assert done.code == 0, done.err
    assert "Elm" in (rows := (tmp_path / "orders.csv").read_text()) and "Oak" not in rows


def test_one_odd_row_of_stock_stops_no_orders(result, tmp_path):
    stock, warnings = from_table(result, tmp_path, "name,stock\nElm,-12\nOakk,3\nOak,\n")
    assert stock == from_table(result, tmp_path, "name,stock\nElm,0\n")[0]
    for words in "'Elm' is -12", "'Oakk' is not a buyer", "did you mean 'Oak'", "B4: is empty", "given for Oak":
        assert words in warnings


@pytest.mark.parametrize(
    ("typed", "day"), [("US-new york", 12), ("DE-Baden-Wurttemberg", 6), ("de_BW", 6), ("GB-Scotland", 4)]
)
def test_a_region_by_its_name(result, typed, day):
    closed = date(2027, 2 if day == 12 else 1, day)
    workday = closed.strftime("%a")
    orders = jointlot.orders(result, "2027-01-04", "2027-02-28", workdays=workday, holidays=typed)
    plain = jointlot.orders(result, "2027-01-04", "2027-02-28", workdays=workday)
    assert closed in set(plain["date"]) - set(orders["date"])
    assert "Name your region" not in " ".join(orders.attrs["warnings"])


def test_holidays_that_may_be_missing_are_told(result):
    with pytest.raises(jointlot.InputError, match="did you mean 'Ohio'"):
        PublicHolidays("US", "Ohjo")
    orders = jointlot.orders(result, *WINDOW[1::2], holidays="GB")
    assert "--holidays GB-ENG, which also closes 2027-03-29" in " ".join(orders.attrs["warnings"])
    denmark = PublicHolidays("DK", None)
    last = denmark.nation.end_year
    assert not list(denmark.doubts(date(last, 1, 1), date(last, 12, 31)))
    assert f"for {last + 1}." in next(denmark.doubts(date(last, 12, 1), date(last + 1, 1, 31)))


def network(*names):
    buyers = [{"name": name, "demand": 900, "order_cost": 20, "holding_cost": 8} for name in names]
    lanes = [{"from": names[0], "to": name, "cost": 30} for name in names[1:]]
    vendor = {"production_rate": 9000, "setup_cost": 50, "holding_cost": 5}
    return {"model": "cross-shipment", "buyers": buyers, "lanes": lanes, "vendor": vendor}


@pytest.mark.parametrize("make", [shops, network])
def test_a_saved_plan_outlasts_a_newcomer_and_a_leaver(cli, tmp_path, make):
    jointlot.save(jointlot.solve(make("Elm", "Oak")), tmp_path / "plan.json")

    def ordered(*names):
        (tmp_path / "now.json").write_text(json.dumps(make(*names)))
        done = cli("orders", "now.json", "--plan", "plan.json", *WINDOW, "-o", "orders.csv")
        assert done.code == 0, done.err
        return (tmp_path / "orders.csv").read_text(), " ".join(done.err.split())

    rows, warnings = ordered("Elm", "Oak", "Ash")
    assert rows == ordered("Elm", "Oak")[0] and "get no orders: Ash." in warnings
    rows, warnings = ordered("Elm")
    assert "Elm" in rows and "Oak" not in rows and "left out: Oak" in warnings


def test_what_the_time_limit_leaves_unmended_is_named():
    result = jointlot.solve(shops("Elm", "Oak", vendor={"fleet": 1, "shift": "8 h"}, trip_time="8 h"))

    def warnings(seconds):
        orders = jointlot.orders(result, "2027-03-01", "2027-03-28", stock={"Elm": 0, "Oak": 0}, time_limit=seconds)
        return " ".join(orders.attrs["warnings"])

    cut = warnings(1e-6)
    assert "cut short the mending of the orders from 2027-03-01" in cut and "shifts on 2027-03-01" in cut
    assert "time limit" not in warnings(60) and "do not fit" not in warnings(60)


def test_a_solver_that_does_not_look_up_holds_back_neither_reports_nor_ctrl_c(monkeypatch):
    monkeypatch.setattr(effort, "FIRST_REPORT_SECONDS", 0)
    released = threading.Event()
    requests = []

    class Deaf:
        def solve(self, model, request):
            requests.append(request)
            released.wait(30)
            requests.clear()
            return Outcome(0.0)

    def interrupt(line):
        while not requests:
            time.sleep(0.01)
        signal.raise_signal(signal.SIGINT)

    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            effort.Effort(60, interrupt).solved(None, Deaf())
        assert requests[0].stop()
    finally:
        released.set()
        signal.signal(signal.SIGINT, previous)
