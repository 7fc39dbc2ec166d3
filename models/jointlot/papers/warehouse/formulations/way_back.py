"""From a solution of the MILP or the MINLP back to a plan."""

import numpy as np

from jointlot.core.evaluation import exceeds
from jointlot.papers.warehouse.formulations.coefficients import Coefficients, Shape
from jointlot.papers.warehouse.instance import Instance
from jointlot.papers.warehouse.plan import Plan
from jointlot.search.solution import Solution


def plan_in(instance: Instance, solution: Solution) -> Plan:
    data = Coefficients(instance)
    shape = solved_shape(data, solution)
    if solution.polish:
        _, lot = data.best_lot(shape)
        return data.plan(shape, lot)

    # Within its tolerance, a solver may overfill the largest warehouse.
    plan = data.plan(shape, min(solved_lot(solution), data.largest_lot(shape)))
    # A side constraint may ask for more room than the stock needs.
    roomier = {}
    for key, space in ("vendor_space", data.vendor_space), ("buyer_space", data.buyer_space):
        size = min(solution.value(key) * solution.facts.unit, space.largest)
        if exceeds(size, getattr(plan, key)):
            roomier[key] = size
    return plan.model_copy(update=roomier)


def solved_shape(data: Coefficients, solution: Solution) -> Shape:
    read = _shape_in_minlp if solution.facts.form == "minlp" else _shape_in_milp
    return read(data, solution)


def _shape_in_milp(data: Coefficients, solution: Solution) -> Shape:
    count = solution.count
    if data.policy == "as-produced":
        return data.as_produced_shape(count)
    if data.policy == "free":
        sizes = [solution.value("by_count.size", count, j) for j in range(1, count + 1)]
        return data.free_shape(np.array(sizes))
    intervals, _ = data.staircase(count)
    weights = np.array([solution.value("lot_at", count, corner) for corner in range(len(intervals))])
    return data.equal_shape(count, float(weights @ intervals / weights.sum()))


def solved_lot(solution: Solution) -> float:
    """The lot in a solution of the MILP or the MINLP, in the user's units."""
    return sum(solution.values["lot"].values()) * solution.facts.unit


def _shape_in_minlp(data: Coefficients, solution: Solution) -> Shape:
    count = solution.count
    if data.policy == "as-produced":
        return data.as_produced_shape(count)
    if data.policy == "free":
        sizes = [solution.value("free.size", j) for j in range(1, count + 1)]
        return data.free_shape(np.array(sizes))
    if not data.utilisation and round(solution.value("gone")) > 1:
        # Production is instant, and several shipments leave at time 0. The solver's interval is 0 but for
        # rounding, and the vendor's peak would jump at anything more.
        return data.equal_shape(count, 0.0)
    return data.equal_shape(count, solution.value("interval") / solution.value("size"))
