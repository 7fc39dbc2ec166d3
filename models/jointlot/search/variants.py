"""Solving an instance with a few of its values changed, as comparisons do."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from jointlot.core.case import Case
from jointlot.core.schema import Instance
from jointlot.errors import InputError
from jointlot.files.load import load
from jointlot.solving.result import Result


@dataclass(frozen=True)
class Variants:
    instance: Instance
    solver: Callable[[Instance], Result]

    def solve(self, changes: Mapping[str, Any]) -> Result:
        result = self.solver(load(self.instance, changes))
        if result.interrupted:
            raise KeyboardInterrupt
        return result

    def case(self, name: str, changes: Mapping[str, Any], baseline: str) -> Case:
        """A variant that the data does not allow is a row that says why."""
        try:
            load(self.instance, changes)
        except InputError as error:
            return Case(name, "not possible", None, {}, baseline, error.problems[0].partition(": ")[2])
        result = self.solve(changes)
        note = result.warnings[-1] if result.plan is None and result.warnings else ""
        return Case(name, result.status, result.objective, result.parties, baseline, note)
