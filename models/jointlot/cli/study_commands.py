"""The commands that solve many variants."""

from collections import Counter
from pathlib import Path
from typing import Annotated

import typer

from jointlot.cli import options


def compare(
    file: options.File,
    assignments: options.Set = None,
    outputs: options.Outputs = None,
    as_json: options.Json = False,
    solver: options.SolverName = None,
    method: options.Method = "milp",
    time_limit: options.TimeLimit = 60,
    gap: options.Gap = 1e-4,
    threads: options.Threads = 1,
    seed: options.Seed = 0,
    solvers_file: options.SolversFile = None,
    extension: options.Extend = None,
) -> None:
    """Put the model's policies and baselines side by side."""
    from functools import partial

    from jointlot import api
    from jointlot.cli import common
    from jointlot.result import demand_read
    from jointlot.solving import Settings
    from jointlot.studies.compare import comparison
    from jointlot.writing import table_file, terminal

    instance = common.open_instance(file, assignments)
    common.check_outputs(outputs, table_file.SUFFIXES, instance)
    solve = partial(
        api.solve, solver=solver, solvers_file=solvers_file, **vars(Settings(method, time_limit, gap, threads, seed))
    )
    with common.quiet_stdout(), terminal.live_progress() as progress:
        table = comparison(instance, partial(solve, progress=progress), common.open_extension(extension))
    demand = demand_read(instance)
    with common.written(outputs, lambda path: table_file.save_tables(path, [table], instance.title, [demand])):
        common.print_rows(table, as_json)
        if not as_json:
            terminal.print_note(demand)
        terminal.print_warnings(instance._warnings)
    raise typer.Exit(common.exit_status_of_rows(table))


def reproduce(
    name: Annotated[
        str | None, typer.Argument(metavar="[PAPER]", help="wulandari, karam, an-lee or ben-daya-hariga.")
    ] = None,
    paper: Annotated[str | None, typer.Option(metavar="NAME", help="The same as PAPER.")] = None,
    as_json: options.Json = False,
    solver: options.SolverName = None,
    solvers_file: options.SolversFile = None,
) -> None:
    """Solve the papers' tables, and judge each printed value."""
    from jointlot import api
    from jointlot.cli import common
    from jointlot.studies import reproduce as study
    from jointlot.writing import terminal

    def solve(instance: api.Instance, method: str) -> api.Result:
        return api.solve(instance, method=method, solver=solver, solvers_file=solvers_file)

    papers = study.papers(name or paper)
    found = []
    total = sum(len(table.rows) for each in papers for table in each.tables)
    with common.quiet_stdout(), terminal.progress_bar("Solving", total) as advance:
        for each in papers:
            for finding in study.findings(each, solve):
                found.append(finding)
                advance()
    common.print_rows(study.as_table(found), as_json)
    verdicts = Counter(finding.verdict for finding in found)
    terminal.say("\n" + ", ".join(f"{verdict}: {count}" for verdict, count in verdicts.items()), stderr=as_json)
    raise typer.Exit(1 if verdicts[study.UNEXPLAINED] else 0)


def sweep(
    file: options.File,
    vary: Annotated[
        list[str],
        typer.Option(metavar="KEY=VALUES", help="A list, 1,2,3, or a range, START:STOP:STEP. Several make a grid."),
    ],
    assignments: options.Set = None,
    outputs: Annotated[list[Path] | None, options.outputs(".html, .png, .svg, .csv, .xlsx or .json")] = None,
    as_json: options.Json = False,
    solver: options.SolverName = None,
    method: options.Method = "milp",
    time_limit: options.TimeLimit = 60,
    gap: options.Gap = 1e-4,
    threads: options.Threads = 1,
    seed: options.Seed = 0,
    processes: options.Jobs = 1,
    scheduler: options.Scheduler = None,
    solvers_file: options.SolversFile = None,
    extension: options.Extend = None,
) -> None:
    """Solve over a list or a grid of values, and mark where the plan changes."""
    from jointlot.cli import common
    from jointlot.jobs.runner import crowding
    from jointlot.reading.solvers_file import choose
    from jointlot.result import demand_read
    from jointlot.solving import Settings
    from jointlot.studies import sweep as study
    from jointlot.writing import sweep_file as report
    from jointlot.writing import terminal

    settings = Settings(method, time_limit, gap, threads, seed)
    points = study.points_of(study.parse_ranges(vary))
    instance = common.open_instance(file, assignments)
    common.check_outputs(outputs, report.SUFFIXES, instance)
    extend = common.open_extension(extension)
    chosen = choose(solver, method, solvers_file)
    terminal.print_warnings(
        [*instance._warnings, *chosen.review(), *([] if scheduler else crowding(processes, threads))]
    )
    with common.quiet_stdout(), terminal.progress_bar("Solving", len(points)) as advance:
        table = study.sweep(instance, points, chosen, settings, processes, scheduler, advance, extend)
    demand = f"{demand_read(instance).removesuffix('.')}, before any value is varied."

    def save(path: Path) -> None:
        terminal.print_warnings(report.save_sweep(table, instance.title, path, [demand]))

    with common.written(outputs, save):
        common.print_rows(table if as_json else report.with_bars(table), as_json)
        if not as_json:
            terminal.print_note(demand)
