"""A model file as a job. The solver reads it itself, and other readers check what the solver answers."""

import math
import tempfile
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from jointlot.benchmark.files import conventions
from jointlot.benchmark.files.checking import examine, in_our_names
from jointlot.benchmark.files.file_solvers import IN_PYTHON
from jointlot.benchmark.files.identity import file_digest
from jointlot.benchmark.files.programs import PROGRAMS, Crash, command
from jointlot.benchmark.files.readings import Readings
from jointlot.benchmark.files.shuffles import CONSTANT, shuffled_name, write_shuffled
from jointlot.jobs.job import CHECKING, Job, Record
from jointlot.reading.model_files.linear_model import LinearModel
from jointlot.reading.model_files.model_file import INFINITE, Unreadable, plain_copy
from jointlot.reading.model_files.solution_file import EITHER, Answer

ABSOLUTE_GAP = 1e-6
"""An objective this near its bound is optimal whatever its size, as HiGHS has it by default."""
GAP_SLACK = 1e-7
"""A gap that is worked out from a log's eight digits may pass the solver's own by this much."""
LEAST_SECONDS = 0.1
"""For the second solve that tells infeasible from unbounded, when the first took all the time."""
BYTES_PER_SECOND = 5e5
"""The slowest that a model file is expected to be read and checked."""
GZIP_RATIO = 10
"""About how much larger a model file is once unpacked."""


@dataclass(frozen=True)
class FileJob(Job):
    content: bytes
    """The model file, whose kind the suffix of `name` tells."""
    permutation: int = 0

    is_file = True

    @property
    def content_digest(self) -> str:
        return file_digest(self.content)

    @property
    def shuffle(self) -> int:
        return self.permutation

    @property
    def extra_seconds(self) -> float:
        """For reading the file and checking the answer."""
        ratio = GZIP_RATIO if self.name.lower().endswith(".gz") else 1
        return len(self.content) * ratio / BYTES_PER_SECOND

    def run(self, logged: bool) -> Record:
        return _solve_file(self)


def _solve_file(job: FileJob) -> Record:
    """Runs `job`, and judges the answer."""
    with plain_copy(job.content, job.name) as path:
        readings = Readings(path)
        try:
            answer = _ask_shuffled(job, readings.agreed(), job.permutation) if job.permutation else _ask(job, path)
            if answer.status == EITHER:
                answer = _told_apart(job, answer, readings)
        except Unreadable as reason:
            return {"status": "unsupported", "note": f"It cannot be shuffled: {reason}."}
        except Crash as crash:
            return {"status": "crashed", "note": str(crash)}
        print(CHECKING, flush=True)
        if answer.status != "unsupported":
            return _judged(job, answer, readings)
        if readings.is_broken:
            return {"status": "error", "note": "No reader takes it; check it in the program that wrote it."}
        return {"status": "unsupported", "note": answer.note}


def _ask(job: Job, path: Path) -> Answer:
    solver = job.solver
    settings = job.settings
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


def _ask_shuffled(job: Job, model: LinearModel, seed: int) -> Answer:
    """The answer to a shuffled copy, in the terms of the file itself."""
    if conventions.crossed_by_default(model):
        raise Unreadable("readers differ on a negative upper bound without a lower one")
    if (model.integer & (model.thresholds > 0)).any():
        raise Unreadable("MPS has no way to write a semi-integer column that all readers share")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "model.mps")
        order = write_shuffled(model, seed, path)
        answer = _ask(job, path).with_names(order)

    names = {shuffled_name(column): name for column, name in enumerate(model.names)}
    if answer.values is not None:
        answer.values = {names.get(name, name): x for name, x in answer.values.items() if name != CONSTANT}
    if answer.names is not None:
        answer.names = [names.get(name, name) for name in answer.names if name != CONSTANT]
    # The copy minimises.
    if answer.objective is not None:
        answer.objective *= model.sign
    if answer.bound is not None:
        answer.bound *= model.sign
    answer.incumbents = [(time, model.sign * value) for time, value in answer.incumbents]
    answer.maximise = model.maximise != bool(answer.maximise)
    answer.size = None
    return answer


