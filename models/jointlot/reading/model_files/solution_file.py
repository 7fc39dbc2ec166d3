"""Solution files as HiGHS, SCIP, CBC, GLPK, Gurobi, CPLEX and MIPLIB write them."""

import html
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from jointlot.errors import InputError

EITHER = "infeasible or unbounded"
NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"


@dataclass
class Answer:
    """What a solver says of a model file. What it does not say is None."""

    status: str | None = None
    """optimal, infeasible, unbounded, `EITHER`, or unsupported."""
    values: dict[str, float] | None = None
    objective: float | None = None
    bound: float | None = None
    nodes: int | None = None
    read_seconds: float | None = None
    seconds: float | None = None
    incumbents: list[tuple[float, float]] = field(default_factory=list)
    """The time and the objective of each better solution."""
    maximise: bool | None = None
    size: tuple[int, int] | None = None
    """Rows and columns. These two are as the solver understood the file."""
    note: str = ""
    names: list[str] | None = None
    """Every column that the solver found in the file."""
    numbered: bool | None = None
    """Whether `values` has the columns' numbers, from 1, in place of their names."""
    exhausted: bool | None = None
    """Whether the search ran to its very end, so that the objective is also the bound."""
    stopped: bool | None = None
    """Whether it stopped at a limit, and may have written a point that it never called a solution."""
    ignored: str | None = None
    """The solver's own warning that it passed over a part of the file."""

    def with_names(self, names: Sequence[str]) -> "Answer":
        """With `names`, which are those of the columns in order, in place of numbers, if the two fit."""
        if not self.numbered or self.values is None or (self.size and self.size[1] != len(names)):
            return self
        by_number = {str(number): name for number, name in enumerate(names, 1)}
        if not self.values.keys() <= by_number.keys():
            return self
        return replace(self, values={by_number[number]: x for number, x in self.values.items()}, numbered=False)


def last_number(pattern: str, text: str) -> float | None:
    """The last match of a pattern in which # stands for a number."""
    found = re.findall(pattern.replace("#", f"({NUMBER})"), text, re.MULTILINE | re.IGNORECASE)
    return float(found[-1]) if found else None


def status_in(words: str) -> str | None:
    """From the line in which a solver gives its verdict."""
    words = words.lower()
    infeasible = "infeasible" in words
    unbounded = "unbounded" in words
    if infeasible or unbounded:
        return EITHER if infeasible and unbounded else "infeasible" if infeasible else "unbounded"
    return "optimal" if re.search(r"(?<!non-)optimal|gap limit", words) else None


def parse_solution(text: str) -> Answer:
    """What `text`, a solution file, says. Variables that it leaves out are 0."""
    text = text.strip()
    if verdict := re.search(r"^s (?:mip|bas|ipt) \d+ \d+ .*", text, re.MULTILINE):
        return _glpk_plain(text, verdict[0].split())
    if re.search(r"^ +No\. +Column name", text, re.MULTILINE):
        return _glpk_printed(text)
    if header := re.match(r'"?name"?([,;\t]) *"?solution"?\s*$', text, re.MULTILINE | re.IGNORECASE):
        return _cbc_csv(text, header[1])
    if "<CPLEXSolution" in text:
        return _cplex(text)
    if re.search(r"^Model status", text, re.MULTILINE):
        return _highs(text)
    if re.match(r".* - objective value ", text):
        return _cbc(text)
    verdict = re.search(r"^solution status:(.*)|^=(infeas)=", text, re.MULTILINE)
    answer = Answer(None if verdict is None else ("infeasible" if verdict[2] else status_in(verdict[1])))
    answer.objective = last_number(r"^(?:=obj=|objective value:|\W*objective value =)\s*#", text)
    remarks = "#", "=", "solution status:", "objective value:", "no solution available"
    lines = [
        (n, line.split()) for n, line in enumerate(text.split("\n"), 1) if not line.strip().lower().startswith(remarks)
    ]
    values = _values([(number, words[:2]) for number, words in lines if words])
    answer.values = values if values or answer.objective is not None else None
    return answer


def _values(lines: list[tuple[int, list[str]]]) -> dict[str, float]:
    values: dict[str, float] = {}
    for number, words in lines:
        try:
            name = words[0]
            value = float(words[1])
        except (IndexError, ValueError):
            name = ""
            value = math.nan
        if not math.isfinite(value) or values.setdefault(name, value) != value:
            raise InputError(
                f"line {number}: '{' '.join(words)[:60]}' is not a new variable's name and its value; "
                "give the solution file as the solver wrote it"
            )
    return values


