"""The runs that bear on the paper's claims, and the estimates that are drawn from them."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np
import pandas as pd

from polybench.analysis.claims.verdicts import Interpretation
from polybench.analysis.statistics import FEWEST, Estimate, Sample, average, geometric_mean, mean
from polybench.analysis.versions import latest_only
from polybench.meta.settings import papers_eta
from polybench.parameters import bare_name
from polybench.solvers.registry import PAPER_EPS, SOLVERS

DIMENSIONS = 3, 10, 50
# The paper's largest ℓ. Our sample goes further.
LARGEST_ELL = 50_000
TEXTBOOK = {"mdm": "mdm[cache=false]", "alt-mdm": "alt-mdm[cache=false]"}
_INSTANCE = ["ell", "seed", "trial"]
_PLACE = ["solver", "d", "source", "problem"]


class Case(NamedTuple):
    """`eta` is None for the paper's."""

    solver: str
    d: int
    source: str = "cube"
    problem: str = "nearest"
    eta: float | None = None

    @property
    def name(self) -> str:
        source = "" if self.source == "cube" else f" on {self.source}"
        return f"{self.solver}{source} at d = {self.d}"

    def at_equal_tolerances(self) -> "Case":
        """Wrapped, it stops at the gap at which Wolfe's method stops alone."""
        return self._replace(eta=PAPER_EPS)


QP_AND_MDM = [Case(solver, d) for solver in ("qp", "mdm") for d in DIMENSIONS]
WOLFE = [Case("wolfe", d) for d in DIMENSIONS]
TWO_HULLS = [Case(solver, d, problem="distance") for solver in ("qp", "alt-mdm") for d in (3, 10)]


def at_papers_settings(runs: pd.DataFrame) -> pd.DataFrame:
    """Built-in solvers at their default ε, alone or in the paper's own loop."""
    default_eps = {name: entry.eps for name, entry in SOLVERS.items()}
    has_default_eps = runs["eps"] == runs["solver"].map(bare_name).map(default_eps)
    has_equal_hulls = runs["m"].isna() | (runs["m"] == runs["ell"])
    in_papers_loop = (
        (runs["mode"] == "meta")
        & (runs["stopping"] == "absolute")
        & runs["rule"].isna()
        & (runs["size"] == runs["d"] + 1)
        & (runs["exchange"] == 1)
    )
    is_papers_method = in_papers_loop | (runs["mode"] == "alone")
    runs = runs[has_default_eps & has_equal_hulls & is_papers_method & runs["measured"]]
    runs = runs.assign(source=runs["points_file"].fillna(runs["family"]))
    return latest_only(runs, ["d", "mode", "eta", "on_stall"])


