"""Runs one job. As a program, it reads the job from stdin and writes the record to stdout."""

import ctypes
import json
import os
import pickle
import platform
import sys
import threading
import time
import traceback
from contextlib import suppress

import psutil

from jointlot import __version__
from jointlot.core.processes import kill_all
from jointlot.errors import InputError, SolveError
from jointlot.jobs.job import OUR_FAULT, Job, Record


def perform(job: Job, logged: bool = False) -> Record:
    """Runs `job` in this process. Bad input and a failed check give a record too."""
    try:
        if not (version := job.solver.version()):
            raise InputError(f"solver '{job.solver.name}' is not installed on this machine")
        return job.run(logged) | {"solver_version": version}
    except InputError as error:
        return {"status": "error", "note": str(error)}
    except SolveError as error:
        return {"status": "error", "note": str(error), "check": "failed"}


def performed_or_failed(job: Job) -> Record:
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
        json.dump(performed_or_failed(job), answer)
    sys.stdout.flush()
    ctypes.CDLL(None if os.name == "posix" else "ucrtbase").fflush(None)  # A solver's log may end in C's buffer.
    os._exit(0)


if __name__ == "__main__":
    main()
