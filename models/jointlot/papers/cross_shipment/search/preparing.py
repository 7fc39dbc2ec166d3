"""What a network's solve loads before its clock starts."""

from jointlot.core.imports import import_ahead
from jointlot.papers.cross_shipment.formulations.link_costs import COMPILER
from jointlot.papers.cross_shipment.instance import Instance
from jointlot.papers.cross_shipment.search.probes import COMPILED_FROM


def prepare(instance: Instance) -> None:
    COMPILER.prepare(load=len(instance.buyers) >= COMPILED_FROM)
    if not instance.physical:  # Only the published costing splits a load, whose polish needs SLSQP.
        import_ahead("scipy.optimize")
