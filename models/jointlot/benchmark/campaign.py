"""Which runs a benchmark has."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from jointlot.errors import InputError
from jointlot.jobs.job import Job
from jointlot.reading import load as loading
from jointlot.reading.sheet import as_key
from jointlot.reading.solvers_file import catalog, choose
from jointlot.reading.text import read_bytes, read_document, shown_path, user_path
from jointlot.reading.workbook import SUFFIXES, read_pages
from jointlot.solvers.solver import Solver
from jointlot.solving import Settings

MODEL_FILES = (".lp", ".mps")
LARGEST_MODEL_FILE = 200 * 2**20


def contents(names: Sequence[str]) -> dict[str, dict[str, Any] | bytes]:
    """Instances and model files by name. A folder stands for those anywhere below it."""
    paths: dict[Path, Path] = {}
    for name in names:
        found = (
            sorted(filter(_is_input, folder.rglob("*")))
            if (folder := user_path(name)).is_dir()
            else [loading.find(name)]
        )
        if not found:
            raise InputError("holds no instance and no .lp or .mps file; give another folder", source=name)
        paths |= {path.resolve(): path for path in found}
    short = {path: path.name if path.suffix.lower() in MODEL_FILES else path.stem for path in paths.values()}
    uses = Counter(short.values())
    return {
        shown_path(name if uses[name] == 1 else path): (
            read_bytes(path, LARGEST_MODEL_FILE) if path.suffix.lower() in MODEL_FILES else loading.load(path).to_dict()
        )
        for path, name in short.items()
    }


def _is_input(path: Path) -> bool:
    """Results, settings and tables of buyers often lie beside the instances."""
    suffix = path.suffix.lower()
    if not path.is_file() or path.name.startswith((".", "~$")):
        return False
    if suffix in (".toml", ".json"):
        document = read_document(path)
        return "model" in document and "plan" not in document
    if suffix in SUFFIXES:
        return "settings" in (as_key(page.title) for page in read_pages(path))
    return suffix in MODEL_FILES


def pairings(solvers: Sequence[str], methods: Sequence[str], solvers_file: Path | None) -> list[tuple[Solver, str]]:
    """Each solver with each method that it can take. Without solvers, each method gets its default."""
    known = catalog(solvers_file)
    pairs = []
    for method in methods:
        unable = [name for name in solvers if name in known and method == "minlp" and method not in known[name].solves]
        able: list[str | None] = [name for name in solvers if name not in unable] or [*solvers[:1]] or [None]
        pairs += [(choose(name, method, solvers_file), method) for name in able]
    return pairs


def jobs_of(
    inputs: dict[str, dict[str, Any] | bytes],
    pairs: list[tuple[Solver, str]],
    seeds: Sequence[int],
    settings: Settings,
    memory_mb: int,
) -> list[Job]:
    """A model file has no methods, so it runs once per solver and seed."""
    as_milp = list({solver.name: (solver, "milp") for solver, _ in pairs}.values())
    return [
        Job(name, content, solver, replace(settings, method=method, seed=seed), memory_mb)
        for name, content in inputs.items()
        for solver, method in (as_milp if isinstance(content, bytes) else pairs)
        for seed in seeds
    ]
