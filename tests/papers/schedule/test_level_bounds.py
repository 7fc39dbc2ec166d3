"""The bounds from odd sums and from partial schedules, each against a list of all schedules in a range of periods.

Every period pays for a setup in both.
"""

import itertools
import math
from typing import NamedTuple

import numpy as np
import pytest
from hypothesis import given

import jointlot
from jointlot.papers.schedule.formulations.coefficients import Coefficients
from jointlot.papers.schedule.search.branching import branch_and_bound
from jointlot.papers.schedule.search.parity import Parities
from jointlot.papers.schedule.search.partial import Tree, distinct, slots_of
from support import randoms, share_of_cases

KINDS = ["whole", "round", "equal", "decimal", "own-rates", "no-setup-time"]
each_kind = pytest.mark.parametrize("kind", KINDS)
CLOSE = 1e-6


def drawn(rng, kind):
    """The buyers' own intervals lie far apart, so that large multipliers pay."""
    largest, count = rng.choice([(2, 8), (4, 5), (8, 4), (8, 3), (16, 2)])
    demand = {
        "round": lambda: 50 * rng.randint(1, 6),
        "equal": lambda: 100,
        "decimal": lambda: rng.randint(10, 90) / 4,
    }.get(kind, lambda: rng.randint(1, 30))
    demands = [demand() for _ in range(count)]
    demands[0] *= rng.choice([1, 10])
    rate = sum(demands) / rng.choice([0.3, 0.6, 0.9, 0.98])
    buyers = [
        {"name": f"B{n}", "demand": d, "order_cost": d * rng.choice([0.01, 0.1, 1, 10]), "capital_cost": 2}
        for n, d in enumerate(demands)
    ]
    if kind == "own-rates":
        buyers[-1]["production_rate"] = 2 * rate
    setup_time = 0 if kind == "no-setup-time" else rng.choice([0.005, 0.05])
    vendor = {"production_rate": rate, "setup_cost": rng.choice([0, 1]), "holding_cost": 1, "setup_time": setup_time}
    return {"model": "schedule", "buyers": buyers, "vendor": vendor, "options": {"max_multiplier": largest}}


def drawn_periods(rng, data):
    low = max(data.shortest, 0.02) * rng.choice([1, 1.01, 1.5, 4])
    return low, low * rng.choice([1, 1.01, 1.3, 10])


class Listed(NamedTuple):
    """All schedules, one to a row."""

    multipliers: np.ndarray
    firsts: np.ndarray
    shortest: np.ndarray
    costs: np.ndarray
    """The least in the range of periods."""

    def cost_of(self, slots):
        multipliers, firsts = np.array(slots).T
        return self.costs[((self.multipliers == multipliers) & (self.firsts == firsts)).all(axis=1)].item()


def listed(raw, periods):
    vendor, buyers, horizon = raw["vendor"], raw["buyers"], raw["options"]["max_multiplier"]
    slots = np.array([(k, j + 1) for k in (1, 2, 4, 8, 16) if k <= horizon for j in range(k)])
    taken = np.indices([len(slots)] * len(buyers)).reshape(len(buyers), -1).T
    multipliers, firsts = slots[taken, 0], slots[taken, 1]
    demand, ordering = (np.array([row[key] for row in buyers], float) for key in ("demand", "order_cost"))
    load = demand / [row.get("production_rate", vendor["production_rate"]) for row in buyers]
    peak = np.max([(multipliers * (t % multipliers == firsts - 1)) @ load for t in range(horizon)], axis=0)
    fits = peak < 1 if vendor["setup_time"] else peak <= 1 + 1e-12
    shortest = np.where(fits, vendor["setup_time"] / np.maximum(1 - peak, 1e-30), math.inf)
    fixed = vendor["setup_cost"] + (1 / multipliers) @ ordering
    holding = multipliers @ ((2 + vendor["holding_cost"] * load) * demand / 2)
    low, high = periods
    period = np.clip(np.sqrt(fixed / holding), np.maximum(shortest, low), high)
    costs = np.where(shortest <= high * (1 + 1e-11), fixed / period + holding * period, math.inf)
    return Listed(multipliers, firsts, shortest, costs)


def case(rng, kind):
    raw = drawn(rng, kind)
    data = Coefficients(jointlot.load(raw))
    periods = drawn_periods(rng, data)
    return data, periods, listed(raw, periods)


def whole_tree(data, periods):
    return Tree(data, periods, np.ones(data.lots.shape, dtype=bool))


