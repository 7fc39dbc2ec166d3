"""What the commands do alike. Importing it is slow, so commands do that when they run."""

import json
import os
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, redirect_stdout
from enum import IntEnum
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from jointlot.core.kinds import Extend, Model, Overrides
from jointlot.core.schema import Instance
from jointlot.core.table import Table
from jointlot.reading.additions_file import AdditionsFile
from jointlot.reading.load import load
from jointlot.reading.python_file import is_python
from jointlot.reading.raw.overrides import parse_overrides
from jointlot.reading.text import blame, user_path
from jointlot.result import Result
from jointlot.writing.atomic import check_output
from jointlot.writing.terminal import print_table, say, write

if TYPE_CHECKING:
    from jointlot.own.model import OwnModel


class Exit(IntEnum):
    PLAN = 0
    INFEASIBLE = 3
    NO_PLAN = 4
    FLAGGED = 5
    INTERRUPTED = 130


class Opened(NamedTuple):
    """A command's FILE, after `--set` and `--extend`."""

    source: "Instance | Model | OwnModel"
    """For the Python interface, with `extend`."""
    extend: Extend | None
    instance: Instance
    """Its title, its warnings, and the files that it was read from."""


def open_file(file: str, assignments: list[str] | None, additions_file: Path | None) -> Opened:
    changes = parse_overrides(assignments or [])
    if is_python(file):
        return _open_model(user_path(file), changes, additions_file)
    if additions_file is None:
        instance = load(file, changes)
        return Opened(instance, None, instance)
    from jointlot.studies.sweep import data_and_params

    data, extend = data_and_params(changes, read_additions(additions_file))
    instance = load(file, data)
    return Opened(instance, extend, instance)


def _open_model(path: Path, changes: Overrides, additions_file: Path | None) -> Opened:
    from jointlot.own.model import is_statement, read_model
    from jointlot.own.params import Params
    from jointlot.studies.model_sweep import instance_of

    with quiet_stdout(), blame(path):
        given = read_model(path).extended(read_additions(additions_file))
        if changes:
            Params(given.model).set(changes)
        return Opened(given.model if is_statement(given.model) else given, None, instance_of(given))


def read_additions(path: Path | None) -> AdditionsFile | None:
    with quiet_stdout():
        return AdditionsFile.read(path) if path else None


@contextmanager
def quiet_stdout() -> Iterator[None]:
    """Sends to stderr whatever a solver's or the user's own code prints, so that stdout holds the result alone."""
    sys.stdout.flush()
    kept = os.dup(1)
    os.dup2(2, 1)
    try:
        with redirect_stdout(sys.stderr):
            yield
    finally:
        sys.stdout.flush()
        os.dup2(kept, 1)
        os.close(kept)


def check_outputs(
    outputs: list[Path] | None, suffixes: Sequence[str], instance: Instance, *inputs: Path | None
) -> None:
    for path in outputs or []:
        check_output(path, suffixes, [*instance._files, *filter(None, inputs)])


@contextmanager
def written(outputs: list[Path] | None, save: Callable[[Path], object]) -> Iterator[None]:
    """Writes the files before the block prints anything. A failed write still lets it print."""
    try:
        for path in outputs or []:
            save(path)
    finally:
        yield
    for path in outputs or []:
        say(f"Wrote {path}.", stderr=True)


def print_json(document: object) -> None:
    write(json.dumps(document, indent=2, allow_nan=False))


def exit_status(result: Result) -> Exit:
    if result.interrupted:
        return Exit.INTERRUPTED
    return {"infeasible": Exit.INFEASIBLE, "unknown": Exit.NO_PLAN}.get(result.status, Exit.PLAN)


def print_rows(table: Table, as_json: bool) -> None:
    if as_json:
        print_json(table.records())
    else:
        print_table(table)


def exit_status_of_rows(table: Table) -> Exit:
    """Rows without a plan are no failure, unless all are."""
    rows = table.records()
    if any(row["objective"] is not None for row in rows):
        return Exit.PLAN
    return Exit.INFEASIBLE if all(row["status"] == "infeasible" for row in rows) else Exit.NO_PLAN
