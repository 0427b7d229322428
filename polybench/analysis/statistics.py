"""Estimates with 95% intervals from Student's t."""

from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtri, stdtrit

ALPHA = 0.05
# Fewer values say too little about their own scatter for an interval or a conclusion.
FEWEST = 3


def three_digits(value: float) -> str:
    if abs(value) >= 999.5:
        return f"{value:.0f}"
    return f"{value:.3g}"


def two_places(value: float) -> str:
    return f"{value:.2f}"


def percent(value: float) -> str:
    return f"{value:.0%}"


class Estimate(NamedTuple):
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


class Sample(NamedTuple):
    """Independent values, summed up. The variance of a single one is NaN."""

    mean: float
    variance: float
    size: int

    @classmethod
    def of(cls, values: ArrayLike) -> "Sample":
        array = np.asarray(values, dtype=float)
        variance = array.var(ddof=1) if len(array) > 1 else np.nan
        return cls(array.mean(), variance, len(array))


def half_width(deviation: Any, count: Any, alpha: float = ALPHA) -> Any:
    """Half the width of the interval of a mean; NaN for one value."""
    return stdtrit(count - 1.0, 1 - alpha / 2) * deviation / np.sqrt(count)


def skew_shift(skew: Any, deviation: Any, count: Any, alpha: float = ALPHA) -> Any:
    """How far a tail moves the bound on its side: the first term of Edgeworth's expansion."""
    quantile = stdtrit(count - 1.0, 1 - alpha / 2)
    return skew * deviation * (2 * quantile**2 + 1) / (6 * count)


def skewness(values: np.ndarray) -> float:
    cubed_deviation = values.std() ** 3
    if not cubed_deviation > 0:
        return 0.0
    return float(np.mean((values - values.mean()) ** 3) / cubed_deviation)


def mean(values: ArrayLike, alpha: float = ALPHA) -> Estimate:
    sample = Sample.of(values)
    half = half_width(np.sqrt(sample.variance), sample.size, alpha)
    return Estimate(sample.mean, sample.mean - half, sample.mean + half)


def skewed_mean(values: np.ndarray, alpha: float = ALPHA) -> Estimate:
    """Like `mean`, with the bound on the side of the sample's tail moved outwards."""
    plain = mean(values, alpha)
    shift = skew_shift(skewness(values), values.std(ddof=1), len(values), alpha)
    return Estimate(plain.value, plain.low + min(shift, 0), plain.high + max(shift, 0))


def geometric_mean(values: ArrayLike) -> Estimate:
    return mean(np.log(values)).exp()


def share(hits: int, count: int) -> Estimate:
    """A proportion, with Wilson's interval."""
    observed = hits / count
    prior = ndtri(1 - ALPHA / 2) ** 2 / count
    middle = (observed + prior / 2) / (1 + prior)
    half = np.sqrt(prior * observed * (1 - observed) + prior**2 / 4) / (1 + prior)
    return Estimate(observed, max(middle - half, 0.0), middle + half)


def contrast(samples: Sequence[Sample], factors: ArrayLike, alpha: float = ALPHA) -> Estimate:
    """A weighted sum of independent means, with the interval of Welch and Satterthwaite.

    A sample of one value is taken to scatter as the others do.
    """
    means, variances, sizes = np.array(samples, dtype=float).T
    weights = np.asarray(factors, dtype=float)
    middle = float(weights @ means)
    freedoms = sizes - 1
    if not freedoms.any():
        return Estimate(middle)
    pooled = np.nansum(variances * freedoms) / freedoms.sum()
    contributions = weights**2 * np.where(freedoms > 0, variances, pooled) / sizes
    if not contributions.any():
        return Estimate(middle, middle, middle)
    shares = contributions / contributions.sum()
    freedom = 1 / (shares**2 / np.where(freedoms > 0, freedoms, freedoms.sum())).sum()
    half = stdtrit(min(freedom, freedoms.sum()), 1 - alpha / 2) * np.sqrt(contributions.sum())
    return Estimate(middle, middle - half, middle + half)


def average(samples: Sequence[Sample]) -> Estimate:
    """The mean of the means, so that a sample counts the same however large it is."""
    return contrast(samples, np.full(len(samples), 1 / len(samples)))


def difference(first: ArrayLike, second: ArrayLike) -> Estimate:
    """Estimate the difference of two independent means."""
    return contrast([Sample.of(first), Sample.of(second)], [1, -1])


def slope_factors(sizes: ArrayLike) -> np.ndarray:
    """The weights that turn one value at each size into the least-squares slope over log size."""
    centred = np.log(sizes) - np.log(sizes).mean()
    return centred / (centred @ centred)


def exponent(sizes: ArrayLike, logarithms: Sequence[Sample]) -> Estimate:
    """The exponent of a power law, from the logarithms of the values at each size.

    Its interval comes from the scatter among instances. With one instance at each size, it comes
    from their scatter about the line.
    """
    factors = slope_factors(sizes)
    slope = contrast(logarithms, factors)
    if not np.isnan(slope.low) or len(factors) < 3:
        return slope
    means = np.array([sample.mean for sample in logarithms])
    misses = means - means.mean() - slope.value * factors / (factors @ factors)
    freedom = len(means) - 2
    half = stdtrit(freedom, 1 - ALPHA / 2) * np.sqrt(misses @ misses / freedom * factors @ factors)
    return Estimate(slope.value, slope.value - half, slope.value + half)


def largest_sizes(sizes: Sequence[float], span: float = 10) -> list[float]:
    """Return the sizes within a factor `span` of the largest: at least three, or else none."""
    ordered = sorted(sizes)
    if len(ordered) < 3:
        return []
    return [size for size in ordered if size >= min(ordered[-1] / span, ordered[-3])]


def crossover(sizes: Sequence[float], ratios: Sequence[Estimate]) -> Estimate:
    """The size from which a ratio stays above 1, by straight lines on logarithmic axes.

    The interval runs from where the ratio's upper bound does so to where its lower bound does.
    0 stands for "from before the first size", and infinity for "not by the last".
    """
    values, lows, highs = np.array(ratios, dtype=float).T
    along = np.asarray(sizes, float)
    earliest = _last_rise(along, np.nan_to_num(highs, nan=np.inf, posinf=np.inf))
    latest = _last_rise(along, np.nan_to_num(lows, nan=0.0))
    return Estimate(_last_rise(along, values), earliest, latest)


def order_changes(ratios: dict[int, Estimate]) -> Iterator[tuple[bool, Estimate]]:
    """Each ℓ between two sizes at which a ratio is clearly on opposite sides of 1.

    With it comes whether the ratio rises there.
    """
    sizes = sorted(ratios)
    sure = [place for place, ell in enumerate(sizes) if ratios[ell].low > 1 or ratios[ell].high < 1]
    for first, last in pairwise(sure):
        rises = ratios[sizes[last]].low > 1
        if rises != (ratios[sizes[first]].low > 1):
            between = sizes[first : last + 1]
            rising = [ratios[ell] if rises else ratios[ell].inverse() for ell in between]
            yield rises, crossover(between, rising)


def _last_rise(sizes: np.ndarray, ratios: np.ndarray) -> float:
    (below,) = np.nonzero(ratios <= 1)
    if not len(below):
        return 0.0
    if below[-1] == len(sizes) - 1:
        return np.inf
    ends = slice(below[-1], below[-1] + 2)
    logarithms = np.log(ratios[ends].clip(1e-300, 1e300))
    return float(np.exp(np.interp(0.0, logarithms, np.log(sizes[ends]))))
