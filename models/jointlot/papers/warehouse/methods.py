"""The four methods that size the warehouses: milp, whole, minlp and paper. See "Methods" in docs/warehouse.md."""

import math
from typing import Literal

from jointlot.core.kinds import Model
from jointlot.papers.interface import Methods
from jointlot.papers.warehouse.formulations.coefficients import Coefficients
from jointlot.papers.warehouse.formulations.way_back import plan_in
from jointlot.papers.warehouse.instance import Instance
from jointlot.papers.warehouse.plan import Plan
from jointlot.papers.warehouse.search.counts import WarehouseSearch
from jointlot.papers.warehouse.search.procedure import follow_paper
from jointlot.papers.warehouse.statement.variables import OPENING
from jointlot.search import count_search
from jointlot.search.run import Run
from jointlot.search.whole import Whole


def choose_route(instance: Instance, run: Run[Plan]) -> Literal["count-search", "one-shipment"]:
    """Whether all counts have to be searched, or a single shipment is known to be best."""
    if not run.has_no_additions:
        # The user's rows may forbid the single shipment.
        return "count-search"
    if not instance.vendor.setup_cost:
        # Each shipment is better made as a lot of its own.
        return "one-shipment"
    if instance.options.policy == "as-produced" and math.isinf(instance.vendor.production_rate):
        # The whole lot is made at once, so one shipment takes it all.
        return "one-shipment"
    return "count-search"


def _search(instance: Instance, run: Run[Plan]) -> WarehouseSearch:
    return WarehouseSearch(Coefficients(instance), run, one_shipment=choose_route(instance, run) == "one-shipment")


def milp(instance: Instance, run: Run[Plan]) -> None:
    run.route = choose_route(instance, run)
    count_search.search_counts(_search(instance, run), run)


def whole(instance: Instance, run: Run[Plan]) -> Whole:
    return count_search.whole(_search(instance, run), run)


def minlp(instance: Instance, run: Run[Plan]) -> None:
    count_search.solve_nonlinear(_search(instance, run), run)


def paper(instance: Instance, run: Run[Plan]) -> None:
    run.refuse_extension("the paper's procedure")
    follow_paper(_search(instance, run))


def build(instance: Instance, run: Run[Plan], method: str, cycle: float | None) -> tuple[Model, str]:
    return count_search.build(_search(instance, run), run, method, cycle)


METHODS = Methods[Instance, Plan](
    solve={"milp": milp, "minlp": minlp, "paper": paper},
    build=build,
    whole=whole,
    set_start=lambda instance, model, plan: count_search.start_at(model, len(plan.shipments)),
    opening=OPENING,
    plan_in=plan_in,
)
