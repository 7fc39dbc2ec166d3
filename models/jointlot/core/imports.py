"""Importing before a clock starts, and numba or a part of scipy without paying for the rest of scipy."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib import import_module


@contextmanager
def unwatched_imports() -> Iterator[None]:
    """Sets Pyomo's watch on imports aside.

    At the first import of any part of scipy, Pyomo imports scipy.stats too, which takes longer than most small solves.
    It still loads all that it needs if it ever uses scipy itself.
    """
    watchers = [finder for finder in sys.meta_path if type(finder).__module__.startswith("pyomo.")]
    sys.meta_path[:] = [finder for finder in sys.meta_path if finder not in watchers]
    try:
        yield
    finally:
        sys.meta_path.extend(watchers)


def import_ahead(*modules: str) -> None:
    """Imports now what timed work would import on its way. One that is missing is reported where it is needed."""
    for module in modules:
        if module not in sys.modules:
            with unwatched_imports(), suppress(ImportError):
                import_module(module)
