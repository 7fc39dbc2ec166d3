"""Model files: LP and MPS for linear models, and NL for any."""

import io
from pathlib import Path

from pyomo.environ import ConcreteModel
from pyomo.repn.plugins.nl_writer import NLWriter

from jointlot import __version__
from jointlot.core.schema import Instance
from jointlot.errors import InputError
from jointlot.writing.atomic import check_output, replacing, write_text
from jointlot.writing.labels import Labeler

SUFFIXES = (".lp", ".mps", ".nl")


def check_model_file(instance: Instance, path: Path, method: str) -> None:
    check_output(path, SUFFIXES, instance._files)
    if method == "minlp" and (kind := path.suffix[1:].upper()) != "NL":
        raise InputError(
            f"{kind} cannot hold a nonlinear model; write it as .nl, or use --method milp", source=str(path)
        )


def write_model(instance: Instance, model: ConcreteModel, holds: str, path: Path) -> None:
    """`holds` says in words what the model is."""
    kind = path.suffix.lower()[1:]
    header = [
        f"Instance: {instance.title[:60]!a}",
        f"Formulation: {instance.model}, {holds}",
        f"Objective: cost per {instance.time_unit[:20]!a}, constants included",
        f"Written by jointlot {__version__}",
    ]
    if kind == "nl":
        _write_nl(model, path, header)
        return
    with replacing(path) as scratch:
        if kind == "mps":  # GLPK rejects OBJSENSE, and some readers know integers only by their markers.
            model.write(str(scratch), io_options={"labeler": Labeler(), "skip_objective_sense": True}, int_marker=True)
        else:
            model.write(str(scratch), io_options={"labeler": Labeler()})
        comments = "".join(f"{'*' if kind == 'mps' else chr(92)} {line}\n" for line in header)
        scratch.write_text(comments + scratch.read_text(encoding="ascii"), encoding="ascii", newline="")


def _write_nl(model: ConcreteModel, path: Path, header: list[str]) -> None:
    """NL holds no names. By convention they stand in a .col and a .row file beside it."""
    stream, label = io.StringIO(), Labeler()
    written = NLWriter().write(model, stream, linear_presolve=False, scale_model=False)
    lines = stream.getvalue().split("\n")
    for number, comment in enumerate(header):
        lines[number] = f"{lines[number].partition('#')[0].rstrip()}\t# {comment}"
    write_text(path, "\n".join(lines))
    for suffix, components in (".col", written.variables), (".row", [*written.constraints, *written.objectives]):
        write_text(path.with_suffix(suffix), "".join(f"{label(component)}\n" for component in components))
