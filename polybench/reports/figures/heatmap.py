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
from polybench.reports.figures.sheet import LETTER_WIDTH, SIDE_ROOM, Sheet
from polybench.reports.figures.style import Look
from polybench.reports.tables.layout import shorten
from polybench.reports.tables.wording import two_digits

NOTES = (
    "Time alone ÷ time wrapped, over {}: blue where wrapping is faster, and red where it is slower."
)
_MARKS = {
    "(": "In brackets, the 95% interval includes 1, or there are too few trials for one.",
    ">": "> marks a lower bound, where the run alone timed out.",
    "×": "× marks a cell in which a wrapped run failed.",
    "–": "– marks a size that was not solved alone.",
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
    """`cells` are wrapped rows of the summary, with a `panel`, a `row` and a numeric `column`."""

    name: str
    title: str
    notes: str
    cells: pd.DataFrame
    column_label: str
    show_row: Callable[[Any], str] = str

    def caption(self, look: Look) -> str:
        drawn = self._drawn(self._sheet(look, ""))
        texts = "".join(_value_and_text(cell)[1] for cell in drawn.to_dict("records"))
        sentences = [self.notes, *(words for mark, words in _MARKS.items() if mark in texts)]
        if left_out := sorted(set(self.cells.drop(drawn.index)["column"])):
            sentences.append(f"There is no room for {', '.join(map(show_along, left_out))}.")
        return " ".join(sentences)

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
        columns = self.cells.groupby("panel")["column"].nunique()
        letters = CELL_LETTERS * (columns.max() + 0.5) + max(map(len, self._rows.values())) / 2
        width = SIDE_ROOM + letters * LETTER_WIDTH * look.points
        return Sheet(look, self.title, notes, {}, len(columns), height=height, least_width=width)

    def _drawn(self, sheet: Sheet) -> pd.DataFrame:
        """The cells in the columns that there is room for."""
        letters = sheet.panel_width / sheet.letter - max(map(len, self._rows.values())) / 2
        most = max(2, int(letters / CELL_LETTERS))
        panels = [
            cells[cells["column"].isin(_spread_out(cells["column"], most))]
            for _, cells in self.cells.groupby("panel", sort=False)
        ]
        return pd.concat(panels)


def _spread_out(values: pd.Series, most: int) -> list[float]:
    """Choose up to `most` of the values, evenly from the least to the greatest."""
    distinct = np.unique(values)
    places = np.linspace(0, len(distinct) - 1, most).round().astype(int)
    return distinct[places].tolist()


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
        return floor, "–" if np.isnan(floor) else f">{two_digits(floor)}"
    text = two_digits(cell["speedup"])
    excludes_one = cell["speedup_low"] > 1 or cell["speedup_high"] < 1
    return cell["speedup"], text if excludes_one and cell["pairs"] >= FEWEST else f"({text})"
