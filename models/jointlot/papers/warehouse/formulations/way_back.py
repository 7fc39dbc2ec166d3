"""From a solution of the MILP or the MINLP back to a plan."""

from jointlot.core.evaluation import exceeds
from jointlot.papers.warehouse.formulations import milp, minlp
from jointlot.papers.warehouse.formulations.coefficients import Coefficients
from jointlot.papers.warehouse.instance import Instance
from jointlot.papers.warehouse.plan import Plan
from jointlot.search.solution import Solution


def plan_in(instance: Instance, solution: Solution) -> Plan:
    data = Coefficients(instance)
    shape = minlp.solved_shape(data, solution) if solution.form == "minlp" else milp.solved_shape(data, solution)
    if solution.polish:
        _, lot = data.best_lot(shape)
        return data.plan(shape, lot)

    # Within its tolerance, a solver may overfill the largest warehouse.
    plan = data.plan(shape, min(milp.solved_lot(solution), data.largest_lot(shape)))
    # A user's row may ask for more room than the stock needs.
    roomier = {}
    for key, space in ("vendor_space", data.vendor_space), ("buyer_space", data.buyer_space):
        size = min(solution.value(key) * solution.facts["unit"], space.largest)
        if exceeds(size, getattr(plan, key)):
            roomier[key] = size
    return plan.model_copy(update=roomier)
