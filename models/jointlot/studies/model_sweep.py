"""A Pyomo model, or a statement, solved over a grid of values for its mutable `Param`s."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

from jointlot.additions.changes import original_of
from jointlot.core.kinds import Overrides, PlanDict
from jointlot.core.schema import Instance
from jointlot.errors import InputError
from jointlot.jobs.job import Record
from jointlot.jobs.model_job import PointsJob, solve_point
from jointlot.jobs.parcel import packed
from jointlot.jobs.runner import run_jobs
from jointlot.own.model import OwnModel, is_statement
from jointlot.own.params import Params, split_keys
from jointlot.solvers.solver import Solver
from jointlot.solving import Settings, one_at_a_time
from jointlot.studies.sweep import papers_structure, report_of, table_of
from jointlot.writing.reports import Report

POINTS_PER_CLUSTER_JOB = 10
"""A cluster's size is not known, so its jobs are small enough to be shared out."""


def instance_of(given: OwnModel) -> Instance:
    return original_of(given.model).instance if is_statement(given.model) else given.instance


def sweep_report(
    given: OwnModel,
    points: list[Overrides],
    solver: Solver,
    settings: Settings,
    processes: int = 1,
    scheduler: str | None = None,
    advance: Callable[[], None] = lambda: None,
) -> Report:
    """A point whose values are not valid is a row too, unless all are so. The model keeps its values."""
    instance = instance_of(given)
    params = Params(given.model)
    for key in points[0]:
        if is_statement(given.model) and key not in params.by_name and split_keys({key: None})[0]:
            cure = "give model.instance in its place, and your additions as extend="
            raise InputError(f"{key}: a statement has its data as plain numbers; {cure}")
        params.named(key)

    records: dict[int, Record] = {}
    for number, record in _solved(params, points, solver, settings, processes, scheduler):
        records[number] = record
        advance()
    if all(record["status"] == "invalid" for record in records.values()):
        raise InputError(records[0]["note"])

    structure = partial(papers_structure, instance) if is_statement(given.model) else partial(_whole_numbers, given)
    in_order = [records[number] for number in range(len(points))]
    shared = _shared_warnings(in_order)
    table = table_of(points, [_without_warnings(record, shared) for record in in_order], structure)
    if not is_statement(given.model):
        table = table.without("structure")  # The whole numbers have columns of their own.
    report = report_of(table, instance, solver, settings, processes, scheduler)
    return replace(report, warnings=list(dict.fromkeys([*report.warnings, *shared])))


def _shared_warnings(records: list[Record]) -> list[str]:
    """What every point with a plan is warned of. It is said once, and not in each row."""
    lists = [record["warnings"] for record in records if record.get("plan")]
    return [warning for warning in lists[0] if all(warning in others for others in lists)] if lists else []


def _without_warnings(record: Record, shared: list[str]) -> Record:
    if "warnings" not in record:
        return record
    return record | {"note": " ".join(warning for warning in record["warnings"] if warning not in shared)}


def _solved(
    params: Params, points: list[Overrides], solver: Solver, settings: Settings, processes: int, scheduler: str | None
) -> Iterator[tuple[int, Record]]:
    """Each point's number and its record, as it ends."""
    if processes == 1 and not scheduler:
        for number, point in enumerate(points):
            with one_at_a_time():  # No other thread may solve the model while it has this point's values.
                record = solve_point(params, point, solver, settings)
            yield number, record
        return
    parcel = packed(params.model, "model")
    count = min(max(processes, math.ceil(len(points) / POINTS_PER_CLUSTER_JOB) if scheduler else 1), len(points))
    # Neighbouring points take about as long, so they are dealt out in turn.
    jobs = [PointsJob(str(first), solver, settings, parcel, points[first::count]) for first in range(count)]
    for job, record in run_jobs(jobs, processes, scheduler):
        numbers = range(int(job.name), len(points), count)
        yield from zip(numbers, record.get("points") or [record] * len(numbers), strict=True)


def _whole_numbers(own: OwnModel, plan: PlanDict) -> tuple[str, object]:
    return "", [plan[name] for name, variable in own.variables.items() if variable.is_integer()]
