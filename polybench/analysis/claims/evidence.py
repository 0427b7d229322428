"""The runs that bear on the paper's claims, and estimates from their mean times and counts."""

from functools import cache
from typing import NamedTuple

import numpy as np
import pandas as pd

from polybench.analysis.statistics import FEWEST, Estimate, difference, paired_ratio
from polybench.analysis.versions import latest_only
from polybench.meta.settings import papers_eta
from polybench.parameters import bare_name
from polybench.solvers.registry import SOLVERS

SMALLEST_ELL = 100
LARGEST_ELL = 50_000
# Our MDM caches products, which the paper's did not.
SOLVERS_OF_PAPER = {
    "QP": "qp",
    "Wolfe": "wolfe",
    "MDM": "mdm[cache=false]",
    "ALT-MDM": "alt-mdm[cache=false]",
}
_INSTANCE = ["ell", "seed", "trial"]


class Case(NamedTuple):
    """One of the paper's solvers on its cube. `eta` is None for the paper's η."""

    solver: str
    d: int
    problem: str = "nearest"
    eta: float | None = None

    def __str__(self) -> str:
        return f"{self.solver}, d = {self.d}"


def at_papers_settings(runs: pd.DataFrame) -> pd.DataFrame:
    """Keep the runs on the paper's cube and sizes, at its ε, alone or in its own loop."""
    default_eps = {name: entry.eps for name, entry in SOLVERS.items()}
    has_default_eps = runs["eps"] == runs["solver"].map(bare_name).map(default_eps)
    has_equal_hulls = runs["m"].isna() | (runs["m"] == runs["ell"])
    is_papers_instance = (runs["family"] == "cube") & runs["ell"].between(SMALLEST_ELL, LARGEST_ELL)
    in_papers_loop = (
        (runs["mode"] == "meta")
        & (runs["stopping"] == "absolute")
        & runs["rule"].isna()
        & (runs["size"] == runs["d"] + 1)
        & (runs["exchange"] == 1)
    )
    is_papers_method = has_default_eps & (in_papers_loop | (runs["mode"] == "alone"))
    runs = runs[is_papers_instance & has_equal_hulls & is_papers_method & runs["measured"]]
    runs = runs[~runs["calibrated"]]
    return latest_only(runs, ["d", "mode", "eta", "on_stall"])


class Evidence:
    """One machine's runs at the paper's settings."""

    def __init__(self, runs: pd.DataFrame) -> None:
        # Of an instance that was run both ways, the last counts, and that is the one that tightens.
        runs = runs.sort_values(["on_stall", "started_at"])
        self._cases = dict(list(runs.groupby(["solver", "d", "problem"])))
        self._no_runs = runs.iloc[:0]
        # The checks ask for the same few cases some hundred times.
        self._complete = cache(self._at_complete_sizes)

    def attempts(self, case: Case, wrapped: bool) -> pd.DataFrame:
        """Return the runs of a case, failed ones too, indexed by ℓ, seed and trial."""
        runs = self._cases.get((SOLVERS_OF_PAPER[case.solver], case.d, case.problem), self._no_runs)
        if wrapped:
            runs = runs[runs["eta"] == (case.eta or papers_eta(case.problem, case.d))]
        else:
            runs = runs[runs["mode"] == "alone"]
        return runs.drop_duplicates(_INSTANCE, keep="last").set_index(_INSTANCE).sort_index()

    def values(
        self, column: str, case: Case, wrapped: bool, least: int = 0, most: int = LARGEST_ELL
    ) -> pd.Series:
        """Return a column from ℓ = `least` to `most`, without the sizes at which a run failed."""
        values = self._complete(column, case, wrapped)
        sizes = values.index.get_level_values("ell")
        return values[(least <= sizes) & (sizes <= most)]

    def _at_complete_sizes(self, column: str, case: Case, wrapped: bool) -> pd.Series:
        runs = self.attempts(case, wrapped)
        is_complete = runs["ok"].groupby("ell").transform("all").astype(bool)
        return runs.loc[is_complete, column].dropna()

    def seconds(self, case: Case, wrapped: bool, ell: int) -> pd.Series:
        return self.values("seconds", case, wrapped, ell, ell)

    def log_speedups(self, case: Case, ell: int) -> pd.Series:
        return log_ratio_terms(self.seconds(case, False, ell), self.seconds(case, True, ell))

    def seconds_saved(self, case: Case, ell: int) -> pd.Series:
        return (self.seconds(case, False, ell) - self.seconds(case, True, ell)).dropna()

    def sizes_alone(self, case: Case) -> list[int]:
        """Return the ℓ at which the solver alone solved enough instances, in rising order."""
        counts = self.values("seconds", case, False).groupby("ell").size()
        return counts.index[counts >= FEWEST].tolist()


def log_mean_terms(values: pd.Series) -> pd.Series:
    """Return a term for each value, such that the terms' mean is the log of the values' mean.

    By the delta method, the scatter of the terms gives the interval of that logarithm.
    """
    middle = values.mean()
    if not middle > 0:
        return values.iloc[:0]
    return np.log(middle) + (values - middle) / middle


def log_ratio_terms(top: pd.Series, bottom: pd.Series) -> pd.Series:
    """Like `log_mean_terms`, for the ratio of two means over the instances that both have."""
    top, bottom = top.align(bottom, join="inner")
    return (log_mean_terms(top) - log_mean_terms(bottom)).dropna()


def ratio_from(log_terms: pd.Series) -> Estimate | None:
    return paired_ratio(log_terms) if len(log_terms) >= FEWEST else None


def difference_of(first: pd.Series, second: pd.Series) -> Estimate | None:
    """Return the difference of two means over different instances."""
    return difference(first, second) if min(len(first), len(second)) >= FEWEST else None
