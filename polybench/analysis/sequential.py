"""When to stop sampling, for a verdict on two methods or for a precision.

Sampling until a plain 95% interval gives an answer is wrong far more often than 5% of the time. So
the number of looks at the interval is fixed beforehand, and each look gets its share of the error.

An interval also knows nothing of slow instances that its sample has missed. So a small sample
decides only what such instances could not overturn, and a larger one allows for its own skew.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtri

from polybench.analysis.statistics import ALPHA, ENOUGH_PAIRS, FEWEST, Estimate, mean, paired_ratio

FIRST_LOOK = 10
LOOKS = 9
ALPHA_PER_LOOK = ALPHA / LOOKS
MOST_PAIRS = FIRST_LOOK * 2 ** (LOOKS - 1)
# A sample of fewer than ENOUGH_PAIRS allows for unseen instances that are this many times slower.
UNSEEN_FACTOR = 10
# What `pairs_needed` returns for a ratio that lies on a threshold.
BEYOND_REACH = 10**6

Verdict = Literal["faster", "slower", "equal", "undecided"]


@dataclass(frozen=True)
class PairedLook:
    """The logarithms of B's cost divided by A's on some pairs. B is equal within the `margin`."""

    logarithms: np.ndarray
    margin: float

    @cached_property
    def ratio(self) -> Estimate:
        """The geometric mean of the ratios, with an interval that holds at all looks together."""
        return paired_ratio(self.logarithms, alpha=ALPHA_PER_LOOK)

    @property
    def verdict(self) -> Verdict:
        unseen = _unseen_factor(len(self.logarithms))
        low = self.ratio.low / unseen
        high = self.ratio.high * unseen
        most = 1 + self.margin
        if low > most:
            return "slower"
        if high < 1 / most:
            return "faster"
        if 1 / most <= low and high <= most:
            return "equal"
        return "undecided"

    def exceeds(self, limit: float) -> bool | None:
        """Return whether the ratio is above `limit`, or None while that is open.

        A false pass costs more than a false alarm, so only a pass waits for enough pairs.
        """
        if self.ratio.low > limit:
            return True
        if self.ratio.high <= limit and len(self.logarithms) >= ENOUGH_PAIRS:
            return False
        return None

    def pairs_needed(self, limit: float | None = None) -> int:
        """Estimate the pairs needed to decide, if the ratio and the scatter stay as they are."""
        if len(self.logarithms) < FEWEST:
            return ENOUGH_PAIRS
        middle = self.logarithms.mean()
        nearer_margin = math.copysign(math.log1p(self.margin), middle)
        threshold = nearer_margin if limit is None else math.log(limit)
        return _count_for(self.logarithms, abs(middle - threshold), ALPHA_PER_LOOK)


def next_look(pairs: int, budget_used: float) -> int | None:
    """Return the number of pairs at the next look, or None if this look was the last.

    Each look doubles the pairs. If the budget does not allow that, a last look uses what is left.
    """
    planned = [FIRST_LOOK * 2**look for look in range(LOOKS - 1)]
    if pairs not in planned:
        return None
    return _affordable(pairs, 2 * pairs, budget_used)


def trials_for_precision(logarithms: ArrayLike, precision: float) -> int:
    """Estimate how many trials bring the interval of a geometric mean within `precision`.

    If the trials so far are enough, return their number.
    """
    values = np.asarray(logarithms, dtype=float)
    wanted = math.log1p(precision)
    if len(values) < FEWEST:
        return ENOUGH_PAIRS
    found = mean(values)
    if max(found.high - found.value, found.value - found.low) <= wanted:
        # A sample that stops early is most often one that has seen too little of a long tail.
        is_skewed = abs(np.mean((values - found.value) ** 3)) > values.std() ** 3
        return max(len(values), 2 * ENOUGH_PAIRS if is_skewed else ENOUGH_PAIRS)
    return _count_for(values, wanted, ALPHA)


def next_trials(trials: int, needed: int, budget_used: float) -> int | None:
    """Return the number of trials after the next batch, or None if the budget allows no more.

    `needed` is only an estimate, so a batch multiplies the trials by at least 1.25 and at most 3.
    """
    wanted = min(max(needed, math.ceil(1.25 * trials)), 3 * trials)
    return _affordable(trials, wanted, budget_used)


def _unseen_factor(pairs: int) -> float:
    """Return the factor by which instances that the sample has missed could move its mean."""
    if not 0 < pairs < ENOUGH_PAIRS:
        return 1.0
    share = 1 - ALPHA ** (1 / pairs)  # A larger share is missed less often than ALPHA.
    return UNSEEN_FACTOR**share


def _affordable(done: int, wanted: int, budget_used: float) -> int | None:
    if budget_used * wanted <= done:
        return wanted
    affordable = int(done / budget_used)
    return affordable if affordable > done else None


def _count_for(values: np.ndarray, half_width: float, alpha: float) -> int:
    """Estimate how many values like these give an interval of this half-width."""
    spread = ndtri(1 - alpha / 2) * values.std(ddof=1)
    if spread >= half_width * math.sqrt(BEYOND_REACH):
        return BEYOND_REACH
    # Two more values make up for the difference between Student's t and the normal distribution.
    count = math.ceil((spread / half_width) ** 2) + 2
    return max(count, len(values) + 1, ENOUGH_PAIRS)
