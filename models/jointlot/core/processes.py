"""Starting and ending a Python process of our own, alike on Linux, macOS and Windows."""

import os
import signal
import subprocess
import sys
from collections.abc import Iterable
from contextlib import suppress
from typing import Any

import psutil


def start_module(module: str, variables: dict[str, str] | None = None, **streams: Any) -> "subprocess.Popen[bytes]":
    """Runs a module that reads its work from stdin. Ctrl-C does not reach it, so its parent decides when it ends."""
    apart: dict[str, Any] = {"start_new_session": True}
    if sys.platform == "win32":
        apart = {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP}
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"} | (variables or {})
    command = [sys.executable, "-P", "-m", module]
    return subprocess.Popen(command, stdin=subprocess.PIPE, env=environment, **apart, **streams)


def kill_all(leader: int, family: Iterable[psutil.Process]) -> None:
    """Ends a process that `start_module` started, and all that it started. Its group holds those that it orphaned."""
    for member in family:
        with suppress(psutil.Error):
            member.kill()
    if sys.platform != "win32":
        with suppress(OSError):
            os.killpg(leader, signal.SIGKILL)
