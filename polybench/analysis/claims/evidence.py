"""The runs that bear on the paper's claims, and estimates from their mean times and counts.

The paper's claims are about time, so this folder reads `seconds` whichever measure was chosen.
"""

from functools import cache
from typing import NamedTuple

import pandas as pd

from polybench.analysis.statistics import FEWEST, Estimate, difference, log_mean_terms, paired_ratio
from polybench.analysis.versions import latest_only
from polybench.meta.settings import papers_eta
from polybench.parameters import bare_name
from polybench.solvers.registry import SOLVERS

SMALLEST_ELL = 100
LARGEST_ELL = 50_000
# By default our MDM caches products, which the paper's MDM did not.
SOLVERS_OF_PAPER = {
    "QP": "qp",
    "Wolfe": "wolfe",
    "MDM": "mdm[cache=false]",
    "ALT-MDM": "alt-mdm[cache=false]",
}
_INSTANCE = ["ell", "seed", "trial"]


class Case(NamedTuple):
    """One of the paper's solvers on the paper's cube. An `eta` of None means the paper's η."""

    solver: str
    d: int
    problem: str = "nearest"
    eta: float | None = None

    def __str__(self) -> str:
        return f"{self.solver}, d = {self.d}"


def at_papers_settings(runs: pd.DataFrame) -> pd.DataFrame:
    """Keep the latest runs on the paper's cube and sizes, at its ε, alone or in its own loop."""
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
    return latest_only(runs[~runs["calibrated"]], ["d", "mode", "eta", "on_stall"])


class Evidence:
    """One machine's runs at the paper's settings."""

    def __init__(self, runs: pd.DataFrame) -> None:
        # If an instance was run with both values of `on_stall`, "tighten" sorts last and counts.
        self._runs = runs.sort_values(["on_stall", "started_at"])
        # The checks ask for the same few cases some hundred times.
        self.attempts = cache(self._attempts)

    def _attempts(self, case: Case, wrapped: bool) -> pd.DataFrame:
        """Return the runs of a case, failed ones too, indexed by ℓ, seed and trial.

        `is_complete` marks the sizes at which no run failed.
        """
        runs = self._runs
        eta = case.eta or papers_eta(case.problem, case.d)
        runs = runs[
            (runs["solver"] == SOLVERS_OF_PAPER[case.solver])
            & (runs["d"] == case.d)
            & (runs["problem"] == case.problem)
            & (runs["eta"] == eta if wrapped else runs["mode"] == "alone")
        ]
        runs = runs.drop_duplicates(_INSTANCE, keep="last").set_index(_INSTANCE).sort_index()
        return runs.assign(is_complete=runs["ok"].groupby("ell").transform("all").astype(bool))

    def values(
        self, column: str, case: Case, wrapped: bool, least: int = 0, most: int = LARGEST_ELL
    ) -> pd.Series:
        """Return a column from ℓ = `least` to `most`, without the sizes at which a run failed."""
        runs = self.attempts(case, wrapped)
        sizes = runs.index.get_level_values("ell")
        return runs[column][runs["is_complete"] & (least <= sizes) & (sizes <= most)].dropna()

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


def log_ratio_terms(top: pd.Series, bottom: pd.Series) -> pd.Series:
    """Return terms whose mean is the logarithm of the ratio of two means, on shared instances."""
    top, bottom = top.align(bottom, join="inner")
    return (log_mean_terms(top) - log_mean_terms(bottom)).dropna()


def ratio_from(log_terms: pd.Series) -> Estimate | None:
    """Estimate a ratio from its `log_ratio_terms`, or return None if they are too few."""
    return paired_ratio(log_terms) if len(log_terms) >= FEWEST else None


def difference_of(first: pd.Series, second: pd.Series) -> Estimate | None:
    """Estimate the difference of two independent means, or return None if a sample is too small."""
    return difference(first, second) if min(len(first), len(second)) >= FEWEST else None
