"""A first schedule within the limits, or the proof that there is none.

The proof is by bisection of the periods. A window admits every schedule that fits at any period in it, so a window
that admits none can go. See "Infeasibility" in docs/proofs/schedule.md.
"""

import math
from collections import deque

from jointlot.papers.schedule.formulations.coefficients import Coefficients, Slots
from jointlot.papers.schedule.instance import Instance
from jointlot.papers.schedule.plan import Plan
from jointlot.search.cycle_search import NARROWEST, CycleProblem, Probe
from jointlot.search.patterns import ROUNDING, Pattern, Window, best_cycle, nearest_step, on_steps, split_window
from jointlot.search.run import Run

TRIAL_RATIOS = 1 / 2, 1, 1 / 4, 2, 8, 1 / 16
"""Where the heuristic looks first, as multiples of the common cycle. Multipliers above 1 favour a shorter period."""
PROBE_GAP = 0.1
"""Any schedule will do here, so the solver need not find a good one."""
PROBE_SHARE = 1 / 4
"""Of the time left, for a window that can still be split if its MILP is too hard."""
OPEN_END_RATIO = 4
"""A window that starts at 0 or has no end has no middle, and is split at this ratio from its known period."""
FARTHEST = 1e9
"""Times the common cycle. Splitting a window without end stops here, undecided."""


def first_within_limits(
    search: CycleProblem[Slots], data: Coefficients, run: Run[Instance, Plan]
) -> list[Pattern[Slots]]:
    """One valid schedule, or none if it is proven that there is none."""
    fixed = data.instance.options.basic_period
    low, high = (fixed, fixed) if fixed else on_steps((data.shortest, data.longest), data.step)
    if math.isinf(low) or low > high * (1 + ROUNDING):
        return []
    usual = _common_cycle(data, low, high)
    if run.problem.assume.may_trust_heuristics:
        trials = (min(max(nearest_step(usual * ratio, data.step), low), high) for ratio in TRIAL_RATIOS)
        for period in dict.fromkeys(trials):
            pattern = search.guess(period, search.widen((period, period)))
            if pattern and search.settle(pattern).possible:
                return [pattern]
    return _bisect(search, run, (min(low, high), high), usual)


def _common_cycle(data: Coefficients, low: float, high: float) -> float:
    """The best period from `low` to `high` if everyone is served in each; any period there, if none is best."""
    period = best_cycle(data.most_plain_fixed, data.least_holding, min(low, high), high)
    if 0 < period < math.inf:
        return period
    return low or min(high, 1.0)


def _bisect(
    search: CycleProblem[Slots], run: Run[Instance, Plan], periods: Window, usual: float
) -> list[Pattern[Slots]]:
    """Splits the periods until one has a schedule, or until each window admits none. It prices nearest to `usual`."""
    waiting = deque([periods])
    undecided = False
    while waiting:
        run.budget.check()
        low, high = waiting.popleft()
        period = min(max(usual, low), high)
        window = search.widen((low, high))
        if math.isinf(search.relax(period, window)):
            continue
        pattern = search.guess(period, window) if run.problem.assume.may_trust_heuristics else None
        if pattern is None:
            seconds = run.budget.seconds_left * PROBE_SHARE if low < high else run.budget.seconds_left
            outcome, pattern = search.probe(Probe(period, window, math.inf, PROBE_GAP, seconds))
            if pattern is None and outcome.finished:
                continue
        if pattern and search.settle(pattern).possible:
            return [pattern]

        # The MILP was too hard, or its schedule meets each limit only at another end of the window.
        if high > low * NARROWEST and low < FARTHEST * usual:
            waiting += split_window((low, high), _middle(low, high, period), search.step)
        else:
            undecided = True
    if undecided:
        run.give_up("No plan was found within the limits, nor a proof that none exists.")
    return []


def _middle(low: float, high: float, period: float) -> float:
    """Where to split a window that was just tried at `period`."""
    if math.isinf(high):
        return period * OPEN_END_RATIO
    return math.sqrt(low * high) or high / OPEN_END_RATIO