def _highs(text: str) -> Answer:
    """Its raw, sparse and pretty styles."""
    verdict = re.search(r"^Model status\s*:?\s*(.*)", text, re.MULTILINE)
    answer = Answer(status_in(verdict[1]) if verdict else None)
    lines = list(enumerate(map(str.split, text.split("\n")), 1))
    answer.objective = last_number(r"^Objective(?: value\s*:)?\s*#", text)
    if lines[0][1] == ["Columns"]:
        end = next((number for number, words in lines if words == ["Rows"]), len(lines))
        numbers = [
            (n, words[-1], [w for w in words[1:-1] if re.fullmatch(f"{NUMBER}|-?inf", w)])
            for n, words in lines[2 : end - 1]
        ]
        answer.values = (
            _values([(n, [name, *cells[2:3]]) for n, name, cells in numbers])
            if answer.status in (None, "optimal")
            else None
        )
    elif re.search(r"^# Primal solution values\s+Feasible", text, re.MULTILINE):
        start, count = next(((n, abs(int(words[2]))) for n, words in lines if words[:2] == ["#", "Columns"]), (0, 0))
        answer.values = _values([(number, words[:2]) for number, words in lines[start : start + count]])
    return answer


def _cbc(text: str) -> Answer:
    """Rows may stand before the columns, which then start again at 0."""
    verdict, *rest = text.split("\n")
    answer = Answer(status_in(verdict), objective=last_number("objective value #", verdict))
    answer.stopped = verdict.startswith("Stopped")
    if answer.status in (None, "optimal") and "no integer" not in verdict:
        lines = [(n, words) for n, line in enumerate(rest, 2) if (words := line.replace("**", "").split())]
        start = max((at for at, (_, words) in enumerate(lines) if words[0] == "0"), default=0)
        answer.values = _values([(number, words[1:3]) for number, words in lines[start:]])
    return answer


def _cbc_csv(text: str, separator: str) -> Answer:
    """CBC quotes no name, though a name may hold commas. So the value is what follows the last separator."""
    lines = []
    for number, line in enumerate(text.split("\n")[1:], 2):
        name, _, value = line.rpartition(separator)
        if line.strip(separator + " \r"):
            lines.append((number, [name.strip(' "'), value.strip(' "\r')]))
    return Answer(values=_values(lines) or None)


def _glpk_plain(text: str, verdict: list[str]) -> Answer:
    """As `glpsol -w` writes it. `verdict` is the line `s KIND ROWS COLUMNS STATUS... OBJECTIVE`, in words."""
    # A basis has a primal and a dual status, and is optimal if both are feasible.
    status = "".join(verdict[4:-1])
    if status.startswith("n"):
        return Answer("infeasible")
    if not status.startswith(("o", "f")):
        return Answer()
    lines = []
    for number, line in enumerate(text.split("\n"), 1):
        if found := re.match(r"j (\d+) (?:[a-z] )?(\S+)", line):
            lines.append((number, [found[1], found[2]]))
    if len(lines) != int(verdict[3]):
        raise InputError(f"has {len(lines)} of its {verdict[3]} columns; give the solution file as GLPK wrote it")
    answer = Answer("optimal" if status in ("o", "ff") else None, _values(lines), numbered=True)
    answer.objective = last_number("^#$", verdict[-1])
    answer.size = int(verdict[2]), int(verdict[3])
    return answer


def _glpk_printed(text: str) -> Answer:
    """As `glpsol -o` writes it, with six digits. A long name has its figures on the next line."""
    found = re.search(r"^Status: +(.*\w)", text, re.MULTILINE)
    verdict = found[1] if found else ""
    if verdict in ("INTEGER EMPTY", "INFEASIBLE (FINAL"):
        return Answer("infeasible")
    if not verdict.endswith("OPTIMAL") and verdict != "FEASIBLE":
        return Answer()
    table = text.partition("Column name")[2]
    pairs = re.findall(rf"^ {{0,5}}\d+ (\S+)\s+(?:(?:\*|B|N[LUFS]) +)?({NUMBER})", table, re.MULTILINE)
    values = {name: float(value) for name, value in pairs}
    answer = Answer(status_in(verdict), values, last_number(r"^Objective:.* # \(M", text))
    answer.maximise = "(MAXimum)" in text
    return answer


def _cplex(text: str) -> Answer:
    verdict = re.search(r'solutionStatusString="(.*?)"', text)
    pairs = re.findall(r'<variable name="(.*?)".*? value="(.*?)"', text.partition("</CPLEXSolution>")[0])
    values = _values([(number, [html.unescape(name), value]) for number, (name, value) in enumerate(pairs, 1)])
    return Answer(status_in(verdict[1]) if verdict else None, values, last_number('objectiveValue="#', text))
