"""The values of a solved model, whether it is at hand or was solved from a file by any solver."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from jointlot.core.kinds import Model

Index = tuple[str, ...]

ONLY_PRICES = 1
MORE_THAN_PRICES = 2


@dataclass(frozen=True)
class Facts:
    """All that it takes to read a model's solution, beside the instance. An exported file has it in its header.

    A number that does not apply is 0.
    """

    form: str = ""
    """Which of its paper's formulations the model is. A paper with only one need not name it."""
    unit: float = 0.0
    """The time, or the units of goods, that a value of 1 stands for."""
    built_at: float = 0.0
    """The cycle, in a model at one cycle."""
    counts_trucks: int = 0
    """1 if its trucks are the plan's own, even where the check would take another number."""
    has_additions: int = 0
    """ONLY_PRICES or MORE_THAN_PRICES."""
    given_cycle: float = 0.0
    """The cycle, if the user has fixed it."""

    @classmethod
    def read(cls, form: str, numbers: Mapping[str, float]) -> "Facts":
        known: dict[str, Any] = {key: numbers[key] for key in vars(cls()) if key in numbers and key != "form"}
        return cls(form, **known)

    @property
    def numbers(self) -> dict[str, float]:
        """Those that apply."""
        return {key: value for key, value in vars(self).items() if value and key != "form"}


@dataclass(frozen=True)
class Solution:
    values: Mapping[str, Mapping[Index, float]]
    """By variable and index. One in a block has the name `block.variable`, and both indices. Zeros may be left out."""
    facts: Facts
    names: Mapping[str, str] = field(default_factory=dict)
    """The buyer that each word of a file stands for."""
    polish: bool = True
    """Whether the continuous values may be replaced by the best ones for the discrete choices."""

    @classmethod
    def of(cls, model: Model, facts: Facts, polish: bool = True) -> "Solution":
        """The values that a solver has loaded into a Pyomo model."""
        from pyomo.environ import Var

        values: dict[str, dict[Index, float]] = defaultdict(dict)
        for variable in model.component_objects(Var):
            name = variable.local_name
            block = variable.parent_block()
            outer: Index = ()
            if block is not model:
                name = f"{block.parent_component().local_name}.{name}"
                outer = _words(block.index())
            values[name] |= {outer + _words(index): part.value for index, part in variable.items() if part.value}
        return cls(values, facts, polish=polish)

    def value(self, name: str, *index: object) -> float:
        return self.values.get(name, {}).get(_words(index), 0.0)

    def by_buyer(self, name: str, buyers: int = 1) -> dict[Index, float]:
        """The values of a variable whose index starts with this many buyers."""
        return {
            (*(self.names.get(word, word) for word in index[:buyers]), *index[buyers:]): value
            for index, value in self.values.get(name, {}).items()
        }

    @property
    def count(self) -> int:
        """The number of shipments, in a model that has one."""
        return round(self.value("shipments"))


def _words(index: object) -> Index:
    """A Pyomo index as a file has it: a tuple of strings."""
    if index is None:
        return ()
    parts = index if isinstance(index, tuple) else (index,)
    return tuple(map(str, parts))
