"""A user's `extend=` in a form that reaches another process or machine."""

import pickle
import sys
import sysconfig
from dataclasses import dataclass

import cloudpickle

from jointlot.core.kinds import Extend, Model
from jointlot.errors import InputError


@dataclass(frozen=True)
class Parcel:
    """It is unpacked only where it is called, so a Dask worker's own process never runs the user's code."""

    content: bytes

    @classmethod
    def of(cls, extend: Extend) -> "Parcel":
        """A function of the user's own module travels as code, since a worker may not be able to import that."""
        module = sys.modules.get(getattr(getattr(extend, "func", extend), "__module__", ""))
        is_installed = (getattr(module, "__file__", None) or "").startswith(sysconfig.get_path("purelib"))
        by_value = module is not None and not is_installed and not module.__name__.startswith("jointlot.")
        if by_value:
            cloudpickle.register_pickle_by_value(module)
        try:
            return cls(cloudpickle.dumps(extend))
        except (pickle.PicklingError, TypeError, ValueError) as error:
            raise InputError(f"extend: it cannot be sent to another process ({error}); use jobs=1") from None
        finally:
            if by_value:
                cloudpickle.unregister_pickle_by_value(module)

    def __call__(self, model: Model) -> object:
        return pickle.loads(self.content)(model)
