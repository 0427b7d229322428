"""What `versus` found at each size, and where the order of the two methods changes."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from polybench.analysis.measures import TIME, Measure
from polybench.analysis.sequential import PairedLook, Verdict
from polybench.analysis.statistics import Estimate, order_changes

# A ratio of counts can lie exactly on a gate's limit, and rounding must not push it over.
_LIMIT_SLACK = 1 + 1e-12


@dataclass
class PairedResult:
    """The comparison of two methods in one cell. Each tuple holds A's value and then B's.

    `look` estimates the geometric mean of the ratios, which describes a typical instance. `total`
    estimates B's total cost divided by A's, in which a few slow instances count in full.
    """

    family: str
    d: int
    ell: int
    m: int | None
    look: PairedLook
    costs: tuple[float, ...]  # The geometric means over the pairs.
    losses: tuple[int, ...] = (0, 0)  # The instances on which only this method failed.
    failures: tuple[str | None, ...] = (None, None)  # The message of the first failure.
    no_more_pairs: str = ""  # Why a larger number of trials would add no pair.
    total: PairedLook = field(default_factory=lambda: PairedLook(np.empty(0), 0.0))
    worst_trial: int | None = None  # The pair on which B's ratio to A is largest.
    measure: Measure = TIME
    unequal_stops: str = ""  # A sentence, if the two methods stop at different gaps.
    statuses: frozenset[str] = frozenset()  # The statuses of all the runs.
    disturbed: int = 0  # The number of runs that waited for a core.
    unusable: tuple[str, ...] = ()  # Why the costs of some ok runs cannot be compared.
    self_reported: tuple[bool, ...] = (False, False)
    in_python: tuple[bool, ...] = (False, False)  # The loop around the solver is not compiled.

    def __post_init__(self) -> None:
        self.pairs = len(self.look.logarithms)
        self.ratio = Estimate(np.nan) if self.unusable else self.look.ratio
        self.total_ratio = np.nan if self.unusable else self.total.ratio.value
        self.worst_ratio = np.exp(self.look.logarithms.max()) if self.total_ratio > 0 else np.nan
        # The series names all the cells that differ from this one only in ℓ.
        second_hull = f", m = {'ℓ' if self.m == self.ell else self.m}" if self.m else ""
        self.series = f"{self.family}, d = {self.d}{second_hull}"

    @property
    def verdict(self) -> Verdict:
        """The verdict on B. Failures are not among the pairs, so they must not favour a method."""
        verdict = self.look.verdict
        lost_a, lost_b = self.losses
        is_favoured = (lost_b and verdict != "slower") or (lost_a and verdict != "faster")
        return "undecided" if self.unusable or is_favoured else verdict

    def pairs_needed(self, limit: float | None = None) -> int | None:
        """Estimate the pairs that would decide the cell, or return None if more would not help."""
        if any(self.failures) or self.no_more_pairs or self.unusable:
            return None
        look = self.total if limit and self.total_ratio > limit else self.look
        return look.pairs_needed(limit)

    def fails(self, limit: float) -> bool | None:
        """Return whether B fails a gate with this limit, or None if that is still open.

        B fails if it fails on an instance that A solves, or if either the geometric mean or the
        ratio of the totals is shown to be above the limit. B passes if the geometric mean is shown
        to be within the limit, and the measured totals are within the limit too.
        """
        limit *= _LIMIT_SLACK
        if self.losses[1]:
            return True
        if self.unusable:
            return None
        if self.look.exceeds(limit) or self.total.exceeds(limit):
            return True
        # Nothing is known about an instance on which both methods failed.
        if self.failures[1] or self.total_ratio > limit:
            return None
        return self.look.exceeds(limit)

    def as_row(self, limit: float | None = None) -> dict[str, Any]:
        """Return the fields of `--json`. A gate adds what it judged, and its outcome."""
        row: dict[str, Any] = {
            "family": self.family,
            "d": self.d,
            "ell": self.ell,
            **({} if self.m is None else {"m": self.m}),
            "pairs": self.pairs,
            "ratio": _number(self.ratio.value),
            "low": _number(self.ratio.low),
            "high": _number(self.ratio.high),
            "verdict": self.verdict,
        }
        if self.verdict == "undecided":
            row["pairs_needed"] = self.pairs_needed()
        if limit is not None:
            row |= {
                "fails": self.fails(limit),
                "total_ratio": _number(self.total_ratio),
                "worst_ratio": _number(self.worst_ratio),
                "worst_trial": self.worst_trial,
            }
        return row if self.measure is TIME else row | {"measure": self.measure.name}


def _number(ratio: float) -> float | None:
    return float(ratio) if 0 < ratio < np.inf else None


def by_series(results: list[PairedResult]) -> dict[str, list[PairedResult]]:
    """Group the results by their series, each in the order of rising ℓ."""
    series: dict[str, list[PairedResult]] = {}
    for result in sorted(
        results, key=lambda cell: (cell.m is not None, cell.family, cell.d, cell.ell)
    ):
        series.setdefault(result.series, []).append(result)
    return series


def crossovers(results: list[PairedResult]) -> list[tuple[str, bool, Estimate]]:
    """List each place where the order changes: the series, whether B turns slower, and the ℓ."""
    return [
        (series, rises, where)
        for series, in_series in by_series(results).items()
        for rises, where in order_changes({result.ell: result.ratio for result in in_series})
    ]
