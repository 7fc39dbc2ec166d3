"""The caps of a template whose model needs a variable for each shipment. No proof rests on one without a warning."""

from collections.abc import Iterator, Mapping

from jointlot.additions.statements import parts_of_statement
from jointlot.core.kinds import Model
from jointlot.own.template.record import record_of
from jointlot.papers.template import Caps

NEAR = 1e-3
"""A value within this share of its cap counts as being at it."""
CURE = "For more room, make the template from data with a lower shipment_cost or holding_cost, and then set those back."


def caps_in_force(model: Model) -> Caps:
    """None are left once the user has taken out the block that has them."""
    record = record_of(model)
    if record is None:
        return {}
    blocks = (model.component(name) for name in parts_of_statement(record.instance).capped_blocks)
    return record.caps if any(block is not None and block.active for block in blocks) else {}


def scope_of_proof(caps: Caps) -> str:
    limits = " and ".join(f"{name} up to {cap:.6g}" for name, cap in caps.items())
    return f"This template has room only for {limits}, as model.caps shows. A proof holds only for such plans."


def binding_caps(model: Model, values: Mapping[str, float | None]) -> Iterator[str]:
    """A warning for each cap that a plan reaches or passes. The `values` are by Pyomo name."""
    for block in model.block_data_objects(active=True):
        for name, cap in caps_in_force(block).items():
            variable = block.component(name)
            if variable is not None and (values.get(variable.name) or 0.0) >= cap * (1 - NEAR):
                yield f"The cap of {cap:.6g} on {variable.name} binds, so a better plan may lie beyond it. {CURE}"
