"""What all the runs of a wrapped method say about its speed-up along ℓ."""

import math
from collections.abc import Mapping
from itertools import groupby
from operator import itemgetter
from typing import Any

import pandas as pd

from polybench.analysis.statistics import Estimate, crossover
from polybench.records.causes import FAILURES

Cell = Mapping[str, Any]  # A row of the summary: one method at one number of points.
# A cell alone and a wrapped cell belong together if they agree in these columns.
PAIRED_BY = ["scene", "d", "ell", "solver", "tool", "eps", "family"]


def has_speedup(cells: pd.DataFrame) -> pd.Series:
    """Return whether each cell has a speed-up, or at least a lower bound for it."""
    return (cells["pairs"] > 0) | cells["speedup_floor"].notna()


def compared_cells(cells: pd.DataFrame) -> pd.DataFrame:
    """Return the wrapped cells whose solver was also run alone, with the failures of both."""
    counts = [*FAILURES, "skipped"]
    alone = cells[cells["mode"] == "alone"].drop_duplicates(PAIRED_BY)
    wrapped = cells[cells["mode"] != "alone"].reset_index(drop=True)
    partners = wrapped[PAIRED_BY].merge(alone, how="left")
    both = wrapped.assign(
        **wrapped[counts] + partners[counts].fillna(0).astype(int),
        # A trial that was asked for on one side only is not missing.
        trials=wrapped["trials"].clip(upper=partners["trials"]),
    )
    return both[partners["trials"].notna() | has_speedup(both)]


def _plausible(cell: Cell) -> Estimate:
    """Return the speed-up, with the range that decides whether it clearly differs from 1."""
    if cell["pairs"]:
        return Estimate(cell["speedup"], cell["speedup_low"], cell["speedup_high"]).plausible()
    return Estimate(cell["speedup_floor"], cell["speedup_floor"], math.inf)


class SpeedupSeries:
    """One wrapped method in one scene at one d.

    Attributes:
        cells: The method's cells, by rising ℓ.
        known: The speed-up or its lower bound at each ℓ that has one, however few the trials.
        quoted_size: The largest ℓ that has a speed-up, or a later ℓ whose lower bound says more.
            It is 0 if nothing is known.
    """

    def __init__(self, scene: str, d: int, method: str, cells: list[Cell]) -> None:
        self.scene = scene
        self.d = d
        self.method = method
        self.cells = {cell["ell"]: cell for cell in cells}
        self.known = {cell["ell"]: gain for cell in cells if (gain := _plausible(cell)).value > 0}
        last = max((cell["ell"] for cell in cells if cell["pairs"]), default=0)
        later = {ell: gain.value for ell, gain in self.known.items() if ell >= last}
        self.quoted_size = max(later, key=later.__getitem__, default=0)
        self.failed_sizes = [cell["ell"] for cell in cells if any(map(cell.get, FAILURES))]

    @property
    def threshold(self) -> Estimate:
        """The ℓ from which wrapping stays faster."""
        return crossover(list(self.known), list(self.known.values()))


def speedup_series(cells: pd.DataFrame) -> list[SpeedupSeries]:
    in_order = compared_cells(cells).sort_values(["scene", "d", "tool", "variant", "ell"])
    lines = groupby(in_order.to_dict("records"), itemgetter("scene", "d", "method"))
    return [SpeedupSeries(scene, d, method, list(line)) for (scene, d, method), line in lines]
