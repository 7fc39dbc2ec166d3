"""A saved plan, held against an instance whose buyers may have changed since."""

from jointlot.core.schema import Instance, Plan
from jointlot.core.table import some
from jointlot.errors import InputError

MOST_NAMED = 20


def for_shared_buyers(instance: Instance, plan: Plan, warnings: list[str]) -> tuple[Instance, Plan]:
    """Both, with only the buyers that they share. Those whom the plan lacks add to the `warnings`."""
    plan = plan.within(instance)
    newcomers = [name for name in instance.buyer_names if name not in plan.buyer_names]
    if not newcomers:
        return instance, plan
    if len(newcomers) == len(instance.buyer_names):
        raise InputError("plan: it has none of the instance's buyers; give a plan that was made for this instance")
    warnings.append(
        f"These buyers are not in the plan, and get no orders: {some(newcomers, MOST_NAMED)}. The cost is that of the "
        "others. To take them in, solve again with --start PLAN and --change-cost."
    )
    return instance.without_buyers(newcomers), plan
