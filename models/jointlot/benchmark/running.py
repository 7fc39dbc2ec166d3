"""A campaign from start to end: what is asked, what is left to do, and what it all shows."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from jointlot import __version__
from jointlot.benchmark import records, summary
from jointlot.benchmark.baseline import compare_with
from jointlot.benchmark.campaign import jobs_of, pairings
from jointlot.benchmark.inputs import find_inputs
from jointlot.benchmark.report_page import write_benchmark_page
from jointlot.benchmark.verdicts import contradictions, flagged
from jointlot.core.table import Table
from jointlot.errors import InputError, suggest
from jointlot.jobs import runner
from jointlot.jobs.instance_job import PLAIN_LOOPS
from jointlot.jobs.job import Job, Record
from jointlot.reading.additions_file import AdditionsFile
from jointlot.solving import Settings
from jointlot.writing.csv_file import write_csv

MOST_PERMUTATIONS = 1000


@dataclass(frozen=True, kw_only=True)
class Request:
    """`jointlot.run_benchmark` explains each of these."""

    files: Sequence[str]
    folder: Path
    solvers: Sequence[str]
    methods: Sequence[str]
    seeds: Sequence[int]
    permutations: int
    solu: Path | None
    baseline: Path | None
    rerun: Sequence[str]
    time_limit: float
    gap: float
    threads: int
    memory_mb: int
    processes: int
    scheduler: str | None
    extend: AdditionsFile | None
    solvers_file: Path | None

    def __post_init__(self) -> None:
        if not self.files:
            raise InputError("files: there is none; give an instance, a model file or a folder")
        if not all(isinstance(seed, int) for seed in self.seeds):
            raise InputError("seed: give whole numbers, such as 0,1,2")
        if self.permutations not in range(MOST_PERMUTATIONS + 1):
            raise InputError(f"permutations: {self.permutations} is out of range; give 0 to {MOST_PERMUTATIONS:,}")
        if not self.memory_mb >= 1:
            raise InputError(f"memory limit: {self.memory_mb} is out of range; give the MB, at least 1")


@dataclass(frozen=True)
class Outcome:
    runs: Table
    summary: Table
    changes: Table | None
    """Against the baseline, if there is one."""
    notes: list[str]
    warnings: list[str]
    is_flagged: bool


class Campaign:
    """Making one reads its inputs and its saved rows, and refuses what is wrong. Nothing is solved before `run`."""

    def __init__(self, request: Request) -> None:
        self.request = request
        methods = [Settings(method).method for method in request.methods] or ["milp"]
        limits = request.time_limit, request.gap, request.threads
        settings = [Settings("milp", *limits, seed) for seed in request.seeds or [0]]
        pairs = pairings(request.solvers, methods, request.solvers_file)

        warnings = [] if request.scheduler else runner.crowding(request.processes, request.threads)
        self.inputs = find_inputs(request.files, request.solu, warnings)
        self.earlier = records.earlier_rows(request.baseline) if request.baseline else None
        self.jobs = jobs_of(self.inputs, pairs, settings, request.memory_mb, int(request.permutations), request.extend)
        if request.permutations and len({job.name for job in self.jobs if job.shuffle}) < len(self.inputs):
            warnings.append("Only LP and MPS files are shuffled. Use --seed to vary the other runs.")
        if methods != ["milp"] and any(job.is_file for job in self.jobs):
            warnings.append("A model file has no methods, so it runs once per solver.")
        warnings += [words for solver, _ in pairs for words in solver.overruled()]
        self.warnings = list(dict.fromkeys(warnings))

        self.versions = {solver.name: solver.version() for solver, _ in pairs}
        for name in request.rerun:
            if name not in self.versions:
                raise InputError(f"--rerun: '{name}' is not a solver of this campaign; {suggest(name, self.versions)}")
        self.saved = records.Records(request.folder / "runs.jsonl")
        self.kept = [job for job in self.jobs if self._is_done(job)]
        self.waiting = [job for job in self.jobs if not self._is_done(job)]

    def _is_done(self, job: Job) -> bool:
        return job.solver.name not in self.request.rerun and self.saved.has(job, self.versions[job.solver.name])

    @property
    def notes(self) -> list[str]:
        """We cannot see all that a solver depends on, such as a shared library, so the user must know what is old."""
        if not self.kept:
            return []
        counts = Counter(job.solver.name for job in self.kept)
        listed = ", ".join(f"{count} of {name}" for name, count in counts.items())
        cure = f"To measure them again, as after a rebuild, add --rerun {','.join(counts)}"
        notes = [f"Runs kept from {self.saved.path}: {listed}. {cure}"]
        # A row's versions start with ours, as in "jointlot 0.1.0, Pyomo 6.11.0".
        makers = {(self.saved.rows[job.key]["versions"] or "").partition(",")[0] for job in self.kept}
        if others := sorted(makers - {f"jointlot {__version__}", ""}):
            notes.append(f"Some of them were run by {' and '.join(others)}, and this is jointlot {__version__}.")
        return notes

    def run(self, advance: Callable[[], None] = lambda: None) -> Outcome:
        """Runs what is waiting, and writes the table and the page. `advance` is called after each run."""
        folder = self.request.folder
        known = {name: found.known for name, found in self.inputs.items() if found.known}
        for job, record in runner.run_jobs(self.waiting, self.request.processes, self.request.scheduler):
            record.setdefault("solver_version", self.versions[job.solver.name])
            row = records.as_row(job, record, folder)
            self.saved.add(flagged([row | self.inputs[job.name].labels], known)[0])
            advance()

        rows = flagged([self.saved.rows[job.key] | self.inputs[job.name].labels for job in self.jobs], known)
        changes = None if self.earlier is None else compare_with(rows, self.earlier, known)
        runs = summary.table_of(rows, records.COLUMNS)
        write_csv(runs, folder / "runs.csv")
        write_benchmark_page(rows, changes, folder / "report.html")
        return Outcome(
            runs=runs,
            summary=summary.summary(rows),
            changes=changes[1] if changes else None,
            notes=[*summary.contrasts(rows), *(changes[0] if changes else ())],
            warnings=[*filter(None, map(_on_trouble, rows)), *contradictions(rows)],
            is_flagged=any(row["flag"] for row in rows),
        )


def _on_trouble(row: Record) -> str | None:
    """A warning, unless the run ended in the ordinary way."""
    lacks_bound = row["status"] == "feasible" and row["bound"] is None and row["note"] and row["method"] != "paper"
    is_slowed = PLAIN_LOOPS in (row["note"] or "")
    if not (row["flag"] or row["seconds"] is None or row["check"] == "unchecked" or lacks_bound or is_slowed):
        return None
    outcome = row["flag"] or row["status"]
    if row["status"] != "misread" and (row["other_problem"] or row["disputed"]):
        outcome += ", but not counted as solved"
    return f"{row['instance']}, {row['solver']} {row['method']}: {outcome}. {row['note']}".strip()
