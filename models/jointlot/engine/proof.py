"""From a program to a proof: points, ranges, and then a nonlinear solver or refined MILPs within those."""

import math
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple, Protocol

from jointlot.core.kinds import Floats
from jointlot.engine import refinement, spatial
from jointlot.engine.boxes import BoxSearch
from jointlot.engine.incumbent import Incumbent, Offer
from jointlot.engine.linear import solve_linear
from jointlot.engine.program import Program, Ranges
from jointlot.engine.ranging import Ranged, find_points, find_ranges
from jointlot.engine.slices import Slices
from jointlot.errors import SolveError
from jointlot.search.run import Run
from jointlot.solvers.interface import SearchStopped

FIRST_TURN_SECONDS = 2.0
"""The two proofs take turns, each twice as long as the last."""
WEAKER_SHARE = 0.3
"""The one with the lower bound gets only this share of a turn."""


class Proof(NamedTuple):
    ranges: dict[str, tuple[float, float]]
    """By the name of each variable. They hold every optimum."""
    solver: str
    point: Floats | None


class Bounding(Protocol):
    """A way to raise the bound within the closed boxes, a little at a time."""

    @property
    def bound(self) -> float: ...

    @property
    def is_done(self) -> bool: ...

    def work(self, seconds: float) -> Iterable[float]:
        """Yields the bound after each step."""


class _Way(NamedTuple):
    route: str
    solver: str
    bounding: Bounding


def prove(program: Program, run: Run, offer: Offer, starts: Sequence[Mapping[int, float]] = ()) -> Proof:
    """The run's costs are those of the program. `starts` are points, or parts of some, by the variables' places."""
    incumbent = Incumbent(program, run, offer)
    proof = Proof({}, run.settings.solver.name, None)
    search = None
    with suppress(SearchStopped):
        if (program.bounds.low > program.bounds.high).any():
            run.found.prove(math.inf)
        elif program.is_linear:
            for start in starts:
                incumbent.complete(start)
            solve_linear(program, incumbent)
        else:
            search = BoxSearch(program, incumbent)
            find_points(search, starts)
            if not run.is_settled:
                proof = proof._replace(solver=_take_turns(search, find_ranges(search)))
    ranges: Ranges = program.bounds
    if search:
        search.drop_dear()
        ranges = search.ranges_of(search.boxes) if search.boxes.number else ranges
    ends = zip(program.names, *ranges, strict=True)
    by_name = {name: (float(low) + 0.0, float(high) + 0.0) for name, low, high in ends}  # No -0.0 is left.
    return proof._replace(ranges=by_name, point=incumbent.point)


def _take_turns(search: BoxSearch, ranged: Ranged) -> str:
    """Returns the name of the solver whose bound is the best. Each way's points test the other's bound."""
    run = search.run
    ways = _ways(search, ranged)
    search.incumbent.prove(search.bound)
    seconds = FIRST_TURN_SECONDS
    with suppress(SearchStopped):
        while any(not way.bounding.is_done for way in ways):
            for way in ways:
                # The MILPs have no bound until their ranges are narrowed, which is no sign of weakness.
                is_weaker = -math.inf < way.bounding.bound < max(other.bounding.bound for other in ways)
                turn = WEAKER_SHARE * seconds if is_weaker and way is not ways[0] else seconds
                try:
                    for bound in way.bounding.work(turn):
                        search.incumbent.prove(min(bound, ranged.outside))
                except SolveError as error:  # The plan and the bound so far stand.
                    run.found.name_cause(f"The route {way.route} was given up: {error}.")
                    ways.remove(way)
                    break
                if way.bounding.bound >= min(run.target, ranged.outside) and (run.is_settled or way.bounding.is_done):
                    raise SearchStopped
            ways.sort(key=lambda way: -way.bounding.bound)
            seconds *= 2
    best = max(ways, key=lambda way: way.bounding.bound, default=None)
    run.found.route = best.route if best else spatial.ROUTE
    return best.solver if best else run.settings.solver.name


def _ways(search: BoxSearch, ranged: Ranged) -> list[_Way]:
    settings = search.run.settings
    if ranged.ranges is None:
        return []
    ways = []
    if settings.method != "whole" and settings.solver.has_nonlinear_route:
        solver = settings.solver.for_side_work(nonlinear=True)
        run = replace(search.run, settings=replace(settings, solver=solver))
        run.found.warn(*solver.review())
        slices = Slices(run, [spatial.BoxRegion(search, run, ranged.closed)], -math.inf)
        ways.append(_Way(spatial.ROUTE, solver.name, slices))
    if settings.method != "minlp":
        milps = refinement.Refinement(search, ranged, settings.gap, is_alone=not ways)
        ways.append(_Way(refinement.ROUTE, milps.solver.name, milps))
    return ways
