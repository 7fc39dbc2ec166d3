"""The method milp: which search proves which kind of schedule. "Routes" in docs/schedule.md lists them."""

from jointlot.papers.schedule.formulations.coefficients import Coefficients
from jointlot.papers.schedule.instance import Instance
from jointlot.papers.schedule.plan import Plan
from jointlot.papers.schedule.search.equal_shipments import EqualShipments
from jointlot.papers.schedule.search.nearly_full import NearlyFull
from jointlot.papers.schedule.search.probes import ScheduleSearch
from jointlot.search.count_search import search_counts
from jointlot.search.cycle_search import CycleSearch
from jointlot.search.run import Run

SCREEN_WIDTH_WITH_LIMITS = 1.001
"""A tenth of the usual width. A cell counts each limit at its kindest end, so its bound loses in step with its width,
where a chord alone loses only the square of it."""
NEARLY_FULL = 0.95
"""From this load on, a period that is 1% fuller than the mean needs a basic period about a quarter longer, or more."""
FEWEST_TO_LEVEL = 20
"""With fewer buyers a probe can try every way to place the lots, and the cycle search needs fewer MILPs."""


def is_nearly_full(data: Coefficients) -> bool:
    """Whether many lots must be levelled almost exactly. Without a setup time, a longer period gives no more room."""
    instance = data.instance
    if instance.options.policy != "power-of-two" or not data.setup_time:
        return False
    return instance.load >= NEARLY_FULL and len(data.names) >= FEWEST_TO_LEVEL


def solve_by_route(instance: Instance, run: Run[Plan]) -> None:
    """Chooses the route, names it in `run.route`, and runs it.

    Only the data decides, and never the clock. Size limits each MILP, through `Run.afford`.
    """
    data = Coefficients(instance)
    if instance.equal_shipments:
        run.route = "count-search"
        search_counts(EqualShipments(data, run), run)
        return

    schedules = ScheduleSearch(data, run)
    if instance.options.basic_period:
        run.route = "fixed-period"  # The range of the cycle search is then one point.
        CycleSearch(schedules, run).search()
    elif data.limited or (schedules.added and schedules.added.forms):
        run.route = "cycle-search-with-limits"
        CycleSearch(schedules, run, screen_width=SCREEN_WIDTH_WITH_LIMITS).search()
    elif data.step:
        run.route = "cycle-search-on-steps"
        CycleSearch(schedules, run).search()
    elif run.has_no_additions and is_nearly_full(data):
        run.route = "nearly-full"
        NearlyFull(schedules).search()
    else:
        run.route = "cycle-search"
        # The user's rules might need the options that the search for nearly full schedules drops.
        fallback = NearlyFull(schedules).bound if run.has_no_additions else None
        CycleSearch(schedules, run).search(when_stalled=fallback)
