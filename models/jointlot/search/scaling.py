"""From a paper's statement, in the user's units, to a model whose numbers are near 1, as solvers need."""

from collections.abc import Sequence

import pyomo.environ as pyo
from pyomo.common.collections import ComponentMap
from pyomo.core.expr import differentiate, identify_variables


def rescale(model: pyo.ConcreteModel, typical: Sequence[tuple[pyo.Var, float]]) -> dict[str, float]:
    """Measures each variable in units of its typical value, and each row in units of its largest term.

    `typical` pairs each variable that has a unit with its typical value. Names stay, and the objective stays in
    money. It returns the units by the variables' names.
    """
    units = ComponentMap((part, unit) for variable, unit in typical for part in variable.values())
    model.scaling_factor = pyo.Suffix()
    model.scaling_factor.update((variable, 1 / unit) for variable, unit in units.items())

    # A term's size is the row's slope in a variable, at the typical values, times that variable's unit.
    variables = [variable for variable in model.component_data_objects(pyo.Var) if not variable.fixed]
    for variable in variables:
        variable.set_value(units.get(variable, max(variable.lb or 1, 1)), skip_validation=True)
    for row in model.component_data_objects(pyo.Constraint):
        used = list(identify_variables(row.body, include_fixed=False))
        if any(variable in units for variable in used):
            slopes = zip(differentiate(row.body, wrt_list=used), used, strict=True)
            largest_term = max(abs(slope) * units.get(variable, 1.0) for slope, variable in slopes)
            model.scaling_factor[row] = 1 / (largest_term or 1.0)
    for variable in variables:
        variable.set_value(None)
    pyo.TransformationFactory("core.scale_model").apply_to(model, rename=False)

    # What is left of the statement's units would mislead.
    for stale in list(model.component_objects(pyo.Expression)):
        if any(variable in units for part in stale.values() for variable in identify_variables(part)):
            stale.parent_block().del_component(stale)
    model.del_component(model.scaling_factor)
    del model.component_scaling_factor_map, model.scaled_component_to_original_name_map
    return {variable.name: unit for variable, unit in typical}
