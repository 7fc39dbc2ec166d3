"""The sites of an instance, and slips in their coordinates."""

from typing import NamedTuple

import numpy as np
from pydantic import ValidationError

from jointlot.core.geography import Located, kilometres
from jointlot.core.kinds import RawTable
from jointlot.core.schema import Fault, Place
from jointlot.reading.raw.data import RawData

Position = tuple[float, float]
NEVER_FAR_KM = 300
"""A site this near to the middle of all is not doubted, however close together the others lie."""
FAR_FACTOR = 4
"""A site is far if it lies this many times as far from the middle as three quarters of the sites do."""
MOST_FAR_SHOWN = 20


class Coordinates(NamedTuple):
    positions: dict[Place, Position]
    """The valid ones."""
    faults: list[Fault]
    warnings: list[str]


def sites_in(data: RawData) -> dict[Place, RawTable]:
    """The vendor and the buyers."""
    vendor = data.values.get("vendor")
    buyers = data.values.get("buyers")
    sites: list[tuple[Place, object]] = [(("vendor",), vendor)]
    sites += [(("buyers", at), row) for at, row in enumerate(buyers if isinstance(buyers, list) else ())]
    return {place: row for place, row in sites if isinstance(row, dict)}


def review_coordinates(data: RawData) -> Coordinates:
    """A site far from the rest is an error if swapping its two numbers would mend that."""
    positions = {}
    faults: list[Fault] = []
    warnings: list[str] = []
    unreadable = {at for at, _ in data.faults}
    for place, row in sites_in(data).items():
        given = {key: row[key] for key in Located.model_fields if row.get(key) is not None}
        for lacking in Located.model_fields.keys() - given.keys() if given else ():
            if (*place, lacking) not in unreadable:
                faults.append(((*place, lacking), "missing; give both coordinates, or neither"))
        try:
            if given and (position := Located.model_validate(given).position):
                positions[place] = position
        except ValidationError:
            continue  # The instance's validation names it.
    if len(positions) < 3:
        return Coordinates(positions, faults, warnings)
    points = np.array(list(positions.values()))
    centre = np.median(points, axis=0)
    away = kilometres(points, centre)
    swapped = kilometres(points[:, ::-1], centre)
    third_quartile = np.sort(away)[(len(away) - 1) * 3 // 4]
    usual = max(FAR_FACTOR * third_quartile, NEVER_FAR_KM)
    far = [(place, own, other) for place, own, other in zip(positions, away, swapped, strict=True) if own > usual]
    for place, own, other in far[:MOST_FAR_SHOWN]:
        latitude = (*place, "latitude")
        fault = f"lies {own:,.0f} km from the middle of the other sites"
        if other < min(usual, own / FAR_FACTOR):
            whose = ", here or for all the buyers" if place == ("vendor",) else ""
            faults.append((latitude, f"{fault}, as if latitude and longitude were swapped; swap them{whose}"))
        else:
            warnings.append(f"{data.where(latitude)}: it {fault}. Check its latitude and longitude, and their signs.")
    return Coordinates(positions, faults, warnings)
