"""Predict a method's time at a new size from its times at smaller sizes.

Only steady growth is extended. An iterative solver such as MDM may take a hundred times less on the
next instance, so no margin would make its prediction safe. `benchmarks/skipping.py` checks the rule
on records that did not choose it.
"""

import math
import statistics
from typing import NamedTuple

# A power law is fitted to this many of the largest sizes that ran.
FITTED_SIZES = 4
# A time that grows faster than this power of the size is more likely a jump than a trend.
STEEPEST_POWER = 4


class Growth(NamedTuple):
    """A kind of steady growth, and the margin of safety that its predictions need.

    It takes so many `sizes`, at least this `power` of the size, and times that all lie within the
    factor `misfit` of the power law.
    """

    sizes: int
    power: float
    misfit: float
    margin: float


STEADY = (
    Growth(sizes=4, power=2.5, misfit=1.25, margin=1.25),  # The cost of dense linear algebra.
    Growth(sizes=3, power=1.8, misfit=1.05, margin=2),
    Growth(sizes=4, power=0.8, misfit=1.02, margin=2),
)


class Forecast(NamedTuple):
    """A predicted time in seconds, and that time divided by the margin of safety."""

    seconds: float
    cautious_seconds: float


def forecast(seconds_by_size: dict[int, float], size: int) -> Forecast | None:
    """Extend a power law through the last few times. Return None if their growth is not steady."""
    sizes = sorted(seconds_by_size)[-FITTED_SIZES:]
    if len(sizes) < 3:
        return None
    xs = [math.log(known / size) for known in sizes]  # The new size lies at x = 0.
    ys = [math.log(seconds_by_size[known]) for known in sizes]
    power, log_seconds = statistics.linear_regression(xs, ys)
    misfit = math.exp(max(abs(y - log_seconds - power * x) for x, y in zip(xs, ys, strict=True)))
    # The margin grows if the step to the new size is longer than the range of the fitted sizes.
    steps = max(1, -xs[-1] / (xs[-1] - xs[0]))
    for kind in STEADY:
        if (
            len(sizes) >= kind.sizes
            and kind.power <= power <= STEEPEST_POWER
            and misfit <= kind.misfit
        ):
            cautious = log_seconds - steps * math.log(kind.margin)
            return Forecast(math.exp(log_seconds), math.exp(cautious))
    return None
