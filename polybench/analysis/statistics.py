"""Estimates with 95% intervals. Every interval of a ratio comes from `weighted_sum`."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtri, stdtrit

ALPHA = 0.05
# Fewer values say too little about their own scatter to give an interval.
FEWEST = 3
# A ratio without an interval counts as a clear difference only if it is this far from 1.
CLEAR_FACTOR = 2
# A sample of this size misses a tenth of the instances only 1.5% of the time. A smaller sample
# says too little about its own skew to allow for it.
ENOUGH_PAIRS = 40


def three_digits(value: float) -> str:
    return f"{value:.0f}" if abs(value) >= 999.5 else f"{value:.3g}"


def span(values: Iterable[float], form: Callable[[float], str] = str) -> str:
    """Show the least and the greatest value, as in "2 to 10", or one value if they look alike."""
    ordered = sorted(values)
    return " to ".join(dict.fromkeys(map(form, ordered[:1] + ordered[-1:])))


def percent(value: float) -> str:
    return f"{value:.0%}"


class Estimate(NamedTuple):
    """A value with the ends of its interval. The ends are NaN if there is no interval."""

    value: float
    low: float = np.nan
    high: float = np.nan

    def show(self, form: Callable[[float], str] = three_digits) -> str:
        if np.isnan(self.low):
            return form(self.value)
        return f"{form(self.value)} [{form(self.low)}, {form(self.high)}]"

    def exp(self) -> "Estimate":
        with np.errstate(over="ignore"):
            return Estimate(*np.exp(self).tolist())

    def inverse(self) -> "Estimate":
        """Return the reciprocal of a positive ratio."""
        return Estimate(1 / self.value, 1 / self.high, 1 / self.low)

    def plausible(self) -> "Estimate":
        """Return a ratio with its interval or, if it has none, with a factor of CLEAR_FACTOR."""
        if np.isnan(self.low):
            return Estimate(self.value, self.value / CLEAR_FACTOR, self.value * CLEAR_FACTOR)
        return self


def weighted_sum(
    samples: Sequence[ArrayLike], weights: ArrayLike, alpha: float = ALPHA
) -> Estimate:
    """Estimate a weighted sum of the means of independent samples.

    The interval is that of Welch and Satterthwaite, which for one sample is Student's. It needs
    FEWEST values in all. A sample of one value is assumed to scatter as the others do. From
    ENOUGH_PAIRS values on, the end on the side of the longer tail moves outwards, by the first term
    of Edgeworth's expansion.
    """
    means, squares, cubes, sizes = np.array(list(map(_moments, samples))).T
    weights = np.asarray(weights, dtype=float)
    middle = float(weights @ means)
    freedoms = sizes - 1
    if sizes.sum() < FEWEST or not freedoms.any():
        return Estimate(middle)
    is_single = sizes == 1
    freedoms[is_single] = pooled_freedom = freedoms.sum()
    squares[is_single] = squares.sum()
    variances = weights**2 * squares / freedoms / sizes
    variance = variances.sum()
    if not variance:
        return Estimate(middle, middle, middle)
    freedom = 1 / ((variances / variance) ** 2 / freedoms).sum()
    quantile = stdtrit(min(freedom, pooled_freedom), 1 - alpha / 2)
    half = quantile * np.sqrt(variance)
    third_moment = (weights / sizes) ** 3 @ cubes if sizes.sum() >= ENOUGH_PAIRS else 0.0
    shift = third_moment / variance * (2 * quantile**2 + 1) / 6
    return Estimate(middle, middle - half + min(shift, 0), middle + half + max(shift, 0))


def _moments(sample: ArrayLike) -> tuple[float, float, float, int]:
    """Return the mean, the sums of the squared and of the cubed deviations, and the size."""
    values = np.asarray(sample, dtype=float)
    deviations = values - values.mean()
    return values.mean(), deviations @ deviations, deviations**2 @ deviations, len(values)


def mean(*samples: ArrayLike, alpha: float = ALPHA) -> Estimate:
    """Estimate the mean of a sample, ignoring NaN. Several samples all count the same."""
    arrays = [np.asarray(sample, dtype=float) for sample in samples]
    known = [values[~np.isnan(values)] for values in arrays if not np.isnan(values).all()]
    if not known:
        return Estimate(np.nan)
    return weighted_sum(known, np.full(len(known), 1 / len(known)), alpha)


def paired_ratio(*log_ratios: ArrayLike, alpha: float = ALPHA) -> Estimate:
    """Estimate the ratio of two methods' costs, as its geometric mean over the instances.

    Each argument belongs to one case, and holds the logarithm of the ratio on each instance.
    """
    return mean(*log_ratios, alpha=alpha).exp()


def log_mean_terms(values: Any) -> Any:
    """Return a term for each value, such that the terms' mean is the log of the values' mean.

    By the delta method, the scatter of the terms gives the interval of that logarithm. The terms
    are NaN if the mean is not positive.
    """
    middle = values.mean() if len(values) and values.mean() > 0 else np.nan
    return np.log(middle) + (values - middle) / middle


def geometric_mean(values: ArrayLike) -> Estimate:
    return mean(np.log(values)).exp()


def difference(first: ArrayLike, second: ArrayLike) -> Estimate:
    """Estimate the difference of the means of two independent samples."""
    return weighted_sum([first, second], [1, -1])


def half_width(deviation: Any, count: Any) -> Any:
    """Return half the width of Student's interval of a mean. The arguments may be columns."""
    return stdtrit(count - 1.0, 1 - ALPHA / 2) * deviation / np.sqrt(count)


