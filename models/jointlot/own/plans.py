"""The plans of a model of your own: from the engine's points, and from what a user gives."""

import math
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from jointlot.core.evaluation import TOLERANCE
from jointlot.core.kinds import Cell, Floats, Variable
from jointlot.core.own import OWN, OwnPlan
from jointlot.core.schema import as_number
from jointlot.core.table import some
from jointlot.engine.program import Program
from jointlot.errors import MOST_PROBLEMS_SHOWN, InputError, suggest
from jointlot.own.model import OwnModel
from jointlot.reading.load import PlanSource, plan_document
from jointlot.reading.tables import workbook
from jointlot.reading.tables.sheet import Formatted, Unreadable, as_key, as_typed, cell_at, csv_sheet
from jointlot.reading.text import blame
from jointlot.reading.values.numbers import Convention

HEADINGS = ["name", "value"]


def plan_near(own: OwnModel, values: Mapping[str, float]) -> OwnPlan:
    """A solver's values, with whole numbers rounded and all within their bounds. One that it lacks is nearest to 0."""
    return OwnPlan(values={name: _within(each, values.get(name, 0.0)) for name, each in own.variables.items()})


def plan_at(own: OwnModel, program: Program, point: Floats) -> OwnPlan:
    return plan_near(own, dict(zip(program.names, point.tolist(), strict=True)))


def point_of(program: Program, plan: OwnPlan) -> Floats:
    """The engine also numbers the unused variables of deactivated blocks, which are no part of a plan."""
    values = [plan.values.get(name, 0.0) for name in program.names]
    return np.clip(np.array(values, dtype=float), *program.bounds)


def _within(variable: Variable, value: float) -> float:
    if variable.fixed:
        return _tidy(variable, variable.value)
    low, high = variable.bounds
    value = min(max(value, -math.inf if low is None else low), math.inf if high is None else high)
    if not variable.is_integer():
        return float(value) + 0.0  # The sum turns -0.0 into 0.0.
    whole = round(value)  # A bound that is no whole number may be passed by this.
    if low is not None and whole < low - TOLERANCE:
        return whole + 1
    return whole - 1 if high is not None and whole > high + TOLERANCE else whole


def _tidy(variable: Variable, value: float) -> float:
    """A whole number that a solver or a spreadsheet has left a hair off is that number."""
    is_whole = variable.is_integer() and abs(value - round(value)) <= TOLERANCE
    return round(value) if is_whole else float(value)


def given_values(own: OwnModel, source: PlanSource) -> dict[str, float]:
    """The values in a result, in a file that we wrote, or in a plan alone. Some variables may have none."""
    values = {}
    problems: list[str] = []
    with blame(source):
        for name, cell in plan_document(source, OWN, _read_table).items():
            if name not in own.variables:
                cure = suggest(name, own.variables) if len(problems) < MOST_PROBLEMS_SHOWN else "remove it"
                problems.append(f"{name}: the model has no such variable; {cure}")
                continue
            try:
                values[name] = _tidy(own.variables[name], _number(cell))
            except ValueError as error:
                problems.append(f"{name}: {error}")
        if problems:
            raise InputError(*problems)
    return values


def _number(cell: Cell) -> float:
    """Unlike an instance's data, a variable may have any size."""
    if isinstance(cell, float) and math.isfinite(cell):
        return cell
    try:
        number = math.nan if isinstance(cell, bool) else float(cell)  # type: ignore[arg-type]
    except (TypeError, ValueError, OverflowError):
        number = math.nan
    return number if math.isfinite(number) else as_number("" if cell is None else cell)  # That words the fault.


def lacking(own: OwnModel, values: Mapping[str, float]) -> list[str]:
    return [name for name, variable in own.variables.items() if name not in values and not variable.fixed]


def whole_plan(own: OwnModel, values: Mapping[str, float]) -> OwnPlan:
    """The values as they are. Only a fixed variable may have none."""
    if names := lacking(own, values):
        raise InputError(f"plan: it has no value for {some(names)}; give one for each variable that is not fixed")
    variables = own.variables.items()
    return OwnPlan(values={name: values[name] if name in values else _tidy(x, x.value) for name, x in variables})


def _read_table(path: Path) -> dict[str, Cell]:
    """The table `plan` of a workbook, or a CSV file, as a person may have edited it."""
    if path.suffix.lower() in workbook.SUFFIXES:
        pages = workbook.read_pages(path)
        sheet = next((page for page in pages if as_key(page.title) == "plan"), pages[0]).sheet()
    else:
        sheet = csv_sheet(path, lambda cells: sum(as_key(cell) in HEADINGS for cell in cells), [])
    start = next((at for at, (_, cells) in enumerate(sheet.rows) if _is_header(cells)), None)
    if start is None:
        raise InputError("holds no table `plan` with the columns name and value; give one that `solve -o` wrote")
    (_, header), *rows = sheet.rows[start:]
    name_at, value_at = map([as_key(cell) for cell in header].index, HEADINGS)
    typed = [cell for _, cells in rows if isinstance(cell := cell_at(cells, value_at), str)]
    convention = Convention.of(typed, sheet.usual_point)
    plan: dict[str, Cell] = {}
    for number, cells in rows:
        name = str(as_typed(cell_at(cells, name_at)) or "")
        if not name or name in plan:
            raise InputError(f"{sheet.cell(number, name_at)}: the name is missing or stands twice; give each once")
        if sheet.separated and any(cell is not None for cell in cells[len(header) :]):
            fault = "the row has more cells than the headings"
            raise InputError(f"{sheet.cell(number, len(header))}: {fault}; write numbers such as 1234.5")
        try:
            plan[name] = _in_cell(cell_at(cells, value_at), convention)
        except ValueError as error:
            raise InputError(f"{name} ({sheet.cell(number, value_at)}): {error}") from None
    return plan


def _is_header(cells: Sequence[Cell]) -> bool:
    keys = [as_key(cell) for cell in cells]
    return all(keys.count(heading) == 1 for heading in HEADINGS)


def _in_cell(cell: Cell, convention: Convention) -> Cell:
    if isinstance(cell, Unreadable):
        raise ValueError(cell.reason)
    if isinstance(cell, Formatted):
        return cell.number
    return convention.read(cell) if isinstance(cell, str) else cell
