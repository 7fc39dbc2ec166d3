"""One instance solved over a grid of values."""

import math
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from decimal import Decimal
from itertools import product

from jointlot.core.kinds import Extend, Overrides
from jointlot.core.schema import Instance
from jointlot.core.table import Table
from jointlot.core.units import days_in
from jointlot.errors import InputError
from jointlot.jobs.instance_job import InstanceJob
from jointlot.jobs.job import Record
from jointlot.jobs.runner import crowding, run_jobs
from jointlot.papers import paper_of
from jointlot.reading.additions_file import AdditionsFile
from jointlot.reading.load import load
from jointlot.reading.raw.overrides import parse_value, split_assignment
from jointlot.result import demand_read
from jointlot.solvers.solver import Solver
from jointlot.solving import Settings
from jointlot.writing.reports import Report

MOST_POINTS = 10_000
RANGE_PART = re.compile(r"(\*?) ?([+-]?(?:\d[\d_]*\.?\d*|\.\d+)(?:[eE][+-]?\d+)?) ?([%/A-Za-z].*)?")
COLUMNS = "status", "objective", "bound", "gap", "changed", "structure", "note"
GAP_DECIMALS = 12
"""Beyond these, a gap is the rounding of two equal costs."""


def parse_ranges(texts: Iterable[str]) -> dict[str, Sequence[object]]:
    """KEY=1,2,3, or KEY=START:STOP:STEP with both ends included."""
    grid: dict[str, Sequence[object]] = {}
    for key, text in (split_assignment(text, "--vary") for text in texts):
        if key in grid:
            raise InputError(f"--vary {key}: it stands twice; put its values in one list")
        listed = parse_value(f"[{text}]")
        if ":" in text and "," not in text:
            grid[key] = _range(key, text)
        else:
            grid[key] = listed if isinstance(listed, list) else [parse_value(word.strip()) for word in text.split(",")]
    return grid


def _range(key: str, text: str) -> list[object]:
    """Its parts may have a unit, as in 1 week:4 weeks:7 days, or be factors, as in *0.8:*1.2:0.1."""
    try:
        parts = [RANGE_PART.fullmatch(part.strip()).groups() for part in text.split(":")]  # type: ignore[union-attr]
        units = [unit for _, _, unit in parts if unit] or [""]
        # In the shortest of the units, whole numbers stay whole.
        unit = min(units, key=lambda unit: days_in(unit) or 0.0)
        start, stop, step = (Decimal(number) * _in_units_of(own or unit, unit) for _, number, own in parts)
        steps = math.floor((stop - start) / step)
    except (AttributeError, ValueError, ArithmeticError):
        steps = -1
    if not 0 <= steps < MOST_POINTS:
        raise InputError(
            f"--vary {key}={text}: write a range as START:STOP:STEP, such as 80:200:10, "
            f"1 week:4 weeks:1 week or *0.8:*1.2:0.1, with at most {MOST_POINTS:,} points"
        )
    exact = (start + n * step for n in range(steps + 1))
    numbers: list[object] = [int(value) if value == int(value) else float(value) for value in exact]
    factor = "*" if any(star for star, _, _ in parts) else ""
    if not (factor or unit):
        return numbers
    return [f"{factor}{number}{_unit_after(number, unit)}" for number in numbers]


def _in_units_of(unit: str, other: str) -> Decimal:
    if unit.removesuffix("s") == other.removesuffix("s"):
        return Decimal(1)
    days = days_in(unit)
    other_days = days_in(other)
    if not (days and other_days):
        raise ValueError
    return Decimal(f"{days / other_days:.12g}")


def _unit_after(number: object, unit: str) -> str:
    if not unit or unit.startswith(("%", "/")):
        return unit
    if unit.removesuffix("s") in ("hour", "day", "week", "month", "year"):
        unit = unit.removesuffix("s") + ("" if number == 1 else "s")
    return f" {unit}"


def points_of(grid: Mapping[str, Sequence[object]]) -> list[Overrides]:
    """Every combination, with the first key changing fastest."""
    count = math.prod(map(len, grid.values()))
    if not grid or not 0 < count <= MOST_POINTS:
        raise InputError(f"vary: give at least one key with values, and at most {MOST_POINTS:,} points in all")
    return [dict(zip(grid, reversed(values), strict=True)) for values in product(*reversed(list(grid.values())))]


def sweep(
    instance: Instance,
    points: list[Overrides],
    solver: Solver,
    settings: Settings,
    processes: int = 1,
    scheduler: str | None = None,
    advance: Callable[[], None] = lambda: None,
    extend: Extend | None = None,
) -> Table:
    """A point whose values are not valid is a row too, unless all are so."""
    if extend and (processes > 1 or scheduler) and not isinstance(extend, AdditionsFile):
        from jointlot.jobs.parcel import Parcel

        extend = Parcel.of(extend)
    records: dict[str, Record] = {}
    jobs = []
    errors = []
    for number, point in enumerate(points):
        try:
            jobs.append(InstanceJob(str(number), solver, settings, load(instance, point).to_dict(), extend))
        except InputError as error:
            records[str(number)] = {"status": "invalid", "note": error.problems[0]}
            errors.append(error)
            advance()
    if not jobs:
        raise InputError(*(problem.replace("--set", "--vary") for problem in errors[0].problems))
    if extend:
        from jointlot.additions.statements import additions_by

        additions_by(extend, load(jobs[0].content))
    for job, record in run_jobs(jobs, processes, scheduler, isolate=False):
        records[job.name] = record
        advance()

    paper = paper_of(instance.model)
    rows = []
    last = dict[str, object]()
    for number, point in enumerate(points):
        record = records[str(number)]
        line = repr(list(point.values())[1:])
        words = ""
        changed = False
        if record.get("plan"):
            words, choices = paper.structure(paper.plan.model_validate(record["plan"]))
            # A point is held against the one before it on its own line of the plot.
            changed = last.get(line, choices) != choices
            last[line] = choices
        values = [v if isinstance(v, int | float) and math.isfinite(v) else str(v) for v in point.values()]
        figures = [record.get(key) for key in ("status", "objective", "bound")]
        gap = round(exact, GAP_DECIMALS) if (exact := record.get("gap")) is not None else None
        rows.append([*values, *figures, gap, changed, words, "" if words else record["note"]])
    return Table("sweep", [*points[0], *COLUMNS], rows)


def doubts_before(
    instance: Instance, solver: Solver, settings: Settings, processes: int, scheduler: str | None
) -> list[str]:
    """The warnings of a sweep. All are known before its first solve."""
    return [*instance._warnings, *solver.review(), *([] if scheduler else crowding(processes, settings.threads))]


def sweep_report(
    instance: Instance,
    points: list[Overrides],
    solver: Solver,
    settings: Settings,
    processes: int = 1,
    scheduler: str | None = None,
    advance: Callable[[], None] = lambda: None,
    extend: Extend | None = None,
) -> Report:
    table = sweep(instance, points, solver, settings, processes, scheduler, advance, extend)
    demand = f"{demand_read(instance).removesuffix('.')}, before any value is varied."
    return Report.of(
        "sweep", table, instance, [demand], doubts_before(instance, solver, settings, processes, scheduler)
    )
