"""Model files: LP and MPS for linear models, and NL for any."""

import io
import json
from collections.abc import Callable
from pathlib import Path

from pyomo.core.base.component import ComponentData
from pyomo.environ import ConcreteModel
from pyomo.opt import WriterFactory
from pyomo.repn.plugins.nl_writer import NLWriter

from jointlot import __version__
from jointlot.core.labels import Labeler, format_of
from jointlot.core.schema import Instance
from jointlot.errors import InputError
from jointlot.search.formulation import Formulation
from jointlot.writing.atomic import check_output, packed, replacing, write_text

SUFFIXES = (".lp", ".mps", ".nl", ".lp.gz", ".mps.gz")

Label = Callable[[ComponentData], str]
"""Gives a row or a column its name in a file."""


def check_model_file(instance: Instance, path: Path, method: str) -> None:
    check_output(path, SUFFIXES, instance._files)
    if method == "minlp" and (kind := format_of(path.name)) != "nl":
        fault = f"{kind.upper()} cannot hold a nonlinear model; write it as .nl, or use --method whole"
        raise InputError(fault, source=str(path))


def write_model(instance: Instance, formulation: Formulation, holds: str, path: Path) -> None:
    """`holds` says in words what the model is. The header also has all that it takes to read a solution back."""
    objective = f"cost per {instance.time_unit[:20]!a}"
    write_labelled(instance, formulation, holds, objective, Labeler(instance.buyer_names), path)


def write_labelled(
    instance: Instance, formulation: Formulation, holds: str, objective: str, label: Label, path: Path
) -> None:
    """`objective` says in words what the file optimises. An MPS file is always minimised."""
    kind = format_of(path.name)
    model = formulation.model
    header = [
        f"Instance: {instance.title[:60]!a}",
        f"Formulation: {instance.model}, {holds}",
        f"Objective: {objective}, constants included",
        f"Written by jointlot {__version__}",
        f"Data: {instance.fingerprint} {json.dumps(formulation.facts.numbers)}",
        f"Form: {formulation.facts.form}",
    ]
    if kind == "nl":
        _write_nl(model, path, header, label)
        return
    with replacing(path) as scratch:
        # GLPK rejects OBJSENSE, and some readers know integers only by their markers.
        writer = WriterFactory("mps", int_marker=True) if kind == "mps" else WriterFactory("lp")
        options = {"labeler": label, "skip_objective_sense": True} if kind == "mps" else {"labeler": label}
        writer(model, str(scratch), lambda capability: True, options)
        comments = "".join(f"{'*' if kind == 'mps' else chr(92)} {line}\n" for line in header)
        content = (comments + scratch.read_text(encoding="ascii")).encode("ascii", "replace")
        scratch.write_bytes(packed(content) if path.suffix.lower() == ".gz" else content)


def _write_nl(model: ConcreteModel, path: Path, header: list[str], label: Label) -> None:
    """NL holds no names. By convention they stand in a .col and a .row file beside it."""
    stream = io.StringIO()
    written = NLWriter().write(model, stream, linear_presolve=False, scale_model=False)
    lines = stream.getvalue().split("\n")
    for number, comment in enumerate(header):
        lines[number] = f"{lines[number].partition('#')[0].rstrip()}\t# {comment}"
    write_text(path, "\n".join(lines))
    for suffix, components in (".col", written.variables), (".row", [*written.constraints, *written.objectives]):
        write_text(path.with_suffix(suffix), "".join(f"{label(component)}\n" for component in components))
