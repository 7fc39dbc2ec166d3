"""The commands that write an instance or a model."""

import os
import shlex
from pathlib import Path
from typing import Annotated

from typer import Option

from jointlot.cli import options


def export(
    file: options.File,
    output: options.Output,
    assignments: options.Set = None,
    method: Annotated[
        str | None,
        Option(metavar="NAME", help="whole, milp, minlp or paper. The default: minlp for .nl, whole with --extend."),
    ] = None,
    cycle: Annotated[float | None, Option(metavar="T", help="Fix this cycle, and not the optimal one.")] = None,
    free_period: Annotated[bool, Option("--free-period", help="A whole schedule, priced from above.")] = False,
    tolerance: Annotated[
        float | None, Option(metavar="G", help="How far from the optimum a whole MILP may be: 1e-4 if left out.")
    ] = None,
    time_limit: options.TimeLimit = 60,
    ranges: Annotated[
        str | None, Option(metavar="A,B,C,D", help="Only to make a library file again, as library.csv gives them.")
    ] = None,
    additions_file: options.Extend = None,
) -> None:
    """Write the model as an .lp, .mps or .nl file. The first two may end in .gz."""
    from jointlot import api
    from jointlot.cli import common
    from jointlot.writing import terminal

    source, extend, instance = common.open_file(file, assignments, additions_file)
    with common.quiet_stdout():
        holds = api.export(
            source,
            output,
            method=method,
            cycle=cycle,
            free_period=free_period,
            tolerance=tolerance,
            time_limit=time_limit,
            extend=extend,
            ranges=None if ranges is None else ranges.split(","),
        )
    terminal.print_warnings(instance._warnings)
    terminal.say(f"Wrote {output}: {holds}.")


def generate(
    model: options.Model,
    output: options.Output,
    size: Annotated[
        int, Option("--size", "--buyers", metavar="N", help="Buyers; with one buyer, about the shipments per lot.")
    ] = 10,
    tightness: Annotated[float, Option(metavar="X", help="From 0 to 1: how hard the limits bite.")] = 0.0,
    seed: options.Seed = 0,
    assignments: options.Set = None,
    neighbours: Annotated[
        int | None, Option(metavar="K", help="In a network, lanes go to this many nearest buyers: 3 if left out.")
    ] = None,
) -> None:
    """Write a seeded random instance."""
    from jointlot import api
    from jointlot.reading.raw.overrides import parse_overrides
    from jointlot.writing import terminal

    overrides = parse_overrides(assignments or [])
    instance = api.generate(
        model, size=size, tightness=tightness, seed=seed, neighbours=neighbours, overrides=overrides
    )
    api.save(instance, output)
    terminal.say(f"Wrote {output}.")


def library(
    folder: Annotated[Path, Option("--output", "-o", metavar="DIR", parser=options.path, help="The folder to write.")],
    only: Annotated[str, Option(metavar="TEXT", help="Only the files whose name holds this.")] = "",
) -> None:
    """Write the instance library: graded model files, with solutions and known optima."""
    from jointlot.benchmark.library import entries_named, write_library
    from jointlot.core.table import plural
    from jointlot.writing import terminal

    wanted = entries_named(only)
    with terminal.progress_bar("Writing", len(wanted)) as advance:
        write_library(folder, wanted, advance)
    terminal.say(f"Wrote {plural(len(wanted), 'model file')} to {folder}. Its README.md and library.csv describe them.")


def init(
    model: options.Model,
    output: options.Output,
    force: Annotated[bool, Option("--force", help="Replace the file if it exists.")] = False,
) -> None:
    """Write a starter (.xlsx, .toml or .json) that solves as it is."""
    from jointlot import api
    from jointlot.errors import InputError
    from jointlot.writing import terminal

    starter = api.starter(model)
    if os.path.lexists(output) and not force:
        raise InputError("exists, and may hold your data; choose another path, or pass --force", source=str(output))
    api.save(starter, output)
    terminal.say(
        f"Wrote {output}. Put your own data in it, then run: jointlot solve {shlex.quote(str(output))} -o plan.html"
    )
