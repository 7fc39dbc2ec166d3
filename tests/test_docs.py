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
from support import ROOT, slow_but

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r"(?:`([\w.-]+)`:\n\n)?^```(\w+)\n(.*?)^```", re.DOTALL | re.MULTILINE)
FUNCTIONS = [name for name in jointlot.__all__ if inspect.isfunction(getattr(jointlot, name))]
SOURCE_FOLDERS = ("models", "scripts", "examples")
CITATION = re.compile(r'(?:"([^"]{1,80})" in )?(docs/[\w/-]+\.md)(?:#([\w-]+))?')
"""A page as the source names it, perhaps with a heading before it or an anchor after it."""


def name_of(page):
    return page.relative_to(ROOT).as_posix()


def words(text):
    return " ".join(text.split())


@pytest.mark.parametrize("page", slow_but(PAGES, ROOT / "README.md", ROOT / "docs" / "warehouse.md"), ids=name_of)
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


def anchor_of(heading):
    """As GitHub makes it."""
    return re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-")


def leads_somewhere(path, anchor):
    if not anchor or not path.exists():
        return path.exists()
    headings = re.findall(r"^#+ (.+)$", BLOCK.sub("", path.read_text()), re.MULTILINE)
    return anchor in map(anchor_of, headings)


def links_of(page):
    """The file and the anchor of each link within the project."""
    targets = re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", BLOCK.sub("", page.read_text()))
    return [((page.parent / path).resolve() if path else page, anchor) for path, anchor in targets]


@pytest.mark.parametrize("page", [*PAGES, *sorted((ROOT / "data").rglob("*.md"))], ids=name_of)
def test_links_lead_somewhere(page):
    assert [link for link in links_of(page) if not leads_somewhere(*link)] == []


def test_the_indexes_list_every_page():
    indexes = [ROOT / "docs" / "README.md", *(ROOT / "docs").glob("*/README.md")]
    listed = {path for index in indexes for path, _ in links_of(index)}
    unlisted = {name_of(page) for page in PAGES if page.resolve() not in listed}
    assert unlisted == {"README.md", "docs/README.md"}


def test_the_pages_and_headings_that_the_source_names_exist():
    sources = [path for folder in SOURCE_FOLDERS for path in (ROOT / folder).rglob("*.py")]
    sources += [ROOT / "solvers.toml", ROOT / "scripts" / "measure"]
    citations = [(source, *found) for source in sources for found in CITATION.findall(words(source.read_text()))]
    assert citations
    broken = [
        f"{name_of(source)}: {page} {heading or anchor}"
        for source, heading, page, anchor in citations
        if not leads_somewhere(ROOT / page, anchor or anchor_of(heading))
    ]
    assert broken == []


def python_sections():
    """The text under each third-level heading of docs/reference/python.md."""
    page = (ROOT / "docs" / "reference" / "python.md").read_text()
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
