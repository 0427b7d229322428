"""The shape of a time that is a constant plus a growing part."""

from collections.abc import Sequence

import numpy as np
from scipy.special import boxcox

from polybench.analysis.statistics import Estimate, Sample

# The powers that are tried. At 0 the growing part is a logarithm.
POWERS = np.linspace(-1, 3, 401)
# A size with fewer instances is taken to scatter as all sizes do together.
OWN_SCATTER_FROM = 5
# No mean of times is taken to be surer than this, since the machine itself drifts.
LEAST_ERROR = 0.01
# The square of two standard errors.
SQUARED_QUANTILE = 4.0


def growing_power(sizes: Sequence[float], logarithms: Sequence[Sample]) -> Estimate:
    """The k of the best fit of a + b·ℓᵏ with b > 0, from the logarithms of the times at each ℓ.

    The interval holds each k that fits nearly as well. It widens where no k fits within the errors.
    """
    means, variances, counts = np.array(logarithms, dtype=float).T
    pooled = np.average(variances, weights=counts - 1)
    variances = np.where(counts >= OWN_SCATTER_FROM, variances, np.fmax(variances, pooled))
    times = np.exp(means)
    errors = times * np.sqrt(variances / counts + LEAST_ERROR**2)
    along = np.asarray(sizes) / np.median(sizes)
    misfits = np.array([_misfit(boxcox(along, power), times, errors) for power in POWERS])
    inflation = max(1.0, misfits.min() / (len(sizes) - 3))
    fitting = POWERS[misfits <= misfits.min() + SQUARED_QUANTILE * inflation]
    return Estimate(POWERS[misfits.argmin()], fitting.min(), fitting.max())


def _misfit(growth: np.ndarray, times: np.ndarray, errors: np.ndarray) -> float:
    """The weighted sum of squares about the best line that does not fall."""
    weights = errors**-2
    growth = growth - np.average(growth, weights=weights)
    times = times - np.average(times, weights=weights)
    slope = max(0.0, (weights * growth) @ times / ((weights * growth) @ growth))
    return float(weights @ (times - slope * growth) ** 2)
