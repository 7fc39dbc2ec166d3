"""A Python file that the user has named: the one place where a user's file is run."""

import sys
import traceback
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType
from typing import ClassVar, Self

from jointlot.errors import InputError
from jointlot.reading.text import blame, read_bytes, shown_path

LARGEST_FILE = 10 * 2**20


def is_python(name: str | Path) -> bool:
    return Path(name).suffix.lower() == ".py"


@dataclass(frozen=True)
class PythonFile:
    """It carries its own source, so a worker on another machine needs no copy of the file."""

    name: str
    """As the user gave it."""
    location: str
    source: bytes

    module: ClassVar[str]
    """The name that it runs under."""
    function: ClassVar[str]
    """The one that it must have."""
    first_line: ClassVar[str]
    """Of that function."""

    @classmethod
    def at(cls, path: Path) -> Self:
        with blame(path):
            return cls(shown_path(path), str(path.resolve()), read_bytes(path, LARGEST_FILE))

    def run(self, arguments: tuple[object, ...] | None) -> object:
        """Runs the file afresh, so that nothing carries over. Given `arguments`, it calls its function with them."""
        module = ModuleType(self.module)
        module.__file__ = self.location
        folder = str(Path(self.location).parent)
        sys.modules[self.module] = module
        sys.path.append(folder)  # It may import its neighbours, but they do not hide installed packages.
        try:
            exec(compile(self.source, self.location, "exec", dont_inherit=True), vars(module))
            function = getattr(module, self.function, None)
            # A Pyomo model can be called too, but it is no function.
            if callable(function) and not hasattr(type(function), "component_objects"):
                return None if arguments is None else function(*arguments)
        except (Exception, SystemExit) as error:
            raise InputError(self._describe(error), source=self.name) from None
        finally:
            sys.path.remove(folder)
        cure = f"add one that starts with: {self.first_line}"
        raise InputError(f"has no function `{self.function}`; {cure}", source=self.name)

    def _describe(self, error: BaseException) -> str:
        """The user's own line, and Python's words for the fault."""
        words = f"{type(error).__name__}: {' '.join(str(error).split())[:500]}"
        numbers = [
            frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == self.location
        ]
        if isinstance(error, SyntaxError) and error.filename == self.location:
            numbers.append(error.lineno)
            words = f"{type(error).__name__}: {error.msg}"
        lines = self.source.decode(errors="replace").splitlines()
        if not numbers or not numbers[-1] or numbers[-1] > len(lines):
            return f"{words}; it must be Python in UTF-8, with a function that starts with: {self.first_line}"
        return f"line {numbers[-1]}: {words}; mend this line: {lines[numbers[-1] - 1].strip()[:200]}"
