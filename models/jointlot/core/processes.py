"""Starting a Python process of our own, alike on Linux, macOS and Windows."""

import os
import subprocess
import sys
from typing import Any


def start_module(module: str, **streams: Any) -> "subprocess.Popen[bytes]":
    """Runs a module that reads its work from stdin. Ctrl-C does not reach it, so its parent decides when it ends."""
    apart: dict[str, Any] = {"start_new_session": True}
    if sys.platform == "win32":
        apart = {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP}
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    command = [sys.executable, "-P", "-m", module]
    return subprocess.Popen(command, stdin=subprocess.PIPE, env=environment, **apart, **streams)
