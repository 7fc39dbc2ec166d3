"""A solver with its options, and the back end that drives it."""

import hashlib
import math
import os
import shutil
from collections.abc import Mapping
from dataclasses import replace
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import Literal

from pydantic import PrivateAttr

from jointlot.core.kinds import Model
from jointlot.core.schema import Section
from jointlot.errors import InputError
from jointlot.solvers.dialects import DIALECTS, Dialect, OptionValue, make_of
from jointlot.solvers.interface import Outcome, Request

OWN_BACK_ENDS = {"highs": "highs", "appsi_highs": "highs", "scip_direct": "scip", "scip_persistent": "scip"}

PLACEHOLDERS = "model", "solution", "time_limit", "gap", "threads", "seed"

Kind = Literal["milp", "minlp"]


def refused_option(solver: str, option: str, who: str = "the solver") -> InputError:
    fault = f"{who} refuses this name or value; correct or remove it"
    return InputError(f"{solver}.options.{option}: {fault}", source="solvers.toml")


def _own_version(back_end: str) -> str:
    """Asks the library itself. Our back end would import Pyomo, which a run on a model file does not need."""
    if back_end == "highs":
        import highspy

        return str(highspy.Highs().version())
    import pyscipopt

    scip = pyscipopt.Model()
    return f"{scip.getMajorVersion()}.{scip.getMinorVersion()}.{scip.getTechVersion()}"


class Solver(Section):
    """One table of `solvers.toml`."""

    name: str
    interface: str = ""
    command: tuple[str, ...] = ()
    solves: tuple[Kind, ...] = ("milp",)
    options: dict[str, OptionValue] = {}
    option_names: dict[Literal["time_limit", "gap", "threads", "seed", "cutoff"], str] = {}
    install: str = "install it, or check its interface name or command in solvers.toml"

    _tuned: frozenset[str] = PrivateAttr(frozenset())
    """The options that come from the shipped file, and are for our own searches alone."""
    _refusal: str = PrivateAttr("")
    """Why it may not be run."""
    _scip: "Solver | None" = PrivateAttr(None)
    """The entry of that name in the same file, for a nonlinear model that this solver cannot take."""
    _is_default: bool = PrivateAttr(False)
    """Whether it stands here only because the user named no solver."""

    def for_side_work(self, nonlinear: bool) -> "Solver":
        """The solver for a small model beside the search, such as the one that sets a user's own variables."""
        can_take = ("minlp" if nonlinear else "milp") in self.solves
        return self if can_take or self._scip is None else self._scip

    @property
    def has_nonlinear_route(self) -> bool:
        """A solver that the user has named is never replaced."""
        return "minlp" in self.solves or self._is_default

    @property
    def make(self) -> str | None:
        return make_of(self.interface)

    @property
    def back_end(self) -> ModuleType:
        return import_module(f"jointlot.solvers.{OWN_BACK_ENDS.get(self.interface, 'pyomo_interfaces')}")

    def import_back_end(self) -> None:
        """To be called before a solve's clock starts."""
        _ = self.back_end

    def version(self) -> str | None:
        """None when the solver is not installed. That of a command is a digest of the files that it names."""
        if self.command:
            return self._build_digest()
        try:
            own = OWN_BACK_ENDS.get(self.interface)
            return _own_version(own) if own else self.back_end.version(self)
        except ImportError:
            return None

    def _build_digest(self) -> str | None:
        """Changes when the program is rebuilt, or a script that the command names is edited."""
        program = None if self._refusal else shutil.which(self.command[0])
        if not program:
            return None
        files = [Path(word) for word in [program, *self.command[1:]] if os.path.isfile(word)]
        content = b"".join(file.read_bytes() for file in files)
        return "build " + hashlib.sha256(content).hexdigest()[:12]

    @property
    def dialect(self) -> Dialect:
        """Our own words for a solver that we know win over `option_names`, since a proof rests on them."""
        known = DIALECTS.get(self.make or "", Dialect())
        return replace(known, names={**dict[str, str](self.option_names.items()), **known.names})

    @property
    def own_options(self) -> dict[str, OptionValue]:
        """The options that our settings do not overrule."""
        dialect = self.dialect
        return {name: value for name, value in self.options.items() if not dialect.overrules(name)}

    @property
    def file_options(self) -> dict[str, OptionValue]:
        """Those of them that the user gave. On a model file the solver gets no others."""
        return {name: value for name, value in self.own_options.items() if name not in self._tuned}

    def named(self, **ours: float) -> dict[str, OptionValue]:
        """Our settings under its own names."""
        names = self.dialect.names
        return {names[key]: value for key, value in ours.items() if key in names and value < math.inf}

    def settings(self, **ours: float) -> dict[str, OptionValue]:
        """Its options, and last ours."""
        return {**self.own_options, **self.dialect.exact, **self.named(**ours)}

    def doubtful_options(self, options: Mapping[str, OptionValue]) -> list[str]:
        dialect = self.dialect
        return [
            name for name, value in options.items() if dialect.hides_solutions(name) or dialect.distorts(name, value)
        ]

    @property
    def hides_plans(self) -> bool:
        """Whether an option of the user's may keep it from a solution, so that its bounds prove nothing."""
        return bool(self.doubtful_options(self.own_options))

    def overruled(self) -> list[str]:
        reason = "is not used: jointlot sets the time limit, gap, threads, seed and cutoff itself."
        return [f"{self.name}.options.{name} {reason}" for name in self.options if name not in self.own_options]

    def review(self) -> list[str]:
        """Before one of our searches: refuses what it could not trust at all, and returns warnings of the rest."""
        if self.command:
            raise InputError(
                f"solver '{self.name}' is a command, which takes only model files; benchmark an exported one"
            )
        if refused := [name for name, value in self.own_options.items() if self.dialect.distorts(name, value)]:
            fault = "with it the solver would answer another problem than ours; remove it"
            raise InputError(*(f"{self.name}.options.{name}: {fault}" for name in refused), source="solvers.toml")
        hiding = "may hide plans from the solver, so its bounds are not used."
        return [
            *self.overruled(),
            *(f"{self.name}.options.{n} {hiding}" for n in self.doubtful_options(self.own_options)),
        ]

    def solve(self, model: Model, request: Request) -> Outcome:
        outcome: Outcome = self.back_end.solve(self, model, request)
        if self.hides_plans:
            # The plan is checked anyway, but a bound under such options proves nothing.
            return replace(outcome, bound=-math.inf, finished=False)
        return outcome
