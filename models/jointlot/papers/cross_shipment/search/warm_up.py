"""Calls each hot loop once on a tiny network, which makes numba compile it or load it. See `search/compiler.py`."""

import numpy as np

from jointlot.papers.cross_shipment.formulations.coefficients import Network
from jointlot.papers.cross_shipment.formulations.link_costs import COMPILER
from jointlot.papers.cross_shipment.instance import Instance
from jointlot.papers.cross_shipment.search.clusters import Costs, all_direct
from jointlot.papers.cross_shipment.search.cut_sets import Links, cut_set_row, violated_sets
from jointlot.papers.cross_shipment.search.local_search import HOT, ClusterPool, anneal
from jointlot.papers.cross_shipment.search.trees import Trees

TWO_BUYERS = {
    "model": "cross-shipment",
    "vendor": {"production_rate": 4, "setup_cost": 1, "holding_cost": 0},
    "buyers": [{"name": name, "demand": 1, "order_cost": 1, "holding_cost": 1} for name in "AB"],
    "lanes": [{"from": "A", "to": "B", "cost": 1}],
}


def warm_up() -> None:
    network = Network(Instance.model_validate(TWO_BUYERS))
    costs = Costs(network, 1.0, 0.0)
    rng = np.random.default_rng(0)
    anneal(costs, all_direct(network), 1, HOT, rng, lambda: False, ClusterPool(costs, rng))
    Trees(costs, np.full(2, 10.0), lambda: False, beam=1)

    one = np.ones(1)
    links = Links(np.array([1]), np.array([0]), one, one, one, np.zeros((1, 3), np.int64))
    values = np.ones((1, 3))
    violated_sets(links, values, one, one, one, rng)
    cut_set_row(links, np.array([True]), values, one, (0,), 1.0)


if __name__ == "__main__":
    COMPILER.compile_for_parent()
