"""What studies need to know of schedules."""

from collections.abc import Iterator

from jointlot.core.case import Case
from jointlot.schedule.instance import Instance
from jointlot.solving.variants import Variants


def comparisons(instance: Instance, variants: Variants) -> Iterator[Case]:
    """`max_multiplier` stays with the instance's own policy. The others take their default."""
    for scenario in "centralized", "vmi":
        for policy in "equal-shipments", "power-of-two", "general-integer":
            changes: dict[str, str | None] = {"options.scenario": scenario, "options.policy": policy}
            if policy != instance.options.policy:
                changes["options.max_multiplier"] = None
            yield variants.case(f"{scenario}, {policy}", changes, baseline=f"{scenario}, equal-shipments")
