"""A figure's parts: a title, a legend, a grid of panels, and notes.

Matplotlib's constrained layout places them. Only the figure's size is worked out here, in inches.
"""

import math
import textwrap
from collections.abc import Mapping

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.transforms import blended_transform_factory

from polybench.reports.figures.palette import Style
from polybench.reports.figures.style import Look
from polybench.reports.selection import COLUMN_WIDTHS
from polybench.reports.tables.layout import shorten

# Per point of a font's size: the width of an average letter, and the height of a line and of a row.
LETTER_WIDTH = 0.0078
LINE_HEIGHT = 0.018
LEGEND_ROW_HEIGHT = 0.021
TITLE_POINTS = 11.5
NOTES_POINTS = 8
MOST_COLUMNS = 3
# A panel's ticks and labels take about this much of its width, and with its title of its height.
SIDE_ROOM = 0.55
HEAD_AND_FOOT_ROOM = 0.7
LEAST_COLUMN_WIDTH = 2.1
SCREEN_COLUMN_WIDTH = 3.8
SCREEN_LEAST_WIDTH = 6.6
SCREEN_PANEL_HEIGHT = 2.4
PRINT_PANEL_HEIGHT = 1.6
# A legend's entry has a sample of its line, and a gap to the next.
SAMPLE_WIDTH = 0.5


class Sheet:
    """`rows` stacks that many panels under each first one.

    `height` and `least_width` are those of a panel.
    """

    def __init__(
        self,
        look: Look,
        title: str,
        notes: str,
        legend: Mapping[str, Style],
        panels: int,
        *,
        rows: int = 1,
        height: float | None = None,
        least_width: float = LEAST_COLUMN_WIDTH,
    ) -> None:
        self.letter = LETTER_WIDTH * look.points
        self._rows = rows
        self._width, self._columns = _width_and_columns(look, panels, least_width)
        self.panel_width = self._width / self._columns - SIDE_ROOM
        panel_height = height or (PRINT_PANEL_HEIGHT if look.paper else SCREEN_PANEL_HEIGHT)
        bands = rows * math.ceil(panels / self._columns)

        self.figure = Figure(layout="constrained")
        total_height = bands * (panel_height + HEAD_AND_FOOT_ROOM)
        if not look.paper:
            total_height += self._add_texts(title, notes)
        labels = [shorten(name, int((self._width - SAMPLE_WIDTH) / self.letter)) for name in legend]
        entry_width = SAMPLE_WIDTH + self.letter * max(map(len, labels), default=0)
        legend_rows = math.ceil(len(labels) / max(1, int(self._width / entry_width)))
        legend_height = legend_rows * LEGEND_ROW_HEIGHT * look.points
        self.figure.set_size_inches(self._width, total_height + legend_height)

        heights = [legend_height] * bool(labels) + [panel_height] * bands
        self._grid = self.figure.add_gridspec(len(heights), self._columns, height_ratios=heights)
        self._first_band = len(heights) - bands
        if labels:
            self._add_legend(labels, list(legend.values()), legend_rows)

    def panel(self, place: int, title: str = "", row: int = 0) -> Axes:
        band, column = divmod(place, self._columns)
        axes = self.figure.add_subplot(
            self._grid[self._first_band + band * self._rows + row, column]
        )
        axes.set_title(shorten(title, int(self.panel_width / self.letter)), y=1.0, pad=4)
        axes.grid()
        return axes

    def is_leftmost(self, place: int) -> bool:
        return place % self._columns == 0

    def _add_texts(self, title: str, notes: str) -> float:
        """Give their height."""
        height = 0.0
        for add, text, points, style in (
            (self.figure.suptitle, title, TITLE_POINTS, {}),
            (self.figure.supxlabel, notes, NOTES_POINTS, {"x": 0.01, "ha": "left"}),
        ):
            lines = textwrap.wrap(text, int(0.96 * self._width / (LETTER_WIDTH * points)))
            add("\n".join(lines), size=points, **style)
            height += len(lines) * LINE_HEIGHT * points
        return height

    def _add_legend(self, labels: list[str], styles: list[Style], rows: int) -> None:
        """Put the legend in an empty band of the grid, centred on the whole figure."""
        band = self.figure.add_subplot(self._grid[0, :])
        band.set_axis_off()
        across_figure = blended_transform_factory(self.figure.transFigure, band.transAxes)
        legend = self.figure.legend(
            [Line2D([], [], **style) for style in styles],
            [f" {label}" for label in labels],  # Matplotlib would drop one that starts with _.
            loc="center",
            bbox_to_anchor=(0.5, 0.5),
            bbox_transform=across_figure,
            ncols=math.ceil(len(labels) / rows),
            handlelength=2.6,
            handletextpad=0.2,
            columnspacing=1.0,
            labelspacing=0.3,
        )
        legend.set_in_layout(False)


def _width_and_columns(look: Look, panels: int, least_width: float) -> tuple[float, int]:
    width = look.width
    if width is None and look.paper:
        width = COLUMN_WIDTHS["one-column" if panels == 1 else "two-column"]
    room = width or MOST_COLUMNS * SCREEN_COLUMN_WIDTH
    most = min(MOST_COLUMNS, max(1, int(room / least_width)))
    bands = math.ceil(panels / most)
    columns = math.ceil(panels / bands)  # So that the last band is as full as it can be.
    needed = min(room, max(SCREEN_COLUMN_WIDTH, least_width) * columns)
    return width or max(SCREEN_LEAST_WIDTH, needed), columns
