"""Seeded random instances."""

import random
from collections.abc import Mapping
from typing import Any

from jointlot.core.schema import MOST_BUYERS, Instance
from jointlot.errors import InputError
from jointlot.families import family
from jointlot.files.load import load


def generate(
    model: str, size: int, tightness: float = 0.0, seed: int = 0, overrides: Mapping[str, Any] | None = None
) -> Instance:
    study = family(model).study
    if not 1 <= size <= MOST_BUYERS:
        raise InputError(f"size: {size} is out of range; give 1 to {MOST_BUYERS:,}")
    if not 0 <= tightness <= 1:
        raise InputError(f"tightness: {tightness} is out of range; give 0 to 1")
    source = f"Drawn at random by: jointlot generate {model} --size {size} --tightness {tightness:g} --seed {seed}"
    return load({"model": model, "source": source, **study.generate(size, tightness, random.Random(seed))}, overrides)
