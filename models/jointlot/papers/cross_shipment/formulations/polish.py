"""The best cycle and flows for fixed counts.

In a forest the flows follow from the links. With more links, as the published costing allows, they are the optimum of
a small smooth problem, which scipy's SLSQP solves. In amounts per cycle and T it is convex, unless units have a cost.
No bound rests on it: whatever it returns is priced as a pattern, whose limits then decide its cycle.
"""

from dataclasses import replace

import numpy as np

from jointlot.core.imports import import_bare_scipy
from jointlot.core.kinds import Floats
from jointlot.papers.cross_shipment.formulations.coefficients import Counts, Link, Network, Routing
from jointlot.papers.cross_shipment.formulations.link_costs import holding_coefficients, most_units
from jointlot.search.patterns import best_cycle, on_steps

ACCURACY = 1e-13
"""Of the cost, as a share. The cost is flat at its least, so sizes are then exact to about the root of this."""
MOST_ITERATIONS = 200
INSIDE = 1 - 1e-11
"""A cycle that is given is aimed at with limits this much tighter, so that SLSQP's rounding cannot miss it."""
LEAST_FLOW = -1e-9
"""As a share of the total demand. A flow below this is no rounding error, and shows that SLSQP has failed."""


def best_routing(network: Network, direct: Counts, lanes: Counts) -> Routing | None:
    """None if a buyer is not reached, or has two sources under the physical costing, or if SLSQP fails."""
    if (tree := network.tree_routing(direct, lanes)) or network.physical:
        return tree
    order, source = network.reached(direct, lanes)
    if len(order) < len(network.names):
        return None
    problem = FlowProblem(network, direct, lanes, source)
    if network.fixed_cycle:
        return problem.solve(network.fixed_cycle)
    free = problem.solve(None)
    if not network.step or free is None:
        return free
    # The least cost is convex in T, so one of the two nearest multiples is the best.
    best = replace(network.pattern(free), step=None).best_cycle
    on_step = [problem.solve(cycle) for cycle in on_steps((best, best), network.step) if cycle]
    return min([free, *filter(None, on_step)], key=lambda routing: network.pattern(routing).least_cost)


