"""The solvers: the shipped `solvers.toml`, with the user's own copy laid over it."""

import math
import os
from dataclasses import replace
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import Any, Literal

from pydantic import ValidationError

from jointlot import bundled
from jointlot.core.schema import Section
from jointlot.errors import InputError, suggest
from jointlot.files.problems import describe_all
from jointlot.files.text import read_document, user_path
from jointlot.solving.dialects import DIALECTS, Dialect, make_of
from jointlot.solving.request import Outcome, Request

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
        return import_module(f"jointlot.solving.{_OWN_BACK_ENDS.get(self.interface, 'other_solvers')}")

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


def catalog(path: str | Path | None = None) -> dict[str, Solver]:
    """The solvers by name. The user's file is `path`, or $JOINTLOT_SOLVERS, or ./solvers.toml."""
    shipped = bundled.ROOT / "solvers.toml"
    tables = read_document(shipped)
    own = path or os.environ.get("JOINTLOT_SOLVERS") or ("solvers.toml" if Path("solvers.toml").is_file() else "")
    for name, table in (read_document(user_path(own)) if own else {}).items():
        if not isinstance(table, dict):
            raise InputError(f"{name}: each solver is a table; start one with [{name}]", source=str(own))
        base = tables.get(name, {})
        if table.get("interface", base.get("interface")) != base.get("interface"):
            base = {}
        tables[name] = base | table
        if isinstance(table.get("options"), dict):
            tables[name]["options"] = base.get("options", {}) | table["options"]
    solvers = {}
    for name, table in tables.items():
        try:
            solvers[name] = Solver.model_validate(table | {"name": name})
        except ValidationError as error:
            problems = (f"{name}.{problem}" for problem in describe_all(error, Solver, table))
            raise InputError(*problems, source=str(own or shipped)) from None
    return solvers


def choose(name: str | None, method: str, path: str | Path | None = None) -> Solver:
    """The named solver, or the method's default, once it is known to be there and fit for the method."""
    solvers = catalog(path)
    kind = "minlp" if method == "minlp" else "milp"
    name = name or ("scip" if kind == "minlp" else "highs")
    if name not in solvers:
        raise InputError(f"solver '{name}' is not in solvers.toml; add it there, or {suggest(name, solvers)}")
    solver = solvers[name]
    if kind in solver.solves and solver.version():
        return solver
    able = ", ".join(other.name for other in solvers.values() if kind in other.solves and other.version())
    cure = f"use --solver with one of: {able}" if able else "no installed solver can"
    if kind not in solver.solves:
        raise InputError(f"solver '{name}' cannot take a {kind} model; use --method {solver.solves[0]}, or {cure}")
    raise InputError(f"solver '{name}' is not installed; {solver.install}, or {cure}")
