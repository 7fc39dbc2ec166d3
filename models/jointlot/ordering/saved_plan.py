"""A saved plan, held against an instance whose buyers may have changed since."""

from dataclasses import dataclass

from jointlot.core.evaluation import Evaluation
from jointlot.core.schema import Instance, Plan
from jointlot.core.table import some
from jointlot.errors import InfeasibleError, InputError
from jointlot.papers import paper_of
from jointlot.reading.load import PlanSource, load_plan
from jointlot.reading.text import blame

MOST_NAMED = 20


@dataclass(frozen=True)
class SavedPlan:
    """The instance and the plan have only the buyers that they share."""

    instance: Instance
    plan: Plan
    checked: Evaluation
    warnings: list[str]

    @classmethod
    def read(cls, instance: Instance, source: PlanSource) -> "SavedPlan":
        """Refuses a plan that breaks a limit."""
        plan = load_plan(instance, source, is_earlier=True)
        warnings = [*instance._warnings, *plan._warnings]
        with blame(source):
            instance, plan = _for_shared_buyers(instance, plan, warnings)
            checked = paper_of(instance.model).evaluate(instance, plan)
            if checked.violations:
                raise InfeasibleError(*(f"{fault}; mend the plan, or solve again" for fault in checked.violations))
        return cls(instance, plan, checked, [*warnings, *checked.warnings])


def _for_shared_buyers(instance: Instance, plan: Plan, warnings: list[str]) -> tuple[Instance, Plan]:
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
