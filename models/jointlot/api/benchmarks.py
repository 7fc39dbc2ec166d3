"""The public functions for those who measure solvers."""

from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from jointlot.errors import InputError
from jointlot.reading.additions_file import AdditionsFile
from jointlot.reading.text import plain, user_path

if TYPE_CHECKING:
    import pandas as pd


def run_benchmark(
    files: str | Path | Iterable[str | Path],
    folder: str | Path = "benchmark-results",
    *,
    solvers: str | Iterable[str] = (),
    methods: str | Iterable[str] = "milp",
    seeds: int | Iterable[int] = 0,
    permutations: int = 0,
    solu: str | Path | None = None,
    baseline: str | Path | None = None,
    rerun: str | Iterable[str] = (),
    time_limit: float = 60,
    gap: float = 1e-4,
    threads: int = 1,
    memory_limit: int = 4096,
    jobs: int = 1,
    scheduler: str | None = None,
    extend: str | Path | None = None,
    solvers_file: str | Path | None = None,
) -> "pd.DataFrame":
    """Runs instances by solvers by methods by seeds, each in a process of its own. The same call resumes.

    Args:
        files: Instance files, names of examples, LP, MPS or NL files, .py files with a `model()`, or folders.
        folder: Where the rows, the logs and the report go.
        solvers: Names from solvers.toml. Without them, each method gets its default.
        methods: Any of "milp", "whole", "minlp" and "paper".
        seeds: The random seeds.
        permutations: Also runs this many shuffles of each LP or MPS file's rows and columns.
        solu: A .solu file of known optima.
        baseline: The folder of an earlier campaign to compare with.
        rerun: The solvers whose saved rows are to run again. Errors always run again.
        time_limit: Seconds for each solve.
        gap: The relative gap between cost and bound that counts as optimal.
        threads: Threads for one solve.
        memory_limit: A run above this many MB is killed.
        jobs: Solves to run at once.
        scheduler: The address of a Dask scheduler, whose workers then run the solves.
        extend: A Python file with a function `extend(model)`. Its text tells which saved rows still hold.
        solvers_file: Your own solvers.toml, which is laid over the shipped one.

    Returns:
        The rows of runs.csv. Its `attrs` hold the `summary` by solver and method, the `changes` since the baseline,
        `notes` and `warnings`.
    """
    from jointlot.benchmark.running import Campaign, Request

    if callable(extend):
        raise InputError("extend: a campaign resumes by the text of its additions; give a .py file with that function")
    request = Request(
        files=[str(file) for file in _listed(files)],
        folder=user_path(folder),
        solvers=_listed(solvers),
        methods=_listed(methods),
        seeds=_listed(seeds),
        permutations=plain(permutations),
        solu=_path(solu),
        baseline=_path(baseline),
        rerun=_listed(rerun),
        time_limit=plain(time_limit),
        gap=plain(gap),
        threads=plain(threads),
        memory_mb=plain(memory_limit),
        processes=plain(jobs),
        scheduler=scheduler,
        extend=None if extend is None else AdditionsFile.read(user_path(extend)),
        solvers_file=_path(solvers_file),
    )
    campaign = Campaign(request)
    outcome = campaign.run()
    frame = outcome.runs.frame()
    frame.attrs["summary"] = outcome.summary.records()
    frame.attrs["changes"] = outcome.changes.records() if outcome.changes else []
    frame.attrs["notes"] = campaign.notes + outcome.notes
    frame.attrs["warnings"] = campaign.warnings + outcome.warnings
    return frame


def _listed(given: object) -> list[Any]:
    """One value or several, each once."""
    values = given if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    return list(dict.fromkeys(plain(value) for value in values))


def _path(given: str | Path | None) -> Path | None:
    return None if given is None else user_path(given)


def write_library(folder: str | Path, only: str = "") -> "pd.DataFrame":
    """Writes the instance library: graded model files, with solutions and known optima.

    Args:
        folder: The folder to write.
        only: Writes only the files whose name holds this text.

    Returns:
        The rows of library.csv.
    """
    from jointlot.benchmark import library

    return library.write_library(user_path(folder), library.entries_named(only)).frame()
