"""Starting and ending a Python process of our own, alike on Linux, macOS and Windows."""

import os
import signal
import subprocess
import sys
import threading
from collections.abc import Iterable
from contextlib import suppress
from typing import IO

import psutil

MODULE_VARIABLE = "JOINTLOT_START"
"""Tells the go-between of `start_lasting` which module to run."""


def start_module(
    module: str,
    variables: dict[str, str] | None = None,
    *,
    stdout: IO[bytes] | int | None = None,
    stderr: IO[bytes] | int | None = None,
) -> "subprocess.Popen[bytes]":
    """Runs a module that reads its work from stdin. Ctrl-C does not reach it, so its parent decides when it ends.

    `variables` are added to its environment. `stdout` and `stderr` are as `subprocess.Popen` takes them.
    """
    # Windows keeps Ctrl-C away by a process group, and the others by a session.
    flags = 0
    if sys.platform == "win32":
        flags = subprocess.CREATE_NEW_PROCESS_GROUP
    return subprocess.Popen(
        [sys.executable, "-P", "-m", module],
        stdin=subprocess.PIPE,
        stdout=stdout,
        stderr=stderr,
        env=os.environ | {"OPENBLAS_NUM_THREADS": "1"} | (variables or {}),
        start_new_session=sys.platform != "win32",
        creationflags=flags,
    )


def start_lasting(module: str, variables: dict[str, str], output: IO[bytes]) -> None:
    """Runs a module that outlives this process.

    A go-between starts it and ends at once. So it is not our child, and whoever ends us with all that we started does
    not reach it. It shares no pipe with us, which would keep our caller waiting.
    """
    go_between = start_module(__name__, variables | {MODULE_VARIABLE: module}, stdout=output, stderr=output)
    threading.Thread(target=go_between.communicate, daemon=True).start()


def kill_all(leader: int, family: Iterable[psutil.Process]) -> None:
    """Ends a process that `start_module` started, and all that it started. Its group holds those that it orphaned."""
    for member in family:
        with suppress(psutil.Error):
            member.kill()
    if sys.platform != "win32":
        with suppress(OSError):
            os.killpg(leader, signal.SIGKILL)


if __name__ == "__main__":
    start_module(os.environ[MODULE_VARIABLE], stdout=sys.stdout.fileno(), stderr=sys.stderr.fileno())
