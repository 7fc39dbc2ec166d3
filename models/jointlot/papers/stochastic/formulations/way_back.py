"""From a solution of the MILP or the MINLP back to a plan."""

from jointlot.papers.stochastic.formulations.coefficients import Coefficients
from jointlot.papers.stochastic.formulations.polish import best_size, enough_shipments
from jointlot.papers.stochastic.instance import Instance
from jointlot.papers.stochastic.plan import Plan
from jointlot.search.solution import Solution
from jointlot.search.tangents import FILE_TOLERANCE


def plan_in(instance: Instance, solution: Solution) -> Plan:
    """The plan in a solution of either model."""
    data = Coefficients(instance)
    count = solution.count
    # Only a model with whole units has `whole_size`.
    size = round(solution.value("whole_size")) or solution.value("size") * solution.facts.unit
    if solution.polish:
        size = best_size(data, count, size)
        if data.avoidable_fixed:
            count = max(count, enough_shipments(data, size, data.cost(count, size), FILE_TOLERANCE))

    if solution.facts.form == "minlp" and not solution.polish:
        point = data.lead_time_demand(size) + solved_safety_stock(data, solution)
    else:
        # The MILP has no variable for it: its cells assume the best one.
        point = data.best_point(size)
    return data.plan(count, size, round(point) if data.whole_units else point)


def typical_std_of(data: Coefficients, typical_size: float) -> float:
    """The unit of the safety stock. With certain demand, any will do."""
    return data.lead_time_std(typical_size) or 1.0


def solved_safety_stock(data: Coefficients, solution: Solution) -> float:
    """The safety stock in a solution of the MINLP, in the user's units."""
    return solution.value("safety") * typical_std_of(data, solution.facts.unit)
