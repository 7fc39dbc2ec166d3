"""The benchmark command."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from jointlot.cli import options
from jointlot.errors import InputError


def _listed(values: list[str] | None) -> list[str]:
    return list(dict.fromkeys(word.strip() for value in values or [] for word in value.split(",") if word.strip()))


def benchmark(
    files: Annotated[
        list[str], Argument(metavar="FILES_OR_DIRS...", help="Instances, examples, LP or MPS files, or folders.")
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
    time_limit: options.TimeLimit = 60,
    gap: options.Gap = 1e-4,
    threads: options.Threads = 1,
    memory: Annotated[int, Option("--memory-limit", metavar="MB", min=1, help="Kill a run above this.")] = 4096,
    processes: options.Jobs = 1,
    scheduler: options.Scheduler = None,
    as_json: options.Json = False,
    solvers_file: options.SolversFile = None,
) -> None:
    """Run instances by solvers by methods by seeds. The same command resumes."""
    from jointlot.benchmark import campaign, records, summary
    from jointlot.benchmark.report_page import write_benchmark_page
    from jointlot.cli import common
    from jointlot.jobs import runner
    from jointlot.solving import Settings
    from jointlot.writing import terminal
    from jointlot.writing.csv_file import write_csv

    method_names = _listed(methods) or ["milp"]
    try:
        numbers = list(dict.fromkeys(map(int, _listed(seeds)))) or [0]
    except ValueError:
        raise InputError("seed: give whole numbers, such as 0,1,2") from None
    settings = [Settings(method, time_limit, gap, threads) for method in method_names][0]
    pairs = campaign.pairings(_listed(solvers), method_names, solvers_file)
    jobs = campaign.jobs_of(campaign.contents(files), pairs, numbers, settings, memory)
    saved = records.Records(folder / "runs.jsonl")
    waiting = [job for job in jobs if job.key not in saved.rows]
    terminal.print_warnings([] if scheduler else runner.crowding(processes, threads))
    terminal.say(f"{len(waiting)} of {len(jobs)} runs to do.", stderr=True)
    with terminal.progress_bar("Running", len(waiting)) as advance:
        for job, record in runner.run_jobs(waiting, processes, scheduler):
            saved.add(records.as_row(job, record))
            advance()

    rows = summary.flagged([saved.rows[job.key] for job in jobs])
    table = summary.table_of(rows, records.COLUMNS)
    write_csv(table, folder / "runs.csv")
    write_benchmark_page(rows, folder / "report.html")
    common.print_rows(table if as_json else summary.summary(rows), as_json)
    troubled = (row for row in rows if row["flag"] or row["seconds"] is None)
    terminal.print_warnings(
        f"{r['instance']}, {r['solver']} {r['method']}: {r['flag'] or r['status']}. {r['note']}" for r in troubled
    )
    terminal.say(f"Wrote {folder / 'runs.csv'} and {folder / 'report.html'}.", stderr=True)
