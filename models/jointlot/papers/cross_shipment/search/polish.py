"""The best cycle and flows for fixed counts. In units per cycle and T, that problem is convex."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from jointlot.papers.cross_shipment.coefficients import Link, Network, Routing
from jointlot.search.patterns import best_cycle, on_steps

Vector = NDArray[np.float64]


def best_routing(network: Network, direct: dict[int, int], lanes: dict[int, int]) -> Routing | None:
    """None if some buyer is not reached, or has two sources under the physical costing."""
    if (tree := network.tree_routing(direct, lanes)) or network.physical:
        return tree
    order, source = network.reached(direct, lanes)
    if len(order) < len(network.names):
        return None
    counts, hubs = [*direct.values(), *lanes.values()], len(direct)

    def routing(flows: Vector) -> Routing:
        links = [Link(count, float(flow)) for count, flow in zip(counts, flows, strict=True)]
        return Routing(dict(zip(direct, links[:hubs], strict=True)), dict(zip(lanes, links[hubs:], strict=True)))

    # Columns are the direct links, then the lanes, then T.
    heads = [*direct, *(network.arcs[a].head for a in lanes)]
    balance = np.zeros((len(order), len(counts) + 1))
    balance[heads, range(len(counts))] = 1
    balance[[network.arcs[a].tail for a in lanes], range(hubs, len(counts))] = -1
    balance[:, -1] = -np.array(network.demand)
    flows = _inner_flows(network, balance, [*[True] * hubs, *(source.get(network.arcs[a].head) == a for a in lanes)])
    first = network.pattern(routing(flows))
    cycle = best_cycle(first.fixed, first.holding, longest=first.longest / 2)
    unit = np.append(np.full(len(counts), sum(network.demand) * cycle), cycle)

    rows, limits = _limits(network, direct, lanes, balance)
    square, linear = np.zeros((2, len(counts)))
    square[:hubs], linear[:hubs] = np.array([network.coefficients(i, count) for i, count in direct.items()]).T
    money = first.cost(cycle)

    def polished(cap: float | None = None) -> Routing:
        """With a `cap` on T, a steep reward for T takes it there, if the limits allow."""
        point = _minimise(
            fixed=first.fixed / cycle / money + (1e3 * (cap / cycle) ** 2 if cap else 0),
            square=square * unit[0] ** 2 / cycle / money,
            linear=np.append(linear, network.base_holding) * unit / money,
            directions=np.linalg.svd(balance * unit / unit[0])[2][len(order) :].T,
            rows=np.vstack([rows * unit / unit[0], np.eye(len(unit))[-1:] if cap else rows[:0]]),
            limits=np.append(limits / unit[0], [cap / cycle] if cap else []),
            point=np.append(flows * cycle, cycle) / unit * (min(cap / cycle / 2, 1) if cap else 1),
        )
        return routing(point[:-1] / point[-1] * sum(network.demand))

    free = polished()
    if not network.step:
        return free
    # The least cost is convex in T, so one of the two nearest multiples is the best.
    best = replace(network.pattern(free), step=None).best_cycle
    nearest = filter(None, on_steps((best, best), network.step))
    return min(map(polished, nearest), key=lambda routing: network.pattern(routing).least_cost)


def _inner_flows(network: Network, balance: Vector, in_tree: list[bool]) -> Vector:
    """Flows that balance and are all above 0: a trickle on each extra link, and the rest along a tree."""
    tree = np.array(in_tree)
    flows = np.where(tree, 0.0, min(network.demand) / (2 * len(tree)))
    flows[tree] = np.linalg.solve(balance[:, :-1][:, tree], -balance[:, -1] - balance[:, :-1] @ flows)
    return flows


def _limits(network: Network, direct: dict[int, int], lanes: dict[int, int], balance: Vector) -> tuple[Vector, Vector]:
    """Every limit as rows·point <= limits."""
    single, hubs = np.eye(balance.shape[1]), len(direct)
    per_load = np.array([*[0.0] * hubs, *(1 / count for count in lanes.values()), 0.0])
    local = [network.local_demand[network.arcs[a].tail] for a in lanes]
    rows = np.vstack([-single, single[:-1], balance * per_load, single[hubs:-1] - np.outer(local, single[-1])])
    limits = np.array(
        [0.0] * len(single)
        + [network.most_units(i, count) for i, count in direct.items()]
        + [network.arcs[a].truck * count for a, count in lanes.items()]
        + network.room
        + [0.0] * len(lanes)
    )
    return rows[np.isfinite(limits)], limits[np.isfinite(limits)]


def _minimise(
    *, fixed: float, square: Vector, linear: Vector, directions: Vector, rows: Vector, limits: Vector, point: Vector
) -> Vector:
    """Least (fixed + square·Q²)/T + linear·(Q, T), by a primal-dual interior-point method.

    The point starts strictly inside the limits and moves only along the directions, so every step is feasible.
    """
    moving = rows @ directions
    slack = limits - rows @ point
    price = 0.01 / slack
    for _ in range(100):
        units, cycle = point[:-1], point[-1]
        over = (fixed + square @ units**2) / cycle
        gradient = directions.T @ (linear + np.append(2 * square * units, -over) / cycle)
        duality = float(slack @ price) / len(slack)
        if duality < 1e-13 and np.abs(gradient + moving.T @ price).max() < 1e-7:
            break
        hessian = np.diag(np.append(2 * square / cycle, 2 * over / cycle**2))
        hessian[-1, :-1] = hessian[:-1, -1] = -2 * square * units / cycle**2
        centre = max(duality / 8, 1e-14) / slack
        system = directions.T @ hessian @ directions + moving.T @ (moving * (price / slack)[:, None])
        try:
            step = np.linalg.solve(system, -gradient - moving.T @ centre)
        except np.linalg.LinAlgError:
            break
        slack_step = -moving @ step
        price_step = centre - price - price * slack_step / slack
        length = 1 / max(1.0, (-slack_step / slack).max() / 0.95, (-price_step / price).max() / 0.95)
        point = point + length * directions @ step
        slack, price = slack + length * slack_step, price + length * price_step
    return np.maximum(point, 0.0)
