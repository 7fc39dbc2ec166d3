"""Where LP and MPS leave room, so that a solver may read another problem than ours and neither is wrong."""

import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np

from jointlot.reading.model_files.linear_model import LinearModel
from jointlot.reading.model_files.model_text import columns_with_upper_bound
from jointlot.reading.model_files.solution_file import NUMBER

CONSTANT_AS_VARIABLE = "a constant in the objective, which this solver takes for a variable"
CONSTANT_DROPPED = "a constant in the objective, which this solver drops"
CONSTANT_NEGATED = "the sign of the objective's constant, which MPS gives as a right-hand side"
NEGATIVE_UPPER_BOUND = "a negative upper bound without a lower one, which this solver takes as free below"
UNBOUNDED_INTEGER = "an integer column without an upper bound, which this solver does not take as binary"


def is_constant(name: str) -> bool:
    """Whether `name`, which a solver gives to a column, is a number."""
    return bool(re.fullmatch(NUMBER, name))


def crossed_by_default(model: LinearModel) -> bool:
    """Whether a column of `model` has a negative upper bound, and the lower bound that goes without saying."""
    return bool(((model.bounds[:, 0] == 0) & (model.bounds[:, 1] < 0)).any())


def explanation(model: LinearModel, path: Path, values: Mapping[str, float], claimed: float | None) -> str | None:
    """The conventions under which a solution that fails in `model`, our reading of `path`, would hold.

    `values` are by name, and `claimed` is the objective that the solver gave.
    """
    for (on_bounds, bounded), (on_constant, offset) in product(_bounds(model, path), _offsets(model, path)):
        conventions = [*on_bounds, *on_constant]
        if conventions and not replace(bounded, offset=offset).fault(values, claimed):
            return ", and on ".join(conventions)
    return None


def _offsets(model: LinearModel, path: Path) -> Iterator[tuple[list[str], float]]:
    yield [], model.offset
    if model.offset:
        yield [CONSTANT_DROPPED], 0.0
    if model.offset and path.suffix == ".mps":
        yield [CONSTANT_NEGATED], -model.offset


def _bounds(model: LinearModel, path: Path) -> Iterator[tuple[list[str], LinearModel]]:
    yield [], model
    lower, upper = model.bounds.T
    conventions = []
    if crossed_by_default(model):
        conventions.append(NEGATIVE_UPPER_BOUND)
        lower = np.where((lower == 0) & (upper < 0), -math.inf, lower)
        yield [*conventions], replace(model, bounds=np.column_stack([lower, upper]))
    if path.suffix == ".mps":
        bounded = columns_with_upper_bound(path)
        by_default = model.integer & (upper == 1) & np.array([name not in bounded for name in model.names])
        if by_default.any():
            upper = np.where(by_default, math.inf, upper)
            yield [*conventions, UNBOUNDED_INTEGER], replace(model, bounds=np.column_stack([lower, upper]))
