"""The four methods for the stochastic model: milp, whole, minlp and paper.

See "Stochastic" in docs/reference/methods.md.
"""

import math
from dataclasses import replace
from typing import Literal

from jointlot.papers.interface import Methods
from jointlot.papers.stochastic.formulations.coefficients import Coefficients
from jointlot.papers.stochastic.formulations.minlp import exact_model
from jointlot.papers.stochastic.formulations.way_back import plan_in
from jointlot.papers.stochastic.instance import Instance
from jointlot.papers.stochastic.plan import Plan
from jointlot.papers.stochastic.search.counts import StochasticSearch
from jointlot.papers.stochastic.search.procedure import follow_paper
from jointlot.papers.stochastic.statement.template import TEMPLATE
from jointlot.papers.stochastic.statement.variables import STATEMENT
from jointlot.search import count_search
from jointlot.search.formulation import Formulation
from jointlot.search.run import Run
from jointlot.search.whole import Whole


def choose_route(run: Run[Instance, Plan]) -> Literal["count-search", "one-shipment"]:
    """Whether all counts have to be searched, or a single shipment is known to have the least bound."""
    if run.problem.assume.may_use_dominance and not Coefficients(run.problem.instance).lot_fixed:
        # There is no cost per lot for more shipments to share, or it is avoidable and left out of the search.
        return "one-shipment"
    return "count-search"


def _search(run: Run[Instance, Plan]) -> StochasticSearch:
    data = Coefficients(run.problem.instance, counts_are_capped=count_search.allowed_counts(run)[1] < math.inf)
    return StochasticSearch(data, run, one_shipment=choose_route(run) == "one-shipment")


def milp(run: Run[Instance, Plan]) -> None:
    run.found.route = choose_route(run)
    count_search.search_counts(_search(run), run)


def whole(run: Run[Instance, Plan]) -> Whole:
    return count_search.whole(_search(run), run)


def minlp(run: Run[Instance, Plan]) -> None:
    count_search.solve_nonlinear(_search(run), run)


def paper(run: Run[Instance, Plan]) -> None:
    run.problem.require_heuristics("the paper's iteration")
    follow_paper(_search(run))


def build(run: Run[Instance, Plan], cycle: float | None) -> tuple[Formulation[Plan], str]:
    return count_search.build(_search(run), run, cycle)


def ranged(run: Run[Instance, Plan]) -> Formulation[Plan]:
    data = Coefficients(run.problem.instance, counts_are_capped=True)
    ceiling = run.found.objective
    counts, sizes = StochasticSearch(data, run, one_shipment=False).ranges(ceiling)
    return exact_model(data, counts, sizes, ceiling)


METHODS = Methods[Instance, Plan](
    solve={"milp": milp, "minlp": minlp, "paper": paper},
    build=build,
    whole=whole,
    set_start=lambda instance, model, plan: count_search.start_at(model, plan.shipments),
    statement=replace(STATEMENT, ranged=ranged),
    template=TEMPLATE,
    plan_in=plan_in,
)
