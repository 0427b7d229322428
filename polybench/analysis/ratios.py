"""The new time and work divided by the old, with the bounds on which `compare` judges them."""

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from polybench.analysis.statistics import ALPHA, paired_ratio

SERIES = ["scene", "d", "method"]
# The ℓ of the row that pools a method's sizes.
ALL_SIZES = 0
# A slowdown must show in the median repeat, in the fastest repeat, and in the median repeat divided
# by the time of the probe, which is a fixed job that measures the machine's speed.
_VIEWS = ["ratio", "ratio_fastest", "ratio_probed"]
_CHANGES = [*_VIEWS, "work"]
# The scatter of the log ratios is estimated as if PRIOR_PAIRS more pairs had this deviation. One
# pair can then show a gross slowdown, and a few pairs that agree by luck cannot show a small one.
PRIOR_DEVIATION = 0.12
PRIOR_PAIRS = 3


def ratios(pairs: pd.DataFrame) -> pd.DataFrame:
    """Return a row for each method and size, and one over all sizes of a method that has several.

    The row that covers all of a method's pairs is `whole`. `ratio` has its plain interval from
    `low` to `high`. Verdicts use the wider bounds `lowest` and `highest`.
    """
    pairs = _with_changes(pairs)
    has_several = pairs.groupby(SERIES, observed=True)["ell"].transform("nunique") > 1
    pooled = pairs[has_several].assign(ell=ALL_SIZES, whole=True)
    pairs = pd.concat([pairs.assign(whole=~has_several), pooled])
    groups = pairs.groupby([*SERIES, "whole", "ell"], observed=True)
    counts = groups.size()
    means = groups[_CHANGES].mean()

    # The variance is pooled over a method's sizes.
    sums = groups[_CHANGES].var(ddof=0).mul(counts, axis=0).assign(freedom=counts - 1.0)
    sums = sums.groupby([*SERIES, "whole"], observed=True).transform("sum")
    freedom = sums["freedom"] + PRIOR_PAIRS
    squares = sums[_CHANGES] + PRIOR_PAIRS * PRIOR_DEVIATION**2
    errors = np.sqrt(squares.div(freedom * counts, axis=0))

    # Bonferroni's correction: half of ALPHA is shared among the methods, and half among the sizes.
    comparisons = counts.groupby("whole").transform("size")
    widened = errors.mul(stdtrit(freedom, 1 - ALPHA / 2 / comparisons), axis=0)

    estimates = [paired_ratio(logarithms) for _, logarithms in groups["ratio"]]
    rows = pd.DataFrame(estimates, counts.index, ["ratio", "low", "high"]).assign(
        **groups[["seconds_old", "seconds"]].median(),
        **groups[["outer_loops_old", "outer_loops"]].mean(),
        pairs=counts,
        total=groups["seconds"].sum() / groups["seconds_old"].sum(),
        lowest=np.exp(means - widened)[_VIEWS].min(axis=1),
        highest=np.exp(means + widened)[_VIEWS].max(axis=1),
        possibly=np.exp(means["ratio"] + errors["ratio"] * stdtrit(freedom, 1 - ALPHA)),
        work=np.exp(means["work"]),
        work_lowest=np.exp(means["work"] - widened["work"]),
        loops_changed=groups["loops_changed"].sum(),
    )
    return rows.reset_index()


def _with_changes(pairs: pd.DataFrame) -> pd.DataFrame:
    """Add the logarithm of the new value divided by the old, for each of the _CHANGES."""

    def change(name: str) -> pd.Series:
        new, old = (pairs[column].astype(float) for column in (name, f"{name}_old"))
        return np.log(new.where(new > 0) / old.where(old > 0))

    return pairs.assign(
        ratio=change("seconds"),
        ratio_fastest=change("fastest_seconds").fillna(change("seconds")),
        ratio_probed=change("seconds") - change("probe_seconds").fillna(0),
        work=np.fmax(change("passes"), change("inner_iterations")).fillna(change("outer_loops")),
        loops_changed=(pairs["outer_loops"] - pairs["outer_loops_old"]).abs() > 0,
    )
