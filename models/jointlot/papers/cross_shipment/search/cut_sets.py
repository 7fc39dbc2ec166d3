"""Cut-set rows: the links that enter a set of buyers must be able to carry all of its demand.

Let D be the set's demand, and c any size of load. The links' flows add up to at least D, and each link carries at most
some amount U per use or per load. Mixed-integer rounding (Nemhauser and Wolsey 1990) of that sum, divided by c, gives

    Σ term(link) >= ⌈D/c⌉.

With f the fraction of D/c, a link's term may be any of three: its flow over f·c; its count times F(truck/c); or its
use times F(most/c). Here F(x) = ⌊x⌋ + min(frac(x)/f, 1), and no factor need pass ⌈D/c⌉. With c = D, the row says
that some link enters the set and carries its share, which is the dicut inequality.

The rows use only the balance of flows, so they hold under both costings and any side constraint.
See docs/proofs/cross-shipment.md#cut-set-rows.
"""

import math
from typing import NamedTuple

import numpy as np

from jointlot.core.kinds import Flags, Floats, Integers
from jointlot.papers.cross_shipment.formulations.link_costs import COMPILER
from jointlot.papers.cross_shipment.search.clusters import Adjacency
from jointlot.search.patterns import ROUNDING
from jointlot.solvers.relaxation import Cut

USE, COUNT, FLOW = range(3)
"""A link's three variables."""
DEMAND_MARGIN = 3 * ROUNDING
"""D is lowered by this share, so that a demand which fills its trucks exactly is not rounded up to one more."""
LEAST_FRACTION = 0.01
"""Below this f, the row barely differs from the balance of flows, and has coefficients that solvers dislike."""
LEAST_VIOLATION = 2e-3
"""A row that the LP misses by less raises its bound by next to nothing."""
IN_USE = 1e-6
"""A link with a smaller use in the LP's solution counts as unused."""
MOST_SEEDS = 400
"""Sets grow from every buyer, or in a larger network from this many that are drawn afresh each round."""
RIGHT_SIDES = 12
"""A growing set gives its most violated row for each right side. Larger ones than this count as one."""
LARGEST_SET = 80
"""The time to grow a set is quadratic in its size, and larger ones are seldom violated."""


class Links(NamedTuple):
    """By link: the lanes, and one link from the vendor for each hub and count. Flows are in the model's units."""

    tail: Integers
    """The sending buyer, or the number of buyers for the vendor."""
    head: Integers
    truck: Floats
    """The most flow per load. A hub's link has its count built in, and so counts as one load."""
    least: Floats
    most: Floats
    """The range of its flow when it is used."""
    columns: Integers
    """(links, 3): where the LP has its use, its count and its flow. The count may be the use."""


class CutSet(NamedTuple):
    buyers: tuple[int, ...]
    divisor: int
    """The number of the size c, among those of the model."""
    serial: int = 0
    """Tells apart the rows of one set."""


class Rounding(NamedTuple):
    size: float
    """c."""
    needed: int
    """⌈D/c⌉."""
    fraction: float
    """f, which is above 0 and at most 1."""


@COMPILER.helper
def rounding(demand: float, size: float) -> Rounding:
    """A size above the demand gives the same row as the demand itself."""
    size = min(size, demand)
    loads = demand / size * (1 - DEMAND_MARGIN)
    needed = math.ceil(loads)
    return Rounding(size, needed, loads - needed + 1)


@COMPILER.helper
def rounded_capacity(capacity: float, row: Rounding) -> float:
    """F(capacity/c), or the row's right side if that is less."""
    if capacity >= row.needed * row.size:
        return float(row.needed)
    whole = math.floor(capacity / row.size)
    return whole + min((capacity / row.size - whole) / row.fraction, 1.0)


@COMPILER.helper
def least_term(links: Links, values: Floats, link: int, row: Rounding) -> tuple[int, float]:
    """Which of the link's variables gives the least term at the LP's `values`, and that variable's coefficient."""
    variable = USE
    coefficient = rounded_capacity(links.most[link], row)
    per_load = rounded_capacity(links.truck[link], row)
    if per_load * values[link, COUNT] <= coefficient * values[link, USE] and per_load < coefficient:
        variable = COUNT
        coefficient = per_load
    per_flow = 1 / (row.fraction * row.size)
    if per_flow * values[link, FLOW] < coefficient * values[link, variable] - IN_USE:
        return FLOW, per_flow
    return variable, coefficient


@COMPILER.loop
def fill_terms(
    links: Links, values: Floats, entering: Integers, demand: float, size: float, columns: Integers, factors: Floats
) -> int:
    """Writes the term of each `entering` link into `columns` and `factors`, and returns the right side."""
    row = rounding(demand, size)
    for place in range(len(entering)):
        variable, factors[place] = least_term(links, values, entering[place], row)
        columns[place] = links.columns[entering[place], variable]
    return row.needed


