"""What a network's solve loads before its clock starts."""

from jointlot.core.imports import import_ahead
from jointlot.papers.cross_shipment.formulations.coefficients import Network
from jointlot.papers.cross_shipment.formulations.link_costs import COMPILER
from jointlot.papers.cross_shipment.instance import Instance
from jointlot.papers.cross_shipment.search.probes import COMPILED_FROM


def prepare(instance: Instance) -> None:
    COMPILER.prepare(load=len(instance.buyers) >= COMPILED_FROM)
    # Split loads are polished by SLSQP. They take the published costing, and seldom pay without limits.
    if not instance.physical and Network(instance).limited:
        import_ahead("scipy.optimize")
