"""The whole problem as one MILP. It errs only below the true cost, and by no more than a tolerance.

Concave terms get chords, and convex ones tangents. "One MILP" in docs/proofs/one-milp.md derives what each loses.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

from jointlot.core.kinds import Expr, Model, Row, Variable
from jointlot.core.schema import InstanceT, PlanT
from jointlot.core.symbols import is_given
from jointlot.errors import InputError
from jointlot.search.formulation import Formulation
from jointlot.search.patterns import ROUNDING
from jointlot.search.run import Run
from jointlot.search.settings import SizeTuning

FINEST = 1e-8
"""The least tolerance. The solvers' own is already ten times this."""
COARSEST = 0.1
"""The largest tolerance. The formulas for what a chord or a tangent loses are for small spacings."""
SOLVER_SHARE = 0.45
"""The solver's share of the gap. The approximation takes half, and the rest is left for rounding."""


@dataclass(frozen=True)
class Whole:
    """A paper's whole MILP once its ranges are known. Both functions take the tolerance."""

    ranges: str
    """Words for the ranges that the model covers."""
    entries: Callable[[float], float]
    """About how many matrix entries the model would have."""
    build: Callable[[float], Formulation]
    take_plan: Callable[[Formulation], object]
    """Polishes the plan of the solved model, and offers it to the run."""

    def check_size(self, run: Run, tolerance: float, setting: str = "tolerance", share: float = 1.0) -> None:
        """Refuses a model that is too large, and names a round value of the user's `setting` that would fit.

        `share` is the part of that setting that the tolerance is.
        """
        most = run.settings.tuning(SizeTuning).most_entries
        if self.entries(tolerance) <= most:
            return
        cure = "none would fit, so use the method milp"
        for value in (float(f"{digit}e{power}") for power in range(-8, 0) for digit in (1, 2, 5)):
            if tolerance < value * share <= COARSEST and self.entries(value * share) <= most:
                cure = f"{value:g} would fit"
                break
        raise InputError(
            f"{setting}: at {tolerance / share:g} the whole model passes the limit of {most:,} matrix entries; {cure}"
        )

    def solve(self, run: Run[InstanceT, PlanT], set_start: Callable[[Model, PlanT], None]) -> None:
        """The model and the solver get about half of the gap each."""
        tolerance = min(run.settings.gap / 2, COARSEST)
        self.check_size(run, tolerance, "gap", share=0.5)
        run.afford(self.entries(tolerance))
        formulation = self.build(tolerance)
        if run.found.plan is not None:
            set_start(formulation.model, run.found.plan)
        run.solve_whole(formulation, self.take_plan, gap=SOLVER_SHARE * run.settings.gap)


def steps(low: float, high: float, log_step: float) -> int:
    """How many steps lead from low to high, if each multiplies by at most exp(log_step)."""
    return max(math.ceil(math.log(high / low) / log_step), 1)


def geometric(low: float, high: float, log_step: float) -> list[float]:
    """Points from low to high in equal ratios, whose logarithms are at most `log_step` apart."""
    count = steps(low, high, log_step)
    return [low * (high / low) ** (step / count) for step in range(count)] + [high]


def add_chords(
    model: Model, name: str, argument: Expr, corners: list[float], concave: Callable[[float], float]
) -> Variable:
    """Returns a variable on the chords of a concave function of the argument, which lie below it.

    This is the incremental formulation of a piecewise linear function, with its breakpoints at `corners`.
    The block `name` holds it. The argument fills the pieces in order, so one binary says which side of a corner it is.
    """
    import pyomo.environ as pyo

    heights = [concave(corner) for corner in corners]
    block = pyo.Block()
    model.add_component(name, block)
    block.pieces = pyo.RangeSet(len(corners) - 1)
    block.fill = pyo.Var(block.pieces, bounds=(0, 1))
    block.beyond = pyo.Var(range(1, len(corners) - 1), domain=pyo.Binary)
    block.height = pyo.Var(bounds=(heights[0], heights[-1]))

    def filled(ends: list[float]) -> Expr:
        return ends[0] + pyo.quicksum((ends[p] - ends[p - 1]) * block.fill[p] for p in block.pieces)

    block.reaches = pyo.Constraint(expr=filled(corners) >= argument)
    block.on_chord = pyo.Constraint(expr=block.height == filled(heights))
    block.full_before = pyo.Constraint(list(block.beyond), rule=lambda b, p: b.beyond[p] <= b.fill[p])
    block.empty_after = pyo.Constraint(list(block.beyond), rule=lambda b, p: b.fill[p + 1] <= b.beyond[p])
    return block.height


def add_whole_steps(model: Model, cycle: Expr, step: float | None) -> None:
    """The optional block `time_step`: the cycle is a whole number of steps."""
    import pyomo.environ as pyo

    if is_given(step):
        block = model.time_step = pyo.Block()
        block.steps = pyo.Var(domain=pyo.PositiveIntegers)
        block.whole = pyo.Constraint(expr=cycle / step == block.steps)


def ratio_corners(fixed: tuple[float, float], tolerance: float) -> list[float]:
    """The breakpoints of √K, as multiples of the least K. `fixed` is the range of K.

    Where ln K is d apart at two corners, the squared chord misses a share d²/16 of K. That is a third of the tolerance.
    """
    least, most = fixed
    # The margin keeps one piece of some length where K is a constant.
    return geometric(1, most / least + ROUNDING, 4 * math.sqrt(tolerance / 3))


def add_ratio(model: Model, money: Expr, fixed: tuple[float, float], cycle: Variable, tolerance: float) -> Expr:
    """Returns K/T from below, as r²/T with r on the chords of √K.

    `money` is K and `fixed` is its range. `cycle` is T, which must have bounds. r²/T is convex, so tangent planes lie
    below it. The chords lose a third of the `tolerance`, and so do the tangents.
    """
    import pyomo.environ as pyo

    from jointlot.search import tangents

    corners = ratio_corners(fixed, tolerance)
    root = add_chords(model, "root", money / fixed[0], corners, math.sqrt)
    model.fixed_cost = pyo.Var(domain=pyo.NonNegativeReals, doc="r²/T")
    slopes = tangents.spread(1 / cycle.ub, math.sqrt(corners[-1]) / cycle.lb, tolerance / 3)

    @model.Constraint(range(len(slopes)))
    def fixed_tangent(model: Model, p: int) -> Row:
        return model.fixed_cost >= 2 * slopes[p] * root - slopes[p] ** 2 * cycle

    return fixed[0] * model.fixed_cost