@each_kind
@share_of_cases(3)
@given(randoms)
def test_no_schedule_is_shorter_or_cheaper_than_its_parity_allows(kind, rng):
    data, periods, every = case(rng, kind)
    parities = Parities(data)
    grains = data.sizes / parities.grain if parities.grain else 0 * data.sizes
    odd = {k: (every.multipliers == k) @ grains % 2 for k in data.instance.multipliers[1:]}
    parity = sum(is_odd * k // 2 for k, is_odd in odd.items()).astype(int)
    shortest = np.array([parities.shortest(count) for count in range(len(odd) + 1)])
    assert (shortest[sum(odd.values()).astype(int)] <= every.shortest).all()
    assert (parities.bounds(periods)[parity] <= every.costs * (1 + 1e-9)).all()


@pytest.mark.parametrize("grain", [1, 50])
def test_an_odd_sum_costs_exactly_one_grain(grain):
    """Lots of 6, 8 and 12 grains split no better than 14 and 12."""
    buyers = [{"name": f"B{d}", "demand": d * grain, "order_cost": 1, "capital_cost": 1} for d in (3, 4, 6)]
    vendor = {"production_rate": 15 * grain, "setup_cost": 1, "holding_cost": 1, "setup_time": 0.1}
    parities = Parities(Coefficients(jointlot.load({"model": "schedule", "buyers": buyers, "vendor": vendor})))
    assert parities.shortest(1) == pytest.approx(0.1 / (1 - 14 / 15))


@each_kind
@share_of_cases(3)
@given(randoms)
def test_no_partial_schedule_on_the_way_to_a_schedule_is_bounded_above_its_cost(kind, rng):
    data, periods, every = case(rng, kind)
    tree = whole_tree(data, periods)
    ranked = np.argsort(every.costs)
    for row in ranked[0], *rng.choices(ranked[: 1 + np.isfinite(every.costs).sum()], k=5):
        codes = every.multipliers[row] + every.firsts[row] - 1
        partial = tree.root()
        for number, (buyer, column) in enumerate(tree.turns):
            assert tree.bounds(partial).item() <= every.costs[row] * (1 + 1e-9)
            if tree.opens_level(number):
                assert tree.bounds_by_parity(partial).item() <= every.costs[row] * (1 + 1e-9)
            children = tree.children(partial, number)
            wanted = codes[buyer] if codes[buyer] >= data.multipliers[column] else 0
            partial = children.only(children.codes[:, buyer] == wanted)
        assert slots_of(partial.codes[0]) == list(zip(every.multipliers[row], every.firsts[row], strict=True))
        assert tree.bounds(partial).item() <= every.costs[row] * (1 + 1e-9)
        if data.setup_time and every.costs[row] < math.inf:
            assert tree.bounds(partial).item() == pytest.approx(every.costs[row], rel=CLOSE)


@each_kind
@share_of_cases(3)
@given(randoms)
def test_each_parity_bound_of_the_tree_lies_under_the_best_completion(kind, rng):
    data, periods, every = case(rng, kind)
    tree = whole_tree(data, periods)
    partials = tree.root()
    for number, (_, column) in enumerate(tree.turns):
        if tree.opens_level(number):
            some = partials.only(rng.choices(range(len(partials.fixed)), k=8))
            above = np.where(every.multipliers > data.multipliers[column], every.multipliers + every.firsts - 1, 0)
            for codes, bound in zip(some.codes, tree.bounds_by_parity(some), strict=True):
                assert bound <= every.costs[(above == codes).all(axis=1)].min() * (1 + 1e-9)
        partials = tree.children(partials, number)


@each_kind
@share_of_cases(6)
@given(randoms)
def test_dropping_twins_loses_no_cost_and_no_peak(kind, rng):
    data, periods, _ = case(rng, kind)
    tree = whole_tree(data, periods)
    with_twins = without = tree.root()
    for number in range(len(tree.turns)):
        with_twins = tree.children(with_twins, number)
        without = tree.children(without, number)
        without = without.only(distinct(without))

    def outcomes(leaves):
        return set(zip(leaves.fixed, leaves.holding, leaves.fullest[:, 0], strict=True))

    assert outcomes(without) == outcomes(with_twins)
    assert len(without.fixed) < len(with_twins.fixed)


def searched(tree, every, **effort):
    """The bound, and the cost of the best schedule that was offered."""
    costs = [math.inf]
    effort = {"width": 64, "beam": False, "memory": 10**8, "stop": lambda: False, "complete": lambda *_: None} | effort
    bound = branch_and_bound(
        tree, cutoff=lambda: min(costs), offer=lambda slots: costs.append(every.cost_of(slots)), **effort
    )
    return bound, min(costs)


@each_kind
@share_of_cases(3)
@given(randoms)
def test_the_full_search_finds_and_proves_the_best_of_the_multipliers_that_are_kept(kind, rng):
    data, periods, every = case(rng, kind)
    keep = np.array([[k == 1 or rng.random() < 0.8 for k in data.multipliers] for _ in data.names])
    is_kept = keep[np.arange(len(keep)), np.log2(every.multipliers).astype(int)].all(axis=1)
    best = every.costs[is_kept].min()
    bound, found = searched(Tree(data, periods, keep), every, width=rng.choice([4, 1000]))
    assert bound <= best * (1 + 1e-9)
    assert (bound, found) == pytest.approx((best, best), rel=CLOSE)


@each_kind
@share_of_cases(3)
@given(randoms)
def test_a_search_that_is_cut_short_still_gives_a_valid_bound(kind, rng):
    data, periods, every = case(rng, kind)
    polls = itertools.count()
    last_poll = rng.randrange(30)
    for effort in {"beam": True}, {"memory": rng.choice([1, 1000])}, {"stop": lambda: next(polls) >= last_poll}:
        bound, _ = searched(whole_tree(data, periods), every, width=rng.choice([1, 3]), **effort)
        assert bound <= every.costs.min() * (1 + 1e-9)
