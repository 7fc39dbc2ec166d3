"""Each formula, row and pruning rule of the search, against every plan of small networks."""

import itertools
import math

import numpy as np
import pyomo.environ as pyo
import pytest
from hypothesis import given

import jointlot
from jointlot.papers.cross_shipment.check import evaluate
from jointlot.papers.cross_shipment.formulations.coefficients import Network
from jointlot.papers.cross_shipment.formulations.link_costs import best_count, hub_cost
from jointlot.papers.cross_shipment.search.clusters import Costs, all_direct, clusters_of, members_of
from jointlot.papers.cross_shipment.search.cut_sets import COUNT, FLOW, USE, cut_set_row
from jointlot.papers.cross_shipment.search.grain import Grain
from jointlot.papers.cross_shipment.search.local_search import HOT, ClusterPool, anneal
from jointlot.papers.cross_shipment.search.probes import NetworkSearch
from jointlot.papers.cross_shipment.search.trees import Trees
from jointlot.papers.cross_shipment.search.tuning import NetworkTuning
from jointlot.papers.cross_shipment.statement.model import network_model
from jointlot.search.cycle_search import Probe
from network_oracle import forest_cost, forests, random_network
from support import randoms, share_of_cases
from tuning import run_on
from typed_data import NETWORK_KINDS, typed_network

each_kind = pytest.mark.parametrize("kind", ["random", *NETWORK_KINDS])


def drawn(rng, kind, costing="physical"):
    """A network, and the costs at some cycle."""
    raw = random_network(rng, costing=costing) if kind == "random" else typed_network(rng, kind, costing)
    network = Network(jointlot.load(raw))
    cycle = raw["options"].get("cycle_time") or rng.choice([0.05, 0.1, 0.2])
    return raw, Costs(network, cycle, cycle if network.limited else 0.0)


def every_plan(raw, costs):
    """The clusters of each forest that fits, with the oracle's cost."""
    network = costs.network
    number = {name: i for i, name in enumerate(network.names)}
    for forest, flows in forests(raw):
        hubs = [number[name] for name, (source, _) in forest.items() if source is None]
        arcs = [network.arc_between[number[source], number[name]] for name, (source, _) in forest.items() if source]
        clusters = clusters_of(network, hubs, arcs)
        if math.isfinite(costs.total(clusters)):
            yield clusters, forest_cost(raw, forest, flows, np.array([costs.cycle]))[0]


def search_of(network, *tunings):
    return NetworkSearch(network, run_on(network.instance, *tunings))


@each_kind
@pytest.mark.parametrize("costing", ["physical", "published"])
@share_of_cases(4)
@given(randoms)
def test_searches_statement_and_check_agree_on_cost_and_limits(kind, costing, rng):
    raw, costs = drawn(rng, kind, costing)
    network = costs.network
    model = network_model(network.instance)
    plans = list(every_plan(raw, costs))
    for clusters, _ in rng.sample(plans, min(len(plans), 10)):
        routing = costs.routing(clusters)
        plan = network.plan(routing, costs.cycle)
        checked = evaluate(network.instance, plan)
        assert checked.violations == []

        model.cycle_time.value = costs.cycle
        direct = {link.buyer: link for link in plan.direct}
        lanes = {(link.sender, link.receiver): link for link in plan.cross}
        for name, links in ("direct", direct), ("lane", lanes):
            for at in model.component(f"{name}_used"):
                count, size = (links[at].count, links[at].size) if at in links else (0, 0)
                for key, value in {"used": min(count, 1), "count": count, "size": size, "flow": count * size}.items():
                    model.component(f"{name}_{key}")[at].value = value
        assert all(row.slack() > -1e-6 for row in model.component_data_objects(pyo.Constraint))
        prices = costs.total(clusters), network.pattern(routing).cost(costs.cycle), pyo.value(model.cost)
        assert prices == pytest.approx([checked.objective] * 3, rel=1e-10)


def test_a_hub_has_a_load_when_more_loads_gain_only_a_rounding_residue():
    """At four equal buyers, h1 = h/2 makes the gain 0. Some rates leave a residue of either sign."""
    buyers = [{"name": f"B{n}", "demand": 1000, "order_cost": 400, "holding_cost": 20} for n in range(4)]
    for rate in range(100_000, 120_000, 1000):
        vendor = {"production_rate": rate, "setup_cost": 0, "holding_cost": 10}
        hub = Network(jointlot.load({"model": "cross-shipment", "buyers": buyers, "vendor": vendor})).hubs[0]
        assert best_count(hub, 4000.0, 0.2, 0.0) == 1
        assert hub_cost(hub, 4000.0, 0.2, 0.0) == pytest.approx(400 / 0.2 + 10 * 4000**2 * 0.2 / (2 * rate))


