"""A user's `extend=` or model in a form that reaches another process or machine."""

import io
import pickle
import sys
import sysconfig
from dataclasses import dataclass
from pathlib import Path
from types import FunctionType, ModuleType

import cloudpickle

from jointlot.core.kinds import Extend, Model
from jointlot.errors import InputError

INSTALLED_FOLDERS = {"site-packages", "dist-packages"}


def _is_the_users(module: ModuleType) -> bool:
    file = getattr(module, "__file__", None) or ""
    package = module.__name__.partition(".")[0]
    is_installed = file.startswith(sysconfig.get_path("purelib")) or not INSTALLED_FOLDERS.isdisjoint(Path(file).parts)
    is_known = package in ("jointlot", "pyomo") or package in sys.stdlib_module_names
    return file.lower().endswith(".py") and not (is_installed or is_known)


class _Packer(cloudpickle.Pickler):
    """What stands in the user's own modules travels as code, since a worker may not be able to import those."""

    def __init__(self, stream: io.BytesIO) -> None:
        super().__init__(stream)
        self.by_value: list[ModuleType] = []

    def reducer_override(self, thing: object) -> object:
        home = sys.modules.get(thing.__module__) if isinstance(thing, FunctionType | type) else thing
        is_new = isinstance(home, ModuleType) and home.__name__ not in cloudpickle.list_registry_pickle_by_value()
        if is_new and isinstance(home, ModuleType) and home.__name__ in sys.modules and _is_the_users(home):
            cloudpickle.register_pickle_by_value(home)
            self.by_value.append(home)
        return super().reducer_override(thing)


def packed(thing: object, name: str, cure: str = "use jobs=1") -> bytes:
    """For `pickle.loads`. The `name` and the `cure` are for a refusal."""
    stream = io.BytesIO()
    packer = _Packer(stream)
    try:
        packer.dump(thing)
    except (pickle.PicklingError, TypeError, ValueError) as error:
        raise InputError(f"{name}: it cannot be sent to another process ({error}); {cure}") from None
    finally:
        for module in packer.by_value:
            cloudpickle.unregister_pickle_by_value(module)
    return stream.getvalue()


@dataclass(frozen=True)
class Parcel:
    """It is unpacked only where it is called, so a Dask worker's own process never runs the user's code."""

    content: bytes

    @classmethod
    def of(cls, extend: Extend) -> "Parcel":
        return cls(packed(extend, "extend"))

    def __call__(self, model: Model) -> object:
        return pickle.loads(self.content)(model)
