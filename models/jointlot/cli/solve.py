"""The commands that work on one plan."""

import typer

from jointlot.cli import options


def solve(
    file: options.File,
    assignments: options.Set = None,
    as_json: options.Json = False,
    solver: options.SolverName = None,
    method: options.Method = "milp",
    time_limit: options.TimeLimit = 60,
    gap: options.Gap = 1e-4,
    threads: options.Threads = 1,
    seed: options.Seed = 0,
    solvers_file: options.SolversFile = None,
) -> None:
    """Find the best plan, and prove it."""
    from jointlot import api
    from jointlot.cli import common
    from jointlot.reports import terminal

    instance = common.open_instance(file, assignments)
    with common.quiet_stdout(), terminal.live_progress() as progress:
        result = api.solve(
            instance,
            solver=solver,
            method=method,
            time_limit=time_limit,
            gap=gap,
            threads=threads,
            seed=seed,
            progress=progress,
            solvers_file=solvers_file,
        )
    if as_json:
        common.print_json(result.to_dict())
    else:
        terminal.print_result(result)
    terminal.print_warnings(result.warnings)
    raise typer.Exit(common.exit_status(result))
