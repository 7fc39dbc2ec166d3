"""The file of `--extend`, whose function makes a user's additions."""

from pathlib import Path

from jointlot.core.kinds import Model
from jointlot.reading.python_file import PythonFile


class AdditionsFile(PythonFile):
    module = "jointlot_additions"
    function = "extend"
    first_line = "def extend(model):"

    @classmethod
    def read(cls, path: Path) -> "AdditionsFile":
        """Also runs the file, so that a fault in it shows before anything is solved."""
        file = cls.at(path)
        file.run(None)
        return file

    def __call__(self, model: Model) -> object:
        return self.run((model,))
