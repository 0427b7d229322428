"""The selected records and their summaries, from which all figures and tables are made."""

import re
from collections.abc import Iterator, Sequence
from functools import cache
from typing import NamedTuple

import pandas as pd

from polybench.analysis.labels import labelled, symbol
from polybench.analysis.measures import measure_of
from polybench.analysis.statistics import half_width
from polybench.analysis.summary import CELL, summarise
from polybench.reports.figures.palette import arranged

MOST_PANELS = 12
# More lines than this in one panel are harder to read than twice as many panels.
MOST_LINES = 12


class Scene(NamedTuple):
    """The rows of a summary that may share a figure along one axis.

    They have the same problem, source of points, ε and machine. `stem` is part of a file's name.
    """

    title: str
    stem: str
    axis: str
    cells: pd.DataFrame

    def asking(self, question: str, cells: pd.DataFrame) -> str:
        """Return a figure's title, with the sizes of its arranged cells if they are all equal."""
        sizes = cells["sizes"].iloc[0] if cells["sizes"].nunique() == 1 else ""
        return f"{', '.join(filter(None, [self.title, sizes]))}: {question}"


class Gallery:
    """The selected `runs`, the `axes` to draw them along, and the `whole` unfiltered records."""

    def __init__(self, runs: pd.DataFrame, axes: Sequence[str], whole: pd.DataFrame) -> None:
        self.runs = runs
        self.axes = axes
        self.whole = whole
        self.measure = measure_of(runs)
        self._methods = whole[["tool", "variant", "method", "mode"]].drop_duplicates()
        self._runs = cache(lambda axis: runs if axis == "ell" else labelled(runs, axis))
        self._summary = cache(lambda axis: summarise(self._runs(axis)))
        self._cells_with_bands = cache(lambda axis: _with_bands(self.cells(axis), self._runs(axis)))

    def summary(self, axis: str = "ell") -> pd.DataFrame:
        """Return a row for each method at each size, with the setting `axis` as the column `x`."""
        return self._summary(axis)

    def cells(self, axis: str = "ell") -> pd.DataFrame:
        """Return the summary without the methods that could not run at all."""
        summary = self.summary(axis)
        return summary[~summary["unsupported"]]

    def scenes(self, axes: Sequence[str] | None = None) -> Iterator[Scene]:
        """Yield the scenes along each of these axes, or by default along the gallery's own."""
        for axis in axes or self.axes:
            prefix = "" if axis == "ell" else "vs-" + re.sub(r"\W", "_", axis) + "-"
            for title, cells in self._cells_with_bands(axis).groupby("scene", observed=True):
                if cells["x"].notna().any():
                    yield Scene(title, prefix + cells["slug"].iloc[0], axis, cells)

    def in_panels(
        self, cells: pd.DataFrame, keys: Sequence[str] = (), together: bool = False
    ) -> pd.DataFrame:
        """Give the cells their panels, lines and styles, with separate panels for each size.

        `keys` are the columns of the sizes. If a panel for each solver at each size would be too
        many, the methods share one panel at each size.
        """
        sizes = [
            ", ".join(f"{symbol(key)} = {size}" for key, size in zip(keys, values, strict=True))
            for values in cells[list(keys)].to_numpy()
        ]
        has_several = len(set(sizes)) > 1
        panels = len(cells[[*keys, "tool"]].drop_duplicates())
        room = MOST_PANELS * (1 if cells["method"].nunique() <= MOST_LINES else 2)
        is_crowded = has_several and panels > room
        cells = arranged(cells.assign(sizes=sizes), together or is_crowded, self._methods)
        if has_several:
            cells["panel"] = (cells["panel"].astype(str) + ", " + cells["sizes"]).str.strip(", ")
        return cells.sort_values([*keys, "tool", "variant", "x"])


def _with_bands(cells: pd.DataFrame, runs: pd.DataFrame) -> pd.DataFrame:
    """Return the cells with the quartiles of the cost, and the 95% interval of the mean loops.

    These replace the summary's least and greatest values, which widen with every trial.
    """
    groups = runs[runs["ok"]].groupby(CELL, observed=True, dropna=False)
    loops = groups["outer_loops"]
    half = half_width(loops.std(), loops.count())
    bands = {
        "cost_low": groups["cost"].quantile(0.25),
        "cost_high": groups["cost"].quantile(0.75),
        "loops_low": loops.mean() - half,
        "loops_high": loops.mean() + half,
    }
    cells = cells.drop(columns=list(bands)).merge(pd.DataFrame(bands).reset_index(), "left", CELL)
    # Figures slice these cells many times, which is faster if all text is in one block of objects.
    return cells.astype({name: object for name in cells if cells[name].dtype == "str"}).copy()


def with_measure(cells: pd.DataFrame) -> pd.DataFrame:
    """Drop the cells or runs of methods that never recorded the measure, and so have no line."""
    by_method = cells.groupby("method")
    is_lacking = by_method["lacks_measure"].transform("any")
    return cells[~is_lacking | (by_method["cost"].transform("count") > 0)]


def limited(
    cells: pd.DataFrame, column: str, noun: str, most: int = MOST_PANELS
) -> tuple[pd.DataFrame, str]:
    """Keep the `most` values of a column that have the most cells, and say so if there are more."""
    counts = cells.groupby(column, sort=False).size()
    sentence = f"These are {most} of {len(counts)} {noun}; filters such as --solver choose others."
    kept = cells[column].isin(counts.nlargest(most).index)
    return cells[kept], "" if kept.all() else sentence