class FlowProblem:
    """Least (K + c·Q + Σa·Q²)/T + b·Q + H·T over the amounts Q per cycle and the cycle T, within linear limits.

    A point has the amounts of the direct links, then those of the lanes, then T. The unknowns are only the amounts on
    the links beyond a spanning forest, and T. The balance of flows gives the rest.
    """

    def __init__(self, network: Network, direct: Counts, lanes: Counts, source: dict[int, int]) -> None:
        """`source` has the arc that feeds each buyer who is no hub, in some spanning forest."""
        self.network = network
        self.direct = direct
        self.lanes = lanes
        hubs = [network.hubs[i] for i in direct]
        arcs = [network.arcs[a] for a in lanes]
        size = len(hubs) + len(arcs)

        self.arrivals = np.zeros((len(network.names), size))
        """(buyers, links): 1 where a link arrives, and -1 where it leaves."""
        self.arrivals[[*direct, *(arc.head for arc in arcs)], range(size)] = 1
        self.arrivals[[arc.tail for arc in arcs], range(len(hubs), size)] = -1
        in_forest = np.array([*(True for _ in hubs), *(source.get(network.arcs[a].head) == a for a in lanes)])
        extra = np.flatnonzero(~in_forest)
        self.points = np.zeros((size + 1, len(extra) + 1))
        """(links + 1, unknowns): the point is this times the unknowns."""
        self.points[[*extra, size], range(len(extra) + 1)] = 1
        needs = np.column_stack([-self.arrivals[:, extra], network.demand])
        self.points[np.flatnonzero(in_forest)] = np.linalg.solve(self.arrivals[:, in_forest], needs)

        coefficients = [holding_coefficients(hub, count) for hub, count in zip(hubs, direct.values(), strict=True)]
        self.quadratic = np.array([*(a for a, _ in coefficients), *(0.0 for _ in arcs)])
        self.linear = np.array([*(b for _, b in coefficients), *(0.0 for _ in arcs), network.base_holding])
        self.unit_cost = np.array([*(hub.unit_cost for hub in hubs), *(arc.unit_cost for arc in arcs)])
        self.forest = network.pattern(self._routing(self.points[:-1, -1]))
        """With no flow on the extra links."""

    def _routing(self, flows: Floats) -> Routing:
        counts = [*self.direct.values(), *self.lanes.values()]
        links = [Link(count, max(flow, 0.0)) for count, flow in zip(counts, flows.tolist(), strict=True)]
        hubs = len(self.direct)
        return Routing(
            dict(zip(self.direct, links[:hubs], strict=True)), dict(zip(self.lanes, links[hubs:], strict=True))
        )

    def _limits(self) -> tuple[Floats, Floats]:
        """Rows and sides such that rows·point <= sides."""
        network = self.network
        hubs = len(self.direct)
        single = np.eye(len(self.points))
        carried = [most_units(network.hubs[i], count) for i, count in self.direct.items()]
        carried += [network.arcs[a].truck * count for a, count in self.lanes.items()]
        per_load = np.array([*[0.0] * hubs, *(1 / count for count in self.lanes.values())])
        net_load = np.column_stack([self.arrivals * per_load, np.zeros(len(network.names))])
        local_demand = [network.local_demand[network.arcs[a].tail] for a in self.lanes]
        parts = [
            (-single[:-1], np.zeros(len(carried))),  # No amount is negative.
            (single[:-1], np.array(carried)),
            (net_load, np.array([hub.room for hub in network.hubs])),
            (single[hubs:-1] - np.outer(local_demand, single[-1]), np.zeros(len(self.lanes))),  # No endless loop.
        ]
        rows = np.vstack([rows for rows, _ in parts])
        sides = np.concatenate([sides for _, sides in parts])
        return rows[np.isfinite(sides)], sides[np.isfinite(sides)]

    def solve(self, cycle: float | None) -> Routing | None:
        """At this cycle, or at the best one. None if SLSQP ends at no valid point."""
        import_bare_scipy()
        from scipy.optimize import minimize

        total_demand = sum(self.network.demand)
        time = cycle or best_cycle(self.forest.fixed, self.forest.holding, longest=self.forest.longest)
        money = self.forest.cost(time) or 1.0
        # SLSQP gets unknowns, limits and a cost that are all near 1.
        unknowns = self.points.shape[1]
        to_point = self.points * np.append(np.full(unknowns - 1, total_demand * time), time)
        rows, sides = self._limits()
        rows = rows @ to_point / (total_demand * time)
        sides = sides / (total_demand * time) * (INSIDE if cycle else 1.0)

        def cost(scaled: Floats) -> tuple[float, Floats]:
            point = to_point @ scaled
            amounts = point[:-1]
            per_time = (self.forest.fixed + self.unit_cost @ amounts + self.quadratic @ amounts**2) / point[-1]
            gradient = self.linear + np.append(self.unit_cost + 2 * self.quadratic * amounts, -per_time) / point[-1]
            return (per_time + self.linear @ point) / money, gradient @ to_point / money

        found = minimize(
            cost,
            np.append(np.zeros(unknowns - 1), 1.0),
            jac=True,
            method="SLSQP",
            bounds=[*[(0, None)] * (unknowns - 1), (1, 1) if cycle else (1e-6, None)],
            constraints={"type": "ineq", "fun": lambda scaled: sides - rows @ scaled, "jac": lambda _: -rows},
            options={"ftol": ACCURACY, "maxiter": MOST_ITERATIONS},
        )
        point = to_point @ found.x
        flows = point[:-1] / point[-1]
        # At this accuracy SLSQP may end for lack of progress and call that a failure, so the point itself is judged.
        if not np.isfinite(flows).all() or flows.min() < LEAST_FLOW * total_demand:
            return None
        if (rows @ found.x - sides)[sides == 0].max() > -LEAST_FLOW:
            return None
        return self._routing(flows)
