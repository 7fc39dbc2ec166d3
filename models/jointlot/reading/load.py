"""From a file, a bundled example or a dictionary to a validated instance, and the same for plans."""

from collections.abc import Mapping
from pathlib import Path

from pydantic import ValidationError

from jointlot import bundled
from jointlot.core.fields import fields_of, table_for
from jointlot.core.kinds import Overrides, RawTable, RawValue
from jointlot.core.schema import Instance, Plan, as_name
from jointlot.core.table import some
from jointlot.errors import InputError, suggest
from jointlot.papers import paper_of
from jointlot.reading.drafts.draft import Draft, schema_for
from jointlot.reading.drafts.freight import price_freight, review_coordinates
from jointlot.reading.drafts.overrides import apply_override, apply_waiting_factors
from jointlot.reading.drafts.problems import describe_all, spell
from jointlot.reading.drafts.time_scale import bare_time_doubts
from jointlot.reading.plan_tables import TABLE_SUFFIXES, read_plan_tables
from jointlot.reading.tables import workbook
from jointlot.reading.tables.buyer_rows import leave_out_sums, review_buyers
from jointlot.reading.tables.spreadsheets import SHEETS, read_tables, read_workbook
from jointlot.reading.tables.table_files import TableFiles
from jointlot.reading.text import blame, plain, read_document, shown_path, user_path
from jointlot.reading.values.measures import as_given, convert_measures, tables_in
from jointlot.result import FORMAT, Result

Source = str | Path | Mapping[str, RawValue] | Instance
PlanSource = str | Path | Mapping[str, RawValue] | Result

LARGEST_PLAN_FILE = 50 * 2**20


def find(name: str | Path) -> Path:
    """The file at a path, or else the bundled example of that name."""
    path = user_path(name)
    examples = bundled.examples()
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


def is_model(source: object) -> bool:
    """Whether it is a Pyomo model. This does not import Pyomo, which is slow."""
    return hasattr(type(source), "component_objects")


def load(source: Source, overrides: Overrides | None = None) -> Instance:
    if is_model(source):
        raise InputError(
            "instance: this needs data and not a model; give model.instance, and your additions as extend="
        )
    changes: RawTable = plain(overrides or {})
    if isinstance(source, Instance) and not changes:
        return source
    with blame(source):
        draft = Draft()
        folder = Path()
        label = "instance"
        _take_reading_hints(draft, changes)
        if isinstance(source, Instance):
            draft.raw = source.to_dict()
            draft.warnings = [*source._warnings]
            draft.files = [*source._files]
            draft.sales = source._sales
            draft.other_columns = source._other_columns
            label = source._label
        elif isinstance(source, Mapping):
            draft.raw = plain(source)
        else:
            path = find(source)
            _read(draft, path, changes.get("model"), changes.get("time_unit"))
            label = shown_path(path.stem)
            folder = path.parent
        _take_reading_hints(draft, draft.raw)
        draft.settings += [(key, draft.raw.pop(key), "the file") for key in list(draft.raw) if "." in str(key)]
        # A plain key may name the model or a table's file, and a dotted one may change a row of that file.
        for key in [key for key in changes if "." not in key]:
            apply_override(draft, key, changes.pop(key))
        settings = [*draft.settings, *((key, value, "--set") for key, value in changes.items())]
        _read_tables(draft, folder, [setting for setting in settings if setting[0].startswith("history.")])
        _complete(draft, [setting for setting in settings if not setting[0].startswith("history.")])
        return draft.validate(label)


def _read_tables(draft: Draft, folder: Path, history_settings: list[tuple[str, object, str]]) -> None:
    """The tables that the draft names, and then the history, which gives the buyers among them their demand."""
    if history_settings and draft.sales and "history" not in draft.raw:
        fault = "the history has been read already, so it cannot be changed here"
        raise InputError(f"{history_settings[0][0]}: {fault}; set it in the file, with --set, or in jointlot.load")
    for setting in history_settings:
        apply_override(draft, *setting)
    files = TableFiles(draft, folder)
    read_tables(draft, files)
    if "history" in draft.raw:
        from jointlot.reading.history.demand import take_history

        take_history(draft, files)
    files.warn_of_skipped()


def _take_reading_hints(draft: Draft, raw: RawTable) -> None:
    """Moves `columns` and `units` from `raw` to the draft. What the draft has already goes first."""
    for name, hints in draft.reading_hints.items():
        what, example = ("heading", "Cases sold") if name == "columns" else ("unit", "per week")
        table = raw.pop(name, None) or {}
        dotted = {key.partition(".")[2]: raw.pop(key) for key in list(raw) if str(key).startswith(f"{name}.")}
        if not isinstance(table, dict):
            raise InputError(f'{name}: must be a table of keys and {what}s, as in --set "{name}.demand={example}"')
        for key, text in (table | dotted).items():
            try:
                hints.setdefault(key, "" if text is None else as_name(text))
            except ValueError:
                raise InputError(f"{name}.{key}: is not a {what}; write it as text, in quotes") from None


