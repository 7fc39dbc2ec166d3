"""The normal loss and distribution functions, for a solver that has no error function.

For k >= 0, `normal.loss_polynomial` gives ψ(k) as an exponential times a polynomial, and its derivative is -(1 - Φ(k)).
A k of either sign is split into its two parts, of which only one may be above 0.
"""

import numpy as np
import pyomo.environ as pyo

from jointlot.algebra import normal
from jointlot.algebra.normal_fit import fitted_loss
from jointlot.core.kinds import Expr
from jointlot.engine.intervals import Enclosures, Interval
from jointlot.engine.program import Ranges
from jointlot.engine.terms import FUNCTIONS, Call, Term

LEAST_SIZE = 1e-3
"""The function is scaled by its typical value, but by no less than this, since it may be far larger elsewhere."""


class NormalFits:
    def __init__(self, model: pyo.Block, ranges: Ranges) -> None:
        self.model = model
        self.ranges = ranges
        self.blocks: dict[Term, pyo.Block] = {}

    def stand_in(self, term: Call, argument: Expr, typical: float) -> tuple[float, Expr, float]:
        """The function's size, an expression for it in that unit, and its typical value."""
        if term.argument not in self.blocks:
            self.blocks[term.argument] = self._split(term.argument, argument)
        block = self.blocks[term.argument]
        if term.name == "normal_loss":  # ψ(-k) = ψ(k) + k.
            value = block.above.loss + (block.below.loss - normal.loss(0.0)) + block.below.k
        else:
            value = 0.5 - block.above.tail + block.below.tail
        at_typical = FUNCTIONS[term.name](typical)
        size = max(at_typical, LEAST_SIZE)
        return size, value / size, at_typical

    def _split(self, term: Term, argument: Expr) -> pyo.Block:
        low, high = self.ranges
        (ends,) = Enclosures([term])({place: Interval(low[[place]], high[[place]]) for place in term.places})
        block = pyo.Block(concrete=True)
        self.model.add_component(f"normal_{len(self.blocks)}", block)
        most_above = max(float(ends.high[0]), 0.0)
        most_below = max(-float(ends.low[0]), 0.0)
        block.above = _half(most_above)
        block.below = _half(most_below)
        block.parts = pyo.Constraint(expr=argument == block.above.k - block.below.k)
        if most_above and most_below:
            block.one_part = pyo.Constraint(expr=block.above.k * block.below.k <= 0)
        return block


def _half(most: float) -> pyo.Block:
    """A k from 0 to `most`, with its `loss` and its `tail`."""
    half = pyo.Block(concrete=True)
    if not most:
        half.k, half.loss, half.tail = (pyo.Expression(expr=value) for value in (0.0, normal.loss(0.0), 0.5))
        return half
    half.k = pyo.Var(bounds=(0, most))
    half.loss = pyo.Expression(expr=fitted_loss(half, half.k))
    # With t = c/(c + k) and ψ = exp(-k²/2)·t²·P, the tail -ψ' is exp(-k²/2)·(k·t²·P + t³·(2P + 2t·P')/c).
    polynomial = np.polynomial.Polynomial(normal.loss_polynomial())
    plain = _value_of(polynomial, half.centred)
    inner = _value_of(2 * polynomial + np.polynomial.Polynomial([1, 1]) * polynomial.deriv(), half.centred)
    factors = half.k * half.closeness**2 * plain + half.closeness**3 * inner / normal.FIT_SCALE
    half.tail = pyo.Expression(expr=pyo.exp(-(half.k**2) / 2) * factors)
    return half


def _value_of(polynomial: np.polynomial.Polynomial, at: Expr) -> Expr:
    return sum(float(weight) * at**power for power, weight in enumerate(polynomial.coef))
