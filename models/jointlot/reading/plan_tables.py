"""A plan from the workbook or the CSV file that we wrote for it, as a person may have edited and saved it."""

from pathlib import Path

from pydantic import ValidationError

from jointlot.core.evaluation import differs
from jointlot.core.fields import fields_of
from jointlot.core.kinds import Cell, PlanDict
from jointlot.core.schema import Instance, Place
from jointlot.core.table import plural
from jointlot.errors import InputError, offered
from jointlot.papers import paper_of
from jointlot.reading.raw.data import RawData
from jointlot.reading.raw.problems import by_cause, problems_in
from jointlot.reading.tables import workbook
from jointlot.reading.tables.context import Context
from jointlot.reading.tables.entries import Entry, enter
from jointlot.reading.tables.headings import Headings
from jointlot.reading.tables.sheet import Sheet, as_key, as_typed, csv_sheet
from jointlot.reading.tables.spreadsheets import settings_in
from jointlot.reading.tables.table import read_table
from jointlot.reading.tables.table_files import has_header
from jointlot.reading.values.measures import Measured, convert_measures

TABLE_SUFFIXES = (*workbook.SUFFIXES, ".csv", ".tsv", ".txt")
SAME_TIME = 1e-12
"""Times this close, as a share, are one: "1 week" and "168 h" may differ in their last digit."""


def read_plan_tables(instance: Instance, path: Path, warnings: list[str]) -> PlanDict:
    """The plan in the shape of its JSON. It stands in the model's main table, and its period beside that."""
    form = offered(paper_of(instance.model).plan_sheet, instance.model, "plans in spreadsheets")
    row_schema = form.row
    fields = fields_of(row_schema)
    if path.suffix.lower() in workbook.SUFFIXES:
        sheet, summary = _sheets(path, instance, form.table)
    else:
        sheet = csv_sheet(path, Headings(fields, {}).score, warnings)
        summary = {}
        sheet.rows[:] = [(number, list(map(as_typed, cells))) for number, cells in sheet.rows]
    if not has_header(sheet, Headings(fields, {}).score):
        raise InputError(f"holds no plan for '{instance.model}'; give a file that `jointlot solve -o` wrote for it")
    table = read_table(sheet, Context(instance.model, instance.time_unit), "rows", row_schema)
    stated = [Entry((key,), fields[key], *summary[key]) for key in form.beside if key in summary]
    entered = enter(table.added_to(RawData({})), [*table.entries, *stated], sheet.usual_point)
    warnings += [*table.warnings, *entered.warnings]
    beside = {key: value for key, value in entered.data.values.items() if key != "rows"}
    shared, unconverted = convert_measures(beside, row_schema, instance.time_unit)
    problems = dict[Place, str]([*entered.data.faults, *unconverted])
    raw_rows = []
    for number, typed in enumerate(entered.data.values["rows"]):
        raw, unconverted = convert_measures(typed, row_schema, instance.time_unit)
        raw_rows.append(raw)
        problems |= {("rows", number, *place): fault for place, fault in unconverted}
    rows = []
    for number, raw in enumerate(raw_rows):
        try:
            rows.append(row_schema.model_validate(shared | raw))
        except ValidationError as error:
            for place, fault in problems_in(error, row_schema):
                problems.setdefault(place if place[0] in shared else ("rows", number, *place), fault)
    if problems or not rows:
        faults = []
        for (place, fault), *alike in by_cause(list(problems.items())):
            others = f". The same goes for {plural(len(alike), 'more row')}" if alike else ""
            faults.append(f"{place[-1]} ({entered.data.sources.cells.get(place, sheet.name)}): {fault}{others}")
        raise InputError(*faults or ["plan: its table is empty; give a result with a plan in it"])
    for key in form.beside:
        values = [getattr(row, key) for row in rows if getattr(row, key) is not None]
        if any(differs(value, values[0], SAME_TIME) for value in values):
            raise InputError(f"{key}: its rows differ; give all the same, or leave all but one empty")
        rows = [row.model_copy(update={key: next(iter(values), None)}) for row in rows]
    plan = form.read(instance, rows, warnings)
    # A period that was typed with a unit stays so, and is not doubted as a bare number.
    for raw in shared, *raw_rows:
        plan |= {key: raw[key] for key in form.beside if key in plan and isinstance(raw.get(key), Measured)}
    return plan


def _sheets(path: Path, instance: Instance, table: str) -> tuple[Sheet, dict[str, tuple[Cell, str]]]:
    pages = {as_key(page.title): page for page in workbook.read_pages(path)}
    summary = settings_in(pages["summary"].sheet(), ("answer", "warning")) if "summary" in pages else {}
    if (model := summary.get("model", [instance.model])[0]) != instance.model:
        raise InputError(f"model: the plan is for '{model}'; give one for '{instance.model}'")
    if table not in pages and len(pages) > 1:
        raise InputError(f"has no sheet named {table}, which holds the plan; give a result with a plan in it")
    return pages.get(table, next(iter(pages.values()))).sheet(), summary
