"""What `versus` found at each size, and where the order of the two methods changes."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from polybench.analysis.sequential import PairedLook, Verdict
from polybench.analysis.statistics import Estimate, order_changes


@dataclass(frozen=True)
class PairedResult:
    """Each tuple holds A's value and then B's."""

    problem: str
    family: str
    d: int
    ell: int
    m: int | None
    look: PairedLook
    seconds: tuple[float, ...]  # Geometric means over the pairs.
    losses: tuple[int, ...] = (0, 0)  # Instances on which it failed and the other did not.
    failures: tuple[str | None, ...] = (None, None)  # The first of each.
    statuses: frozenset[str] = frozenset()  # Of all the runs.
    disturbed: int = 0  # The runs that lost their core.
    coarse: tuple[bool, ...] = (False, False)  # A program's clock could not time a solve.
    self_reported: tuple[bool, ...] = (False, False)
    in_python: tuple[bool, ...] = (False, False)  # Its scheme's loop is not compiled.

    @property
    def pairs(self) -> int:
        return len(self.look.logarithms)

    @property
    def ratio(self) -> Estimate:
        if any(self.coarse):
            return Estimate(np.nan, np.nan, np.nan)
        return self.look.ratio

    @property
    def verdict(self) -> Verdict:
        """The pairs leave out the failures, so a method that has some is never favoured by them."""
        verdict = self.look.verdict
        lost_a, lost_b = self.losses
        is_favoured = (lost_b and verdict != "slower") or (lost_a and verdict != "faster")
        if is_favoured or any(self.coarse):
            return "undecided"
        return verdict

    def pairs_needed(self, limit: float | None = None) -> int | None:
        """Estimate the pairs that would decide, or return None if more would not help."""
        if any(self.failures) or any(self.coarse):
            return None
        return self.look.pairs_needed(limit)

    def fails(self, limit: float) -> bool | None:
        """Whether B is over `limit` times slower or fails where A does not; None if open."""
        if self.losses[1]:
            return True
        if any(self.coarse):
            return None
        exceeds = self.look.exceeds(limit)
        if exceeds is False and self.failures[1]:  # Nothing is known where both failed.
            return None
        return exceeds

    @property
    def series(self) -> str:
        """What the cells that differ only in ℓ share."""
        if self.m is None:
            return f"{self.family}, d = {self.d}"
        return f"{self.family}, d = {self.d}, m = {'ℓ' if self.m == self.ell else self.m}"

    def as_row(self) -> dict[str, Any]:
        """The fields of `--json`."""
        row: dict[str, Any] = {"family": self.family, "d": self.d, "ell": self.ell}
        if self.m is not None:
            row["m"] = self.m
        row["pairs"] = self.pairs
        for name, value in zip(("ratio", "low", "high"), self.ratio, strict=True):
            row[name] = float(value) if 0 < value < np.inf else None
        row["verdict"] = self.verdict
        if self.verdict == "undecided":
            row["pairs_needed"] = self.pairs_needed()
        return row


def by_series(results: list[PairedResult]) -> dict[str, list[PairedResult]]:
    series: dict[str, list[PairedResult]] = {}
    for result in sorted(
        results, key=lambda result: (result.m is not None, result.family, result.d, result.ell)
    ):
        series.setdefault(result.series, []).append(result)
    return series


def crossovers(results: list[PairedResult]) -> Iterator[tuple[bool, Estimate]]:
    """List where B turns slower or faster along one series: the direction, and the ℓ."""
    return order_changes({result.ell: result.ratio for result in results if result.ratio.value > 0})
