"""How wide each side of a box is, and where it is cut. Any choice is valid, and these steer only the effort.

A side is measured in the logarithm of the distance from 0, so that the user's units do not matter. A side that is open,
because it has no end or reaches a pole at 0, is cut at a fixed ratio from its one known end.
"""

import math
from dataclasses import dataclass

import numpy as np

from jointlot.core.kinds import Flags, Floats
from jointlot.engine.box_bounds import Boxes
from jointlot.engine.program import Ranges

OPEN_RATIO = 4.0
OPEN_WIDTH = 6.0
"""An open side counts as this wide near the centre, and as less wide farther out. Else no other would ever be cut."""
FARTHEST = 1e13
"""An open side is not cut once it begins this many times the centre's size from 0, or as many times nearer."""
BOUNDED_WIDTH = 2.0
"""A variable's own range counts as at least this wide, since a model may turn on a narrow one."""
CHOICE_WIDTH = 100.0
"""A side of 0 and 1 is cut first."""
NEAR_ZERO = 0.25
"""Unless 0 is a pole, values within this share of the centre's size count as about alike."""


@dataclass(frozen=True)
class Ruler:
    """Each array has the shape (cut variables, 1)."""

    bounds: Ranges
    is_whole: Flags
    has_pole: Flags
    """At 0."""
    size: Floats
    """Of each variable at the centre, which is the best point known."""

    def _sides(self, boxes: Boxes) -> tuple[Floats, Floats, Floats]:
        """Each side's sign, and the distances of its near and its far end from 0."""
        sign = np.where(boxes.high <= 0, -1.0, 1.0)
        return sign, np.where(sign > 0, boxes.low, -boxes.high), np.where(sign > 0, boxes.high, -boxes.low)

    def _measured(self, boxes: Boxes) -> tuple[Floats, Floats]:
        """The width of each side, and the place to cut it."""
        sign, near, far = self._sides(boxes)
        shift = np.where(self.is_whole, 0.5, np.where(self.has_pole, 0.0, NEAR_ZERO * self.size))
        with np.errstate(all="ignore"):
            by_ratio = np.log((far + shift) / (near + shift))
            by_share = np.nan_to_num(BOUNDED_WIDTH * (far - near) / (self.bounds.high - self.bounds.low))
            width = np.maximum(by_ratio, by_share)
            middle = np.where(by_ratio > by_share, np.sqrt((far + shift) * (near + shift)) - shift, (near + far) / 2)

            is_endless = np.isinf(far)
            is_at_pole = (near + shift == 0) & ~is_endless
            outwards = np.where(is_endless, np.maximum(near / self.size, 1.0), np.maximum(self.size / far, 1.0))
            open_width = np.where(outwards < FARTHEST, OPEN_WIDTH / (1 + np.log(outwards)), 0.0)
            width = np.where(is_endless | is_at_pole, open_width, width)
            middle = np.where(is_endless, OPEN_RATIO * np.maximum(near, self.size / 2), middle)
            middle = np.where(is_at_pole, np.minimum(far, 2 * self.size) / OPEN_RATIO, middle)

        has_both_signs = near < 0
        width = np.where(has_both_signs | (self.is_whole & (near == 0) & (far == 1)), CHOICE_WIDTH, width)
        return np.where(boxes.low == boxes.high, 0.0, width), np.where(has_both_signs, 0.0, sign * middle)

    def widths(self, boxes: Boxes) -> Floats:
        return self._measured(boxes)[0]

    def halved(self, boxes: Boxes, sides: np.ndarray) -> Boxes:
        """The lower halves, and then the upper ones. `sides` has the side to cut in each box."""
        at = sides, np.arange(boxes.number)
        middle = self._measured(boxes)[1][at]
        is_whole = self.is_whole[sides, 0]
        middle = np.where(is_whole, np.clip(np.floor(middle), boxes.low[at], boxes.high[at] - 1), middle)
        lower_high = boxes.high.copy()
        upper_low = boxes.low.copy()
        lower_high[at] = middle
        upper_low[at] = middle + is_whole
        return Boxes(boxes.low, lower_high).joined(Boxes(upper_low, boxes.high))

    def middles(self, boxes: Boxes) -> Floats:
        middle = np.clip(self._measured(boxes)[1], *boxes)
        middle = np.where(np.isfinite(middle), middle, np.clip(self.size, *boxes))
        return np.where(boxes.low == boxes.high, boxes.low, np.where(self.is_whole, np.round(middle), middle))


def sizes_at(centre: Floats, bounds: Ranges) -> Floats:
    """A variable that is 0 there takes its size from its range, if that is narrow, and else has the size 1."""
    span = bounds.high - bounds.low
    return np.where(centre != 0, np.abs(centre), np.where((span > 0) & (span < math.inf), np.minimum(span, 1.0), 1.0))
