"""The statement as SCIP gets it: with ranges, scaled so that its numbers are near 1, and under the files' names.

SCIP has no error function, so the loss function ψ is replaced by its tangents. See "The MINLP" in
docs/proofs/stochastic.md.
"""

import math
from functools import partial

import numpy as np

from jointlot.algebra import normal
from jointlot.algebra.normal_fit import fitted_loss
from jointlot.core.kinds import Model, Row
from jointlot.papers.stochastic.formulations.coefficients import Coefficients
from jointlot.papers.stochastic.formulations.way_back import plan_in, typical_std_of
from jointlot.papers.stochastic.plan import Plan
from jointlot.papers.stochastic.statement.model import reorder_model
from jointlot.search.file_names import use_file_names
from jointlot.search.formulation import Formulation, Scaling
from jointlot.search.patterns import Window
from jointlot.search.scaling import rescale
from jointlot.search.solution import Facts

FILE_NAMES = {
    "shipment_size": "size",
    "lot_size": "lot",
    "safety_stock": "safety",
    "lead_time_std": "spread",
    "units_short": "short",
}
"""The statement's names, and those in exported files and built models, on which other programs rely."""
FACTOR_STEP = 0.005
"""Between two tangents this far apart in k, they miss ψ by about φ(k)·step²/8, which is below 2e-6."""
MOST_STEPS = 600
"""Enough for a range of 3 in k at that step. A wider range gets longer steps, and a weaker but valid bound."""
LARGEST_FACTOR = 12.0
"""ψ(12) is below 1e-33, so a tangent beyond it would say nothing."""
FAR_FACTOR = 5.0
OPEN_TANGENTS = 101
"""In the exact model, this many tangents lie between k = 0 and that k. Any would be valid."""


def nonlinear_model(data: Coefficients, counts: tuple[int, int], sizes: Window) -> Formulation[Plan]:
    """All plans within these ranges of the count and the shipment size."""
    model = reorder_model(data.instance)
    _set_ranges(model, data, counts, sizes)
    _replace_loss_by_tangents(model, data, sizes)
    if not data.whole_units:
        # The reorder point follows from the safety stock, and nothing else needs it.
        model.del_component("point_value")
    if data.avoidable_fixed:
        # The search makes this cost as small as it likes afterwards.
        model.cost.expr -= data.avoidable_fixed / model.lot_size
    return _scaled(model, data, counts, sizes)


def exact_model(data: Coefficients, counts: tuple[int, int], sizes: Window, ceiling: float) -> Formulation[Plan]:
    """The same for side constraints, which may ask for any safety stock that the ceiling on the cost can pay for.

    It keeps k, and ties the units short to it. The tangents then only strengthen the relaxation.
    """
    model = reorder_model(data.instance)
    _set_ranges(model, data, counts, sizes)
    model.safety_stock.ub = ceiling / data.buyer.holding_cost
    least_std = data.lead_time_std(sizes[0])
    if least_std:
        model.safety_factor.ub = model.safety_stock.ub / least_std
        model.safety_value.set_value(model.safety_stock == model.safety_factor * model.lead_time_std)
    else:  # Demand in a lead time is certain, and a plan then has k = 0.
        model.safety_factor.ub = 0
    model.short_value.set_value(model.units_short == model.lead_time_std * fitted_loss(model, model.safety_factor))
    model.del_component(model.loss)
    _add_loss_tangents(model, np.linspace(0, FAR_FACTOR, OPEN_TANGENTS).tolist())
    model.reorder_point.bounds = 0, data.lead_time_demand(sizes[1]) + model.safety_stock.ub
    return _scaled(model, data, counts, sizes)


def _set_ranges(model: Model, data: Coefficients, counts: tuple[int, int], sizes: Window) -> None:
    fewest, most = counts
    low, high = sizes
    largest_std = data.lead_time_std(high)
    model.shipments.bounds = counts
    model.shipment_size.bounds = sizes
    model.lot_size.bounds = fewest * low, most * high
    model.lead_time_std.bounds = data.lead_time_std(low), largest_std
    # The best k is largest at the smallest size. A whole reorder point may be up to one unit higher.
    rounding = 1 if data.whole_units else 0
    model.safety_stock.ub = data.best_factor(low) * largest_std + rounding
    # ψ(k) is below 1 for every k >= 0.
    model.units_short.ub = largest_std


def _replace_loss_by_tangents(model: Model, data: Coefficients, sizes: Window) -> None:
    """An outer approximation of the units short, which also does away with the variable k.

    With v = σ·√L and the safety stock S, they are v·ψ(S/v). That is the perspective of the convex ψ, so it lies above
    v times each tangent of ψ, which is linear in v and S.
    """
    for name in "short_value", "safety_value", "safety_factor", "loss":
        model.del_component(name)
    _add_loss_tangents(model, _tangent_factors(data, sizes))


def _add_loss_tangents(model: Model, factors: list[float]) -> None:
    @model.Constraint(range(len(factors)))
    def loss_tangent(model: Model, p: int) -> Row:
        tail = normal.tail(factors[p])
        intercept = normal.loss(factors[p]) + factors[p] * tail
        return model.units_short >= intercept * model.lead_time_std - tail * model.safety_stock


def _tangent_factors(data: Coefficients, sizes: Window) -> list[float]:
    """Evenly spaced values of k, over the range that is best for some size."""
    low, high = sizes
    least_std = data.lead_time_std(low)
    # Rounding the reorder point moves k by up to one unit over the standard deviation.
    rounding = 1 / least_std if data.whole_units and least_std else 0.0
    first = max(data.best_factor(high) - rounding, 0.0)
    last = min(data.best_factor(low) + rounding, LARGEST_FACTOR)
    steps = min(math.ceil(abs(last - first) / FACTOR_STEP), MOST_STEPS)
    return np.linspace(first, max(first, last), steps + 2).tolist()


def _scaled(model: Model, data: Coefficients, counts: tuple[int, int], sizes: Window) -> Formulation[Plan]:
    typical_size = math.sqrt(sizes[0] * sizes[1])
    typical_count = math.sqrt(counts[0] * counts[1])
    typical_std = typical_std_of(data, typical_size)
    # At the best k, stock runs out before one in this many shipments. The units short are that much smaller.
    shipments_per_stockout = max(data.shortage / (typical_size * data.buyer.holding_cost), 1.0)
    units = [
        (model.shipment_size, typical_size),
        (model.lot_size, typical_size * typical_count),
        (model.safety_stock, typical_std),
        (model.lead_time_std, typical_std),
        (model.units_short, typical_std / shipments_per_stockout),
    ]
    scaling = Scaling(rescale(model, units), FILE_NAMES)
    use_file_names(model, FILE_NAMES)
    return Formulation(model, Facts("minlp", typical_size), partial(plan_in, data.instance), scaling)
