"""What stands for the instance and the plan of a model of your own. Neither holds the model, or any other code."""

from jointlot.core.kinds import PlanDict, Sense
from jointlot.core.schema import Instance, Plan

OWN = "own"
"""Its `model` in results, exported files and benchmarks."""


class OwnInstance(Instance):
    """All that a result remembers of the model."""

    model: str = OWN
    sense: Sense = "minimize"
    objective_name: str = "cost"
    digest: str = ""
    """Of the model's content. It is worked out only where it is needed, as for an exported file."""

    @property
    def fingerprint(self) -> str:
        return self.digest


class OwnPlan(Plan):
    values: dict[str, int | float]
    """Of the variables, by their Pyomo names."""

    def to_dict(self) -> PlanDict:
        return dict(self.values)


def sign_of(sense: Sense) -> int:
    """What turns an objective into a cost to minimise, and back."""
    return -1 if sense == "maximize" else 1
