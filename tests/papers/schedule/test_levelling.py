import itertools
import math

import numpy as np
from hypothesis import given

from jointlot.papers.schedule.search.levelling import level
from support import randoms


@given(randoms)
def test_levelling_finds_the_cheapest_slots_that_fit_two_resources(rng):
    draw, multipliers = np.random.default_rng(rng.randrange(10**6)), [1, 2, 4]
    costs = draw.uniform(1, 2, (4, 1)) / np.sqrt(multipliers)
    shares = draw.uniform(0.1, 0.25, (2, 4, 1)) * multipliers

    def cost(slots):
        chosen = [(i, multipliers.index(k), k, j) for i, (k, j) in enumerate(slots)]
        loads = [sum(shares[:, i, c] * (t % k == j - 1) for i, c, k, j in chosen) for t in range(4)]
        return sum(costs[i, c] for i, c, _, _ in chosen) if np.max(loads) <= 1 else math.inf

    every = itertools.product([(k, j + 1) for k in multipliers for j in range(k)], repeat=4)
    found = level(multipliers, costs, shares, [(4, 1)] * 4, 200, 0.0, draw, lambda: False)
    assert cost(found) <= 1.05 * min(map(cost, every))
