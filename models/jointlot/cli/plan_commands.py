"""The commands that work on one plan."""

from pathlib import Path
from typing import Annotated

import typer

from jointlot.cli import options


def solve(
    file: options.File,
    assignments: options.Set = None,
    outputs: options.Outputs = None,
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
    additions_file: options.Extend = None,
    change_cost: Annotated[
        float | None,
        typer.Option(
            metavar="MONEY", help="Keep --start's period, and charge this per time unit for each buyer moved."
        ),
    ] = None,
) -> None:
    """Find the best plan, and prove it."""
    from jointlot import api
    from jointlot.cli import common
    from jointlot.solving import Settings
    from jointlot.writing import result_file, terminal

    source, extend, instance = common.open_file(file, assignments, additions_file)
    settings = vars(Settings(method, time_limit, gap, threads, seed))
    common.check_outputs(outputs, result_file.SUFFIXES, instance, start)
    with common.quiet_stdout(), terminal.live_progress() as progress:
        result = api.solve(
            source,
            solver=solver,
            start=start,
            extend=extend,
            change_cost=change_cost,
            progress=progress,
            solvers_file=solvers_file,
            **settings,
        )
    with common.written(outputs, lambda path: api.save(result, path)):
        if as_json:
            common.print_json(result.to_dict())
        else:
            terminal.print_result(result)
        terminal.print_warnings(result.warnings)
    raise typer.Exit(common.exit_status(result))


def evaluate(
    file: options.File,
    plan: Annotated[
        Path, typer.Argument(metavar="PLAN", help="A result as .json, .xlsx or .csv, its plan alone, or a .sol.")
    ],
    assignments: options.Set = None,
    outputs: options.Outputs = None,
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
    additions_file: options.Extend = None,
) -> None:
    """Price a given plan, and list the limits that it breaks."""
    from jointlot import api
    from jointlot.cli import common
    from jointlot.core.own import OwnInstance, sign_of
    from jointlot.result import cost_tables, demand_facts, demand_read, value_tables
    from jointlot.writing import table_file, terminal

    source, extend, instance = common.open_file(file, assignments, additions_file)
    common.check_outputs(outputs, table_file.SUFFIXES, instance, plan, model_file)
    with common.quiet_stdout():
        checked = api.evaluate(source, plan, extend=extend, exported=model_file)
    best = None
    document = checked.to_dict() | demand_facts(instance)
    if optimum:
        with common.quiet_stdout(), terminal.live_progress() as progress:
            best = api.solve(
                source,
                solver=solver,
                time_limit=time_limit,
                start=checked.plan or plan,
                extend=extend,
                progress=progress,
                solvers_file=solvers_file,
            )
        excess = None if best.objective is None else sign_of(best.sense) * (checked.objective - best.objective)
        document["optimum"] = {
            "status": best.status,
            "objective": best.objective,
            "bound": best.bound,
            "excess": excess,
        }
    tables = value_tables(checked.values)
    if isinstance(instance, OwnInstance):
        lines = terminal.own_verdict(checked, instance.objective_name, best)
        document |= {"sense": instance.sense, "objective": checked.objective if checked.costs else None}
    else:
        lines = [*terminal.verdict(checked, instance.time_unit, best), demand_read(instance)]
        tables = [*cost_tables(checked.costs, checked.parties), *tables]
    warnings = list(dict.fromkeys([*instance._warnings, *checked.warnings]))
    parts = tables, instance.title, lines + warnings, document
    with common.written(outputs, lambda path: table_file.save_tables(path, *parts)):
        if as_json:
            common.print_json(document)
        else:
            terminal.print_evaluation(checked, lines, tables)
        terminal.print_warnings(warnings)
    status = common.Exit.INFEASIBLE if checked.violations else common.Exit.PLAN
    raise typer.Exit(common.Exit.INTERRUPTED if best and best.interrupted else status)
