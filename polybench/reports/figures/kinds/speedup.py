"""The speed-up of each wrapped method along the axis."""

from collections.abc import Iterator

import pandas as pd

from polybench.analysis.statistics import three_digits
from polybench.analysis.summary import fixed_by
from polybench.records.causes import FAILURES
from polybench.reports.figures.chart import Chart, points_of
from polybench.reports.figures.gallery import Gallery, caption, in_panels, with_sound_intervals


def figures(gallery: Gallery) -> Iterator[Chart]:
    for title, stem, axis, cells in gallery.scenes():
        if not _are_compared(cells[cells["x"].notna()]).any():
            continue
        wrapped = with_sound_intervals(_with_failures_alone(cells), "speedup", "pairs")
        reading = "Time alone ÷ wrapped on the same instances: geometric mean"
        reading += " and 95% interval." if wrapped["speedup_low"].notna().any() else "."
        yield Chart(
            name=f"speedup-{stem}",
            title=f"{title}: speed-up",
            reading=caption(cells, reading),
            points=points_of(in_panels(wrapped, fixed_by(axis)), "speedup", count="pairs"),
            axis=axis,
            value_label="speed-up",
            show=three_digits,
            ratio=True,
        )


def _are_compared(cells: pd.DataFrame) -> pd.Series:
    return (cells["pairs"] > 0) | cells["speedup_floor"].notna()


def _with_failures_alone(cells: pd.DataFrame) -> pd.DataFrame:
    """The wrapped cells, charged with the failures of their partners alone too."""
    keys = ["d", "ell", "solver", "tool", "eps", "family"]
    counts = [*FAILURES, "skipped"]
    is_alone = cells["mode"] == "alone"
    alone = cells[is_alone].set_index(keys)
    alone = alone[~alone.index.duplicated()]
    wrapped = cells[~is_alone].set_index(keys)
    wrapped = wrapped[wrapped.index.isin(alone.index) | _are_compared(wrapped)]
    totals = wrapped[counts] + alone[counts].reindex(wrapped.index, fill_value=0).to_numpy()
    # A trial that was asked for on one side only is not missing.
    asked = alone["trials"].reindex(wrapped.index).to_numpy()
    return wrapped.assign(**totals, trials=wrapped["trials"].clip(upper=asked)).reset_index()
