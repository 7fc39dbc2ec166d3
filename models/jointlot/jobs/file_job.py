"""A model file as a job. The solver reads it itself, and other readers check what the solver answers."""

import math
import tempfile
from dataclasses import replace
from functools import cached_property
from pathlib import Path

from jointlot.jobs.file_solvers import IN_PYTHON
from jointlot.jobs.job import Job, Record
from jointlot.jobs.programs import PROGRAMS, Crash, command
from jointlot.reading.model_file import LinearModel, Unreadable, plain_copy, read_with_highs, read_with_scip
from jointlot.reading.solution_file import EITHER, Answer
from jointlot.writing.shuffled_file import write_shuffled

READERS = {"highs": read_with_highs, "scip": read_with_scip}


class Readings:
    """The file as our two readers see it."""

    def __init__(self, path: Path) -> None:
        self.path = path

    @cached_property
    def all(self) -> dict[str, LinearModel | Unreadable]:
        found: dict[str, LinearModel | Unreadable] = {}
        for name, read in READERS.items():
            try:
                found[name] = read(self.path)
            except Unreadable as reason:
                found[name] = reason
        return found

    def agreed(self, apart_from: str | None = None) -> LinearModel:
        """Raises Unreadable if the readers disagree, or if only the one left out can read the file."""
        models = {name: model for name, model in self.all.items() if isinstance(model, LinearModel)}
        if len(models) > 1 and (difference := models["highs"].difference(models["scip"])):
            raise Unreadable(f"HiGHS and SCIP disagree about its {difference}")
        if others := [model for name, model in models.items() if name != apart_from]:
            return others[-1]
        raise Unreadable(" and ".join(str(reason) for name, reason in self.all.items() if name != apart_from))


def solve_file(job: Job, content: bytes) -> Record:
    with plain_copy(content, job.name) as path:
        readings = Readings(path)
        try:
            answer = _shuffled(job, readings.agreed(), job.permutation) if job.permutation else _ask(job, path)
            if answer.status == EITHER:
                answer = _told_apart(job, answer, readings)
        except Unreadable as reason:
            return {"status": "unsupported", "note": f"It cannot be shuffled: {reason}."}
        except Crash as crash:
            return {"status": "crashed", "note": str(crash)}
        if answer.status == "unsupported":
            broken = all(isinstance(r, Unreadable) and "cannot read" in str(r) for r in readings.all.values())
            note = "No reader takes it; check it in the program that wrote it." if broken else answer.note
            return {"status": "error" if broken else "unsupported", "note": note}
        return _judged(job, answer, readings)


def _ask(job: Job, path: Path) -> Answer:
    solver, settings = job.solver, job.settings
    if solver.command:
        return command(solver.command, path, settings)
    run = (IN_PYTHON | PROGRAMS).get(solver.make or "")
    if run is None or (path.suffix == ".nl" and solver.make != "scip"):
        cure = "" if run else "; give it a command in solvers.toml"
        return Answer("unsupported", note=f"{solver.name} does not read {path.suffix} files here{cure}.")
    seconds = math.ceil(settings.time_limit) if solver.make == "glpk" else settings.time_limit
    ours = solver.named(time_limit=seconds, gap=settings.gap, threads=settings.threads, seed=settings.seed)
    if solver.make == "cbc" and not settings.seed:
        del ours[solver.dialect.names["seed"]]  # To CBC, 0 means the time of day.
    return run(solver.name, path, solver.file_options | ours)


def _shuffled(job: Job, model: LinearModel, seed: int) -> Answer:
    """The answer to a shuffled copy, in the terms of the file itself."""
    with tempfile.TemporaryDirectory() as folder:
        write_shuffled(model, seed, path := Path(folder, "model.mps"))
        answer = _ask(job, path)
    names, sign = {f"x{j}": name for j, name in enumerate(model.names)}, -1 if model.maximise else 1
    objective, bound = (None if v is None else sign * v + model.offset for v in (answer.objective, answer.bound))
    values = None if answer.values is None else {names.get(name, name): x for name, x in answer.values.items()}
    incumbents = [(time, sign * value + model.offset) for time, value in answer.incumbents]
    return replace(
        answer, values=values, objective=objective, bound=bound, incumbents=incumbents, maximise=model.maximise
    )


