"""The solvers: the shipped `solvers.toml`, with the user's own copy laid over it."""

import difflib
import os
import re
import shutil
from pathlib import Path

from pydantic import ValidationError

from jointlot import bundled
from jointlot.errors import InputError, suggest
from jointlot.reading.raw.problems import describe_all
from jointlot.reading.text import read_document, user_path
from jointlot.solvers.solver import PLACEHOLDERS, Solver


def catalog(path: str | Path | None = None) -> dict[str, Solver]:
    """The solvers by name. The user's file is `path`, or $JOINTLOT_SOLVERS, or ./solvers.toml."""
    shipped = bundled.ROOT / "solvers.toml"
    tables = read_document(shipped)
    named = path or os.environ.get("JOINTLOT_SOLVERS")
    own = named or ("solvers.toml" if Path("solvers.toml").is_file() else "")
    tuned = {name: set(table.get("options", ())) for name, table in tables.items()}
    for name, table in (read_document(user_path(own)) if own else {}).items():
        if not isinstance(table, dict):
            raise InputError(f"{name}: each solver is a table; start one with [{name}]", source=str(own))
        base = tables.get(name, {})
        if "command" in table or table.get("interface", base.get("interface")) != base.get("interface"):
            base = {}
            tuned[name] = set()
        tables[name] = base | table
        if isinstance(table.get("options"), dict):
            tables[name]["options"] = base.get("options", {}) | table["options"]
            tuned[name] = tuned.get(name, set()) - table["options"].keys()
    solvers = {}
    for name, table in tables.items():
        try:
            solver = Solver.model_validate(table | {"name": name})
        except ValidationError as error:
            problems = (f"{name}.{problem}" for problem in describe_all(error, Solver, table))
            raise InputError(*problems, source=str(own or shipped)) from None
        if fault := _fault(solver):
            raise InputError(f"{name}.{fault}", source=str(own))
        solvers[name] = solver = _located(solver, user_path(own).parent)
        solver._tuned = frozenset(tuned.get(name, ()))
        if solver.command and not named:
            solver._refusal = (
                "it has a command, which never runs from a file that was merely found in this folder; "
                "if you trust the file, name it with --solvers-file solvers.toml"
            )
    return solvers


def _fault(solver: Solver) -> str | None:
    if not solver.command:
        return None if solver.interface else "interface: missing; add it, or a command"
    if extra := {"interface", "options", "option_names"} & solver.model_fields_set:
        return f"{min(extra)}: a command has none; put what the program needs among its words"
    if not any("{model}" in word for word in solver.command):
        return "command: no word has {model}; add it where the program takes the model file"
    for word in re.findall(r"\{([\w-]+)\}", " ".join(solver.command)):
        if word not in PLACEHOLDERS and (near := difflib.get_close_matches(word, PLACEHOLDERS, 1, 0.75)):
            return f"command: {{{word}}} would not be filled in; did you mean {{{near[0]}}}?"
    return None


def _located(solver: Solver, folder: Path) -> Solver:
    """A command runs in a folder of its own, so the files that it names, here or beside its table, get full paths."""

    def full(word: str, is_program: bool) -> str:
        paths = (base / user_path(word) for base in (Path(), folder))
        on_path = is_program and os.sep not in word and shutil.which(word)
        return word if on_path else next((os.path.abspath(path) for path in paths if os.path.isfile(path)), word)

    words = tuple(full(word, not at) for at, word in enumerate(solver.command))
    return solver.model_copy(update={"command": words}) if words else solver


def choose(name: str | None, method: str, path: str | Path | None = None) -> Solver:
    """The named solver, or the method's default, once it is known to be there and fit for the method."""
    solvers = catalog(path)
    kind = "minlp" if method == "minlp" else "milp"
    is_default = not name
    name = name or ("scip" if kind == "minlp" else "highs")
    if name not in solvers:
        raise InputError(f"solver '{name}' is not in solvers.toml; add it there, or {suggest(name, solvers)}")
    if (solver := solvers[name])._refusal:
        raise InputError(f"solver '{name}': {solver._refusal}", source="solvers.toml")
    if kind in solver.solves and solver.version():
        if not solver.command:
            solver.import_back_end()
        solver._is_default = is_default
        solver._scip = None if name == "scip" else solvers["scip"]
        return solver
    able = ", ".join(other.name for other in solvers.values() if kind in other.solves and other.version())
    cure = f"use --solver with one of: {able}" if able else "no installed solver can"
    if kind not in solver.solves:
        raise InputError(f"solver '{name}' cannot take a {kind} model; use --method {solver.solves[0]}, or {cure}")
    raise InputError(f"solver '{name}' is not installed; {solver.install}, or {cure}")
