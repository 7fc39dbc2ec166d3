"""Rows and cells that are not what they seem, and tables that come from Python."""

import os
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import jointlot
from jointlot.studies.generate import generate
from jointlot.writing.instance_file import write_instance
from support import refusal

SAVED = Path(__file__).with_name("workbooks")
VENDOR = {"production_rate": 9000, "setup_cost": 300, "holding_cost": 20}
SETTINGS = {"model": "schedule", "vendor": VENDOR}
A, B, C, D = "Ames,1850,60,14", "Boone,430,70,14", "Total Foods,900,95,14", "Keokuk,200,240,14"


@pytest.fixture
def table(tmp_path):
    def write(*lines):
        (tmp_path / "b.csv").write_text("\n".join(["name,demand,order_cost,capital_cost", *lines]), encoding="utf-8")
        return tmp_path / "b.csv"

    return write


@pytest.mark.parametrize(
    ("lines", "sums"),
    [
        ([A, B, C, D, "合計,3380,465,56"], ["合計"]),
        (["Yhteensä,3380,465,56", A, B, C, D], ["Yhteensä"]),
        ([A, B, C, D, "Razem,3380,,"], ["Razem"]),
        ([A, B, C, D, "Iowa,3380,116.25,14"], ["Iowa"]),
        ([A, B, C, D, "Iowa,3380,465,14"], ["Iowa"]),
        ([A, B, "N,2280,130,28", C, D, "S,1100,335,28", "Both,3380,465,56"], ["N", "S", "Both"]),
        (["N,2280,130,28", A, B, "S,1100,335,28", C, D], ["N", "S"]),
        ([A, B, C, "N,3180,225,42", D, "S,200,240,14"], ["N", "S"]),
        ([A, "Total,1850,60,14"], ["Total"]),
        ([A, "GRAND TOTAL:,1850,,"], ["GRAND TOTAL:"]),
        ([A, B, C, D, ",3380,,"], [""]),
        ([A, B, "North total,2280,75,9", C, D], ["North total"]),
        ([A, B, "N,2280,130,28", D, "Twin,200,240,14", "S,400,480,28"], ["N", "S"]),
        (["A,10.4,1.26,2", "B,2000.4,20.26,2", "Z,2011,21.52,4"], ["Z"]),
    ],
)
def test_sums_are_left_out(table, lines, sums):
    instance = jointlot.load(table(*lines), SETTINGS)
    names = [line.split(",")[0] for line in lines]
    assert instance.buyer_names == [name for name in names if name not in sums]
    assert len(instance._warnings) == len(sums)
    for name, warning in zip(sums, instance._warnings, strict=True):
        assert (f"'{name}' is left out" if name else "this row is left out") in warning


def test_a_sum_is_left_out_whatever_is_set_for_its_parts(table):
    changes = {"buyers.Ames.demand": 5, "buyers.*.order_cost": 1}
    assert jointlot.load(table(A, B, C, D, "Iowa,3380,465,56"), SETTINGS | changes).total_demand == 1535


def test_the_advice_on_sums_works(table):
    path = table(A, B, "Clive,2280,130,28")
    assert '--set "buyers.Clive.name=Clive"' in jointlot.load(path, SETTINGS)._warnings[0]
    kept = jointlot.load(path, SETTINGS | {"buyers.Clive.name": "Clive"})
    assert (kept.total_demand, kept._warnings) == (4560, ())
    path = table(A, B, C, D, "Iowa,3380,80,14")
    assert '--set "buyers.Iowa.demand=0"' in jointlot.load(path, SETTINGS)._warnings[0]
    assert jointlot.load(path, SETTINGS | {"buyers.Iowa.demand": 0}).total_demand == 3380


@pytest.mark.parametrize("label", ["", "Summe", "All stores"])
def test_a_sum_of_demands_alone(tmp_path, label):
    (tmp_path / "b.csv").write_text(f"name,demand\nA,100\nB,50\n{label},150\n")
    costs = {"buyers.*.order_cost": 9, "buyers.*.capital_cost": 2}
    assert jointlot.load(tmp_path / "b.csv", SETTINGS | costs).buyer_names == ["A", "B"]


def test_round_numbers_that_add_up_by_chance_are_planned(tmp_path):
    (tmp_path / "b.csv").write_text("name,demand,order_cost\nA,100,50\nB,100,50\nC,200,100\nD,70,30\n")
    instance = jointlot.load(tmp_path / "b.csv", SETTINGS | {"buyers.*.capital_cost": 2})
    assert instance.total_demand == 470 and "'C' is planned as a buyer, but" in instance._warnings[0]


@pytest.mark.parametrize(
    "lines",
    [
        [A, B, "Clive,2280,85,14", D],
        [A, B, "Clive,2280,85,14"],
        ["A,100,60,14", "B,200,60,14", "C,300,60,14"],
        ["A,100,60,14", "B,100,60,14", "C,100,60,14", "D,100,60,14"],
        [A, B, "Clive,700,130,28"],
    ],
)
def test_a_buyer_who_equals_a_sum_in_part_stays_one(table, lines):
    instance = jointlot.load(table(*lines), SETTINGS)
    assert (len(instance.buyers), instance._warnings) == (len(lines), ())


