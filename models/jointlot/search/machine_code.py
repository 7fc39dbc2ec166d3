"""All that touches numba. Importing it takes longer than a small solve."""

from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path

import numba
from numba.core import event
from numba.core.caching import UserProvidedCacheLocator
from numba.extending import register_jitable

from jointlot.search.loop_cache import CODE

Function = Callable[..., object]


class Locator(UserProvidedCacheLocator):
    """numba's own has a folder for each path of the source, so two installations of a version would share nothing."""

    @classmethod
    def get_suitable_cache_subpath(cls, py_file: str) -> str:
        return CODE

    def ensure_cache_path(self) -> None:
        """numba's own refuses a folder that can only be read, as one in an image may be."""
        Path(self.get_cache_path()).mkdir(parents=True, exist_ok=True)


def cached_loops(loops: Iterable[Function], helpers: Iterable[Function], folder: Path) -> dict[Function, Function]:
    """Each loop in a form whose first call loads it from the `folder`, or else compiles it and saves it there."""
    if numba.config.DISABLE_JIT:
        raise RuntimeError("numba is switched off")
    for function in helpers:
        _register(function)
    users_own = numba.config.CACHE_DIR, numba.config.CACHE_LOCATOR_CLASSES
    numba.config.CACHE_DIR = str(folder)
    numba.config.CACHE_LOCATOR_CLASSES = f"{__name__}.{Locator.__name__}"
    try:
        return {function: numba.njit(cache=True, nogil=True, error_model="numpy")(function) for function in loops}
    finally:
        numba.config.CACHE_DIR, numba.config.CACHE_LOCATOR_CLASSES = users_own


@cache
def _register(helper: Function) -> None:
    register_jitable(error_model="numpy")(helper)


@contextmanager
def watching_misses(loops: Collection[Function], on_miss: Callable[[], None]) -> Iterator[None]:
    """Calls `on_miss` whenever numba is about to compile one of the `loops`. It may raise, which prevents that."""

    class Watch(event.Listener):
        def on_start(self, started: event.Event) -> None:
            if started.data["dispatcher"] in loops:
                on_miss()

        def on_end(self, ended: event.Event) -> None:
            pass

    with event.install_listener("numba:compile", Watch()):
        yield
