"""Files as people really save them."""

import datetime
import json
import zipfile

import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import jointlot
from jointlot.papers import PAPERS
from jointlot.reading.values.numbers import Convention
from support import ROOT, refusal

SETTINGS = {"model": "schedule", "vendor.production_rate": 20000, "vendor.setup_cost": 400, "vendor.holding_cost": 4}
HEADER = "name,demand,order_cost,capital_cost"
CLEAN = f"{HEADER}\nZürich,1500,15,2.5\n1001,12000,50.25,2.125\n"
EXPECTED = [("Zürich", 1500, 15, 2.5), ("1001", 12000, 50.25, 2.125)]


def rows(instance):
    return [(b.name, b.demand, b.order_cost, b.capital_cost) for b in instance.buyers]


@pytest.fixture
def table(tmp_path):
    def write(text, encoding="utf-8"):
        (tmp_path / "buyers.csv").write_bytes(text.encode(encoding))
        return tmp_path / "buyers.csv"

    return write


@pytest.fixture
def workbook(tmp_path):
    def write(buyers, settings=None, **more):
        book = openpyxl.Workbook()
        book.remove(book.active)
        for title, lines in {
            "Settings": settings or [("Key", "Value"), *SETTINGS.items()],
            "Buyers ": buyers,
            **more,
        }.items():
            page = book.create_sheet(title)
            for line in lines:
                page.append(line)
        book.save(tmp_path / "plan.xlsx")
        return tmp_path / "plan.xlsx"

    return write


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
def test_encodings(table, encoding, ending):
    assert rows(jointlot.load(table(CLEAN.replace("\n", ending), encoding), SETTINGS)) == EXPECTED


@pytest.mark.parametrize(
    ("name", "encoding"), [("Łódź Główna", "cp1250"), ("Нижний Новгород", "cp1251"), ("Besançon Côté", "cp1252")]
)
def test_windows_code_pages(table, name, encoding):
    instance = jointlot.load(table(CLEAN.replace("Zürich", name), encoding), SETTINGS)
    assert instance.buyers[0].name == name
    assert encoding in jointlot.solve(instance).warnings[0]


@pytest.mark.parametrize(
    "text",
    [
        CLEAN.replace(",", ";"),
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", " , "),
        "sep=;\n" + CLEAN.replace(",", ";").replace(".", ","),
        "name;demand;order_cost;capital_cost\nZürich;1.500;15,00 €;2,5\n1001;12.000;EUR 50,25;2,125",
        "name;demand;order_cost;capital_cost\nZürich;1\u202f500;15;2,5\n1001;12\u00a0000;50,25;2,125",
        f'{HEADER}\nZürich,"1,500",$15.00,2.5\n1001,"12,000.0",$ 50.25,2.125',
        f"{HEADER}\nZürich,1'500,CHF 15,2.5\n1001,1.2E+04,50.25,2.125",
        f'{HEADER}\n"Zürich","1500","15","2,5"\n"1001","12000","50,25","2,125"',
        CLEAN.replace(HEADER, " NAME,Demand,Order Cost,capital-cost"),
        "Our buyers, 2026; by name\n\n,,,\n" + CLEAN,
        CLEAN.replace("\n", "\n\n,,,\n"),
        CLEAN.replace("\n", ",,\n"),
    ],
)
def test_forms_of_a_table(table, text):
    instance = jointlot.load(table(text), SETTINGS)
    assert rows(instance) == EXPECTED
    assert instance._warnings == ()


