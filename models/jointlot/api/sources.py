"""What a public function is given to work on: data, a statement, or a model of your own."""

from typing import TYPE_CHECKING, TypeAlias, cast

from jointlot.core.kinds import Extend, Model
from jointlot.core.schema import Instance
from jointlot.errors import InputError
from jointlot.reading.load import Source, is_model, load

if TYPE_CHECKING:
    from jointlot.additions.additions import Additions
    from jointlot.own.model import OwnModel

Given: TypeAlias = "Source | Model | OwnModel"
"""Only the command gives an `OwnModel`, which also knows its file."""


def own_model(source: Given, extend: Extend | None = None) -> "OwnModel | None":
    """None for data and for a statement. Data does not wait for Pyomo to load."""
    if not (is_model(source) or is_model(getattr(source, "__dict__", {}).get("model"))):
        return None
    from jointlot.own.model import OwnModel, is_statement

    if isinstance(source, OwnModel):
        return source.extended(extend)
    return None if is_statement(source) else OwnModel(source).extended(extend)


def refuse_for_own(**given: object) -> None:
    """For arguments that only the papers' models have."""
    fault = "it does not apply to a model of your own; leave it out"
    if names := [name for name, value in given.items() if value is not None and value is not False]:
        raise InputError(*(f"{name.replace('_', ' ')}: {fault}" for name in names))


def data_and_additions(source: Given, extend: Extend | None) -> "tuple[Instance, Additions | None]":
    """The data, and what the user has added to its statement."""
    if not is_model(source) and extend is None:
        return load(cast(Source, source)), None
    from jointlot.additions import statements
    from jointlot.additions.changes import original_of

    if not is_model(source):
        instance = load(cast(Source, source))
        return instance, statements.additions_by(cast(Extend, extend), instance)
    model = cast(Model, source)
    if extend is not None:
        raise InputError("extend: the statement has its own additions; call your function on it, and leave this out")
    return original_of(model).instance, statements.additions_in(model)
