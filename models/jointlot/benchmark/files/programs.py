"""Solvers that are programs on a model file: CBC, GLPK, and any `command` of a solvers file. No shell runs."""

import re
import subprocess
import sys
import time
from collections.abc import Sequence
from dataclasses import fields, replace
from pathlib import Path

from jointlot.benchmark.files.file_solvers import Options
from jointlot.benchmark.files.solver_log import parse_log
from jointlot.errors import InputError
from jointlot.reading.model_files.model_text import declares_maximum
from jointlot.reading.model_files.solution_file import EITHER, Answer, parse_solution
from jointlot.solvers.solver import PLACEHOLDERS
from jointlot.solving import Settings


class Crash(Exception):
    """A program ended badly, and left no answer."""


def _run(words: Sequence[object], folder: Path) -> tuple[Answer, int]:
    """What its log says, and its exit status. The log goes on to our stdout as it comes, so a kill loses none."""
    began = time.monotonic()
    lines = []
    arrivals = []
    try:
        process = subprocess.Popen(
            list(map(str, words)),
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            cwd=folder,
        )
    except OSError as error:
        raise InputError(f"command: {words[0]} cannot be started ({error.strerror}); correct it") from None
    with process:
        for line in process.stdout or ():
            lines.append(line.decode(errors="replace").replace("\r", ""))
            arrivals.append(time.monotonic() - began)
            sys.stdout.buffer.write(line)
            sys.stdout.buffer.flush()
    answer = parse_log("".join(lines), arrivals)
    seconds = answer.seconds or time.monotonic() - began
    # A line may reach us after the moment at which the solver's own clock stopped.
    incumbents = [(min(moment, seconds), value) for moment, value in answer.incumbents]
    return replace(answer, seconds=seconds, incumbents=incumbents), process.returncode


def _with_solution(logged: Answer, code: int, solution: Path) -> Answer:
    """The log has the last word on the status, and the solution file on the values."""
    if not solution.is_file():
        if code and not logged.status:
            raise Crash(f"Exit status {code}.")
        return logged
    written = parse_solution(solution.read_text(encoding="utf-8", errors="replace"))
    if logged.numbered and written.values:
        written.values = {_cbc_number(name): x for name, x in written.values.items()}
    unsaid = {part.name: getattr(written, part.name) for part in fields(Answer) if getattr(logged, part.name) is None}
    answer = replace(logged, **unsaid)
    return replace(answer, values=None) if answer.status in ("infeasible", "unbounded", EITHER) else answer


def _cbc_number(name: str) -> str:
    """The names that CBC makes up are x0, x1 and so on, and our numbers start at 1."""
    return str(int(name[1:]) + 1) if re.fullmatch(r"x\d+", name) else name


def command(words: Sequence[str], path: Path, settings: Settings) -> Answer:
    solution = path.with_suffix(".sol")
    values = vars(settings) | {"model": path, "solution": solution, "time_limit": f"{settings.time_limit:.10g}"}
    filled = [re.sub(rf"\{{({'|'.join(PLACEHOLDERS)})\}}", lambda name: str(values[name[1]]), word) for word in words]
    return _with_solution(*_run(filled, path.parent), solution)


def _flags(options: Options, dashes: str) -> list[object]:
    """An empty or true value makes a flag that stands alone."""
    pairs = ((dashes + name, value) for name, value in options.items() if value is not False)
    return [word for pair in pairs for word in pair if word != "" and word is not True]


def cbc(name: str, path: Path, options: Options) -> Answer:
    solution = path.with_suffix(".sol")
    # With one thread named, CBC would start its code for several.
    options = {option: value for option, value in options.items() if (option, value) != ("threads", 1)}
    sense = ["-maximize"] if _cbc_ignores_maximum(path) else []
    words = ["cbc", "-import", path, *sense, "-timeMode", "elapsed", *_flags(options, "-")]
    return _with_solution(*_run([*words, "-solve", "-solution", solution], path.parent), solution)


def _cbc_ignores_maximum(path: Path) -> bool:
    """Some releases pass over OBJSENSE, and say so when they read the file."""
    if not declares_maximum(path):
        return False
    reading = subprocess.run(["cbc", "-import", path, "-quit"], stdin=subprocess.DEVNULL, capture_output=True)
    return b"Coin ignores" in reading.stdout


def glpk(name: str, path: Path, options: Options) -> Answer:
    """Its exact solution file has only the numbers of the columns, and its own copy of the model their names."""
    solution = path.with_suffix(".sol")
    copy = path.with_suffix(".glp")
    reader = "--lp" if path.suffix == ".lp" else "--freemps"
    answer, code = _run(["glpsol", reader, path, *_flags(options, "--"), "--wglp", copy, "-w", solution], path.parent)
    answer = _with_solution(answer, code, solution)
    if not copy.is_file():
        return answer
    model = copy.read_text(errors="replace")
    answer.maximise = bool(re.search(r"^p \w+ max", model, re.MULTILINE))
    return answer.with_names(re.findall(r"^n j \d+ (\S+)", model, re.MULTILINE))


PROGRAMS = {"cbc": cbc, "glpk": glpk}
