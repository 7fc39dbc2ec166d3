"""A solver with its options, and the back end that drives it."""

import math
from dataclasses import replace
from importlib import import_module
from types import ModuleType
from typing import Any, Literal

from jointlot.core.schema import Section
from jointlot.errors import InputError
from jointlot.solvers.dialects import DIALECTS, Dialect, make_of
from jointlot.solvers.interface import Outcome, Request

_OWN_BACK_ENDS = {"highs": "highs", "appsi_highs": "highs", "scip_direct": "scip", "scip_persistent": "scip"}

Kind = Literal["milp", "minlp"]


class Solver(Section):
    """One table of `solvers.toml`."""

    name: str
    interface: str
    solves: tuple[Kind, ...] = ("milp",)
    options: dict[str, bool | int | float | str] = {}
    option_names: dict[Literal["time_limit", "gap", "threads", "seed", "cutoff"], str] = {}
    install: str = "install it, or check its interface name in solvers.toml"

    @property
    def back_end(self) -> ModuleType:
        return import_module(f"jointlot.solvers.{_OWN_BACK_ENDS.get(self.interface, 'pyomo_interfaces')}")

    def version(self) -> str | None:
        """None when the solver is not installed."""
        try:
            return self.back_end.version(self)
        except ImportError:
            return None

    @property
    def dialect(self) -> Dialect:
        """Our own words for a solver that we know win over `option_names`, since a proof rests on them."""
        known = DIALECTS.get(make_of(self.interface) or "", Dialect())
        return replace(known, names={**dict[str, str](self.option_names.items()), **known.names})

    @property
    def own_options(self) -> dict[str, Any]:
        """The options that our settings do not overrule."""
        dialect = self.dialect
        return {name: value for name, value in self.options.items() if not dialect.overrules(name)}

    def settings(self, **ours: float) -> dict[str, Any]:
        """Its options, and last ours under its own names."""
        dialect = self.dialect
        named = {dialect.names[key]: value for key, value in ours.items() if key in dialect.names and value < math.inf}
        return {**self.own_options, **dialect.exact, **named}

    def review(self) -> list[str]:
        """Refuses options under which nothing could be trusted, and returns warnings of the doubtful ones."""
        dialect, own = self.dialect, self.own_options
        if refused := [name for name, value in own.items() if dialect.distorts(name, value)]:
            fault = "with it the solver would answer another problem than ours; remove it"
            raise InputError(*(f"{self.name}.options.{name}: {fault}" for name in refused), source="solvers.toml")
        overruled = "is not used: jointlot sets the time limit, gap, threads, seed and cutoff itself."
        hiding = "may hide plans from the solver, so its bounds are not used."
        return [
            f"{self.name}.options.{name} {hiding if name in own else overruled}"
            for name in self.options
            if name not in own or dialect.hides_solutions(name)
        ]

    def solve(self, model: Any, request: Request) -> Outcome:
        outcome: Outcome = self.back_end.solve(self, model, request)
        if any(map(self.dialect.hides_solutions, self.own_options)):
            return replace(outcome, bound=-math.inf, finished=False)
        return outcome