def _told_apart(job: Job, answer: Answer, readings: Readings) -> Answer:
    """Without an objective a model cannot be unbounded, so the same solver can then say if it is infeasible."""
    try:
        model = readings.agreed()
        left = replace(job.settings, time_limit=max(job.settings.time_limit - (answer.seconds or 0), 0.1))
        again = _shuffled(replace(job, settings=left), replace(model, cost=0 * model.cost), 0)
    except Unreadable:
        return replace(answer, status=None, note="It is infeasible or unbounded.")
    status = (
        "unbounded" if again.values is not None else "infeasible" if again.status in ("infeasible", EITHER) else None
    )
    return replace(answer, status=status, seconds=(answer.seconds or 0) + (again.seconds or 0))


def _judged(job: Job, answer: Answer, readings: Readings) -> Record:
    verdict = answer.status if answer.status in ("infeasible", "unbounded") else None
    values, objective, bound = (None, None, None) if verdict else (answer.values, answer.objective, answer.bound)
    check, notes, maximise, size = None, [answer.note], answer.maximise, answer.size
    try:
        model = readings.agreed(apart_from=None if job.solver.command else job.solver.make)
        size = size or (len(model.sides), len(model.names))
        if size[1] != len(model.names):
            raise Unreadable(f"{job.solver.name} and our readers disagree about its columns")
        if maximise not in (None, model.maximise):
            raise Unreadable(f"{job.solver.name} and our readers disagree about its sense")
        maximise = model.maximise
        if values is not None:
            fault = model.fault(values, objective)
            check, objective = (
                "failed" if fault else "passed",
                model.objective(values) if objective is None else objective,
            )
            notes += [f"The solution fails: {fault}."] if fault else []
    except Unreadable as reason:
        check = "unchecked"
        notes.append(f"Not checked: {reason}.")
    if objective is not None and values is not None and answer.status == "optimal" and not _finite(bound):
        bound = objective  # As for an LP. A solver that stops at a gap reports its bound.
    if doubtful := job.solver.doubtful_options(job.solver.file_options):
        verdict = bound = None
        notes.append(f"With the option {doubtful[0]}, its bound and its verdict prove nothing.")
    objective, bound, gap = objective if values is not None else None, bound if _finite(bound) else None, None
    status = verdict or ("unknown" if values is None else "feasible")
    if objective is not None and bound is not None:
        distance = max((bound - objective) if maximise else (objective - bound), 0.0)
        gap = distance / max(abs(objective), abs(bound), 1e-6)
        status = "optimal" if check != "failed" and (gap <= job.settings.gap + 1e-7 or distance <= 1e-6) else status
    incumbents = answer.incumbents
    if objective is not None and status == "optimal" and answer.nodes is None:
        incumbents = incumbents or [(answer.seconds or 0.0, objective)]  # An LP has just the one.
    lines = [f"=obj= {objective!r}"] * (objective is not None) + [f"{k} {x!r}" for k, x in (values or {}).items() if x]
    return {
        "status": status,
        "objective": objective,
        "bound": bound,
        "gap": gap,
        "check": check,
        "sense": "max" if maximise else "min",
        "seconds": (answer.read_seconds or 0.0) + (answer.seconds or 0.0),
        "read_seconds": answer.read_seconds,
        "solver_seconds": answer.seconds,
        "models": 1,
        "rows": size and size[0],
        "columns": size and size[1],
        "nodes": answer.nodes,
        "incumbents": incumbents or None,
        "note": " ".join(filter(None, notes)),
        "solution_text": "\n".join([*lines, ""]) if values is not None else "=infeas=\n" * (verdict == "infeasible"),
    }


def _finite(bound: float | None) -> bool:
    return bound is not None and abs(bound) < 1e20
