"""The records as figures need them, and what all kinds of figure share."""

import re
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import pandas as pd

from polybench.analysis.labels import labelled, symbol
from polybench.analysis.statistics import FEWEST
from polybench.analysis.summary import summarise
from polybench.reports.figures.palette import Palette
from polybench.reports.tables.wording import caveats, instances

MOST_PANELS = 12


class Scene(NamedTuple):
    """One scene's cells along one axis. `stem` goes into the names of its files."""

    title: str
    stem: str
    axis: str
    cells: pd.DataFrame


class Gallery:
    """The chosen `runs` along `axes`. Styles come from `whole`, so that no filter shifts them."""

    def __init__(self, runs: pd.DataFrame, axes: Sequence[str], whole: pd.DataFrame) -> None:
        self.runs = runs
        self.axes = axes
        self.whole = whole
        self._summaries: dict[str, pd.DataFrame] = {}

    def summary(self, axis: str = "ell") -> pd.DataFrame:
        if axis not in self._summaries:
            runs = self.runs if axis == "ell" else labelled(self.runs, axis)
            self._summaries[axis] = summarise(runs)
        return self._summaries[axis]

    def cells(self, axis: str = "ell") -> pd.DataFrame:
        """The summary along an axis, without the methods that could not run at all."""
        summary = self.summary(axis)
        return summary[~summary["unsupported"]]

    @cached_property
    def palette(self) -> Palette:
        methods = []
        for table in (self.whole, *map(self.cells, ["ell", "eps", *self.axes])):
            distinct = table[["method", "tool", "variant"]].drop_duplicates()
            methods += distinct.sort_values(["variant", "tool"]).itertuples(index=False, name=None)
        return Palette(methods)

    def scenes(self, axes: Sequence[str] | None = None) -> Iterator[Scene]:
        """Along each of the gallery's axes, or of these."""
        for axis in axes or self.axes:
            prefix = "" if axis == "ell" else "vs-" + re.sub(r"\W", "_", axis) + "-"
            for title, cells in self.cells(axis).groupby("scene", observed=True):
                if cells["x"].notna().any():
                    yield Scene(title, prefix + cells["slug"].iloc[0], axis, cells)


def in_panels(cells: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    """Give each size a `panel`; of very many sizes, keep the largest."""
    cells = cells.sort_values([*keys, "tool", "variant"])
    titles = [
        ", ".join(f"{symbol(key)} = {size}" for key, size in zip(keys, sizes, strict=True))
        for sizes in cells[keys].itertuples(index=False)
    ]
    cells = cells.assign(panel=titles)
    return cells[cells["panel"].isin(cells["panel"].unique()[-MOST_PANELS:])]


def with_sound_intervals(cells: pd.DataFrame, value: str, count: str) -> pd.DataFrame:
    """Drop the intervals that rest on too few trials to say anything."""
    bounds = [f"{value}_low", f"{value}_high"]
    return cells.assign(**cells[bounds].where(cells[count] >= FEWEST, axis=0))


def caption(cells: pd.DataFrame, notes: str, count: str = "ok", timed: bool = True) -> str:
    """Put the number of instances into the `{}` of the notes, and add any caveat on the times."""
    sentences = [notes.replace("{}", instances(cells[count]))]
    if timed:
        sentences += caveats(cells)
    return " ".join(sentences)
