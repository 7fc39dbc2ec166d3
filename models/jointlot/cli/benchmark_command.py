"""The benchmark command."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

from jointlot.cli import options
from jointlot.errors import InputError


def _listed(values: list[str] | None) -> list[str]:
    return list(dict.fromkeys(word.strip() for value in values or [] for word in value.split(",") if word.strip()))


def benchmark(
    files: Annotated[
        list[str],
        Argument(metavar="FILES_OR_DIRS...", help="Instances, examples, LP, MPS, NL or .py files, or folders."),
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
    additions_file: options.Extend = None,
) -> None:
    """Run instances by solvers by methods by seeds. The same command resumes."""
    from jointlot.benchmark.running import Campaign, Request
    from jointlot.cli import common
    from jointlot.writing import terminal

    try:
        numbers = list(dict.fromkeys(map(int, _listed(seeds))))
    except ValueError:
        raise InputError("seed: give whole numbers, such as 0,1,2") from None
    request = Request(
        files=files,
        folder=folder,
        solvers=_listed(solvers),
        methods=_listed(methods),
        seeds=numbers,
        permutations=permutations,
        solu=solu,
        baseline=baseline,
        rerun=_listed(rerun),
        time_limit=time_limit,
        gap=gap,
        threads=threads,
        memory_mb=memory,
        processes=processes,
        scheduler=scheduler,
        extend=common.read_additions(additions_file),
        solvers_file=solvers_file,
    )
    with common.quiet_stdout():
        campaign = Campaign(request)
    terminal.print_warnings(campaign.warnings)
    for line in f"{len(campaign.waiting)} of {len(campaign.jobs)} runs to do.", *campaign.notes:
        terminal.say(line, stderr=True)
    with terminal.progress_bar("Running", len(campaign.waiting)) as advance:
        outcome = campaign.run(advance)

    common.print_rows(outcome.runs if as_json else outcome.summary, as_json)
    terminal.say("\n".join(["", *outcome.notes]), stderr=as_json)
    if outcome.changes and outcome.changes.rows and not as_json:
        terminal.print_table(outcome.changes)
    terminal.print_warnings(outcome.warnings)
    terminal.say(f"Wrote {folder / 'runs.csv'} and {folder / 'report.html'}.", stderr=True)
    if strict and outcome.is_flagged:
        raise Exit(common.Exit.FLAGGED)
