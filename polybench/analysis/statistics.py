"""Estimates with 95% intervals from Student's t."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import stdtrit

ALPHA = 0.05


class Estimate(NamedTuple):
    value: float
    low: float
    high: float

    def show(self, form: Callable[[float], str] = lambda x: three_digits(x)) -> str:
        interval = "" if np.isnan(self.low) else f" [{form(self.low)}, {form(self.high)}]"
        return form(self.value) + interval


def three_digits(value: float) -> str:
    return f"{value:.0f}" if abs(value) >= 999.5 else f"{value:.3g}"


def margin(deviation: Any, count: Any, alpha: float = ALPHA) -> Any:
    """Half the width of the interval of a mean; NaN for one value."""
    return stdtrit(count - 1.0, 1 - alpha / 2) * deviation / np.sqrt(count)


def mean(values: ArrayLike) -> Estimate:
    sample = np.asarray(values, dtype=float)
    half = margin(sample.std(ddof=1), len(sample)) if len(sample) > 1 else np.nan
    return Estimate(sample.mean(), sample.mean() - half, sample.mean() + half)


def geometric_mean(values: ArrayLike) -> Estimate:
    return Estimate(*np.exp(mean(np.log(values))))


def share(hits: int, count: int) -> Estimate:
    """A proportion, with Wilson's interval."""
    p, k = hits / count, 1.96**2 / count
    half = np.sqrt(k * p * (1 - p) + k * k / 4)
    return Estimate(p, (p + k / 2 - half) / (1 + k), (p + k / 2 + half) / (1 + k))


def difference(first: ArrayLike, second: ArrayLike) -> Estimate:
    """Of two independent means, with Welch's interval."""
    samples = [np.asarray(values, dtype=float) for values in (first, second)]
    parts = [(own.var(ddof=1) / len(own), len(own) - 1) for own in samples]
    variance, middle = parts[0][0] + parts[1][0], samples[0].mean() - samples[1].mean()
    freedom = variance**2 / sum(part**2 / n for part, n in parts) if variance else 1
    half = stdtrit(freedom, 1 - ALPHA / 2) * np.sqrt(variance)
    return Estimate(middle, middle - half, middle + half)


def growth(
    along: ArrayLike, values: ArrayLike, span: float = 10
) -> tuple[Estimate, float, float] | None:
    """The exponent of a power law over the last `span`-fold, and the range that was fitted.

    The fit takes at least three sizes. It uses one mean for each, because trials of one size run
    together and share the machine's mood.
    """
    sizes, places = np.unique(along, return_inverse=True)
    if len(sizes) < 3:
        return None
    means = np.bincount(places, np.log(values)) / np.bincount(places)
    used = sizes >= min(sizes[-1] / span, sizes[-3])
    x, y = np.log(sizes[used]), means[used]
    x, y = x - x.mean(), y - y.mean()
    slope, freedom = x @ y / (x @ x), len(x) - 2
    half = stdtrit(freedom, 1 - ALPHA / 2) * np.sqrt(
        ((y - slope * x) ** 2).sum() / freedom / (x @ x)
    )
    return Estimate(slope, slope - half, slope + half), sizes[used][0], sizes[-1]
