"""The statement as SCIP gets it: with ranges, scaled so that its numbers are near 1, and under the files' names."""

import math
from collections.abc import Iterator

import numpy as np
import pyomo.environ as pyo

from jointlot.core.kinds import Model
from jointlot.papers.warehouse.formulations.coefficients import Coefficients, Shape
from jointlot.papers.warehouse.statement.model import warehouse_model
from jointlot.search.file_names import use_file_names
from jointlot.search.patterns import Window
from jointlot.search.scaling import rescale
from jointlot.search.solution import Solution

FILE_NAMES = {
    "lot_size": "lot",
    "shipment_size": "size",
    "shipments_gone": "gone",
    "last_shipment_size": "last",
    "first_departure": "opening",
}
"""The statement's names, and those in exported files and built models, on which other programs rely."""
TIMES = "interval", "first_departure"
RENTS = "vendor_rent", "buyer_rent"
TIERS = "vendor_tiers", "buyer_tiers"


def nonlinear_model(data: Coefficients, counts: tuple[int, int], lots: Window, spare_room: bool = False) -> Model:
    """All plans within these ranges of the count and the lot. `spare_room` is as in the statement."""
    fewest, most = counts
    smallest_lot, largest_lot = lots
    model = warehouse_model(data.instance, most, largest_lot, spare_room)
    model.form = "minlp"
    model.shipments.lb = fewest
    model.lot_size.lb = smallest_lot

    typical_lot = math.sqrt(smallest_lot * largest_lot)
    rescale(model, list(_units(model, typical_lot, data.demand)))
    use_file_names(model, FILE_NAMES)
    model.unit = pyo.Param(initialize=typical_lot, doc="the units of goods that one unit of a variable stands for")
    return model


def _units(model: Model, typical_lot: float, demand: float) -> Iterator[tuple[pyo.Var, float]]:
    """Each variable that is to be scaled, with its unit."""
    for variable in model.component_objects(pyo.Var):
        is_discrete = any(not part.is_continuous() for part in variable.values())
        # The variables that fill the tiers are shares already.
        if is_discrete or variable.parent_block().local_name in TIERS:
            continue
        if variable.local_name in TIMES:
            # In cycles of the typical lot, a time has the same value as the goods sold in it have in typical lots.
            yield variable, typical_lot / demand
        elif variable.local_name in RENTS:
            yield variable, variable.ub
        else:
            yield variable, typical_lot


def solved_shape(data: Coefficients, solution: Solution) -> Shape:
    """The shape in a solution of the MINLP."""
    count = solution.count
    if data.policy == "as-produced":
        return data.as_produced_shape(count)
    if data.policy == "free":
        sizes = [solution.value("free.size", j) for j in range(1, count + 1)]
        return data.free_shape(np.array(sizes))
    if not data.utilisation and round(solution.value("gone")) > 1:
        # Production is instant, and several shipments leave at time 0. The solver's interval is 0 but for
        # rounding, and the vendor's peak would jump at anything more.
        return data.equal_shape(count, 0.0)
    return data.equal_shape(count, solution.value("interval") / solution.value("size"))