def test_an_unrelated_column_is_skipped_with_a_warning(cli, table):
    path = table(f'Notes,{HEADER}\n"call, then ship",A,1,1,1\nsee above,,,,\n')
    done = cli("solve", path, "--json", *(f"--set={key}={value}" for key, value in SETTINGS.items()))
    assert done.code == 0 and "cell A1: the column 'Notes' is not used" in done.err


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (f'{HEADER}\nA,"1,500",15,2', "cell B2): '1,500' is ambiguous"),
        ("name;demand;order_cost;capital_cost\nA;1.500;15;2", "cell B2): '1.500' is ambiguous"),
        ("name;demand;order_cost;capital_cost\nA;1,500;1.5;2,5", "cell B2): '1,500' is ambiguous"),
        (f"{HEADER},storage_cost\nA,1,500,15,2,\nB,900,15,2,", "row 2): has more cells than the header"),
        (f"{HEADER}\nA,1,500,15,2", "row 2): has more cells than the header"),
        (f"{HEADER}\n\nA,100,,2", "cell C3): is empty, but required"),
        (f"{HEADER}\nA,100,1,2\n,100,1,2", "cell A3): is empty"),
        (f"{HEADER}\nA,100,1,20%", "cell D2): '20%' is a percentage, which needs unit_value"),
        (f"{HEADER}\nA,1.2.3,1,2", "'1.2.3' is not a number"),
        (f"{HEADER}\nA,-100,1,2", "cell B2): is negative"),
        (f"{HEADER},storge cost\nA,100,1,2,3", "cell E1: unknown column 'storge cost'; did you mean 'storage_cost'?"),
        (f"{HEADER},Storage\nA,100,1,2,3", "did you mean 'storage_cost'?"),
        ("name,Demand (000s),order_cost,capital_cost\nA,100,1,2", "scales its numbers by '000s'"),
        (f"{HEADER},Demand\nA,100,1,2,3", "stands twice"),
        ("name,demand,order_cost\nA,100,1\nB,1,1", "buyers.capital_cost: buyers.csv has no such column"),
        (f"{HEADER}\nA\0,100,1,2", "not a text file"),
        ("A,100,1,2", "no header row"),
        (HEADER, "add at least one row"),
        (HEADER + "\nA,1,1,1" * 30_000, "past the limit"),
    ],
    ids=lambda value: value[-30:],
)
def test_what_is_unclear_is_named(table, text, words):
    assert words in refusal(table(text), SETTINGS)


def test_a_point_read_by_habit_gets_a_warning(table):
    instance = jointlot.load(table(f"{HEADER}\nA,1.500,15,2"), SETTINGS)
    assert instance.buyers[0].demand == 1.5 and "cell B2" in instance._warnings[0]


@given(st.integers(0, 10**11), st.sampled_from([(",", "."), (".", ","), (" ", ","), ("'", "."), ("", ",")]))
def test_any_amount_in_any_convention(cents, marks):
    text = f"{cents / 100:,.2f}".translate({ord(","): marks[0], ord("."): marks[1]})
    assert Convention.of([text], usual_point=False).read(f"€ {text}") == cents / 100


def test_set_fills_a_missing_column_and_mends_a_cell(table):
    changes = {"buyers.*.capital_cost": 2, "buyers.A.demand": 5}
    assert rows(jointlot.load(table("name,demand,order_cost\nA,lots,1"), SETTINGS | changes)) == [("A", 5, 1, 2)]


def test_tables_beside_a_toml_file(tmp_path, table):
    table("Name;Demand;Order cost;Holding cost;Truck capacity\n1;100;9;2;\n2;200;9;2;unlimited\n3;50;9;2;40")
    (tmp_path / "lanes.csv").write_text("From,To,Cost,Two way\n1,2,5,Yes\n2,3,5,no\n1,3,5,\n")
    text = (
        'model = "cross-shipment"\nbuyers = "buyers.csv"\nlanes = '
        '"lanes.csv"\n[vendor]\nproduction_rate = inf\nsetup_cost = 1\nholding_cost = 1\n'
    )
    (tmp_path / "a.toml").write_text(text, encoding="utf-8-sig", newline="\r\n")
    instance = jointlot.load(tmp_path / "a.toml")
    assert [lane.two_way for lane in instance.lanes] == [True, False, False]
    assert [buyer.truck_capacity for buyer in instance.buyers] == [float("inf"), float("inf"), 40]
    with pytest.raises(jointlot.InputError, match="overwritten"):
        jointlot.save(jointlot.solve(instance), tmp_path / "lanes.csv")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_json_from_windows(tmp_path, encoding):
    instance = jointlot.load("karam-b2")
    (tmp_path / "a.json").write_text(json.dumps(instance.to_dict(), indent=1), encoding=encoding, newline="\r\n")
    assert jointlot.load(tmp_path / "a.json") == instance


def test_a_workbook_as_people_type_it(workbook):
    buyers = [
        ["Our buyers"],
        [],
        [None, "Name", "DEMAND", "Order cost", "Capital_Cost"],
        [None, "Zürich ", "1,500", "$15", 2.5],
        [],
        [None, 1001.0, 12000, "50.25", 2.125],
    ]
    settings = [
        ["My plan"],
        ["Key", "Value", "Why"],
        ["Model", "Schedule"],
        ["Vendor.Production Rate", "20,000"],
        [],
        ["vendor.setup_cost", 400],
        ["vendor.holding_cost", "4"],
        ["options.policy", "Power of two"],
        ["buyers.*.storage_cost", 3],
    ]
    instance = jointlot.load(workbook(buyers, settings, Scratch=[["=1/0"]]))
    assert rows(instance) == EXPECTED
    assert (instance.vendor.production_rate, instance.buyers[1].storage_cost) == (20000, 3)
    assert instance._warnings == ("The sheet 'Scratch' is not used, and was skipped.",)


