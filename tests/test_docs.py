"""Runs the examples of the README and docs/.

Blocks marked `sh` or `python` run in order, in one empty folder per page. A `toml`, `csv` or `json` block under a
line that ends in `name`: is saved by that name. Each line of a `text` block must be in the output before
it. Blocks marked `bash` install software or take minutes, and do not run.
"""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"(?:`([\w.-]+)`:\n\n)?^```(\w+)\n(.*?)^```", re.DOTALL | re.MULTILINE)


def words(text):
    return " ".join(text.split())


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples_run(page, tmp_path):
    (tmp_path / "data").symlink_to(ROOT / "data")
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    output = ""
    for name, kind, body in BLOCK.findall(page.read_text()):
        if kind in ("toml", "csv", "json") and name:
            (tmp_path / name).write_text(body)
        elif kind in ("sh", "python"):
            script = body.replace("scripts/run", "jointlot")
            command = ["bash", "-ec", script] if kind == "sh" else [sys.executable, "-c", body]
            done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
            output = done.stdout + done.stderr
            assert done.returncode == 0, f"{body}\n{output}"
        elif kind == "text":
            for line in body.splitlines():
                assert words(line) in words(output)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", BLOCK.sub("", page.read_text()))
    assert [target for target in targets if not (page.parent / target).exists()] == []
