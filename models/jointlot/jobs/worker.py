"""Runs one job. As a program, it reads the job from stdin and writes the record to stdout."""

import ctypes
import json
import math
import os
import pickle
import platform
import sys
import threading
import time
import traceback
from contextlib import suppress
from typing import cast

import psutil

from jointlot import __version__
from jointlot.core.processes import kill_all
from jointlot.errors import InputError, SolveError
from jointlot.jobs.job import OUR_FAULT, Job, Record
from jointlot.reading.load import load, load_plan
from jointlot.solving import evaluate_plan, solve_instance

PLAIN_LOOPS = "Its loops could not be compiled and ran as plain Python, so its time is too long."


class Trace:
    """The costs of a solve's better and better plans, with their times. It may also log them, and the bounds."""

    def __init__(self, logged: bool) -> None:
        self.logged = logged
        self.moments = list[tuple[float, float]]()
        self.last = ""

    def __call__(self, cost: float, bound: float) -> None:
        if cost < (self.moments[-1][1] if self.moments else math.inf):
            self.moments.append((time.monotonic(), cost))
        if self.logged and (line := f"best {cost:.8g}  bound {bound:.6g}") != self.last:
            self.last = line
            print(time.strftime("%H:%M:%S"), line, flush=True)


def perform(job: Job, logged: bool = False) -> Record:
    trace = Trace(logged)
    try:
        if not (version := job.solver.version()):
            raise InputError(f"solver '{job.solver.name}' is not installed on this machine")
        if isinstance(job.content, bytes):
            from jointlot.jobs.file_job import solve_file

            return solve_file(job, job.content) | {"solver_version": version}
        if job.solver.command:
            return {"status": "unsupported", "note": "A command takes only model files. Export the instance."}
        instance = load(job.content)
        additions = None
        if job.extend:
            from jointlot.additions.problem import additions_by

            additions = additions_by(job.extend, instance)
        is_slowed = job.is_timed and job.compiler is not None and not job.compiler.load_or_give_up()
        result = solve_instance(instance, job.solver, job.settings, additions=additions, progress=trace)
    except InputError as error:
        return {"status": "error", "note": str(error)}
    except SolveError as error:
        return {"status": "error", "note": str(error), "check": "failed"}
    if result.interrupted:
        raise KeyboardInterrupt
    record = cast(Record, result.to_dict() | result.statistics)
    record["solver_version"] = version
    record["note"] = " ".join([*result.warnings, *[PLAIN_LOOPS] * is_slowed])
    began = time.monotonic() - result.seconds
    if result.statistics["models_without_nodes"] or not record["models"]:
        record["nodes"] = None
    record["incumbents"] = [(max(moment - began, 0.0), cost) for moment, cost in trace.moments] or None
    if result.plan is not None:
        record["solution_text"] = json.dumps(result.to_dict()) + "\n"
        # The plan is priced once more as a reader of the JSON would get it.
        plan = load_plan(instance, json.loads(json.dumps(result.plan)))
        checked = evaluate_plan(instance, plan, additions, job.solver)
        record["objective"] = checked.objective
        record["checked_objective"] = None if checked.violations else checked.objective
        record["check"] = "failed" if checked.violations else "passed"
    return record


def _performed_or_failed(job: Job) -> Record:
    """An exception of the solver's ends the process, which is a crash. Any other is ours."""
    try:
        return perform(job, logged=True)
    except Exception as error:
        if _is_the_solvers(error):
            raise
        traceback.print_exc()
        return {"status": "error", "note": f"{OUR_FAULT} {error!r:.300}. Please report it, with the log."}


def _is_the_solvers(error: Exception) -> bool:
    """PySCIPOpt has no kind of its own, but starts each message alike. Pyomo has one for a program that fails."""
    kind = type(error)
    return (
        isinstance(error, MemoryError)
        or str(error).startswith("SCIP:")
        or kind.__module__.partition(".")[0] in ("gurobipy", "cplex", "highspy")
        or kind.__name__ == "ApplicationError"
    )


def machine() -> Record:
    from importlib.metadata import version

    try:
        with open("/proc/cpuinfo") as lines:
            processor = next(line.partition(":")[2].strip() for line in lines if line.startswith("model name"))
    except (OSError, StopIteration):
        processor = platform.processor() or platform.machine()
    memory = psutil.virtual_memory().total / 2**30
    return {
        "versions": f"jointlot {__version__}, Pyomo {version('pyomo')}, Python {platform.python_version()}",
        "hardware": f"{processor}, {os.cpu_count()} cores, {memory:.0f} GB, {platform.system()}",
    }


def _leave_with(parent: int) -> None:
    """It polls, since on Windows a thread that waits on stdin blocks the loading of libraries."""
    with suppress(psutil.Error):
        process = psutil.Process(parent)
        while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
            time.sleep(0.2)
    kill_all(os.getpid(), psutil.Process().children(recursive=True))
    os._exit(1)


def main() -> None:
    parent, job = pickle.load(sys.stdin.buffer)
    threading.Thread(target=_leave_with, args=(parent,), daemon=True).start()
    with os.fdopen(os.dup(1), "w") as answer:
        os.dup2(2, 1)
        json.dump(_performed_or_failed(job), answer)
    sys.stdout.flush()
    ctypes.CDLL(None if os.name == "posix" else "ucrtbase").fflush(None)  # A solver's log may end in C's buffer.
    os._exit(0)


if __name__ == "__main__":
    main()