@pytest.mark.parametrize(
    ("value", "words"),
    [
        ("=2*50", "a formula with no stored value"),
        ("#DIV/0!", "holds the error"),
        (datetime.date(2026, 1, 5), "holds a date"),
        (True, "not a number"),
        ("1.500", "ambiguous"),
    ],
)
def test_unusable_cells(workbook, value, words):
    message = refusal(workbook([[*HEADER.split(","), "storage_cost"], ["A", 100, 1, 2, value]]))
    assert "plan.xlsx" in message and "cell E2" in message and words in message


def test_a_formula_with_a_stored_value(workbook, tmp_path):
    path = workbook([HEADER.split(","), ["A", "=2*50", 1, 2]])
    with zipfile.ZipFile(path) as old, zipfile.ZipFile(tmp_path / "saved.xlsx", "w") as new:
        for name in old.namelist():
            new.writestr(name, old.read(name).replace(b"<v />", b"<v>100</v>").replace(b"<v></v>", b"<v>100</v>"))
    assert rows(jointlot.load(tmp_path / "saved.xlsx")) == [("A", 100, 1, 2)]


def test_faults_of_a_whole_workbook(workbook, tmp_path):
    buyers = [HEADER.split(","), ["A", 100, 1, 2]]
    assert "did you mean 'lanes'?" in refusal(workbook(buyers, Lane=[["from"]]))
    assert "stands twice" in refusal(workbook(buyers, [*SETTINGS.items(), ("vendor.setup_cost", 1)]))
    assert "cell B5): unknown key; did you mean 'setup_time'?" in refusal(
        workbook(buyers, [*SETTINGS.items(), ("vendor.setup_tme", 1)])
    )
    (tmp_path / "text.xlsx").write_text(CLEAN)
    assert "is not a workbook" in refusal(tmp_path / "text.xlsx")


@pytest.mark.parametrize("swollen", ["sheet2", "sheet3"])
def test_only_a_sheet_that_is_used_can_be_too_large(workbook, tmp_path, swollen):
    path = workbook([HEADER.split(","), ["A", 100, 1, 2]], Sales=[[1]])
    with zipfile.ZipFile(path) as old, zipfile.ZipFile(tmp_path / "huge.xlsx", "w") as new:
        for name in old.namelist():
            new.writestr(name, old.read(name) + b" " * 31 * 2**20 * (swollen in name))
    if swollen == "sheet2":
        assert "limit of 30 MB" in refusal(tmp_path / "huge.xlsx")
    else:
        assert rows(jointlot.load(tmp_path / "huge.xlsx")) == [("A", 100, 1, 2)]


def test_data_frames():
    raw = jointlot.load("karam-b2").to_dict()
    buyers = pd.DataFrame(raw["buyers"]).set_index("name").convert_dtypes().rename(columns=str.title)
    assert jointlot.load(raw | {"buyers": buyers, "lanes": pd.DataFrame(raw["lanes"])}) == jointlot.load(raw)
    buyers.loc["Buyer 2", "Demand"] = pd.NA
    assert "buyers.Buyer 2.demand (DataFrame buyers, cell B3): is empty" in refusal(raw | {"buyers": buyers})


@pytest.mark.parametrize("model", PAPERS)
def test_starters_solve_as_they_are(cli, tmp_path, model):
    for suffix in "xlsx", "toml", "json":
        assert cli("init", model, "-o", f"a.{suffix}").code == 0
    assert (
        jointlot.load(tmp_path / "a.xlsx") == jointlot.load(tmp_path / "a.toml") == jointlot.load(tmp_path / "a.json")
    )
    done = cli("solve", "a.xlsx", "--json")
    assert (done.json["status"], done.err) == ("optimal", "")
    assert all(meaning for _, _, meaning in openpyxl.load_workbook(tmp_path / "a.xlsx")["settings"].values)
    assert "--force" in cli("init", model, "-o", "a.xlsx").err


@pytest.mark.parametrize("path", sorted((ROOT / "data" / "papers").glob("*.toml")), ids=lambda path: path.stem)
@pytest.mark.parametrize("suffix", [".xlsx", ".toml"])
def test_instances_survive_writing(tmp_path, path, suffix):
    from jointlot.writing.instance_file import write_instance

    instance = jointlot.load(path, {"vendor.production_rate": "inf", "name": '=A1 "x"'})
    write_instance(instance, tmp_path / f"copy{suffix}")
    assert jointlot.load(tmp_path / f"copy{suffix}") == instance
