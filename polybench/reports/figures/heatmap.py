"""Speed-ups as panels of coloured cells."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure

from polybench.analysis.statistics import FEWEST
from polybench.reports.figures.scales import show_along
from polybench.reports.figures.sheet import Sheet, shorten
from polybench.reports.figures.style import Look

READING = (
    "Time alone ÷ time wrapped on the same instances: blue where wrapping pays, and red where it "
    "costs."
)
_MARKS = {
    "(": "In brackets, the 95% interval includes 1, or there are too few trials for one.",
    ">": "> marks a lower bound, where the run alone timed out.",
    "×": "× marks a cell in which a wrapped run failed.",
}
# The colours saturate at this factor, and past DARK they need white text.
STRONGEST = 100
DARK = 15
# In letters: a cell such as "(0.95)", and the longest name of a row.
CELL_LETTERS = 6
ROW_LETTERS = 18
ROW_INCHES = 0.27


@dataclass(frozen=True)
class Heatmap:
    """`cells` are wrapped rows of the summary, with a `panel`, a `row` and a numeric `column`.

    Columns that few rows have are left out, unless it `keeps_rare` ones.
    """

    name: str
    title: str
    reading: str
    cells: pd.DataFrame
    column_label: str
    show_row: Callable[[Any], str] = str
    keeps_rare: bool = False

    def caption(self, look: Look) -> str:
        drawn = self._drawn(self._sheet(look, ""))
        texts = "".join(_value_and_text(cell)[1] for cell in drawn.to_dict("records"))
        return " ".join([self.reading, *(words for mark, words in _MARKS.items() if mark in texts)])

    def draw(self, look: Look) -> Figure:
        sheet = self._sheet(look, self.caption(look))
        rows = self._rows
        for place, (title, cells) in enumerate(self._drawn(sheet).groupby("panel", sort=False)):
            axes = sheet.panel(place, title)
            _fill(axes, cells, list(rows))
            names = list(rows.values()) if sheet.is_leftmost(place) else [""] * len(rows)
            axes.set_yticks(range(len(rows)), names)
            axes.set_xlabel(self.column_label)
        return sheet.figure

    @property
    def _rows(self) -> dict[Any, str]:
        """Each row, with its name."""
        rows = sorted(self.cells["row"].unique())
        return {row: shorten(self.show_row(row), ROW_LETTERS) for row in rows}

    def _sheet(self, look: Look, notes: str) -> Sheet:
        height = ROW_INCHES * max(len(self._rows), 1.5)
        return Sheet(look, self.title, notes, {}, self.cells["panel"].nunique(), height=height)

    def _drawn(self, sheet: Sheet) -> pd.DataFrame:
        """The cells in the columns that there is room for."""
        letters = sheet.panel_width / sheet.letter - max(map(len, self._rows.values())) / 2
        most = max(2, int(letters / CELL_LETTERS))
        panels = [
            cells[cells["column"].isin(_spread_out(cells["column"], most, self.keeps_rare))]
            for _, cells in self.cells.groupby("panel", sort=False)
        ]
        return pd.concat(panels)


def _spread_out(values: pd.Series, most: int, keeps_rare: bool) -> list[float]:
    """Up to `most` of the values that fill the most rows, from the least to the greatest."""
    counts = values.value_counts().sort_index()
    chosen = counts.index[counts >= counts.max() / 2]
    if len(counts) <= most and (keeps_rare or len(chosen) < 3):
        chosen = counts.index
    places = np.linspace(0, len(chosen) - 1, most).round().astype(int)
    return chosen[np.unique(places)].tolist()


def _fill(axes: Axes, cells: pd.DataFrame, rows: list[Any]) -> None:
    columns = sorted(cells["column"].unique())
    values = np.full((len(rows), len(columns)), np.nan)
    for cell in cells.to_dict("records"):
        row = rows.index(cell["row"])
        column = columns.index(cell["column"])
        values[row, column], text = _value_and_text(cell)
        ink = "white" if abs(np.log(values[row, column])) > np.log(DARK) else "black"
        axes.text(column, row, text, ha="center", va="center", color=ink, size=8, in_layout=False)
    axes.imshow(values, "RdBu", LogNorm(1 / STRONGEST, STRONGEST), aspect="auto")
    axes.set_xticks(range(len(columns)), map(show_along, columns))
    axes.grid(False)


def _value_and_text(cell: dict[str, Any]) -> tuple[float, str]:
    if not cell["complete"]:
        return np.nan, "×" if cell["skipped"] < cell["trials"] else ""
    if not cell["pairs"]:
        floor = cell["speedup_floor"]
        return floor, "" if np.isnan(floor) else f">{_two_digits(floor)}"
    text = _two_digits(cell["speedup"])
    excludes_one = cell["speedup_low"] > 1 or cell["speedup_high"] < 1
    return cell["speedup"], text if excludes_one and cell["pairs"] >= FEWEST else f"({text})"


def _two_digits(value: float) -> str:
    if value >= 9.95:
        return f"{value:.0f}"
    if value >= 0.995:
        return f"{value:.1f}"
    return f"{value:.2f}"
