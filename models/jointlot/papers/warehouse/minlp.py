"""The statement as SCIP gets it: with ranges, and with all quantities in units of a typical lot."""

import math

import numpy as np
import pyomo.environ as pyo

from jointlot.papers.warehouse.coefficients import Coefficients, Shape
from jointlot.papers.warehouse.statement import warehouse_model
from jointlot.search.patterns import Window
from jointlot.search.scaling import rescale


def nonlinear_model(data: Coefficients, counts: tuple[int, int], lots: Window) -> pyo.ConcreteModel:
    model = warehouse_model(data.instance, counts[1], lots[1])
    model.shipments.lb, model.lot.lb = counts[0], lots[0]
    continuous = (part for part in model.component_objects(pyo.Var) if all(x.is_continuous() for x in part.values()))
    amounts = (part for part in continuous if not any(share in part.name for share in ("_rent", "_tiers")))
    rescale(model, [(part, math.sqrt(lots[0] * lots[1])) for part in amounts])
    return model


def solved_shape(data: Coefficients, model: pyo.ConcreteModel) -> Shape:
    count = round(model.shipments.value)
    if data.policy == "as-produced":
        return data.produced_shape(count)
    if data.policy == "free":
        return data.free_shape(np.array([model.free.size[j + 1].value for j in range(count)]))
    ratio = model.interval.value / model.size.value
    # With instant production, the vendor's peak jumps as soon as the interval is above 0.
    return data.equal_shape(count, 0.0 if not data.load and model.gone.value > 1.5 else ratio)
