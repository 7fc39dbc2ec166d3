"""Which runs a benchmark has."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import product
from pathlib import Path
from typing import TYPE_CHECKING

from jointlot.benchmark.files.file_job import FileJob
from jointlot.benchmark.inputs import Input
from jointlot.core.kinds import Extend
from jointlot.core.labels import format_of
from jointlot.errors import InputError
from jointlot.jobs.instance_job import InstanceJob
from jointlot.jobs.job import Job
from jointlot.reading.solvers_file import catalog, choose
from jointlot.reading.text import blame
from jointlot.solvers.solver import Solver
from jointlot.solving import Settings

if TYPE_CHECKING:
    from jointlot.own.model import OwnModel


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
    inputs: Mapping[str, Input],
    pairs: list[tuple[Solver, str]],
    settings: Sequence[Settings],
    memory_mb: int,
    permutations: int,
    extend: Extend | None = None,
) -> list[Job]:
    """There is one of the `settings` per seed. A model file has no methods, and only a linear one is shuffled."""
    solvers = list({solver.name: solver for solver, _ in pairs}.values())
    jobs: list[Job] = []
    for name, found in inputs.items():
        if not isinstance(found.content, bytes | dict):
            with blame(name):
                jobs += _own_jobs(name, found.content.extended(extend), pairs, settings, memory_mb)
            continue
        if not isinstance(found.content, bytes):
            for (solver, method), seeded in product(pairs, settings):
                chosen = replace(seeded, method=method)
                jobs.append(
                    InstanceJob(name, solver, chosen, found.content, extend, is_timed=True, memory_mb=memory_mb)
                )
            continue
        if extend:
            raise InputError(
                "--extend cannot add to a model file; give its instance, or export it with --extend", source=name
            )
        is_linear = format_of(name) != "nl"
        shuffles = permutations if is_linear else 0
        for solver, seeded, permutation in product(solvers, settings, range(shuffles + 1)):
            chosen = replace(seeded, method="milp" if is_linear else "minlp")
            jobs.append(FileJob(name, solver, chosen, found.content, permutation, memory_mb=memory_mb))
    return jobs


def _own_jobs(
    name: str, own: "OwnModel", pairs: list[tuple[Solver, str]], settings: Sequence[Settings], memory_mb: int
) -> list[Job]:
    from jointlot.jobs.model_job import ModelJob
    from jointlot.jobs.parcel import packed

    parcel = packed(own.model, "model", "keep open files and the like out of its rules")
    fingerprint = own.identified().fingerprint
    return [
        ModelJob(name, solver, replace(seeded, method=method), parcel, fingerprint, memory_mb=memory_mb)
        for (solver, method), seeded in product(pairs, settings)
    ]
