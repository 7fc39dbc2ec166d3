"""The benchmark command."""

from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Exit, Option

from jointlot.cli import options
from jointlot.errors import InputError, suggest

if TYPE_CHECKING:
    from jointlot.jobs.job import Job, Record


def _listed(values: list[str] | None) -> list[str]:
    return list(dict.fromkeys(word.strip() for value in values or [] for word in value.split(",") if word.strip()))


def _on_kept(kept: Sequence["Job"], path: Path) -> str:
    """We cannot see all that a solver depends on, such as a shared library, so the user must know what is old."""
    counts = Counter(job.solver.name for job in kept)
    listed = ", ".join(f"{count} of {name}" for name, count in counts.items())
    return f"Runs kept from {path}: {listed}. To measure them again, as after a rebuild, add --rerun {','.join(counts)}"


def _on_trouble(row: "Record") -> str | None:
    """A warning, unless the run ended in the ordinary way."""
    from jointlot.jobs.instance_job import PLAIN_LOOPS

    lacks_bound = row["status"] == "feasible" and row["bound"] is None and row["note"] and row["method"] != "paper"
    is_slowed = PLAIN_LOOPS in (row["note"] or "")
    if not (row["flag"] or row["seconds"] is None or row["check"] == "unchecked" or lacks_bound or is_slowed):
        return None
    outcome = row["flag"] or row["status"]
    if row["status"] != "misread" and (row["other_problem"] or row["disputed"]):
        outcome += ", but not counted as solved"
    return f"{row['instance']}, {row['solver']} {row['method']}: {outcome}. {row['note']}".strip()


def benchmark(
    files: Annotated[
        list[str], Argument(metavar="FILES_OR_DIRS...", help="Instances, examples, LP, MPS or NL files, or folders.")
    ],
    solvers: Annotated[
        list[str] | None, Option("--solver", "--solvers", metavar="NAMES", help="Such as highs,scip.")
    ] = None,
    methods: Annotated[
        list[str] | None, Option("--method", "--methods", metavar="NAMES", help="Such as milp,paper.")
    ] = None,
    seeds: Annotated[list[str] | None, Option("--seed", "--seeds", metavar="LIST", help="Such as 0,1,2.")] = None,
    folder: Annotated[
        Path, Option("--output", "-o", metavar="DIR", parser=options.path, help="Where rows and reports go.")
    ] = Path("benchmark-results"),
    permutations: Annotated[
        int, Option(metavar="N", min=0, max=1000, help="Also run N shuffles of each file's rows and columns.")
    ] = 0,
    solu: Annotated[Path | None, Option(metavar="FILE", parser=options.path, help="Known optima, as a .solu.")] = None,
    baseline: Annotated[
        Path | None, Option(metavar="DIR", parser=options.path, help="Compare with this earlier campaign.")
    ] = None,
    rerun: Annotated[
        list[str] | None, Option(metavar="SOLVER", help="Run this solver's saved rows again. Errors always run again.")
    ] = None,
    strict: Annotated[bool, Option("--strict", help="End with status 5 if any run is flagged.")] = False,
    time_limit: options.TimeLimit = 60,
    gap: options.Gap = 1e-4,
    threads: options.Threads = 1,
    memory: Annotated[int, Option("--memory-limit", metavar="MB", min=1, help="Kill a run above this.")] = 4096,
    processes: options.Jobs = 1,
    scheduler: options.Scheduler = None,
    as_json: options.Json = False,
    solvers_file: options.SolversFile = None,
    extension: options.Extend = None,
) -> None:
    """Run instances by solvers by methods by seeds. The same command resumes."""
    from jointlot.benchmark import campaign, records, summary
    from jointlot.benchmark.baseline import compare_with
    from jointlot.benchmark.inputs import find_inputs
    from jointlot.benchmark.report_page import write_benchmark_page
    from jointlot.benchmark.verdicts import contradictions, flagged
    from jointlot.cli import common
    from jointlot.jobs import runner
    from jointlot.solving import Settings
    from jointlot.writing import terminal
    from jointlot.writing.csv_file import write_csv

    try:
        numbers = list(dict.fromkeys(map(int, _listed(seeds)))) or [0]
    except ValueError:
        raise InputError("seed: give whole numbers, such as 0,1,2") from None
    method_names = [Settings(method).method for method in _listed(methods)] or ["milp"]
    settings = [Settings("milp", time_limit, gap, threads, seed) for seed in numbers]
    pairs = campaign.pairings(_listed(solvers), method_names, solvers_file)
    warnings = [] if scheduler else runner.crowding(processes, threads)
    inputs = find_inputs(files, solu, warnings)
    earlier = records.earlier_rows(baseline) if baseline else None
    known = {name: found.known for name, found in inputs.items() if found.known}
    jobs = campaign.jobs_of(inputs, pairs, settings, memory, permutations, common.open_extension(extension))
    if permutations and len({job.name for job in jobs if job.shuffle}) < len(inputs):
        warnings.append("Only LP and MPS files are shuffled. Use --seed to vary the other runs.")
    if method_names != ["milp"] and any(job.is_file for job in jobs):
        warnings.append("A model file has no methods, so it runs once per solver.")
    versions = {solver.name: solver.version() for solver, _ in pairs}
    again = _listed(rerun)
    for name in again:
        if name not in versions:
            raise InputError(f"--rerun: '{name}' is not a solver of this campaign; {suggest(name, versions)}")
    terminal.print_warnings(dict.fromkeys([*warnings, *(words for solver, _ in pairs for words in solver.overruled())]))

    saved = records.Records(folder / "runs.jsonl")
    waiting = []
    kept = []
    for job in jobs:
        if job.solver.name not in again and saved.has(job, versions[job.solver.name]):
            kept.append(job)
        else:
            waiting.append(job)
    terminal.say(f"{len(waiting)} of {len(jobs)} runs to do.", stderr=True)
    if kept:
        terminal.say(_on_kept(kept, saved.path), stderr=True)
    with terminal.progress_bar("Running", len(waiting)) as advance:
        for job, record in runner.run_jobs(waiting, processes, scheduler):
            record.setdefault("solver_version", versions[job.solver.name])
            row = records.as_row(job, record, folder)
            saved.add(flagged([row | inputs[job.name].labels], known)[0])
            advance()

    rows = flagged([saved.rows[job.key] | inputs[job.name].labels for job in jobs], known)
    changes = None if earlier is None else compare_with(rows, earlier, known)
    write_csv(table := summary.table_of(rows, records.COLUMNS), folder / "runs.csv")
    write_benchmark_page(rows, changes, folder / "report.html")
    common.print_rows(table if as_json else summary.summary(rows), as_json)
    terminal.say("\n".join(["", *summary.contrasts(rows), *(changes[0] if changes else ())]), stderr=as_json)
    if changes and changes[1].rows and not as_json:
        terminal.print_table(changes[1])
    terminal.print_warnings([*filter(None, map(_on_trouble, rows)), *contradictions(rows)])
    terminal.say(f"Wrote {folder / 'runs.csv'} and {folder / 'report.html'}.", stderr=True)
    if strict and any(row["flag"] for row in rows):
        raise Exit(common.Exit.FLAGGED)
