"""The errors that jointlot raises, and the wording that they share."""

import difflib
from collections.abc import Iterable
from typing import TypeVar

MOST_PROBLEMS_SHOWN = 40

Part = TypeVar("Part")


class InputError(ValueError):
    """Something that the user gave is wrong. Each problem names its place and its cure."""

    def __init__(self, *problems: str, source: str | None = None) -> None:
        super().__init__(*problems)
        self.problems = list(problems)
        self.source = source

    def __str__(self) -> str:
        prefix = f"{self.source}: " if self.source else ""
        if len(self.problems) == 1:
            return prefix + self.problems[0]
        lines = [f"  - {problem}" for problem in self.problems[:MOST_PROBLEMS_SHOWN]]
        if len(self.problems) > MOST_PROBLEMS_SHOWN:
            lines.append(f"  ... and {len(self.problems) - MOST_PROBLEMS_SHOWN} more")
        return "\n".join([f"{prefix}{len(self.problems)} problems", *lines])


class InfeasibleError(InputError):
    """The task needs a plan, and the instance has none."""


class SolveError(RuntimeError):
    """A fault of ours or of the solver, such as a model and a plan check that disagree."""


def offered(part: Part | None, model: str, what: str) -> Part:
    """A part of a paper that it may lack."""
    if part is None:
        raise InputError(f"model: '{model}' has no {what}; use another model or command")
    return part


def suggest(word: object, known: Iterable[str]) -> str:
    """The cure for a name that is not known: the nearest known one, or else a list of them."""
    names = list(known)
    near = difflib.get_close_matches(str(word), names, n=1, cutoff=0.6)
    if near:
        return f"did you mean '{near[0]}'?"
    return "use one of " + ", ".join(names[:15]) + (", ..." if len(names) > 15 else "")