def _told_apart(job: Job, answer: Answer, readings: Readings) -> Answer:
    """Without an objective a model cannot be unbounded, so the same solver can then say if it is infeasible."""
    seconds = answer.seconds or 0
    left = replace(job.settings, time_limit=max(job.settings.time_limit - seconds, LEAST_SECONDS))
    status = None
    with suppress(Unreadable):
        model = readings.agreed()
        again = _ask_shuffled(replace(job, settings=left), replace(model, cost=0 * model.cost, offset=0.0), 0)
        seconds += again.seconds or 0
        if again.status in ("infeasible", EITHER):
            status = "infeasible"
        elif again.values is not None and not again.stopped:
            status = "unbounded"
    note = answer.note if status else "It is infeasible or unbounded."
    return replace(answer, status=status, seconds=seconds, note=note)


def _judged(job: Job, answer: Answer, readings: Readings) -> Record:
    make = None if job.solver.command else job.solver.make
    model = None
    with suppress(Unreadable):
        model = readings.agreed()
        answer = in_our_names(answer, model)
    verdict = answer.status if answer.status in ("infeasible", "unbounded") else None
    if verdict:
        answer = replace(answer, values=None, bound=None)
    finding = examine(answer, readings, make)
    if answer.stopped and not answer.incumbents and answer.values is not None and finding.check != "passed":
        # CBC writes the simplex method's last point, though it does not call that a solution.
        answer = replace(answer, values=None)
        finding = examine(answer, readings, make)

    objective = None if answer.values is None else answer.objective
    if objective is None and answer.values is not None and model:
        objective = model.objective(answer.values)
    bound, on_bound = _bound(answer, objective, model, make)
    notes = [answer.note, finding.note, on_bound]
    if doubtful := job.solver.doubtful_options(job.solver.file_options):
        verdict = None
        bound = None
        notes.append(f"With the option {doubtful[0]}, its bound and its verdict prove nothing.")

    # The gap is in the sense that the solver worked in.
    maximise = model.maximise if model and answer.maximise is None else answer.maximise
    status = verdict or ("unknown" if answer.values is None else "feasible")
    gap = None
    if objective is not None and bound is not None:
        distance = max(bound - objective if maximise else objective - bound, 0.0)
        gap = distance / max(abs(objective), abs(bound), ABSOLUTE_GAP)
        is_closed = gap <= job.settings.gap + GAP_SLACK or distance <= ABSOLUTE_GAP
        if is_closed and finding.check != "failed":
            status = "optimal"

    size = answer.size or (model and (len(model.sides), len(model.names)))
    return {
        "status": "misread" if finding.misread else status,
        "objective": objective,
        "bound": bound,
        "gap": gap,
        "check": finding.check,
        "breach": finding.breach,
        "checked_objective": finding.checked_objective,
        "other_problem": finding.other_problem,
        "sense": "max" if maximise else "min",
        "seconds": (answer.read_seconds or 0.0) + (answer.seconds or 0.0),
        "read_seconds": answer.read_seconds,
        "solver_seconds": answer.seconds or 0.0,
        "models": 1,
        "rows": size[0] if size else None,
        "columns": size[1] if size else None,
        "nodes": answer.nodes,
        "incumbents": answer.incumbents or None,
        "note": " ".join(filter(None, notes)),
        "solution_text": _solution_text(answer.values, objective, verdict),
    }


def _bound(
    answer: Answer, objective: float | None, model: LinearModel | None, make: str | None
) -> tuple[float | None, str]:
    """The bound that the solver proved, or else why there is none."""
    if answer.bound is not None and abs(answer.bound) < INFINITE:
        if objective is None and model and model.offset and make not in IN_PYTHON:
            return None, "Its bound is left out: without a solution we cannot tell how it read the constant."
        return answer.bound, ""
    if answer.status != "optimal" or objective is None:
        return None, ""
    # A MILP solver also says "optimal" when it stops within its gap, which is no bound.
    if answer.exhausted or (model and model.is_continuous):
        return objective, ""
    return None, "It says optimal, but gives no bound; let it write its log to stdout."


def _solution_text(values: dict[str, float] | None, objective: float | None, verdict: str | None) -> str:
    """In MIPLIB's form."""
    if values is None:
        return "=infeas=\n" if verdict == "infeasible" else ""
    lines = [] if objective is None else [f"=obj= {objective!r}"]
    lines += [f"{name} {x!r}" for name, x in values.items() if x]
    return "\n".join([*lines, ""])
