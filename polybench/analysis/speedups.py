"""What all the runs of a wrapped method say about its speed-up along ℓ."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from polybench.analysis.statistics import Estimate, crossover
from polybench.records.causes import FAILURES

Cell = Mapping[str, Any]


def has_speedup(cells: pd.DataFrame) -> pd.Series:
    """Return whether each cell has a speed-up, or at least a lower bound for it."""
    return (cells["pairs"] > 0) | cells["speedup_floor"].notna()


def compared_cells(cells: pd.DataFrame) -> pd.DataFrame:
    """Return the wrapped cells whose solver was also run alone, with the failures of both."""
    keys = ["scene", "d", "ell", "solver", "tool", "eps", "family"]
    counts = [*FAILURES, "skipped"]
    is_alone = cells["mode"] == "alone"
    alone = cells[is_alone].set_index(keys)
    alone = alone[~alone.index.duplicated()]
    wrapped = cells[~is_alone].set_index(keys)
    wrapped = wrapped[wrapped.index.isin(alone.index) | has_speedup(wrapped)]
    totals = wrapped[counts] + alone[counts].reindex(wrapped.index, fill_value=0).to_numpy()
    # A trial that was asked for on one side only is not missing.
    asked = alone["trials"].reindex(wrapped.index).to_numpy()
    return wrapped.assign(**totals, trials=wrapped["trials"].clip(upper=asked)).reset_index()


def _plausible(cell: Cell) -> Estimate:
    """Return the speed-up, with the range that decides whether it clearly differs from 1."""
    if cell["pairs"]:
        return Estimate(cell["speedup"], cell["speedup_low"], cell["speedup_high"]).plausible()
    return Estimate(cell["speedup_floor"], cell["speedup_floor"], math.inf)


@dataclass(frozen=True)
class SpeedupSeries:
    """One wrapped method in one scene at one d. `cells` holds its cells by rising ℓ."""

    scene: str
    d: int
    method: str
    cells: dict[int, Cell]

    @property
    def known(self) -> dict[int, Estimate]:
        """The speed-up or its lower bound at each ℓ that has one, however few the trials."""
        estimates = {ell: _plausible(cell) for ell, cell in self.cells.items()}
        return {ell: found for ell, found in estimates.items() if found.value > 0}

    @property
    def threshold(self) -> Estimate:
        """The ℓ from which wrapping stays faster."""
        return crossover(list(self.known), list(self.known.values()))

    @property
    def failed_sizes(self) -> list[int]:
        return [ell for ell, cell in self.cells.items() if any(cell[name] for name in FAILURES)]


def speedup_series(cells: pd.DataFrame) -> list[SpeedupSeries]:
    in_order = compared_cells(cells).sort_values(["scene", "d", "tool", "variant", "ell"])
    series: dict[tuple[str, int, str], dict[int, Cell]] = {}
    for cell in in_order.to_dict("records"):
        series.setdefault((cell["scene"], cell["d"], cell["method"]), {})[cell["ell"]] = cell
    return [SpeedupSeries(*key, by_size) for key, by_size in series.items()]
