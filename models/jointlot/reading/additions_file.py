"""The file of `--extend`, whose function makes a user's additions: the one place where a user's code is run."""

import sys
import traceback
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType

from jointlot.core.kinds import Model
from jointlot.errors import InputError
from jointlot.reading.text import blame, read_bytes, shown_path

LARGEST_FILE = 10 * 2**20
MODULE = "jointlot_additions"


@dataclass(frozen=True)
class AdditionsFile:
    """It carries its own source, so a worker on another machine needs no copy of the file."""

    name: str
    """As the user gave it."""
    location: str
    source: bytes

    @classmethod
    def read(cls, path: Path) -> "AdditionsFile":
        """Also runs the file, so that a fault in it shows before anything is solved."""
        with blame(path):
            file = cls(shown_path(path), str(path.resolve()), read_bytes(path, LARGEST_FILE))
        file._run(None)
        return file

    def __call__(self, model: Model) -> object:
        return self._run(model)

    def _run(self, model: "Model | None") -> object:
        """Runs the file afresh, so that nothing carries over between solves. Given a model, it calls `extend` too."""
        module = ModuleType(MODULE)
        module.__file__ = self.location
        folder = str(Path(self.location).parent)
        sys.modules[MODULE] = module
        sys.path.append(folder)  # It may import its neighbours, but they do not hide installed packages.
        try:
            exec(compile(self.source, self.location, "exec", dont_inherit=True), vars(module))
            extend = getattr(module, "extend", None)
            if callable(extend):
                return None if model is None else extend(model)
        except (Exception, SystemExit) as error:
            raise InputError(self._describe(error), source=self.name) from None
        finally:
            sys.path.remove(folder)
        raise InputError("has no function `extend`; add one that starts with: def extend(model):", source=self.name)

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
            return f"{words}; it must be Python in UTF-8, with a function that starts with: def extend(model):"
        return f"line {numbers[-1]}: {words}; mend this line: {lines[numbers[-1] - 1].strip()[:200]}"
