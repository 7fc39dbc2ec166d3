"""The normal loss function in the operations that SCIP has, as `normal.loss_polynomial` gives it."""

import math

import pyomo.environ as pyo

from jointlot.algebra import normal
from jointlot.core.kinds import Expr, Variable


def fitted_loss(block: pyo.Block, factor: Variable) -> Expr:
    """ψ(k), for a k of 0 or more. The block gets the variables `closeness` and `centred`, with their rows."""
    scale = normal.FIT_SCALE
    most = math.inf if factor.ub is None else factor.ub
    block.closeness = pyo.Var(bounds=(scale / (scale + most), 1), doc="t = c/(c + k)")
    block.centred = pyo.Var(bounds=(-1, 1), doc="2t - 1")
    block.closeness_value = pyo.Constraint(expr=block.closeness * (1 + factor / scale) == 1)
    block.centred_value = pyo.Constraint(expr=block.centred == 2 * block.closeness - 1)
    polynomial = sum(weight * block.centred**power for power, weight in enumerate(normal.loss_polynomial()))
    return pyo.exp(-(factor**2) / 2) * block.closeness**2 * polynomial
