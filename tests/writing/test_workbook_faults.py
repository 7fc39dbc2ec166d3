"""Workbooks with odd names in them, and on a disk that is full."""

import subprocess
import sys

import pytest

import jointlot


def test_names_with_control_characters_read_back(tmp_path):
    names = "a\x07b", "a\x0bb", "a\rb", "a b", "a_x0007_b", "a_x0041_b", "a_x005F_b", "a_x0007\x07b"
    buyers = [{"name": name, "demand": 100, "order_cost": 20, "capital_cost": 10} for name in names]
    vendor = {"production_rate": "inf", "setup_cost": 50, "holding_cost": 5}
    result = jointlot.solve({"model": "schedule", "buyers": buyers, "vendor": vendor})
    jointlot.save(result, tmp_path / "plan.xlsx")
    checked = jointlot.evaluate(result.instance, tmp_path / "plan.xlsx")
    assert checked.violations == [] and checked.objective == pytest.approx(result.objective)


FULL_DISK = """
import gc, resource, sys
from pathlib import Path
from jointlot.core.table import Table
from jointlot.errors import InputError
from jointlot.writing.xlsx_file import write_workbook
import openpyxl

# The disk fills in a sheet's rows, as a sheet is closed, or in the archive.
for rows, room in (3000, 3000), (10, 500), (1, 3000):
    resource.setrlimit(resource.RLIMIT_FSIZE, (room, resource.RLIM_INFINITY))
    try:
        write_workbook([Table(name, ["n"], [[n] for n in range(rows)]) for name in "ab"], Path(sys.argv[1]))
    except InputError as error:
        print(error)
    gc.collect()
"""


@pytest.mark.skipif(sys.platform == "win32", reason="It has no limit on the size of files.")
def test_a_full_disk_is_one_message_and_keeps_the_old_file(tmp_path):
    (path := tmp_path / "plan.xlsx").write_text("old")
    done = subprocess.run([sys.executable, "-c", FULL_DISK, path], capture_output=True, text=True, check=True)
    assert done.stderr == "" and done.stdout.count("cannot be written") == 3
    assert path.read_text() == "old" and list(tmp_path.iterdir()) == [path]
