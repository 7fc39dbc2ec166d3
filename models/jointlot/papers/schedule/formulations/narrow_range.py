"""The schedule as a MILP over a narrow range of periods, in which the fullest period sets the period's length.

The line's capacity, load ≤ 1 - S/b, and the cost K/b are both linear in 1/b. So the variable is `stretch`, which takes
1/b evenly from the shortest period of the range, at 0, to the longest, at 1.

**What is relaxed.** The b in the holding cost H·b. It is convex in 1/b, and is replaced by its tangent at the
middle of the range. H is not negative, so no schedule is priced too high at any period of the range, whether or not
its fullest period is full there. Each option's cost is then a line in `stretch`, and the products of `stretch` with
binaries are exact.

"Near full load" in docs/proofs/nearly-full.md has the formulas. The model knows no limits and no time step.
"""

import math

import pyomo.environ as pyo

from jointlot.core.kinds import Floats, Model, Row
from jointlot.papers.schedule.formulations.coefficients import Coefficients
from jointlot.papers.schedule.formulations.milp import Candidates, choices, formulation_of, link_setups
from jointlot.papers.schedule.plan import Plan
from jointlot.search.formulation import Formulation
from jointlot.search.patterns import Window
from jointlot.search.solution import Facts


def widest(tolerance: float) -> float:
    """The width in ln b of a range in which the tangent loses no more than this share of any cost.

    At the period b, the tangent at r loses the share (1 - r/b)² of H·b. That is most at the shortest period.
    """
    return 2 * math.log1p(math.sqrt(tolerance))


def _option_costs(data: Coefficients, period: float, reference: float) -> Floats:
    """(multipliers, buyers): the cost at `period`, with the holding cost on its tangent at the period `reference`."""
    tangent = reference * (2 - reference / period)
    return data.ordering / data.intervals(period) + data.holding * data.intervals(tangent)


def narrow_range_model(
    data: Coefficients,
    periods: Window,
    candidates: Candidates,
    *,
    never_idle: bool,
    anchor: str | None,
) -> Formulation[Plan]:
    """All schedules with a period in the range and multipliers among the `candidates`, each priced from below.

    With `never_idle`, every period pays for a setup. The `anchor` starts in period 1.
    """
    low, high = periods
    middle = math.sqrt(low * high)
    at_low = _option_costs(data, low, middle)
    rise = _option_costs(data, high, middle) - at_low
    place = {name: number for number, name in enumerate(data.names)}
    row = {k: number for number, k in enumerate(data.instance.multipliers)}

    # Each buyer's cost is counted from that of its cheapest candidate, so only departures from it need a product.
    usual = {i: min(candidates[i], key=lambda k: at_low[row[k], place[i]]) for i in data.names}
    departures = [(i, k) for i in data.names for k in candidates[i] if k != usual[i]]

    def total(costs: Floats) -> float:
        """The sum over the buyers, each at its usual multiplier."""
        return float(sum(costs[row[k], place[i]] for i, k in usual.items()))

    def change(costs: Floats, i: str, k: int) -> float:
        """What a departure adds to that."""
        return float(costs[row[k], place[i]] - costs[row[usual[i]], place[i]])

    model = choices(data, candidates, anchor)
    model.departures = pyo.Set(dimen=2, initialize=departures)
    model.stretch = pyo.Var(bounds=(0, 1), doc="θ, with 1/b = (1 - θ)/low + θ/high")
    model.stretch_if_taken = pyo.Var(model.departures, bounds=(0, 1), doc="θ if buyer i has the multiplier k, else 0")
    model.taken = pyo.Var(model.departures, domain=pyo.Binary, doc="buyer i has the multiplier k")

    @model.Constraint(model.departures)
    def one_multiplier(model: Model, i: str, k: int) -> Row:
        slots = [(i, k, j) for j in range(1, k + 1)]
        return model.taken[i, k] == pyo.quicksum(model.assign[slot] for slot in slots if slot in model.slots)

    # McCormick's inequalities. Each product needs only those on the side to which the objective pushes it.
    model.products = pyo.ConstraintList()
    for i, k in departures:
        product = model.stretch_if_taken[i, k]
        if change(rise, i, k) > 0:
            model.products.add(product >= model.stretch + model.taken[i, k] - 1)
        else:
            model.products.add(product <= model.stretch)
            model.products.add(product <= model.taken[i, k])

    room_at_low = data.capacity(low)
    room_gained = data.capacity(high) - room_at_low

    @model.Constraint(model.periods)
    def capacity_limit(model: Model, t: int) -> Row:
        """Production fits in what the setup leaves. An idle period fits too, since no period is shorter than S."""
        return model.period_load[t] <= room_at_low + room_gained * model.stretch

    if never_idle:
        model.setup.fix(1)
        busy_share = 1.0
        stretch_times_busy_share = model.stretch
    else:
        link_setups(model)
        # Setups get cheaper as the period grows, so the objective pushes these products up.
        model.stretch_if_busy = pyo.Var(model.periods, bounds=(0, 1), doc="θ if the period has a setup, else 0")
        for t in model.periods:
            model.products.add(model.stretch_if_busy[t] <= model.stretch)
            model.products.add(model.stretch_if_busy[t] <= model.setup[t])
        busy_share = pyo.quicksum(model.setup.values()) / len(model.periods)
        stretch_times_busy_share = pyo.quicksum(model.stretch_if_busy.values()) / len(model.periods)

    setups = data.setup_cost * (busy_share / low - stretch_times_busy_share * (1 / low - 1 / high))
    as_usual = total(at_low) + total(rise) * model.stretch
    for_departures = pyo.quicksum(
        change(at_low, i, k) * model.taken[i, k] + change(rise, i, k) * model.stretch_if_taken[i, k]
        for i, k in departures
    )
    model.cost = pyo.Objective(expr=setups + as_usual + for_departures)
    return formulation_of(model, data, Facts("narrow-range"))
