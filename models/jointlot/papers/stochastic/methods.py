"""The four methods for the stochastic model: milp, whole, minlp and paper. See "Methods" in docs/stochastic.md."""

import math
from typing import Literal

from jointlot.core.kinds import Model
from jointlot.papers.interface import Methods
from jointlot.papers.stochastic.formulations.coefficients import Coefficients
from jointlot.papers.stochastic.formulations.minlp import solved_safety_stock
from jointlot.papers.stochastic.formulations.polish import best_size, enough_shipments
from jointlot.papers.stochastic.instance import Instance
from jointlot.papers.stochastic.plan import Plan
from jointlot.papers.stochastic.search.counts import StochasticSearch
from jointlot.papers.stochastic.search.procedure import follow_paper
from jointlot.papers.stochastic.statement.variables import OPENING
from jointlot.search import count_search
from jointlot.search.run import Run
from jointlot.search.solution import Solution
from jointlot.search.tangents import FILE_TOLERANCE
from jointlot.search.whole import Whole


def choose_route(instance: Instance, run: Run[Plan]) -> Literal["count-search", "one-shipment"]:
    """Whether all counts have to be searched, or a single shipment is known to have the least bound."""
    if not run.has_no_additions:
        # The user's rows may forbid the single shipment.
        return "count-search"
    if not Coefficients(instance).lot_fixed:
        # There is no cost per lot for more shipments to share, or it is avoidable and left out of the search.
        return "one-shipment"
    return "count-search"


def _search(instance: Instance, run: Run[Plan]) -> StochasticSearch:
    data = Coefficients(instance, counts_are_capped=count_search.allowed_counts(run)[1] < math.inf)
    return StochasticSearch(data, run, one_shipment=choose_route(instance, run) == "one-shipment")


def milp(instance: Instance, run: Run[Plan]) -> None:
    run.route = choose_route(instance, run)
    count_search.search_counts(_search(instance, run), run)


def whole(instance: Instance, run: Run[Plan]) -> Whole:
    return count_search.whole(_search(instance, run), run)


def minlp(instance: Instance, run: Run[Plan]) -> None:
    count_search.solve_nonlinear(_search(instance, run), run)


def paper(instance: Instance, run: Run[Plan]) -> None:
    run.refuse_extension("the paper's iteration")
    follow_paper(_search(instance, run))


def build(instance: Instance, run: Run[Plan], method: str, cycle: float | None) -> tuple[Model, str]:
    return count_search.build(_search(instance, run), run, method, cycle)


def plan_in(instance: Instance, solution: Solution) -> Plan:
    """The plan in a solution of either model."""
    data = Coefficients(instance)
    count = solution.count
    # Only a model with whole units has `whole_size`.
    size = round(solution.value("whole_size")) or solution.value("size") * solution.facts["unit"]
    if solution.polish:
        size = best_size(data, count, size)
        if data.avoidable_fixed:
            count = max(count, enough_shipments(data, size, data.cost(count, size), FILE_TOLERANCE))

    if solution.form == "minlp" and not solution.polish:
        point = data.lead_time_demand(size) + solved_safety_stock(data, solution)
    else:
        # The MILP has no variable for it: its cells assume the best one.
        point = data.best_point(size)
    return data.plan(count, size, round(point) if data.whole_units else point)


METHODS = Methods[Instance, Plan](
    solve={"milp": milp, "minlp": minlp, "paper": paper},
    build=build,
    whole=whole,
    set_start=lambda instance, model, plan: count_search.start_at(model, plan.shipments),
    opening=OPENING,
    plan_in=plan_in,
)
