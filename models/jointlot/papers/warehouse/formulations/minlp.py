"""The statement as SCIP gets it: with ranges, scaled so that its numbers are near 1, and under the files' names."""

import math
from collections.abc import Iterator
from functools import partial

import pyomo.environ as pyo

from jointlot.core.kinds import Model
from jointlot.papers.warehouse.formulations.coefficients import Coefficients
from jointlot.papers.warehouse.formulations.way_back import plan_in
from jointlot.papers.warehouse.plan import Plan
from jointlot.papers.warehouse.statement.model import warehouse_model
from jointlot.search.file_names import use_file_names
from jointlot.search.formulation import Formulation, Scaling
from jointlot.search.patterns import Window
from jointlot.search.scaling import rescale
from jointlot.search.solution import Facts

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


def nonlinear_model(
    data: Coefficients, counts: tuple[int, int], lots: Window, spare_room: bool = False
) -> Formulation[Plan]:
    """All plans within these ranges of the count and the lot. `spare_room` is as in the statement."""
    fewest, most = counts
    smallest_lot, largest_lot = lots
    model = warehouse_model(data.instance, most, largest_lot, spare_room)
    model.shipments.lb = fewest
    model.lot_size.lb = smallest_lot

    typical_lot = math.sqrt(smallest_lot * largest_lot)
    units = rescale(model, list(_units(model, typical_lot, data.demand)))
    use_file_names(model, FILE_NAMES)
    return Formulation(model, Facts("minlp", typical_lot), partial(plan_in, data.instance), Scaling(units, FILE_NAMES))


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
