"""Objective rounding: where only loads tell plans apart, and each costs a whole amount, bounds can be rounded up.

See docs/proofs/cross-shipment.md#whole-costs.
"""

import math

from jointlot.papers.cross_shipment.formulations.coefficients import Network

CENTS = 100
SAFETY = 0.02
"""A bound is rounded up only if it passes a whole number of grains by this share of one, to cover solvers' errors."""
FINEST = 1e-4
"""Grains below this share of a plan's cost are not used, since SAFETY of one would be within those errors."""


class Grain:
    def __init__(self, network: Network, has_side_costs: bool = False) -> None:
        self.network = network
        self.money = 0.0
        """The loads of any plan cost a whole multiple of this per cycle. It is 0 if plans differ in anything else."""
        # With instant production, no stock depends on the links.
        if any(hub.load for hub in network.hubs) or network.instance.has_unit_costs or has_side_costs:
            return
        cents = [CENTS * cost for cost in [*(hub.order_cost for hub in network.hubs), *(a.cost for a in network.arcs)]]
        if all(math.isclose(cost, round(cost), rel_tol=1e-13) for cost in cents):
            self.money = math.gcd(*map(round, cents)) / CENTS

    def _in_grains(self, cost: float, cycle: float) -> float | None:
        if not math.isfinite(cost) or self.money / cycle <= FINEST * cost or not self.money:
            return None
        return (cost - self.network.common_cost(cycle)) * cycle / self.money

    def _in_money(self, grains: float, cycle: float) -> float:
        return self.network.common_cost(cycle) + grains * self.money / cycle

    def rounded_up(self, bound: float, cycle: float) -> float:
        """The least cost that a plan can have at this cycle, given a bound."""
        grains = self._in_grains(bound, cycle)
        return bound if grains is None else max(bound, self._in_money(math.ceil(grains - SAFETY), cycle))

    def enough_for(self, goal: float, cycle: float) -> float:
        """A bound that `rounded_up` takes to the goal."""
        grains = self._in_grains(goal, cycle)
        return goal if grains is None else min(goal, self._in_money(math.ceil(grains) - 1 + 2 * SAFETY, cycle))