@COMPILER.loop
def grow_set(
    links: Links,
    values: Floats,
    touching: Adjacency,
    weights: Floats,
    demand: Floats,
    sizes: Floats,
    seed: int,
    noise: Floats,
    order: Integers,
    best_length: Integers,
    best_violation: Floats,
    scratch: Floats,
) -> None:
    """Grows a set from one buyer, always by the neighbour with the most weight on the links between them.

    `touching` has, by buyer, the links in use at either end. `noise` by buyer breaks ties, and lets the set grow on
    when no link leaves it. `order` gets the buyers as they join. For each size of
    load and each right side, `best_length` gets how many of them make the most violated row, and `best_violation` its
    violation. Both are (sizes, RIGHT_SIDES).
    `scratch` is (2, buyers + 1).
    """
    inside = scratch[0]
    pull = scratch[1]
    scratch[:] = 0.0
    pull[: len(noise)] = noise
    best_violation[:] = 0.0
    vendor = len(demand)
    total = 0.0
    buyer = seed
    for length in range(1, len(order) + 1):
        order[length - 1] = buyer
        inside[buyer] = 1.0
        total += demand[buyer]
        for place in range(touching.starts[buyer], touching.starts[buyer + 1]):
            link = touching.arcs[place]
            pull[links.tail[link] + links.head[link] - buyer] += weights[link]

        for divisor in range(len(sizes)):
            row = rounding(total, sizes[divisor])
            if row.fraction < LEAST_FRACTION or (divisor > 0 and row.needed == 1):  # The first size has that row.
                continue
            supply = 0.0
            for member in order[:length]:
                for place in range(touching.starts[member], touching.starts[member + 1]):
                    link = touching.arcs[place]
                    if not inside[links.tail[link]]:
                        variable, coefficient = least_term(links, values, link, row)
                        supply += coefficient * values[link, variable]
            # Dividing keeps large sets, whose rows are dense, from crowding out the small ones.
            violation = (row.needed - supply) / math.sqrt(row.needed)
            side = min(row.needed, RIGHT_SIDES) - 1
            if violation > best_violation[divisor, side]:
                best_violation[divisor, side] = violation
                best_length[divisor, side] = length

        buyer = -1
        strongest = 0.0
        for other in range(vendor):
            if pull[other] > strongest and not inside[other]:
                buyer = other
                strongest = pull[other]
        if buyer < 0:
            return


def violated_sets(
    links: Links, values: Floats, demand: Floats, sizes: Floats, weights: Floats, rng: np.random.Generator
) -> list[CutSet]:
    """A greedy separation heuristic. It gives the sets whose rows the LP's `values` break, the worst first.

    `values` is (links, 3). `demand` is by buyer, `sizes` are the sizes of load, of which the first is endless.
    `weights` by link steer the growth.
    """
    groups: list[list[int]] = [[] for _ in range(len(demand) + 1)]
    used = np.flatnonzero(values[:, USE] > IN_USE)
    for link, tail, head in zip(used.tolist(), links.tail[used].tolist(), links.head[used].tolist(), strict=True):
        groups[tail].append(link)
        groups[head].append(link)
    touching = Adjacency.of(groups)
    order = np.zeros(min(len(demand), LARGEST_SET), np.int64)
    lengths = np.zeros((len(sizes), RIGHT_SIDES), np.int64)
    violations = np.zeros(lengths.shape)
    scratch = np.zeros((2, len(demand) + 1))
    found = {}
    for seed in rng.permutation(len(demand))[:MOST_SEEDS].tolist():
        noise = IN_USE * rng.random(len(demand))
        grow_set(links, values, touching, weights, demand, sizes, seed, noise, order, lengths, violations, scratch)
        for divisor, side in np.argwhere(violations > LEAST_VIOLATION).tolist():
            buyers = tuple(sorted(order[: lengths[divisor, side]].tolist()))
            found[CutSet(buyers, divisor)] = violations[divisor, side]
    return sorted(found, key=found.__getitem__, reverse=True)


def cut_set_row(
    links: Links, open_links: Flags, values: Floats, demand: Floats, buyers: tuple[int, ...], size: float
) -> Cut | None:
    """The row of a set of buyers for a size of load, over the links that are still open. None if its f is too small."""
    inside = np.zeros(len(demand) + 1, dtype=bool)
    inside[list(buyers)] = True
    total = float(demand[inside[:-1]].sum())
    if rounding(total, size).fraction < LEAST_FRACTION:
        return None
    entering = np.flatnonzero(open_links & inside[links.head] & ~inside[links.tail])
    columns = np.zeros(len(entering), np.int64)
    factors = np.zeros(len(entering))
    needed = fill_terms(links, values, entering, total, size, columns, factors)
    return Cut(columns, factors, float(needed))
