"""The standard normal distribution, as inventory theory uses it. A `factor` is k, in standard deviations."""

import math
from collections.abc import Callable
from functools import cache
from statistics import NormalDist

import numpy as np

from jointlot.core.kinds import Expr

NORMAL = NormalDist()
FAR_TAIL = 100.0
"""The density is 0 in floating point long before this k. Cutting k off here keeps its square from overflowing."""
FIT_SCALE = 4.0
FIT_DEGREE = 16
"""With these, `loss_polynomial` misses ψ by a share below 1e-9, a hundredth of a solver's tolerance."""
FIT_REACH = 25.0
"""The fit ends at this k. Beyond it, ψ and the fitted function are both below 1e-130."""


def tail(factor: float) -> float:
    """1 - Φ(k), the chance of a value above k. `erfc` keeps its digits where the subtraction would lose them."""
    return math.erfc(factor / math.sqrt(2)) / 2


def factor_for_tail(chance: float) -> float:
    """The k at which 1 - Φ(k) is this chance."""
    return -NORMAL.inv_cdf(chance)


def loss(factor: float) -> float:
    """ψ(k) = φ(k) - k·(1 - Φ(k)), the loss function: the expected excess over k. It is convex, with slope -tail(k)."""
    return NORMAL.pdf(min(abs(factor), FAR_TAIL)) - factor * tail(factor)


def cdf(factor: float) -> float:
    """Φ(k)."""
    return tail(-factor)


def normal_loss(k: Expr) -> Expr:
    """The standard normal loss function: the expected excess of a standard normal variable over k.

    Args:
        k: A number, or a Pyomo expression.
    """
    return _applied("normal_loss", loss, k)


def normal_cdf(k: Expr) -> Expr:
    """The standard normal distribution function: the chance that a standard normal variable is at most k.

    Args:
        k: A number, or a Pyomo expression.
    """
    return _applied("normal_cdf", cdf, k)


def _applied(name: str, function: Callable[[float], float], argument: Expr) -> Expr:
    if not hasattr(argument, "is_potentially_variable"):
        return function(float(argument))
    from pyomo.core.expr import NPV_UnaryFunctionExpression, UnaryFunctionExpression

    kind = UnaryFunctionExpression if argument.is_potentially_variable() else NPV_UnaryFunctionExpression
    return kind((argument,), name, function)


@cache
def loss_polynomial() -> tuple[float, ...]:
    """The coefficients of P, lowest first, in ψ(k) = exp(-k²/2)·t²·P(2t - 1), where t = c/(c + k) and c is FIT_SCALE.

    For a solver that has no error function. ψ falls like exp(-k²/2)/k², so P is smooth and keeps away from 0.
    """

    def wanted(centred: float) -> float:
        closeness = (centred + 1) / 2
        factor = FIT_SCALE / closeness - FIT_SCALE
        return loss(factor) * math.exp(factor**2 / 2) / closeness**2

    first = 2 * FIT_SCALE / (FIT_SCALE + FIT_REACH) - 1
    fit = np.polynomial.Chebyshev.interpolate(np.vectorize(wanted), FIT_DEGREE, domain=(first, 1.0))
    return tuple(np.real(fit.convert(kind=np.polynomial.Polynomial).coef).tolist())
