"""The rules of `extend=` as rows on the hubs alone, which set partitioning can take."""

import math
from dataclasses import dataclass

import highspy
import numpy as np
import pyomo.environ as pyo

from jointlot.errors import InputError
from jointlot.papers.cross_shipment.coefficients import Network
from jointlot.papers.cross_shipment.milp.candidates import FORCED_COUNT
from jointlot.papers.cross_shipment.search.clusters import Vector
from jointlot.search.run import Extension
from jointlot.solvers.highs import run_apart
from jointlot.solvers.interface import Request
from jointlot.solvers.matrix import compile_model


def choices_model(network: Network) -> pyo.ConcreteModel:
    """All that a rule may constrain, and no row."""
    model = pyo.ConcreteModel("cross_shipment")
    model.buyers = pyo.Set(initialize=network.names)
    model.lanes = pyo.Set(dimen=2, initialize=[(network.names[a.tail], network.names[a.head]) for a in network.arcs])
    model.direct_used = pyo.Var(model.buyers, domain=pyo.Binary)
    model.lane_used = pyo.Var(model.lanes, domain=pyo.Binary)
    model.direct_count = pyo.Var(model.buyers, domain=pyo.NonNegativeIntegers)
    model.lane_count = pyo.Var(model.lanes, domain=pyo.NonNegativeIntegers)
    return model


@dataclass(frozen=True)
class HubRules:
    """Their linear relaxation. The first columns are the buyers' `direct_used`, and the rest the rules' own."""

    bounds: list[tuple[float, float]]
    rows: list[tuple[float, float, list[int], list[float]]]

    def add_to(self, lp: highspy.Highs) -> None:
        first = lp.getNumCol()
        for low, high in self.bounds:
            lp.addCol(0.0, low, high, 0, [], [])
        for low, high, columns, values in self.rows:
            lp.addRow(low, high, len(columns), [first + column for column in columns], values)

    def least(self, prices: Vector) -> float:
        """No set of hubs that the rules allow has a lower sum of these prices."""
        lp, unit = highspy.Highs(), float(abs(prices).max()) or 1.0
        lp.setOptionValue("output_flag", False)
        self.add_to(lp)
        lp.changeColsCost(len(prices), np.arange(len(prices), dtype=np.int32), prices / unit)
        run_apart(lp)
        solved = lp.getModelStatus() == highspy.HighsModelStatus.kOptimal
        return unit * lp.getObjectiveValue() if solved else float(prices.clip(max=0).sum())


def hub_rules(network: Network, extend: Extension) -> HubRules | None:
    """None if the rules touch anything but the hubs. Refuses rules that may need more free loads than are offered."""
    model = choices_model(network)
    hubs, others = list(model.direct_used.values()), [model.lane_used, model.direct_count, model.lane_count]
    model.cost = pyo.Objective(expr=sum(hubs))
    before = [(x.bounds, x.fixed) for part in others for x in part.values()]
    try:
        extend(model)
        matrix = compile_model(model, Request(math.inf, 0.0))
    except (AttributeError, LookupError, InputError):
        return None  # The full model has more components, and will say what is wrong.
    used, costs = set(map(id, matrix.variables)), [*network.order_cost, *(arc.cost for arc in network.arcs)]
    largest = max((abs(n) for n in [*matrix.values, *matrix.lower, *matrix.upper] if math.isfinite(n)), default=0)
    for count, cost in zip([*model.direct_count.values(), *model.lane_count.values()], costs, strict=True):
        if not cost and max(count.lb or 0, count.value or 0, largest * (id(count) in used)) > FORCED_COUNT:
            raise InputError(
                f"extend: {count.name} is free of cost, and may be forced above {FORCED_COUNT}; give its loads a cost"
            )
    after = [(x.bounds, x.fixed) for part in others for x in part.values()]
    if matrix.contradictory or before != after or any(id(x) in used for part in others for x in part.values()):
        return None
    variables = [*hubs, *(x for x in matrix.variables if x.parent_component() is not model.direct_used)]
    place = {id(x): column for column, x in enumerate(variables)}
    bounds = [
        (x.value,) * 2 if x.fixed else (-math.inf if x.lb is None else x.lb, math.inf if x.ub is None else x.ub)
        for x in variables
    ]
    columns, spans = (
        [place[id(matrix.variables[c])] for c in matrix.columns],
        zip(matrix.starts, matrix.starts[1:], strict=False),
    )
    rows = zip(matrix.lower, matrix.upper, spans, strict=True)
    return HubRules(bounds, [(low, high, columns[a:b], matrix.values[a:b]) for low, high, (a, b) in rows])
