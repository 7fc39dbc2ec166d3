"""What people do with Python objects, processes and pipes."""

import copy
import os
import pickle
import pty
import re
import subprocess
import sys

import pytest
from pyomo.core.expr import identify_variables

import jointlot
from support import COMMAND

NAMES = ["wulandari-set-1", "karam-b1", "an-lee-example-1", "ben-daya-hariga"]


@pytest.fixture(scope="module", params=NAMES)
def solved(request):
    """An example's name, its result, and its model by each method."""
    name = request.param
    tiers = {"buyer.space_cost": [[0, 0], [100, 300], [400, 600]], "options.policy": "free"}
    result = jointlot.solve(jointlot.load(name, tiers if name.startswith("an-lee") else {}))
    return name, result, [jointlot.build(result.instance, method) for method in ("milp", "minlp", "whole")]


@pytest.mark.parametrize(
    "twin", [copy.deepcopy, lambda thing: pickle.loads(pickle.dumps(thing))], ids=["copy", "pickle"]
)
def test_objects_can_be_copied(solved, twin):
    name, result, models = solved
    assert twin(result) == result and twin(result.instance).title == name
    for model in models:
        assert str(twin(model).cost.expr) == str(model.cost.expr)
    assert str(twin(jointlot.InputError("a", "b", source="f"))).startswith("f: 2 problems")


@pytest.mark.parametrize("twin", [lambda model: model.clone(), copy.deepcopy, lambda m: pickle.loads(pickle.dumps(m))])
def test_a_copys_helpers_are_its_own(twin):
    model = twin(jointlot.build("wulandari-set-1"))
    assert {id(variable.model()) for variable in identify_variables(model.served("Buyer 1", 3))} == {id(model)}


FORK = """
import highspy, jointlot, multiprocessing

def own(threads):
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", threads)
    highs.maximize(highs.addBinary())
    assert highs.getModelStatus() == highspy.HighsModelStatus.kOptimal

def ours(threads):
    return [jointlot.solve(name, threads=threads).status for name in ("cross-iowa-6", "an-lee-example-1")]

ours(2)
own(3)
ours(1)
with multiprocessing.get_context("fork").Pool(1) as pool:
    print(pool.map_async(ours, [1, 2]).get(120))
own(3)
"""


def test_forks_and_the_users_own_highs():
    assert subprocess.check_output([sys.executable, "-c", FORK], text=True, timeout=200).count("optimal") == 4


@pytest.mark.parametrize(
    "arguments",
    [["sweep", "wulandari-set-1", "--vary", "vendor.setup_cost=90,100"], ["solve", "wulandari-set-1", "--json"]],
)
def test_a_closed_pipe_loses_nothing(tmp_path, arguments):
    reading, writing = os.pipe()
    os.close(reading)
    done = subprocess.run([COMMAND, *arguments, "-o", tmp_path / "s.csv"], stdout=writing, stderr=subprocess.PIPE)
    os.close(writing)
    assert done.returncode == 0 and b"Error" not in done.stderr and (tmp_path / "s.csv").exists()


@pytest.mark.parametrize("columns", [40, 80])
def test_no_number_is_split_on_a_narrow_terminal(cli, columns):
    arguments = ["compare", "wulandari-set-1", "--set", "vendor.setup_cost=4e12"]
    ours, theirs = pty.openpty()
    environment = os.environ | {"COLUMNS": str(columns), "TERM": "xterm"}
    subprocess.run([COMMAND, *arguments], stdout=theirs, env=environment, check=True)
    os.close(theirs)
    shown = b""
    with pytest.raises(OSError):
        while True:
            shown += os.read(ours, 4096)
    os.close(ours)
    text = re.sub(r"\x1b\[[\d;]*m", "", shown.decode())
    assert max(map(len, text.splitlines())) <= columns
    assert set(re.findall(r"\d[\d.e+-]*", text)) == set(re.findall(r"\d[\d.e+-]*", cli(*arguments).out))


def test_a_percentage_has_no_exponent(cli):
    assert "need 250000% of" in cli("solve", "wulandari-set-1", "--set", "vendor.production_rate=0.6").err


def test_letters_that_no_font_has_get_a_word(cli):
    done = cli("sweep", "wulandari-set-1", "--vary", "name=\U00100001,b", "-o", "s.png")
    assert done.code == 0 and "shows boxes" in done.err
