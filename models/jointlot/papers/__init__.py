"""The models. A folder of this package that holds a `formulation.py` is one, under the folder's name."""

from dataclasses import dataclass
from functools import cache
from importlib import import_module
from pathlib import Path
from types import ModuleType

from jointlot.errors import InputError, suggest


@dataclass(frozen=True)
class Family:
    """One paper's folder. Its modules load on first use; docs/adding-a-model.md says what each holds."""

    folder: str

    def _module(self, name: str) -> ModuleType:
        return import_module(f"jointlot.{self.folder}.{name}")

    @property
    def instance(self) -> ModuleType:
        return self._module("instance")

    @property
    def plan(self) -> ModuleType:
        return self._module("plan")

    @property
    def methods(self) -> ModuleType:
        return self._module("methods")

    @property
    def report(self) -> ModuleType:
        return self._module("report")

    @property
    def plot(self) -> ModuleType:
        return self._module("plot")

    @property
    def study(self) -> ModuleType:
        return self._module("study")


@cache
def families() -> dict[str, Family]:
    folders = sorted(path.parent.name for path in Path(__file__).parent.glob("*/formulation.py"))
    return {folder.replace("_", "-"): Family(folder) for folder in folders}


def family(model: object) -> Family:
    if not isinstance(model, str) or model not in families():
        raise InputError(f"model: '{model}' is not a model; {suggest(model, families())}")
    return families()[model]
