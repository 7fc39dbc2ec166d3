"""The normal loss and distribution functions, for a solver that has no error function.

For k >= 0, `normal.loss_polynomial` gives ψ(k) as an exponential times a polynomial, and its derivative is -(1 - Φ(k)).
A k of either sign is split into its two parts, of which only one may be above 0.
"""

import math

import numpy as np
import pyomo.environ as pyo

from jointlot.algebra import normal
from jointlot.algebra.intervals import interval_of
from jointlot.core.kinds import Expr, Variable

NORMAL_FUNCTIONS = "normal_loss", "normal_cdf"


def fitted(owner: pyo.Block, name: str, argument: Expr) -> Expr:
    """One of NORMAL_FUNCTIONS. The owner gets a block with the variables and the rows that it needs."""
    low, high = interval_of(argument)
    block = pyo.Block(concrete=True)
    owner.add_component(f"normal_{len(owner.component_map(pyo.Block))}", block)
    block.above = above = _half(max(high, 0.0))
    block.below = below = _half(max(-low, 0.0))
    block.parts = pyo.Constraint(expr=argument == above.k - below.k)
    if low < 0 < high:
        block.one_part = pyo.Constraint(expr=above.k * below.k <= 0)
    if name == "normal_loss":  # ψ(-k) = ψ(k) + k.
        return above.loss + (below.loss - normal.loss(0.0)) + below.k
    return 0.5 - above.tail + below.tail


def fitted_loss(block: pyo.Block, factor: Variable) -> Expr:
    """ψ(k), for a k of 0 or more. The block gets the variables `closeness` and `centred`, with their rows."""
    scale = normal.FIT_SCALE
    most = math.inf if factor.ub is None else factor.ub
    block.closeness = pyo.Var(bounds=(scale / (scale + most), 1), doc="t = c/(c + k)")
    block.centred = pyo.Var(bounds=(-1, 1), doc="2t - 1")
    block.closeness_value = pyo.Constraint(expr=block.closeness * (1 + factor / scale) == 1)
    block.centred_value = pyo.Constraint(expr=block.centred == 2 * block.closeness - 1)
    polynomial = _value_of(np.polynomial.Polynomial(normal.loss_polynomial()), block.centred)
    return pyo.exp(-(factor**2) / 2) * block.closeness**2 * polynomial


def _half(most: float) -> pyo.Block:
    """A k from 0 to `most`, with its `loss` and its `tail`."""
    half = pyo.Block(concrete=True)
    if not most:
        half.k, half.loss, half.tail = (pyo.Expression(expr=value) for value in (0.0, normal.loss(0.0), 0.5))
        return half
    half.k = pyo.Var(bounds=(0, most if most < math.inf else None))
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
