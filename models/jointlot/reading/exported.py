"""A solver's solution of a file that we exported, once it is known to belong to that file and that data."""

import json
import re
from collections import defaultdict
from pathlib import Path

from jointlot.core.labels import Labeler, format_of, split_label
from jointlot.core.schema import Instance
from jointlot.errors import InputError
from jointlot.reading.load import blame
from jointlot.reading.model_files.linear_model import LinearModel
from jointlot.reading.model_files.model_file import LARGEST_FILE, Unreadable, plain_copy, read_with_highs
from jointlot.reading.model_files.solution_file import parse_solution
from jointlot.reading.text import read_bytes, read_text
from jointlot.search.solution import Facts, Index, Solution

NOT_OURS = "is not as this release of `jointlot export` writes it, header included; export it again"


def read_solution(instance: Instance, solution_path: Path, model_path: Path) -> Solution:
    facts, by_label = read_values(instance, solution_path, model_path)
    values: dict[str, dict[Index, float]] = defaultdict(dict)
    for label, value in by_label.items():
        name, index = split_label(label)
        values[name][index] = value
    return Solution(dict(values), facts, Labeler(instance.buyer_names).buyers, polish=not facts.has_additions)


def read_values(instance: Instance, solution_path: Path, model_path: Path) -> tuple[Facts, dict[str, float]]:
    """What the header says, and the values by their names in the file. Zeros may be left out."""
    with blame(model_path):
        opening, model = _exported_model(model_path)
        facts = Facts.read(_recorded_form(opening), _numbers(instance, opening))
        # NL holds no names, and no reader here can test its rows. The plan is checked in any case.
        names = model.names if model else read_text(model_path.with_suffix(".col"), limit=LARGEST_FILE).split()
    with blame(solution_path):
        answer = parse_solution(read_text(solution_path, limit=LARGEST_FILE)).with_names(names)
        if not answer.values:
            raise InputError("holds no solution; give one that a solver wrote after it had found one")
        if answer.numbered:
            fault: str | None = f"it has {len(answer.values)} columns, and the model has {len(names)}"
        elif model:
            fault = model.fault(answer.values, answer.objective)
        else:
            fault = None if answer.values.keys() & set(names) else "it has none of that model's variables"
        if fault:
            raise InputError(f"is not a solution of {model_path.name}: {fault}; give the model file that it solves")
    return facts, answer.values


def _exported_model(path: Path) -> tuple[str, LinearModel | None]:
    """The file's header, and its rows if it is linear."""
    kind = format_of(path.name)
    if kind not in ("lp", "mps", "nl"):
        raise InputError("is not an .lp, .mps or .nl file; give the one that `jointlot export` wrote")
    with plain_copy(read_bytes(path, LARGEST_FILE), path.name) as copy:
        with copy.open(encoding="ascii", errors="replace") as stream:
            opening = stream.read(5000)
        if kind == "nl":  # Its header stands in comments at the ends of lines.
            return re.sub(r"(?m)^.*?\t#", "#", opening), None
        try:
            return opening, read_with_highs(copy)
        except Unreadable:
            raise InputError(NOT_OURS) from None


def _numbers(instance: Instance, opening: str) -> dict[str, float]:
    """The numbers among the model's facts, once the header shows that it was exported from this instance."""
    header = re.search(r"^. Formulation: ([\w-]+),(?s:.*?)^. Data: (\w+) (\{.*\})", opening, re.M)
    try:
        facts = json.loads(header[3] if header else "")
    except ValueError:
        header = None
    if not header:
        raise InputError(NOT_OURS)
    if header[1] != instance.model:
        raise InputError(f"holds a model of '{header[1]}', and not of '{instance.model}'; give its own instance")
    if header[2] != instance.fingerprint:
        raise InputError(
            f"was exported from other data than {instance.title}; give the same file and --set, or export it again"
        )
    return facts


def _recorded_form(opening: str) -> str:
    """Files of earlier releases have no line for it. Their words tell the one form that is read in its own way."""
    if recorded := re.search(r"^. Form: ?([\w-]*)", opening, re.M):
        return recorded[1]
    return "whole" if re.search(r"^. Formulation: cross-shipment, the whole problem", opening, re.M) else ""