def _refuse_unused_hints(draft: Draft, schema: type[Instance]) -> None:
    tables = filter(None, (table_for(schema, name) for name in SHEETS))
    known = [key for _, row, _ in tables for key in fields_of(row)]
    for name, used in ("columns", draft.columns_used), ("units", draft.units_used):
        for key, text in draft.reading_hints[name].items():
            if not text or key in used:
                continue
            if key not in known:
                draft.refuse((name, key), f"unknown key; {suggest(key, known)}")
            elif name == "columns" and key in draft.headings_not_found:
                draft.refuse((name, key), draft.headings_not_found[key])
            elif not any(column == key for _, column in draft.absent):  # Else the missing column is the cause.
                draft.refuse((name, key), "no sheet with this column is read; remove it")
            else:
                draft.warn((name, key), "it is not used, since no sheet has this column.")


def _complete(draft: Draft, settings: list[tuple[str, object, str]]) -> None:
    """Applies the dotted keys, and works out the values that follow from others."""
    schema = schema_for(draft.raw.get("model"))
    _refuse_unused_hints(draft, schema)
    # Before any setting changes a row, after which the sums would no longer add up.
    if draft.sales is None:  # A row of sums has no sales, so a history has left it out already.
        leave_out_sums(draft, schema, [key for key, _, _ in settings])
    unmade = "lanes" in fields_of(schema) and not draft.raw.get("lanes")
    for_lanes = [setting for setting in settings if unmade and setting[0].startswith("lanes.")]
    for setting in settings:
        if setting not in for_lanes:
            apply_override(draft, *setting)
    draft.problems += convert_measures(draft.raw, schema, draft.time_unit)
    review_buyers(draft)
    draft.as_given = as_given(draft.raw, schema)
    valued = any(table.get("unit_value") is not None for _, table, _ in tables_in(draft.raw, schema))
    if valued and not any("%" in text for text in draft.as_given.values()):
        draft.warn(("unit_value",), "it is not used, since no holding cost is written as a percentage, such as 20%.")
    if "freight" in fields_of(schema):
        price_freight(draft, review_coordinates(draft), "lanes" in fields_of(schema))
    for key, value, origin in for_lanes:
        apply_override(draft, key, value, origin)
        if ("lanes",) in draft.as_given:
            draft.as_given[key,] = value
    apply_waiting_factors(draft)


def _read(draft: Draft, path: Path, model: object, time_unit: str | None) -> None:
    draft.files = [str(path.resolve())]
    suffix = path.suffix.lower()
    if suffix in (".toml", ".json"):
        draft.raw = read_document(path, draft.warnings)
    elif suffix in workbook.SUFFIXES:
        read_workbook(draft, path, model, time_unit)
    elif suffix in (".csv", ".tsv", ".txt"):
        draft.raw = {"buyers": path.name}
    else:
        raise InputError("is not a kind of file that jointlot reads; save it as .xlsx, .ods, .csv, .toml or .json")


def load_plan(instance: Instance, source: PlanSource, is_earlier: bool = False) -> Plan:
    """The plan in a result, in a workbook or a CSV file that we wrote, or a plan alone.

    One that `is_earlier` than the instance may have buyers who have gone since. They get a warning, and no check.
    """
    with blame(source):
        warnings: list[str] = []
        if not isinstance(source, str | Path):
            raw: RawValue = plain(source.to_dict()) if isinstance(source, Result) else plain(source)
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
        if faults := convert_measures(raw := dict(raw), paper.plan, instance.time_unit):
            raise InputError(*(f"{spell(place, raw)}: {fault}" for place, fault in faults))
        try:
            plan = paper.plan.model_validate(raw)
        except ValidationError as error:
            raise InputError(*describe_all(error, paper.plan, raw)) from None
        present = plan.within(instance) if is_earlier else plan
        if present != plan:
            gone = some(sorted(plan.parts - present.parts), 20)
            warnings.append(
                f"The plan to start from has these, but the instance no longer does. They are left out: {gone}."
            )
        if problems := list(present.problems(instance)):
            raise InputError(*problems)
        for place, doubt in bare_time_doubts(plan, instance, settled=as_given(raw, paper.plan)):
            if len(place) == 1:  # The times in its rows follow from its period or its sizes.
                warnings.append(f"The plan's {place[0]}: {doubt}")
        plan._warnings = tuple(warnings)
        return plan
