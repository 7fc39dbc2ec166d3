"""What studies need to know of networks."""

from collections.abc import Iterator

from jointlot.core.case import Case
from jointlot.cross_shipment.instance import Instance
from jointlot.solving.variants import Variants


def comparisons(instance: Instance, variants: Variants) -> Iterator[Case]:
    yield variants.case("without lanes", {"lanes": []}, baseline="without lanes")
    yield variants.case("with lanes", {}, baseline="without lanes")
