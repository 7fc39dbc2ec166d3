"""A model of your own as the rest of jointlot holds it: the user's Pyomo model, and where it came from."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import pyomo.environ as pyo
from pyomo.core.base.block import BlockData

from jointlot.additions import slips
from jointlot.additions.changes import OUR_ATTRIBUTES, Domain, Original, active_rows
from jointlot.algebra.expressions import Reader, variables_of
from jointlot.core.evaluation import TOLERANCE, exceeds
from jointlot.core.kinds import Expr, Extend, Model, Sense, Variable
from jointlot.core.origin import Origin
from jointlot.core.own import OwnInstance
from jointlot.core.table import some
from jointlot.errors import InputError
from jointlot.reading.load import is_model
from jointlot.reading.python_file import PythonFile
from jointlot.reading.text import shown_path

UNNAMED = "unknown"
"""Pyomo's name for a model that was given none."""
NO_FILE = Origin(label="model")


def is_statement(model: Model) -> bool:
    """Whether it comes from `jointlot.statement`, so that its paper's own search solves it."""
    return isinstance(getattr(model, "_original", None), Original)


@dataclass(frozen=True, eq=False)
class OwnModel:
    """Nothing here changes the model."""

    model: Model
    origin: Origin = NO_FILE

    def __post_init__(self) -> None:
        if not (isinstance(self.model, BlockData) and self.model.is_constructed()):
            raise InputError("model: it is no ConcreteModel; give one, as an AbstractModel's create_instance() returns")

    @cached_property
    def objective(self) -> pyo.Objective:
        objectives = list(self.model.component_data_objects(pyo.Objective, active=True))
        if not objectives or objectives[0].expr is None:
            raise InputError("model: it has no active objective; add one, as in model.cost = pyo.Objective(expr=...)")
        if len(objectives) > 1:
            names = some([objective.name for objective in objectives])
            raise InputError(f"{names}: a model can have only one active objective; deactivate() the others")
        return objectives[0]

    @cached_property
    def instance(self) -> OwnInstance:
        slips.refuse_bare_attributes(self.model)
        for name, variable in self.variables.items():
            if variable.fixed:
                _refuse_wrong_value(name, variable)
        title = self.model.name
        sense: Sense = "maximize" if self.objective.sense == pyo.maximize else "minimize"
        origin = replace(
            self.origin,
            label=self.origin.label if title == UNNAMED else title,
            warnings=tuple(slips.idle_attributes(self.model, OUR_ATTRIBUTES)),
        )
        return OwnInstance(sense=sense, objective_name=self.objective.name)._with_origin(origin)

    @cached_property
    def rows(self) -> list[pyo.Constraint]:
        return list(active_rows(self.model))

    @cached_property
    def named(self) -> dict[str, Expr]:
        """The named expressions."""
        parts = self.model.component_data_objects(pyo.Expression, active=True)
        return {part.name: part for part in parts if part.expr is not None}

    @cached_property
    def variables(self) -> dict[str, Variable]:
        """By name, fixed ones too. One in a deactivated block counts only if an active row or the objective has it."""
        every = list(self.model.component_data_objects(pyo.Var))
        counted = set(map(id, self.model.component_data_objects(pyo.Var, active=True)))
        if len(counted) < len(every):
            counted.update(id(variable) for part in self.expressions() for variable in variables_of(part))
        return {variable.name: variable for variable in every if id(variable) in counted}

    def expressions(self) -> Iterator[Expr]:
        """The objective and the rows."""
        yield self.objective.expr
        yield from (row.expr for row in self.rows)

    def identified(self) -> OwnInstance:
        """Its instance, with a digest that changes with all that an optimum depends on."""
        domains = [
            (name, each.bounds, each.is_integer(), each.value if each.fixed else None)
            for name, each in self.variables.items()
        ]
        digest = Reader().content(*self.expressions(), repr((self.instance.sense, domains)))
        return self.instance.model_copy(update={"digest": digest.hex()})

    def extended(self, extend: Extend | None) -> "OwnModel":
        """A copy to which the user's function has added."""
        if extend is None:
            return self
        if not callable(extend):
            raise InputError("extend: it is no function; give one that takes the Pyomo model and adds to it")
        copy = self.model.clone()
        slips.refuse_returned(extend(copy), copy)
        return OwnModel(copy, self.origin)


def _refuse_wrong_value(name: str, fixed: Variable) -> None:
    """The engine takes a fixed variable for a number, and the check would then reject every plan."""
    value = fixed.value
    if value is None or not math.isfinite(value):
        raise InputError(f"{name}: it is fixed without a value; give one, as in fix(1)")
    low, high, is_integer = Domain.of(fixed)
    if exceeds(value, high) or exceeds(-value, -low) or (is_integer and abs(value - round(value)) > TOLERANCE):
        raise InputError(f"{name}: it is fixed at {value:g}, outside its bounds or its domain; mend either")


class ModelFile(PythonFile):
    """The `FILE.py` of a command."""

    module = "jointlot_model"
    function = "model"
    first_line = "def model():"


def read_model(path: Path) -> OwnModel:
    """Runs the file. Its function may also return a statement."""
    file = ModelFile.at(path)
    model = file.run(())
    if not is_model(model):
        fault = f"its function `model` returns {'nothing' if model is None else 'a ' + type(model).__name__}"
        raise InputError(f"{fault}; end it with the return of a Pyomo ConcreteModel", source=file.name)
    return OwnModel(model, Origin(label=shown_path(path.stem), files=(file.location,)))
