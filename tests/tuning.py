"""Solves with other tuning values than the defaults, to force a route that the size or a trial would not choose."""

import time

import jointlot
from jointlot.additions.problem import FullProblem
from jointlot.additions.statements import additions_by
from jointlot.papers.cross_shipment.search.tuning import NetworkTuning
from jointlot.reading.solvers_file import choose
from jointlot.search.run import Run
from jointlot.solving import Settings, solve_instance

ROUTES = ["clusters", "cut-sets", "clusters-anytime", "cut-sets-anytime"]


def solve_tuned(source, *tunings, extend=None, solver=None, **keys):
    instance = jointlot.load(source)
    settings = Settings(**keys)
    additions = extend and additions_by(extend, instance)
    return solve_instance(instance, choose(solver, settings.method), settings, additions=additions, tunings=tunings)


def forced(route):
    """A route of a network. The local search makes no move, since it would hide a bound that prunes the optimum."""
    bound = route.removesuffix("-anytime")
    if bound == route:
        return NetworkTuning(bound, anneals=False)
    return NetworkTuning(bound, slow_to_prove=0, slow_with_split_loads=0, dense_from=0, awake_lanes=1, anneals=False)


def run_on(instance, *tunings, seconds=600, solver=None):
    """A run for the paper's own problem, to test a part of a search."""
    settings = Settings().for_search(choose(solver, "milp"), tunings)
    return Run.begin(FullProblem(instance).for_check(settings.solver), settings, time.monotonic() + seconds)
