"""New time and work over old, with bounds that keep both kinds of error rare."""

from typing import Any

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from polybench.analysis.statistics import ALPHA, half_width

SERIES = ["scene", "d", "method"]
# The ℓ of the row that pools a method's sizes.
ALL_SIZES = 0
# Three views of a slowdown: the median repeat, the fastest, and the median against the probe.
_VIEWS = ["ratio", "ratio_fastest", "ratio_probed"]
_CHANGES = [*_VIEWS, "work"]
# Before any pair is seen, a log ratio is taken to scatter by this much, with the weight of so many
# pairs. So one pair can convict a gross slowdown, and a few that agree by luck convict no noise.
PRIOR_DEVIATION = 0.12
PRIOR_PAIRS = 3


def ratios(pairs: pd.DataFrame) -> pd.DataFrame:
    """A row for each size, and one over all sizes where there are several.

    The row that covers all of a method's pairs is `whole`.
    """
    groups = _with_pooled_sizes(_with_changes(pairs)).groupby(
        [*SERIES, "whole", "ell"], observed=True
    )
    counts = groups.size()
    means = groups[_CHANGES].mean()
    errors, freedom = _standard_errors(groups, counts)

    # Bonferroni's correction: half of ALPHA is shared among the methods, and half among the sizes.
    comparisons = counts.groupby("whole").transform("size")
    widened = errors.mul(stdtrit(freedom, 1 - ALPHA / 2 / comparisons), axis=0)
    lowest = np.exp(means - widened)
    highest = np.exp(means + widened)
    plain_half = half_width(groups["ratio"].std(), counts.where(counts > 1))
    one_sided = errors["ratio"] * stdtrit(freedom, 1 - ALPHA)

    rows = groups[["seconds_old", "seconds"]].median()
    rows["pairs"] = counts
    rows["ratio"] = np.exp(means["ratio"])
    rows["low"] = np.exp(means["ratio"] - plain_half)
    rows["high"] = np.exp(means["ratio"] + plain_half)
    rows["lowest"] = lowest[_VIEWS].min(axis=1)
    rows["highest"] = highest[_VIEWS].max(axis=1)
    rows["possibly"] = np.exp(means["ratio"] + one_sided)
    rows["work"] = np.exp(means["work"])
    rows["work_lowest"] = lowest["work"]
    rows["loops_changed"] = groups["loops_changed"].sum()
    return rows.join(groups[["outer_loops_old", "outer_loops"]].mean()).reset_index()


def _with_changes(pairs: pd.DataFrame) -> pd.DataFrame:
    """Add the logarithm of new over old, for each view and for the work."""

    def change(name: str) -> pd.Series:
        new = pairs[name].astype(float)
        old = pairs[f"{name}_old"].astype(float)
        return np.log(new.where(new > 0) / old.where(old > 0))

    in_seconds = change("seconds")
    in_steps = np.fmax(change("passes"), change("inner_iterations"))
    return pairs.assign(
        ratio=in_seconds,
        ratio_fastest=change("fastest_seconds").fillna(in_seconds),
        ratio_probed=in_seconds - change("probe_seconds").fillna(0),
        work=in_steps.fillna(change("outer_loops")),
        loops_changed=(pairs["outer_loops"] - pairs["outer_loops_old"]).abs() > 0,
    )


def _with_pooled_sizes(pairs: pd.DataFrame) -> pd.DataFrame:
    has_several = pairs.groupby(SERIES, observed=True)["ell"].transform("nunique") > 1
    pooled = pairs[has_several].assign(ell=ALL_SIZES, whole=True)
    return pd.concat([pairs.assign(whole=~has_several), pooled])


def _standard_errors(groups: Any, counts: pd.Series) -> tuple[pd.DataFrame, pd.Series]:
    """Return each mean's standard error and degrees of freedom, pooled over a method's sizes."""

    def summed_over_sizes(values: Any) -> Any:
        return values.groupby([*SERIES, "whole"], observed=True).transform("sum")

    squares = groups[_CHANGES].var(ddof=0).mul(counts, axis=0)
    all_squares = summed_over_sizes(squares) + PRIOR_PAIRS * PRIOR_DEVIATION**2
    freedom = (summed_over_sizes(counts - 1) + PRIOR_PAIRS).astype(float)
    return np.sqrt(all_squares.div(freedom * counts, axis=0)), freedom
