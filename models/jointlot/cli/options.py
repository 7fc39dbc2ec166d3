"""The arguments and flags that several commands share."""

import os
from pathlib import Path
from typing import Annotated

from typer import Argument, Option
from typer.models import OptionInfo


def path(text: str) -> Path:
    """A shell leaves the ~ of --output=~/plan.html as it is."""
    return Path(os.path.expanduser(text))


File = Annotated[
    str, Argument(metavar="FILE", help="An instance file, the name of a bundled example, or a .py file with model().")
]
Model = Annotated[str, Argument(metavar="MODEL", help="The kind of problem; `jointlot examples` shows them.")]
Set = Annotated[
    list[str] | None,
    Option(
        "--set", metavar="KEY=VALUE", help="Override a value or a Param, such as buyers.Ames.demand=900. Repeatable."
    ),
]
Json = Annotated[bool, Option("--json", help="Print JSON, and nothing else, on stdout.")]
SolverName = Annotated[
    str | None,
    Option("--solver", metavar="NAME", help="A solver of solvers.toml: highs, or scip for minlp, by default."),
]
SolversFile = Annotated[Path | None, Option("--solvers-file", metavar="PATH", help="Your own solvers.toml.")]
Method = Annotated[str, Option("--method", metavar="NAME", help="milp (the search), whole (one MILP), minlp or paper.")]
TimeLimit = Annotated[float, Option("--time-limit", metavar="S", help="Seconds for a whole solve.")]
Gap = Annotated[float, Option("--gap", metavar="G", help="The relative gap that counts as optimal.")]
Threads = Annotated[int, Option("--threads", metavar="N", help="Threads for one solve.")]
Seed = Annotated[int, Option("--seed", metavar="N", help="The random seed.")]
Output = Annotated[
    Path, Option("--output", "-o", metavar="OUT", parser=path, help="The file to write; its suffix gives its kind.")
]
Extend = Annotated[
    Path | None,
    Option("--extend", metavar="FILE.py", parser=path, help="Run this file's extend(model), to add costs and limits."),
]
Jobs = Annotated[int, Option("--jobs", metavar="N", help="Solves to run at once, each in its own process.")]
Scheduler = Annotated[
    str | None, Option("--scheduler", metavar="ADDRESS", help="Run on this Dask scheduler's workers.")
]


def outputs(kinds: str) -> OptionInfo:
    return Option("--output", "-o", metavar="OUT", parser=path, help=f"{kinds}. Repeatable.")


Outputs = Annotated[list[Path] | None, outputs(".html, .xlsx, .csv or .json")]
