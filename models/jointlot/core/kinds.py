"""Names for the kinds of value that pass between the layers. Pyomo is imported only to check types."""

from collections.abc import Callable, Hashable, Mapping
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    from pyomo.core.base.PyomoModel import ConcreteModel
    from pyomo.core.base.var import VarData
    from pyomo.core.expr.numvalue import NumericValue
    from pyomo.core.expr.relational_expr import RelationalExpression

Model: TypeAlias = "ConcreteModel"
Variable: TypeAlias = "VarData"
"""One variable of a Pyomo model, such as `model.assign["Ames", 2, 1]`."""
Expr: TypeAlias = "NumericValue"
"""A Pyomo expression. A variable or a plain number will do for one."""
Row: TypeAlias = "RelationalExpression"
"""What a constraint's rule returns: an equation, an inequality, or `Constraint.Skip`."""

Floats: TypeAlias = NDArray[np.float64]
Integers: TypeAlias = NDArray[np.int64]
Flags: TypeAlias = NDArray[np.bool_]

RawValue: TypeAlias = Any
"""A value in the shape of a TOML or JSON file. Its type depends on its key, which only a schema knows."""
Document: TypeAlias = dict[str, RawValue]
"""What a TOML or JSON file holds, or will hold."""
RawTable: TypeAlias = dict[str, RawValue]
"""An instance, or one of its tables or rows, before it is validated."""
PlanDict: TypeAlias = dict[str, RawValue]
"""A plan as it stands under `plan` in a JSON result. docs/reference/results.md lists its keys."""
Overrides: TypeAlias = Mapping[str, object]
"""New values for an instance, by the dotted keys of `--set`."""
Cell: TypeAlias = object
"""One value of a table: text, a number, a date, yes or no, or None where it is empty."""

Sense = Literal["minimize", "maximize"]
Key = tuple[str, Hashable]
"""A Pyomo component's name, and an index of it. The index of a single one is None."""
Values = Mapping[Key, float]
"""A plan as values of the statement's variables. Those that are left out are 0."""
Extend = Callable[[Model], object]
"""The user's `extend=`, which makes additions to a statement."""
Progress = Callable[[float, float], None]
"""Is told the best cost and the best bound."""