@each_kind
@share_of_cases(3)
@given(randoms)
def test_the_listing_holds_each_hubs_best_cluster_and_those_near_it(kind, rng):
    raw, costs = drawn(rng, kind)
    network = costs.network
    duals = np.array([rng.choice([0.3, 0.7, 1.1]) * hub.order_cost / costs.cycle for hub in network.hubs])
    reduced = {}
    for clusters, _ in every_plan(raw, costs):
        for cluster in clusters:
            own = costs.of(cluster) - duals[members_of(network, cluster)].sum()
            reduced[cluster.hub, cluster.members] = min(own, reduced.get((cluster.hub, cluster.members), math.inf))
    least = [min([0, *(own for (hub, _), own in reduced.items() if hub == i)]) for i in network.buyers]
    allowance = 1e-6 * duals.sum()
    if not all(math.isfinite(costs.of(alone)) for alone in all_direct(network)):
        assert (Trees(costs, duals, lambda: False).least <= np.array(least) + allowance).all()
        return  # Some clusters are then in no plan, and so were not enumerated.
    assert Trees(costs, duals, lambda: False).least == pytest.approx(least, abs=allowance)

    # With dual values for being a hub, no branch is dropped for being cheaper on its own.
    slack = 0.1 * duals.mean()
    listed = Trees(costs, np.append(duals, 0 * duals), lambda: False, slack).close_to(np.array(least), 10**6)
    near = {key for key, own in reduced.items() if own < least[key[0]] + slack - allowance}
    assert near <= {(cluster.hub, cluster.members) for cluster in listed}


def point_of(root, routing):
    """The values of the LP's links in a routing, as (links, 3)."""
    planes, unit = root.planes, root.layout.unit
    values = np.zeros((len(planes.open), 3))
    for link, a in enumerate(planes.arcs):
        if a in routing.lanes:
            values[link] = 1, routing.lanes[a].loads, routing.lanes[a].flow / unit
    for hub, (count, flow) in routing.direct.items():
        name = root.layout.network.names[hub]
        # The highest count on offer stands for those above it.
        offered = max(n for i, n in planes.options if i == name and n <= count)
        values[len(planes.arcs) + planes.options.index((name, offered))] = 1, 1, flow / unit
    return values


@each_kind
@pytest.mark.parametrize("costing", ["physical", "published"])
@share_of_cases(6)
@given(randoms)
def test_no_cut_set_row_cuts_off_a_plan(kind, costing, rng):
    """Every set and size of load, with the terms that the LP's solution and a random point would each choose."""
    raw, costs = drawn(rng, kind, costing)
    if costing == "published":  # The forests' counts then keep a stricter limit than the model's, and are not its best.
        for buyer in raw["buyers"]:
            buyer.pop("warehouse_capacity", None)
        costs = Costs(Network(jointlot.load(raw)), costs.cycle, costs.shortest)
    network = costs.network
    routings = [costs.routing(clusters) for clusters, _ in every_plan(raw, costs)]
    if not routings:
        return
    dearest = max(network.pattern(routing).cost(costs.cycle) for routing in routings)
    probe = Probe(costs.cycle, (costs.shortest, math.inf), 2 * dearest, 1e-4)
    root = search_of(network).flows.root(probe, None, (), math.inf)
    planes = root.planes
    points = np.zeros((len(routings), len(planes.lp.cost)))
    for point, routing in zip(points, routings, strict=True):
        values = point_of(root, routing)
        for variable in USE, COUNT, FLOW:
            point[planes.links.columns[:, variable]] = values[:, variable]

    everywhere = np.ones(len(planes.open), dtype=bool)
    choosers = planes.lp.values[planes.links.columns], np.random.default_rng(0).random((len(everywhere), 3))
    sets = [s for size in network.buyers for s in itertools.combinations(network.buyers, size + 1)]
    for buyers, size, chooser in itertools.product(sets, [*planes.sizes.tolist(), 0.5, 0.7], choosers):
        if cut := cut_set_row(planes.links, everywhere, chooser, planes.demand, buyers, size):
            assert (points[:, cut.columns] @ cut.factors >= cut.side - 1e-6).all()


@each_kind
@pytest.mark.parametrize("awake", [None, 0, 1], ids=["all-lanes", "none-awake", "one-awake"])
@share_of_cases(3)
@given(randoms)
def test_the_relaxation_keeps_every_plan_within_the_cutoff(kind, awake, rng):
    tuning = NetworkTuning() if awake is None else NetworkTuning(dense_from=0, awake_lanes=awake)
    raw, costs = drawn(rng, kind)
    plans = sorted((costs.total(clusters), clusters) for clusters, _ in every_plan(raw, costs))
    if not plans:
        return
    cutoff = plans[min(3, len(plans) - 1)][0] * (1 + 1e-6)
    probe = Probe(costs.cycle, (costs.shortest, math.inf), cutoff, 1e-4)
    root = search_of(costs.network, tuning).flows.root(probe, None, (), math.inf)
    assert 0 < root.bound <= plans[0][0] * (1 + 1e-7)
    assert Grain(costs.network).rounded_up(root.bound, costs.cycle) <= plans[0][0] * (1 + 1e-7)
    for cost, clusters in plans:
        if cost < cutoff:
            assert root.planes.open[point_of(root, costs.routing(clusters))[:, USE] > 0].all()


@each_kind
@share_of_cases(6)
@given(randoms)
def test_annealing_finds_the_best_forest_and_prices_its_pool(kind, rng):
    raw, costs = drawn(rng, kind)
    best = min((cost for _, cost in every_plan(raw, costs)), default=math.inf)
    numbers = np.random.default_rng(0)
    pool = ClusterPool(costs, numbers)
    found = anneal(costs, all_direct(costs.network), 4000, HOT, numbers, lambda: False, pool)
    assert (costs.total(found) if found else math.inf) == pytest.approx(best, rel=1e-6)
    pooled = pool.cheapest(np.zeros(len(costs.network.names)), len(pool), math.inf)
    assert [costs.of(cluster) for cluster in pooled] == pytest.approx(sorted(pool.arrays.cost[: len(pool)]))
