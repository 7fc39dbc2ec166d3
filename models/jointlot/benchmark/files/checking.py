"""A solver's answer to a model file, held against the file as another reader sees it."""

import re
from dataclasses import dataclass, replace

from jointlot.benchmark.files import conventions
from jointlot.benchmark.files.readings import Readings
from jointlot.benchmark.files.rounding import with_integers_rounded
from jointlot.reading.model_files.linear_model import LinearModel
from jointlot.reading.model_files.model_file import Unreadable
from jointlot.reading.model_files.solution_file import Answer

RANGE_SLACK = re.compile("(MPS_)?Rg")
"""How the columns start that Gurobi adds, one for each row with two sides."""


@dataclass(frozen=True)
class Finding:
    check: str | None = None
    """passed, failed or unchecked. None if there is nothing to check."""
    note: str = ""
    breach: str | None = None
    """Why the check failed."""
    checked_objective: float | None = None
    """What a solution that passed is worth with its integers rounded."""
    other_problem: str | None = None
    """Why the solver is known to have read another problem than we."""
    misread: bool = False
    """Whether that is the solver's mistake, and not a matter of convention."""


def _unchecked(reason: object) -> Finding:
    return Finding("unchecked", f"Not checked: {reason}.")


def _misread(reason: str) -> Finding:
    return Finding("unchecked", f"It read another problem: {reason}.", other_problem=reason, misread=True)


def _by_convention(convention: str) -> Finding:
    reason = f"readers differ on {convention}"
    return replace(_unchecked(reason), other_problem=reason)


def in_our_names(answer: Answer, model: LinearModel) -> Answer:
    """`answer` with its columns called as in `model`, and without those that the solver added for its own use."""
    answer = answer.with_names(model.names)
    known = set(model.names)
    # Fixed MPS allows blanks in a name. CBC leaves them out, and SCIP puts underscores.
    aliases = {name.replace(" ", filler): name for name in model.names if " " in name for filler in ("", "_")}

    def ours(name: str) -> str:
        return name if name in known else aliases.get(name, name)

    def is_added(name: str) -> bool:
        return name not in known and bool(RANGE_SLACK.match(name))

    if answer.values is not None:
        answer = replace(answer, values={ours(name): x for name, x in answer.values.items() if not is_added(name)})
    if answer.names is not None:
        answer = replace(answer, names=[ours(name) for name in answer.names if not is_added(name)])
    return answer


def examine(answer: Answer, readings: Readings, make: str | None) -> Finding:
    """Checks `answer` against `readings`, but never against the reader of `make`, which is the solver's own."""
    if make in readings.mistakes:
        return _misread(readings.mistakes[make])
    if answer.ignored and readings.mistakes:  # The part that it passed over matters, as our own readers show.
        return _misread(f"it warns: {answer.ignored}")
    try:
        model = readings.agreed(apart_from=make)
    except Unreadable as reason:
        return _misread(f"it warns: {answer.ignored}") if answer.ignored else _unchecked(reason)
    if finding := _other_problem(answer, model):
        return finding
    if answer.values is None:
        return Finding()
    if answer.numbered:
        return _unchecked("its solution has numbers in place of names, and they are not those of our columns")

    if fault := model.fault(answer.values, answer.objective):
        if convention := conventions.explanation(model, readings.path, answer.values, answer.objective):
            return _by_convention(convention)
        if answer.ignored:
            return _misread(f"it warns: {answer.ignored}")
        return Finding("failed", breach=fault)
    rounded = with_integers_rounded(model, model.point(answer.values))
    if rounded.breach:
        return Finding("failed", breach=rounded.breach)
    if rounded.objective is None:
        return _unchecked("it breaks a row with its integers rounded, and we could not tell whether that matters")
    # Values in a file may have few digits. What that gains over the solver's own figure is no evidence.
    figures = [rounded.objective] if answer.objective is None else [rounded.objective, answer.objective]
    return Finding("passed", checked_objective=min(figures) if model.maximise else max(figures))


def _other_problem(answer: Answer, model: LinearModel) -> Finding | None:
    """From what the solver says of the problem, and not from its solution."""
    if answer.maximise not in (None, model.maximise):
        ours, theirs = ("max", "min") if model.maximise else ("min", "max")
        return _misread(f"it takes the sense for {theirs}, and the file says {ours}")
    strangers = set(answer.names or answer.values or ()) - set(model.names)
    if model.offset and strangers and not answer.numbered and all(map(conventions.is_constant, strangers)):
        return _by_convention(conventions.CONSTANT_AS_VARIABLE)
    if answer.names is not None and len(answer.names) != len(model.names):
        return _misread(f"it finds {len(answer.names)} columns, and our readers find {len(model.names)}")
    if answer.names is not None and strangers:
        return _unchecked(f"it has the column {min(strangers)}, which our readers do not find")
    if strangers and not answer.numbered and any(" " in name for name in model.names):
        return _unchecked("the model has names with blanks, for which its solution file has others")
    if answer.status == "unbounded" and conventions.crossed_by_default(model):
        return _by_convention(conventions.NEGATIVE_UPPER_BOUND)
    return None
