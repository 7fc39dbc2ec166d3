"""What studies need to know of warehouse sizing."""

from collections.abc import Iterator

from jointlot.core.case import Case
from jointlot.solving.variants import Variants
from jointlot.warehouse.instance import Instance


def comparisons(instance: Instance, variants: Variants) -> Iterator[Case]:
    for policy in "equal", "as-produced", "free":
        yield variants.case(policy, {"options.policy": policy}, baseline="equal")
