"""What a campaign runs on: instances and model files, with what is known of them."""

import csv
import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from jointlot.core.kinds import Document
from jointlot.core.labels import format_of
from jointlot.core.own import OWN
from jointlot.core.table import some
from jointlot.errors import InputError
from jointlot.jobs.job import Record
from jointlot.reading import load as loading
from jointlot.reading.model_files.model_file import LARGEST_FILE
from jointlot.reading.python_file import is_python
from jointlot.reading.stages.file import find
from jointlot.reading.tables.sheet import as_key
from jointlot.reading.tables.workbook import SUFFIXES, read_pages
from jointlot.reading.text import read_bytes, read_document, read_text, shown_path, user_path

if TYPE_CHECKING:
    from jointlot.own.model import OwnModel

MODEL_FORMATS = "lp", "mps", "nl"
COMPANIONS = ".sol", ".solu", ".col", ".row"

Known = tuple[str, float | None]
"""A line of a .solu file: opt, best, inf, unbd or unkn, and the value."""


@dataclass(frozen=True)
class Input:
    content: "Document | bytes | OwnModel"
    model: str | None = None
    grade: str | None = None
    known: Known | None = None

    @property
    def labels(self) -> Record:
        return {"model": self.model, "grade": self.grade}


def find_inputs(names: Sequence[str], solu: Path | None, warnings: list[str]) -> dict[str, Input]:
    """By name. A folder stands for the inputs anywhere below it, and a warning names its other files."""
    paths: dict[Path, Path] = {}
    for name in names:
        found = _inputs_in(folder, warnings) if (folder := user_path(name)).is_dir() else [find(name)]
        if not found:
            raise InputError("holds no instance and no .lp, .mps or .nl file; give another folder", source=name)
        paths |= {path.resolve(): path for path in found}
    short = {path: path.name if _is_model(path) else path.stem for path in paths.values()}
    uses = Counter(short.values())
    given = read_solu(solu) if solu else {}
    inputs = {}
    beside = {folder: _beside(folder) for folder in {path.parent for path in short if _is_model(path)}}
    for path, name in short.items():
        if _is_model(path):
            known, listed = beside[path.parent]
            stem = _stem(path.name)
            row = listed.get(stem, {})
            found_here = Input(
                read_bytes(path, LARGEST_FILE), row.get("model"), row.get("grade"), (known | given).get(stem)
            )
        elif is_python(path):  # No folder gives one, so it has been named.
            found_here = Input(_own_model(path), OWN, known=given.get(path.stem))
        else:
            instance = loading.load(path)
            found_here = Input(instance.to_dict(), instance.model, known=given.get(path.stem))
        inputs[shown_path(name if uses[name] == 1 else path)] = found_here
    if solu and not given.keys() & {_stem(name) for name in short.values()}:
        warnings.append(f"{shown_path(solu)} names none of these inputs, so it is not used.")
    return inputs


def _own_model(path: Path) -> "OwnModel":
    from jointlot.own.model import is_statement, read_model

    own = read_model(path)
    if is_statement(own.model):
        raise InputError("its model is a statement; give the instance, and the additions as --extend", source=str(path))
    return own


def _is_model(path: Path) -> bool:
    return format_of(path.name) in MODEL_FORMATS


def _stem(name: str) -> str:
    plain = name[:-3] if name.lower().endswith(".gz") else name
    return plain.rpartition(".")[0] if format_of(name) in MODEL_FORMATS else name


def _inputs_in(folder: Path, warnings: list[str]) -> list[Path]:
    files = [path for path in sorted(folder.rglob("*")) if not path.is_dir()]
    inputs = list(filter(_is_input, files))
    skipped = sorted(set(files) - set(inputs))
    companions = Counter(path.suffix for path in skipped if path.suffix in COMPANIONS)
    words = [shown_path(path.relative_to(folder)) for path in skipped if path.suffix not in COMPANIONS]
    if words := words + [f"{count} ending in {suffix}" for suffix, count in companions.items()]:
        warnings.append(f"Files in {shown_path(folder)} that are no instance or model are not run: {some(words, 200)}.")
    return inputs


def _is_input(path: Path) -> bool:
    """Results, settings and tables of buyers often lie beside the instances."""
    suffix = path.suffix.lower()
    if not path.is_file() or path.name.startswith((".", "~$")):
        return False
    if suffix in (".toml", ".json"):
        document = read_document(path)
        return "model" in document and "plan" not in document
    if suffix in SUFFIXES:
        with loading.blame(path):
            return "settings" in (as_key(page.title) for page in read_pages(path))
    return _is_model(path)


def _beside(folder: Path) -> tuple[dict[str, Known], dict[str, dict[str, str]]]:
    """What a folder's .solu files, and its library.csv, say of each name."""
    known = {name: value for path in sorted(folder.glob("*.solu")) for name, value in read_solu(path).items()}
    listing = read_text(folder / "library.csv") if (folder / "library.csv").is_file() else ""
    return known, {row.get("name", ""): row for row in csv.DictReader(listing.splitlines())}


def read_solu(path: Path) -> dict[str, Known]:
    known: dict[str, Known] = {}
    for number, line in enumerate(read_text(path).split("\n"), start=1):
        if not (words := line.split()) or words[0].startswith("#") or words[0] in ("=bestdual=", "=feas="):
            continue
        kind = words[0].strip("=").lower()
        try:
            value = float(words[2]) if kind in ("opt", "best") else None
            if kind not in ("opt", "best", "inf", "unbd", "unkn") or not math.isfinite(value or 0):
                raise ValueError
            known[_stem(words[1])] = kind, value
        except (IndexError, ValueError):
            cure = "write =opt= NAME VALUE, =best= NAME VALUE, =inf= NAME or =unkn= NAME"
            raise InputError(f"line {number}: '{line[:60]}' is not understood; {cure}", source=str(path)) from None
    return known
