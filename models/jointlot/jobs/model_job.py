"""A user's Pyomo model as a job: a run of a benchmark, or some points of a sweep."""

import json
import pickle
from collections.abc import Sequence
from dataclasses import dataclass
from typing import cast

from jointlot.additions.changes import original_of
from jointlot.additions.statements import additions_in
from jointlot.core.kinds import Overrides
from jointlot.core.own import sign_of
from jointlot.errors import InputError, SolveError
from jointlot.jobs.instance_job import NO_COMMAND, Trace, record_of
from jointlot.jobs.job import Job, Record, digest
from jointlot.own.model import OwnModel, is_statement
from jointlot.own.params import Params
from jointlot.own.solving import evaluate_own, solve_own
from jointlot.solvers.solver import Solver
from jointlot.solving import Settings, solve_instance


@dataclass(frozen=True)
class ModelJob(Job):
    """A run of a benchmark on a model of your own."""

    parcel: bytes
    """The model, from `parcel.packed`. It is unpacked only where it is solved."""
    fingerprint: str

    @property
    def content_digest(self) -> str:
        return digest(self.fingerprint)

    def run(self, logged: bool) -> Record:
        if self.solver.command:
            return {"status": "unsupported", "note": NO_COMMAND}
        self.solver.import_back_end()
        own = OwnModel(pickle.loads(self.parcel))
        trace = Trace(logged, sign_of(own.instance.sense))
        result = solve_own(own, self.solver, self.settings, progress=trace)
        trace.end()
        # The plan is priced once more as a reader of the JSON would get it.
        checked = evaluate_own(own, json.loads(json.dumps(result.to_dict()))) if result.plan else None
        return record_of(result, trace, checked)


@dataclass(frozen=True)
class PointsJob(Job):
    """Some points of a sweep. They share a process, since starting one takes longer than a small solve."""

    parcel: bytes
    points: Sequence[Overrides]

    @property
    def content_digest(self) -> str:
        return digest([digest(self.parcel), repr(self.points)])

    @property
    def hard_limit(self) -> float:
        return len(self.points) * super().hard_limit

    def run(self, logged: bool) -> Record:
        self.solver.import_back_end()
        params = Params(pickle.loads(self.parcel))
        records = [solve_point(params, point, self.solver, self.settings) for point in self.points]
        return {"status": "done", "points": records}


def solve_point(params: Params, point: Overrides, solver: Solver, settings: Settings) -> Record:
    """Values that the model cannot take, or under which it has no optimum, give a record too."""
    model = params.model
    try:
        with params.at(point):
            if is_statement(model):
                result = solve_instance(original_of(model).instance, solver, settings, None, additions_in(model))
            else:
                result = solve_own(OwnModel(model), solver, settings)
    except InputError as error:
        return {"status": "invalid", "note": error.problems[0]}
    except SolveError as error:
        return {"status": "error", "note": str(error)}
    if result.interrupted:
        raise KeyboardInterrupt
    return cast(Record, result.to_dict())