class Evidence:
    """One machine's runs at the paper's settings.

    With `textbook`, MDM is the paper's own algorithm wherever that was run: it has no cache, and
    its loop stops at a second correction. Such a stalled run counts with what it took until then.
    """

    def __init__(self, runs: pd.DataFrame, textbook: bool = False) -> None:
        self.is_textbook = textbook
        self._cases = dict(list(runs.sort_values("started_at").groupby(_PLACE)))
        self._no_runs = _by_instance(runs.iloc[:0].assign(complete=False))
        self._runs = cache(self._find)
        self.pairs = cache(self._pair)
        sources = runs.loc[runs["problem"] == "nearest", "source"]
        self.other_sources = sorted(set(sources) - {"cube"})

    def has_textbook(self, case: Case) -> bool:
        return (TEXTBOOK.get(case.solver), *case[1:4]) in self._cases

    def runs(
        self,
        case: Case,
        wrapped: bool,
        least: int = 0,
        most: float = LARGEST_ELL,
        with_failures: bool = False,
    ) -> pd.DataFrame:
        """By instance, from ℓ = `least` to `most`. Sizes at which it ever failed are left out."""
        runs = self._runs(case, wrapped)
        if runs.empty:
            return runs
        return runs[runs["ell"].between(least, most) & (runs["complete"] | with_failures)]

    def loops(self, cases: list[Case], least: int) -> pd.Series:
        """For each instance, the mean outer loops with these solvers inside."""
        loops = pd.concat([self.runs(case, True, least)["outer_loops"] for case in cases])
        return loops.groupby(level=[0, 1, 2]).mean()

    def gains(self, case: Case, most: float = LARGEST_ELL) -> dict[int, Estimate]:
        """The speed-up at each ℓ."""
        return {
            ell: geometric_mean(pairs["speedup"]) for ell, pairs in self.pairs(case, most).items()
        }

    def _pair(self, case: Case, most: float = LARGEST_ELL) -> dict[int, pd.DataFrame]:
        """At each ℓ that has enough of them, the instances that were solved both ways."""
        alone, wrapped = (self.runs(case, side, most=most) for side in (False, True))
        if alone.empty or wrapped.empty:
            return {}
        alone, wrapped = alone.align(wrapped, "inner", axis=0)
        pairs = wrapped[["ell", "seconds"]].assign(alone_seconds=alone["seconds"])
        pairs = pairs[alone["solver_version"] == wrapped["solver_version"]]
        return by_size(pairs.assign(speedup=pairs["alone_seconds"] / pairs["seconds"]))

    def _find(self, case: Case, wrapped: bool) -> pd.DataFrame:
        is_textbook = self.is_textbook and self.has_textbook(case)
        solver = TEXTBOOK[case.solver] if is_textbook else case.solver
        runs = self._cases.get((solver, *case[1:4]))
        if runs is None:
            return self._no_runs
        if not wrapped:
            runs = runs[runs["mode"] == "alone"]
        else:
            runs = runs[runs["eta"] == (case.eta or papers_eta(case.problem, case.d))]
            if case.solver in TEXTBOOK:
                runs = runs[(runs["on_stall"] == "stop") == is_textbook]
        runs = runs.drop_duplicates(_INSTANCE, keep="last")
        counts = runs["ok"] | ((runs["status"] == "stalled") & is_textbook)
        runs = runs.assign(complete=counts.groupby(runs["ell"]).transform("all").astype(bool))
        return _by_instance(runs)


def _by_instance(runs: pd.DataFrame) -> pd.DataFrame:
    return runs.set_index(_INSTANCE, drop=False).rename_axis(["size_", "seed_", "trial_"])


@dataclass(frozen=True)
class Statement:
    """A claim's words, its rule in words and as code, and our findings that bear on it.

    `gist` is the claim as a short clause, for one who has not seen the list.
    """

    number: int
    text: str
    gist: str
    rule: str
    readings: Callable[[Evidence], Iterator[Interpretation]]
    findings: tuple[Callable[[Evidence], Iterator[str]], ...] = ()


def by_size(runs: pd.DataFrame) -> dict[int, pd.DataFrame]:
    return {ell: group for ell, group in runs.groupby("ell") if len(group) >= FEWEST}


def mean_of(values: pd.Series | list[float]) -> Estimate | None:
    known = pd.Series(values, dtype=float).dropna()
    return mean(known) if len(known) >= FEWEST else None


def mean_over_sizes(values: pd.Series) -> Estimate | None:
    """Each ℓ counts the same, however many instances it has."""
    if values.count() < FEWEST:
        return None
    found = average([Sample.of(group) for _, group in values.dropna().groupby(level=0)])
    if math.isnan(found.low):
        return mean_of(values)
    return found


def ratio_terms(top: pd.Series, bottom: pd.Series) -> pd.Series:
    """A term for each instance that both have: their mean is the ratio of the two means.

    By the delta method, they scatter as that ratio does.
    """
    top, bottom = top.align(bottom, join="inner")
    if not bottom.any():
        return top.iloc[:0]
    ratio = top.mean() / bottom.mean()
    return ratio + (top - ratio * bottom) / bottom.mean()


def saved_terms(pairs: pd.DataFrame) -> np.ndarray:
    """Like `ratio_terms`, for the seconds saved: the typical time alone less that wrapped.

    Typical is the geometric mean, which one disturbed or unlucky run cannot carry away.
    """
    logarithms = np.log(pairs[["alone_seconds", "seconds"]].to_numpy())
    middles = logarithms.mean(axis=0)
    alone, wrapped = (np.exp(middles) * (1 + logarithms - middles)).T
    return alone - wrapped


def typical_ratio(top: pd.Series, bottom: pd.Series) -> Estimate | None:
    """The geometric mean over the instances that both have."""
    found = mean_of(np.log(top) - np.log(bottom))
    return found and found.exp()
