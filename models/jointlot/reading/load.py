"""From a file, a bundled example or a dictionary to a validated instance, and the same for plans."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from jointlot import bundled
from jointlot.core.schema import Instance, Plan
from jointlot.errors import InputError, suggest
from jointlot.papers import paper_of
from jointlot.reading import workbook
from jointlot.reading.buyer_rows import review_buyers
from jointlot.reading.draft import Draft
from jointlot.reading.overrides import apply_override
from jointlot.reading.plan_tables import TABLE_SUFFIXES, read_plan_tables
from jointlot.reading.problems import describe_all
from jointlot.reading.spreadsheets import read_tables, read_workbook
from jointlot.reading.text import plain, read_document, shown_path, user_path
from jointlot.result import FORMAT, Result

Source = str | Path | Mapping[str, Any] | Instance
PlanSource = str | Path | Mapping[str, Any] | Result

LARGEST_PLAN_FILE = 50 * 2**20


@contextmanager
def blame(source: object) -> Iterator[None]:
    """Names the file in an error that does not name one yet."""
    try:
        yield
    except InputError as error:
        error.source = error.source or (str(source) if isinstance(source, str | Path) else None)
        raise


def find(name: str | Path) -> Path:
    """The file at a path, or else the bundled example of that name."""
    path, examples = user_path(name), bundled.examples()
    try:
        if path.is_file():
            return path
        fault = "is a folder" if path.is_dir() else "no such file or bundled example"
    except OSError as error:
        fault = f"cannot be read ({error.strerror})"
    if (example := str(name).removesuffix(".toml")) in examples:
        return examples[example]
    near = suggest(path.stem, examples)
    cure = near if near.endswith("?") else "give the path of a file, or a name from `jointlot examples`"
    raise InputError(f"{fault}; {cure}", source=str(name))


def load(source: Source, overrides: Mapping[str, Any] | None = None) -> Instance:
    overrides = plain(overrides or {})
    if isinstance(source, Instance) and not overrides:
        return source
    with blame(source):
        folder = Path()
        if isinstance(source, Instance):
            draft = Draft(source.to_dict(), warnings=[*source._warnings], files=[*source._files])
            label = source._label
        elif isinstance(source, Mapping):
            draft, label = Draft(plain(source)), "instance"
        else:
            path = find(source)
            draft, label, folder = _read(path, overrides.get("model")), shown_path(path.stem), path.parent
        # A plain key may name the model or a CSV file, and a dotted one may change a row of that file.
        for key in [key for key in overrides if "." not in key]:
            apply_override(draft, key, overrides.pop(key))
        read_tables(draft, folder)
        for key, value in overrides.items():
            apply_override(draft, key, value)
        review_buyers(draft)
        return draft.validate(label)


def _read(path: Path, model: Any) -> Draft:
    draft, suffix = Draft(files=[str(path.resolve())]), path.suffix.lower()
    if suffix in (".toml", ".json"):
        draft.raw = read_document(path, draft.warnings)
    elif suffix in workbook.SUFFIXES:
        read_workbook(draft, path, model)
    elif suffix in (".csv", ".tsv", ".txt"):
        draft.raw = {"buyers": path.name}
    else:
        raise InputError("is not a kind of file that jointlot reads; save it as .xlsx, .ods, .csv, .toml or .json")
    return draft


def load_plan(instance: Instance, source: PlanSource) -> Plan:
    """The plan in a result, in a workbook or a CSV file that we wrote, or a plan alone."""
    with blame(source):
        warnings: list[str] = []
        if not isinstance(source, str | Path):
            raw: Any = source.to_dict() if isinstance(source, Result) else plain(source)
        elif (path := user_path(source)).suffix.lower() == ".sol":
            raise InputError("is a solver's solution; name the file that it solves with --from MODEL.mps")
        elif path.suffix.lower() in TABLE_SUFFIXES:
            raw = read_plan_tables(instance, path, warnings)
        else:
            raw = read_document(path, limit=LARGEST_PLAN_FILE)
        if isinstance(raw, Mapping) and "plan" in raw:
            if raw.get("format", FORMAT) != FORMAT:
                raise InputError(f"format: {raw['format']!r} is not known to this release; upgrade jointlot")
            if raw.get("model", instance.model) != instance.model:
                raise InputError(f"model: the plan is for '{raw['model']}'; give one for '{instance.model}'")
            raw = raw["plan"]
        if not isinstance(raw, Mapping) or not raw:
            raise InputError("plan: there is none; give a result with a plan in it")
        paper = paper_of(instance.model)
        try:
            plan = paper.plan.model_validate(raw)
        except ValidationError as error:
            raise InputError(*describe_all(error, paper.plan, raw)) from None
        if problems := list(plan.problems(instance)):
            raise InputError(*problems)
        plan._warnings = tuple(warnings)
        return plan
