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
    extension: options.Extend = None,
) -> None:
    """Write the model as an .lp, .mps or .nl file. The first two may end in .gz."""
    from jointlot.additions.problem import additions_by
    from jointlot.building import Form
    from jointlot.cli import common
    from jointlot.errors import InputError
    from jointlot.reading.text import user_path
    from jointlot.search.run import Ranges
    from jointlot.studies.export import export_model
    from jointlot.writing import terminal

    instance = common.open_instance(file, assignments)
    try:
        given = None if ranges is None else Ranges(*map(float, ranges.split(",")))
    except (TypeError, ValueError):
        raise InputError("ranges: these are not four numbers; copy them from the command in library.csv") from None
    form = Form(cycle, tolerance, free_period, given)
    extend = common.open_extension(extension)
    with common.quiet_stdout():
        additions = additions_by(extend, instance) if extend else None
        holds = export_model(instance, user_path(output), method, form, time_limit, additions)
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
    from jointlot.reading.raw.overrides import parse_overrides
    from jointlot.studies.generate import generate as draw
    from jointlot.writing import terminal
    from jointlot.writing.instance_file import write_instance

    write_instance(draw(model, size, tightness, seed, parse_overrides(assignments or []), neighbours), output)
    terminal.say(f"Wrote {output}.")


def library(
    folder: Annotated[Path, Option("--output", "-o", metavar="DIR", parser=options.path, help="The folder to write.")],
    only: Annotated[str, Option(metavar="TEXT", help="Only the files whose name holds this.")] = "",
) -> None:
    """Write the instance library: graded model files, with solutions and known optima."""
    from jointlot.benchmark.library import entries, write_library
    from jointlot.core.table import plural
    from jointlot.errors import InputError
    from jointlot.writing import terminal

    if not (wanted := [entry for entry in entries() if only in entry.name]):
        raise InputError(f"--only {only}: no file has that in its name; give a part such as karam or whole")
    with terminal.progress_bar("Writing", len(wanted)) as advance:
        write_library(folder, wanted, advance)
    terminal.say(f"Wrote {plural(len(wanted), 'model file')} to {folder}. Its README.md and library.csv describe them.")


def init(
    model: options.Model,
    output: options.Output,
    force: Annotated[bool, Option("--force", help="Replace the file if it exists.")] = False,
) -> None:
    """Write a starter (.xlsx, .toml or .json) that solves as it is."""
    from jointlot.errors import InputError, offered
    from jointlot.papers import paper_of
    from jointlot.reading.load import load
    from jointlot.writing import terminal
    from jointlot.writing.instance_file import write_instance

    starter = load({"model": model, "time_unit": "year", **offered(paper_of(model).starter, model, "starter")})
    if os.path.lexists(output) and not force:
        raise InputError("exists, and may hold your data; choose another path, or pass --force", source=str(output))
    write_instance(starter, output)
    terminal.say(
        f"Wrote {output}. Put your own data in it, then run: jointlot solve {shlex.quote(str(output))} -o plan.html"
    )
