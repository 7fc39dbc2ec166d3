"""Our models assume steady demand. These say where a history shows otherwise."""

from collections.abc import Iterator, Sequence
from datetime import timedelta

import numpy as np

from jointlot.core.kinds import Floats, Integers
from jointlot.core.table import some
from jointlot.reading.history.span import Span

PERIOD_DAYS = 28
"""Sales are compared over periods this long, so that the days of the week play no part."""
FEWEST_PERIODS = 4
STRONG_TREND = 0.3
"""The change from the first day to the last, as a share of the mean."""
STRONG_SEASON = 0.3
"""The share of the mean by which some period lies off the trend."""
SURE = 3
"""Either must also be this many times what chance would give."""
NOISE_PER_STEP = 1.05
"""For normal noise, the standard deviation is this many times the median step from one period to the next."""
FEWEST_ORDERS = 3
SILENCE = 2
"""A buyer has stopped once it is silent for this many times its longest earlier gap, and for PERIOD_DAYS."""
CURE = "The plan assumes steady demand. Set history.from and history.to to a stretch like the one that you plan for."


def changes_in_level(span: Span, day: Integers, quantity: Floats) -> Iterator[str]:
    """Of all buyers together. `day` counts from the span's first."""
    rates, edges = span.daily_rates(day, quantity, PERIOD_DAYS)
    if len(rates) < FEWEST_PERIODS or rates.mean() <= 0:
        return
    shares = rates / rates.mean()
    middles = (edges[:-1] + edges[1:]) / 2 / edges[-1]
    slope, intercept = np.polyfit(middles, shares, 1)
    off_trend = shares - (intercept + slope * middles)
    slope_error = off_trend.std(ddof=2) / (middles.std() * np.sqrt(len(rates)))
    if abs(slope) > max(STRONG_TREND, SURE * slope_error):
        change = f"{'rise' if slope > 0 else 'fall'} by about {abs(slope):.0%} of their mean"
        yield f"The history shows a strong trend: sales {change} from its start to its end. {CURE}"
    noise = NOISE_PER_STEP * np.median(abs(np.diff(off_trend)))
    # A smooth season takes large steps too. Unlike noise, it makes each period resemble the one before.
    is_smooth = off_trend[1:] @ off_trend[:-1] > off_trend @ off_trend / 2
    if abs(off_trend).max() > max(STRONG_SEASON, 0 if is_smooth else SURE * noise):
        high, low = (span.first + timedelta(int(edges[at])) for at in (shares.argmax(), shares.argmin()))
        levels = f"{shares.max():.0%} of the mean from {high}, and {shares.min():.0%} from {low}"
        yield f"The history shows a strong season: over about a month, sales are {levels}. {CURE}"


def stopped_buyers(span: Span, order_days: Sequence[tuple[str, Integers]]) -> Iterator[str]:
    """`order_days` has each buyer's name, and its days with a sale in order."""
    stopped = []
    for name, days in order_days:
        if len(days) >= FEWEST_ORDERS:
            silence = span.length - span.step - days[-1]
            if silence >= max(SILENCE * np.diff(days).max(), PERIOD_DAYS):
                stopped.append(f"{name} (last on {span.first + timedelta(int(days[-1]))})")
    if stopped:
        cure = (
            'The plan still serves them at their mean. To leave one out, set its demand to 0: "buyers.NAME.demand=0".'
        )
        yield f"These buyers seem to have stopped: {some(stopped, 20)}. {cure}"
