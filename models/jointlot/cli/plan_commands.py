"""The commands that work on one plan."""

from pathlib import Path
from typing import Annotated

import typer

from jointlot.cli import options


def solve(
    file: options.File,
    assignments: options.Set = None,
    outputs: Annotated[
        list[Path] | None,
        typer.Option(
            "--output", "-o", metavar="OUT", parser=options.path, help=".html, .xlsx, .csv or .json. Repeatable."
        ),
    ] = None,
    as_json: options.Json = False,
    start: Annotated[
        Path | None, typer.Option(metavar="PLAN", parser=options.path, help="A plan to match or beat.")
    ] = None,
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
    from jointlot.solving import Settings
    from jointlot.writing import result_file as save
    from jointlot.writing import terminal
    from jointlot.writing.atomic import check_output

    instance = common.open_instance(file, assignments)
    settings = vars(Settings(method, time_limit, gap, threads, seed))
    for path in outputs or []:
        check_output(path, save.SUFFIXES, [*instance._files, *filter(None, [start])])
    with common.quiet_stdout(), terminal.live_progress() as progress:
        result = api.solve(
            instance, solver=solver, start=start, progress=progress, solvers_file=solvers_file, **settings
        )
    try:
        for path in outputs or []:
            save.save_result(result, path)
    finally:  # A failed write still shows the plan.
        if as_json:
            common.print_json(result.to_dict())
        else:
            terminal.print_result(result)
        terminal.print_warnings(result.warnings)
    for path in outputs or []:
        terminal.say(f"Wrote {path}.", stderr=True)
    raise typer.Exit(common.exit_status(result))


def evaluate(
    file: options.File,
    plan: Annotated[
        Path, typer.Argument(metavar="PLAN", help="A result as .json, .xlsx or .csv, its plan alone, or a .sol.")
    ],
    assignments: options.Set = None,
    as_json: options.Json = False,
    model_file: Annotated[
        Path | None,
        typer.Option(
            "--from", metavar="MODEL", parser=options.path, help="The exported file that PLAN, a .sol, solves."
        ),
    ] = None,
    optimum: Annotated[
        bool, typer.Option("--optimum", help="Also solve, and show the distance to the best plan.")
    ] = False,
    solver: options.SolverName = None,
    time_limit: options.TimeLimit = 60,
    solvers_file: options.SolversFile = None,
) -> None:
    """Price a given plan, and list the limits that it breaks."""
    from jointlot import api
    from jointlot.cli import common
    from jointlot.writing import terminal

    instance = common.open_instance(file, assignments)
    given: api.PlanSource = plan
    if model_file:
        from jointlot.building import plan_in
        from jointlot.reading.exported import read_solution

        with common.quiet_stdout():
            given = plan_in(instance, read_solution(instance, options.path(str(plan)), model_file)).to_dict()
    checked, best = api.evaluate(instance, given), None
    document = checked.to_dict() | ({"plan": given} if model_file else {})
    if optimum:
        with common.quiet_stdout(), terminal.live_progress() as progress:
            best = api.solve(
                instance,
                solver=solver,
                time_limit=time_limit,
                start=given,
                progress=progress,
                solvers_file=solvers_file,
            )
        excess = None if best.objective is None else checked.objective - best.objective
        document["optimum"] = {
            "status": best.status,
            "objective": best.objective,
            "bound": best.bound,
            "excess": excess,
        }
    if as_json:
        common.print_json(document)
    else:
        terminal.print_evaluation(checked, instance.time_unit, best)
    terminal.print_warnings([*instance._warnings, *checked.warnings])
    status = common.Exit.INFEASIBLE if checked.violations else common.Exit.PLAN
    raise typer.Exit(common.Exit.INTERRUPTED if best and best.interrupted else status)
