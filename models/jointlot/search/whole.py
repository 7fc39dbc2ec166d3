"""The whole problem as one MILP. It errs only below the true cost, and by no more than a tolerance."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from jointlot.errors import InputError
from jointlot.search.run import MOST_ENTRIES, Run

FINEST, COARSEST = 1e-8, 0.1


@dataclass(frozen=True)
class Whole:
    """A paper's whole MILP once its ranges are known. Both functions take the tolerance."""

    ranges: str
    entries: Callable[[float], float]
    """About how many matrix entries the model would have."""
    build: Callable[[float], Any]
    take_plan: Callable[[Any], object]
    """Polishes the plan of the solved model, and offers it to the run."""

    def check_size(self, tolerance: float, setting: str = "tolerance", share: float = 1.0) -> None:
        """`share` is the part of the user's setting that the tolerance is."""
        if self.entries(tolerance) > MOST_ENTRIES:
            steps = (float(f"{digit}e{power}") for power in range(-8, 0) for digit in (1, 2, 5))
            fitting = (
                s for s in steps if tolerance < s * share <= COARSEST and self.entries(s * share) <= MOST_ENTRIES
            )
            cure = f"{fits:g} would fit" if (fits := next(fitting, None)) else "none would fit, so use the method milp"
            raise InputError(
                f"{setting}: at {tolerance / share:g} the whole model passes the limit of "
                f"{MOST_ENTRIES:,} matrix entries; {cure}"
            )

    def solve(self, run: Run[Any], set_start: Callable[[Any], None]) -> None:
        """The model and the solver get about half of the gap each."""
        tolerance = min(run.gap / 2, COARSEST)
        self.check_size(tolerance, "gap", share=0.5)
        run.afford(self.entries(tolerance))
        set_start(model := self.build(tolerance))
        run.solve_whole(model, self.take_plan, gap=0.45 * run.gap)


def steps(low: float, high: float, ratio: float) -> int:
    """How many steps lead from low to high, if each multiplies by at most exp(ratio)."""
    return max(math.ceil(math.log(high / low) / ratio), 1)


def geometric(low: float, high: float, ratio: float) -> list[float]:
    """The ends of those steps."""
    count = steps(low, high, ratio)
    return [low * (high / low) ** (step / count) for step in range(count)] + [high]


def add_chords(model: Any, name: str, argument: Any, corners: list[float], concave: Callable[[float], float]) -> Any:
    """Returns a variable on the chords of a concave function of the argument, which lie below it.

    The block `name` holds it. The argument fills the pieces in order, so one binary says which side of a corner it is.
    """
    import pyomo.environ as pyo

    heights, block = [concave(corner) for corner in corners], pyo.Block()
    model.add_component(name, block)
    block.pieces = pyo.RangeSet(len(corners) - 1)
    block.fill = pyo.Var(block.pieces, bounds=(0, 1))
    block.beyond = pyo.Var(range(1, len(corners) - 1), domain=pyo.Binary)
    block.height = pyo.Var(bounds=(heights[0], heights[-1]))

    def filled(ends: list[float]) -> Any:
        return ends[0] + pyo.quicksum((ends[p] - ends[p - 1]) * block.fill[p] for p in block.pieces)

    block.reaches = pyo.Constraint(expr=filled(corners) >= argument)
    block.on_chord = pyo.Constraint(expr=block.height == filled(heights))
    block.full_before = pyo.Constraint(list(block.beyond), rule=lambda b, p: b.beyond[p] <= b.fill[p])
    block.empty_after = pyo.Constraint(list(block.beyond), rule=lambda b, p: b.fill[p + 1] <= b.beyond[p])
    return block.height


def add_whole_steps(model: Any, cycle: Any, step: float | None) -> None:
    """The optional block `time_step`: the cycle is a whole number of steps."""
    import pyomo.environ as pyo

    if step:
        block = model.time_step = pyo.Block()
        block.steps = pyo.Var(domain=pyo.PositiveIntegers)
        block.whole = pyo.Constraint(expr=cycle / step == block.steps)


def ratio_corners(fixed: tuple[float, float], tolerance: float) -> list[float]:
    """Of K over its least value. The chords miss a third of the tolerance of K/T, and so do the tangents."""
    return geometric(1, fixed[1] / fixed[0] + 1e-9, 4 * math.sqrt(tolerance / 3))


def add_ratio(model: Any, money: Any, fixed: tuple[float, float], cycle: Any, tolerance: float) -> Any:
    """Returns K/T from below, as r²/T with r on the chords of √K. `fixed` is the range of K, and T is bounded."""
    import pyomo.environ as pyo

    from jointlot.search import tangents

    corners = ratio_corners(fixed, tolerance)
    root = add_chords(model, "root", money / fixed[0], corners, math.sqrt)
    model.fixed_cost = pyo.Var(domain=pyo.NonNegativeReals, doc="r²/T")
    slopes = tangents.spread(1 / cycle.ub, math.sqrt(corners[-1]) / cycle.lb, tolerance / 3)

    @model.Constraint(range(len(slopes)))
    def fixed_tangent(model: Any, p: int) -> Any:
        return model.fixed_cost >= 2 * slopes[p] * root - slopes[p] ** 2 * cycle

    return fixed[0] * model.fixed_cost
