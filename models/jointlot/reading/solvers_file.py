"""The solvers: the shipped `solvers.toml`, with the user's own copy laid over it."""

import os
from pathlib import Path

from pydantic import ValidationError

from jointlot import bundled
from jointlot.errors import InputError, suggest
from jointlot.reading.problems import describe_all
from jointlot.reading.text import read_document, user_path
from jointlot.solvers.solver import Solver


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