@pytest.mark.parametrize("last", ["Iowa,3380,80,14", "Total,500,80,14"])
def test_what_may_be_a_sum_gets_a_warning(table, last):
    assert "cell A6" in jointlot.load(table(A, B, C, D, last), SETTINGS)._warnings[0]


def test_thousands_of_small_buyers_hold_no_sum(tmp_path):
    write_instance(instance := generate("schedule", 3000), tmp_path / "many.xlsx")
    loaded = jointlot.load(tmp_path / "many.xlsx")
    assert (loaded, loaded._warnings) == (instance, ())


def test_a_buyer_without_demand_is_left_out(table):
    result = jointlot.solve(jointlot.load(table(A, "Closed,0,,", B, C, D), SETTINGS))
    assert result.objective == pytest.approx(8780.30, abs=0.005) and "left out: Closed" in result.warnings[0]
    assert "buyers.Boone.demand (b.csv, cell B3)" in refusal(table("Closed,0,1,1", "Boone,x,1,1"), SETTINGS)
    raw = jointlot.load("karam-a").to_dict()
    buyers = pd.DataFrame(raw["buyers"]).assign(demand=[1500, 0, 1000])
    network = jointlot.load(raw | {"buyers": buyers})
    assert len(network.buyers) == 2 and "Buyer 2" not in str(network.lanes)


def test_names_that_differ_in_case_or_spacing(table):
    instance = jointlot.load(table("Des Moines,5,1,1", A, "DES  moines,7,2,1"), SETTINGS)
    assert "'Des Moines' and 'DES  moines'" in instance._warnings[0]


@pytest.mark.parametrize("suffix", ["xlsx", "xls", "ods"])
def test_a_workbook_is_read_as_it_is_shown(suffix):
    """LibreOffice saved these. The one sheet has padded store numbers, a merged column and a hidden row."""
    path = SAVED / f"stores.{suffix}"
    assert "cell D4): '14%' is a percentage, which needs unit_value" in refusal(path, SETTINGS)
    instance = jointlot.load(path, SETTINGS | {"buyers.S-016.capital_cost": 14})
    assert [(b.name, b.storage_cost) for b in instance.buyers] == [
        ("00014", 10),
        ("00015", 10),
        ("S-016", 10),
        ("17", 0),
    ]
    assert instance.buyers[3].demand == 200
    assert len(instance._warnings) == 1 and "hidden rows count like any other: 3 (00015)" in instance._warnings[0]


COLUMNS = {"name": [1, 2], "demand": [1850, 430], "order_cost": [60.1, 70], "capital_cost": 14}


@pytest.mark.parametrize(
    "buyers",
    [
        COLUMNS,
        {key: np.array(values) for key, values in COLUMNS.items()},
        COLUMNS | {"order_cost": np.array([60.1, 70], dtype=np.float32), "name": pd.Series(["1", "2"])},
        pd.DataFrame(COLUMNS).set_index("name", drop=False),
        pd.DataFrame(COLUMNS).set_index("name"),
        pd.DataFrame(COLUMNS).astype({"order_cost": np.float32}),
        [
            {"name": np.int64(1), "demand": np.int32(1850), "order_cost": np.float32(60.1), "capital_cost": 14},
            {"name": np.str_("2"), "demand": np.float64(430), "order_cost": 70, "capital_cost": np.uint8(14)},
        ],
    ],
)
def test_tables_from_python(buyers):
    instance = jointlot.load(SETTINGS | {"buyers": buyers})
    assert [(b.name, b.demand, b.order_cost, b.capital_cost) for b in instance.buyers] == [
        ("1", 1850, 60.1, 14),
        ("2", 430, 70, 14),
    ]


def test_lists_of_different_lengths():
    assert "name has 2, demand has 1" in refusal(SETTINGS | {"buyers": COLUMNS | {"demand": [1]}})


def test_the_home_folder_and_names_that_are_not_utf8(cli, tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    name = os.fsdecode(b"k\xf6ln")
    write_instance(jointlot.load("karam-a"), tmp_path / f"{name}.toml")
    outputs = [f"--output=~/{name}.{suffix}" for suffix in ("html", "xlsx", "csv", "json")]
    assert cli("solve", f"~/{name}.toml", *outputs).code == 0
    assert cli("export", f"~/{name}.toml", "-o", f"~/{name}.mps").code == 0
    assert jointlot.evaluate(f"~/{name}.toml", f"~/{name}.xlsx").objective == pytest.approx(2769.736)
    jointlot.save(jointlot.solve(f"~/{name}.toml"), "~/again.json")
    assert (tmp_path / "again.json").exists()
