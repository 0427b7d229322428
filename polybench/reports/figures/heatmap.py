"""Speed-ups as tables of coloured cells."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure

from polybench.analysis.measures import measure_of
from polybench.analysis.statistics import FEWEST
from polybench.reports.figures.captions import caption, listed
from polybench.reports.figures.gallery import limited
from polybench.reports.figures.scales import show_along
from polybench.reports.figures.sheet import LETTER_WIDTH, Sheet, greatest_width, is_leftmost
from polybench.reports.figures.style import Look
from polybench.reports.tables.layout import shorten
from polybench.reports.tables.wording import instances, two_digits

_MARKS = {
    "(": "Brackets mean that the 95% interval includes 1, or that the trials are too few for one.",
    ">": "The sign > marks a lower bound, where the run alone was too slow.",
    "×": "The sign × marks a cell in which a wrapped run failed.",
    "–": "A dash marks a size that was not solved alone.",
}
# The colours are strongest at the first factor, and past the second they need white text.
STRONGEST = 100
DARK = 15
# The widths, in letters, of a cell such as "(0.95)" and of the longest name of a row.
CELL_LETTERS = 6
ROW_LETTERS = 28
ROW_INCHES = 0.24
MOST_ROWS = 28


@dataclass(frozen=True)
class Heatmap:
    """`cells` are wrapped rows of the summary, with a `panel`, a `row` and a numeric `column`.

    Panels and rows are drawn in the order of the cells. `compared` also has the runs alone.
    """

    name: str
    title: str
    cells: pd.DataFrame
    compared: pd.DataFrame
    column_label: str

    def caption(self, look: Look) -> str:
        drawn, omissions = self._fitted(look)
        measure = measure_of(drawn)
        texts = "".join(_value_and_text(cell)[1] for cell in drawn.to_dict("records"))
        sentences = [
            f"Each number is the {measure.noun} alone divided by the {measure.noun} wrapped, as a "
            f"geometric mean over {instances(drawn['pairs'])}. A cell is blue where wrapping is "
            f"{measure.better}, with a number above 1, and red where it is {measure.worse}.",
            *(words for mark, words in _MARKS.items() if mark in texts),
        ]
        return caption(self.compared, sentences + omissions)

    def draw(self, look: Look) -> Figure:
        drawn, _ = self._fitted(look)
        panels = drawn.groupby("panel", sort=False)
        rows = list(drawn["row"].unique())
        names = [shorten(row, ROW_LETTERS) for row in rows]
        name_letters = max(map(len, names)) / min(len(panels), 2)  # A row's panels share them.
        letters = CELL_LETTERS * panels["column"].nunique().max() + name_letters + 3
        least_width = max(letters * LETTER_WIDTH * look.points, 2.1)
        height = ROW_INCHES * max(len(rows), 1.5)
        sheet = Sheet(look, self.title, self.caption(look), {}, [len(panels)], least_width, height)
        for axes, (title, cells) in zip(sheet.panels, panels, strict=True):
            _fill(axes, cells, rows)
            axes.set_yticks(range(len(rows)), names)
            axes.tick_params(labelleft=is_leftmost(axes), length=0)
            sheet.name(axes, title, self.column_label)
        return sheet.figure

    def _fitted(self, look: Look) -> tuple[pd.DataFrame, list[str]]:
        """Return the cells that there is room for, and sentences on those that are left out."""
        cells, other_panels = limited(self.cells, "panel", "panels")
        cells, other_rows = limited(cells, "row", "rows", MOST_ROWS)
        letters = greatest_width(look) / (LETTER_WIDTH * look.points)
        most = int((letters - min(cells["row"].str.len().max(), ROW_LETTERS)) / CELL_LETTERS)
        columns = np.unique(cells["column"])
        kept = columns[np.linspace(0, len(columns) - 1, max(2, most)).round().astype(int)]
        dropped = listed([show_along(column) for column in np.setdiff1d(columns, kept)])
        other_columns = dropped and f"There is no room for the columns {dropped}."
        return cells[cells["column"].isin(kept)], [other_panels, other_rows, other_columns]


def _fill(axes: Axes, cells: pd.DataFrame, rows: list[str]) -> None:
    columns = sorted(cells["column"].unique())
    values = np.full((len(rows), len(columns)), np.nan)
    for cell in cells.to_dict("records"):
        row = rows.index(cell["row"])
        column = columns.index(cell["column"])
        values[row, column], text = _value_and_text(cell)
        ink = "white" if abs(np.log(values[row, column])) > np.log(DARK) else "black"
        axes.text(column, row, text, ha="center", va="center", color=ink, in_layout=False)
    axes.imshow(values, "RdBu", LogNorm(1 / STRONGEST, STRONGEST), aspect="auto")
    axes.set_xticks(range(len(columns)), map(show_along, columns))
    axes.spines[:].set_visible(False)


def _value_and_text(cell: dict[str, Any]) -> tuple[float, str]:
    """Return the speed-up that gives a cell its colour, and the text in the cell."""
    if not cell["complete"]:
        return np.nan, "×" if cell["skipped"] < cell["trials"] else ""
    if not cell["pairs"]:
        floor = cell["speedup_floor"]
        return floor, "–" if np.isnan(floor) else f">{two_digits(floor)}"
    text = two_digits(cell["speedup"])
    excludes_one = cell["speedup_low"] > 1 or cell["speedup_high"] < 1
    return cell["speedup"], text if excludes_one and cell["pairs"] >= FEWEST else f"({text})"
