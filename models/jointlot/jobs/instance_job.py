"""An instance as a job: a run of a sweep or of a benchmark."""

import json
import math
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, cast

from jointlot.core.evaluation import Evaluation
from jointlot.core.kinds import Document, Extend
from jointlot.jobs.job import Job, Record, digest
from jointlot.papers import paper_of
from jointlot.reading.additions_file import AdditionsFile
from jointlot.reading.load import load, load_plan
from jointlot.result import Result
from jointlot.solving import evaluate_plan, solve_instance

if TYPE_CHECKING:
    from jointlot.search.compiler import Compiler

LOADING_SECONDS = 5
"""For numba and the compiled loops."""
NO_COMMAND = "A command takes only model files. Export the instance."
PLAIN_LOOPS = "Its loops could not be compiled and ran as plain Python, so its time is too long."


class Trace:
    """The costs of a solve's better and better plans, with their times. It may also log them, and the bounds."""

    def __init__(self, logged: bool, sign: int = 1) -> None:
        """The `sign` is -1 if the higher objective is the better."""
        self.logged = logged
        self.sign = sign
        self.moments = list[tuple[float, float]]()
        self.last = ""
        self.ended = math.inf

    def end(self) -> None:
        self.ended = time.monotonic()

    def __call__(self, cost: float, bound: float) -> None:
        if self.sign * cost < (self.sign * self.moments[-1][1] if self.moments else math.inf):
            self.moments.append((time.monotonic(), cost))
        if self.logged and (line := f"best {cost:.8g}  bound {bound:.6g}") != self.last:
            self.last = line
            print(time.strftime("%H:%M:%S"), line, flush=True)


@dataclass(frozen=True)
class InstanceJob(Job):
    content: Document
    extend: Extend | None = None
    """To leave this process, it must be a `Parcel` or an `AdditionsFile`."""
    is_timed: bool = False
    """Whether its seconds are a measurement. It then waits for the compiled loops, and loads them beforehand."""

    @property
    def content_digest(self) -> str:
        # With other additions it is another problem, whose optimum says nothing about this one.
        if isinstance(self.extend, AdditionsFile):
            return digest([self.content, digest(self.extend.source)])
        return digest(self.content)

    @property
    def compiler(self) -> "Compiler | None":
        """Of the hot loops that the job may run."""
        return None if self.solver.command else paper_of(self.content["model"]).compiler

    @property
    def extra_seconds(self) -> float:
        return LOADING_SECONDS if self.compiler else 0

    def prepare(self, is_cancelled: Callable[[], bool]) -> dict[str, str]:
        """Has the job's loops compiled. The variables tell its process where to find them."""
        if self.compiler is None:
            return {}
        if self.is_timed:
            self.compiler.wait(is_cancelled)
        else:
            self.compiler.prepare()
        return self.compiler.variables

    def run(self, logged: bool) -> Record:
        if self.solver.command:
            return {"status": "unsupported", "note": NO_COMMAND}
        self.solver.import_back_end()
        instance = load(self.content)
        additions = None
        if self.extend:
            from jointlot.additions.statements import additions_by

            additions = additions_by(self.extend, instance)
        is_slowed = self.is_timed and self.compiler is not None and not self.compiler.load_or_give_up()
        trace = Trace(logged)
        result = solve_instance(instance, self.solver, self.settings, additions=additions, progress=trace)
        trace.end()
        checked = None
        if result.plan is not None and not result.interrupted:
            # The plan is priced once more as a reader of the JSON would get it.
            plan = load_plan(instance, json.loads(json.dumps(result.plan)))
            checked = evaluate_plan(instance, plan, additions, self.solver)
        return record_of(result, trace, checked, [PLAIN_LOOPS] * is_slowed)


def record_of(result: Result, trace: Trace, checked: Evaluation | None, notes: Sequence[str] = ()) -> Record:
    """`checked` is the second evaluation of its plan, if it has one."""
    if result.interrupted:
        raise KeyboardInterrupt
    record = cast(Record, result.to_dict() | result.statistics)
    record["sense"] = "max" if result.sense == "maximize" else "min"
    record["note"] = " ".join([*result.warnings, *notes])
    began = trace.ended - result.seconds
    if result.statistics["models_without_nodes"] or not record["models"]:
        record["nodes"] = None
    record["incumbents"] = [(max(moment - began, 0.0), cost) for moment, cost in trace.moments] or None
    if checked:
        record["solution_text"] = json.dumps(result.to_dict()) + "\n"
        record["objective"] = checked.objective
        record["checked_objective"] = None if checked.violations else checked.objective
        record["check"] = "failed" if checked.violations else "passed"
    return record
