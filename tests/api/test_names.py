"""The public names stay what they are, whatever is imported, and the process stays as it was."""

import pickle
import pkgutil
import subprocess
import sys

import jointlot
from jointlot import api, errors


def test_no_public_name_is_also_a_modules():
    """Python would put the module in the name's place as soon as anything imported it."""
    assert not {module.name for module in pkgutil.iter_modules(jointlot.__path__)} & set(jointlot.__all__)
    assert not {module.name for module in pkgutil.iter_modules(api.__path__)} & set(api.__all__)


def test_each_public_name_is_there():
    assert set(jointlot.__all__) == {*api.__all__, "InputError", "InfeasibleError", "SolveError"}
    assert jointlot.InfeasibleError is errors.InfeasibleError


FRESH = """
import inspect, multiprocessing, pickle, sys
import jointlot.ordering.dated
import jointlot

sent = pickle.load(sys.stdin.buffer)
assert sent is jointlot.orders and inspect.isfunction(jointlot.orders)
with multiprocessing.get_context("fork").Pool(1) as pool:
    assert pool.apply(inspect.isfunction, [jointlot.orders])

import pyomo.environ
hooks = list(sys.meta_path)
assert jointlot.solve("karam-b1").status == "optimal"
assert [hook for hook in sys.meta_path if hook in hooks] == hooks
assert "scipy.optimize" in sys.modules and "scipy.stats" not in sys.modules

from pyomo.common.dependencies import scipy
assert scipy.stats.norm.cdf(0) == 0.5
"""


def test_a_fresh_process_keeps_the_function_orders_and_its_import_hooks():
    subprocess.run([sys.executable, "-c", FRESH], input=pickle.dumps(jointlot.orders), check=True)
