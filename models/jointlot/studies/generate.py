"""Seeded random instances."""

import random

from jointlot.core.kinds import Overrides
from jointlot.core.schema import MOST_BUYERS, Instance
from jointlot.errors import InputError, offered
from jointlot.papers import paper_of
from jointlot.reading.load import load
from jointlot.reading.stages.freight import MOST_NEIGHBOURS


def generate(
    model: str,
    size: int,
    tightness: float = 0.0,
    seed: int = 0,
    overrides: Overrides | None = None,
    neighbours: int | None = None,
) -> Instance:
    """With `neighbours`, each buyer of a network gets lanes to that many of its nearest."""
    draw = offered(paper_of(model).generate, model, "random instances")
    for name, count in ("size", size), ("seed", seed), ("neighbours", neighbours or 0):
        if not isinstance(count, int):
            raise InputError(f"{name}: {count!r} is no whole number; give one such as 10")
    if not 1 <= size <= MOST_BUYERS:
        raise InputError(f"size: {size} is out of range; give 1 to {MOST_BUYERS:,}")
    if not (isinstance(tightness, int | float) and 0 <= tightness <= 1):
        raise InputError(f"tightness: {tightness} is out of range; give 0 to 1")
    source = f"Drawn at random by: jointlot generate {model} --size {size} --tightness {tightness:g} --seed {seed}"
    rng = random.Random(seed)
    if neighbours is None:
        drawn = draw(size, tightness, rng)
    else:
        draw_with_lanes = offered(paper_of(model).generate_with_lanes, model, "lanes to neighbours")
        if neighbours < 0 or size * min(neighbours, size - 1) > MOST_NEIGHBOURS:
            raise InputError(f"neighbours: {neighbours} is out of range; give 0 to {MOST_NEIGHBOURS // size:,}")
        drawn = draw_with_lanes(size, tightness, rng, neighbours)
        source += f" --neighbours {neighbours}"
    return load({"model": model, "source": source, **drawn}, overrides)
