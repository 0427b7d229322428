"""When to stop sampling: looks at paired times that keep their error rate, and precision.

Sampling until a plain 95% interval gives an answer is wrong far more often than 5% of the time. So
the number of looks is fixed beforehand, and each gets its share of the error.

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
# How much slower the instances that a smaller sample has missed are allowed to be.
UNSEEN_FACTOR = 10
# The most that `pairs_needed` says, for a ratio that sits on a threshold.
BEYOND_REACH = 10**6

Verdict = Literal["faster", "slower", "equal", "undecided"]


@dataclass(frozen=True)
class PairedLook:
    """B's time over A's on some pairs, as logarithms. B is `equal` within the `margin`."""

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
        """Whether the ratio is above `limit`, or None while that is open.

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
        if limit is None:
            clearance = abs(abs(middle) - math.log1p(self.margin))
        else:
            clearance = abs(middle - math.log(limit))
        return _count_for(self.logarithms, clearance, ALPHA_PER_LOOK)


def next_look(pairs: int, budget_used: float) -> int | None:
    """The pairs at the next look, or None if this was the last.

    Each look doubles them, but for a last one that ends with the budget.
    """
    planned = [FIRST_LOOK * 2**look for look in range(LOOKS - 1)]
    if pairs not in planned:
        return None
    return _affordable(pairs, 2 * pairs, budget_used)


def trials_for_precision(logarithms: ArrayLike, precision: float) -> int:
    """How many values bring the interval of their geometric mean within `precision` of it.

    It is their own number if they already do.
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
    """The trials after the next batch, or None if the budget allows none.

    The need is only an estimate, so a batch adds at least a quarter and at most triples them.
    """
    wanted = min(max(needed, math.ceil(1.25 * trials)), 3 * trials)
    return _affordable(trials, wanted, budget_used)


def _unseen_factor(pairs: int) -> float:
    """How far instances that the sample has missed could move a geometric mean."""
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
    spread = ndtri(1 - alpha / 2) * values.std(ddof=1)
    if spread >= half_width * math.sqrt(BEYOND_REACH):
        return BEYOND_REACH
    # Two more make up for the difference between Student's t and the normal distribution.
    count = math.ceil((spread / half_width) ** 2) + 2
    return max(count, len(values) + 1, ENOUGH_PAIRS)
