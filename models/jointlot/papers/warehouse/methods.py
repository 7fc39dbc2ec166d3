"""The four methods that size the warehouses: milp, whole, minlp and paper.

See "Warehouse" in docs/reference/methods.md.
"""

import math
from dataclasses import replace
from typing import Literal

from jointlot.papers.interface import Methods
from jointlot.papers.warehouse.formulations.coefficients import Coefficients
from jointlot.papers.warehouse.formulations.way_back import plan_in
from jointlot.papers.warehouse.instance import Instance
from jointlot.papers.warehouse.plan import Plan
from jointlot.papers.warehouse.search.counts import WarehouseSearch
from jointlot.papers.warehouse.search.procedure import follow_paper
from jointlot.papers.warehouse.statement.template import TEMPLATE
from jointlot.papers.warehouse.statement.variables import STATEMENT
from jointlot.search import count_search
from jointlot.search.formulation import Formulation
from jointlot.search.run import Run
from jointlot.search.whole import Whole


def choose_route(run: Run[Instance, Plan]) -> Literal["count-search", "one-shipment"]:
    """Whether all counts have to be searched, or a single shipment is known to be best."""
    instance = run.problem.instance
    if not run.problem.assume.may_use_dominance:
        return "count-search"
    if not instance.vendor.setup_cost:
        # Each shipment is better made as a lot of its own.
        return "one-shipment"
    if instance.options.policy == "as-produced" and math.isinf(instance.vendor.production_rate):
        # The whole lot is made at once, so one shipment takes it all.
        return "one-shipment"
    return "count-search"


def _search(run: Run[Instance, Plan]) -> WarehouseSearch:
    return WarehouseSearch(Coefficients(run.problem.instance), run, one_shipment=choose_route(run) == "one-shipment")


def milp(run: Run[Instance, Plan]) -> None:
    run.found.route = choose_route(run)
    count_search.search_counts(_search(run), run)


def whole(run: Run[Instance, Plan]) -> Whole:
    return count_search.whole(_search(run), run)


def minlp(run: Run[Instance, Plan]) -> None:
    count_search.solve_nonlinear(_search(run), run)


def paper(run: Run[Instance, Plan]) -> None:
    run.problem.require_heuristics("the paper's procedure")
    follow_paper(_search(run))


def build(run: Run[Instance, Plan], cycle: float | None) -> tuple[Formulation[Plan], str]:
    return count_search.build(_search(run), run, cycle)


def ranged(run: Run[Instance, Plan]) -> Formulation[Plan]:
    return _search(run).nonlinear(run.found.objective)


METHODS = Methods[Instance, Plan](
    solve={"milp": milp, "minlp": minlp, "paper": paper},
    build=build,
    whole=whole,
    set_start=lambda instance, model, plan: count_search.start_at(model, len(plan.shipments)),
    statement=replace(STATEMENT, ranged=ranged),
    template=TEMPLATE,
    plan_in=plan_in,
)