def share(hits: int, count: int) -> Estimate:
    """Estimate a proportion, with Wilson's interval."""
    observed = hits / count
    prior = ndtri(1 - ALPHA / 2) ** 2 / count
    middle = (observed + prior / 2) / (1 + prior)
    half = np.sqrt(prior * observed * (1 - observed) + prior**2 / 4) / (1 + prior)
    return Estimate(observed, max(middle - half, 0.0), middle + half)


def exponent(sizes: ArrayLike, logarithms: Sequence[ArrayLike]) -> Estimate:
    """Fit the exponent of a power law to the logarithms of the values at three or more sizes.

    The interval comes from the scatter among instances. If each size has only one instance, the
    interval comes from the scatter about the fitted line.
    """
    centred = np.log(sizes) - np.log(sizes).mean()
    slope = weighted_sum(logarithms, centred / (centred @ centred))
    if not np.isnan(slope.low):
        return slope
    _, covariance = np.polyfit(centred, np.array(logarithms, dtype=float).ravel(), 1, cov=True)
    half = stdtrit(len(centred) - 2, 1 - ALPHA / 2) * np.sqrt(covariance[0, 0])
    return Estimate(slope.value, slope.value - half, slope.value + half)


def largest_sizes(sizes: Sequence[float], span: float = 10) -> list[float]:
    """Return the three largest sizes, and any others within a factor `span` of the largest.

    The list is empty if there are fewer than three sizes.
    """
    ordered = sorted(sizes)
    if len(ordered) < 3:
        return []
    return [size for size in ordered if size >= min(ordered[-1] / span, ordered[-3])]


def crossover(sizes: Sequence[float], ratios: Sequence[Estimate]) -> Estimate:
    """Estimate the size from which a ratio stays above 1, by interpolating on logarithmic axes.

    The interval starts where the ratio's upper end stays above 1, and ends where its lower end
    does. A size of 0 means "before the first size", and infinity means "not by the last size".
    """
    values, lows, highs = np.array(ratios, dtype=float).T
    curves = values, np.nan_to_num(highs, nan=np.inf), np.nan_to_num(lows, nan=0.0)
    return Estimate(*(_last_rise(sizes, curve) for curve in curves))


def order_changes(ratios: dict[int, Estimate]) -> Iterator[tuple[bool, Estimate]]:
    """Find each place where a ratio goes from clearly below 1 to clearly above 1, or back.

    Yield whether the ratio rises there, and the estimated size. Ratios that are NaN are ignored.
    """
    sizes = sorted(ell for ell, ratio in ratios.items() if ratio.value > 0)
    sure = [ell for ell in sizes if ratios[ell].low > 1 or ratios[ell].high < 1]
    for first, last in pairwise(sure):
        rises = ratios[last].low > 1
        if rises != (ratios[first].low > 1):
            between = [ell for ell in sizes if first <= ell <= last]
            rising = [ratios[ell] if rises else ratios[ell].inverse() for ell in between]
            yield rises, crossover(between, rising)


def _last_rise(sizes: Sequence[float], ratios: np.ndarray) -> float:
    (below,) = np.nonzero(ratios <= 1)
    if not len(below):
        return 0.0
    if below[-1] == len(sizes) - 1:
        return np.inf
    ends = slice(below[-1], below[-1] + 2)
    logarithms = np.log(ratios[ends].clip(1e-300, 1e300))
    return float(np.exp(np.interp(0.0, logarithms, np.log(sizes[ends]))))
