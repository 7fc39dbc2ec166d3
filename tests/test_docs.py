"""Runs the examples of the README and docs/.

Blocks marked `sh` or `python` run in order, in one empty folder per page. A `toml`, `csv`, `json` or `py` block under a
line that ends in `name`: is saved by that name. Each line of a `text` block must be a whole line of the output
before it, up to white space. Blocks marked `bash` install software or take minutes, and do not run.
"""

import inspect
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

import jointlot
from support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"(?:`([\w.-]+)`:\n\n)?^```(\w+)\n(.*?)^```", re.DOTALL | re.MULTILINE)
FUNCTIONS = [name for name in jointlot.__all__ if inspect.isfunction(getattr(jointlot, name))]


def words(text):
    return " ".join(text.split())


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples_run(page, tmp_path):
    (tmp_path / "data").symlink_to(ROOT / "data")
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    output = ""
    for name, kind, body in BLOCK.findall(page.read_text()):
        if kind in ("toml", "csv", "json", "py") and name:
            (tmp_path / name).write_text(body)
        elif kind in ("sh", "python"):
            script = body.replace("scripts/run", "jointlot")
            command = ["bash", "-ec", script] if kind == "sh" else [sys.executable, "-c", body]
            done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
            output = done.stdout + done.stderr
            assert done.returncode == 0, f"{body}\n{output}"
        elif kind == "text":
            printed = {words(line) for line in output.splitlines()}
            shown = [words(line) for line in body.splitlines() if line.strip()]
            assert [line for line in shown if line not in printed] == [], output


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", BLOCK.sub("", page.read_text()))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def python_sections():
    """The text under each third-level heading of docs/python.md."""
    page = (ROOT / "docs" / "python.md").read_text()
    return dict(re.findall(r"^### ([^\n]+)\n(.*?)(?=^##|\Z)", page, re.DOTALL | re.MULTILINE))


def described_in(section):
    """The names in the first column of a section's table."""
    return set(re.findall(r"^\| `(\w+)` \|", section, re.MULTILINE))


def parameters(function):
    return [(given.name, given.kind, given.default) for given in inspect.signature(function).parameters.values()]


def test_the_python_page_has_a_section_for_each_function():
    headings = [heading.strip("`") for heading in python_sections() if heading.startswith("`")]
    assert sorted(headings) == sorted(FUNCTIONS)


@pytest.mark.parametrize("name", FUNCTIONS)
def test_the_python_page_lists_the_arguments(name):
    sections = python_sections()
    section = sections[f"`{name}`"]
    function = getattr(jointlot, name)

    signature = re.search(r"```py\n(.*?)\n```", section, re.DOTALL)[1]
    documented = {}
    exec(f"def {signature}: pass", documented)
    assert parameters(documented[name]) == parameters(function)

    arguments = set(inspect.signature(function).parameters)
    own = described_in(section)
    assert own <= arguments
    assert arguments - own <= described_in(sections["Shared arguments"])


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_docstring_describes_each_argument(name):
    function = getattr(jointlot, name)
    described = re.findall(r"^    (\w+): ", inspect.getdoc(function), re.MULTILINE)
    assert described == list(inspect.signature(function).parameters)
