"""`--set NAME=VALUE` on the mutable `Param`s of a model, or of a user's additions."""

import math
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

import pyomo.environ as pyo
from pyomo.core import expr as nodes
from pyomo.core.base.param import ParamData

from jointlot.algebra.walk import parts_of
from jointlot.core.kinds import Expr, Extend, Model, Overrides
from jointlot.errors import InputError, suggest
from jointlot.own.template.data import Data
from jointlot.papers import PAPERS, paper_of
from jointlot.reading.raw.overrides import FACTOR

READING_KEYS = "history", "freight", "columns", "units"
"""An instance's file may have these beside the keys of its schema."""
TEMPLATES_DATA = "data"
"""The entries of this `Param` also go by their index alone, which in a template is a key of `--set`."""


def _keys_of_instances() -> set[str]:
    return {*READING_KEYS, *(key for model in PAPERS for key in paper_of(model).instance.model_fields)}


def split_keys(changes: Overrides) -> tuple[dict[str, object], dict[str, object]]:
    """The changes to an instance's data, and the others, which must then be `Param`s of the additions."""
    known = _keys_of_instances()
    of_data = {key: value for key, value in changes.items() if str(key).partition(".")[0] in known}
    return of_data, {key: value for key, value in changes.items() if key not in of_data}


class Params:
    """The mutable ones of one model, by the names that a user may give."""

    def __init__(self, model: Model) -> None:
        self.model = model
        self.by_name: dict[str, list[ParamData]] = {}
        for param in model.component_objects(pyo.Param):
            if not param.mutable:
                continue
            # Asking for an entry makes it, so only those that an expression may hold are taken.
            entries = list(param.sparse_values()) if param.is_indexed() else [param]
            self.by_name[param.name] = entries
            for entry in entries if param.is_indexed() else ():
                index = entry.index()
                unquoted = ",".join(map(str, index if isinstance(index, tuple) else [index]))
                self.by_name[entry.name] = [entry]
                self.by_name.setdefault(f"{param.name}[{unquoted}]", [entry])
                if param.name == TEMPLATES_DATA:
                    self.by_name.setdefault(unquoted, [entry])
        self.used = {id(part) for root in _expressions(model) for part in parts_of(root, _all_operands)}

    def named(self, key: str) -> list[ParamData]:
        """A name without an index stands for every index, and a `*` in a name for any text."""
        entries = self.by_name.get(key)
        if entries is None and "*" in str(key):
            pattern = re.compile(".*".join(map(re.escape, key.split("*"))))
            matches = (entry for name, found in self.by_name.items() if pattern.fullmatch(name) for entry in found)
            entries = list({id(entry): entry for entry in matches}.values()) or None
        if entries is None:
            raise InputError(f"{key}: {self._why_unknown(str(key))}")
        if self.used.isdisjoint(map(id, entries)):
            fault = "no row, bound, objective or named expression holds this Param, so its value changes nothing"
            is_datum = entries and entries[0].parent_component().name == TEMPLATES_DATA
            cure = "build the model anew from that value" if is_datum else "use the Param in them, and not its value"
            raise InputError(f"{key}: {fault}; {cure}")
        return entries

    def _why_unknown(self, key: str) -> str:
        component = self.model.component(key.partition("[")[0])
        data = self.model.component(TEMPLATES_DATA)
        if isinstance(data, Data) and component is None and "." in key:
            component = data[key].parent_component()  # It has its own words for a key that it lacks.
        if isinstance(component, pyo.Param) and not component.mutable:
            return "this Param is not mutable; declare it with mutable=True"
        if isinstance(component, pyo.Var):
            return "it is a variable, and only a Param can be set; fix() it, or add a row that ties it to a Param"
        if not self.by_name:
            return f"the model has no mutable Param; declare one, as in model.{key} = pyo.Param(mutable=True, ...)"
        return f"the model has no such mutable Param; {suggest(key, self.by_name)}"

    def set(self, changes: Overrides) -> None:
        """A value is a number, or a factor such as "*1.1"."""
        for key, given in changes.items():
            for entry in self.named(key):
                value = _new_value(key, entry, given)
                try:
                    entry.set_value(value)
                except InputError:
                    raise  # A template's own words.
                except ValueError:
                    fault = f"{value:g} is outside the Param's domain, or fails its own validation"
                    raise InputError(f"{key}: {fault}; give another value") from None

    @contextmanager
    def at(self, changes: Overrides) -> Iterator[None]:
        """Sets them, and afterwards puts the old values back."""
        # Pyomo has no public way to put back the lack of a value.
        before = [(entry, entry._value) for key in changes for entry in self.named(key)]
        try:
            self.set(changes)
            yield
        finally:
            for entry, value in before:
                entry._value = value


def _new_value(key: str, entry: ParamData, given: object) -> float:
    if isinstance(given, str) and (factor := FACTOR.fullmatch(given.strip())):
        present = pyo.value(entry, exception=False)
        if present is None:
            raise InputError(f"{key}: it has no value to multiply; give a number")
        return float(f"{present * float(factor[1]):.15g}")  # 10 times 1.1 is to be 11.
    try:
        number = math.nan if isinstance(given, bool) else float(given)  # type: ignore[arg-type]
    except (TypeError, ValueError, OverflowError):
        number = math.nan
    if math.isnan(number):
        shown = "" if given is None else str(given)[:40]
        raise InputError(f"{key}: {shown!r} is not a number; write one such as 12.5, or a factor such as *1.1")
    return given if isinstance(given, int) else number


def _expressions(model: Model) -> Iterator[Expr]:
    for owner in model.component_data_objects((pyo.Objective, pyo.Constraint, pyo.Expression), active=True):
        yield owner.expr
    for variable in model.component_data_objects(pyo.Var):
        yield from (variable.lower, variable.upper)


def _all_operands(node: Expr) -> Sequence[Expr]:
    """Also those of a part that has no variable, which other walks take for a number."""
    return node.args if type(node) not in nodes.native_types and node.is_expression_type() else ()


@dataclass(frozen=True)
class WithParams:
    """The user's additions, with other values for their `Param`s."""

    extend: Extend
    changes: Overrides

    def __call__(self, model: Model) -> object:
        returned = self.extend(model)
        params = Params(model)
        for key in self.changes:
            head = re.split(r"[.\[]", str(key))[0]
            if model.component(head) is None:
                cure = suggest(head, [*params.by_name, *sorted(_keys_of_instances())])
                raise InputError(f"{key}: it is no key of the instance, and no Param of the additions; {cure}")
        params.set(self.changes)
        return returned


def with_params(extend: Extend, changes: Overrides) -> Extend:
    return WithParams(extend, changes) if changes else extend
