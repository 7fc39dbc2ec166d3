"""Side constraints on the hubs alone, which set partitioning can take."""

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import highspy
import numpy as np
import pyomo.environ as pyo

from jointlot.algebra.intervals import bounds_of
from jointlot.core.kinds import Floats, Model
from jointlot.papers.cross_shipment.formulations.coefficients import Network
from jointlot.papers.cross_shipment.plan import Plan
from jointlot.search.formulation import Formulation
from jointlot.search.side import Side
from jointlot.solvers.highs import run_apart
from jointlot.solvers.interface import Request
from jointlot.solvers.matrix import compile_model


def choices_model(network: Network) -> Model:
    """All that a row on the hubs may constrain, and no row."""
    model = pyo.ConcreteModel("cross_shipment")
    model.buyers = pyo.Set(initialize=network.names)
    model.direct_used = pyo.Var(model.buyers, domain=pyo.Binary)
    return model


class HubRow(NamedTuple):
    low: float
    high: float
    columns: list[int]
    values: list[float]


@dataclass(frozen=True)
class HubRows:
    """Their linear relaxation. The first columns are the buyers' `direct_used`, and the rest the rows' own."""

    bounds: list[tuple[float, float]]
    rows: list[HubRow]

    def add_to(self, lp: highspy.Highs) -> None:
        first = lp.getNumCol()
        for low, high in self.bounds:
            lp.addCol(0.0, low, high, 0, [], [])
        for low, high, columns, values in self.rows:
            lp.addRow(low, high, len(columns), [first + column for column in columns], values)

    def least(self, prices: Floats) -> float:
        """No set of hubs that the side constraints allow has a lower sum of these prices."""
        lp = highspy.Highs()
        unit = float(abs(prices).max()) or 1.0
        lp.setOptionValue("output_flag", False)
        self.add_to(lp)
        lp.changeColsCost(len(prices), np.arange(len(prices), dtype=np.int32), prices / unit)
        run_apart(lp)
        solved = lp.getModelStatus() == highspy.HighsModelStatus.kOptimal
        return unit * lp.getObjectiveValue() if solved else float(prices.clip(max=0).sum())


def hub_rows_of(network: Network, side: Side[Plan]) -> HubRows | None:
    """None unless there are side constraints, and they touch nothing but the hubs."""
    if not side.are_rows_on("direct_used"):
        return None
    model = choices_model(network)
    hubs = list(model.direct_used.values())
    model.cost = pyo.Objective(expr=sum(hubs))
    side.add_to(Formulation(model))
    matrix = compile_model(model, Request(math.inf, 0.0))

    own = [variable for variable in matrix.variables if variable.parent_component() is not model.direct_used]
    place = {id(variable): column for column, variable in enumerate([*hubs, *own])}
    columns = [place[id(matrix.variables[column])] for column in matrix.columns]
    rows = [
        HubRow(low, high, columns[start:end], matrix.values[start:end])
        for low, high, (start, end) in zip(matrix.lower, matrix.upper, pairwise(matrix.starts), strict=True)
    ]
    return HubRows([bounds_of(variable) for variable in [*hubs, *own]], rows)
