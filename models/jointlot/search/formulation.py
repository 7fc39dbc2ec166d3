"""A Pyomo model for a solver, with all that it takes to understand it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, Generic

from jointlot.core.kinds import Expr, Key, Model
from jointlot.core.schema import PlanT
from jointlot.search.patterns import Window
from jointlot.search.solution import Facts, Solution

Products = Mapping[tuple[str | None, int], Mapping[Any, Expr]]
"""What a MILP has of the statement: by the name of a variable x and by a power p, the product x·T^p for each index.

T is the cycle. An index that is left out is 0. The name None stands for x = 1, so (None, 1) is the cycle. A whole
number that the MILP has under the statement's own name need not be listed.
"""


@dataclass(frozen=True)
class Scaling:
    """How the variables of a nonlinear model stand for the statement's. By default, they are the same."""

    units: Mapping[str, float] = field(default_factory=dict)
    """What a value of 1 stands for, by the variable's name in the statement or in the model."""
    renamed: Mapping[str, str] = field(default_factory=dict)
    """The model's name for each variable that has another in the statement."""
    times: Mapping[str, str] = field(default_factory=dict)
    """For a variable that the model holds divided by another, as a flow by the cycle: that other."""

    def stated(self, model: Model, key: Key) -> Expr:
        """A variable of the statement, in terms of the model. A fixed one is a number, and so makes no product."""
        name, index = key
        now = self.renamed.get(name, name)
        variable = model.find_component(now)[index]
        value = self.units.get(name, self.units.get(now, 1)) * (variable.value if variable.fixed else variable)
        return value * self.stated(model, (self.times[name], None)) if name in self.times else value


@dataclass(frozen=True)
class Formulation(Generic[PlanT]):
    model: Model
    """Its objective is `cost`, in the user's money."""
    facts: Facts = Facts()
    way_back: Callable[[Solution], PlanT] | None = None
    """From a solution to its plan. A model that only helps a search has none."""
    scaling: Scaling | None = None
    """Only a nonlinear model has one."""
    products: Callable[[], Products] = dict
    """Of a MILP."""
    window: Window | None = None
    """Of a MILP at one cycle, if it admits every pattern that fits anywhere in a range of cycles."""

    def solution(self, polish: bool = True) -> Solution:
        """The values that a solver has loaded into the model."""
        return Solution.of(self.model, self.facts, polish)

    def plan(self, polish: bool = True) -> PlanT:
        assert self.way_back
        return self.way_back(self.solution(polish))

    def stated(self, key: Key) -> Expr:
        """A variable of the statement, in terms of a nonlinear model."""
        assert self.scaling
        return self.scaling.stated(self.model, key)
