"""Where sites are, and what a trip between them costs."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from pydantic import BeforeValidator

from jointlot.core.schema import NEWER, Amount, Section, as_number

EARTH_RADIUS = 6371.0
"""In km."""


def _latitude(value: Any) -> float:
    if abs(degrees := as_number(value, negative=True)) > 90:
        raise ValueError(f"{degrees:g} is outside -90 to 90; give degrees, and see if it is swapped with the longitude")
    return degrees


def _longitude(value: Any) -> float:
    if abs(degrees := as_number(value, negative=True)) > 180:
        raise ValueError(f"{degrees:g} is outside -180 to 180; give degrees, with a minus sign for west")
    return degrees


def _neighbours(value: Any) -> int:
    if not (number := as_number(value)).is_integer():
        raise ValueError(f"{number:g} is not a whole number; write 0, 1, 2, ...")
    return int(number)


class Located(Section):
    latitude: Annotated[Annotated[float, BeforeValidator(_latitude)] | None, NEWER] = None
    """Degrees north, for the map and for freight."""
    longitude: Annotated[Annotated[float, BeforeValidator(_longitude)] | None, NEWER] = None
    """Degrees east; west is negative."""

    @property
    def position(self) -> tuple[float, float] | None:
        return None if self.latitude is None or self.longitude is None else (self.latitude, self.longitude)


class Freight(Section):
    per_trip: Amount
    """Money per trip, for order costs and lanes that are left out. They need coordinates."""
    per_km: Amount
    """Money per km of the trip, as the crow flies."""
    neighbours: Annotated[int, BeforeValidator(_neighbours)] = 3
    """In a network without lanes, each buyer gets one to this many of its nearest; 3 if left out."""


@dataclass(frozen=True)
class Chart:
    """What a plan's map shows."""

    vendor: Located
    buyers: Sequence[Any]
    """Each is `Located`, and has a name and a demand."""
    groups: Mapping[str, Sequence[str]]
    """The buyers of each colour, by its words in the legend."""
    direct: Sequence[str] = ()
    lanes: Sequence[tuple[str, str]] = ()

    @property
    def drawable(self) -> bool:
        return any(buyer.position for buyer in self.buyers)


def kilometres(one: ArrayLike, other: ArrayLike) -> NDArray[np.float64]:
    """The great-circle distance between (latitude, longitude) pairs, by the haversine."""
    (north, east), (other_north, other_east) = np.radians(one).T, np.radians(other).T
    across = np.cos(north) * np.cos(other_north) * np.sin((east - other_east) / 2) ** 2
    return np.asarray(
        2 * EARTH_RADIUS * np.arcsin(np.sqrt((np.sin((north - other_north) / 2) ** 2 + across).clip(0, 1)))
    )
