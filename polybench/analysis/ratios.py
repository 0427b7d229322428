"""New time and work over old, with bounds that keep both kinds of error rare."""

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from polybench.analysis.statistics import ALPHA, margin

SERIES = ["scene", "d", "method"]
ALL_SIZES = 0
# Three views of a slowdown: the median repeat, the fastest, and the median against the probe.
_VIEWS = ["ratio", "ratio_fastest", "ratio_probed"]
# Before any pair is seen, a log ratio is taken to scatter by this much, with the weight of so many
# pairs. So one pair can convict a gross slowdown, and a few that agree by luck convict no noise.
PRIOR_DEVIATION, PRIOR_PAIRS = 0.12, 3


def ratios(timed: pd.DataFrame) -> pd.DataFrame:
    """A row for each size, and one over all sizes where there are several."""

    def change(name: str) -> pd.Series:
        new, old = timed[name].astype(float), timed[f"{name}_old"].astype(float)
        return np.log(new.where(new > 0) / old.where(old > 0))

    loops = timed[["outer_loops", "outer_loops_old"]].dropna()
    timed = timed.assign(
        ratio=change("seconds"),
        ratio_fastest=change("fastest_seconds").fillna(change("seconds")),
        ratio_probed=change("seconds") - change("probe_seconds").fillna(0),
        work=np.fmax(change("passes"), change("inner_iterations")).fillna(change("outer_loops")),
        loops_changed=timed.index.isin(loops.index[loops.diff(axis=1).iloc[:, 1] != 0]),
    )
    several = timed.groupby(SERIES, observed=True)["ell"].transform("nunique") > 1
    timed = pd.concat(
        [timed.assign(whole=~several), timed[several].assign(ell=ALL_SIZES, whole=True)]
    )
    groups = timed.groupby([*SERIES, "whole", "ell"], observed=True)
    columns = [*_VIEWS, "work"]
    means, count = groups[columns].mean(), groups.size()
    # The sizes of one method share their estimate of the scatter.
    alike = [*SERIES, "whole"]
    squares = groups[columns].var(ddof=0).mul(count, axis=0).groupby(alike, observed=True)
    freedom = (count - 1).groupby(alike, observed=True).transform("sum") + PRIOR_PAIRS
    variances = squares.transform("sum") + PRIOR_PAIRS * PRIOR_DEVIATION**2
    errors = np.sqrt(variances.div(freedom * count, axis=0))
    # Bonferroni's correction: half of ALPHA is shared among the methods, and half among the sizes.
    rivals = count.groupby("whole").transform("size")
    wide = errors.mul(stdtrit(freedom.astype(float), 1 - ALPHA / 2 / rivals), axis=0)
    half = margin(groups["ratio"].std(), count.where(count > 1))
    rows = groups[["seconds_old", "seconds"]].median()
    return rows.assign(
        pairs=count,
        ratio=np.exp(means["ratio"]),
        low=np.exp(means["ratio"] - half),
        high=np.exp(means["ratio"] + half),
        surely_above=np.exp((means - wide)[_VIEWS].min(axis=1)),
        surely_below=np.exp((means + wide)[_VIEWS].max(axis=1)),
        possibly=np.exp(
            means["ratio"] + errors["ratio"] * stdtrit(freedom.astype(float), 1 - ALPHA)
        ),
        work=np.exp(means["work"]),
        work_surely_above=np.exp((means - wide)["work"]),
        loops_changed=groups["loops_changed"].sum(),
        **groups[["outer_loops_old", "outer_loops"]].mean(),
    ).reset_index()
