"""Bring columns to like units.

Whether a hull contains a point does not depend on the units, but the work of finding out does.
Factors that are powers of two change no digit, and so they change no verdict.
"""

import numpy as np

from polybench.geometry.problem import Floats, Points, read_only

SAMPLE = 256
# Columns whose spreads are within two to this power are alike already.
ALIKE = 4
# A column's spread is that of this part of its values, so that a few outliers do not set it.
BULK = 0.9


def balancing_factors(points: Points) -> Floats | None:
    """Return factors that raise all columns to the greatest spread, or None if none is needed."""
    sample = np.array(points[:: 1 + len(points) // SAMPLE], np.float64)
    with np.errstate(all="ignore"):
        sample.sort(axis=0)
        deviations = np.sort(np.abs(sample - sample[len(sample) // 2]), axis=0)
    bulk = deviations[int(BULK * len(sample))]
    spreads = np.where(bulk > 0, bulk, deviations[-1])
    if not (spreads.any() and np.isfinite(spreads).all()):
        return None
    powers = np.frexp(spreads)[1]
    raised = np.where(spreads > 0, powers[spreads > 0].max() - powers, 0).clip(max=1000)
    if raised.max() > ALIKE:
        return np.ldexp(1.0, raised)
    return None


def balanced(points: Points) -> tuple[Points, Floats] | None:
    """Return a copy in like units and its factors, or None if it is needless or overflows."""
    factors = balancing_factors(points)
    if factors is None:
        return None
    copy = times(points, factors)
    if np.isfinite([copy.min(), copy.max()]).all():
        return read_only(copy), factors
    return None


def times(points: Points, factors: Floats) -> Floats:
    """Multiply the columns by their factors. A value that overflows becomes infinite."""
    with np.errstate(over="ignore"):
        return np.multiply(points, factors, order="C")
