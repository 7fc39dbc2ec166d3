"""Importing before a clock starts, and numba or a part of scipy without paying for the rest of scipy."""

import sys
import threading
from contextlib import suppress
from importlib import import_module
from importlib.machinery import PathFinder
from importlib.util import module_from_spec

_LOADING_SCIPY = threading.Lock()


def import_bare_scipy() -> None:
    """Loads the package `scipy` itself, which is quick, since it loads its parts only on use. numba imports it too.

    After a plain `import scipy`, a hook of Pyomo's imports scipy.stats as well, which takes longer than most small
    solves. So this asks Python's own finder, as in importlib's recipes, and leaves the process's hooks as they are.
    Pyomo still loads all that it needs if it ever uses scipy itself.
    """
    with _LOADING_SCIPY:
        if "scipy" in sys.modules:
            return
        spec = PathFinder.find_spec("scipy")
        if spec is None or spec.loader is None:
            return  # It is installed in an unusual way, or not at all. A plain import will tell.
        scipy = sys.modules["scipy"] = module_from_spec(spec)
        try:
            spec.loader.exec_module(scipy)
        except BaseException:
            del sys.modules["scipy"]
            raise


def import_ahead(*modules: str) -> None:
    """Imports now what timed work would import on its way. One that is missing is reported where it is needed."""
    for module in modules:
        with suppress(ImportError):
            if module.startswith("scipy."):
                import_bare_scipy()
            import_module(module)
