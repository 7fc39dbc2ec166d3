"""Changes to nested tables and lists that leave the original as it is."""

from collections import defaultdict
from collections.abc import Mapping

from jointlot.core.kinds import RawValue
from jointlot.core.schema import Place


def replaced(holder: RawValue, values: Mapping[Place, RawValue]) -> RawValue:
    """A copy with these values at their places. None removes a key. The parts that do not change are shared."""
    copy = holder.copy()
    deeper: dict[str | int, dict[Place, RawValue]] = defaultdict(dict)
    for place, value in values.items():
        if len(place) > 1:
            deeper[place[0]][place[1:]] = value
        elif value is None:
            copy.pop(place[0], None)
        else:
            copy[place[0]] = value
    for step, inner in deeper.items():
        # A plain value may have just taken the place of a table. Validation names that.
        if isinstance(copy[step], dict | list):
            copy[step] = replaced(copy[step], inner)
    return copy


def value_at(holder: RawValue, place: Place) -> RawValue:
    """None if there is none."""
    for step in place:
        try:
            holder = holder[step]
        except (LookupError, TypeError):
            return None
    return holder
